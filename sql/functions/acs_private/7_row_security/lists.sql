-- All that the current user has, for a policy. A "test" is the array {holds, need, kind}: what a column
-- holds, the privilege or rights that the user needs there, and the kind of project or the issuer.
--
-- Most documents are open to exactly those who have their folder. So for a table of projects inside
-- projects of another kind, two short lists stand for the long one of all her rows:
--
--   {parent, need, kind, parent kind}   her folders, but for those with a document that is set apart
--   {row, need, kind, parent kind}      her documents in those, and those that were given directly
--
-- That trusts a row's parent column, and is only for reading. Where acs_private.drifted_kinds says not to,
-- or a project is waiting to follow its row, the first list is empty and the second has all her documents.

-- Only the spelling that PostgreSQL prints counts, or projects '7' and '07' would share one row.
create or replace function acs_private.fits_p(key text, type_name text)
returns boolean
language sql immutable parallel safe
as $$
select case
    when type_name = 'uuid'
        then translate(key, '123456789abcdef', '000000000000000') = '00000000-0000-0000-0000-000000000000'
    when type_name is distinct from 'bigint' then true
    when octet_length(key) < 19 and ascii(key) > 48 and ltrim(key, '0123456789') = '' then true  -- Quickly.
    when key ~ '^(0|-?[1-9][0-9]*)$' then key::numeric between -9223372036854775808 and 9223372036854775807
end
$$;

comment on function acs_private.fits_p is 'Whether a column of this type can hold the key.';

create or replace function acs_private.current_groups(min_rights integer)
returns bigint[]
language plpgsql stable parallel safe
as $$
declare
    v_user_id constant bigint := acs.current_user_id();
begin
    if min_rights <= 1 then
        return array(select distinct m.group_id from acs.group_approved_member_map m
                     where m.member_id = v_user_id);
    end if;
    return array(select distinct m.group_id from acs_private.direct_memberships m
                 where m.member_id = v_user_id and m.rights >= min_rights);
end;
$$;

create or replace function acs_private.current_keys(privilege text, kind text, directly_p boolean default false)
returns text[]
language plpgsql stable parallel safe
as $$
#variable_conflict use_variable
declare
    v_user_id constant bigint := acs_private.named_user_id();
    v_now constant timestamptz := clock_timestamp();
    v_keys text[] := '{}';
    v_part text[];
begin
    for v_part in
        select r.project_keys from acs_private.reach(v_user_id, v_now, privilege, coalesce(kind, ''), directly_p) r
    loop
        v_keys := v_keys || v_part;
    end loop;
    return v_keys;
end;
$$;

comment on function acs_private.current_keys is
'The keys of the projects of this kind on which the current user has the privilege. They may repeat.';

create or replace function acs_private.current_contents(privilege text, kind text, parent_kind text, rows_p boolean)
returns text[]
language plpgsql stable parallel safe
as $$
#variable_conflict use_variable
declare
    v_user_id constant bigint := acs_private.named_user_id();
    v_now constant timestamptz := clock_timestamp();
    v_ids bigint[];
    v_keys text[];
    v_mixed_ids bigint[];
    v_waiting_p boolean := not acs_private.calm_p();
begin
    if v_waiting_p then  -- On its own, since a standby cannot even plan this.
        v_waiting_p := exists (select from acs_private.waiting_projects w where w.parent_key is not null);
    end if;
    if v_waiting_p or exists (select from acs_private.drifted_kinds d where d.kind = kind) then
        return case when rows_p then acs_private.current_keys(privilege, kind) else '{}' end;
    elsif not exists (select from acs_private.apart_projects a where a.kind = kind) then
        return acs_private.current_keys(privilege, case when rows_p then kind else parent_kind end, rows_p);
    end if;

    select array_agg(k.id), array_agg(k.key) into v_ids, v_keys
    from (select unnest(r.project_ids), unnest(r.project_keys)
          from acs_private.reach(v_user_id, v_now, privilege, parent_kind, false) r) k (id, key);
    v_mixed_ids := array(select distinct a.parent_id from acs_private.apart_projects a
                         where a.kind = kind and a.parent_id = any (v_ids));
    if not rows_p then
        return case when v_mixed_ids = '{}' then coalesce(v_keys, '{}') else array(
            select k.key from (select unnest(v_ids), unnest(v_keys)) k (id, key)
            where k.id not in (select unnest(v_mixed_ids))) end;
    end if;

    v_ids := array(select a.project_id from acs_private.apart_projects a
                   where a.kind = kind and a.parent_id = any (v_mixed_ids));
    v_ids := array(select unnest(v_ids)
                   except
                   select h.project_id from acs_private.held(v_ids, v_user_id) h,
                                            acs_private.giving(h.privilege, privilege));
    return acs_private.current_keys(privilege, kind, true) || array(
        select p.project_key
        from unnest(v_mixed_ids) m (id),
             lateral (select * from acs.projects p where p.parent_id = m.id offset 0) p
        where p.kind = kind and p.project_id not in (select unnest(v_ids)));
end;
$$;

comment on function acs_private.current_contents is 'The list of the test "parent", or with rows_p of "row".';

create or replace function acs_private.current_values(test text[])
returns text[]
language plpgsql stable parallel safe
set plan_cache_mode = force_generic_plan set enable_seqscan = off set enable_bitmapscan = off
set enable_sort = off set jit = off
as $$
#variable_conflict use_variable
declare
    v_user_id constant bigint := acs_private.named_user_id();
    v_now constant timestamptz := clock_timestamp();
begin
    case test[1]
        when 'owner' then
            return case when test[3] <> '' then acs.current_subjects(test[3]) else array(
                select u.external_id from acs.users u where u.user_id = (select acs.current_user_id())) end;
        when 'group' then
            return acs_private.current_groups(test[2]::integer);
        when 'project' then
            if not (select t.tree_p from acs_private.project_shape t) then
                return coalesce((acs_private.project_page(v_user_id, test[2], null, null, 0)).project_ids, '{}');
            end if;
            return array(select unnest(r.project_ids) from acs_private.reach(v_user_id, v_now, test[2], null, false) r);
        when 'key' then
            return acs_private.current_keys(test[2], test[3]);
        when 'parent', 'row' then
            return acs_private.current_contents(test[2], test[3], coalesce(test[4], ''), test[1] = 'row');
        else
            return '{}';
    end case;
end;
$$;

comment on function acs_private.current_values is 'The ids or keys with which a column passes the test.';
