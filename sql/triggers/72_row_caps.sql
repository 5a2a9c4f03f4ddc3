create or replace function acs_private.on_cap_of_rows()
returns trigger
language plpgsql volatile
security definer set search_path = pg_catalog, pg_temp set jit = off
as $$
begin
    if tg_table_name = 'caps' then
        perform acs_private.fail('23001', format('cap %L is held by column %I of %s', c.cap, c.name, k.target),
                                 'Protect the table without it first.')
        from acs_private.row_kinds() k, acs_private.cap_columns(k.target) c where c.cap = old.cap;
    elsif tg_op = 'UPDATE' and acs_private.stamped('row_writing') is null then
        perform acs_private.fail('55000', format('cap %L of a %s follows its row', c.cap, k.kind),
                                 format('Update column %I of %s.', c.name, k.target))
        from acs_private.row_kinds() k, acs_private.cap_columns(k.target) c
        where k.kind = new.kind and c.cap in (select acs_private.changed_caps(old.caps, new.caps));
    end if;
    if tg_op <> 'DELETE' and acs_private.stamped('row_writing') is null then
        perform acs_private.require_current_policies('caps', true) where not new.caps <@ coalesce(old.caps, '{}');
    end if;
    return null;
end;
$$;

create or replace trigger caps_of_rows after delete on acs.caps
    for each row execute function acs_private.on_cap_of_rows();

create or replace trigger projects_capped after insert on acs.projects for each row
    when (new.caps is not null) execute function acs_private.on_cap_of_rows();

create or replace trigger projects_recapped after update on acs.projects for each row
    when (new.caps is distinct from old.caps) execute function acs_private.on_cap_of_rows();
