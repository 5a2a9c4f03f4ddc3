-- The users and groups that followed tables give. Each stays with its row through a change of key, and
-- ends with it, so that the next row with that key inherits nothing.

create or replace function acs_private.rekey_parties(rule jsonb, old_rows jsonb, new_rows jsonb)
returns void
language plpgsql volatile
as $$
declare
    v_issuer constant text := coalesce(rule ->> 'issuer', '');
    v_prefix constant text := coalesce(rule ->> 'kind' || '/', '');
    v_ids bigint[];
    v_old_keys text[];
    v_new_keys text[];
begin
    -- A statement's two transition tables list its rows in the same order.
    select array_agg(k.id), array_agg(k.old_key), array_agg(k.new_key) into v_ids, v_old_keys, v_new_keys
    from (select v_prefix || r.old_key, v_prefix || r.new_key, acs_private.keyed_id(v_issuer, v_prefix || r.old_key, true)
          from rows from (jsonb_to_recordset(old_rows) as (key text), jsonb_to_recordset(new_rows) as (key text))
              r (old_key, new_key)
          where r.old_key <> r.new_key offset 0) k (old_key, new_key, id)
    where k.id is not null;
    if v_ids is null then
        return;
    end if;
    perform acs_private.fail('23505', format('the key %L is still that of %s', k.key, acs_private.label(i.id)),
                             'Free it in an earlier statement.')
    from (select unnest(v_new_keys) except select unnest(v_old_keys)) k (key), acs_private.keyed_id(v_issuer, k.key, true) i (id)
    where i.id is not null;
    -- In two steps, since the keys may be swapped.
    if v_issuer = '' then
        update acs.groups g set group_key = null where g.group_id = any (v_ids);
        update acs.groups g set group_key = v_new_keys[array_position(v_ids, g.group_id)] where g.group_id = any (v_ids);
    else
        delete from acs.user_identities i where i.issuer = v_issuer collate "C" and i.subject collate "C" = any (v_old_keys);
        insert into acs.user_identities (issuer, subject, user_id) select v_issuer, * from unnest(v_new_keys, v_ids);
    end if;
end;
$$;

create or replace function acs_private.end_parties(ids bigint[])
returns void
language plpgsql volatile
as $$
begin
    delete from acs.parties p where p.party_id = any (ids);
exception when foreign_key_violation or restrict_violation then
    if cardinality(ids) > 1 then
        perform acs_private.end_parties(array[i.id]) from unnest(ids) i (id);
    elsif exists (select from acs.users u where u.user_id = ids[1]) then
        perform acs_user.erase(ids[1]);
        perform acs_user.forget_erased(ids[1]);
    else
        update acs.groups g set group_key = null, join_policy = 'closed', keep_moderator_p = false where g.group_id = ids[1];
        delete from acs.composition_rels r where ids[1] in (r.group_id, r.component_id);
        delete from acs.membership_rels r where ids[1] in (r.group_id, r.member_id);
    end if;
end;
$$;

comment on function acs_private.end_parties is
'Deletes them. A user to whom something still refers is erased, and such a group is emptied: a wall stays up.';

create or replace function acs_private.settle_parties(changes acs_private.followed_facts[], deleted_p boolean)
returns void
language plpgsql volatile
as $$
declare
    v_ids bigint[] := '{}';
    v record;
begin
    for v in
        select c.issuer, c.party_key, coalesce(f.party_id, acs_user.erased_id(c.issuer, c.party_key)) as id
        from unnest(changes) c,
             lateral (select * from acs_private.followed_facts f
                      where (f.key, f.party_key, f.kind, f.issuer) = ('', c.party_key, '', c.issuer) offset 0) f
        where c.key = '' and (deleted_p or not exists (select from unnest(f.gifts) g where g.times > 0))
    loop
        -- A user whom another row still gives loses only this identity.
        if exists (select from acs_private.followed_parties o
                   where o.party_id = v.id and (o.issuer, o.party_key) <> (v.issuer, v.party_key)) then
            perform acs_user.remove_identity(v.issuer, v.party_key);
        elsif v.id is not null then
            v_ids := v_ids || v.id;
        end if;
    end loop;
    if v_ids <> '{}' then
        perform acs_private.end_parties(v_ids);
    end if;

    for v in
        select p.*, exists (select from unnest(c.gifts) g where g.rights = 0 and g.times < 0) as was_inactive_p
        from unnest(changes) c,
             lateral (select * from acs_private.followed_parties p
                      where (p.party_key, p.issuer) = (c.party_key, c.issuer) offset 0) p
        where c.key = ''
    loop
        if v.missing_p and v.issuer = '' then
            perform acs_group.new(coalesce(v.name, v.party_key), v.party_key, join_policy => 'closed');
        elsif v.missing_p then
            v.party_id := acs_user.ensure(v.issuer, v.party_key, null, v.first_names, v.name);
        elsif v.renamed_p and v.issuer = '' then
            update acs.groups g set group_name = v.name where g.group_id = v.party_id;
        elsif v.renamed_p then
            update acs.persons p set first_names = v.first_names, last_name = v.name where p.person_id = v.party_id;
        end if;
        -- A ban is not the table's to lift, and nor is a closing by hand of a user whom it called active.
        if not v.active_p and (select u.user_state from acs.users u where u.user_id = v.party_id) = 'authorized' then
            perform acs_user.mark_deleted(v.party_id);
        elsif v.active_p and v.was_inactive_p and v.user_state = 'deleted' then
            perform acs_user.restore(v.party_id);
        end if;
    end loop;
end;
$$;

comment on function acs_private.settle_parties is
'For the parties among these changes to the facts. With deleted_p each ends, even if a new row has its key.';
