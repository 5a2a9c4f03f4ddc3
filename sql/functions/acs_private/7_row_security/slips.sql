-- Arguments that are valid, but that the table's foreign keys show to be a slip which lets the wrong people in.

create or replace function acs_private.slips(target regclass, rule jsonb, new_way jsonb default null)
returns setof text
language plpgsql stable
as $$
#variable_conflict use_variable
begin
    return query
    select format('column %I of %s refers to %s, %s', a.attname, target, k.confrelid::regclass, s.slip)
    from jsonb_array_elements(rule -> 'columns') c (col)
    join pg_attribute a on a.attrelid = target and a.attname = c.col ->> 'name'
    join pg_constraint k on k.conrelid = target and k.contype = 'f' and k.conkey = array[a.attnum],
    lateral (select format('whose rows are of kind %L and not %L', r.kind, c.col ->> 'kind')
             from acs_private.row_kinds() r
             where r.target = k.confrelid and r.kind <> c.col ->> 'kind'
               and (c.col ->> 'holds' = 'parent' or c.col ->> 'holds' = 'key' and not rule ? 'projects')
             union all
             select format('so it probably needs owner_issuer => %L', w.rule ->> 'issuer')
             from acs_private.ways w
             where w.target = k.confrelid and w.rule ->> 'function' = 'follow_users'
               and c.col ->> 'holds' = 'owner' and not c.col ? 'kind') s (slip)
    union all
    select distinct format('whoever may write a row of %s may name any tenant''s in its column %I: protect the table '
                           'by that column, or give it a foreign key together with the one that decides', target, a.attname)
    from (select w.rule from acs_private.ways w where w.target = target union all select new_way) w (way)
    join pg_attribute a on a.attrelid = target and a.attname = w.way ->> case w.way ->> 'function'
        when 'follow_members' then 'group_column' when 'follow_grants' then 'key_column' else 'parent_column' end
    where rule is not null and not exists (
        select from jsonb_array_elements(rule -> 'columns') c (col)
        join pg_attribute d on d.attrelid = target and d.attname = c.col ->> 'name'
        where c.col ->> 'holds' in ('key', 'project', 'group', 'parent')
          and (d.attnum = a.attnum or exists (select from pg_constraint k
                                              where k.conrelid = target and k.contype = 'f'
                                                and k.conkey @> array[a.attnum, d.attnum])));
end;
$$;

comment on function acs_private.slips is
'Warnings about a table protected by this rule, and followed as it is and perhaps in a new way.';
