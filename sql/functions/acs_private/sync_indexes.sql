-- These take ids and read the tables again, never a trigger's copy of the rows. So the result is
-- right in whatever order the triggers of an upsert, a cascade or a writable CTE fire.

create or replace function acs_private.sync_memberships(
    rel_ids bigint[], group_ids bigint[], member_ids bigint[], admitted_rel_ids bigint[]
)
returns void
language plpgsql volatile
as $$
begin
    perform acs_private.hold('ancestors', group_ids);
    -- Even with no constraint in sight: another transaction may be adding the first.
    perform acs_private.lock_parties(member_ids);

    delete from acs.group_member_index i
    where i.ctid = any (array(
        select i.ctid
        from unnest(member_ids, rel_ids) r (member_id, rel_id),
             lateral (select i.ctid from acs.group_member_index i
                      where i.member_id = r.member_id and i.rel_id = r.rel_id offset 0) i));
    -- In order of member, a bulk load appends to one index and to each group's range of the other.
    insert into acs.group_member_index
    select m.*
    from (select r.rel_id from unnest(member_ids, rel_ids) r (member_id, rel_id)
          order by r.member_id, r.rel_id) r,
         lateral (select * from acs_private.member_rows m where m.rel_id = r.rel_id offset 0) m;

    if exists (select from acs.group_constraints) then
        perform acs_private.apply_constraints(member_ids, admitted_rel_ids);
    end if;
end;
$$;

comment on function acs_private.sync_memberships is
'Brings the member index up to date for these relations; the first three arrays run in parallel.
Those in admitted_rel_ids are refused if they break a constraint, the others suspended.';

create or replace function acs_private.sync_compositions(
    parent_ids bigint[], child_ids bigint[], added_p boolean
)
returns void
language plpgsql volatile
as $$
declare
    v_below bigint[];
begin
    perform acs_private.hold('ancestors', parent_ids);
    v_below := acs_private.seize_below(child_ids);

    -- Triggers on the closure carry the difference on to members and project access.
    with wanted as materialized (
        select a.id as ancestor_id, b.id as descendant_id
        from unnest(v_below) b (id), unnest(acs_private.walk_up(b.id)) a (id)
    ), stored as materialized (
        select c.ancestor_id, c.descendant_id
        from unnest(v_below) b (id),
             lateral (select * from acs_private.group_closure c
                      where c.descendant_id = b.id and c.ancestor_id <> b.id offset 0) c
    ), removed as (
        delete from acs_private.group_closure c
        where c.ctid = any (array(
            select c.ctid
            from (table stored except table wanted) d,
                 lateral (select c.ctid from acs_private.group_closure c
                          where c.ancestor_id = d.ancestor_id
                            and c.descendant_id = d.descendant_id offset 0) c))
    )
    insert into acs_private.group_closure table wanted except table stored;

    with wanted as materialized (
        select r.*
        from unnest(v_below) b (id),
             lateral (select * from acs_private.component_rows r
                      where r.component_id = b.id offset 0) r
    ), stored as materialized (
        select i.*
        from unnest(v_below) b (id),
             lateral (select * from acs.group_component_index i
                      where i.component_id = b.id offset 0) i
    ), removed as (
        delete from acs.group_component_index i
        where i.ctid = any (array(
            select i.ctid
            from (table stored except table wanted) d,
                 lateral (select i.ctid from acs.group_component_index i
                          where i.group_id = d.group_id and i.component_id = d.component_id
                            and i.rel_id = d.rel_id offset 0) i))
    )
    insert into acs.group_component_index table wanted except table stored;

    if exists (select from acs.group_constraints) then
        perform acs_private.apply_constraints_in(v_below, added_p);
    end if;
end;
$$;

comment on function acs_private.sync_compositions is
'Recomputes the ancestors of the groups at or below these edges, and applies the difference.';
