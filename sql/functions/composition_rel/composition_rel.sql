create or replace function composition_rel.new(
    object_id_one bigint,
    object_id_two bigint,
    rel_type text default 'composition_rel',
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
            acs_private.require('group', object_id_two),
            acs_private.require_creator(creation_user);
    rel_type := coalesce(rel_type, 'composition_rel');
    rel_id := coalesce(rel_id, nextval('acs.id_seq'));
    insert into acs.composition_rels
        (rel_id, group_id, component_id, rel_type, creation_user, creation_ip)
    values (rel_id, object_id_one, object_id_two, rel_type, creation_user, creation_ip)
    on conflict do nothing;
    if not found then
        case (select (r.group_id, r.component_id, r.rel_type)
                     = (object_id_one, object_id_two, rel_type)
              from acs.composition_rels r where r.rel_id = rel_id)
            when true then null;  -- The same call again.
            when false then perform acs_private.id_taken(rel_id);
            else perform acs_private.raise(
                acs_private.pair_refusal(object_id_one, object_id_two, rel_type));
        end case;
    end if;
    return rel_id;
end;
$$;

comment on function composition_rel.new is
'Puts the group object_id_two inside the group object_id_one, and returns the relation''s id. A
cycle is refused with its path.';

create or replace function composition_rel.delete(rel_id bigint)
returns void
language plpgsql volatile
security definer set search_path = pg_catalog, pg_temp
as $$
#variable_conflict use_variable
begin
    delete from acs.composition_rels r where r.rel_id = rel_id;
    if not found then
        perform acs_private.not_found('composition', rel_id::text);
    end if;
end;
$$;

comment on function composition_rel.delete is 'Takes the component out of its container.';
