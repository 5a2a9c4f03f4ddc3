-- The index tables have no foreign keys: triggers own their rows, and a check for each row would
-- cost more than writing it.
create table acs_private.group_closure (
    ancestor_id bigint not null,
    descendant_id bigint not null,
    constraint group_closure_pk primary key (ancestor_id, descendant_id)
);

create index group_closure_descendant_ix on acs_private.group_closure (descendant_id, ancestor_id);

comment on table acs_private.group_closure is
'Each group paired, once, with itself and with every group around it. The other indexes follow it.';
