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
        format(case when acs_private.protection_rule(t.table_name) is null
                   then 'Its rule is lost, as when a column is dropped. Protect %s with all the arguments.'
                   else 'An earlier version wrote them. As the table''s owner, run: '
                        'select acs.protect_again(%L)' end,
               coalesce(pg_partition_root(t.table_name), t.table_name)))
    from (select o.table_oid::regclass from acs_private.outdated_tables o where o.first_p) t (table_name)
    where has_any_column_privilege(acs_private.session_role()::name, t.table_name,
                                                    'select, insert, update');
end;
$$;

create or replace function acs_private.begin_scope(user_id bigint, within bigint[], at_most text[])
returns void
language plpgsql volatile
as $$
begin
    if coalesce(user_id, acs.system_id()) = acs.system_id() then
        perform acs_private.fail('22023', 'a scope needs a user', 'The system and nobody cannot be limited.');
    end if;
    perform acs_private.require_current_policies('scopes', false);
    perform acs_private.narrow_scope(within, at_most);
    perform acs_private.put_setting('acting', acs_private.transaction_stamp() || user_id),
            acs_private.put_setting('actor_id', acs_private.transaction_stamp() || user_id),
            acs_private.put_setting('administering', '');
end;
$$;

create or replace function acs_private.require_current_policies(what text, projects_p boolean)
returns void
language plpgsql stable
as $$
begin
    perform acs_private.fail('55000', format('the policies of %s do not know %s', o.table_oid::regclass, what),
                             'An earlier version wrote them. Run partygraph check --repair.')
    from acs_private.outdated_tables o, acs_private.protection_rule(o.table_oid) r (rule),
         acs_private.deciding_columns(r.rule) d (columns),
         acs_private.rule_columns(r.rule, 'project', 'key') p (columns)
    where (jsonb_array_length(d.columns) = 1 and p.columns <> '[]' or projects_p and p.columns = '[]') is not true;
end;
$$;

comment on function acs_private.require_current_policies is
'Refuses something new while an old policy would let a user in by a column that is not held to it. With
projects_p, only a table whose rows are in projects matters.';
