-- Grants are not copied down the tree, so one on a root writes nothing here. Walls and caps are, so that
-- a check learns from the row that it reads anyway that there is none; and the kind and key, so that a
-- policy's list needs no look-up for each project.
create table acs_private.project_closure (
    project_id bigint not null,
    source_id bigint not null,
    wall_ids bigint[],
    kind text,
    project_key text,
    cap_ids bigint[],
    wall_marks uuid[],
    constraint project_closure_pk primary key (project_id, source_id)
);

-- All that a grant reaches, in id order: a page of it costs the same under any root. The condition
-- is always true, and keeps the index from a query that names no source: where the table was last
-- analysed while tiny, the planner would as soon read all of it to find one project.
create index project_closure_source_ix on acs_private.project_closure (source_id, project_id)
    where source_id is not null;

-- The folders that a grant reaches, without their documents. Equal entries are stored once, so it is small.
create index project_closure_kind_ix on acs_private.project_closure (source_id, kind)
    where source_id is not null and kind is not null;

comment on table acs_private.project_closure is
'Kept by triggers: each project, with itself and with each project above whose grants reach it.';
comment on column acs_private.project_closure.wall_ids is
'The groups of all the walls at or above project_id, the nearest first; null for none.';
comment on column acs_private.project_closure.cap_ids is
'The capped projects at or above project_id, the nearest first; null for none.';
comment on column acs_private.project_closure.wall_marks is
'The mark of each of those walls. Only in a project''s row with itself, since only passes need it.';
comment on column acs_private.project_closure.kind is
'That of project_id, as is project_key. Null only on a subscriber whose publisher is yet to be upgraded.';
