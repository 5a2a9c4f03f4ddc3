-- A kind may repeat, so that writers never wait for each other.
create table acs_private.drifted_kinds (
    note_id uuid not null default gen_random_uuid(),
    kind text not null,
    constraint drifted_kinds_pk primary key (note_id)
);

create index drifted_kinds_kind_ix on acs_private.drifted_kinds (kind);

comment on table acs_private.drifted_kinds is
'Kinds in which a row''s project may be missing, or not under its parent row''s. Until a repair finds that
they agree, the policies do not trust the row''s parent column.';
