create or replace function membership_rel.approve(rel_id bigint)
returns void
language plpgsql volatile
security definer set search_path = pg_catalog, pg_temp
as $$
begin
    perform acs_private.set_member_state(rel_id, 'approved');
end;
$$;

comment on function membership_rel.approve is
'Sets the state to approved, the only one that counts.';

create or replace function membership_rel.unapprove(rel_id bigint)
returns void
language plpgsql volatile
security definer set search_path = pg_catalog, pg_temp
as $$
begin
    perform acs_private.set_member_state(rel_id, 'needs approval');
end;
$$;

comment on function membership_rel.unapprove is
'Sets the state to needs approval.';

create or replace function membership_rel.ban(rel_id bigint)
returns void
language plpgsql volatile
security definer set search_path = pg_catalog, pg_temp
as $$
begin
    perform acs_private.set_member_state(rel_id, 'banned');
end;
$$;

comment on function membership_rel.ban is
'Sets the state to banned. Another approved path into the group still counts.';

create or replace function membership_rel.reject(rel_id bigint)
returns void
language plpgsql volatile
security definer set search_path = pg_catalog, pg_temp
as $$
begin
    perform acs_private.set_member_state(rel_id, 'rejected');
end;
$$;

comment on function membership_rel.reject is
'Sets the state to rejected.';

create or replace function membership_rel.deleted(rel_id bigint)
returns void
language plpgsql volatile
security definer set search_path = pg_catalog, pg_temp
as $$
begin
    perform acs_private.set_member_state(rel_id, 'deleted');
end;
$$;

comment on function membership_rel.deleted is
'Sets the state to deleted, and keeps the row; membership_rel.delete removes it.';
