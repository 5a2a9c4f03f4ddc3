-- Unlogged, since no row outlives its transaction.
create unlogged table acs_private.waiting_projects (
    project_id bigint not null,
    gone_p boolean not null default false,
    parent_kind text,
    parent_key text,
    user_id bigint,
    create_privilege text,
    move_privilege text,
    constraint waiting_projects_pk primary key (project_id)
);

create index waiting_projects_parent_ix on acs_private.waiting_projects (parent_key, parent_kind)
    where parent_key is not null;

create type acs_private.row_facts as (row_key text, parent_kind text, parent_key text, row_name text, above jsonb);

comment on type acs_private.row_facts is 'What a row says about its project. See acs_private.rows_sql.';

comment on table acs_private.waiting_projects is
'Projects that have yet to follow their rows: to go once their children have, or to be put under a
parent once that exists. The triggers of a cascade, an upsert or a deferred key fire in no useful order.';
comment on column acs_private.waiting_projects.user_id is
'Whose rights decide the move; null if it is the application''s.';
comment on column acs_private.waiting_projects.move_privilege is 'Null for a row that is new.';
