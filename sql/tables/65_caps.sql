create table acs.caps (
    cap text not null,
    at_most text[] not null,
    unless text,
    set_privilege text not null default 'owner',
    constraint caps_pk primary key (cap),
    constraint caps_cap_ck check (acs_private.check_name(cap, 'cap')),
    constraint caps_unless_fk foreign key (unless) references acs.privileges,
    constraint caps_set_privilege_fk foreign key (set_privilege) references acs.privileges
);

comment on table acs.caps is
'The ways in which a project and all below it can be limited, such as archived or trashed.';
comment on column acs.caps.at_most is 'Under the cap, a user keeps only what these privileges include.';
comment on column acs.caps.unless is 'The cap spares whoever is given this on the project that it is on.';
comment on column acs.caps.set_privilege is 'What it takes to put the cap on or lift it, were it off.';
