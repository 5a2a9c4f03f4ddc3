create or replace function acs_private.add_notes(topic text, keys text[], value jsonb)
returns void
language plpgsql volatile
as $$
begin
    -- With Django, for one, constraints may have been made immediate.
    set constraints acs_private.notes_forgotten deferred;
    insert into acs_private.notes select topic, unnest(keys), value;
end;
$$;

create or replace function acs_private.on_note_end()
returns trigger
language plpgsql volatile
security definer set search_path = pg_catalog, pg_temp set enable_seqscan = off set jit = off
as $$
begin
    delete from acs_private.notes n where n.key = new.key and n.topic = new.topic;
    return null;
end;
$$;

drop trigger if exists notes_forgotten on acs_private.notes;
create constraint trigger notes_forgotten after insert on acs_private.notes
    deferrable initially deferred
    for each row execute function acs_private.on_note_end();
