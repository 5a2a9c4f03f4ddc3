create table acs.rel_types (
    rel_type text not null,
    supertype text default 'membership_rel',
    lineage text[] not null,
    constraint rel_types_pk primary key (rel_type),
    constraint rel_types_supertype_fk foreign key (supertype) references acs.rel_types,
    constraint rel_types_rel_type_ck check (acs_private.check_name(rel_type, 'relation type')),
    constraint rel_types_supertype_ck check (
        supertype is distinct from 'rule_membership'
        or acs_private.fail('23514', '''rule_membership'' cannot have subtypes',
                            'Only a rule makes such memberships. Use ''membership_rel''.'))
);

comment on table acs.rel_types is 'The kinds of membership and composition.';
comment on column acs.rel_types.lineage is 'Its supertypes from the root down, then itself.';

insert into acs.rel_types (rel_type, supertype, lineage) values
    ('membership_rel', null, '{membership_rel}'),
    ('composition_rel', null, '{composition_rel}'),
    ('rule_membership', 'membership_rel', '{membership_rel,rule_membership}');
