-- A row for each period, not one multirange: years of holidays would not fit in an index entry.
create table acs_private.active_periods (
    user_id bigint not null,
    active_from timestamptz not null,
    active_until timestamptz not null,
    link_p boolean not null default false,
    constraint active_periods_pk primary key (user_id, active_until) include (active_from, link_p)
);

comment on table acs_private.active_periods is
'Kept by triggers: when each user is active. Unbounded ends are -infinity and infinity.';

insert into acs_private.guards (kind, id) values ('definitions', 0);
