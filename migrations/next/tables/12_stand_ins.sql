alter table acs.users
    add column stand_in text, add column stand_in_until timestamptz, add column made_by bigint,
    add constraint users_stand_in_ck check (
        case when stand_in is null then num_nonnulls(stand_in_until, made_by) = 0
             else stand_in in ('invitation', 'link') and user_state = 'authorized' and not (email_verified_p or service_p)
                  and num_nonnulls(screen_name, external_id, password_question, password_changed_at, erased_at) = 0 end
        or acs_private.fail('23514', format('user %s cannot be both a stand-in and an account', user_id),
                            'An invitation or link has no state or log-in details. To revoke it, delete it.'));
create index users_stand_in_ix on acs.users (user_id) include (stand_in) where stand_in is not null;
create index users_made_by_ix on acs.users (made_by) where made_by is not null;

alter table acs_private.tokens
    drop constraint tokens_purpose_ck,
    add constraint tokens_purpose_ck check (
        purpose in ('invitation', 'link')
        or acs_private.check_choice(purpose, 'token purpose', 'verify email', 'reset password'));

alter table acs_private.active_periods
    add column link_p boolean not null default false,
    drop constraint active_periods_pk,
    add constraint active_periods_pk primary key (user_id, active_until) include (active_from, link_p);
