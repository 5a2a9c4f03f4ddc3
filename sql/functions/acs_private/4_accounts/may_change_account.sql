-- What an acting user may do to their own account. See sql/triggers/95_acting.sql.

create or replace function acs_private.may_change_parties(
    user_id bigint, old acs.parties, new acs.parties
)
returns boolean
language sql stable
return old.party_id = user_id and acs_private.changed_columns(old, new) <@ '{url}'
    or new.party_id is null
       and exists (select from acs.users u where u.user_id = old.party_id and u.made_by = may_change_parties.user_id);

create or replace function acs_private.may_change_persons(
    user_id bigint, old acs.persons, new acs.persons
)
returns boolean
language sql stable
return old.person_id = user_id
   and acs_private.changed_columns(old, new) <@ '{first_names,last_name}';

create or replace function acs_private.may_change_users(actor_id bigint, old acs.users, new acs.users)
returns boolean
language sql stable
return old.user_id = actor_id
   and acs_private.changed_columns(old, new) <@ '{screen_name,password_changed_at}'
   -- A session that began under an earlier value has ended, and must not come back.
   and (new.password_changed_at is not distinct from old.password_changed_at
        or new.password_changed_at >= statement_timestamp());

create or replace function acs_private.may_change_user_preferences(
    actor_id bigint, old acs.user_preferences, new acs.user_preferences
)
returns boolean
language sql stable
return old.user_id = actor_id and new.user_id = actor_id;

create or replace function acs_private.may_change_secrets(
    actor_id bigint, old acs_private.secrets, new acs_private.secrets
)
returns boolean
language sql stable
return coalesce(old.user_id, new.user_id) = actor_id and coalesce(old.kind, new.kind) = 'password';

-- A new password voids the user's tokens.
create or replace function acs_private.may_change_tokens(
    actor_id bigint, old acs_private.tokens, new acs_private.tokens
)
returns boolean
language sql stable
return old.user_id = actor_id and new.user_id is null;

-- Changing a password starts with a counted attempt at the old one, which also sweeps forgotten rows.
create or replace function acs_private.may_change_login_attempts(
    actor_id bigint, old acs_private.login_attempts, new acs_private.login_attempts
)
returns boolean
language plpgsql stable
as $$
begin
    return new.target is null and old.last_attempt < clock_timestamp() - interval '24 hours'
        or exists (select from acs_private.secrets s
                   where s.user_id = actor_id and s.kind = 'password'
                     and acs_private.attempt_target(s.stamp) = coalesce(old.target, new.target));
end;
$$;

create or replace function acs_private.unread_fields_p(user_id bigint, field_names text[])
returns boolean
language plpgsql volatile
as $$
begin
    perform acs_private.refuse(user_id, format('change the profile field %L', f.name),
                               'an administrator, since a rule group reads it')
    from unnest(field_names) f (name)
    where exists (select from acs.group_rules r where acs_private.rule_names(r.rule, 'field') ? f.name);
    return true;
end;
$$;

create or replace function acs_private.may_change_user_profiles(
    actor_id bigint, old acs.user_profiles, new acs.user_profiles
)
returns boolean
language plpgsql volatile
as $$
begin
    if coalesce(old.user_id, new.user_id) is distinct from actor_id then
        return false;
    elsif old.user_id is null then
        -- An upsert proposes the whole row, with the columns that it keeps.
        select p.* into old from acs.user_profiles p where p.user_id = actor_id for no key update;
    end if;
    return acs_private.unread_fields_p(
        actor_id, array_remove(acs_private.changed_columns(old, new), 'user_id'));
end;
$$;

create or replace function acs_private.may_change_profile_values(
    actor_id bigint, old acs.profile_values, new acs.profile_values
)
returns boolean
language plpgsql volatile
as $$
begin
    if coalesce(old.user_id, new.user_id) is distinct from actor_id then
        return false;
    end if;
    return acs_private.unread_fields_p(actor_id, array(
        select f.field_name from acs.profile_fields f where f.field_id in (old.field_id, new.field_id)));
end;
$$;
