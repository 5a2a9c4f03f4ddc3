create or replace function acs.import_user_state(
    source_id integer, user_id bigint, user_state text, causes text[] default null
)
returns text
language plpgsql volatile
security definer set search_path = pg_catalog, pg_temp
as $$
#variable_conflict use_variable
declare
    -- Locked before the last move is read, so that a ban made by hand meanwhile is seen.
    v_before constant text := (acs_private.lock_account(user_id)).user_state;
    v_closing_p constant boolean := coalesce(acs_private.closed_p(user_state), false);
    v_after text := user_state;
    v_move acs.user_state_changes;
    v_causes text[];
begin
    if not exists (select from acs.import_sources s where s.source_id = source_id) then
        perform acs_private.not_found('import source', source_id::text);
    end if;
    select * into v_move from acs.user_state_changes c
    where c.user_id = user_id order by c.change_id desc limit 1;

    if acs_private.closed_p(v_before) then
        select array_agg(r.tag) into v_causes from acs.import_records r
        where r.kind = 'closures' and r.object_id = v_move.change_id and r.source_id = source_id;
        -- An account that was closed from the start has no record yet.
        if v_causes is null and v_move.old_state is null and v_closing_p and exists (
            select from acs.import_records r
            where r.kind = 'users' and r.object_id = user_id and r.source_id = source_id) then
            v_causes := '{}';
        end if;
        if v_causes is null or v_before = 'rejected' then
            return case when not acs_private.closed_p(user_state) then format(
                'stays %s: %s', v_before,
                case v_before when 'rejected' then 'that is final'
                              else 'this source did not make it so' end) end;
        elsif user_state is null and not v_causes <@ coalesce(causes, '{}') then
            return format('stays %s: the input does not show that %s has changed', v_before,
                          (select string_agg(coalesce(nullif(c.cause, ''), 'the lock'), ' or ')
                           from unnest(v_causes) c (cause)
                           where c.cause <> all (coalesce(causes, '{}'))));
        end if;
        v_after := coalesce(user_state, 'authorized');
        -- The way from banned to deleted, and back, leads through authorized.
        update acs.users u set user_state = 'authorized'
        where u.user_id = user_id and v_after <> v_before;
    elsif v_closing_p and v_before like 'needs %' then
        v_after := 'rejected';
    end if;
    update acs.users u set user_state = v_after where u.user_id = user_id and u.user_state <> v_after;

    if v_closing_p then
        select max(c.change_id) into v_move.change_id from acs.user_state_changes c
        where c.user_id = user_id;
        causes := coalesce(nullif(causes, '{}'), '{""}');
        -- Earlier causes stay, since this input may not show them; an unknown one is now known.
        delete from acs.import_records r
        where r.kind = 'closures' and r.object_id = v_move.change_id and r.source_id = source_id
          and r.tag = '' and '' <> all (causes);
        insert into acs.import_records (kind, object_id, tag, source_id)
        select 'closures', v_move.change_id, c.cause, source_id from unnest(causes) c (cause)
        on conflict do nothing;
    end if;
    return case when acs_private.closed_p(v_before) and not v_closing_p
                then format('is no longer %s', v_before) end;
end;
$$;

comment on function acs.import_user_state is
'Moves an account to the state that a source of imports gives it. With a closed state, causes names
what closed it, such as the directory''s attribute. With a null state, causes names what the source
shows to be clear, and the account reopens if that covers all that closed it. Either way a source
reopens only what it closed itself, and a waiting account that it closes is rejected. Returns words
for the report where an account is reopened or stays closed against the source, else null.';
