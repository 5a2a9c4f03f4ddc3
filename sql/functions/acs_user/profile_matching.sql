create or replace function acs_user.matching(
    rule jsonb,
    at timestamptz default null,
    page_size integer default null,
    after text default null
)
returns table (user_id bigint, name text, email text, cursor text)
language plpgsql stable
security definer set search_path = pg_catalog, pg_temp
set plan_cache_mode = force_custom_plan set jit = off
as $$
#variable_conflict use_variable
declare
    v_left integer := acs_private.page_limit(page_size);
    v_after bigint := acs_private.cursor_id(after);
    v_batch bigint[];
    v_rows integer;
    v_credit integer := 0;
begin
    perform acs_private.check_rule(rule);
    at := coalesce(at, clock_timestamp());

    -- The indexes give candidates in no order, so a page would read them all. A rule that matches
    -- one user in 24 or more fills it sooner from the users in id order.
    while v_left > 0 and v_credit >= 0 loop
        v_batch := array(select u.user_id from acs.users u where u.user_id > v_after
                         order by u.user_id limit least(24 + v_credit, 2 * v_left + 24, 250));
        if cardinality(v_batch) = 0 then
            return;
        end if;
        return query select * from acs_private.matching_among(rule, at, v_batch, v_left);
        get diagnostics v_rows = row_count;
        v_left := v_left - v_rows;
        v_credit := v_credit + 24 * v_rows - cardinality(v_batch);
        v_after := v_batch[cardinality(v_batch)];
    end loop;
    if v_left = 0 then
        return;
    end if;

    -- Most candidates match, so a batch is about what the page lacks.
    for v_batch in
        select array_agg(c.id)
        from (select c.id, (row_number() over (order by c.id) - 1) / least(v_left + 24, 250) as batch
              from acs_private.rule_candidates(rule) c (id) where c.id > v_after) c
        group by c.batch order by c.batch
    loop
        return query select * from acs_private.matching_among(rule, at, v_batch, v_left);
        get diagnostics v_rows = row_count;
        v_left := v_left - v_rows;
        exit when v_left = 0;
    end loop;
end;
$$;

comment on function acs_user.matching is
'The users, active or not, who match a rule such as {"field": "country", "is": "FR"}, in id order.
"at" (null: now) picks the roles. This searches profiles, and shows whom a rule group would hold.';
