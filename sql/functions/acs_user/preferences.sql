create or replace function acs_user.preferences(user_id bigint)
returns table (
    no_alerts_until timestamptz, language_preference text, prefer_text_only_p boolean,
    dont_spam_me_p boolean
)
language plpgsql stable rows 1
security definer set search_path = pg_catalog, pg_temp
as $$
#variable_conflict use_variable
begin
    return query
    -- Few drivers can read 'infinity'.
    select case when p.no_alerts_until > statement_timestamp()
               then least(p.no_alerts_until, '9999-01-01 00:00Z') end,
           p.language_preference, p.prefer_text_only_p, p.dont_spam_me_p
    from acs.user_preferences p where p.user_id = user_id;
end;
$$;

comment on function acs_user.preferences is
'A user''s preferences; no row for an unknown id. no_alerts_until is null once it has passed.';

create or replace function acs_user.update_preferences(
    user_id bigint,
    no_alerts_until timestamptz default null,
    language_preference text default null,
    prefer_text_only_p boolean default null,
    dont_spam_me_p boolean default null
)
returns void
language plpgsql volatile
security definer set search_path = pg_catalog, pg_temp
as $$
#variable_conflict use_variable
begin
    perform acs_private.lock_account(user_id);
    update acs.user_preferences p
    set no_alerts_until = coalesce(no_alerts_until, p.no_alerts_until),
        language_preference = acs_private.updated(p.language_preference, language_preference),
        prefer_text_only_p = coalesce(prefer_text_only_p, p.prefer_text_only_p),
        dont_spam_me_p = coalesce(dont_spam_me_p, p.dont_spam_me_p)
    where p.user_id = user_id;
end;
$$;

comment on function acs_user.update_preferences is
'Changes the preferences given. A past no_alerts_until resumes alerts, and the empty string clears
language_preference.';

create or replace function acs_user.receives_alerts_p(user_id bigint)
returns boolean
language plpgsql stable
security definer set search_path = pg_catalog, pg_temp
as $$
#variable_conflict use_variable
begin
    return exists (select from acs.users u join acs.user_preferences p on p.user_id = u.user_id
                   where u.user_id = user_id and u.user_state = 'authorized'
                     and coalesce(p.no_alerts_until, '-infinity') <= statement_timestamp());
end;
$$;

comment on function acs_user.receives_alerts_p is
'Whether the account is authorized and its no_alerts_until, if any, has passed.';
