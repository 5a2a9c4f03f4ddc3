create or replace function acs_private.cut_assignments(
    kind text, user_id bigint, cut tstzrange, only_id bigint default null
)
returns boolean
language plpgsql volatile
as $$
declare
    v_table constant regclass := case kind when 'role' then 'acs.user_roles' else 'acs.user_statuses' end;
    v_id bigint;
    v_rests tstzmultirange;
begin
    for v_id, v_rests in execute format($sql$
        select a.assignment_id, tstzmultirange(p.period) - tstzmultirange($2)
        from %s a, acs_private.period(a.valid_from, a.valid_until) p (period)
        where a.user_id = $1 and p.period && $2 and ($3 is null or a.%I = $3)$sql$, v_table, kind || '_id')
        using user_id, cut, only_id
    loop
        -- Nothing is left, one piece or two. One statement, so that no trigger sees the later piece missing.
        execute format($sql$
            with rests as (
                select lower(r.rest), upper(r.rest), r.n from unnest($2) with ordinality r (rest, n)
            ), covered as (
                delete from %1$s a where a.assignment_id = $1 and isempty($2)
            ), shortened as (
                update %1$s a set valid_from = r.lower, valid_until = r.upper
                from rests r where a.assignment_id = $1 and r.n = 1
                returning a.*
            )
            insert into %1$s (user_id, %2$I, valid_from, valid_until, creation_date, creation_user, creation_ip)
            select s.user_id, s.%2$I, r.lower, r.upper, s.creation_date, s.creation_user, s.creation_ip
            from shortened s, rests r where r.n = 2$sql$, v_table, kind || '_id')
        using v_id, v_rests;
    end loop;
    return found;
end;
$$;

comment on function acs_private.cut_assignments is
'Takes a period out of a locked user''s roles or statuses, or out of one. Returns whether there was any in it.';
