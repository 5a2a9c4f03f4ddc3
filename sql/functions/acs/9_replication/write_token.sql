-- A token is "<cluster>.<database>.<position in the write-ahead log>.<clock in microseconds>". It
-- holds the clock because a change may end a period "now", which a replica must also have reached.

create or replace function acs.write_token()
returns text
language plpgsql volatile
security definer set search_path = pg_catalog, pg_temp
as $$
declare
    v_position numeric;
begin
    if pg_is_in_recovery() or acs_private.subscriber_p() then
        perform acs_private.fail('55000', 'a write token cannot be taken on a replica',
                                 'Take it from the database that was written to.');
    elsif pg_current_xact_id_if_assigned() is not null then
        perform acs_private.fail('55000', 'this transaction has changes that are not committed',
                                 'Commit first: a token stands only for what is committed.');
    end if;
    -- Not the flushed position, which a commit with synchronous_commit off can lie beyond.
    v_position := pg_current_wal_insert_lsn() - '0/0';
    -- After a record that fills its page, this points past the next page's header (40 bytes in a
    -- new segment, else 24), where a replica of an idle server would never arrive.
    if v_position % pg_size_bytes(current_setting('wal_segment_size')) = 40 then
        v_position := v_position - 40;
    elsif v_position % current_setting('wal_block_size')::integer = 24 then
        v_position := v_position - 24;
    end if;
    return concat_ws('.', acs_private.history_name(), v_position,
                     (extract(epoch from clock_timestamp()) * 1000000)::bigint);
end;
$$;

comment on function acs.write_token is
'A token that stands for everything committed so far, for acs.wait_for_write. Take it on the
primary, after the commit.';

-- A procedure, so that it cannot share a statement with a check, which would read the snapshot from
-- before the wait.
create or replace procedure acs.wait_for_write(token text, timeout interval default '1 second')
language plpgsql
security definer set search_path = pg_catalog, pg_temp
as $$
declare
    v_parts constant text[] :=
        regexp_match(token, '^(-?[0-9]{1,19}[.][0-9]{1,10})[.]([0-9]{1,20})[.]([0-9]{1,18})$');
    v_deadline constant timestamptz := clock_timestamp() + timeout;
    v_pause double precision := 0.001;
    v_bytes numeric;
    v_seconds numeric;
begin
    perform acs_private.require_value('token', token),
            acs_private.require_value('timeout', timeout::text);
    if v_parts is null then
        perform acs_private.fail('22023', format('%L is not a write token', left(token, 100)),
                                 'Pass the result of acs.write_token() unchanged.');
    elsif timeout < '0' then
        perform acs_private.fail('22023', format('the timeout %s is negative', timeout),
                                 'Pass 0 to ask without waiting.');
    elsif v_parts[1] <> acs_private.history_name() then
        perform acs_private.fail('22023', 'this write token is of another database',
            'A token holds where it was taken and on streaming replicas, not on subscribers.');
    elsif current_setting('transaction_isolation') not in ('read committed', 'read uncommitted') then
        perform acs_private.fail('55000', 'this transaction''s snapshot is older than the wait',
                                 'Wait at READ COMMITTED, and begin this transaction afterwards.');
    end if;

    loop
        v_bytes := v_parts[2]::numeric - (case when pg_is_in_recovery()
            then pg_last_wal_replay_lsn() else pg_current_wal_insert_lsn() end - '0/0');
        v_seconds := v_parts[3]::numeric / 1000000 - extract(epoch from clock_timestamp());
        exit when v_bytes <= 0 and v_seconds <= 0;
        if clock_timestamp() >= v_deadline then
            perform acs_private.fail('55G02',
                case when v_bytes <= 0
                    then format('this server''s clock is %s s behind the write', round(v_seconds, 3))
                    else format('this server is %s bytes of log behind the write', v_bytes) end,
                case when v_bytes > 0 and not current_setting('hot_standby_feedback')::boolean
                    then 'Read from the primary. Turn hot_standby_feedback on here: without it, '
                         'waiting can hold up the replay.'
                    else 'Read from the primary, or wait longer.' end);
        end if;
        perform pg_sleep(v_pause);
        v_pause := least(2 * v_pause, 0.01);
    end loop;
end;
$$;

comment on procedure acs.wait_for_write is
'Returns once later statements here will see all that the token stands for, or fails with 55G02 after
the timeout. It is a procedure: run it with CALL.';
