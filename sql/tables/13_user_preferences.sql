create table acs.user_preferences (
    user_id bigint not null,
    no_alerts_until timestamptz,
    constraint user_preferences_pk primary key (user_id),
    constraint user_preferences_user_fk foreign key (user_id) references acs.users on delete cascade
);

comment on table acs.user_preferences is 'One row for each user, made with the account.';
