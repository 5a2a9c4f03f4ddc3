create table acs.user_preferences (
    user_id bigint not null,
    no_alerts_until timestamptz,
    language_preference text,
    prefer_text_only_p boolean not null default false,
    dont_spam_me_p boolean not null default false,
    constraint user_preferences_pk primary key (user_id),
    constraint user_preferences_user_fk foreign key (user_id) references acs.users on delete cascade,
    constraint user_preferences_language_ck check (
        language_preference ~ '^[A-Za-z]{2,3}(-[A-Za-z0-9]{1,8}){0,8}$'
        or language_preference is null
        or acs_private.fail('23514', format('%L is not a language tag', language_preference),
                            'Write it as en or pt-BR.'))
);

comment on table acs.user_preferences is 'One row for each user, made with the account.';
comment on column acs.user_preferences.no_alerts_until is
'acs_user.receives_alerts_p is false before this time.';
comment on column acs.user_preferences.prefer_text_only_p is 'Wants plain text, not HTML.';
comment on column acs.user_preferences.dont_spam_me_p is 'Wants no bulk mail.';
