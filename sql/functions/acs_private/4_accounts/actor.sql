create or replace function acs_private.acting_user_id()
returns bigint
language plpgsql stable
as $$
begin
    return coalesce(acs_private.stamped('actor_id')::bigint, acs_private.named_user_id());
end;
$$;

comment on function acs_private.acting_user_id is
'Who a change is recorded under: the actor of the running call, else the current user, else null.';

create or replace function acs_private.begin_acting(actor_id bigint)
returns text
language plpgsql volatile
as $$
declare
    v_before constant text := acs_private.setting('actor_id');
begin
    if actor_id is not null and acs_private.stamped('acting') is null then
        perform acs_private.require('user', actor_id);
        perform acs_private.put_setting('actor_id', acs_private.transaction_stamp() || actor_id::text);
    end if;
    return v_before;
end;
$$;

comment on function acs_private.begin_acting is
'Tells triggers who acts, if anyone is named and acs.act_as has not said so already. Pass the result to
end_acting before returning.';

create or replace function acs_private.end_acting(before text)
returns void
language plpgsql volatile
as $$
begin
    perform acs_private.put_setting('actor_id', before);
end;
$$;

create or replace function acs_private.require_actor(actor_id bigint)
returns void
language plpgsql stable
as $$
begin
    if actor_id is null then
        perform acs_private.fail('22004', 'the actor is null',
                                 'Name the user who acts, or acs.system_id() for the application.');
    elsif actor_id <> acs.system_id() then
        perform acs_private.require('user', actor_id);
    end if;
end;
$$;
