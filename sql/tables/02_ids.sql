create sequence acs.id_seq as bigint minvalue 1;
comment on sequence acs.id_seq is 'The one source of ids. Draw from it with acs.new_id().';

-- An id that came back would inherit whatever a host's rows still give to it.
create table acs_private.used_ids (
    id bigint constraint used_ids_pk primary key
);
comment on table acs_private.used_ids is 'Every id that a row has had, deleted rows included.';
