-- A read asks whether a period is in force in one way, which each kind of period has in one view:
--
--     coalesce(<period> @> (select clock_timestamp()), false)
--
-- The clock is read after the snapshot was taken, so whatever the snapshot sees as ended "now" has
-- ended. statement_timestamp() is when the client's message came, which is before a wait for a lock
-- and before every transaction of a procedure. The subquery reads the clock once for all rows, and
-- without COALESCE the planner would expect one row in 200 to pass. It cannot be a function of
-- ours, since whoever reads a host's view over ours would need the right to execute it.

create or replace function acs_private.change_time()
returns timestamptz
language sql stable
return greatest(statement_timestamp(), transaction_timestamp());

comment on function acs_private.change_time is
'The "now" at which a change starts or ends a period: the same for the calls of one message, so that
their periods touch, unless a procedure has committed in between.';

create or replace function acs_private.period(valid_from timestamptz, valid_until timestamptz)
returns tstzrange
language plpgsql stable
as $$
begin
    perform acs_private.check_period(valid_from, valid_until);
    return tstzrange(case when valid_from >= '0002-01-01 00:00Z' then valid_from end,
                     case when valid_until < '9999-01-01 00:00Z' then valid_until end);
end;
$$;

comment on function acs_private.period is
'The period as a range. An end that stands for "always", such as infinity or 9999-12-31, is unbounded.';

create or replace function acs_private.period_text(valid_from timestamptz, valid_until timestamptz)
returns text
language sql stable
return coalesce(nullif(concat_ws(' ', 'from ' || valid_from::text, 'until ' || valid_until::text), ''),
                'at all times');

create or replace function acs_private.history_key(valid_from timestamptz, assignment_id bigint)
returns numeric[]
language sql stable
return array[extract(epoch from coalesce(valid_from, '-infinity')), assignment_id];

comment on function acs_private.history_key is 'The order of a history; as text, its cursor.';

create or replace function acs_private.key_cursor(after text)
returns numeric[]
language plpgsql immutable
as $$
begin
    if after !~ '^[{](-?[0-9]{1,15}([.][0-9]{1,6})?|-Infinity),[0-9]{1,18}[}]$' then
        perform acs_private.bad_cursor(after);
    end if;
    return coalesce(after, '{}')::numeric[];
end;
$$;

create or replace function acs_private.name_taken(what text, name text)
returns void
language plpgsql volatile
as $$
begin
    raise unique_violation using
        message = format('the %s %L exists already', what, name),
        hint = 'Choose another name, or use the one that exists.';
end;
$$;

create or replace function acs_private.renewed_period(
    old tstzrange, new tstzrange, same_terms_p boolean, what text, hint text
)
returns tstzrange
language plpgsql volatile
as $$
declare
    v_now constant timestamptz := clock_timestamp();
    v_running_p constant boolean := old @> v_now;
begin
    if coalesce(upper(old) <= v_now, false)
       or coalesce(lower(new) <= greatest(v_now, lower(old)), true)
       or not v_running_p and old && new then
        return new;
    elsif v_running_p and same_terms_p and (old && new or old -|- new) and old &< new then
        return old + new;
    end if;
    raise object_not_in_prerequisite_state using
        message = format('%s %s, which a period %s%s would take away', what,
                         acs_private.period_text(lower(old), upper(old)),
                         acs_private.period_text(lower(new), upper(new)),
                         case when not same_terms_p then ' on other terms' end),
        hint = hint;
end;
$$;

comment on function acs_private.renewed_period is
'The one period to store when something that a party has is given again. A period that starts later
extends a running one if it joins on and the terms are the same, and is refused if it would drop it.
One that has not begun can be moved.';
