create or replace function acs_private.published_tables()
returns setof regclass
language plpgsql stable
as $$
begin
    -- A private table stays at home unless it is named here.
    return query
    select c.oid::regclass from pg_class c
    where c.relkind = 'r'
      and (c.relnamespace = 'acs'::regnamespace
           and c.relname not in ('user_visits', 'import_sources', 'import_records')
           or c.relnamespace = 'acs_private'::regnamespace
           and c.relname in ('active_periods', 'group_closure', 'guards', 'jwt_trust',
                             'grant_index', 'followed_grants', 'privilege_closure', 'project_closure',
                             'rule_memberships', 'jwt_issuers', 'name_claims', 'drifted_kinds', 'row_ancestors'))
    order by c.oid;
end;
$$;

create or replace function acs_private.on_subscriber_write()
returns trigger
language plpgsql volatile
security definer set search_path = pg_catalog, pg_temp
as $$
begin
    raise object_not_in_prerequisite_state using
        message = format('%I.%I is a copy, kept by logical replication',
                         tg_table_schema, tg_table_name),
        hint = 'Make the change in the publishing database.';
end;
$$;

create or replace function acs_private.history_name()
returns text
language plpgsql stable
as $$
begin
    return (select s.system_identifier || '.' || d.oid
            from pg_control_system() s, pg_database d where d.datname = current_database());
end;
$$;

comment on function acs_private.history_name is
'The same on a database and its streaming replicas, and different anywhere else.';
