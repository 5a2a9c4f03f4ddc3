create table acs_private.nonces (
    nonce uuid not null,
    keep_until timestamptz not null,
    constraint nonces_pk primary key (nonce)
);

-- Serves the removal of forgotten rows.
create index nonces_keep_until_ix on acs_private.nonces (keep_until);

comment on table acs_private.nonces is 'The values that acs.spend_nonce has been given.';
