create or replace function acs.set_current_user(user_id bigint)
returns void
language plpgsql volatile
security definer set search_path = pg_catalog, pg_temp
as $$
begin
    perform acs_private.require_same_actor(user_id);
    if user_id = acs.system_id() then
        perform acs_private.require_system();
    elsif user_id is not null then
        perform acs_private.require('user', user_id);
    end if;
    perform set_config('partygraph.current_user',
                       concat(acs_private.transaction_stamp(), user_id), true);
end;
$$;

comment on function acs.set_current_user is
'Names the user for row security until the transaction ends; null names nobody. The caller is
trusted to have authenticated that user. acs.system_id() names the system, which sees and writes every
protected row; that takes the write tier.';

-- The role of the session, not current_user: inside a definer function that is the function's owner,
-- whose tier a caller who has written the setting would borrow.
create or replace function acs_private.session_role()
returns text
language sql stable parallel safe
return coalesce(nullif(current_setting('role'), 'none'), session_user);

-- Whoever may write memberships can reach any row anyway.
create or replace function acs_private.write_tier_p()
returns boolean
language plpgsql stable parallel safe
as $$
begin
    return has_table_privilege(acs_private.session_role()::name, 'acs.membership_rels', 'insert');
end;
$$;

create or replace function acs.current_system_p()
returns boolean
language plpgsql stable parallel safe
security definer set search_path = pg_catalog, pg_temp
as $$
begin
    return coalesce(current_setting('partygraph.current_user', true)
                        = acs_private.transaction_stamp() || acs.system_id()::text, false)
       and acs_private.write_tier_p();
end;
$$;

comment on function acs.current_system_p is
'Whether the system is the current user, in a session whose role has the write tier.';

create or replace function acs_private.require_system()
returns void
language plpgsql stable
as $$
begin
    if not acs_private.write_tier_p() then
        perform acs_private.fail('42501',
            format('role %I may not act as the system', acs_private.session_role()),
            'That takes the write tier of acs.grant_access, for the role of the session.');
    end if;
    -- They would show the system no rows, and a migration would skip them without a word.
    perform acs_private.fail('55000',
        format('the policies of %s do not know the system identity', t.table_name),
        format('An earlier version wrote them. As the table''s owner, run: select acs.protect_again(%L)',
               coalesce(pg_partition_root(t.table_name), t.table_name)))
    from acs.protected_tables t
    where t.outdated_p and has_any_column_privilege(acs_private.session_role()::name, t.table_name,
                                                    'select, insert, update');
end;
$$;
