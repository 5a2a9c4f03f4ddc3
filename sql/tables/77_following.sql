-- See functions/acs_private/7_following/facts.sql.

-- Names and not regclass, which would fail a restore without the application's tables.
create table acs_private.recorded_ways (
    way text not null,
    schema_name name not null,
    table_name name not null,
    rule jsonb not null,
    constraint recorded_ways_pk primary key (way)
);

comment on table acs_private.recorded_ways is
'Each way of following a table, as it was last called: what is known when its triggers have been dropped.';

create type acs_private.gift as (
    way text, sort text, name text, first_names text, pass_p boolean, rights integer, valid_until timestamptz,
    times integer
);

comment on type acs_private.gift is
'What so many rows give. sort is party, member, component, wall or grant; name is a party''s, or the privilege.
rights is 0 for a user who is not active, and for a role that its table''s map lacks.';

create table acs_private.followed_facts (
    kind text not null,
    key text not null,
    issuer text not null,
    party_key text not null,
    object_id bigint,
    party_id bigint,
    gifts acs_private.gift[] not null,
    constraint followed_facts_pk primary key (key, party_key, kind, issuer)
);

create index followed_facts_party_key_ix on acs_private.followed_facts (party_key, issuer);
create index followed_facts_ids_ix on acs_private.followed_facts (party_id, object_id);

comment on table acs_private.followed_facts is
'What followed tables say about an object and a party, by the application''s keys. An empty kind or issuer
stands for a group, and an empty key for no object. An id is null while nothing has that key.';
