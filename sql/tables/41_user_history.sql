create table acs.user_state_changes (
    change_id bigint generated always as identity,
    user_id bigint not null,
    old_state text,
    new_state text not null,
    actor_id bigint,
    changed_at timestamptz not null default statement_timestamp(),
    constraint user_state_changes_pk primary key (user_id, change_id),
    -- To the person, so that the record of a ban outlives the account.
    constraint user_state_changes_person_fk foreign key (user_id)
        references acs.persons on delete cascade
);

comment on table acs.user_state_changes is 'Every move of acs.users.user_state. Kept by triggers.';
comment on column acs.user_state_changes.old_state is 'Null for the creation of the account.';
comment on column acs.user_state_changes.actor_id is
'The actor_id of the call, else the transaction''s current user, else null.';

-- Apart from acs.users, so that a log-in does not write the row that every access check reads.
create table acs.user_visits (
    user_id bigint not null,
    last_visit timestamptz not null,
    second_to_last_visit timestamptz,
    n_sessions bigint not null default 1,
    constraint user_visits_pk primary key (user_id),
    constraint user_visits_user_fk foreign key (user_id) references acs.users on delete cascade
);

comment on table acs.user_visits is 'One row for each user who has logged in.';
