create or replace function acs_private.parties_with_words(typed text, group_p boolean)
returns bigint[]
language plpgsql stable
set enable_sort = on set enable_indexscan = off set enable_bitmapscan = on
as $$
#variable_conflict use_variable
declare
    v_query constant tsquery := acs_private.word_query(typed);
begin
    return array(select distinct w.party_id from acs_private.search_words w
                 where w.words @@ v_query and w.group_p = coalesce(group_p, w.group_p)
                 order by w.party_id);
end;
$$;
