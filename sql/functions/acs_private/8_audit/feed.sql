-- Entries are read in change_id order, in which a change follows all that it could see. An id alone
-- would be no cursor, since a lower one can commit later. So a cursor is a list of marks, highest
-- first, each an id and the transactions that were open when it was read, and it stands for every
-- entry that any of its marks stands for. It has several only amid a late transaction's entries.

create or replace function acs_private.present_mark()
returns acs_private.feed_mark
language plpgsql stable
as $$
declare
    v_snapshot constant pg_snapshot := pg_current_snapshot();
    v_oldest constant bigint := pg_snapshot_xmin(v_snapshot)::text;
    v_horizon bigint := pg_snapshot_xmax(v_snapshot)::text;
    -- A snapshot leaves out its own transaction, which can still roll back.
    v_open constant bigint[] := array(
        select pg_snapshot_xip(v_snapshot)::text::bigint
        union select pg_current_xact_id_if_assigned()::text::bigint);
begin
    -- A replica's snapshot lists no open transactions; only those below the oldest are known to be over.
    if array_position(v_open, v_oldest) is null then
        v_horizon := v_oldest;
    end if;
    return (0::bigint, 0::bigint, acs_private.audit_era(), v_horizon,
            array(select o.id from unnest(v_open) o (id) where o.id < v_horizon order by o.id));
end;
$$;

create or replace function acs_private.ended_p(
    mark acs_private.feed_mark, era bigint, transaction_id bigint
)
returns boolean
language sql immutable
return era <> (mark).era
       or transaction_id < (mark).horizon and transaction_id <> all ((mark).open_ids);

comment on function acs_private.ended_p is 'Whether the transaction was over when the mark was made.';

create or replace function acs_private.entry_stamp(changed_at timestamptz)
returns bigint
language sql stable
return (extract(epoch from changed_at) * 1000000)::bigint;

comment on function acs_private.entry_stamp is
'Tells an entry from the one that gets its ids after a restore from a copy of the server''s files.';

create or replace function acs_private.mark_text(mark acs_private.feed_mark)
returns text
language sql stable
return concat_ws('.', (mark).change_id, (mark).stamp, (mark).era, (mark).horizon,
                 nullif(array_to_string((mark).open_ids, '.'), ''));

create or replace function acs_private.cursor_marks(after text)
returns acs_private.feed_mark[]
language plpgsql stable
as $$
declare
    v_marks acs_private.feed_mark[];
    v_top acs_private.feed_mark;
begin
    if '_' || after !~ '^(_([0-9]{1,18}[.]){2}-?[0-9]{1,19}([.][0-9]{1,18})+)+$' then
        perform acs_private.bad_cursor(after);
    end if;
    begin
        v_marks := array(
            select (n[1], n[2], n[3], n[4], n[5:])::acs_private.feed_mark
            from string_to_table(after, '_') t (mark),
                 cast(string_to_array(t.mark, '.') as bigint[]) n
            order by n[1] desc);
    exception when numeric_value_out_of_range then
        perform acs_private.bad_cursor(after);
    end;

    v_top := v_marks[1];

    -- An unread entry lies above the mark, or below it in a transaction that was still open.
    if exists (select from acs_private.audit_trims t
               where t.last_change_id > v_top.change_id
                  or t.era = v_top.era and (
                      t.last_transaction_id >= v_top.horizon
                      or exists (select from unnest(v_top.open_ids) o (id)
                                 where o.id <= t.last_transaction_id
                                   and o.id <> all (t.open_ids)))) then
        perform acs_private.fail('55000', 'entries after this cursor may have been trimmed',
                                 'Load the present state, and go on from acs.audit_cursor().');
    -- A mark is made at an entry or where a trim ended. A replica may not have that entry yet.
    -- A cursor from 0.1.0 has the entry's transaction id for a stamp.
    elsif exists (select from unnest(v_marks) m where coalesce(
        (select m.stamp not in (acs_private.entry_stamp(e.changed_at), e.transaction_id)
         from acs_private.audit_entries e where e.change_id = m.change_id),
        not pg_is_in_recovery() and m.change_id > coalesce(
            (select max(t.last_change_id) from acs_private.audit_trims t), 0))) then
        perform acs_private.fail('55000', 'this cursor is of a history that the database lacks',
            'After a restore to an earlier time, or a failover that lost commits, load the present '
            'state, and go on from acs.audit_cursor().');
    end if;
    return v_marks;
end;
$$;

create or replace function acs_private.late_change_ids(marks acs_private.feed_mark[], most integer)
returns bigint[]
language plpgsql stable
as $$
declare
    v_top constant acs_private.feed_mark := marks[1];
begin
    return array(
        with recursive later (id) as (
            select v_top.horizon - 1
            union all
            select (select min(e.transaction_id) from acs_private.audit_entries e
                    where e.era = v_top.era and e.transaction_id > l.id)
            from later l where l.id is not null
        )
        select e.change_id
        from (select unnest(v_top.open_ids)
              union select l.id from later l where l.id >= v_top.horizon) t (id),
             lateral (select coalesce(max(m.change_id), 0) from unnest(marks) m
                      where acs_private.ended_p(m, v_top.era, t.id)) r (read_through),
             -- With "=", the planner would walk the primary key to find a large transaction.
             lateral (select e.change_id from acs_private.audit_entries e
                      where e.era = v_top.era and e.transaction_id between t.id and t.id
                        and e.change_id > r.read_through and e.change_id <= v_top.change_id
                      order by e.transaction_id, e.change_id limit most) e
        order by e.change_id limit most);
end;
$$;

comment on function acs_private.late_change_ids is
'The first entries that lie below the highest mark and yet have not been read.';
