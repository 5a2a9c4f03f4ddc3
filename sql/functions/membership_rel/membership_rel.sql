create or replace function membership_rel.new(
    object_id_one bigint,
    object_id_two bigint,
    rel_type text default 'membership_rel',
    member_state text default 'approved',
    rights integer default 1,
    valid_from timestamptz default null,
    valid_until timestamptz default null,
    rel_id bigint default null,
    creation_user bigint default null,
    creation_ip inet default null
)
returns bigint
language plpgsql volatile
security definer set search_path = pg_catalog, pg_temp
as $$
#variable_conflict use_variable
begin
    perform acs_private.require('group', object_id_one),
            acs_private.require('party', object_id_two),
            acs_private.require_value('member state', member_state),
            acs_private.require_creator(creation_user);
    rel_type := coalesce(rel_type, 'membership_rel');
    rel_id := coalesce(rel_id, nextval('acs.id_seq'));
    insert into acs.membership_rels (rel_id, group_id, member_id, rel_type, member_state, rights,
                                     valid_from, valid_until, creation_user, creation_ip)
    values (rel_id, object_id_one, object_id_two, rel_type, member_state, coalesce(rights, 1),
            valid_from, valid_until, creation_user, creation_ip)
    on conflict do nothing;
    if not found then
        case (select (r.group_id, r.member_id, r.rel_type) = (object_id_one, object_id_two, rel_type)
              from acs.membership_rels r where r.rel_id = rel_id)
            when true then null;  -- The same call again.
            when false then perform acs_private.id_taken(rel_id);
            else perform acs_private.raise(
                acs_private.pair_refusal(object_id_one, object_id_two, rel_type));
        end case;
    end if;
    return rel_id;
end;
$$;

comment on function membership_rel.new is
'Makes the party object_id_two a direct member of the group object_id_one, and returns the
relation''s id. A pair has at most one relation of each type.';

create or replace function membership_rel.set_rights(rel_id bigint, rights integer)
returns void
language plpgsql volatile
security definer set search_path = pg_catalog, pg_temp
as $$
#variable_conflict use_variable
begin
    perform acs_private.require_value('value for rights', rights);
    update acs.membership_rels r set rights = rights where r.rel_id = rel_id;
    if not found then
        perform acs_private.not_found('membership', rel_id::text);
    end if;
end;
$$;

comment on function membership_rel.set_rights is 'Sets the rights: 1 contributor, 2 moderator.';

create or replace function membership_rel.set_period(
    rel_id bigint, valid_from timestamptz, valid_until timestamptz
)
returns void
language plpgsql volatile
security definer set search_path = pg_catalog, pg_temp
as $$
#variable_conflict use_variable
begin
    update acs.membership_rels r set valid_from = valid_from, valid_until = valid_until
    where r.rel_id = rel_id;
    if not found then
        perform acs_private.not_found('membership', rel_id::text);
    end if;
end;
$$;

comment on function membership_rel.set_period is
'Sets both ends of the period [valid_from, valid_until); null is unbounded.';

create or replace function membership_rel.delete(rel_id bigint)
returns void
language plpgsql volatile
security definer set search_path = pg_catalog, pg_temp
as $$
#variable_conflict use_variable
begin
    delete from acs.membership_rels r where r.rel_id = rel_id;
    if not found then
        perform acs_private.not_found('membership', rel_id::text);
    end if;
end;
$$;

comment on function membership_rel.delete is 'Removes the relation, whatever its state.';
