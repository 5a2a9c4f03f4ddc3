create or replace function acs.search(
    prefix text,
    group_p boolean default null,
    page_size integer default null,
    after text default null,
    words_p boolean default false
)
returns table (party_id bigint, name text, email text, object_type text, kind text, cursor text)
language plpgsql stable
security definer set search_path = pg_catalog, pg_temp
set plan_cache_mode = force_generic_plan set enable_seqscan = off set jit = off
set enable_sort = off
as $$
#variable_conflict use_variable
declare
    v_limit constant integer := acs_private.page_limit(page_size);
    v_prefix constant text := acs.fold(prefix);
    v_first constant text := left(v_prefix, 200);
    v_last constant text := acs_private.prefix_end(v_prefix);
    v_after constant record := acs_private.read_search_cursor(after, v_first, words_p);
    v_rows integer;
begin
    -- A merge of index scans, which stops when the page is full.
    return query
    select t.party_id, n.name, n.email, n.object_type, n.kind, t.party_id || '/' || t.term
    from (select t.term, t.party_id
          from (select distinct t.term, t.party_id
                from acs_private.search_terms t
                where (t.term, t.party_id) > (v_after.term, v_after.id) and t.term <= v_last
                  and t.group_p = coalesce(group_p, t.group_p)
                order by t.term, t.party_id offset 0) t
          -- A party that matches in several ways is listed at the first. Asked after the merge:
          -- the scan of addresses that start with their owners' names would never yield a row.
          where t.term = (select min(o.term)
                          from (select * from acs_private.search_terms o
                                where o.party_id = t.party_id
                                  and o.group_p = coalesce(group_p, o.group_p) offset 0) o
                          where starts_with(acs.fold(o.value) collate "C", v_prefix))
            and not exists (select from acs_private.stand_ins s where s.user_id = t.party_id offset 0)
          order by t.term, t.party_id limit v_limit) t,
         lateral (select * from acs_private.search_hits n where n.party_id = t.party_id offset 0) n
    order by t.term, t.party_id;
    get diagnostics v_rows = row_count;

    if words_p and v_rows is distinct from v_limit then
        return query
        select w.id, n.name, n.email, n.object_type, n.kind, w.id::text
        from (select w.id, w.n
              from unnest(acs_private.parties_with_words(prefix, group_p)) with ordinality w (id, n)
              where (v_after.term is not null or w.id > v_after.id)
                and not exists (select from (select * from acs_private.search_terms o
                                             where o.party_id = w.id offset 0) o
                                where starts_with(acs.fold(o.value) collate "C", v_prefix))
                and not exists (select from acs_private.stand_ins s where s.user_id = w.id offset 0)
              order by w.n limit v_limit - v_rows) w,
             lateral (select * from acs_private.search_hits n where n.party_id = w.id offset 0) n
        order by w.n;
    end if;
end;
$$;

comment on function acs.search is
'The parties whose full name, last name, address, screen name, group name or group key starts with
the prefix, as acs.fold compares: each once, in the order of the text that matched. No character is a
wildcard. With words_p these are followed, in id order, by those where each typed word starts a word
of the full name, of the screen name, or of the group''s name and key: "managers" finds
release-managers, and "muller" a name with an umlaut. group_p keeps only groups (true) or people (false). kind is user, person or group.
Invitations and links are left out.';
