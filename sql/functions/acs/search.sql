create or replace function acs_private.prefix_end(prefix text)
returns text
language sql immutable
return left(prefix, 200) || repeat(chr(1114111), 200);

comment on function acs_private.prefix_end is
'Under collation C, no indexed text that starts with the prefix sorts after this.';

create or replace function acs.search(
    prefix text,
    group_p boolean default null,
    page_size integer default null,
    after text default null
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
    v_after_id constant bigint := acs_private.cursor_id(split_part(after, '/', 1));
    v_after_term constant text := coalesce(substr(after, strpos(after, '/') + 1), v_first);
begin
    if strpos(after, '/') = 0 or not starts_with(v_after_term, v_first) then
        perform acs_private.bad_cursor(after);
    end if;
    -- A merge of index scans, which stops when the page is full.
    return query
    select t.party_id, n.name, n.email, n.object_type,
           case when n.group_p then 'group'
                when (select true from acs.users u where u.user_id = t.party_id) then 'user'
                else 'person' end,
           t.party_id || '/' || t.term
    from (select t.term, t.party_id
          from (select distinct t.term, t.party_id
                from acs_private.search_terms t
                where (t.term, t.party_id) > (v_after_term, v_after_id) and t.term <= v_last
                  and t.group_p = coalesce(group_p, t.group_p)
                order by t.term, t.party_id offset 0) t
          -- A party that matches in several ways is listed at the first. Asked after the merge:
          -- the scan of addresses that start with their owners' names would never yield a row.
          where t.term = (select min(o.term)
                          from (select * from acs_private.search_terms o
                                where o.party_id = t.party_id offset 0) o
                          where starts_with(acs.fold(o.value) collate "C", v_prefix))
          order by t.term, t.party_id limit v_limit) t,
         lateral (select * from acs_private.party_names n where n.party_id = t.party_id offset 0) n
    order by t.term, t.party_id;
end;
$$;

comment on function acs.search is
'The parties whose full name, last name, address, screen name, group name or group key starts with
the prefix, as acs.fold compares: each once, in the order of the text that matched. No character is a
wildcard. group_p keeps only groups (true) or people (false). kind is user, person or group.';
