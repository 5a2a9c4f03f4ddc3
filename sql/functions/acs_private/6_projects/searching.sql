create or replace function acs_private.projects_with_words(typed text)
returns bigint[]
language plpgsql stable
set enable_indexscan = off set enable_bitmapscan = on
as $$
declare
    v_query constant tsquery := acs_private.word_query(typed);
begin
    return array(select p.project_id from acs.projects p
                 where acs_private.words(p.project_key) || acs_private.words(p.project_name) @@ v_query
                 order by p.project_id);
end;
$$;
