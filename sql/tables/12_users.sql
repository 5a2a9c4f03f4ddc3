create table acs.users (
    user_id bigint not null,
    screen_name text,
    user_state text not null default 'authorized',
    constraint users_pk primary key (user_id),
    constraint users_person_fk foreign key (user_id) references acs.persons on delete cascade,
    constraint users_screen_name_ck check (
        screen_name is null or acs_private.check_name(screen_name, 'screen name')),
    constraint users_user_state_ck check (
        acs_private.check_choice(user_state, 'user state', 'authorized', 'banned'))
);

create unique index users_screen_name_un on acs.users (acs.fold(screen_name) text_pattern_ops)
    where screen_name is not null;

comment on table acs.users is 'Persons who have an account. The address is in acs.parties.';
comment on column acs.users.screen_name is 'Unique as acs.fold compares; keeps the spelling given.';
