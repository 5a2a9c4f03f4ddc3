create or replace function acs_private.recapped_projects()
returns bigint[]
language plpgsql stable
as $$
begin
    if not exists (select from acs.caps) then
        return '{}';
    end if;
    return acs_private.subtrees(array(
        with written as materialized (
            select n.table_name, n.two_id, n.privilege from acs_private.trial_notes n
            where n.transaction_id = pg_current_xact_id_if_assigned()
            group by n.table_name, n.one_id, n.two_id, n.privilege having sum(n.weight) <> 0
        ), changed as materialized (
            select k.cap from acs.caps k, written w
            where w.table_name = 'privilege_closure' and w.privilege = any (k.at_most)
               or w.table_name = 'caps' and w.privilege = k.cap
        )
        select w.two_id from written w where w.table_name = 'projects'
        union
        select p.project_id from acs.projects p where exists (table changed) and p.caps && array(table changed)
        union
        -- Whom a cap spares is decided on the capped project, and no path leads from there past a cut.
        select a.project_id
        from (select p.project_id from acs.projects p where p.parent_id is not null and not p.inherit_p offset 0) a,
             lateral (select c.cap_ids from acs_private.project_closure c
                      where c.project_id = a.project_id and c.cap_ids <> array[a.project_id] offset 0) k
        where exists (select from acs_private.project_closure c
                      left join acs_private.grant_index g on g.project_id = c.source_id
                      where c.project_id = any (k.cap_ids)
                        and (array[c.source_id, g.party_id] && array(select w.two_id from written w)
                             or g.privilege = any (array(select w.privilege from written w))) offset 0)));
end;
$$;

comment on function acs_private.recapped_projects is
'The projects on which the trial may have changed what the caps leave, though their paths and grants are as they were.';
