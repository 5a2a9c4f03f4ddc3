create table acs.users (
    user_id bigint not null,
    screen_name text,
    user_state text not null,
    email_verified_p boolean not null,
    external_id text,
    password_question text,
    password_changed_at timestamptz,
    erased_at timestamptz,
    service_p boolean not null default false,
    stand_in text,
    stand_in_until timestamptz,
    made_by bigint,
    constraint users_pk primary key (user_id),
    constraint users_person_fk foreign key (user_id) references acs.persons on delete cascade,
    constraint users_screen_name_ck check (
        screen_name is null or acs_private.check_name(screen_name, 'screen name')),
    constraint users_external_id_ck check (
        external_id is null or acs_private.check_name(external_id, 'external id')),
    constraint users_password_question_ck check (
        password_question is null
        or acs_private.check_name(password_question, 'password question')),
    constraint users_user_state_ck check (
        acs_private.check_choice(
            user_state, 'user state', 'needs verification and approval', 'needs verification',
            'needs approval', 'authorized', 'rejected', 'banned', 'deleted')),
    constraint users_email_verified_ck check (
        not (email_verified_p and user_state like 'needs verification%')
        or acs_private.fail('23514', format('a user in state %L has no verified address', user_state),
                            'Leave out user_state or email_verified_p; each follows the other.')),
    constraint users_stand_in_ck check (
        case when stand_in is null then num_nonnulls(stand_in_until, made_by) = 0
             else stand_in in ('invitation', 'link') and user_state = 'authorized' and not (email_verified_p or service_p)
                  and num_nonnulls(screen_name, external_id, password_question, password_changed_at, erased_at) = 0 end
        or acs_private.fail('23514', format('user %s cannot be both a stand-in and an account', user_id),
                            'An invitation or link has no state or log-in details. To revoke it, delete it.'))
);

create unique index users_screen_name_un on acs.users (acs.fold(screen_name) text_pattern_ops)
    where screen_name is not null;
create unique index users_external_id_un on acs.users (external_id) where external_id is not null;

-- Serves acs_user.waiting.
create index users_waiting_ix on acs.users (user_id) where user_state like 'needs %';

-- For acs.search.
create index users_screen_name_search_ix on acs.users
    ((left(acs.fold(screen_name), 200) collate "C"), user_id) where screen_name is not null;
create index users_words_ix on acs.users
    using gin (acs_private.words(screen_name)) with (fastupdate = off) where screen_name is not null;
-- Rules treat services apart, and ask which of a batch of users are any.
create index users_service_ix on acs.users (user_id) where service_p;
create index users_stand_in_ix on acs.users (user_id) include (stand_in) where stand_in is not null;
create index users_made_by_ix on acs.users (made_by) where made_by is not null;

comment on table acs.users is 'Persons who have an account. The address is in acs.parties.';
comment on column acs.users.screen_name is 'Unique as acs.fold compares; keeps the spelling given.';
comment on column acs.users.user_state is
'Left out of an INSERT, it follows acs.settings. An UPDATE must make a legal move, and is recorded.';
comment on column acs.users.email_verified_p is
'Left out of an INSERT, true unless the state awaits verification. A new address makes it false.';
comment on column acs.users.external_id is
'The user''s id at an identity provider, such as a JWT subject. Unique, and compared exactly.';
comment on column acs.users.password_changed_at is
'When the password was last set or removed. End a session that began under another value.';
comment on column acs.users.erased_at is 'Set by acs_user.erase; the account then never changes.';
comment on column acs.users.service_p is 'True for acs_user.new_service''s accounts. Never changes.';
comment on column acs.users.stand_in is 'invitation or link; null for an account. Never changes.';
comment on column acs.users.stand_in_until is 'When a stand-in ends; null for never.';
comment on column acs.users.made_by is 'The user who made a stand-in; null for the application.';
