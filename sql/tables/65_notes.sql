-- Unlogged, since no row outlives its transaction. A setting would be copied whole for each addition.
create unlogged table acs_private.notes (
    topic text collate "C" not null,
    key text collate "C" not null,
    value jsonb
);

create index notes_key_ix on acs_private.notes (key, topic);

comment on table acs_private.notes is
'What one trigger leaves for a later one of the same transaction: who owned a project, or that a key
has changed hands. acs_private.add_notes writes them, and they go at commit.';
