create or replace function acs_group.new(
    group_name text,
    group_key text default null,
    parent_id bigint default null,
    join_policy text default null,
    group_id bigint default null,
    object_type text default 'group',
    email text default null,
    url text default null,
    creation_date timestamptz default null,
    creation_user bigint default null,
    creation_ip inet default null,
    attributes jsonb default null,
    keep_moderator_p boolean default false,
    govern_p boolean default false
)
returns bigint
language plpgsql volatile
security definer set search_path = pg_catalog, pg_temp
as $$
#variable_conflict use_variable
declare
    v_allowed text;
begin
    -- Checked as a whole: no row of a new group says where it is going to be.
    perform acs_private.require_governor(parent_id, acs_private.checked_user_id(), null, true);
    v_allowed := acs_private.begin_allowed();
    perform acs_private.require_value('group name', group_name);
    object_type := coalesce(object_type, 'group');
    perform acs_private.require_group_type(object_type);

    group_id := coalesce(group_id, nextval('acs.id_seq'));
    if not acs_private.new_party(group_id, true, object_type, email, url,
                                 creation_date, creation_user, creation_ip) then
        if not exists (select from acs.groups g
                       where g.group_id = group_id and g.group_name = group_name
                         and g.group_key is not distinct from group_key) then
            perform acs_private.id_taken(group_id);
        end if;
        perform acs_private.end_allowed(v_allowed);
        return group_id;
    end if;

    insert into acs.groups (group_id, group_name, group_key, group_type, join_policy,
                            keep_moderator_p, attributes, govern_p)
    values (group_id, group_name, group_key, object_type, join_policy,
            coalesce(keep_moderator_p, false), acs_private.merged_attributes('{}', attributes),
            coalesce(govern_p, false))
    on conflict on constraint groups_group_key_un do nothing;
    if not found then
        perform acs_private.group_key_taken(group_key);
    end if;

    if parent_id is not null then
        perform composition_rel.new(parent_id, group_id,
                                    creation_user => creation_user, creation_ip => creation_ip);
        perform acs_group.add_constraint(group_id, parent_id);
    end if;
    perform acs_private.end_allowed(v_allowed);
    return group_id;
end;
$$;

comment on function acs_group.new is
'Creates a group of type object_type, and returns its id. parent_id puts it inside that group and
admits only those who already belong to the parent; to nest without that rule, use add_component.';

create or replace function acs_group.update(
    group_id bigint,
    group_name text default null,
    group_key text default null,
    join_policy text default null,
    email text default null,
    url text default null,
    attributes jsonb default null,
    keep_moderator_p boolean default null,
    govern_p boolean default null
)
returns void
language plpgsql volatile
security definer set search_path = pg_catalog, pg_temp
as $$
#variable_conflict use_variable
begin
    perform acs_private.require_administrator(format('edit group %s', group_id));
    if acs_group.id(group_key) <> group_id then
        perform acs_private.group_key_taken(group_key);
    end if;
    perform acs_private.update_party(group_id, email, url);
    update acs.groups g
    set group_name = coalesce(group_name, g.group_name),
        group_key = nullif(coalesce(group_key, g.group_key), ''),
        join_policy = coalesce(join_policy, g.join_policy),
        attributes = acs_private.merged_attributes(g.attributes, attributes),
        keep_moderator_p = coalesce(keep_moderator_p, g.keep_moderator_p),
        govern_p = coalesce(govern_p, g.govern_p)
    where g.group_id = group_id;
    if not found then
        perform acs_private.not_found('group', group_id::text);
    end if;
end;
$$;

comment on function acs_group.update is
'Changes the fields given. The empty string clears group_key, email or url. Attributes that
are not named stay, and one set to JSON null is cleared.';

create or replace function acs_group.delete(group_id bigint)
returns void
language plpgsql volatile
security definer set search_path = pg_catalog, pg_temp
as $$
begin
    perform acs_private.delete_party('group', group_id);
end;
$$;

comment on function acs_group.delete is
'Deletes a group and its relations. Its members and components stay.';

create or replace function acs_group.name(group_id bigint)
returns text
language plpgsql stable
security definer set search_path = pg_catalog, pg_temp
as $$
#variable_conflict use_variable
begin
    return (select g.group_name from acs.groups g where g.group_id = group_id);
end;
$$;

comment on function acs_group.name is 'The name of a group; null for an unknown id.';

create or replace function acs_group.id(group_key text)
returns bigint
language plpgsql stable
security definer set search_path = pg_catalog, pg_temp
as $$
#variable_conflict use_variable
begin
    return (select g.group_id from acs.groups g where g.group_key = group_key);
end;
$$;

comment on function acs_group.id is 'The group with exactly this key; or null.';

create or replace function acs_group.get(group_id bigint)
returns table (
    group_name text, group_key text, group_type text, join_policy text, keep_moderator_p boolean,
    email text, url text, creation_date timestamptz
)
language plpgsql stable
security definer set search_path = pg_catalog, pg_temp
as $$
#variable_conflict use_variable
begin
    return query
    select g.group_name, g.group_key, g.group_type, g.join_policy, g.keep_moderator_p,
           p.email, p.url, p.creation_date
    from acs.groups g join acs.parties p on p.party_id = g.group_id
    where g.group_id = group_id;
end;
$$;

comment on function acs_group.get is 'The facts of a group; no row for an unknown id.';
