-- Brings memberships, nestings, walls and grants into line with the facts.

-- Of several gifts of one thing the longest counts, so that no mixture gives what no row does.
create or replace function acs_private.gift_differences(object_id bigint, party_id bigint)
returns table (sort text, name text, pass_p boolean, rights integer, valid_until timestamptz, place tid)
language sql stable
as $$
select sort, name, pass_p, w.rights, w.valid_until, m.place
from (select distinct on (g.sort, g.name, g.pass_p) g.sort, g.name, g.pass_p, g.rights, g.valid_until
      from acs_private.followed_facts f, unnest(f.gifts) g
      where f.object_id = $1 and f.party_id = $2 and g.times > 0
        and (g.sort <> 'wall' or not acs_private.walled_by_p($1, $2))
      order by g.sort, g.name, g.pass_p, g.valid_until desc, g.rights desc) w
full join (select * from acs_private.made_gifts m where m.object_id = $1 and m.party_id = $2) m using (sort, name, pass_p)
where (w.rights, w.valid_until) is distinct from (m.rights, m.valid_until)
$$;

comment on function acs_private.gift_differences is
'What is to be made or changed between an object and a party; with null rights, what is to go. place is the
ctid of what exists, which the facts'' locks keep still.';

create or replace function acs_private.walled_by_p(project_id bigint, group_id bigint)
returns boolean
language sql stable
return exists (select from acs.projects p where p.project_id = $1 and p.wall_group_id = $2);

create or replace function acs_private.gift_steps(object_ids bigint[], party_ids bigint[])
returns table (sort text, step text, objects bigint[], parties bigint[], names text[], passes boolean[], rights integer[],
               ends timestamptz[], places tid[])
language plpgsql stable
set enable_hashagg = off set enable_hashjoin = off set enable_memoize = off
as $$
begin
    -- Nestings go before others come, which might close a cycle, and so do grants, for the sake of passes.
    -- Moderators come before others go.
    return query
    select d.sort, case when d.rights is null then 'delete' when d.place is not null then 'update' else 'insert' end,
           array_agg(i.object_id), array_agg(i.party_id), array_agg(d.name), array_agg(d.pass_p), array_agg(d.rights),
           array_agg(d.valid_until), array_agg(d.place)
    from (select distinct * from unnest(object_ids, party_ids)) i (object_id, party_id),
         lateral (select * from acs_private.gift_differences(i.object_id, i.party_id) offset 0) d
    group by 1, 2 order by 1 desc, (min(d.rights) is not null) = (d.sort in ('component', 'grant'));
end;
$$;

create or replace function acs_private.settle_gifts(object_ids bigint[], party_ids bigint[])
returns void
language plpgsql volatile
as $$
declare
    v_user_id constant bigint := acs_private.named_user_id();
    v_ids bigint[];
    v_type text;
    v record;
begin
    if coalesce(array_remove(object_ids, null), '{}') = '{}' then
        return;
    end if;
    -- A user with two identities has facts under each. An older snapshot fails on a fact that has gone since.
    v_ids := array(select i.party_id from unnest(object_ids, party_ids) i (object_id, party_id),
                          lateral (select from acs_private.followed_facts f
                                   where f.party_id = i.party_id and f.object_id = i.object_id for key share) f
                   where exists (select from acs.user_identities u where u.user_id = i.party_id offset 1));
    if v_ids <> '{}' then
        perform acs_private.lock_parties(v_ids);
    end if;

    for v in select * from acs_private.gift_steps(object_ids, party_ids) loop
        if v_user_id is not null and v.sort <> 'wall' then
            perform acs_private.expect_owners(v_user_id, v.sort, v.step, v.objects, v.parties, v.names);
        end if;
        if v.step = 'insert' and v.sort in ('member', 'component') then
            v_type := case v.sort when 'member' then 'membership' else 'composition' end;
            if not exists (select from acs.rel_types t where t.rel_type = 'followed_' || v_type) then
                insert into acs.rel_types values ('followed_' || v_type, v_type || '_rel') on conflict do nothing;
            end if;
        end if;
        if v.sort = 'wall' then
            perform acs_private.fail('55000',
                format('project %s is to be walled by its row''s group, but has another wall', acs_private.project_label(p.project_id)),
                'Lift that wall with acs_project.restrict_to, or delete the project.')
            from acs.projects p where p.project_id = any (v.objects) and p.wall_group_id is not null for no key update;
            update acs.projects p set wall_group_id = v.parties[array_position(v.objects, p.project_id)]
            where p.project_id = any (v.objects);
            perform acs_private.expect_owners(v_user_id, v.sort, v.step, v.objects, v.parties, v.names)
            where v_user_id is not null;
        elsif v.sort = 'grant' and v.step = 'insert' then
            -- A pass that went in this transaction, as with a change of key or role, comes back with its old walls.
            insert into acs_private.followed_grants
            select g.*, case when g.pass_p then acs_private.walls_to_pass(g.id, true, (
                       select array(select jsonb_array_elements_text(n.value -> 'walls')::uuid) from acs_private.notes n
                       where n.key = g.id || ' ' || g.party_id and n.topic = 'passed'
                       order by n.value ->> 'privilege' <> g.name, jsonb_array_length(n.value -> 'walls') limit 1)) end
            from unnest(v.objects, v.parties, v.names, v.passes, v.ends) g (id, party_id, name, pass_p, valid_until);
        elsif v.sort = 'grant' and v.step = 'update' then
            update acs_private.followed_grants g
            set valid_until = (select d.valid_until from acs_private.gift_differences(g.project_id, g.party_id) d
                               where d.sort = 'grant' and d.place = g.ctid)
            where g.ctid = any (v.places);
        elsif v.sort = 'grant' then
            if true = any (v.passes) then
                perform acs_private.add_notes('passed', array[g.project_id || ' ' || g.party_id],
                                              jsonb_build_object('privilege', g.privilege, 'walls', g.passed_walls))
                from acs_private.followed_grants g where g.ctid = any (v.places) and g.through_wall_p;
            end if;
            delete from acs_private.followed_grants g where g.ctid = any (v.places);
        elsif v.sort = 'member' and v.step = 'insert' then
            perform acs_private.fail('55000',
                format('%s is banned from %s', acs_private.label(g.party_id), acs_private.label(g.id)),
                'Lift the ban with acs_group.unban_member.')
            from unnest(v.objects, v.parties) g (id, party_id)
            where exists (select from acs.membership_rels r
                          where (r.member_state, r.group_id, r.member_id) = ('banned', g.id, g.party_id)
                            and r.rel_type <> 'followed_membership' offset 0);
            insert into acs.membership_rels (group_id, member_id, rights, valid_until, rel_type)
            select *, 'followed_membership' from unnest(v.objects, v.parties, v.rights, v.ends);
        elsif v.sort = 'member' and v.step = 'update' then
            update acs.membership_rels r
            set (rights, valid_until) = (select d.rights, d.valid_until from acs_private.gift_differences(r.group_id, r.member_id) d),
                valid_from = null, member_state = 'approved'
            where r.ctid = any (v.places);
        elsif v.sort = 'member' then
            delete from acs.membership_rels r where r.ctid = any (v.places);
        elsif v.step = 'insert' then
            insert into acs.composition_rels (group_id, component_id, rel_type)
            select *, 'followed_composition' from unnest(v.objects, v.parties);
        else
            delete from acs.composition_rels r where r.ctid = any (v.places);
        end if;
    end loop;
end;
$$;

create or replace function acs_private.mend_gifts(way text)
returns void
language plpgsql volatile
as $$
declare
    v_facts constant acs_private.followed_facts[] := array(select acs_private.taken_back(way));
begin
    perform acs_private.rebind(array_agg(f.issuer), array_agg(f.party_key)) from (
        select distinct f.issuer, f.party_key from unnest(v_facts) f) f;
    perform acs_private.settle_parties(array(
        select (f.kind, f.key, f.issuer, f.party_key, null, null, '{}')::acs_private.followed_facts
        from unnest(v_facts) f where f.key = ''), false);
    perform acs_private.settle_gifts(array_agg(m.object_id), array_agg(m.party_id)) from acs_private.stray_gifts m;
end;
$$;

comment on function acs_private.mend_gifts is 'Settles all the facts of a way, and removes whatever no fact gives.';
