-- What every layer needs of acs.act_as. sql/triggers/95_acting.sql says how changes are checked.

create or replace function acs_private.checked_user_id()
returns bigint
language plpgsql stable
as $$
begin
    if acs_private.setting('acting') = ''
       or acs_private.stamped('allowed') is not null then
        return null;
    end if;
    return acs_private.stamped('acting')::bigint;
end;
$$;

comment on function acs_private.checked_user_id is
'The user whose rights decide the next change; null if it is the application''s, or allowed already.';

create or replace function acs_private.begin_allowed(in_scope_p boolean default false)
returns text
language plpgsql volatile
as $$
begin
    if not in_scope_p and acs_private.checked_user_id() is not null then
        perform acs_private.refuse_in_scope('this change');
    end if;
    return acs_private.put_setting('allowed', acs_private.transaction_stamp());
end;
$$;

comment on function acs_private.begin_allowed is
'Stops checking rows, for a function that has checked the change as a whole, or a trigger that
completes a checked one. Pass the result to end_allowed on every path that returns. Under a scope it
refuses, unless in_scope_p says that the check has obeyed the scope, or that the change is the application''s.';

create or replace function acs_private.refuse_in_scope(what text)
returns void
language plpgsql stable
as $$
begin
    if acs_private.scoped_p() then
        raise insufficient_privilege using
            message = format('%s is outside the scope of this transaction', what),
            hint = 'A scope allows only what its privileges do, on its projects. Do the rest in another transaction.';
    end if;
end;
$$;

create or replace function acs_private.end_allowed(before text)
returns void
language plpgsql volatile
as $$
begin
    perform acs_private.put_setting('allowed', before);
end;
$$;

create or replace function acs_private.changed_columns(old anyelement, new anyelement)
returns text[]
language sql stable
as $$
select array(select c.name
             from jsonb_each(to_jsonb(old)) o (name, value)
             full join jsonb_each(to_jsonb(new)) n (name, value) using (name) as c
             where nullif(o.value, 'null') is distinct from nullif(n.value, 'null'));
$$;

comment on function acs_private.changed_columns is
'The columns in which two rows differ; a missing row has nulls. A rule that lists the columns which
may change keeps later columns closed.';

create or replace function acs_private.require_same_actor(user_id bigint)
returns void
language plpgsql stable
as $$
declare
    v_acting_id constant bigint := acs_private.stamped('acting');
begin
    if v_acting_id is not null and v_acting_id is distinct from user_id then
        raise insufficient_privilege using
            message = format('this transaction acts as user %s, who stays its current user', v_acting_id),
            hint = 'Do the rest in another transaction, or act as another user with acs.act_as.';
    end if;
end;
$$;

create or replace function acs_private.scoped_p()
returns boolean
language plpgsql stable parallel safe
as $$
begin
    return acs_private.stamped('scope') is not null;
end;
$$;
