create or replace function acs.audit_feed(page_size integer default null, after text default null)
returns setof acs.audit_entry
language plpgsql stable
security definer set search_path = pg_catalog, pg_temp set enable_seqscan = off set jit = off
as $$
declare
    v_limit constant integer := acs_private.page_limit(page_size);
    v_marks constant acs_private.feed_mark[] := acs_private.cursor_marks(after);
    v_late constant bigint[] := acs_private.late_change_ids(v_marks, v_limit);
    v_mark acs_private.feed_mark := acs_private.present_mark();
    v_entry acs_private.audit_entries;
begin
    for v_entry in
        (select * from acs_private.audit_entries e where e.change_id = any (v_late))
        union all
        (select * from acs_private.audit_entries e
         where e.change_id > coalesce(v_marks[1].change_id, 0) order by e.change_id limit v_limit)
        order by change_id limit v_limit
    loop
        exit when not acs_private.ended_p(v_mark, v_entry.era, v_entry.transaction_id);
        v_mark.change_id := v_entry.change_id;
        v_mark.stamp := acs_private.entry_stamp(v_entry.changed_at);
        -- An old mark stays while it stands for an entry that the new one does not.
        return next acs_private.audit_entry(v_entry, concat_ws('_',
            (select string_agg(acs_private.mark_text(m), '_') from unnest(v_marks) m
             where m.change_id > v_mark.change_id
                or m.era = v_mark.era and (
                    m.horizon > v_mark.horizon
                    or exists (select from unnest(v_mark.open_ids) o (id)
                               where acs_private.ended_p(m, m.era, o.id)))),
            acs_private.mark_text(v_mark)));
    end loop;
end;
$$;

comment on function acs.audit_feed is
'The committed changes that the cursor has not yet passed, each once, in whatever order their
transactions commit. Without a cursor it starts at the oldest entry. No rows: keep the cursor.';

create or replace function acs.audit_cursor()
returns text
language plpgsql stable
security definer set search_path = pg_catalog, pg_temp
as $$
declare
    v_mark acs_private.feed_mark := acs_private.present_mark();
    v_last record;
begin
    select e.change_id, e.changed_at into v_last from acs_private.audit_entries e
    where acs_private.ended_p(v_mark, e.era, e.transaction_id)
    order by e.change_id desc limit 1;
    v_mark.change_id := greatest(v_last.change_id, 0,
                                 (select max(t.last_change_id) from acs_private.audit_trims t));
    v_mark.stamp := coalesce(acs_private.entry_stamp(v_last.changed_at), 0);
    return acs_private.mark_text(v_mark);
end;
$$;

comment on function acs.audit_cursor is
'The cursor from which acs.audit_feed gives the changes that this snapshot does not see. On a replica
it may repeat some that it does.';
