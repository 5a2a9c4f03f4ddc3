-- A guard stands for a fact that index rows are derived from:
--
--   ancestors    the groups around a group. Held to add a member or component to it; seized for
--                every group at or below an edge or constraint that changes.
--   path         what a project derives from those above it; see 6_projects/tree.sql.
--
-- Holders do not wait for each other. At READ COMMITTED the row lock is enough, since the next
-- statement sees what the other side did. An older snapshot would not, so it must fail with 40001:
-- a holder fails on the version that a seizer wrote, and a seizer fails when the foreign key
-- cascades its new version to a note that its snapshot cannot see.

-- A snapshot that misses an older note misses the newest too, so only the newest is needed.
create or replace function acs_private.sweep_notes(kind text, ids bigint[], note_ids bigint[])
returns void
language plpgsql volatile
as $$
#variable_conflict use_variable
begin
    delete from acs_private.guard_notes n
    where n.ctid = any (array(
        select o.ctid
        from unnest(ids, note_ids) k (id, note_id),
             lateral (select o.ctid from acs_private.guard_notes o
                      where o.id = k.id and o.kind = kind and o.note_id < k.note_id
                      for update skip locked) o));
end;
$$;

comment on function acs_private.sweep_notes is
'Deletes the notes that are older than the caller''s own on these guards. Waits for nobody.';

create or replace function acs_private.hold(kind text, ids bigint[])
returns void
language plpgsql volatile
set plan_cache_mode = force_generic_plan set enable_seqscan = off set jit = off
as $$
#variable_conflict use_variable
declare
    v_ids bigint[];
    v_note_ids bigint[];
    v_sweeps integer;
begin
    with noted as (
        insert into acs_private.guard_notes as n (kind, id, version)
        select g.kind, g.id, g.version from acs_private.guards g
        where g.kind = kind and g.id = any (ids)
        order by g.id for share
        returning n.id, n.note_id
    )
    select array_agg(n.id), array_agg(n.note_id) into v_ids, v_note_ids
    from noted n where hashint8(n.note_id) % 16 = 0;

    -- Sweeping is housekeeping: a note left behind changes no outcome, and a later sweep takes it.
    if v_ids is null then
        return;
    elsif current_setting('transaction_isolation') in ('read committed', 'read uncommitted') then
        perform acs_private.sweep_notes(kind, v_ids, v_note_ids);
        return;
    end if;

    -- An older snapshot fails on a note that another holder has swept since, and that must not fail
    -- the caller. Catching it takes a subtransaction, of which a session caches 64 before it slows
    -- every other's snapshots. So such a transaction sweeps only a few times.
    v_sweeps := length(acs_private.setting('sweeps'));
    if v_sweeps < 4 then
        perform acs_private.put_setting('sweeps', repeat('.', v_sweeps + 1));
        begin
            perform acs_private.sweep_notes(kind, v_ids, v_note_ids);
        exception when serialization_failure then
            null;
        end;
    end if;
end;
$$;

comment on function acs_private.hold is
'Shared: keeps the guarded facts as they are until commit. Read them in a later statement.';

create or replace function acs_private.seize(kind text, ids bigint[])
returns void
language plpgsql volatile
set plan_cache_mode = force_generic_plan set enable_seqscan = off set jit = off
as $$
#variable_conflict use_variable
begin
    perform from acs_private.guards g
    where g.kind = kind and g.id = any (ids) order by g.id for update;
    delete from acs_private.guard_notes n where n.kind = kind and n.id = any (ids);
    update acs_private.guards g set version = g.version + 1
    where g.kind = kind and g.id = any (ids);
end;
$$;

comment on function acs_private.seize is
'Exclusive: later statements see all that earlier holders and seizers did, or this raises 40001.';

create or replace function acs_private.seize_below(group_ids bigint[])
returns bigint[]
language plpgsql volatile
as $$
declare
    v_seized bigint[] := '{}';
    v_below bigint[];
    v_more bigint[];
begin
    -- While this waits for a guard, its holder may hang more groups below or take some away. So
    -- only a walk that meets no new guard says what is below.
    loop
        v_below := array(
            with recursive walk (id) as (
                select unnest(group_ids)
                union
                select unnest(array(select r.component_id from acs.composition_rels r
                                    where r.group_id = w.id))  -- An array: see graph.sql.
                from walk w
            )
            select w.id from walk w);
        v_more := array(select unnest(v_below) except select unnest(v_seized));
        exit when cardinality(v_more) = 0;
        perform acs_private.seize('ancestors', v_more);
        v_seized := v_seized || v_more;
    end loop;
    return v_below;
end;
$$;

comment on function acs_private.seize_below is
'Seizes the ancestors of these groups and of all inside them, and returns the ids of exactly those.';

create or replace function acs_private.lock_parties(party_ids bigint[])
returns void
language plpgsql volatile
set plan_cache_mode = force_generic_plan set enable_seqscan = off set jit = off
as $$
begin
    insert into acs_private.party_locks as l (party_id)
    select p.party_id from acs.parties p where p.party_id = any (party_ids) order by p.party_id
    on conflict on constraint party_locks_pk do update set version = l.version + 1;
end;
$$;

comment on function acs_private.lock_parties is
'Exclusive: one transaction at a time derives anything from several facts about one party.';
