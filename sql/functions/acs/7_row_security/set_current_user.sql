create or replace function acs.set_current_user(
    user_id bigint, within bigint[] default '{0}', at_most text[] default '{*}'
)
returns void
language plpgsql volatile
security definer set search_path = pg_catalog, pg_temp
as $$
begin
    perform acs_private.require_same_actor(user_id);
    if user_id = acs.system_id() then
        perform acs_private.require_system();
    elsif user_id is not null then
        if not exists (select from acs.users u where u.user_id = set_current_user.user_id and u.stand_in is null) then
            perform acs_private.require('user', user_id);
            perform case acs_private.stand_in(user_id) when 'link' then acs_private.require_current_policies('links', false)
                         else acs_private.refuse_stand_in(user_id, 'be the current user') end;
        end if;
        perform acs_private.require_row_security();
    end if;
    perform acs_private.put_setting('current_user', concat(acs_private.transaction_stamp(), user_id));
    if within is distinct from '{0}' or at_most is distinct from '{*}' then
        perform acs_private.begin_scope(user_id, within, at_most);
    end if;
end;
$$;

comment on function acs.set_current_user is
'Names the user for row security until the transaction ends; null names nobody. The caller is
trusted to have authenticated that user. acs.system_id() names the system, which sees and writes every
protected row; that takes the write tier. With within or at_most, the user has only what those
privileges include, on those projects and below, and changes are checked as after acs.act_as. Such a scope
can be narrowed, and ends with the transaction.';

create or replace function acs.current_system_p()
returns boolean
language plpgsql stable parallel safe
security definer set search_path = pg_catalog, pg_temp
as $$
begin
    return acs_private.setting('current_user') = acs_private.transaction_stamp() || acs.system_id()::text
       and acs_private.write_tier_p();
end;
$$;

comment on function acs.current_system_p is
'Whether the system is the current user, in a session whose role has the write tier.';
