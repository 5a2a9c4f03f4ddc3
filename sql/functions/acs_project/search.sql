create or replace function acs_project.search(
    prefix text,
    page_size integer default null,
    after text default null,
    words_p boolean default false
)
returns table (
    project_id bigint, project_kind text, project_key text, project_name text, cursor text
)
language plpgsql stable
security definer set search_path = pg_catalog, pg_temp
set plan_cache_mode = force_generic_plan set enable_seqscan = off set jit = off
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
    return query
    select p.project_id, p.kind, p.project_key, coalesce(p.project_name, p.project_key),
           t.project_id || '/' || t.term
    from (select distinct t.term, t.project_id
          from acs_private.project_search_terms t
          where (t.term, t.project_id) > (v_after.term, v_after.id) and t.term <= v_last
            and t.term = (select min(o.term)
                          from (select * from acs_private.project_search_terms o
                                where o.project_id = t.project_id offset 0) o
                          where starts_with(acs.fold(o.value) collate "C", v_prefix))
          order by t.term, t.project_id limit v_limit) t,
         lateral (select * from acs.projects p where p.project_id = t.project_id offset 0) p
    order by t.term, t.project_id;
    get diagnostics v_rows = row_count;

    if words_p and v_rows is distinct from v_limit then
        return query
        select p.project_id, p.kind, p.project_key, coalesce(p.project_name, p.project_key),
               p.project_id::text
        from unnest(acs_private.projects_with_words(prefix)) with ordinality w (id, n),
             lateral (select * from acs.projects p where p.project_id = w.id offset 0) p
        where (v_after.term is not null or w.id > v_after.id)
          and not exists (select from (select * from acs_private.project_search_terms o
                                       where o.project_id = w.id offset 0) o
                          where starts_with(acs.fold(o.value) collate "C", v_prefix))
        order by w.n limit v_limit - v_rows;
    end if;
end;
$$;

comment on function acs_project.search is
'The projects whose key or name starts with the prefix, compared and ordered as by acs.search.
With words_p these are followed by those where each typed word starts a word of the key or name.';
