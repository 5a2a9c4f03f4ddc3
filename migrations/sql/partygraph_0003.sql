-- Built from sql/ by scripts/build_migration.py. Do not edit.
-- depends: partygraph_0002

set local check_function_bodies = off;
set local search_path = pg_catalog, pg_temp;
set local standard_conforming_strings = on;
do $defaults$
declare
    v_default record;
    v_resume text := coalesce(current_setting('partygraph.suspended_defaults', true), '');
begin
    for v_default in
        select format('alter default privileges for role %s %s', d.defaclrole::regrole,
                      'in schema ' || nullif(d.defaclnamespace, 0)::regnamespace) as head,
               a.privilege_type || ' on ' || k.objects as what, a.grantee::regrole as grantee,
               case when a.is_grantable then 'with grant option' end as option
        from pg_default_acl d
        join (values ('n', 'schemas'), ('r', 'tables'), ('S', 'sequences'), ('f', 'functions'),
                     ('T', 'types')) k (code, objects) on k.code = d.defaclobjtype::text,
        aclexplode(d.defaclacl) a
        where pg_get_userbyid(d.defaclrole) = current_user and a.grantee not in (0, d.defaclrole)
    loop
        execute format('%s revoke %s from %s', v_default.head, v_default.what, v_default.grantee);
        v_resume := v_resume || format('%s grant %s to %s %s;', v_default.head, v_default.what,
                                       v_default.grantee, v_default.option);
    end loop;
    perform set_config('partygraph.suspended_defaults', v_resume, true);
end;
$defaults$;

alter table acs.users
    add column stand_in text, add column stand_in_until timestamptz, add column made_by bigint,
    add constraint users_stand_in_ck check (
        case when stand_in is null then num_nonnulls(stand_in_until, made_by) = 0
             else stand_in in ('invitation', 'link') and user_state = 'authorized' and not (email_verified_p or service_p)
                  and num_nonnulls(screen_name, external_id, password_question, password_changed_at, erased_at) = 0 end
        or acs_private.fail('23514', format('user %s cannot be both a stand-in and an account', user_id),
                            'An invitation or link has no state or log-in details. To revoke it, delete it.'));
create index users_stand_in_ix on acs.users (user_id) include (stand_in) where stand_in is not null;
create index users_made_by_ix on acs.users (made_by) where made_by is not null;

alter table acs_private.tokens
    drop constraint tokens_purpose_ck,
    add constraint tokens_purpose_ck check (
        purpose in ('invitation', 'link')
        or acs_private.check_choice(purpose, 'token purpose', 'verify email', 'reset password'));

alter table acs_private.active_periods
    add column link_p boolean not null default false,
    drop constraint active_periods_pk,
    add constraint active_periods_pk primary key (user_id, active_until) include (active_from, link_p);

alter table acs.projects add column wall_mark uuid, add column pass_privilege text, add column caps text[];

do $$
begin
    if not acs_private.subscriber_p() then
        update acs.projects set wall_mark = gen_random_uuid() where wall_group_id is not null;
    end if;
end;
$$;

drop index acs.projects_shape_ix;
create index projects_shape_ix on acs.projects (coalesce(parent_id, wall_group_id, cardinality(caps)))
    where coalesce(parent_id, wall_group_id, cardinality(caps)) is not null;

drop index acs_private.project_closure_source_ix;
alter table acs_private.project_closure
    add column kind text, add column project_key text, add column cap_ids bigint[], add column wall_marks uuid[];

do $$
begin
    if not acs_private.subscriber_p() then
        update acs_private.project_closure c
        set kind = p.kind, project_key = p.project_key,
            wall_marks = case when c.source_id = c.project_id and c.wall_ids is not null then array(
                select (select a.wall_mark from acs.projects a where a.project_id = s.id)
                from acs_private.project_paths w, unnest(w.path) with ordinality s (id, n)
                where w.project_id = c.project_id
                  and (select a.wall_mark from acs.projects a where a.project_id = s.id) is not null
                order by s.n) end
        from acs.projects p where p.project_id = c.project_id;
    end if;
end;
$$;

alter table acs_private.project_closure
    drop constraint project_closure_pk,
    add constraint project_closure_pk primary key (project_id, source_id);
create index project_closure_source_ix on acs_private.project_closure (source_id, project_id)
    where source_id is not null;

drop index acs.privilege_hierarchy_child_ix;
create index privilege_hierarchy_child_ix on acs.privilege_hierarchy (child_privilege, privilege);

create unique index guards_privileges_un on acs_private.guards (id) where kind = 'privileges';

alter table acs.project_shares add column through_wall_p boolean not null default false, add column passed_walls uuid[];
alter table acs.permissions add column through_wall_p boolean not null default false, add column passed_walls uuid[];

drop index acs_private.grant_index_party_ix;
alter table acs_private.grant_index
    add column passed_walls uuid[],
    add column giver integer not null default 0,
    drop constraint grant_index_pk,
    add constraint grant_index_pk primary key (project_id, party_id, privilege, share_p, giver)
        include (access_level, min_rights, period, passed_walls);
create index grant_index_party_ix on acs_private.grant_index (party_id, project_id)
    include (access_level, min_rights, period, privilege, share_p, passed_walls);
create index grant_index_pass_ix on acs_private.grant_index (party_id) where passed_walls <> '{}';

alter table acs.projects add constraint projects_pass_privilege_ck check (
        pass_privilege is null or wall_group_id is not null
        or acs_private.fail('23514', 'a pass privilege needs a wall', 'Give the wall''s group with it.'));
alter table acs.projects add constraint projects_pass_privilege_fk foreign key (pass_privilege)
    references acs.privileges on delete set null;
create index projects_pass_privilege_ix on acs.projects (pass_privilege) where pass_privilege is not null;

ALTER ROUTINE acs.set_current_user(bigint) RENAME TO acs_set_current_user_1;

ALTER ROUTINE acs.act_as(bigint) RENAME TO acs_act_as_1;

ALTER ROUTINE acs.audit_history(bigint,bigint,bigint,bigint,text,timestamp with time zone,timestamp with time zone,integer,text,bigint) RENAME TO acs_audit_history_10;

ALTER ROUTINE acs.object_names(bigint[],bigint) RENAME TO acs_object_names_2;

ALTER ROUTINE acs.protect(regclass,text,text,text,text,text,text,integer,integer,integer,integer,boolean,text,text,integer,text,integer,text,boolean) RENAME TO acs_protect_19;

ALTER ROUTINE acs.protect_as_projects(regclass,text,text,text,text,text,text,text,text,text,text) RENAME TO acs_protect_as_projects_11;

ALTER ROUTINE acs_permission.grant_permission(bigint,bigint,text,timestamp with time zone,timestamp with time zone,integer,bigint,inet) RENAME TO acs_permission_grant_permission_8;

ALTER ROUTINE acs_permission.list_privileges(integer,text) RENAME TO acs_permission_list_privileges_2;

ALTER ROUTINE acs_project.can_manage_p(bigint,bigint,text,bigint) RENAME TO acs_project_can_manage_p_4;

ALTER ROUTINE acs_project.new(text,text,text,bigint,bigint,inet,bigint,boolean) RENAME TO acs_project_new_8;

ALTER ROUTINE acs_project.share(bigint,bigint,integer,timestamp with time zone,timestamp with time zone,bigint,inet,boolean) RENAME TO acs_project_share_8;

ALTER ROUTINE acs_project.move(bigint,bigint) RENAME TO acs_project_move_2;

ALTER ROUTINE acs_project.restrict_to(bigint,bigint) RENAME TO acs_project_restrict_to_2;

ALTER ROUTINE acs_user.offboard(bigint,bigint) RENAME TO acs_user_offboard_2;

ALTER ROUTINE acs_private.require_privilege(text) RENAME TO was_require_privilege;

ALTER ROUTINE acs_private.begin_allowed() RENAME TO was_begin_allowed;

ALTER ROUTINE acs_private.grants_for(bigint,timestamp with time zone) RENAME TO was_grants_for;

ALTER ROUTINE acs_private.held(bigint[],bigint) RENAME TO was_held;

ALTER ROUTINE acs_private.note_owners(bigint[]) RENAME TO was_note_owners;

ALTER ROUTINE acs_private.keep_owners() RENAME TO was_keep_owners;

ALTER ROUTINE acs_private.grants_to(bigint,timestamp with time zone) RENAME TO was_grants_to;

ALTER ROUTINE acs_private.project_page(bigint,text,text,integer,bigint) RENAME TO was_project_page;

ALTER ROUTINE acs_private.closed_time(bigint,bigint,bigint,text,integer) RENAME TO was_closed_time;

ALTER ROUTINE acs_private.privilege_term(bigint,bigint,text) RENAME TO was_privilege_term;

ALTER ROUTINE acs_private.drift_sql(regclass,jsonb) RENAME TO was_drift_sql;

ALTER ROUTINE acs_private.current_values(text[],bigint,bigint) RENAME TO was_current_values;

ALTER ROUTINE acs_private.short_list_p(text[],bigint) RENAME TO was_short_list_p;

ALTER ROUTINE acs_private.require_privilege_on(bigint,bigint,text,text) RENAME TO was_require_privilege_on;

ALTER ROUTINE acs_private.add_row_projects(jsonb,text[],text[],text[]) RENAME TO was_add_row_projects;

ALTER ROUTINE acs_private.remove_row_projects(jsonb,text[],bigint) RENAME TO was_remove_row_projects;

ALTER ROUTINE acs_private.settle_row_projects() RENAME TO was_settle_row_projects;

ALTER ROUTINE acs_private.protection_statements(regclass,jsonb) RENAME TO was_protection_statements;

ALTER ROUTINE acs_private.tree_obstacle(bigint,bigint,bigint) RENAME TO was_tree_obstacle;

ALTER ROUTINE acs_private.end_holdings(bigint,text,bigint[]) RENAME TO was_end_holdings;

ALTER ROUTINE acs_private.may_give_p(bigint,acs_private.grant_index,acs_private.grant_index) RENAME TO was_may_give_p;

ALTER ROUTINE acs_private.as_grant(bigint,bigint,text,integer,timestamp with time zone,timestamp with time zone) RENAME TO was_as_grant;

CREATE OR REPLACE FUNCTION acs_private.words(value text)
 RETURNS tsvector
 LANGUAGE plpgsql
 IMMUTABLE PARALLEL SAFE
 SET search_path TO 'pg_catalog', 'pg_temp'
AS $function$
declare
    v_text text := left(coalesce(acs.fold(value), ''), 500);
begin
    if octet_length(v_text) > length(v_text) then
        -- Only Latin and Greek letters are taken apart, which every version of Unicode does alike.
        select translate(regexp_replace(string_agg(normalize(r.run[1], nfd) || r.run[2], '' order by r.n)
                                        collate "C", E'[\u0300-\u036f]', '', 'g'),
                         E'\u0111\u0127\u0131\u0142\u00f8', 'dhilo')
        into v_text
        from regexp_matches(v_text collate "C", E'([\x01-\u024f\u0386-\u03ce\u1e00-\u1eff]*)(.?)', 'g')
             with ordinality r (run, n);
    end if;
    return array_to_tsvector(array_remove(
        regexp_split_to_array(v_text collate "C", E'[\x01-/:-`{-\x7f\u2000-\u206f\u3000-\u3003]+'), ''));
end;
$function$;

CREATE OR REPLACE FUNCTION acs.administrator_p(user_id bigint)
 RETURNS boolean
 LANGUAGE plpgsql
 STABLE SECURITY DEFINER
 SET search_path TO 'pg_catalog', 'pg_temp'
AS $function$
begin
    return acs_user.active_p(user_id) and acs_group.member_p(acs.administrators(), user_id)
       and acs_private.scope(user_id) is null;
end;
$function$;

CREATE OR REPLACE FUNCTION acs.search(prefix text, group_p boolean DEFAULT NULL::boolean, page_size integer DEFAULT NULL::integer, after text DEFAULT NULL::text, words_p boolean DEFAULT false)
 RETURNS TABLE(party_id bigint, name text, email text, object_type text, kind text, cursor text)
 LANGUAGE plpgsql
 STABLE SECURITY DEFINER
 SET search_path TO 'pg_catalog', 'pg_temp'
 SET plan_cache_mode TO 'force_generic_plan'
 SET enable_seqscan TO 'off'
 SET jit TO 'off'
 SET enable_sort TO 'off'
AS $function$
#variable_conflict use_variable
declare
    v_limit constant integer := acs_private.page_limit(page_size);
    v_prefix constant text := acs.fold(prefix);
    v_first constant text := left(v_prefix, 200);
    v_last constant text := acs_private.prefix_end(v_prefix);
    v_after constant record := acs_private.read_search_cursor(after, v_first, words_p);
    v_rows integer;
begin
    -- A merge of index scans, which stops when the page is full.
    return query
    select t.party_id, n.name, n.email, n.object_type, n.kind, t.party_id || '/' || t.term
    from (select t.term, t.party_id
          from (select distinct t.term, t.party_id
                from acs_private.search_terms t
                where (t.term, t.party_id) > (v_after.term, v_after.id) and t.term <= v_last
                  and t.group_p = coalesce(group_p, t.group_p)
                order by t.term, t.party_id offset 0) t
          -- A party that matches in several ways is listed at the first. Asked after the merge:
          -- the scan of addresses that start with their owners' names would never yield a row.
          where t.term = (select min(o.term)
                          from (select * from acs_private.search_terms o
                                where o.party_id = t.party_id
                                  and o.group_p = coalesce(group_p, o.group_p) offset 0) o
                          where starts_with(acs.fold(o.value) collate "C", v_prefix))
            and not exists (select from acs_private.stand_ins s where s.user_id = t.party_id offset 0)
          order by t.term, t.party_id limit v_limit) t,
         lateral (select * from acs_private.search_hits n where n.party_id = t.party_id offset 0) n
    order by t.term, t.party_id;
    get diagnostics v_rows = row_count;

    if words_p and v_rows is distinct from v_limit then
        return query
        select w.id, n.name, n.email, n.object_type, n.kind, w.id::text
        from (select w.id, w.n
              from unnest(acs_private.parties_with_words(prefix, group_p)) with ordinality w (id, n)
              where (v_after.term is not null or w.id > v_after.id)
                and not exists (select from (select * from acs_private.search_terms o
                                             where o.party_id = w.id offset 0) o
                                where starts_with(acs.fold(o.value) collate "C", v_prefix))
                and not exists (select from acs_private.stand_ins s where s.user_id = w.id offset 0)
              order by w.n limit v_limit - v_rows) w,
             lateral (select * from acs_private.search_hits n where n.party_id = w.id offset 0) n
        order by w.n;
    end if;
end;
$function$;

CREATE OR REPLACE FUNCTION acs.ending_soon(manager_id bigint, within interval DEFAULT '30 days'::interval, page_size integer DEFAULT NULL::integer, after text DEFAULT NULL::text)
 RETURNS TABLE(kind text, party_id bigint, object_id bigint, valid_until timestamp with time zone, cursor text)
 LANGUAGE plpgsql
 STABLE SECURITY DEFINER
 SET search_path TO 'pg_catalog', 'pg_temp'
 SET plan_cache_mode TO 'force_custom_plan'
 SET jit TO 'off'
AS $function$
#variable_conflict use_variable
declare
    v_limit constant integer := acs_private.page_limit(page_size);
    v_after constant bigint[] := acs_private.cursor_ids(after, 3);
    -- Seconds and microseconds apart: one double cannot hold every time exactly.
    v_from constant timestamptz :=
        to_timestamp(v_after[1] / 1000000) + v_after[1] % 1000000 * interval '1 microsecond';
    v_now constant timestamptz := clock_timestamp();
    v_until constant timestamptz := v_now + within;
    v_all_p constant boolean := acs.administrator_p(manager_id);
    v_groups constant bigint[] :=
        array(select m.group_id from acs_private.managed_groups m where m.user_id = manager_id);
    v_projects constant bigint[] := array(
        select p.project_id from acs_project.projects_of(manager_id, min_level => 40) p where not v_all_p);
begin
    return query
    select e.kind, e.party_id, e.object_id, e.valid_until,
           concat_ws('/', (extract(epoch from e.valid_until) * 1000000)::bigint,
                     e.object_id, e.party_id)
    from ((select distinct r.valid_until, r.group_id, r.member_id, 'membership'
           from acs.membership_rels r
           where (r.valid_until, r.group_id, r.member_id) > (v_from, v_after[2], v_after[3])
             and r.valid_until > v_now and r.valid_until <= v_until
             and r.member_state = 'approved' and (v_all_p or r.group_id = any (v_groups))
           order by 1, 2, 3 limit v_limit)
          union all
          (select s.valid_until, s.project_id, s.party_id, 'share'
           from acs.project_shares s
           where (s.valid_until, s.project_id, s.party_id) > (v_from, v_after[2], v_after[3])
             and s.valid_until > v_now and s.valid_until <= v_until
             and (v_all_p or s.party_id = any (v_groups) or s.project_id = any (v_projects))
           order by 1, 2, 3 limit v_limit)
          union all
          -- One row for each end, party and project, since those three are the cursor.
          (select distinct g.valid_until, g.project_id, g.party_id, 'grant'
           from acs_private.listed_grants g
           where (g.valid_until, g.project_id, g.party_id) > (v_from, v_after[2], v_after[3])
             and g.valid_until > v_now and g.valid_until <= v_until
             and (v_all_p or g.party_id = any (v_groups) or g.project_id = any (v_projects))
             and not exists (select from acs.project_shares s
                             where (s.project_id, s.party_id, s.valid_until)
                                 = (g.project_id, g.party_id, g.valid_until) offset 0)
           order by 1, 2, 3 limit v_limit)
          union all
          (select a.valid_until, a.role_id, a.user_id, 'role'
           from acs.user_roles a
           where (a.valid_until, a.role_id, a.user_id) > (v_from, v_after[2], v_after[3])
             and a.valid_until > v_now and a.valid_until <= v_until and v_all_p
             and not exists (select from acs.user_roles n
                             where (n.user_id, n.role_id, n.valid_from)
                                 = (a.user_id, a.role_id, a.valid_until) offset 0)
           order by 1, 2, 3 limit v_limit)
         ) e (valid_until, object_id, party_id, kind)
    order by e.valid_until, e.object_id, e.party_id limit v_limit;
end;
$function$;

CREATE OR REPLACE FUNCTION acs.obstacle(object_id bigint, party_id bigint, valid_from timestamp with time zone DEFAULT NULL::timestamp with time zone, valid_until timestamp with time zone DEFAULT NULL::timestamp with time zone, through_wall_p boolean DEFAULT false)
 RETURNS TABLE(obstacle text, reason text)
 LANGUAGE plpgsql
 STABLE SECURITY DEFINER
 SET search_path TO 'pg_catalog', 'pg_temp'
AS $function$
begin
    perform acs_private.check_period(valid_from, valid_until);
    return query
    select * from acs_private.obstacle(object_id, party_id, valid_from, valid_until,
                                       acs_private.walls_to_pass(object_id, through_wall_p, null));
end;
$function$;

CREATE OR REPLACE FUNCTION acs.standing(user_id bigint)
 RETURNS text[]
 LANGUAGE plpgsql
 STABLE SECURITY DEFINER
 SET search_path TO 'pg_catalog', 'pg_temp'
 SET jit TO 'off'
AS $function$
#variable_conflict use_variable
declare
    v_now constant timestamptz := clock_timestamp();
    v_administrators constant bigint := acs.administrators();
begin
    -- Whatever takes a ground away and gives it back rewrites one of these rows, which changes its
    -- xmin. A gap that came and went by the clock alone changes the start of a period.
    return array(
        select left(encode(sha256(convert_to(concat_ws(' ',
                   i.rel_id, i.group_id, i.xmin, extract(epoch from lower(r.period)),
                   a.xmin, extract(epoch from a.active_from), (
                       select d.xmin from acs_private.administrators d where d.group_id = i.group_id)
               ), 'UTF8')), 'hex'), 16)
        from acs.group_member_index i, unnest(i.in_force) r (period), acs_private.active_periods a
        where i.member_id = user_id and r.period @> v_now
          and a.user_id = user_id and tstzrange(a.active_from, a.active_until) @> v_now
          and (i.group_id = v_administrators
               or i.rights = 2
                  and i.group_id in (select m.group_id from acs_group.moderated_by(user_id) m))
        order by i.group_id = v_administrators desc, i.rel_id, i.group_id
    ) || array(
        select distinct left(encode(sha256(convert_to(concat_ws(' ',
                   p.project_id, c.xmin, g.source_id, g.party_id, s.xmin,
                   extract(epoch from lower(s.period)),
                   a.xmin, extract(epoch from a.active_from), (
                       select string_agg(concat_ws(' ', i.xmin, extract(epoch from lower(r.period))),
                                         ' ' order by i.group_id, i.rel_id)
                       from unnest(g.party_id || k.wall_ids) w (id),
                            lateral (select i.xmin, i.* from acs.group_member_index i
                                     where i.group_id = w.id and i.member_id = user_id offset 0) i,
                            unnest(i.in_force) r (period)
                       where r.period @> v_now)
               ), 'UTF8')), 'hex'), 16)
        from acs_private.maintained(user_id, 10) p (project_id),
             lateral (select c.xmin, c.* from acs_private.project_closure c
                      where c.project_id = p.project_id offset 0) c,
             lateral (select * from acs_private.grants_for(user_id, v_now) g
                      where g.source_id = c.source_id offset 0) g,
             lateral (select s.xmin, s.period from acs_private.grant_index s
                      where (s.project_id, s.party_id, s.privilege)
                          = (g.source_id, g.party_id, g.privilege) and s.period @> v_now offset 0) s,
             acs_private.walls_for(c.wall_ids, c.source_id, g.passed_walls) k (wall_ids),
             acs_private.active_periods a
        where g.reaches_p and acs_private.privilege_level(g.privilege) >= 40
          and acs_private.inside_walls_p(k.wall_ids, user_id)
          and a.user_id = user_id and tstzrange(a.active_from, a.active_until) @> v_now
        order by 1);
end;
$function$;

CREATE OR REPLACE FUNCTION acs.on_followed_rows()
 RETURNS trigger
 LANGUAGE plpgsql
 SECURITY DEFINER
 SET search_path TO 'pg_catalog', 'pg_temp'
 SET plan_cache_mode TO 'force_generic_plan'
 SET enable_seqscan TO 'off'
 SET jit TO 'off'
 SET "TimeZone" TO 'UTC'
 SET "DateStyle" TO 'ISO'
AS $function$
declare
    v_rule constant jsonb := (select m.rule from acs_private.marked_ways m
                              where m.tgrelid = tg_relid and m.tgname = format('partygraph_way_%s_rule', tg_argv[0])::name);
    v_query constant text := acs_private.followed_rows_sql(v_rule);
    v_old jsonb;
    v_new jsonb;
begin
    if v_rule is null then
        perform acs_private.fail('55000', format('%s has lost the rule by which it is followed', tg_relid::regclass),
            'A column that it names may have been dropped. Follow the table again, or call acs.unfollow.');
    end if;
    if tg_op in ('UPDATE', 'DELETE') then
        execute v_query || 'old_rows r' into v_old;
    end if;
    if tg_op in ('UPDATE', 'INSERT') then
        execute v_query || 'new_rows r' into v_new;
    end if;
    if tg_op = 'TRUNCATE' and current_setting('transaction_isolation') in ('repeatable read', 'serializable')
       and exists (select from acs_private.followed_facts) then
        perform acs_private.fail('55000', format('an older snapshot cannot show all that %s gave', tg_relid::regclass),
                                 'Truncate it at READ COMMITTED, or use DELETE.');
    elsif tg_op = 'TRUNCATE' or v_old is distinct from v_new then
        perform acs_private.hear(jsonb_build_object(
            'op', replace(tg_op, 'TRUNCATE', 'ALL'), 'rule', v_rule, 'old', v_old, 'new', v_new), false);
    elsif v_rule ? 'editable_p' then
        -- One who was deleted by hand comes back with any write to her row.
        v_old := (select jsonb_agg(r.value) from jsonb_array_elements(v_new) r, acs_private.followed_parties p
                  where (p.issuer, p.party_key) = (v_rule ->> 'issuer', r.value ->> 'key') and p.missing_p);
        perform acs_private.hear(jsonb_build_object('op', o.op, 'rule', v_rule, o.side, v_old), false)
        from (values ('DELETE', 'old'), ('INSERT', 'new')) o (op, side) where v_old is not null;
    end if;
    return null;
end;
$function$;

CREATE OR REPLACE FUNCTION acs.adopt_rows(kind text, keys text[], parent_kinds text[], parent_keys text[], names text[], mode text, above text[] DEFAULT NULL::text[], caps jsonb DEFAULT NULL::jsonb)
 RETURNS void
 LANGUAGE plpgsql
 SECURITY DEFINER
 SET search_path TO 'pg_catalog', 'pg_temp'
 SET jit TO 'off'
AS $function$
#variable_conflict use_variable
declare
    v_drift constant text := acs_private.drift_sql(
        kind, 'select * from unnest($1, $2, $3, $4) r (row_key, parent_kind, parent_key, row_name)');
    v_before text;
    v_closed text[];
    v_cut text[];
    v_apart_p boolean;
begin
    perform acs_private.require_administrator('adopt rows'), acs_private.require_value('kind of project', kind),
            acs_private.require_value('mode', mode), acs_private.check_choice(mode, 'mode', 'adopt', 'repair', 'close');
    set constraints acs_private.row_ancestors_above deferred;
    -- First, so that a change that this cannot see stays on record.
    delete from acs_private.notes n where n.key = kind and n.topic = 'drifted';
    delete from acs_private.drifted_kinds d where d.kind = kind;
    if found and mode = 'repair' then
        mode := 'close';
    end if;
    v_before := acs_private.put_setting('row_writing', acs_private.transaction_stamp());

    execute format($f$
        with missing as materialized (
            select nextval('acs.id_seq') as id, d.* from (%s) d where d.project_id is null
        ), added as (
            insert into acs.projects as p (project_id, kind, project_key, project_name, parent_id, inherit_p)
            select m.id, $5, m.row_key, m.row_name, coalesce(m.parent_id, a.id), $6 <> 'close' or m.parent_id is null
            from missing m left join missing a on m.parent_kind = $5 and a.row_key = m.parent_key
            returning p.project_key, p.inherit_p
        ), owned as (
            insert into acs.project_shares (project_id, party_id, access_level)
            select m.id, u.id, 50 from missing m, acs.current_user_id() u (id)
            where m.parent_key is null and u.id is not null and $6 = 'adopt'
        )
        select array_agg(a.project_key) from added a where not a.inherit_p$f$, v_drift)
    into v_closed using keys, parent_kinds, parent_keys, names, kind, mode;

    execute format($f$
        select acs_private.fail('23503',
            format('the parent of the %%s %%L, %%L, is no project', $5, d.row_key, d.parent_key),
            'Protect the table of the parents first, or mend the row.')
        from (%s) d where d.parent_key is not null and d.parent_id is null$f$, v_drift)
    using keys, parent_kinds, parent_keys, names, kind;

    execute format($f$
        with found as materialized (
            select d.*, d.misplaced_p and m.move_p is not false as move_p, coalesce(m.cut_p, false) as cut_p
            from (%s) d
            left join lateral (select * from acs_private.repair_place(d.project_id, d.parent_id)
                               where d.misplaced_p and $5 <> 'adopt' offset 0) m on true
            where d.row_key is not null
        ), changed as (
            update acs.projects p
            set parent_id = case when d.move_p then d.parent_id else p.parent_id end,
                inherit_p = p.inherit_p and not d.cut_p,
                project_name = case when $4 is null then p.project_name else d.row_name end
            from found d
            where p.project_id = d.project_id
              and (d.misplaced_p or $4 is not null and d.row_name is distinct from d.project_name)
        )
        select array_agg(d.row_key) filter (where d.cut_p),
               bool_or(not d.move_p and d.parent_id is distinct from d.old_parent_id)
        from found d$f$, v_drift)
    into v_cut, v_apart_p using keys, parent_kinds, parent_keys, names, mode;

    delete from acs_private.row_ancestors a using acs.projects p where p.project_id = a.project_id and p.kind = kind;
    insert into acs_private.row_ancestors
    select p.project_id, r.named from unnest(keys, above::jsonb[]) r (key, named)
    join acs.projects p on p.kind = kind and p.project_key = r.key where r.named is not null;
    perform acs_private.require_ancestors(acs_private.row_project_ids(kind, keys)) where found and mode = 'adopt';
    -- What is wrong already, here or in a table below, must not stop a repair. The check reports it.
    update acs_private.row_ancestors a set named = '[]'
    where acs_private.misnamed_ancestor(a.project_id, a.named) is not null;

    perform acs_private.put_row_caps(kind, array_agg(c ->> 1), c ->> 0, true)
    from jsonb_array_elements(caps) c group by c ->> 0;
    perform acs_private.put_setting('row_writing', v_before);
    if v_apart_p then
        perform acs_private.note_drift(array[kind]);
    end if;
    v_closed := v_closed || v_cut;
    if v_closed is not null then
        raise warning using
            message = format('rows of kind %L disagreed with their projects, and now inherit nothing: %s, such as %L',
                             kind, cardinality(v_closed), v_closed[1]),
            hint = 'See that each is where it belongs, and open it with acs_project.set_inherit.';
    end if;
end;
$function$;

CREATE OR REPLACE FUNCTION acs.current_group_ids(min_rights integer DEFAULT 1)
 RETURNS bigint[]
 LANGUAGE plpgsql
 STABLE PARALLEL SAFE SECURITY DEFINER
 SET search_path TO 'pg_catalog', 'pg_temp'
 SET plan_cache_mode TO 'force_generic_plan'
 SET jit TO 'off'
AS $function$
#variable_conflict use_variable
begin
    return case when acs_private.scoped_p() then '{}' else acs_private.current_groups(min_rights) end;
end;
$function$;

CREATE OR REPLACE FUNCTION acs.current_permission_p(project_key text, kind text, privilege text)
 RETURNS boolean
 LANGUAGE plpgsql
 STABLE PARALLEL SAFE SECURITY DEFINER
 SET search_path TO 'pg_catalog', 'pg_temp'
AS $function$
#variable_conflict use_variable
begin
    return acs_permission.permission_p(acs_project.id(project_key collate "default", kind collate "default"),
                                       acs_private.named_user_id(), privilege collate "default");
end;
$function$;

CREATE OR REPLACE FUNCTION acs.current_project_ids(min_level integer DEFAULT 10)
 RETURNS bigint[]
 LANGUAGE plpgsql
 STABLE PARALLEL SAFE SECURITY DEFINER
 SET search_path TO 'pg_catalog', 'pg_temp'
 SET plan_cache_mode TO 'force_generic_plan'
 SET jit TO 'off'
AS $function$
#variable_conflict use_variable
begin
    return array(select distinct unnest(
        acs_private.current_values(array['project', acs_private.level_privilege(min_level)])::bigint[]) order by 1);
end;
$function$;

CREATE OR REPLACE FUNCTION acs.current_project_keys(kind text DEFAULT 'project'::text, min_level integer DEFAULT 10)
 RETURNS text[]
 LANGUAGE plpgsql
 STABLE PARALLEL SAFE SECURITY DEFINER
 SET search_path TO 'pg_catalog', 'pg_temp'
 SET plan_cache_mode TO 'force_generic_plan'
 SET jit TO 'off'
AS $function$
#variable_conflict use_variable
declare
    v_now constant timestamptz := clock_timestamp();
    v_user_id constant bigint := acs_private.named_user_id();
    v_privilege constant text := acs_private.level_privilege(min_level);
begin
    return array(select k.key
                 from acs_private.reach(v_user_id, v_now, v_privilege, coalesce(kind, ''), false) r,
                      unnest(r.project_ids, r.project_keys) k (id, key)
                 group by k.id, k.key order by k.id);
end;
$function$;

CREATE OR REPLACE FUNCTION acs.current_project_integer_keys(kind text DEFAULT 'project'::text, min_level integer DEFAULT 10)
 RETURNS bigint[]
 LANGUAGE plpgsql
 STABLE PARALLEL SAFE SECURITY DEFINER
 SET search_path TO 'pg_catalog', 'pg_temp'
AS $function$
#variable_conflict use_variable
begin
    return array(select k.key::bigint from unnest(acs.current_project_keys(kind, min_level)) k (key)
                 where acs_private.fits_p(k.key, 'bigint'));
end;
$function$;

CREATE OR REPLACE FUNCTION acs.current_project_uuid_keys(kind text DEFAULT 'project'::text, min_level integer DEFAULT 10)
 RETURNS uuid[]
 LANGUAGE plpgsql
 STABLE PARALLEL SAFE SECURITY DEFINER
 SET search_path TO 'pg_catalog', 'pg_temp'
AS $function$
#variable_conflict use_variable
begin
    return array(select k.key::uuid from unnest(acs.current_project_keys(kind, min_level)) k (key)
                 where acs_private.fits_p(k.key, 'uuid'));
end;
$function$;

CREATE OR REPLACE FUNCTION acs.current_item_rights(item_id bigint)
 RETURNS integer
 LANGUAGE plpgsql
 STABLE PARALLEL SAFE SECURITY DEFINER
 SET search_path TO 'pg_catalog', 'pg_temp'
 SET plan_cache_mode TO 'force_generic_plan'
 SET jit TO 'off'
AS $function$
#variable_conflict use_variable
begin
    return case when acs_private.scoped_p() then 0 else acs_item.rights(item_id, acs_private.named_user_id()) end;
end;
$function$;

CREATE OR REPLACE FUNCTION acs.current_role_names()
 RETURNS text[]
 LANGUAGE plpgsql
 STABLE PARALLEL SAFE SECURITY DEFINER
 SET search_path TO 'pg_catalog', 'pg_temp'
AS $function$
#variable_conflict use_variable
declare
    v_user_id constant bigint := acs.current_user_id();
begin
    return array(select r.role_name from acs_private.current_roles r
                 where r.user_id = v_user_id and not acs_private.scoped_p() order by r.role_name);
end;
$function$;

CREATE OR REPLACE FUNCTION acs.explain_row(target regclass, key text, user_id bigint, action text DEFAULT 'read'::text, OUT allowed_p boolean, OUT explanation text)
 RETURNS record
 LANGUAGE plpgsql
 SET search_path TO 'pg_catalog', 'pg_temp'
 SET jit TO 'off'
AS $function$
#variable_conflict use_variable
declare
    v_rule constant jsonb := (select t.rule from acs.protected_tables t where t.table_name = target);
    v_command constant "char" := case action when 'read' then 'r' when 'write' then 'w' when 'delete' then 'd' end;
    v_names constant text[] := coalesce(
        (select array[c ->> 'name'] from jsonb_array_elements(v_rule -> 'columns') c
         where v_rule ? 'projects' and c ->> 'holds' = 'key'),
        (select array_agg(a.attname::text order by k.n)
         from pg_constraint c, unnest(c.conkey) with ordinality k (attnum, n), pg_attribute a
         where c.conrelid = target and c.contype in ('p', 'u') and a.attrelid = target and a.attnum = k.attnum
         group by c.oid, c.contype order by c.contype, c.oid limit 1));
    v_query text;
    v_doubt text;
    v_place tid;
    v_row text;
    v_values jsonb;
    v_policy record;
    v_passes_p boolean;
    v_opened "char"[] := '{}';
    v_refusers text[] := '{}';
begin
    allowed_p := false;
    explanation := case
        when target is null or key is null then 'a table and a key are needed'
        when v_command is null then format('there is no action %L: use read, write or delete', action)
        when not exists (select from acs.users u where u.user_id = user_id and u.stand_in is distinct from 'invitation')
            then format('there is no user %L', user_id)
        when v_names is null then format('%s has no primary key by which to find a row', target)
        when not (select c.relrowsecurity from pg_class c where c.oid = target) and v_rule is not null
            then format('row security is off on %s: it can be read by anyone who names no user, and not written', target)
    end;
    if explanation is not null then
        return;
    end if;

    begin
        perform acs.set_current_user(user_id);
        begin
            v_query := format('select r.ctid, row(r.*)::text, to_jsonb(r.*) from %s r where %s', target, (
                select string_agg(case when k.name is null then 'false' else format('r.%I = %L', k.name, k.value) end, ' and ')
                from unnest(v_names, case when cardinality(v_names) > 1 then key::text[] else array[key] end) k (name, value)));
            execute v_query into v_place, v_row, v_values;
            if v_row is null and row_security_active(target) then
                v_doubt := ' that the user can read; to look further takes the write tier';
                perform acs.set_current_user(acs.system_id());
                execute v_query into v_place, v_row, v_values;
                v_doubt := (select ', or it is hidden by the policy ' || string_agg(p.polname, ' or ') from pg_policy p
                            where p.polrelid = target and p.polcmd in ('r', '*') and p.polname !~ '^partygraph_');
            end if;
        exception when data_exception or insufficient_privilege or object_not_in_prerequisite_state then
            if v_doubt is null and sqlstate !~ '^22' then
                raise;
            end if;
        end;
        if v_row is null then
            explanation := format('%s has no row whose %s is %L%s', target, array_to_string(v_names, ' and '), key, v_doubt);
            raise sqlstate 'P0R00';
        end if;

        perform acs.set_current_user(user_id);
        -- To change a row by its key, she must also read it.
        for v_policy in
            select p.polname, p.polpermissive, c.command, t.relname,
                   concat_ws(') and (', coalesce(pg_get_expr(p.polqual, target), (not p.polpermissive)::text),
                             case when c.command = 'w' then pg_get_expr(p.polwithcheck, target) end) as condition
            from pg_class t, pg_policy p, unnest(array['r', v_command]::"char"[]) c (command)
            where t.oid = target and t.relrowsecurity and p.polrelid = target and p.polcmd in (c.command, '*')
              and p.polname <> 'partygraph_for_speed'
              and exists (select from unnest(p.polroles) r (oid) where r.oid = 0 or pg_has_role(r.oid, 'usage'))
        loop
            execute format('select (%s) from (select $1 as ctid) partygraph, unnest(array[$2::%s]) %I',
                           v_policy.condition, target, v_policy.relname)
            into v_passes_p using v_place, v_row;
            if v_policy.polpermissive and v_passes_p then
                v_opened := v_opened || v_policy.command;
            elsif not v_policy.polpermissive and v_passes_p is not true then
                v_refusers := v_refusers || v_policy.polname::text;
            end if;
        end loop;
        allowed_p := v_refusers = '{}' and v_opened @> array['r', v_command]::"char"[]
                     or not (select c.relrowsecurity from pg_class c where c.oid = target);
        action := case when 'partygraph_select' = any (v_refusers) and 'partygraph_' || case action
                            when 'write' then 'update' else action end <> all (v_refusers) then 'read' else action end;

        with recursive columns as (
            select c.n, r.*, x.value, coalesce(c.col ->> action, '') as need,
                   case when r.holds in ('project', 'group', 'item') then x.value::bigint
                        when r.holds = 'key' then acs_project.id(x.value, r.kind) end as id,
                   r.holds in ('project', 'key') as project_p
            from jsonb_array_elements(v_rule -> 'columns') with ordinality c (col, n),
                 jsonb_to_record(c.col) r (name text, holds text, kind text),
                 lateral (select v_values ->> r.name) x (value)
            where r.holds in ('project', 'key', 'group', 'item', 'owner') and x.value is not null
        ), above as (
            select p.* from columns c join acs.projects p on p.project_id = c.id and c.project_p
            union
            select p.* from above a join acs.projects p on p.project_id = a.parent_id
        ), reasons (n, passes_p, words) as (
            select c.n, t.passes_p, format('by %I: %s', c.name, case
                when c.holds = 'owner' then case when t.passes_p then 'it names the user' else 'it names someone else' end
                when c.project_p and not exists (select from above a where a.project_id = c.id)
                    then format('there is no %s %L', coalesce(c.kind, 'project'), c.value)
                when c.project_p then format('needs %L on %s; %s', c.need, acs_project.name(c.id), coalesce(
                    (select e.explanation from acs_project.explain(c.id, user_id, c.need) e limit 1),
                    'the user has only ' || nullif(array_to_string(acs_permission.privileges_of(c.id, user_id), ', '), ''),
                    'nothing gives it'))
                else format('needs rights %s in the %s %s; %s', c.need, c.holds, c.id, coalesce(
                    (select e.explanation from acs_group.explain(c.id, user_id) e where c.holds = 'group' limit 1),
                    (select e.explanation from acs_item.explain(c.id, user_id) e where c.holds = 'item' limit 1),
                    'nothing gives them')) end)
            from columns c, lateral (select case
                when c.holds <> 'owner' then acs.policy_probe(c.value, array[c.holds, c.need, coalesce(c.kind, '')])
                when c.kind is null and jsonb_typeof(v_values -> c.name) = 'number' then c.value = user_id::text
                else c.value in (select acs.policy_values(array['owner', '', coalesce(c.kind, '')])) end) t (passes_p)
            union all
            -- These hold for every column, also one that would let her in.
            select 1000, false, concat_ws(' and ',
                       case when a.wall_group_id is not null and not acs_group.member_p(a.wall_group_id, user_id) then
                           format('%s is walled for %s', acs_project.name(a.project_id), acs.party_name(a.wall_group_id)) end,
                       acs_project.name(a.project_id) || ' is capped: ' || array_to_string(a.caps, ', '))
            from above a
            where exists (select from columns c where c.project_p
                          and not acs.row_admits_p(array[c.value], array[array[c.holds, c.need, coalesce(c.kind, '')]]))
        )
        select concat_ws('. ',
                   case when acs.current_user_id() is null then 'the user is not active' end,
                   case when v_rule is null then format('%s is not protected by acs.protect', target)
                        when count(*) = 0 then 'every column that could give access is null' end,
                   string_agg(r.words, '. ' order by r.n) filter (where r.passes_p or not allowed_p),
                   case when bool_or(r.passes_p) and not allowed_p then
                       'refused all the same by ' || coalesce('the policy ' || v_refusers[1], 'the permissive policies') end)
        into explanation from reasons r where r.words <> '';
        raise sqlstate 'P0R00';
    exception when sqlstate 'P0R00' then
        return;  -- With the current user as she was.
    end;
end;
$function$;

CREATE OR REPLACE FUNCTION acs.policy_condition(target regclass, column_name text, holds text, at_least integer DEFAULT NULL::integer, kind text DEFAULT 'project'::text, row_name text DEFAULT NULL::text, privilege text DEFAULT NULL::text, issuer text DEFAULT NULL::text)
 RETURNS text
 LANGUAGE plpgsql
 STABLE SECURITY DEFINER
 SET search_path TO 'pg_catalog', 'pg_temp'
AS $function$
#variable_conflict use_variable
declare
    v_need constant jsonb := coalesce(to_jsonb(privilege), to_jsonb(at_least));
    v_column jsonb;
begin
    perform acs_private.require_value('table', target),
            acs_private.require_value('sort of column', holds),
            acs_private.check_choice(holds, 'sort of column',
                                     'group', 'project', 'owner', 'item', 'key');
    if privilege is not null and (at_least is not null or holds not in ('project', 'key'))
       or issuer is not null and holds <> 'owner' then
        perform acs_private.fail('22023', 'privilege or issuer does not suit the other arguments',
            'A privilege stands in place of a project''s level, and an issuer is for an owner.');
    end if;
    v_column := acs_private.checked_column(target, jsonb_build_object(
        'name', column_name, 'holds', holds,
        'kind', case holds when 'key' then kind when 'owner' then issuer end,
        'read', v_need, 'write', v_need, 'delete', v_need));
    if row_name is not null then
        return format('(%s%s or acs.current_system_p())', acs_private.column_check(target, v_column, 'read', row_name),
                      case when holds in ('owner', 'group') then $f$ and acs.row_admits_p('{}', '{}')$f$ end);
    end if;
    return format('((%s) and (%s))',
        coalesce(acs_private.row_reach(target, jsonb_build_array(v_column), 'read', column_name), 'true'),
        acs_private.row_check(target, jsonb_build_array(v_column), 'read'));
end;
$function$;

CREATE OR REPLACE FUNCTION acs.protection_plan(target regclass, rule jsonb, OUT statements text[], OUT warnings text[])
 RETURNS record
 LANGUAGE plpgsql
 STABLE SECURITY DEFINER
 SET search_path TO 'pg_catalog', 'pg_temp'
 SET enable_seqscan TO 'off'
 SET jit TO 'off'
AS $function$
#variable_conflict use_variable
declare
    v_tables constant regclass[] := acs.table_family(target);
begin
    if (select c.relispartition from pg_class c where c.oid = target) then
        perform acs_private.fail('22023', format('%s is a partition', target),
            format('Name %s, which covers its partitions.', pg_partition_root(target)));
    end if;

    if rule is null then
        statements := array(
            select unnest(acs_private.removal_statements(t.oid) || array(
                select format('alter table %s disable row level security, no force row level security',
                              t.oid)
                where acs_private.own_policies(t.oid, true) || acs_private.own_policies(t.oid, false)
                      = '{}'))
            from unnest(v_tables) t (oid)
            where exists (select from acs_private.protected_oids o where o.table_oid = t.oid offset 0));
        warnings := '{}';
        return;
    end if;

    rule := jsonb_strip_nulls(rule) || jsonb_build_object('columns', (
        select jsonb_agg(acs_private.checked_column(target, c.col) order by g.n, c.n)
        from jsonb_array_elements(jsonb_strip_nulls(rule) -> 'columns') with ordinality g (col, n),
             acs_private.each_column(target, g.col) with ordinality c (col, n)));
    if rule -> 'columns' = 'null' then
        perform acs_private.fail('22023', format('no column of %s is named', target),
            'Give group_column, project_column, owner_column, item_column or key_column.');
    elsif exists (select from pg_attribute a, jsonb_array_elements(acs_private.guarded_places(rule)) c
                  where a.attrelid = target and a.attname = c ->> 'name' and a.attgenerated <> '') then
        perform acs_private.fail('22023',
            format('a move between places cannot be checked on a generated column of %s', target),
            'Use an ordinary column, that column alone, or strict_writes => false.');
    elsif rule @? '$.columns[*].insert' and (
              rule -> 'strict' <> 'true' or acs_private.rule_columns(rule, 'group', 'item') <> '[]'
              or jsonb_array_length(acs_private.rule_columns(rule, 'owner')) > 1
              or (select c.relkind from pg_class c where c.oid = target) = 'p') then
        perform acs_private.fail('22023', format('insert_privilege would let a user move or forge rows of %s', target),
            'It needs strict_writes, one owner column at most, no group or item column, and no partitions.');
    end if;
    -- So that equal protection has equal rules.
    if jsonb_array_length(rule -> 'columns') = 1 and not rule ? 'projects'
       and rule #> '{columns,0,delete}' = rule #> '{columns,0,write}'
       or acs_private.rule_columns(rule, 'owner') = rule -> 'columns' then
        rule := rule || '{"strict": true}';
    end if;
    statements := array(select acs_private.protection_statements(target, rule));
    warnings := acs_private.protection_warnings(target, rule) || array(
        select format('%s %s. %s', p.table_name, p.problem, p.hint)
        from acs_private.replication_problems(v_tables) p);
end;
$function$;

CREATE OR REPLACE FUNCTION acs.policy_values(test text[], type_name text DEFAULT 'text'::text, reach_p boolean DEFAULT false)
 RETURNS SETOF text
 LANGUAGE plpgsql
 STABLE SECURITY DEFINER ROWS 10
 SET search_path TO 'pg_catalog', 'pg_temp'
 SET plan_cache_mode TO 'force_generic_plan'
AS $function$
#variable_conflict use_variable
declare
    v_values constant text[] := acs_private.current_values(test);
begin
    if type_name = 'text' or test[1] in ('project', 'group') then
        return query select unnest(v_values);
    else
        return query select * from (select unnest(v_values)) v (value) where acs_private.fits_p(v.value, type_name);
    end if;
end;
$function$;

CREATE OR REPLACE FUNCTION acs.policy_probe(value text, test text[], secret uuid DEFAULT NULL::uuid)
 RETURNS boolean
 LANGUAGE plpgsql
 STABLE SECURITY DEFINER COST 1
 SET search_path TO 'pg_catalog', 'pg_temp'
AS $function$
begin
    if value is null then
        return false;
    end if;
    return coalesce(acs.row_check(value, test, secret), acs_private.passes_p(value, test));
end;
$function$;

CREATE OR REPLACE FUNCTION acs.row_scan(test text[])
 RETURNS uuid
 LANGUAGE plpgsql
 STABLE SECURITY DEFINER
 SET search_path TO 'pg_catalog', 'pg_temp'
AS $function$
declare
    v_listed_p constant boolean := acs_private.start_scan(test);
begin
    return gen_random_uuid();
end;
$function$;

CREATE OR REPLACE FUNCTION acs.new_row_p(row_address tid)
 RETURNS boolean
 LANGUAGE sql
 IMMUTABLE PARALLEL SAFE
RETURN (row_address = '(4294967295,0)'::tid);

CREATE OR REPLACE FUNCTION acs.row_admits_p(row_values text[], tests text[])
 RETURNS boolean
 LANGUAGE plpgsql
 STABLE PARALLEL SAFE SECURITY DEFINER COST 1
 SET search_path TO 'pg_catalog', 'pg_temp'
 SET plan_cache_mode TO 'force_generic_plan'
 SET enable_seqscan TO 'off'
 SET jit TO 'off'
AS $function$
declare
    v_user_id constant bigint := acs_private.named_user_id();
    v_test text[];
    v_number integer := 0;
begin
    if v_user_id is null or row_values is null then
        return false;
    elsif num_nonnulls(variadic row_values) = 0 then
        return (tests is null or acs_private.scope(v_user_id) is null)
           and not exists (select from acs_private.stand_ins s where s.user_id = v_user_id);
    end if;
    foreach v_test slice 1 in array tests loop
        v_number := v_number + 1;
        continue when row_values[v_number] is null;
        if not acs_private.admitted_p(acs_private.tested_project(row_values[v_number], v_test), v_user_id, v_test[2]) then
            return false;
        end if;
    end loop;
    return true;
end;
$function$;

CREATE OR REPLACE FUNCTION acs.policy_scan(step text, tests text[] DEFAULT NULL::text[], target regclass DEFAULT NULL::regclass)
 RETURNS boolean
 LANGUAGE plpgsql
 STABLE SECURITY DEFINER
 SET search_path TO 'pg_catalog', 'pg_temp'
AS $function$
#variable_conflict use_variable
declare
    v_test text[];
    v_state text;
begin
    if step = 'start' then
        return acs_private.start_scan(tests);
    end if;
    v_state := acs_private.put_setting('by_index', case step when 'index' then 'on' else '' end);
    if step = 'open' and cardinality(tests) > 0 then
        foreach v_test slice 1 in array tests loop
            v_state := set_config(acs_private.scan_setting(v_test), acs_private.listed_mark(), true);
        end loop;
    end if;
    return step in ('index', 'done') or acs.current_system_p();
end;
$function$;

CREATE OR REPLACE FUNCTION acs.protect_again(target regclass, rule jsonb DEFAULT NULL::jsonb)
 RETURNS text[]
 LANGUAGE plpgsql
 SET search_path TO 'pg_catalog', 'pg_temp'
 SET jit TO 'off'
AS $function$
#variable_conflict use_variable
declare
    v_tables constant regclass[] := acs.table_family(target);
    v_plan record;
    v_text text;
begin
    if current_setting('partygraph.rule_of', true) = target::oid::text then
        return array[rule::text];  -- acs.apply_model asks what a call would mean.
    end if;
    -- The plan must see what another session has just done to the table.
    if pg_has_role((select c.relowner from pg_class c where c.oid = target), 'usage') then
        execute format('lock table only %s', target);
    end if;
    rule := coalesce(rule, (select t.rule from acs.protected_tables t where t.table_name = target));
    if rule is null then
        raise object_not_in_prerequisite_state using
            message = format('%s is not protected, or too little is left to tell how', target),
            hint = 'Call acs.protect or acs.protect_as_projects with all its arguments.';
    end if;

    select * into v_plan from acs.protection_plan(target, rule);
    foreach v_text in array v_plan.statements loop
        execute v_text;
    end loop;
    perform acs.log_protection(target);

    v_plan.warnings := v_plan.warnings || array(
        select distinct unnest(t.gaps) from acs.protected_tables t where t.table_name = any (v_tables)
        union all
        select format('role %I bypasses row security, and so sees every row of %s', r.rolname, target)
        from pg_roles r where r.rolname = current_user and (r.rolsuper or r.rolbypassrls));
    foreach v_text in array v_plan.warnings loop
        raise warning '%', v_text;
    end loop;
    return v_plan.warnings;
end;
$function$;

CREATE OR REPLACE FUNCTION acs.protect(target regclass, group_column text DEFAULT NULL::text, project_column text DEFAULT NULL::text, owner_column text DEFAULT NULL::text, item_column text DEFAULT NULL::text, key_column text DEFAULT NULL::text, kind text DEFAULT 'project'::text, read_level integer DEFAULT 10, write_level integer DEFAULT NULL::integer, read_rights integer DEFAULT 1, write_rights integer DEFAULT NULL::integer, strict_writes boolean DEFAULT true, read_privilege text DEFAULT NULL::text, write_privilege text DEFAULT NULL::text, delete_level integer DEFAULT NULL::integer, delete_privilege text DEFAULT NULL::text, delete_rights integer DEFAULT NULL::integer, owner_issuer text DEFAULT NULL::text, read_by_key boolean DEFAULT false, insert_privilege text DEFAULT NULL::text)
 RETURNS text[]
 LANGUAGE plpgsql
 SET search_path TO 'pg_catalog', 'pg_temp'
AS $function$
#variable_conflict use_variable
declare
    -- Ignoring an argument would leave the table more open than the caller believes.
    v_refusal constant text := case
        when coalesce(project_column, key_column) is null
             and (read_level <> 10 or num_nonnulls(write_level, delete_level, read_privilege,
                                                   write_privilege, delete_privilege, insert_privilege) > 0)
            then 'levels and privileges need a project_column or a key_column'
        when coalesce(group_column, item_column) is null
             and (read_rights <> 1 or num_nonnulls(write_rights, delete_rights) > 0)
            then 'rights need a group_column or an item_column'
        when key_column is null and kind <> 'project' then 'kind needs a key_column'
        when owner_column is null and owner_issuer is not null
            then 'owner_issuer needs an owner_column'
        when read_privilege is not null and read_level <> 10
             or num_nonnulls(write_level, write_privilege) > 1
             or num_nonnulls(delete_level, delete_privilege) > 1
            then 'an action is given both a level and a privilege'
        when read_privilege is not null and num_nonnulls(write_level, write_privilege) = 0
            then 'read_privilege needs a write_privilege or a write_level beside it'
    end;
    v_write constant jsonb := coalesce(to_jsonb(write_privilege), to_jsonb(write_level),
                                       to_jsonb(greatest(read_level, 30)));
    v_levels constant jsonb := jsonb_build_object(
        'read', coalesce(to_jsonb(read_privilege), to_jsonb(read_level)), 'write', v_write,
        'insert', insert_privilege,
        'delete', coalesce(to_jsonb(delete_privilege), to_jsonb(delete_level), v_write));
begin
    if v_refusal is not null then
        raise invalid_parameter_value using
            message = v_refusal,
            hint = 'A level or a privilege is for projects, and rights are for groups and items.';
    end if;

    return acs.protect_again(target, jsonb_build_object(
        'strict', strict_writes is not false, 'by_key', nullif(read_by_key, false),
        'columns', array(
            select g.needs || jsonb_build_object('name', g.given, 'holds', g.holds)
            from (values
                ('group', group_column, jsonb_build_object(
                    'read', read_rights, 'write', coalesce(write_rights, read_rights),
                    'delete', coalesce(delete_rights, write_rights, read_rights))),
                ('project', project_column, v_levels),
                ('owner', owner_column, jsonb_build_object('kind', owner_issuer)),
                ('item', item_column, jsonb_build_object(
                    'read', read_rights, 'write', coalesce(write_rights, 2),
                    'delete', coalesce(delete_rights, write_rights, 2))),
                ('key', key_column, v_levels || jsonb_build_object('kind', kind))
            ) g (holds, given, needs)
            where g.given is not null)));
end;
$function$;

CREATE OR REPLACE FUNCTION acs.protect_as_projects(target regclass, key_column text, kind text, parent_column text DEFAULT NULL::text, parent_kind text DEFAULT NULL::text, name_column text DEFAULT NULL::text, read_privilege text DEFAULT 'guest'::text, write_privilege text DEFAULT 'developer'::text, create_privilege text DEFAULT 'developer'::text, move_privilege text DEFAULT 'owner'::text, delete_privilege text DEFAULT 'owner'::text, cap_columns jsonb DEFAULT NULL::jsonb, creator_privilege text DEFAULT NULL::text)
 RETURNS text[]
 LANGUAGE plpgsql
 SET search_path TO 'pg_catalog', 'pg_temp'
AS $function$
#variable_conflict use_variable
begin
    if parent_column is null and (parent_kind is not null or create_privilege <> 'developer'
                                  or move_privilege <> 'owner') then
        raise invalid_parameter_value using
            message = 'parent_kind, create_privilege and move_privilege need a parent_column',
            hint = 'Name the column that holds the key of each row''s parent.';
    elsif jsonb_typeof(cap_columns) <> 'object' then
        raise invalid_parameter_value using
            message = 'cap_columns is not a JSON object', hint = 'Give each column its cap: {"deleted_at": "trashed"}.';
    end if;
    return acs.protect_again(target, jsonb_build_object('projects', true, 'strict', false,
        'columns', array(
            select c.col from (values
                (true, jsonb_build_object('name', key_column, 'holds', 'key', 'kind', kind,
                    'read', read_privilege, 'write', write_privilege, 'delete', delete_privilege,
                    'creator', creator_privilege)),
                (parent_column is not null, jsonb_build_object(
                    'name', parent_column, 'holds', 'parent', 'kind', coalesce(parent_kind, kind),
                    'create', create_privilege, 'move', move_privilege)),
                (name_column is not null, jsonb_build_object('name', name_column, 'holds', 'name'))
            ) c (given_p, col) where c.given_p)
        || array(select jsonb_build_object('name', c.key, 'holds', 'cap', 'cap', c.value)
                 from jsonb_each_text(cap_columns) c)));
end;
$function$;

CREATE OR REPLACE FUNCTION acs.set_current_user(user_id bigint, within bigint[] DEFAULT '{0}'::bigint[], at_most text[] DEFAULT '{*}'::text[])
 RETURNS void
 LANGUAGE plpgsql
 SECURITY DEFINER
 SET search_path TO 'pg_catalog', 'pg_temp'
AS $function$
begin
    perform acs_private.require_same_actor(user_id);
    if user_id = acs.system_id() then
        perform acs_private.require_system();
    elsif user_id is not null then
        if not exists (select from acs.users u where u.user_id = set_current_user.user_id and u.stand_in is null) then
            perform acs_private.require('user', user_id);
            perform case acs_private.stand_in(user_id) when 'link' then acs_private.require_current_policies('links', false)
                         else acs_private.refuse_stand_in(user_id, 'be the current user') end;
        end if;
        perform acs_private.require_row_security();
    end if;
    perform acs_private.put_setting('current_user', concat(acs_private.transaction_stamp(), user_id));
    if within is distinct from '{0}' or at_most is distinct from '{*}' then
        perform acs_private.begin_scope(user_id, within, at_most);
    end if;
end;
$function$;

CREATE OR REPLACE FUNCTION acs.current_system_p()
 RETURNS boolean
 LANGUAGE plpgsql
 STABLE PARALLEL SAFE SECURITY DEFINER
 SET search_path TO 'pg_catalog', 'pg_temp'
AS $function$
begin
    return acs_private.setting('current_user') = acs_private.transaction_stamp() || acs.system_id()::text
       and acs_private.write_tier_p();
end;
$function$;

CREATE OR REPLACE FUNCTION acs.audit_history(party_id bigint DEFAULT NULL::bigint, group_id bigint DEFAULT NULL::bigint, project_id bigint DEFAULT NULL::bigint, actor_id bigint DEFAULT NULL::bigint, subject text DEFAULT NULL::text, since timestamp with time zone DEFAULT NULL::timestamp with time zone, until timestamp with time zone DEFAULT NULL::timestamp with time zone, page_size integer DEFAULT NULL::integer, after text DEFAULT NULL::text, viewer_id bigint DEFAULT NULL::bigint, renames_p boolean DEFAULT false)
 RETURNS SETOF acs.audit_entry
 LANGUAGE plpgsql
 STABLE SECURITY DEFINER
 SET search_path TO 'pg_catalog', 'pg_temp'
 SET jit TO 'off'
AS $function$
declare
    v_limit constant integer := acs_private.page_limit(page_size);
    v_before constant bigint := case when after is not null then acs_private.cursor_id(after) end;
    -- Other entries, such as those for components and constraints, name other groups.
    v_seen_group_ids constant bigint[] :=
        case when viewer_id is not null and not acs.administrator_p(viewer_id)
            then array(select m.group_id from acs_private.managed_groups m where m.user_id = viewer_id)
        end;
    v_seen_project_ids constant bigint[] := case when v_seen_group_ids is not null then array(
        select acs_private.maintained(viewer_id, null)) end;
    v_scan constant text := $sql$
        (select e as entry, e.change_id from acs_private.audit_entries e
         where %s
           and ($3 is null or e.project_id between $3 and $3) and ($4 is null or e.actor_id = $4)
           and ($5 is null or e.subject = $5)
           and ($6 is null or e.changed_at >= $6) and ($7 is null or e.changed_at < $7)
           and ($8 is null or e.change_id < $8)
           and ($10 is null or e.subject = 'membership' and e.group_id = any ($10)
                or e.subject in ('project', 'share', 'grant', 'privilege', 'privilege inclusion')
                   and e.project_id = any ($11))
         order by %s e.change_id desc limit $9)$sql$;
begin
    -- Planned for the filters given. A party can be at either end: one ordered scan for each. With
    -- "=" for BETWEEN, the planner would walk the whole log back to a large group's old entries.
    return query execute format(
        'select a.*
         from (select * from (%s) s order by s.change_id desc limit $9) s,
              acs_private.audit_entry(case when $12 then acs_private.with_renames(s.entry) else s.entry end,
                                      s.change_id::text) a
         order by s.change_id desc',
        case when party_id is not null or group_id is not null then
                 format(v_scan, 'e.party_id between $1 and $1 and ($2 is null or e.group_id = $2)',
                        'e.party_id desc,')
                 || ' union all ' ||
                 format(v_scan, 'e.group_id between $1 and $1 and ($2 is null or e.party_id = $2)',
                        'e.group_id desc,')
             when project_id is not null then
                 format(v_scan, 'true', 'e.project_id desc,')
             else format(v_scan, 'true', '') end)
    using coalesce(party_id, group_id), case when party_id <> group_id then group_id end,
          project_id, actor_id, subject, since, until, v_before, v_limit, v_seen_group_ids,
          v_seen_project_ids, renames_p;
end;
$function$;

CREATE OR REPLACE FUNCTION acs.headcount(object_id bigint, min_level integer DEFAULT 1)
 RETURNS bigint
 LANGUAGE plpgsql
 STABLE SECURITY DEFINER
 SET search_path TO 'pg_catalog', 'pg_temp'
 SET plan_cache_mode TO 'force_custom_plan'
 SET jit TO 'off'
AS $function$
#variable_conflict use_variable
begin
    case (select o.kind from acs.object_names(array[object_id]) o)
    when 'group' then
        return (select count(*) from acs_private.active_users u
                where u.user_id in (select m.member_id from acs.group_approved_member_map m
                                    where m.group_id = object_id and m.rights >= min_level));
    when 'project' then
        return (select count(*) from acs.authorized_projects a
                where a.project_id = object_id and a.access_level >= min_level
                  and not exists (select from acs_private.stand_ins s where s.user_id = a.user_id));
    when 'item' then
        return (select count(*) from acs.item_users i
                where i.item_id = object_id and i.rights >= min_level);
    else
        return 0;
    end case;
end;
$function$;

CREATE OR REPLACE FUNCTION acs.object_names(object_ids bigint[], change_id bigint DEFAULT NULL::bigint, former_name text DEFAULT NULL::text)
 RETURNS TABLE(object_id bigint, kind text, name text)
 LANGUAGE plpgsql
 STABLE SECURITY DEFINER
 SET search_path TO 'pg_catalog', 'pg_temp'
 SET plan_cache_mode TO 'force_generic_plan'
 SET enable_seqscan TO 'off'
 SET jit TO 'off'
AS $function$
begin
    if former_name is not null then
        -- Read whole: an index would slow every deletion, for a question that is seldom asked.
        object_ids := object_ids || array(
            select f.object_id from acs_private.former_names f
            where (select acs.fold(former_name)) in (
                acs.fold(acs_private.name_in(f.names)),
                acs.fold(coalesce(f.names ->> 'group_key', f.names ->> 'project_key'))));
        change_id := coalesce(change_id, 9223372036854775807);
    end if;
    return query
    select i.id, coalesce(o.kind, w.kind), coalesce(w.name, o.name)
    from (select distinct unnest(object_ids)) i (id)
    left join lateral (select w.kind, acs_private.name_in(w.names)
                       from acs_private.names_at(i.id, change_id) w
                       where change_id is not null) w (kind, name) on true
    left join
         lateral (select case when n.group_p then 'group'
                              when (select true from acs.users u where u.user_id = i.id) then 'user'
                              else 'person' end, n.name
                  from acs_private.party_names n where n.party_id = i.id
                  union all
                  select 'project', coalesce(p.project_name, p.project_key)
                  from acs.projects p where p.project_id = i.id
                  union all
                  select 'item', '#' || t.item_id from acs.items t where t.item_id = i.id
                  union all
                  select 'role', r.role_name from acs.roles r where r.role_id = i.id
                  union all
                  select 'status', s.status_name from acs.statuses s where s.status_id = i.id
                  limit 1) o (kind, name) on true
    where coalesce(o.kind, w.kind) is not null
    order by i.id;
end;
$function$;

CREATE OR REPLACE FUNCTION acs.user_access(user_id bigint, OUT active_p boolean, OUT group_ids bigint[], OUT group_rights integer[], OUT role_names text[], OUT project_ids bigint[], OUT access_levels integer[], OUT valid_until timestamp with time zone, max_projects integer DEFAULT NULL::integer, privilege text DEFAULT 'guest'::text)
 RETURNS record
 LANGUAGE plpgsql
 STABLE SECURITY DEFINER
 SET search_path TO 'pg_catalog', 'pg_temp'
 SET plan_cache_mode TO 'force_generic_plan'
 SET jit TO 'off'
AS $function$
#variable_conflict use_variable
begin
    if max_projects < 0 then
        perform acs_private.fail('22023', format('max_projects cannot be %s', max_projects),
                                 'Give a number from 0 up, or none for all the projects.');
    end if;
    active_p := acs_user.active_p(user_id);
    role_names := acs_role.roles_of(user_id);

    select coalesce(array_agg(g.group_id), '{}'), coalesce(array_agg(g.rights), '{}')
    into group_ids, group_rights
    from (select m.group_id, max(m.rights) as rights
          from (select m.group_id, m.rights from acs.group_approved_member_map m
                where m.member_id = user_id
                union all
                select m.group_id, 0 from acs.group_member_map m where m.member_id = user_id) m
          group by m.group_id order by m.group_id) g;

    select coalesce(p.project_ids, '{}'), coalesce(p.access_levels, '{}') into project_ids, access_levels
    from acs_private.project_page(user_id, privilege, null, nullif(max_projects, 2147483647) + 1, 0) p;
    if cardinality(project_ids) > max_projects then
        project_ids := null;
        access_levels := null;
    end if;

    select min(b.moment) into valid_until
    from (select lower(r.period), upper(r.period)
          from acs.group_member_index i, unnest(i.in_force) r (period) where i.member_id = user_id
          union all
          select p.active_from, p.active_until from acs_private.active_periods p
          where p.user_id = user_id
          union all
          select r.valid_from, r.valid_until from acs.user_roles r where r.user_id = user_id
          union all
          select lower(a.period), upper(a.period)
          from acs_private.user_parties m,
               lateral (select a.period from acs_private.grant_index a
                        where a.party_id = m.party_id and a.period <> '(,)' offset 0) a
          where m.user_id = user_id and not isempty(m.in_force)
         ) p (starts, ends),
         lateral (values (p.starts), (p.ends)) b (moment)
    -- Later than this, some clients cannot read a time.
    where b.moment > statement_timestamp() and b.moment < '9999-01-01 00:00+00';
end;
$function$;

CREATE OR REPLACE FUNCTION acs.access_changes(after text DEFAULT NULL::text, OUT everyone_p boolean, OUT party_ids bigint[], OUT copy_p boolean, OUT cursor text)
 RETURNS record
 LANGUAGE plpgsql
 STABLE SECURITY DEFINER
 SET search_path TO 'pg_catalog', 'pg_temp'
 SET plan_cache_mode TO 'force_generic_plan'
 SET enable_seqscan TO 'off'
 SET jit TO 'off'
AS $function$
#variable_conflict use_variable
declare
    v_most constant integer := 5000;
    v_of_one_party constant text[] := array[
        'user', 'membership', 'rule membership', 'composition', 'share', 'grant',
        'role assignment', 'status assignment'];
    -- What the deletion of one of these takes with it is logged by itself.
    v_harmless constant text[] := '{party,identity,group,rule,privilege,project,names}';
    v_parent_ids bigint[];
    v_moved_ids bigint[];
    v_roles text[];
    v_heir_ids bigint[];
    v_marks acs_private.feed_mark[];
    v_late bigint[];
begin
    copy_p := pg_is_in_recovery() or acs_private.subscriber_p();
    cursor := acs.audit_cursor();
    everyone_p := true;
    party_ids := '{}';
    begin
        v_marks := acs_private.cursor_marks(after);
    exception when object_not_in_prerequisite_state then
        return;  -- The log has been trimmed or restored.
    end;
    if v_marks[1].era is distinct from acs_private.audit_era() or acs_private.subscriber_p() then
        return;
    end if;

    v_late := acs_private.late_change_ids(v_marks, v_most);
    -- A subject that is in neither list concerns everyone, so a new one errs on the safe side.
    select count(*) >= v_most or count(*) filter (
               where e.subject <> all (v_of_one_party || v_harmless)
                 and (e.subject <> 'privilege inclusion' or e.project_id is null)) > 0,
           coalesce(array_agg(distinct e.party_id) filter (
               where e.subject = any (v_of_one_party)), '{}'),
           array_agg(distinct (e.old_values ->> 'parent_id')::bigint) filter (where e.placed_p)
           || array_agg(distinct (e.new_values ->> 'parent_id')::bigint) filter (where e.placed_p),
           array_agg(distinct e.project_id) filter (where e.placed_p and e.action = 'update'),
           array_agg(distinct coalesce(e.new_values, e.old_values) ->> 'privilege') filter (
               where e.subject = 'privilege inclusion')
    into everyone_p, party_ids, v_parent_ids, v_moved_ids, v_roles
    -- placed_p: a project that comes or goes, or a move, cut, wall or cap; not a new name or key.
    from (select e.*, e.subject = 'project' and (e.action <> 'update' or not e.new_values @> e.old_values
                                                  or e.new_values -> 'caps' <> e.old_values -> 'caps') as placed_p
          from (select e.* from acs_private.audit_entries e
                where e.change_id = any (v_late)
                union all
                (select e.* from acs_private.audit_entries e
                 where e.change_id > v_marks[1].change_id order by e.change_id limit v_most)) e) e;

    -- Such a project concerns those who inherit from its parents, or are given something at or below it, and a
    -- project's own role those who have it. Whatever has changed that since has an entry of its own.
    if not everyone_p and (v_parent_ids is not null or v_roles is not null) then
        v_moved_ids := array(
            with recursive walk (id) as (
                select unnest(v_moved_ids)
                union
                select unnest(array(select p.project_id from acs.projects p where p.parent_id = w.id limit v_most))
                from walk w
            )
            select w.id from walk w limit v_most);
        v_roles := acs_private.privileges_above(v_roles);
        v_heir_ids := array(
            select g.party_id
            from (select c.source_id from acs_private.project_closure c where c.project_id = any (v_parent_ids)
                  union select unnest(v_moved_ids)) c,
                 lateral (select g.party_id from acs_private.grant_index g
                          where g.project_id = c.source_id offset 0) g
            union all
            select g.party_id from acs_private.expected_grant_index g where g.privilege = any (v_roles) and not g.share_p
            limit v_most);
        everyone_p := greatest(cardinality(v_heir_ids), cardinality(v_moved_ids)) >= v_most;
        party_ids := array(select unnest(party_ids) union select unnest(v_heir_ids) order by 1);
    end if;
end;
$function$;

CREATE OR REPLACE FUNCTION acs.begin_trial()
 RETURNS void
 LANGUAGE plpgsql
 SECURITY DEFINER
 SET search_path TO 'pg_catalog', 'pg_temp'
 SET jit TO 'off'
AS $function$
declare
    v_cursor refcursor := 'partygraph_before';
begin
    if acs_private.stamped('trial') is not null then
        perform acs_private.fail('55000', 'a trial is under way already', 'Roll that one back first.');
    end if;
    perform acs_private.put_setting('trial', acs_private.transaction_stamp());
    open v_cursor no scroll for execute acs_private.trial_query();
    -- A commit runs a held cursor's query. A deferred trigger would fire at SET CONSTRAINTS too.
    execute $sql$
        declare partygraph_trial cursor with hold for
        select acs_private.fail('55000', 'a trial cannot be committed',
                                'Begin a transaction or a savepoint first, and end it with a rollback.')$sql$;
end;
$function$;

CREATE OR REPLACE FUNCTION acs.act_as(user_id bigint, within bigint[] DEFAULT '{0}'::bigint[], at_most text[] DEFAULT '{*}'::text[])
 RETURNS void
 LANGUAGE plpgsql
 SECURITY DEFINER
 SET search_path TO 'pg_catalog', 'pg_temp'
AS $function$
begin
    perform acs_private.require_value('acting user', user_id);
    if user_id = acs.system_id() then
        perform acs_private.fail('22023', 'acs.act_as takes a user, and the system is none',
                                 'Changes are the application''s own in a transaction without it.');
    end if;
    -- The call is the whole message, and that began the transaction: the next would be unchecked.
    if statement_timestamp() = transaction_timestamp()
       and current_query() ~* $re$^\s*select\s+acs\.act_as\s*\(([^();]|\([^();]*\))*\)[\s;]*\Z$re$ then
        perform acs_private.fail('55000', 'acs.act_as would end with this statement',
                                 'Begin a transaction first, and make the changes in it.');
    end if;

    perform acs_private.put_setting('acting', acs_private.transaction_stamp() || user_id),
            acs_private.put_setting('actor_id', acs_private.transaction_stamp() || user_id),
            acs_private.put_setting('administering', '');
    perform acs.set_current_user(user_id, within, at_most);
end;
$function$;

CREATE OR REPLACE FUNCTION acs.can_see_p(object_id bigint, user_id bigint, details_p boolean DEFAULT false)
 RETURNS boolean
 LANGUAGE plpgsql
 STABLE SECURITY DEFINER
 SET search_path TO 'pg_catalog', 'pg_temp'
 SET plan_cache_mode TO 'force_generic_plan'
 SET enable_seqscan TO 'off'
 SET jit TO 'off'
AS $function$
#variable_conflict use_variable
declare
    v_kind constant text := (select n.kind from acs.object_names(array[object_id]) n);
    v_name_p constant boolean := coalesce(not details_p, false);
begin
    if v_kind is null or not acs_user.active_p(user_id) then
        return false;
    elsif acs.administrator_p(user_id) or object_id = user_id then
        return true;
    end if;
    case v_kind
        when 'group' then
            return acs_group.can_manage_p(object_id, user_id) or v_name_p and (
                exists (select from acs.group_member_index i
                        where i.group_id = object_id and i.member_id = user_id
                          and (i.group_id = i.container_id or i.member_state = 'approved'))
                or exists (select from acs.groups g
                           where g.group_id = object_id and g.join_policy <> 'closed')
                or acs_private.met_as_maintainer_p(object_id, user_id));
        when 'user', 'person' then
            return v_name_p and (
                exists (select from acs_private.stand_ins s where s.user_id = object_id and s.made_by = user_id)
                or exists (select from acs_private.managed_groups m
                        join acs.group_member_index i on i.group_id = m.group_id
                        where m.user_id = user_id and i.member_id = object_id)
                or acs_private.met_as_maintainer_p(object_id, user_id));
        when 'project' then
            return acs_private.maintains_p(object_id, user_id) or v_name_p and (
                exists (select from acs_private.held(array[object_id], user_id))
                or exists (select from acs_private.managed_groups m
                           join acs_private.grant_index s on s.party_id = m.group_id
                           where m.user_id = user_id and s.project_id = object_id
                             and not acs_private.kept_out_p(object_id, s.party_id, s.passed_walls)));
        when 'item' then
            return acs_item.rights(object_id, user_id) > 0 and (v_name_p or acs_group.can_manage_p(
                (select i.assigned_group_id from acs.items i where i.item_id = object_id), user_id));
        else
            return v_name_p;
    end case;
end;
$function$;

CREATE OR REPLACE FUNCTION acs.check_indexes()
 RETURNS TABLE(index_name text, problem text, entry jsonb)
 LANGUAGE plpgsql
 STABLE SECURITY DEFINER
 SET search_path TO 'pg_catalog', 'pg_temp'
AS $function$
declare
    v_index record;
begin
    for v_index in select * from acs_private.indexes i order by i.step loop
        return query execute format(
            'with expected as materialized (table %2$s)
             select %1$L, ''missing'', to_jsonb(d) from (table expected except all table %1$s) d
             union all
             select %1$L, ''extra'', to_jsonb(d) from (table %1$s except all table expected) d',
            v_index.stored, v_index.expected);
    end loop;

    return query
    select 'acs.composition_rels', 'cycle',
           jsonb_build_object('rel_id', r.rel_id, 'group_id', r.group_id,
                              'component_id', r.component_id)
    from acs.composition_rels r
    join acs_private.expected_group_closure c
        on c.ancestor_id = r.component_id and c.descendant_id = r.group_id;

    -- What cannot be reached from the top is on a cycle or below one.
    return query
    select 'acs.projects', 'cycle', jsonb_build_object('project_id', p.project_id)
    from (select p.project_id from acs.projects p
          except
          select unnest(acs_private.subtrees(array(
              select t.project_id from acs.projects t where t.parent_id is null)))) p,
         lateral (select w.path from acs_private.project_paths w
                  where w.project_id = p.project_id offset 0) w
    where p.project_id = any (w.path[2:]);

    return query
    select 'acs.privileges', 'stray role', to_jsonb(u)
    from (select p.privilege, acs_private.role_project(p.privilege) from acs.privileges p
          union all
          select g.privilege, g.project_id from acs_private.expected_grant_index g
          union all
          select h.child_privilege, acs_private.role_project(h.privilege) from acs.privilege_hierarchy h
         ) u (role, project_id), acs_private.role_project(u.role) r (id)
    where r.id is not null and not acs_private.below_p(u.project_id, array[r.id])
    union all
    select 'acs.privilege_hierarchy', 'cycle', to_jsonb(h)
    from acs.privilege_hierarchy h
    join acs_private.expected_privilege_closure c
        on c.privilege = h.child_privilege and c.included = h.privilege;
end;
$function$;

CREATE OR REPLACE FUNCTION acs_item.explain(item_id bigint, user_id bigint)
 RETURNS SETOF acs.explanation
 LANGUAGE plpgsql
 STABLE SECURITY DEFINER
 SET search_path TO 'pg_catalog', 'pg_temp'
 SET jit TO 'off'
AS $function$
#variable_conflict use_variable
declare
    v_inactivity constant text := acs_private.inactivity(user_id);
    v_active_until constant timestamptz := acs_private.active_until(user_id);
begin
    return query
    select * from acs_private.best_first(array(
        select acs_private.explanation(
            exists (select from acs_private.item_grants g
                    where g.item_id = item_id and g.user_id = user_id and g.rule = c.rule
                      and (g.rel_id = c.rel_id or cardinality(c.chain) = 1)),
            c.rights, c.rule, c.chain, least(c.ends, v_active_until), c.outcome,
            coalesce(c.obstacle,
                     case when v_inactivity is null then 'item deleted' else 'user inactive' end),
            coalesce(c.reason, v_inactivity, 'the item is deleted'))
        from acs.items i,
             lateral (
                 select d.rule, d.rights, d.outcome, array[user_id], null::bigint,
                        null::timestamptz, null::text, null::text
                 from (values ('author', 2, 'wrote the item', i.author_id = user_id),
                              ('assigned user', 2, 'is assigned the item',
                               i.assigned_user_id = user_id),
                              ('public', 1, 'the item is public', i.public_p)
                      ) d (rule, rights, outcome, applies_p)
                 where d.applies_p
                 union all
                 select 'shown', 1, 'was shown the item', array[user_id], null, null,
                        case when every(s.moderated_at is not null) then 'moderated away' end,
                        case when every(s.moderated_at is not null)
                            then 'that entry was moderated away' end
                 from acs.revisions s
                 where s.item_id = item_id and s.user_id = user_id
                   and s.event_type = 'shown to user'
                 having count(*) > 0
                 union all
                 select case r.rights when 2 then 'group moderator' else 'group member' end,
                        r.rights,
                        case r.rights when 2 then 'moderates' else 'contributes to' end
                            || ' the group''s items',
                        r.chain, r.rel_id, r.ends, r.obstacle, r.reason
                 from acs_private.routes(user_id, i.assigned_group_id) r
             ) c (rule, rights, outcome, chain, rel_id, ends, obstacle, reason)
        where i.item_id = item_id and exists (select from acs.users u where u.user_id = user_id and u.stand_in is null)));
end;
$function$;

CREATE OR REPLACE FUNCTION acs_item.rights(item_id bigint, user_id bigint)
 RETURNS integer
 LANGUAGE plpgsql
 STABLE PARALLEL SAFE SECURITY DEFINER
 SET search_path TO 'pg_catalog', 'pg_temp'
 SET plan_cache_mode TO 'force_generic_plan'
 SET enable_seqscan TO 'off'
 SET jit TO 'off'
AS $function$
#variable_conflict use_variable
begin
    -- Starts from the item. Left to choose, the planner may read all of a user's items or groups.
    return (
        select coalesce(max(r.rights), 0)
        from (select r.rights, r.audience, r.party_id from acs_private.item_rules r
              where r.item_id = item_id and (r.rule <> 'shown' or r.party_id = user_id) offset 0) r
        where case r.audience
                  when 'user' then r.party_id = user_id
                  when 'group' then exists (
                      select from acs.group_approved_member_map m
                      where m.group_id = r.party_id and m.member_id = user_id
                        and m.rights >= r.rights offset 0)
                  when 'everyone' then true
              end
          and exists (select from acs_private.active_accounts u where u.user_id = user_id));
end;
$function$;

CREATE OR REPLACE FUNCTION acs_item.users(item_id bigint, page_size integer DEFAULT NULL::integer, after text DEFAULT NULL::text)
 RETURNS TABLE(user_id bigint, name text, email text, rights integer, cursor text)
 LANGUAGE plpgsql
 STABLE SECURITY DEFINER
 SET search_path TO 'pg_catalog', 'pg_temp'
 SET plan_cache_mode TO 'force_generic_plan'
 SET enable_seqscan TO 'off'
 SET jit TO 'off'
AS $function$
#variable_conflict use_variable
declare
    v_limit constant integer := acs_private.page_limit(page_size);
    v_after constant bigint := acs_private.cursor_id(after);
    -- A page of a public item's users need not look beyond this one.
    v_last bigint;
begin
    if v_limit is not null and exists (select from acs_private.item_rules r
                                       where r.item_id = item_id and r.audience = 'everyone') then
        select u.user_id into v_last from acs_private.active_accounts u
        where u.user_id > v_after order by u.user_id offset v_limit limit 1;
    end if;
    v_last := coalesce(v_last, 9223372036854775807);

    return query
    select u.user_id, n.name, n.email, u.rights, u.user_id::text
    from (select u.user_id, u.rights from acs.item_users u
          where u.item_id = item_id and u.user_id > v_after and u.user_id <= v_last
          order by u.user_id limit v_limit) u,
         lateral (select * from acs_private.party_names n
                  where n.party_id = u.user_id offset 0) n
    order by u.user_id;
end;
$function$;

CREATE OR REPLACE FUNCTION acs_item.visible_to(user_id bigint, page_size integer DEFAULT NULL::integer, after text DEFAULT NULL::text, group_id bigint DEFAULT NULL::bigint, author_id bigint DEFAULT NULL::bigint, assigned_user_id bigint DEFAULT NULL::bigint, solved_p boolean DEFAULT NULL::boolean, archived_p boolean DEFAULT false, deleted_p boolean DEFAULT false, min_rights integer DEFAULT 1)
 RETURNS SETOF acs.visible_item
 LANGUAGE plpgsql
 STABLE SECURITY DEFINER
 SET search_path TO 'pg_catalog', 'pg_temp'
 SET plan_cache_mode TO 'force_generic_plan'
 SET enable_seqscan TO 'off'
 SET enable_bitmapscan TO 'off'
 SET enable_hashjoin TO 'off'
 SET enable_mergejoin TO 'off'
 SET enable_hashagg TO 'off'
 SET enable_memoize TO 'off'
 SET enable_tidscan TO 'on'
 SET jit TO 'off'
AS $function$
#variable_conflict use_variable
declare
    v_limit integer := acs_private.page_limit(page_size);
    v_after record := acs_private.read_item_cursor(after);
    -- Someone with this many memberships or shown items is asked about item by item.
    v_many constant integer := 200;
    v_groups bigint[];
    v_moderated bigint[];
    v_shown bigint[];
    v_wide_p boolean;
    v_share float8;
    v_budget integer;
    v_window bigint;
    v_rows integer;
    v_floor timestamptz := '-infinity';
    -- A stable function reads one snapshot, in which a row keeps its place.
    v_places tid[];
begin
    if min_rights not in (1, 2) then
        perform acs_private.fail('22023', format('%s is not a valid value for min_rights', min_rights),
                                 'Use 1 for a contributor or 2 for a moderator.');
    end if;
    min_rights := case when deleted_p then 2 else coalesce(min_rights, 1) end;

    select g.ids,
           array(select m.group_id from acs_private.direct_memberships m
                 where m.member_id = user_id and m.rights = 2),
           array(select s.item_id from acs_private.shown_items s
                 where s.user_id = user_id and min_rights = 1 limit v_many),
           (select count(*)::float8 / 24
            from (select i.public_p, i.assigned_group_id from acs.items i
                  where i.altered_at < v_after.altered_at
                  order by i.altered_at desc limit 24) i
            where i.public_p or i.assigned_group_id = any (g.ids))
    into v_groups, v_moderated, v_shown, v_share
    from acs_private.active_accounts u,
         (select array(select m.group_id from acs.group_approved_member_map m
                       where m.member_id = user_id and min_rights = 1 limit v_many) offset 0) g (ids)
    where u.user_id = user_id;
    if not found then
        return;
    end if;
    v_wide_p := v_many in (cardinality(v_groups), cardinality(v_shown));

    -- Someone who sees a good share of everything has her page among the newest items. The budget is
    -- as many of them as take as long as reading her sources.
    v_budget := 16 * v_limit + 20 * (cardinality(v_groups) + cardinality(v_shown));
    v_window := case when v_wide_p then 8 * v_limit else 2 * v_limit / nullif(v_share, 0) end;
    while v_window <= v_budget loop
        return query
        select r.*
        from (select i.* from acs.items i
              where (i.altered_at, i.item_id) < (v_after.altered_at, v_after.item_id)
              order by i.altered_at desc, i.item_id desc limit v_window) i,
             acs_private.visible_item(i, case
                 when user_id in (i.author_id, i.assigned_user_id)
                      or i.assigned_group_id = any (v_moderated) then 2 else 1 end) r
        where (i.solved_p = solved_p and i.archived_p = archived_p
               and i.deleted_p = deleted_p and i.author_id = author_id) is not false
          and (group_id is null or i.assigned_group_id = group_id)
          and (assigned_user_id is null or i.assigned_user_id = assigned_user_id)
          and (min_rights = 1 and not i.deleted_p and (
                   i.public_p
                   or case when cardinality(v_groups) < v_many
                       then i.assigned_group_id = any (v_groups)
                       else exists (select from acs.group_approved_member_map m
                                    where m.group_id = i.assigned_group_id
                                      and m.member_id = user_id offset 0) end
                   or case when cardinality(v_shown) < v_many
                       then i.item_id = any (v_shown)
                       else exists (select from acs_private.shown_items s
                                    where s.item_id = i.item_id and s.user_id = user_id offset 0) end)
               or r.rights = 2)
        order by i.altered_at desc, i.item_id desc limit v_limit;
        get diagnostics v_rows = row_count;
        v_limit := v_limit - v_rows;
        if v_limit = 0 then
            return;
        end if;

        -- The rest of the page lies below this window.
        select i.altered_at, i.item_id into v_after from acs.items i
        where (i.altered_at, i.item_id) < (v_after.altered_at, v_after.item_id)
        order by i.altered_at desc, i.item_id desc offset v_window - 1 limit 1;
        if not found then
            return;
        end if;
        v_budget := v_budget - v_window;
        v_window := 2 * v_window * v_limit / nullif(v_rows, 0);
    end loop;

    if v_wide_p then
        v_groups := array(select m.group_id from acs.group_approved_member_map m
                          where m.member_id = user_id);
        v_shown := array(select s.item_id from acs_private.shown_items s where s.user_id = user_id);
    elsif min_rights = 2 then
        v_groups := v_moderated;
    end if;
    if cardinality(v_groups) > 1 then
        v_groups := array(select distinct g.id from unnest(v_groups) g (id)
                          where g.id = coalesce(group_id, g.id));
    end if;

    if coalesce(group_id, author_id, assigned_user_id) is null then
        if cardinality(v_groups) > 2 and v_limit is not null then
            -- Of the deleted items she sees only some, so they are no part of a mixed floor.
            v_floor := coalesce(acs_private.item_floor(
                v_groups, v_limit, v_after.altered_at, solved_p, archived_p,
                coalesce(deleted_p, false)), v_floor);
        end if;
        v_places := array(select * from acs_private.item_sources(
            user_id, v_groups, v_moderated, v_shown, v_limit, v_floor, v_after.altered_at,
            v_after.item_id, solved_p, archived_p, deleted_p, min_rights, null, null, null));
    else
        -- A filter by party has an index of its own, and whether that or the rule's is the shorter
        -- depends on the party.
        perform set_config('plan_cache_mode', 'force_custom_plan', true);
        v_places := array(select * from acs_private.item_sources(
            user_id, v_groups, v_moderated, v_shown, v_limit, v_floor, v_after.altered_at,
            v_after.item_id, solved_p, archived_p, deleted_p, min_rights,
            group_id, author_id, assigned_user_id));
        perform set_config('plan_cache_mode', 'force_generic_plan', true);
    end if;

    if cardinality(v_places) > 0 then
        return query
        select r.*
        from unnest(v_places) with ordinality p (place, n),
             lateral (select r.*
                      from acs.items i, acs_private.visible_item(i, case
                          when user_id in (i.author_id, i.assigned_user_id)
                               or i.assigned_group_id = any (v_moderated) then 2 else 1 end) r
                      where i.ctid = p.place offset 0) r
        order by p.n;
    end if;
end;
$function$;

CREATE OR REPLACE FUNCTION acs_permission.define_cap(cap text, at_most text[], unless text DEFAULT NULL::text, set_privilege text DEFAULT 'owner'::text)
 RETURNS void
 LANGUAGE plpgsql
 SECURITY DEFINER
 SET search_path TO 'pg_catalog', 'pg_temp'
AS $function$
#variable_conflict use_variable
begin
    perform acs_private.require_value('cap', cap), acs_private.require_value('list at_most', at_most),
            acs_private.require_value('set_privilege', set_privilege);
    insert into acs.caps as k values (cap, at_most, unless, set_privilege)
    on conflict on constraint caps_pk
    do update set at_most = at_most, unless = unless, set_privilege = set_privilege
    where k is distinct from excluded;
end;
$function$;

CREATE OR REPLACE FUNCTION acs_permission.grantable(project_id bigint, user_id bigint, party_id bigint DEFAULT NULL::bigint)
 RETURNS TABLE(privilege text, access_level integer, valid_until timestamp with time zone)
 LANGUAGE plpgsql
 STABLE SECURITY DEFINER
 SET search_path TO 'pg_catalog', 'pg_temp'
AS $function$
#variable_conflict use_variable
declare
    v_administrator_p constant boolean := acs.administrator_p(user_id);
    v_held constant text[] := acs_permission.privileges_of(project_id, user_id);
begin
    if not exists (select from acs.projects p where p.project_id = project_id)
       or party_id is not null and not exists (
              select from acs.groups g where g.group_id = party_id
              union all
              select from acs.users u where u.user_id = party_id) then
        return;
    end if;
    return query
    select o.privilege, l.access_level, o.until
    from (select n.privilege, case when not v_administrator_p then
                     lower(acs_private.closed_time(project_id, user_id, party_id, n.privilege, 1)) end
          from unnest(acs_private.privileges_at(project_id)) n (privilege)
          where v_administrator_p or acs_private.parts(n.privilege) <@ v_held
          offset 0) o (privilege, until)
    left join acs.access_levels l on l.level_name = o.privilege
    where acs_private.needed_to_give(user_id, null, acs_private.as_grant(
              project_id, party_id, o.privilege, 1, null, o.until)) is null
    order by l.access_level, o.privilege;
end;
$function$;

CREATE OR REPLACE FUNCTION acs_permission.grant_permission(project_id bigint, party_id bigint, privilege text, valid_from timestamp with time zone DEFAULT NULL::timestamp with time zone, valid_until timestamp with time zone DEFAULT NULL::timestamp with time zone, min_rights integer DEFAULT 1, creation_user bigint DEFAULT NULL::bigint, creation_ip inet DEFAULT NULL::inet, through_wall_p boolean DEFAULT false)
 RETURNS void
 LANGUAGE plpgsql
 SECURITY DEFINER
 SET search_path TO 'pg_catalog', 'pg_temp'
AS $function$
#variable_conflict use_variable
declare
    v_before text;
begin
    perform acs_private.require_project(project_id), acs_private.require('party', party_id),
            acs_private.require_privilege(privilege, project_id),
            acs_private.require_value('min_rights', min_rights);
    v_before := acs_private.begin_acting(creation_user);
    insert into acs.permissions as p (project_id, party_id, privilege, min_rights,
                                      valid_from, valid_until, creation_user, creation_ip, through_wall_p)
    values (project_id, party_id, privilege, min_rights, valid_from, valid_until,
            creation_user, creation_ip, coalesce(through_wall_p, false))
    on conflict on constraint permissions_pk do update
    set min_rights = excluded.min_rights,
        through_wall_p = excluded.through_wall_p, passed_walls = excluded.passed_walls,
        (valid_from, valid_until) = (select * from acs_private.regiven_period(
            project_id, party_id, format('a grant of %L', privilege),
            tstzrange(p.valid_from, p.valid_until), valid_from, valid_until,
            (p.min_rights, p.passed_walls) is not distinct from (min_rights, excluded.passed_walls)));
    perform acs_private.end_acting(v_before);
end;
$function$;

CREATE OR REPLACE FUNCTION acs_permission.revoke_permission(project_id bigint, party_id bigint, privilege text)
 RETURNS void
 LANGUAGE plpgsql
 SECURITY DEFINER
 SET search_path TO 'pg_catalog', 'pg_temp'
AS $function$
#variable_conflict use_variable
begin
    delete from acs.permissions p
    where p.project_id = project_id and p.party_id = party_id and p.privilege = privilege;
    if not found then
        perform acs_private.require_level_if_acting(project_id, 'maintainer',
                                                    'make this change to who has project', party_id);
        perform acs_private.require_project(project_id), acs_private.require('party', party_id),
                acs_private.require_privilege(privilege, project_id);
        -- Its trigger refuses, and names the table.
        delete from acs_private.followed_grants f
        where f.project_id = project_id and f.party_id = party_id and f.privilege = privilege;
        raise no_data_found using
            message = format('%s has no grant of %L on project %s', acs_private.label(party_id),
                             privilege, acs_private.project_label(project_id)),
            hint = 'It may come from a share, a group, a project above or a privilege that '
                   'includes it. acs_project.explain says which.';
    end if;
end;
$function$;

CREATE OR REPLACE FUNCTION acs_permission.grants(project_id bigint DEFAULT NULL::bigint, party_id bigint DEFAULT NULL::bigint, page_size integer DEFAULT NULL::integer, after text DEFAULT NULL::text)
 RETURNS SETOF acs.permission
 LANGUAGE plpgsql
 STABLE SECURITY DEFINER
 SET search_path TO 'pg_catalog', 'pg_temp'
 SET plan_cache_mode TO 'force_custom_plan'
AS $function$
#variable_conflict use_variable
declare
    v_limit constant integer := acs_private.page_limit(page_size);
    v_after constant text[] :=
        regexp_match(coalesce(after, '0/0/'), '^([0-9]{1,18})/([0-9]{1,18})/(.*)$');
begin
    if v_after is null then
        perform acs_private.bad_cursor(after);
    end if;
    return query
    select g.project_id, p.kind, p.project_key, coalesce(p.project_name, p.project_key),
           g.party_id, n.name, n.group_p, g.privilege, g.min_rights,
           g.valid_from, g.valid_until,
           concat_ws('/', g.project_id, g.party_id, g.privilege)
    from (select * from acs_private.listed_grants g
          where coalesce(project_id, party_id) is not null
            and (project_id is null or g.project_id = project_id)
            and (party_id is null or g.party_id = party_id)
            and (g.project_id, g.party_id, g.privilege)
                > (v_after[1]::bigint, v_after[2]::bigint, v_after[3])
          order by g.project_id, g.party_id, g.privilege limit v_limit) g,
         lateral (select * from acs.projects p where p.project_id = g.project_id offset 0) p,
         lateral (select * from acs_private.party_names n where n.party_id = g.party_id offset 0) n
    order by g.project_id, g.party_id, g.privilege;
end;
$function$;

CREATE OR REPLACE FUNCTION acs_permission.permission_p(project_id bigint, user_id bigint, privilege text)
 RETURNS boolean
 LANGUAGE plpgsql
 STABLE PARALLEL SAFE SECURITY DEFINER
 SET search_path TO 'pg_catalog', 'pg_temp'
 SET plan_cache_mode TO 'force_generic_plan'
AS $function$
#variable_conflict use_variable
declare
    v_now constant timestamptz := clock_timestamp();
    v_grant record;
    v_read integer := 0;
begin
    for v_grant in
        select c.wall_ids, c.cap_ids, g.party_id, g.privilege, g.min_rights, g.named_p
        from acs_private.project_closure c,
             lateral (select * from acs_private.grants_for(user_id, v_now) g
                      where g.source_id = c.source_id offset 0) g
        where c.project_id = project_id
    loop
        if v_grant.named_p then
            perform from acs_private.giving(v_grant.privilege, privilege), acs_private.active_users_at(v_now) u
            where u.user_id = user_id;
            if found and acs_private.rights_p(v_grant.party_id, v_grant.min_rights, user_id) then
                return acs_private.clear_p(v_grant.wall_ids, v_grant.cap_ids, user_id)
                    or acs_private.held_level(project_id, user_id, privilege) is not null;
            end if;
        end if;
        v_read := v_read + 1;
        if v_read = acs_private.crowd() then
            return acs_private.held_level(project_id, user_id, privilege) is not null;
        end if;
    end loop;
    return false;
end;
$function$;

CREATE OR REPLACE FUNCTION acs_permission.batch_permission_p(project_ids bigint[], user_id bigint, privilege text)
 RETURNS TABLE(project_id bigint, permission_p boolean)
 LANGUAGE plpgsql
 STABLE PARALLEL SAFE SECURITY DEFINER
 SET search_path TO 'pg_catalog', 'pg_temp'
 SET plan_cache_mode TO 'force_generic_plan'
 SET jit TO 'off'
AS $function$
#variable_conflict use_variable
begin
    return query
    -- Paired by sorting: a join planned for a few ids would be quadratic for many.
    select i.id, i.held_p
    from (select i.id, bool_or(i.n is null) over (partition by i.id) as held_p, i.n
          from (select i.id, i.n from unnest(project_ids) with ordinality i (id, n)
                union all
                select h.project_id, null from acs_private.held(project_ids, user_id) h
                where exists (select from acs_private.giving(h.privilege, privilege))) i) i
    where i.n is not null order by i.n;
end;
$function$;

CREATE OR REPLACE FUNCTION acs_permission.projects_of(user_id bigint, privilege text, kind text DEFAULT NULL::text, page_size integer DEFAULT NULL::integer, after text DEFAULT NULL::text)
 RETURNS TABLE(project_id bigint, project_kind text, project_key text, project_name text, cursor text)
 LANGUAGE plpgsql
 STABLE SECURITY DEFINER
 SET search_path TO 'pg_catalog', 'pg_temp'
 SET plan_cache_mode TO 'force_generic_plan'
 SET enable_seqscan TO 'off'
 SET enable_sort TO 'off'
 SET jit TO 'off'
AS $function$
#variable_conflict use_variable
declare
    v_ids constant bigint[] := (acs_private.project_page(
        user_id, privilege, kind, acs_private.page_limit(page_size), acs_private.cursor_id(after))).project_ids;
begin
    return query
    select p.project_id, p.kind, p.project_key, coalesce(p.project_name, p.project_key), p.project_id::text
    from acs.projects p where p.project_id = any (v_ids) order by p.project_id;
end;
$function$;

CREATE OR REPLACE FUNCTION acs_permission.define(project_id bigint, name text, includes text[])
 RETURNS text
 LANGUAGE plpgsql
 SECURITY DEFINER
 SET search_path TO 'pg_catalog', 'pg_temp'
AS $function$
#variable_conflict use_variable
declare
    v_role constant text := concat('acs:', project_id, '/', name);
begin
    perform acs_private.require_level_if_acting(project_id, 'owner', 'change the roles of project');
    perform acs_private.require_project(project_id), acs_private.require_value('name of the role', name),
            acs_private.require_value('includes', includes::text);
    if acs_private.role_project(v_role) is null then
        perform acs_private.fail('22023', format('project %s can have no roles', project_id),
                                 'Its id must be positive, and have at most 18 digits.');
    end if;
    perform acs_private.seize_privileges(array[v_role]);
    insert into acs.privileges (privilege) values (v_role) on conflict do nothing;
    perform acs_private.require_privilege(i.name, project_id) from unnest(includes) i (name);
    -- In this order, since she may be an owner through this very role.
    insert into acs.privilege_hierarchy (privilege, child_privilege)
    select v_role, unnest(includes)
    except select h.privilege, h.child_privilege from acs.privilege_hierarchy h where h.privilege = v_role;
    delete from acs.privilege_hierarchy h where h.privilege = v_role and h.child_privilege <> all (includes);
    return v_role;
end;
$function$;

CREATE OR REPLACE FUNCTION acs_permission.delete_privilege(privilege text)
 RETURNS void
 LANGUAGE plpgsql
 SECURITY DEFINER
 SET search_path TO 'pg_catalog', 'pg_temp'
AS $function$
#variable_conflict use_variable
begin
    perform acs_private.require_definer(privilege);
    perform acs_private.require_privilege(privilege, acs_private.role_project(privilege));
    delete from acs.privileges p where p.privilege = privilege;
end;
$function$;

CREATE OR REPLACE FUNCTION acs_permission.add_child(privilege text, child_privilege text)
 RETURNS void
 LANGUAGE plpgsql
 SECURITY DEFINER
 SET search_path TO 'pg_catalog', 'pg_temp'
AS $function$
#variable_conflict use_variable
begin
    perform acs_private.require_definer(privilege);
    perform acs_private.require_privilege(p.name, acs_private.role_project(privilege))
    from unnest(array[privilege, child_privilege]) p (name);
    insert into acs.privilege_hierarchy (privilege, child_privilege)
    values (privilege, child_privilege) on conflict do nothing;
end;
$function$;

CREATE OR REPLACE FUNCTION acs_permission.remove_child(privilege text, child_privilege text)
 RETURNS void
 LANGUAGE plpgsql
 SECURITY DEFINER
 SET search_path TO 'pg_catalog', 'pg_temp'
AS $function$
#variable_conflict use_variable
begin
    perform acs_private.require_definer(privilege);
    perform acs_private.require_privilege(p.name, acs_private.role_project(privilege))
    from unnest(array[privilege, child_privilege]) p (name);
    delete from acs.privilege_hierarchy h
    where h.privilege = privilege and h.child_privilege = child_privilege;
    if not found then
        raise no_data_found using
            message = format('privilege %L has no child %L', privilege, child_privilege),
            hint = 'It may include it through another. See acs_permission.list_privileges.';
    end if;
end;
$function$;

CREATE OR REPLACE FUNCTION acs_permission.list_privileges(page_size integer DEFAULT NULL::integer, after text DEFAULT NULL::text, project_id bigint DEFAULT NULL::bigint)
 RETURNS TABLE(privilege text, child_privileges text[], included_privileges text[], access_level integer, cursor text)
 LANGUAGE plpgsql
 STABLE SECURITY DEFINER
 SET search_path TO 'pg_catalog', 'pg_temp'
AS $function$
#variable_conflict use_variable
begin
    return query
    select p.privilege,
           array(select h.child_privilege from acs.privilege_hierarchy h
                 where h.privilege = p.privilege order by 1),
           array(select c.included from acs_private.privilege_closure c
                 where c.privilege = p.privilege and c.included <> p.privilege order by 1),
           coalesce(acs_private.privilege_level(p.privilege), 0), p.privilege
    from unnest(acs_private.privileges_at(project_id)) p (privilege)
    where p.privilege > coalesce(after, '')
    order by p.privilege limit acs_private.page_limit(page_size);
end;
$function$;

CREATE OR REPLACE FUNCTION acs_private.checked_user_id()
 RETURNS bigint
 LANGUAGE plpgsql
 STABLE
AS $function$
begin
    if acs_private.setting('acting') = ''
       or acs_private.stamped('allowed') is not null then
        return null;
    end if;
    return acs_private.stamped('acting')::bigint;
end;
$function$;

CREATE OR REPLACE FUNCTION acs_private.begin_allowed(in_scope_p boolean DEFAULT false)
 RETURNS text
 LANGUAGE plpgsql
AS $function$
begin
    if not in_scope_p and acs_private.checked_user_id() is not null then
        perform acs_private.refuse_in_scope('this change');
    end if;
    return acs_private.put_setting('allowed', acs_private.transaction_stamp());
end;
$function$;

CREATE OR REPLACE FUNCTION acs_private.refuse_in_scope(what text)
 RETURNS void
 LANGUAGE plpgsql
 STABLE
AS $function$
begin
    if acs_private.scoped_p() then
        raise insufficient_privilege using
            message = format('%s is outside the scope of this transaction', what),
            hint = 'A scope allows only what its privileges do, on its projects. Do the rest in another transaction.';
    end if;
end;
$function$;

CREATE OR REPLACE FUNCTION acs_private.end_allowed(before text)
 RETURNS void
 LANGUAGE plpgsql
AS $function$
begin
    perform acs_private.put_setting('allowed', before);
end;
$function$;

CREATE OR REPLACE FUNCTION acs_private.require_same_actor(user_id bigint)
 RETURNS void
 LANGUAGE plpgsql
 STABLE
AS $function$
declare
    v_acting_id constant bigint := acs_private.stamped('acting');
begin
    if v_acting_id is not null and v_acting_id is distinct from user_id then
        raise insufficient_privilege using
            message = format('this transaction acts as user %s, who stays its current user', v_acting_id),
            hint = 'Do the rest in another transaction, or act as another user with acs.act_as.';
    end if;
end;
$function$;

CREATE OR REPLACE FUNCTION acs_private.scoped_p()
 RETURNS boolean
 LANGUAGE plpgsql
 STABLE PARALLEL SAFE
AS $function$
begin
    return acs_private.stamped('scope') is not null;
end;
$function$;

CREATE OR REPLACE FUNCTION acs_private.require_meant(name text, id bigint, flag_name text, null_p boolean)
 RETURNS void
 LANGUAGE plpgsql
AS $function$
begin
    if id is null and not null_p then
        perform acs_private.fail('22004', format('%s is null, and %s is false', name, flag_name),
                                 'A key that nothing has looks up to null: check its spelling.');
    elsif id is not null and null_p then
        perform acs_private.fail('22023', format('%s is given, and %s is true', name, flag_name), 'Give one of them.');
    end if;
end;
$function$;

CREATE OR REPLACE FUNCTION acs_private.setting(name text)
 RETURNS text
 LANGUAGE sql
 STABLE PARALLEL SAFE
RETURN COALESCE(current_setting(('partygraph.'::text || name), true), ''::text);

CREATE OR REPLACE FUNCTION acs_private.put_setting(name text, value text)
 RETURNS text
 LANGUAGE plpgsql
AS $function$
declare
    v_before constant text := acs_private.setting(name);
    -- An assignment, which PL/pgSQL evaluates without starting a query as PERFORM does.
    v_after constant text := set_config('partygraph.' || name, value, true);
begin
    return v_before;
end;
$function$;

CREATE OR REPLACE FUNCTION acs_private.stamped(name text)
 RETURNS text
 LANGUAGE sql
 STABLE PARALLEL SAFE
RETURN CASE WHEN starts_with(current_setting(('partygraph.'::text || name), true), acs_private.transaction_stamp()) THEN split_part(acs_private.setting(name), '/'::text, 2) ELSE NULL::text END;

CREATE OR REPLACE FUNCTION acs_private.scan_setting(test text[])
 RETURNS text
 LANGUAGE plpgsql
 IMMUTABLE
 SET search_path TO 'pg_catalog', 'pg_temp'
AS $function$
begin
    -- The policies of 0.2.0 name their own.
    return 'partygraph.scan_' || coalesce(test[4], to_hex(hashtext(concat(test[1], test[2], test[3]))));
end;
$function$;

CREATE OR REPLACE FUNCTION acs_private.stamped_json(name text)
 RETURNS jsonb
 LANGUAGE plpgsql
 STABLE PARALLEL SAFE
AS $function$
begin
    return case when acs_private.stamped(name) is not null
                then substr(acs_private.setting(name), length(acs_private.transaction_stamp()) + 1)::jsonb end;
end;
$function$;

CREATE OR REPLACE FUNCTION acs_private.label(party_id bigint)
 RETURNS text
 LANGUAGE plpgsql
 STABLE
AS $function$
#variable_conflict use_variable
declare
    v_reader_id constant bigint := acs_private.stamped('acting');
begin
    if v_reader_id <> party_id and not acs.can_see_p(party_id, v_reader_id) then
        return case when exists (select from acs.parties p where p.party_id = party_id and p.group_p)
                   then 'an undisclosed group' else 'an undisclosed person' end;
    end if;
    return coalesce((select format('"%s" (%s)', n.name, n.party_id)
                     from acs_private.party_names n where n.party_id = party_id), party_id::text);
end;
$function$;

CREATE OR REPLACE FUNCTION acs_private.hold(kind text, ids bigint[])
 RETURNS void
 LANGUAGE plpgsql
 SET plan_cache_mode TO 'force_generic_plan'
 SET enable_seqscan TO 'off'
 SET jit TO 'off'
AS $function$
#variable_conflict use_variable
declare
    v_ids bigint[];
    v_note_ids bigint[];
    v_sweeps integer;
begin
    with noted as (
        insert into acs_private.guard_notes as n (kind, id, version)
        select g.kind, g.id, g.version from acs_private.guards g
        where g.kind = kind and g.id = any (ids)
        order by g.id for share
        returning n.id, n.note_id
    )
    select array_agg(n.id), array_agg(n.note_id) into v_ids, v_note_ids
    from noted n where hashint8(n.note_id) % 16 = 0;

    -- Sweeping is housekeeping: a note left behind changes no outcome, and a later sweep takes it.
    if v_ids is null then
        return;
    elsif current_setting('transaction_isolation') in ('read committed', 'read uncommitted') then
        perform acs_private.sweep_notes(kind, v_ids, v_note_ids);
        return;
    end if;

    -- An older snapshot fails on a note that another holder has swept since, and that must not fail
    -- the caller. Catching it takes a subtransaction, of which a session caches 64 before it slows
    -- every other's snapshots. So such a transaction sweeps only a few times.
    v_sweeps := length(acs_private.setting('sweeps'));
    if v_sweeps < 4 then
        perform acs_private.put_setting('sweeps', repeat('.', v_sweeps + 1));
        begin
            perform acs_private.sweep_notes(kind, v_ids, v_note_ids);
        exception when serialization_failure then
            null;
        end;
    end if;
end;
$function$;

CREATE OR REPLACE FUNCTION acs_private.require_user_emails(user_ids bigint[])
 RETURNS void
 LANGUAGE plpgsql
AS $function$
declare
    v_domains constant text[] := (select s.refused_email_domains from acs.settings s);
begin
    perform case when p.email is null
        then acs_private.fail('23514', format('user %s needs an e-mail address',
                                              acs_private.label(p.party_id)),
                              'Only a user with an identity, or a service, can do without one.')::text
        else acs_private.require_allowed_domain(p.email, v_domains)::text end
    from acs.parties p
    where p.party_id = any (user_ids)
      and case when p.email is null
          then not exists (select from acs.user_identities i where i.user_id = p.party_id offset 0)
               and not acs_user.service_p(p.party_id) and acs_private.stand_in(p.party_id) is null
          else v_domains <> '{}' end;
end;
$function$;

CREATE OR REPLACE FUNCTION acs_private.acting_user_id()
 RETURNS bigint
 LANGUAGE plpgsql
 STABLE
AS $function$
begin
    return coalesce(acs_private.stamped('actor_id')::bigint, acs_private.named_user_id());
end;
$function$;

CREATE OR REPLACE FUNCTION acs_private.begin_acting(actor_id bigint)
 RETURNS text
 LANGUAGE plpgsql
AS $function$
declare
    v_before constant text := acs_private.setting('actor_id');
begin
    if actor_id is not null and acs_private.stamped('acting') is null then
        perform acs_private.require('user', actor_id);
        perform acs_private.put_setting('actor_id', acs_private.transaction_stamp() || actor_id::text);
    end if;
    return v_before;
end;
$function$;

CREATE OR REPLACE FUNCTION acs_private.end_acting(before text)
 RETURNS void
 LANGUAGE plpgsql
AS $function$
begin
    perform acs_private.put_setting('actor_id', before);
end;
$function$;

CREATE OR REPLACE FUNCTION acs_private.cut_assignments(kind text, user_id bigint, cut tstzrange, only_id bigint DEFAULT NULL::bigint)
 RETURNS boolean
 LANGUAGE plpgsql
AS $function$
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
$function$;

CREATE OR REPLACE FUNCTION acs_private.named_user_id()
 RETURNS bigint
 LANGUAGE plpgsql
 STABLE PARALLEL SAFE
AS $function$
declare
    v_named constant text := acs_private.stamped('current_user');
    v_claims text;
begin
    if v_named is not null then
        return nullif(nullif(v_named, '')::bigint, acs.system_id());
    end if;

    v_claims := nullif(current_setting('request.jwt.claims', true), '');
    if v_claims is null then
        return null;
    end if;
    return acs_private.jwt_user_id(v_claims);
end;
$function$;

CREATE OR REPLACE FUNCTION acs_private.scope(user_id bigint)
 RETURNS jsonb
 LANGUAGE sql
 STABLE PARALLEL SAFE
AS $function$
select case when acs_private.setting('scope') <> '' and user_id = acs_private.named_user_id()
            then acs_private.stamped_json('scope') end
$function$;

CREATE OR REPLACE FUNCTION acs_private.inactivity(user_id bigint)
 RETURNS text
 LANGUAGE plpgsql
 STABLE
AS $function$
#variable_conflict use_variable
begin
    return (select case when u.user_state <> 'authorized'
                       then format('the account is in state "%s"', u.user_state)
                       when u.stand_in = 'invitation' then 'an invitation has no access until it is accepted'
                       when u.stand_in = 'link' then 'the link has ended'
                       else format('the user''s status is "%s"', s.status_name)
                   end
            from acs.users u left join acs.user_status_map s on s.user_id = u.user_id
            where u.user_id = user_id
              and not exists (select from acs_private.active_users a where a.user_id = user_id));
end;
$function$;

CREATE OR REPLACE FUNCTION acs_private.issue_token(user_id bigint, purpose text, expires_at timestamp with time zone, OUT token text)
 RETURNS text
 LANGUAGE plpgsql
AS $function$
#variable_conflict use_variable
begin
    -- 244 bits from the server's strong random source.
    token := encode(uuid_send(gen_random_uuid()) || uuid_send(gen_random_uuid()), 'hex');
    insert into acs_private.tokens (token_hash, user_id, purpose, expires_at)
    values (acs_private.token_hash(token), user_id, purpose, expires_at);
end;
$function$;

CREATE OR REPLACE FUNCTION acs_private.may_change_parties(user_id bigint, old acs.parties, new acs.parties)
 RETURNS boolean
 LANGUAGE sql
 STABLE
RETURN ((((old).party_id = user_id) AND (acs_private.changed_columns(old, new) <@ '{url}'::text[])) OR (((new).party_id IS NULL) AND (EXISTS (SELECT FROM acs.users u WHERE ((u.user_id = (may_change_parties.old).party_id) AND (u.made_by = may_change_parties.user_id))))));

CREATE OR REPLACE FUNCTION acs_private.account_matches(rule jsonb, user_ids bigint[])
 RETURNS TABLE(user_id bigint, period tstzmultirange)
 LANGUAGE plpgsql
 STABLE
AS $function$
declare
    v_services constant bigint[] := array(
        select u.user_id from acs.users u where u.user_id = any (user_ids) and u.service_p);
    v_stand_ins constant bigint[] := array(
        select s.user_id from acs_private.stand_ins s where s.user_id = any (user_ids));
begin
    if cardinality(v_services) > 0 then
        return query
        select * from acs_private.rule_matches(acs_private.service_rule(rule), v_services);
    end if;
    if cardinality(v_services || v_stand_ins) > 0 then
        user_ids := array(select unnest(user_ids) except select unnest(v_services || v_stand_ins));
    end if;
    return query select * from acs_private.rule_matches(rule, user_ids);
end;
$function$;

CREATE OR REPLACE FUNCTION acs_private.stand_in(user_id bigint)
 RETURNS text
 LANGUAGE plpgsql
 STABLE
AS $function$
#variable_conflict use_variable
begin
    return (select s.stand_in from acs_private.stand_ins s where s.user_id = user_id);
end;
$function$;

CREATE OR REPLACE FUNCTION acs_private.refuse_stand_in(user_id bigint, deed text)
 RETURNS void
 LANGUAGE plpgsql
AS $function$
begin
    perform acs_private.fail('42501', format('%s %s cannot %s', s.kind, user_id, deed),
        case s.kind when 'link' then 'A link has only what is shared with it, below maintainer.'
                    else 'An invitation only keeps memberships, shares and grants for acs_user.accept.' end)
    from acs_private.stand_in(user_id) s (kind) where s.kind is not null;
end;
$function$;

CREATE OR REPLACE FUNCTION acs_private.new_stand_in(kind text, name text, valid_until timestamp with time zone, OUT user_id bigint, OUT token text)
 RETURNS record
 LANGUAGE plpgsql
AS $function$
#variable_conflict use_variable
declare
    v_maker_id constant bigint := acs_private.named_user_id();
    v_allowed constant text := acs_private.begin_allowed();
begin
    if v_maker_id is not null then
        -- Closing or off-boarding her takes this lock, and so misses none of her stand-ins.
        perform acs_private.lock_user_facts(array[v_maker_id]);
        perform acs_private.refuse_stand_in(v_maker_id, 'make another');
        perform acs_private.refuse(v_maker_id, 'make this ' || kind, 'an active user')
        where not acs_user.active_p(v_maker_id);
    end if;
    if valid_until <= clock_timestamp() then
        perform acs_private.fail('22023', format('the %s would have ended at %s', kind, valid_until),
                                 'Give a time to come.');
    end if;
    user_id := person.new('', coalesce(name, initcap(kind)), null, kind, creation_user => v_maker_id);
    insert into acs.users (user_id, user_state, email_verified_p, stand_in, stand_in_until, made_by)
    values (user_id, 'authorized', false, kind, upper(acs_private.period(null, valid_until)), v_maker_id);
    token := acs_private.issue_token(user_id, kind, 'infinity');
    perform acs_private.end_allowed(v_allowed);
end;
$function$;

CREATE OR REPLACE FUNCTION acs_private.grants_at(at timestamp with time zone)
 RETURNS SETOF acs_private.grant_index
 LANGUAGE sql
 STABLE PARALLEL SAFE
AS $function$
select * from acs_private.grant_index g where g.period @> grants_at.at
$function$;

CREATE OR REPLACE FUNCTION acs_private.memberships_at(at timestamp with time zone)
 RETURNS TABLE(group_id bigint, member_id bigint)
 LANGUAGE sql
 STABLE PARALLEL SAFE
AS $function$
select m.group_id, m.member_id from acs.group_member_index m where m.in_force @> memberships_at.at
$function$;

CREATE OR REPLACE FUNCTION acs_private.rights_p(party_id bigint, min_rights integer, user_id bigint)
 RETURNS boolean
 LANGUAGE sql
 STABLE PARALLEL SAFE
AS $function$
select min_rights = 1 or acs_group.rights(party_id, user_id) >= min_rights
$function$;

CREATE OR REPLACE FUNCTION acs_private.lowest_level(privilege text)
 RETURNS integer
 LANGUAGE plpgsql
 STABLE PARALLEL SAFE
AS $function$
#variable_conflict use_variable
begin
    for v_level in 10 .. 50 by 10 loop
        if privilege = acs_private.level_privilege(v_level) then
            return v_level;
        end if;
    end loop;
    return (select coalesce(min(l.access_level), 60)
            from acs.access_levels l, acs_private.giving(l.level_name, privilege));
end;
$function$;

CREATE OR REPLACE FUNCTION acs_private.member_of_all_p(group_ids bigint[], user_id bigint)
 RETURNS boolean
 LANGUAGE plpgsql
 STABLE PARALLEL SAFE STRICT
AS $function$
declare
    v_group_id bigint;
begin
    foreach v_group_id in array group_ids loop
        if not acs_group.member_p(v_group_id, user_id) then
            return false;
        end if;
    end loop;
    return true;
end;
$function$;

CREATE OR REPLACE FUNCTION acs_private.inside_walls_p(wall_ids bigint[], user_id bigint)
 RETURNS boolean
 LANGUAGE sql
 STABLE PARALLEL SAFE
AS $function$
select acs_private.member_of_all_p(wall_ids, coalesce(user_id, 0)) is not false
$function$;

CREATE OR REPLACE FUNCTION acs_private.unpassed_walls(wall_ids bigint[], source_id bigint, passed_walls uuid[])
 RETURNS bigint[]
 LANGUAGE plpgsql
 STABLE PARALLEL SAFE
AS $function$
#variable_conflict use_variable
begin
    -- The source's walls are the last of the project's.
    return (select array_agg(w.group_id)
            from unnest(wall_ids) with ordinality w (group_id, n)
            left join acs_private.project_closure s on s.project_id = source_id and s.source_id = source_id
            where (s.wall_marks[w.n - cardinality(wall_ids) + cardinality(s.wall_ids)] = any (passed_walls))
                  is not true);
end;
$function$;

CREATE OR REPLACE FUNCTION acs_private.walls_for(wall_ids bigint[], source_id bigint, passed_walls uuid[])
 RETURNS bigint[]
 LANGUAGE sql
 STABLE PARALLEL SAFE
AS $function$
select case when passed_walls is null then wall_ids
            else acs_private.unpassed_walls(wall_ids, source_id, passed_walls) end
$function$;

CREATE OR REPLACE FUNCTION acs_private.grants_for(user_id bigint, at timestamp with time zone)
 RETURNS TABLE(source_id bigint, party_id bigint, privilege text, own_level integer, access_level integer, reaches_p boolean, min_rights integer, named_p boolean, passed_walls uuid[])
 LANGUAGE sql
 STABLE PARALLEL SAFE
AS $function$
select g.project_id, g.party_id, g.privilege, g.access_level,
       coalesce(g.access_level, acs_private.privilege_level(g.privilege)),
       n.named_p and acs_private.rights_p(g.party_id, g.min_rights, grants_for.user_id),
       g.min_rights, n.named_p, g.passed_walls
from acs_private.grants_at(grants_for.at) g,
     lateral (select g.party_id = grants_for.user_id
                     or exists (select from acs_private.memberships_at(grants_for.at) m
                                where m.group_id = g.party_id and m.member_id = grants_for.user_id
                                offset 0)) n (named_p)
$function$;

CREATE OR REPLACE FUNCTION acs_private.given(project_ids bigint[], user_id bigint, at timestamp with time zone)
 RETURNS TABLE(project_ids bigint[], capped_ids bigint[], privilege text, access_level integer)
 LANGUAGE sql
 STABLE PARALLEL SAFE
AS $function$
select s.project_ids, s.capped_ids, g.privilege, g.access_level
-- Many projects have the same few above them, whose grants are read once.
from (select c.source_id, c.wall_ids, array_agg(c.project_id) as project_ids,
             array_agg(c.cap_ids[1]) filter (where c.cap_ids is not null) as capped_ids,
             (select count(*) from (select from acs_private.grant_index g
                                    where g.project_id = c.source_id limit acs_private.crowd()) g) as grants
      from acs_private.project_closure c
      where c.project_id = any (given.project_ids)
      group by c.source_id, c.wall_ids, c.cap_ids is null offset 0) s,
     lateral (select g.privilege, g.access_level, g.passed_walls from acs_private.grants_for(given.user_id, given.at) g
              where s.grants < acs_private.crowd() and g.source_id = s.source_id and g.reaches_p
              union all
              select g.*
              from acs_private.user_parties m,
                   lateral (select g.privilege, g.access_level, g.passed_walls
                            from acs_private.grants_for(given.user_id, given.at) g
                            where g.source_id = s.source_id and g.party_id = m.party_id and g.reaches_p offset 0) g
              where s.grants = acs_private.crowd() and m.user_id = given.user_id
              offset 0) g
where s.grants > 0 and exists (select from acs_private.active_users_at(given.at) u where u.user_id = given.user_id)
  and acs_private.inside_walls_p(acs_private.walls_for(s.wall_ids, s.source_id, g.passed_walls), given.user_id)
$function$;

CREATE OR REPLACE FUNCTION acs_private.held(project_ids bigint[], user_id bigint, but_project_id bigint DEFAULT NULL::bigint, but_caps text[] DEFAULT NULL::text[])
 RETURNS TABLE(project_id bigint, privilege text, access_level integer)
 LANGUAGE plpgsql
 STABLE PARALLEL SAFE
 SET plan_cache_mode TO 'force_generic_plan'
 SET enable_seqscan TO 'off'
 SET enable_bitmapscan TO 'off'
 SET jit TO 'off'
AS $function$
#variable_conflict use_variable
declare
    v_now constant timestamptz := clock_timestamp();
    v_within constant bigint[] := acs_private.scope_ids(user_id);
begin
    if v_within is not null then
        project_ids := array(select i.id from unnest(project_ids) i (id) where acs_private.below_p(i.id, v_within));
    end if;
    return query
    with parts as (
        select p.*, g.privilege, g.access_level
        from acs_private.given(project_ids, user_id, v_now) g,
             lateral (select g.project_ids, null::bigint[] where g.capped_ids is null
                      union all
                      select array_agg(c.id), array[c.capped_id] from unnest(g.project_ids, g.capped_ids) c (id, capped_id)
                      where g.capped_ids is not null group by c.capped_id) p (project_ids, cap_ids)
    )
    select unnest(g.project_ids), k.privilege, k.access_level
    from parts g,
         lateral (select case when acs_private.limited_p(g.cap_ids, user_id) then acs_private.ceiling_under(
                      (select acs_private.ceilings(array(select p.cap_ids[1] from parts p), user_id,
                                                   but_project_id, but_caps)), g.cap_ids) end offset 0) l (ceiling),
         lateral (select g.privilege, g.access_level where l.ceiling is null
                  union all
                  select i.included, acs_private.kept_level(g.access_level, l.ceiling)
                  from acs_private.privilege_closure i
                  where l.ceiling is not null and i.privilege = g.privilege and l.ceiling ? i.included) k;
end;
$function$;

CREATE OR REPLACE FUNCTION acs_private.held_level(project_id bigint, user_id bigint, privilege text)
 RETURNS integer
 LANGUAGE plpgsql
 STABLE PARALLEL SAFE
AS $function$
#variable_conflict use_variable
begin
    return (select max(coalesce(h.access_level, 0))
            from acs_private.held(array[project_id], user_id) h, acs_private.giving(h.privilege, privilege));
end;
$function$;

CREATE OR REPLACE FUNCTION acs_private.clear_p(wall_ids bigint[], cap_ids bigint[], user_id bigint)
 RETURNS boolean
 LANGUAGE sql
 STABLE PARALLEL SAFE
AS $function$
select not acs_private.limited_p(cap_ids, user_id) and acs_private.inside_walls_p(wall_ids, user_id)
$function$;

CREATE OR REPLACE FUNCTION acs_private.admitted_p(project_id bigint, user_id bigint, privilege text)
 RETURNS boolean
 LANGUAGE plpgsql
 STABLE
AS $function$
#variable_conflict use_variable
declare
    v_now constant timestamptz := clock_timestamp();
    v_within constant bigint[] := acs_private.scope_ids(user_id);
    v record;
begin
    select c.wall_ids, c.cap_ids into v from acs_private.project_closure c
    where c.project_id = project_id and c.source_id = project_id;
    if not found then
        return acs_private.scope(user_id) is null;
    elsif acs_private.clear_p(v.wall_ids, v.cap_ids, user_id) then
        return true;
    end if;
    return (acs_private.inside_walls_p(v.wall_ids, user_id)
            or exists (select from acs_private.given(array[project_id], user_id, v_now)))
       and (v_within is null or acs_private.below_p(project_id, v_within))
       and coalesce(acs_private.ceiling_under(acs_private.ceilings(v.cap_ids[:1], user_id), v.cap_ids) ? privilege,
                    true);
end;
$function$;

CREATE OR REPLACE FUNCTION acs_private.holder_page(project_id bigint, privilege text, most integer, after_id bigint)
 RETURNS TABLE(user_id bigint, name text, email text, access_level integer)
 LANGUAGE plpgsql
 STABLE
 SET plan_cache_mode TO 'force_generic_plan'
 SET enable_seqscan TO 'off'
 SET enable_bitmapscan TO 'off'
 SET jit TO 'off'
AS $function$
#variable_conflict use_variable
declare
    v_now constant timestamptz := clock_timestamp();
begin
    -- Whoever is on the page is among the first page of every grant that reaches them.
    return query
    select a.user_id, n.name, n.email, a.access_level
    from (select r.user_id, max(r.access_level) as access_level
          from acs_private.project_closure c,
               lateral (select g.party_id, g.min_rights, i.access_level,
                               acs_private.walls_for(c.wall_ids, c.source_id, g.passed_walls) as wall_ids
                        from acs_private.grants_at(v_now) g, acs_private.giving(g.privilege, privilege) i
                        where g.project_id = c.source_id offset 0) g,
               lateral (select *
                        from (select distinct on (m.user_id) m.user_id,
                                     case when acs_private.limited_p(c.cap_ids, m.user_id)
                                          then acs_private.held_level(project_id, m.user_id, privilege)
                                          else g.access_level end as access_level
                              from acs_private.user_parties m
                              where m.party_id = g.party_id and m.user_id > after_id and m.in_force @> v_now
                                and acs_private.rights_p(g.party_id, g.min_rights, m.user_id)
                                and exists (select from acs_private.active_users_at(v_now) u
                                            where u.user_id = m.user_id offset 0)
                                and acs_private.inside_walls_p(g.wall_ids, m.user_id)
                              order by m.user_id offset 0) r
                        where r.access_level is not null limit most) r
          where c.project_id = project_id
          group by r.user_id order by r.user_id limit most) a,
         lateral (select * from acs_private.party_names n where n.party_id = a.user_id offset 0) n;
end;
$function$;

CREATE OR REPLACE FUNCTION acs_private.limited_p(cap_ids bigint[], user_id bigint)
 RETURNS boolean
 LANGUAGE sql
 STABLE PARALLEL SAFE
AS $function$
select cap_ids is not null or acs_private.scope(user_id) is not null
$function$;

CREATE OR REPLACE FUNCTION acs_private.ceilings(project_ids bigint[], user_id bigint, but_project_id bigint DEFAULT NULL::bigint, but_caps text[] DEFAULT NULL::text[])
 RETURNS jsonb
 LANGUAGE plpgsql
 STABLE PARALLEL SAFE
 SET plan_cache_mode TO 'force_generic_plan'
 SET enable_seqscan TO 'off'
 SET enable_bitmapscan TO 'off'
 SET enable_sort TO 'on'
 SET jit TO 'off'
AS $function$
#variable_conflict use_variable
declare
    v_now constant timestamptz := clock_timestamp();
    v_scoped constant jsonb := acs_private.scope(user_id) -> 'at_most';
    v_ceilings constant jsonb := jsonb_strip_nulls(jsonb_build_object('0', v_scoped));
    v_ids bigint[];
    v_capped_ids bigint[];
    v_spared jsonb;
begin
    select array_agg(c.project_id), array_agg(c.cap_id) into v_ids, v_capped_ids
    from (select c.project_id, unnest(c.cap_ids)
          from (select distinct unnest(project_ids)) i (id),
               lateral (select * from acs_private.project_closure c
                        where c.project_id = i.id and c.source_id = i.id offset 0) c) c (project_id, cap_id);
    if v_ids is null then
        return v_ceilings;
    end if;

    -- What spares her is judged without caps, or two of them could keep each other on for good.
    select jsonb_object_agg(concat(s.id, '/', s.included), true) into v_spared
    from (select unnest(g.project_ids), i.included
          from acs_private.given(v_capped_ids, user_id, v_now) g,
               lateral (select i.included from acs_private.privilege_closure i
                        where i.privilege = g.privilege offset 0) i
          where i.included = any (array(select k.unless from acs.caps k))
            and coalesce(v_scoped ? i.included, true)) s (id, included);

    return v_ceilings || coalesce((
        select jsonb_object_agg(b.id, array(
                   select p.privilege from jsonb_array_elements_text(b.kept -> 0) p (privilege)
                   where coalesce(v_scoped ? p.privilege, true)
                     and not exists (select from jsonb_array_elements(b.kept) o (kept)
                                     where not o.kept ? p.privilege)))
        from (select i.id, jsonb_agg(to_jsonb(k.kept)) as kept
              from unnest(v_ids, v_capped_ids) i (id, capped_id),
                   lateral (select * from acs_private.project_caps k where k.project_id = i.capped_id offset 0) k
              where (k.project_id = but_project_id and k.cap = any (but_caps)) is not true
                and (v_spared ? (k.project_id || '/' || k.unless)) is not true
              group by i.id) b), '{}');
end;
$function$;

CREATE OR REPLACE FUNCTION acs_private.ceiling_under(ceilings jsonb, cap_ids bigint[])
 RETURNS jsonb
 LANGUAGE plpgsql
 IMMUTABLE PARALLEL SAFE
AS $function$
begin
    return coalesce(ceilings -> cap_ids[1]::text, ceilings -> '0');
end;
$function$;

CREATE OR REPLACE FUNCTION acs_private.kept_level(access_level integer, ceiling jsonb)
 RETURNS integer
 LANGUAGE plpgsql
 STABLE PARALLEL SAFE
AS $function$
#variable_conflict use_variable
begin
    return (select max(l.access_level) from acs.access_levels l
            where l.access_level <= access_level and ceiling ? l.level_name);
end;
$function$;

CREATE OR REPLACE FUNCTION acs_private.below_p(project_id bigint, above_ids bigint[])
 RETURNS boolean
 LANGUAGE plpgsql
 STABLE PARALLEL SAFE
AS $function$
#variable_conflict use_variable
begin
    -- The closure is quicker, and ends at a cut.
    return exists (select from acs_private.project_closure c
                   where c.project_id = project_id and c.source_id + 0 = any (above_ids))
        or exists (select from acs_private.project_paths w where w.project_id = project_id and w.path && above_ids);
end;
$function$;

CREATE OR REPLACE FUNCTION acs_private.scope_ids(user_id bigint)
 RETURNS bigint[]
 LANGUAGE sql
 STABLE PARALLEL SAFE
AS $function$
select (acs_private.scope(user_id) ->> 'within')::bigint[]
$function$;

CREATE OR REPLACE FUNCTION acs_private.scoped_sources(source_id bigint, user_id bigint)
 RETURNS bigint[]
 LANGUAGE plpgsql
 STABLE PARALLEL SAFE
AS $function$
#variable_conflict use_variable
declare
    v_within constant bigint[] := acs_private.scope_ids(user_id);
begin
    if v_within is null or acs_private.below_p(source_id, v_within) then
        return array[source_id];
    end if;
    return array(select c.project_id from acs_private.project_closure c
                 where c.project_id = any (v_within) and c.source_id + 0 = source_id);
end;
$function$;

CREATE OR REPLACE FUNCTION acs_private.sources_for(source_id bigint, user_id bigint)
 RETURNS bigint[]
 LANGUAGE sql
 STABLE PARALLEL SAFE
AS $function$
select case when acs_private.scope(user_id) is null then array[source_id]
            else acs_private.scoped_sources(source_id, user_id) end
$function$;

CREATE OR REPLACE FUNCTION acs_private.project_page(user_id bigint, privilege text, kind text, most integer, after_id bigint, OUT project_ids bigint[], OUT access_levels integer[])
 RETURNS record
 LANGUAGE plpgsql
 STABLE
 SET plan_cache_mode TO 'force_generic_plan'
 SET enable_seqscan TO 'off'
 SET enable_bitmapscan TO 'off'
 SET enable_hashjoin TO 'off'
 SET enable_mergejoin TO 'off'
 SET enable_sort TO 'on'
 SET jit TO 'off'
AS $function$
#variable_conflict use_variable
declare
    v_now constant timestamptz := clock_timestamp();
    v_tree_p constant boolean := acs_private.scope(user_id) is not null
        or (select t.tree_p from acs_private.project_shape t);
    v_step bigint := most;
    v_most_grants bigint := 2500 + 4 * v_step;
    v_from_grants_p boolean := true;
    v_source_ids bigint[];
    v_source_levels integer[];
    v_first integer;
    v_last integer;
    v_last_id bigint;
    v_clear_p boolean;
    v_ids bigint[];
    v_levels integer[];  -- Null beside a project that is not for the page.
begin
    if most is null and (v_tree_p or kind is not null) then
        select array_agg(r.id), array_agg(r.access_level) into project_ids, access_levels
        from (select r.id, max(r.access_level) as access_level
              from (select unnest(r.project_ids) as id, r.access_level
                    from acs_private.reach(user_id, v_now, privilege, kind, false) r) r
              where r.id > after_id group by r.id order by r.id) r;
        return;
    end if;

    loop
        if v_from_grants_p then
            v_most_grants := 2 * v_most_grants;
            select array_agg(s.source_id), array_agg(s.access_level),
                   coalesce(sum(s.grants) < v_most_grants, true)
            into v_source_ids, v_source_levels, v_from_grants_p
            from (select g.source_id, max(g.access_level) as access_level, count(*) as grants
                  from (select * from acs_private.grants_to(user_id, v_now, privilege)
                        limit v_most_grants) g
                  group by g.source_id order by g.source_id) s;
            if acs_private.scope_ids(user_id) is not null then
                -- held gives the levels.
                v_source_ids := array(select distinct unnest(acs_private.sources_for(s.id, user_id))
                                      from unnest(v_source_ids) s (id) order by 1);
                v_source_levels := array_fill(0, array[cardinality(v_source_ids)]);
            end if;
        end if;

        if v_from_grants_p and not v_tree_p and kind is null then
            -- Without a tree, her projects are those that were given.
            v_first := width_bucket(after_id, v_source_ids) + 1;
            v_last := least(v_first::bigint + most - 1, cardinality(v_source_ids));
            project_ids := project_ids || v_source_ids[v_first:v_last];
            access_levels := access_levels || v_source_levels[v_first:v_last];
            return;
        elsif v_from_grants_p then
            -- The next projects are among the next of each subtree, and no later than the last of
            -- as many that are given themselves.
            v_last_id := coalesce(v_source_ids[width_bucket(after_id, v_source_ids) + least(v_step, 1e9)::integer],
                                  9223372036854775807);
            select array_agg(r.project_id), array_agg(case when kind is null or r.kind = kind then r.access_level end),
                   bool_and((r.kind <> kind) is true or acs_private.clear_p(r.wall_ids, r.cap_ids, user_id))
            into v_ids, v_levels, v_clear_p
            from (select c.project_id, c.kind, c.wall_ids, c.cap_ids, max(s.access_level) as access_level
                  from unnest(v_source_ids, v_source_levels) s (source_id, access_level),
                       lateral (select * from acs_private.project_closure c
                                where c.source_id = s.source_id
                                  and c.project_id > after_id and c.project_id <= v_last_id
                                order by c.project_id limit v_step) c
                  group by c.project_id, c.kind, c.wall_ids, c.cap_ids order by c.project_id limit v_step) r;
        else
            v_step := 2 * v_step;
            v_most_grants := 5 * v_most_grants;
            v_ids := array(
                (select p.project_id from acs.projects p
                 where kind is null and p.project_id > after_id order by p.project_id limit v_step)
                union all
                -- Not "=", which would let the planner walk the primary key.
                (select p.project_id from acs.projects p
                 where (p.kind, p.project_id) > (kind, after_id) and p.kind <= kind
                 order by p.kind, p.project_id limit v_step));
            v_levels := array_fill(0, array[cardinality(v_ids)]);
            v_clear_p := false;
        end if;

        if not v_clear_p then
            v_levels := array(
                select max(h.access_level)
                from (select unnest(v_ids), null
                      union all
                      select h.project_id, coalesce(h.access_level, 0)
                      from acs_private.held(array(select r.id from unnest(v_ids, v_levels) r (id, level)
                                                  where r.level is not null), user_id) h,
                           acs_private.giving(h.privilege, privilege)
                     ) h (project_id, access_level)
                group by h.project_id order by h.project_id);
        end if;

        select project_ids || array_agg(r.id), access_levels || array_agg(r.level), most - count(*)
        into project_ids, access_levels, most
        from (select * from unnest(v_ids, v_levels) r (id, level) where r.level is not null limit most) r;
        exit when most = 0 or coalesce(cardinality(v_ids), 0) < v_step;
        after_id := v_ids[cardinality(v_ids)];
        v_step := 2 * v_step;
        v_from_grants_p := not v_from_grants_p;
    end loop;
end;
$function$;

CREATE OR REPLACE FUNCTION acs_private.grants_to(user_id bigint, at timestamp with time zone, privilege text)
 RETURNS TABLE(source_id bigint, access_level integer, pass_id bigint, passed_walls uuid[])
 LANGUAGE sql
 STABLE PARALLEL SAFE
AS $function$
select g.project_id,
       coalesce(g.access_level, (select i.access_level from acs_private.giving(g.privilege, grants_to.privilege) i)),
       case when g.passed_walls is not null then g.project_id end, g.passed_walls
from acs_private.grants_at(grants_to.at) g
where g.party_id = any (grants_to.user_id || array(select m.group_id from acs_private.memberships_at(grants_to.at) m
                                                   where m.member_id = grants_to.user_id))
  and acs_private.rights_p(g.party_id, g.min_rights, grants_to.user_id)
  and coalesce(g.access_level >= (select acs_private.lowest_level(grants_to.privilege)),
               exists (select from acs_private.giving(g.privilege, grants_to.privilege)))
  and exists (select from acs_private.active_users_at(grants_to.at) u where u.user_id = grants_to.user_id)
offset 0
$function$;

CREATE OR REPLACE FUNCTION acs_private.heirs(source_id bigint, kind text)
 RETURNS SETOF acs_private.project_closure
 LANGUAGE sql
 STABLE PARALLEL SAFE
AS $function$
select * from acs_private.project_closure c where heirs.kind is null and c.source_id = heirs.source_id
union all
select * from acs_private.project_closure c where c.kind = heirs.kind and c.source_id = heirs.source_id
$function$;

CREATE OR REPLACE FUNCTION acs_private.reach(user_id bigint, at timestamp with time zone, privilege text, kind text, directly_p boolean)
 RETURNS TABLE(project_ids bigint[], project_keys text[], access_level integer)
 LANGUAGE sql
 STABLE PARALLEL SAFE
AS $function$
-- Gathered first, so that each set of walls and caps is tried once.
with parts as (
    select c.wall_ids, c.cap_ids, s.access_level, s.pass_id, s.passed_walls,
           array_agg(c.project_id) as project_ids,
           array_agg(c.project_key) filter (where reach.kind is not null) as project_keys
    from (select unnest(acs_private.sources_for(g.source_id, reach.user_id)) as source_id,
                 g.pass_id, g.passed_walls, max(g.access_level) as access_level
          from acs_private.grants_to(reach.user_id, reach.at, reach.privilege) g
          group by g.source_id, g.pass_id, g.passed_walls) s,
         lateral (select * from acs_private.heirs(s.source_id, reach.kind)
                  where not reach.directly_p
                     or exists (select from acs.projects p
                                where p.project_id = s.source_id and p.kind = reach.kind offset 0)
                  offset 0) c
    group by c.wall_ids, c.cap_ids, s.access_level, s.pass_id, s.passed_walls
)
select r.project_ids, r.project_keys,
       case when l.ceiling is null then r.access_level
            else coalesce(acs_private.kept_level(r.access_level, l.ceiling), 0) end
from parts r,
     lateral (select case when acs_private.limited_p(r.cap_ids, reach.user_id) then acs_private.ceiling_under(
                  (select acs_private.ceilings(array(select p.cap_ids[1] from parts p), reach.user_id)),
                  r.cap_ids) end offset 0) l (ceiling)
where acs_private.inside_walls_p(acs_private.walls_for(r.wall_ids, r.pass_id, r.passed_walls), reach.user_id)
  and coalesce(l.ceiling ? reach.privilege, true)
$function$;

CREATE OR REPLACE FUNCTION acs_private.reach_within_p(user_id bigint, kind text, most bigint, most_grants bigint)
 RETURNS boolean
 LANGUAGE plpgsql
 STABLE
AS $function$
#variable_conflict use_variable
declare
    v_source_ids constant bigint[] := array(
        select g.project_id
        from acs_private.user_parties m
        left join lateral (select g.project_id from acs_private.grant_index g
                           where g.party_id = m.party_id offset 0) g on true
        where m.user_id = user_id limit most_grants);
begin
    if cardinality(v_source_ids) = most_grants then
        return false;
    end if;
    perform from (select distinct unnest(v_source_ids)) s (id),
                 lateral (select from acs_private.heirs(s.id, kind) offset 0) c
    offset most limit 1;
    return not found;
end;
$function$;

CREATE OR REPLACE FUNCTION acs_private.walls_term(wall_ids bigint[], user_id bigint)
 RETURNS tstzmultirange
 LANGUAGE plpgsql
 STABLE
AS $function$
begin
    return (select coalesce(range_intersect_agg(acs_private.party_term(w.id, user_id, 1)), '{(,)}')
            from unnest(wall_ids) w (id));
end;
$function$;

CREATE OR REPLACE FUNCTION acs_private.grant_term(given acs_private.grant_index, user_id bigint, wall_ids bigint[])
 RETURNS tstzmultirange
 LANGUAGE sql
 STABLE
AS $function$
select tstzmultirange(given.period) * acs_private.party_term(given.party_id, user_id, given.min_rights)
       * case when wall_ids is null then '{(,)}' else acs_private.walls_term(
             acs_private.walls_for(wall_ids, given.project_id, given.passed_walls), user_id) end
$function$;

CREATE OR REPLACE FUNCTION acs_private.privilege_term(project_id bigint, user_id bigint, privilege text, wall_ids bigint[] DEFAULT NULL::bigint[])
 RETURNS tstzmultirange
 LANGUAGE plpgsql
 STABLE
AS $function$
#variable_conflict use_variable
begin
    return (select coalesce(range_agg(acs_private.grant_term(g, user_id, wall_ids)), '{}')
            from acs_private.grant_index g
            where g.project_id = any (array(select c.source_id from acs_private.project_closure c
                                            where c.project_id = project_id))
              and g.party_id = any (array(select m.party_id from acs_private.user_parties m
                                          where m.user_id = user_id))
              and acs_private.includes_p(g.privilege, privilege));
end;
$function$;

CREATE OR REPLACE FUNCTION acs_private.cap_term(cap_ids bigint[], user_id bigint, privilege text)
 RETURNS tstzmultirange
 LANGUAGE plpgsql
 STABLE
AS $function$
#variable_conflict use_variable
begin
    return (select coalesce(range_intersect_agg(acs_private.privilege_term(
                       k.project_id, user_id, k.unless, acs_private.walls_around(k.project_id))), '{(,)}')
            from acs_private.project_caps k where k.project_id = any (cap_ids) and privilege <> all (k.kept));
end;
$function$;

CREATE OR REPLACE FUNCTION acs_private.require_cap(cap text)
 RETURNS void
 LANGUAGE plpgsql
 STABLE
AS $function$
begin
    if not exists (select from acs.caps k where k.cap = require_cap.cap) then
        perform acs_private.require_value('cap', cap), acs_private.fail('P0002',
            format('cap %L does not exist', left(cap, 100)), 'Declare it with acs_permission.define_cap.');
    end if;
end;
$function$;

CREATE OR REPLACE FUNCTION acs_private.may_cap_p(project_id bigint, user_id bigint, cap text, also text DEFAULT NULL::text)
 RETURNS boolean
 LANGUAGE plpgsql
 STABLE
AS $function$
#variable_conflict use_variable
declare
    -- A cap of this project that cannot be lifted before this one counts as off too, or two could keep each
    -- other on for good. That makes a difference only in such a circle.
    v_off constant text[] := array(
        with recursive waiting (cap) as (
            select cap
            union
            select o.cap from waiting w, acs_private.project_caps k, acs_private.project_caps o
            where (k.project_id, o.project_id, k.cap) = (project_id, project_id, w.cap)
              and o.set_privilege <> all (k.kept) and not acs_private.includes_p(o.set_privilege, k.unless)
        ) table waiting);
begin
    return (select array_remove(array[k.set_privilege, also], null) from acs.caps k where k.cap = cap) <@ array(
        select i.included from acs_private.held(array[project_id], user_id, project_id, v_off) h
        join acs_private.privilege_closure i on i.privilege = h.privilege) is true;
end;
$function$;

CREATE OR REPLACE FUNCTION acs_private.require_capping(user_id bigint, project_id bigint, cap text)
 RETURNS void
 LANGUAGE plpgsql
AS $function$
#variable_conflict use_variable
begin
    if user_id is not null and not acs_private.held_administrator_p(user_id) then
        perform acs_private.hold_access(array[project_id], user_id);
        perform acs_private.refuse(user_id, format('set or lift the cap %L there', cap),
                                   format('the privilege %L, with no other cap in the way', k.set_privilege))
        from acs.caps k where k.cap = cap and not acs_private.may_cap_p(project_id, user_id, cap);
    end if;
end;
$function$;

CREATE OR REPLACE FUNCTION acs_private.put_caps(project_ids bigint[], cap text, on_p boolean)
 RETURNS void
 LANGUAGE sql
AS $function$
update acs.projects p set caps = case when on_p then p.caps || cap else array_remove(p.caps, cap) end
where p.project_id = any (project_ids) and coalesce(cap = any (p.caps), false) <> on_p
$function$;

CREATE OR REPLACE FUNCTION acs_private.changed_caps(old text[], new text[])
 RETURNS SETOF text
 LANGUAGE sql
 IMMUTABLE
AS $function$
select c.cap from unnest(old || new) c (cap) where (c.cap = any (old) and c.cap = any (new)) is not true
$function$;

CREATE OR REPLACE FUNCTION acs_private.under_limits(project_id bigint, user_id bigint, privilege text, ways acs.explanation[])
 RETURNS acs.explanation[]
 LANGUAGE plpgsql
 STABLE
AS $function$
#variable_conflict use_variable
declare
    v_cap_ids constant bigint[] := (select w.cap_ids from acs_private.project_paths w where w.project_id = project_id);
    v_within constant bigint[] := acs_private.scope_ids(user_id);
    v_ceiling constant jsonb := case when v_within is not null and not acs_private.below_p(project_id, v_within) then '[]'
        else acs_private.ceiling_under(acs_private.ceilings(v_cap_ids[:1], user_id), v_cap_ids) end;
    v_way acs.explanation;
    v_level integer;
    v_stop record;
begin
    for v_number in 1 .. cardinality(ways) loop
        v_way := ways[v_number];
        continue when not (v_way.granted_p and acs_private.limited_p(v_cap_ids, user_id));
        v_way.granted_p := coalesce(v_ceiling ? privilege, true);
        v_level := case when v_ceiling is null or not v_way.granted_p then v_way.level
                        else coalesce(acs_private.kept_level(v_way.level, v_ceiling), 0) end;
        if v_level < v_way.level or not v_way.granted_p then
            select k.cap, acs_project.name(k.project_id) as name into v_stop from acs_private.project_caps k
            where k.project_id = any (v_cap_ids)
              and case when v_way.granted_p then acs_private.level_privilege(v_level + 1) else privilege end <> all (k.kept)
              and not acs_private.privilege_term(k.project_id, user_id, k.unless, acs_private.walls_around(k.project_id))
                      @> clock_timestamp()
            order by array_position(v_cap_ids, k.project_id) desc, k.cap limit 1;
            v_way.obstacle := case when not v_way.granted_p then case when found then 'cap' else 'scope' end end;
            v_way.explanation := v_way.explanation || ', but '
                || case when found then format('the cap "%s" on %s', v_stop.cap, v_stop.name) else 'the scope' end
                || case when v_way.granted_p then ' leaves less' else ' takes that away' end;
        end if;
        v_way.level := v_level;
        v_way.valid_until := case when v_way.granted_p then least(v_way.valid_until, (
            select upper(t.period) from unnest(acs_private.cap_term(v_cap_ids, user_id, privilege)) t (period)
            where t.period @> clock_timestamp())) end;
        ways[v_number] := v_way;
    end loop;
    return ways;
end;
$function$;

CREATE OR REPLACE FUNCTION acs_private.maintains_p(project_id bigint, user_id bigint)
 RETURNS boolean
 LANGUAGE sql
 STABLE
AS $function$
select acs_permission.permission_p(project_id, user_id, 'maintainer')
    or exists (select from acs.projects p, unnest(p.caps) k (cap) where p.project_id = maintains_p.project_id
                 and acs_private.may_cap_p(p.project_id, user_id, k.cap, 'maintainer'))
$function$;

CREATE OR REPLACE FUNCTION acs_private.maintained(user_id bigint, most integer)
 RETURNS SETOF bigint
 LANGUAGE plpgsql
 STABLE
AS $function$
#variable_conflict use_variable
begin
    return query select p.project_id from acs_project.projects_of(user_id, 40, page_size => most) p;
    -- Only a whole list, or an empty one, is worth a search of her tree for caps.
    if most is null or not found then
        return query
        select g.project_id
        from (select distinct g.project_id from acs_private.project_grants g
              where g.user_id = user_id and g.access_level >= 40 and g.project_id = any (g.cap_ids) order by 1 offset 0) g
        where acs_private.maintains_p(g.project_id, user_id) limit most;
    end if;
end;
$function$;

CREATE OR REPLACE FUNCTION acs_private.lock_holdings(user_id bigint, into_user_id bigint)
 RETURNS void
 LANGUAGE plpgsql
AS $function$
#variable_conflict use_variable
declare
    v_ids constant bigint[] := array[user_id, into_user_id];
begin
    -- The first lock keeps new rows away, and lock_parties fails a snapshot that lacks one.
    perform from acs.parties p where p.party_id = any (v_ids) order by p.party_id for update;
    perform acs_private.require('user', into_user_id),
            acs_private.refuse_stand_in(into_user_id, 'take another user''s place');
    perform from acs.users u where u.user_id = any (v_ids) order by u.user_id for no key update;
    perform from acs.membership_rels r where r.member_id = any (v_ids) for no key update;
    perform from acs.project_shares s where s.party_id = any (v_ids) for no key update;
    perform from acs.permissions p where p.party_id = any (v_ids) for no key update;
    perform acs_private.lock_user_facts(v_ids);
end;
$function$;

CREATE OR REPLACE FUNCTION acs_private.better_period(what text, kept tstzrange, kept_rank integer, kept_p boolean, offered tstzrange, offered_rank integer, offered_p boolean, same_walls_p boolean)
 RETURNS tstzrange
 LANGUAGE plpgsql
AS $function$
declare
    v_rest constant tstzrange := tstzrange(clock_timestamp(), null);
    v_better_p constant boolean :=
        (offered_p and offered @> lower(v_rest), offered_rank, coalesce(upper(offered), 'infinity'))
        > (kept_p and kept @> lower(v_rest), kept_rank, coalesce(upper(kept), 'infinity'));
begin
    if (kept && v_rest) is not true then
        return offered;
    elsif kept_rank = offered_rank and same_walls_p and (kept && offered or kept -|- offered) then
        return nullif(kept + offered, kept);
    elsif not (case when v_better_p then offered_rank >= kept_rank and offered @> (kept * v_rest)
                    else kept_rank >= offered_rank and kept @> (offered * v_rest) end) then
        raise warning using message = format('of two %s, only the better is kept', what),
            hint = 'One row has one level and one period. Give the other again when its time has come.';
    end if;
    return case when v_better_p then offered end;
end;
$function$;

CREATE OR REPLACE FUNCTION acs_private.carry_memberships(user_id bigint, into_user_id bigint, moderated_ids bigint[])
 RETURNS void
 LANGUAGE plpgsql
AS $function$
#variable_conflict use_variable
declare
    v_banned_ids constant bigint[] := array(
        select c.descendant_id from acs.membership_rels b join acs_private.group_closure c on c.ancestor_id = b.group_id
        where b.member_id = into_user_id and b.member_state = 'banned');
begin
    if exists (select from acs.membership_rels r
               where r.member_id = user_id and r.group_id = any (v_banned_ids) and r.member_state = 'approved'
                 and moderated_ids is null) then
        raise warning using message = format('user %s gets no membership where banned', into_user_id),
            hint = 'A moderator can lift the ban with acs_group.unban_member, and then add the user.';
    end if;
    -- One statement, since a constraint may need one of these for another.
    insert into acs.membership_rels (group_id, member_id, rel_type, member_state, rights, valid_from, valid_until,
                                     creation_user)
    select r.group_id, into_user_id, r.rel_type, r.member_state, r.rights, lower(p.period), upper(p.period),
           r.creation_user
    from (select * from acs.membership_rels r
          where r.member_id = user_id and r.member_state in ('approved', 'needs approval')
            and r.rel_type <> 'followed_membership'
            and (r.valid_until <= clock_timestamp()) is not true and r.group_id <> all (v_banned_ids)
            and (moderated_ids is null or r.group_id = any (moderated_ids) and r.rights = 2) offset 0) r
    left join acs.membership_rels k
        on (k.group_id, k.member_id, k.rel_type) = (r.group_id, into_user_id, r.rel_type)
       and k.member_state in ('approved', 'needs approval'),
         acs_private.better_period(
             format('memberships of group %s', r.group_id),
             case when k.rel_id is not null then tstzrange(k.valid_from, k.valid_until) end,
             k.rights * (k.member_state = 'approved')::integer, k.member_state = 'approved',
             tstzrange(r.valid_from, r.valid_until), r.rights * (r.member_state = 'approved')::integer,
             r.member_state = 'approved', true) p (period)
    where p.period is not null
    on conflict on constraint membership_rels_pair_un do update
    set member_state = excluded.member_state, rights = excluded.rights,
        valid_from = excluded.valid_from, valid_until = excluded.valid_until;
end;
$function$;

CREATE OR REPLACE FUNCTION acs_private.carry_grants(user_id bigint, into_user_id bigint, owned_ids bigint[])
 RETURNS void
 LANGUAGE plpgsql
AS $function$
#variable_conflict use_variable
begin
    with better as materialized (
        select g.project_id, g.share_p, g.privilege, g.access_level, g.passed_walls,
               lower(p.period) as valid_from, upper(p.period) as valid_until
        from (select * from acs_private.given_by_hand g
              where g.party_id = user_id and (upper(g.period) <= clock_timestamp()) is not true
                and (owned_ids is null or g.project_id = any (owned_ids) and acs_private.includes_p(g.privilege, 'owner'))
              offset 0) g
        left join acs_private.given_by_hand k
            on (k.project_id, k.party_id, k.share_p) = (g.project_id, into_user_id, g.share_p)
           and (g.share_p or k.privilege = g.privilege),
             acs_private.walls_around(g.project_id) w (ids),
             acs_private.better_period(
                 format('shares or grants on project %s', g.project_id), k.period, coalesce(k.access_level, 0),
                 acs_private.inside_walls_p(acs_private.walls_for(w.ids, g.project_id, k.passed_walls), into_user_id),
                 g.period, coalesce(g.access_level, 0),
                 acs_private.inside_walls_p(acs_private.walls_for(w.ids, g.project_id, g.passed_walls), into_user_id),
                 g.passed_walls is not distinct from k.passed_walls) p (period)
        where p.period is not null
    ), shares as (
        insert into acs.project_shares (project_id, party_id, access_level, valid_from, valid_until,
                                        through_wall_p, passed_walls)
        select b.project_id, into_user_id, b.access_level, b.valid_from, b.valid_until,
               b.passed_walls is not null, b.passed_walls
        from better b where b.share_p
        on conflict on constraint project_shares_pk do update
        set access_level = excluded.access_level, valid_from = excluded.valid_from, valid_until = excluded.valid_until,
            through_wall_p = excluded.through_wall_p, passed_walls = excluded.passed_walls
    )
    insert into acs.permissions (project_id, party_id, privilege, valid_from, valid_until, through_wall_p, passed_walls)
    select b.project_id, into_user_id, b.privilege, b.valid_from, b.valid_until, b.passed_walls is not null, b.passed_walls
    from better b where not b.share_p
    on conflict on constraint permissions_pk do update
    set valid_from = excluded.valid_from, valid_until = excluded.valid_until,
        through_wall_p = excluded.through_wall_p, passed_walls = excluded.passed_walls;
end;
$function$;

CREATE OR REPLACE FUNCTION acs_private.tree_obstacle(project_id bigint, source_id bigint, user_id bigint, passed_walls uuid[], OUT obstacle text, OUT reason text)
 RETURNS record
 LANGUAGE plpgsql
 STABLE
AS $function$
#variable_conflict use_variable
declare
    v_path constant bigint[] :=
        (select w.path from acs_private.project_paths w where w.project_id = project_id);
begin
    select o.obstacle, o.reason into obstacle, reason
    from unnest(v_path) with ordinality s (id, n)
    join acs.projects p on p.project_id = s.id,
         lateral (select 'not inherited', format('%s does not inherit', acs_project.name(s.id))
                  where not p.inherit_p and s.n < array_position(v_path, source_id)
                  union all
                  select 'wall', format('%s is only for members of %s', acs_project.name(s.id),
                                        acs.party_name(p.wall_group_id))
                                 || case when passed_walls is null then '' else ', and the pass is not for that wall' end
                  where not acs_group.member_p(p.wall_group_id, user_id)
                    and (p.wall_mark = any (passed_walls) and s.n >= array_position(v_path, source_id)) is not true
                    and p.wall_group_id is not null) o (obstacle, reason)
    order by s.n desc, o.obstacle desc limit 1;
end;
$function$;

CREATE OR REPLACE FUNCTION acs_private.obstacle(object_id bigint, party_id bigint, valid_from timestamp with time zone, valid_until timestamp with time zone, passed_walls uuid[])
 RETURNS TABLE(obstacle text, reason text)
 LANGUAGE plpgsql
 STABLE
AS $function$
#variable_conflict use_variable
declare
    v_reader_id constant bigint := acs_private.stamped('acting');
    v_state constant text := (select case when u.stand_in_until <= clock_timestamp() then 'deleted'
                                          else coalesce(u.stand_in, u.user_state) end
                              from acs.users u where u.user_id = party_id);
    v_term constant tstzmultirange :=
        tstzmultirange(acs_private.period(valid_from, valid_until)) * acs_private.from_now();
begin
    if isempty(v_term) then
        return query select 'expired', 'it ended on ' || acs_private.moment_words(valid_until);
    -- Whoever accepts an invitation may be inside.
    elsif v_state is distinct from 'invitation' and acs_private.kept_out_p(object_id, party_id, passed_walls, v_term) then
        return query select 'wall', 'the party is outside a wall, and has no pass through it'
        where exists (select from acs.parties p where p.party_id = party_id)
          and (v_reader_id is null or acs.can_see_p(object_id, v_reader_id, true));
    elsif acs_private.closed_p(v_state) then
        return query select 'user inactive', 'the account is closed'
        where v_reader_id is null or acs.can_see_p(party_id, v_reader_id);
    end if;
end;
$function$;

CREATE OR REPLACE FUNCTION acs_private.queue_for_privileges(ids bigint[], alone_p boolean)
 RETURNS void
 LANGUAGE plpgsql
AS $function$
declare
    v_queued bigint[] := coalesce(nullif(acs_private.setting('queued'), ''), '{}');
    v_id bigint;
begin
    foreach v_id in array ids loop
        if v_id <> all (v_queued) then
            continue when cardinality(v_queued) >= 16 and v_id <> 0;
            v_queued := v_queued || v_id;
            perform acs_private.put_setting('queued', v_queued::text);
        end if;
        perform case when alone_p then pg_advisory_xact_lock(k.key) else pg_advisory_xact_lock_shared(k.key) end
        from hashtextextended('partygraph privileges ' || v_id, 0) k (key);
    end loop;
end;
$function$;

CREATE OR REPLACE FUNCTION acs_private.hold_privileges(ids bigint[])
 RETURNS void
 LANGUAGE plpgsql
AS $function$
begin
    perform acs_private.queue_for_privileges(ids, false);
    perform acs_private.hold('privileges', ids);
end;
$function$;

CREATE OR REPLACE FUNCTION acs_private.seize_privileges(privileges text[])
 RETURNS text[]
 LANGUAGE plpgsql
 SET plan_cache_mode TO 'force_generic_plan'
 SET enable_seqscan TO 'off'
 SET jit TO 'off'
AS $function$
declare
    v_above text[] := privileges;
    v_seized bigint[] := '{}';
    v_more bigint[];
begin
    if exists (select from unnest(privileges) p (name) where acs_private.role_project(p.name) is null) then
        perform acs_private.queue_for_privileges('{0}', true);
        perform acs_private.seize('privileges', '{0}');
        return acs_private.privileges_above(privileges);
    end if;
    perform acs_private.hold_privileges('{0}');
    -- While this waits for a guard, its holder may make a role further down include one of these.
    loop
        v_more := array(select acs_private.role_project(p.name) from unnest(v_above) p (name)
                        except select unnest(v_seized) order by 1);
        exit when v_more = '{}';
        perform from acs.projects p where p.project_id = any (v_more) order by p.project_id for key share;
        perform acs_private.queue_for_privileges(v_more, true);
        insert into acs_private.guards (kind, id)
        select 'privileges', p.project_id from acs.projects p where p.project_id = any (v_more)
        order by p.project_id on conflict do nothing;
        perform acs_private.seize('privileges', v_more);
        v_seized := v_seized || v_more;
        v_above := acs_private.privileges_above(privileges);
    end loop;
    return v_above;
end;
$function$;

CREATE OR REPLACE FUNCTION acs_private.hold_access(project_ids bigint[], user_id bigint)
 RETURNS void
 LANGUAGE plpgsql
 SET plan_cache_mode TO 'force_generic_plan'
 SET enable_seqscan TO 'off'
 SET jit TO 'off'
AS $function$
#variable_conflict use_variable
declare
    v_group_ids bigint[];
    v_guard_ids bigint[];
begin
    perform acs_private.queue_for_privileges('{0}', false);
    -- The rows before their guards, in the order in which a deletion takes them.
    perform from acs.projects p where p.project_id = any (project_ids) order by p.project_id for key share;
    perform from acs_private.guards g
    where g.kind = 'path' and g.id = any (project_ids) order by g.id for share;
    -- The right to give a pass stands on the walled project, which a cut may hide from those below.
    project_ids := project_ids || array(
        select w.project_id from unnest(project_ids) p (id), acs_private.walled_projects(p.id) w
        where acs_private.walls_around(p.id) is not null);
    select array_agg(g.party_id), array_remove(array_agg(distinct acs_private.role_project(g.privilege)), null)
    into v_group_ids, v_guard_ids
    from (select g.party_id, g.privilege from acs_private.grant_index g
          where g.project_id = any (array(select c.source_id from acs_private.project_closure c
                                          where c.project_id = any (project_ids)))
            and g.party_id = any (array(select m.party_id from acs_private.user_parties m
                                        where m.user_id = user_id))
          for share) g;
    if v_guard_ids <> '{}' then
        perform acs_private.queue_for_privileges(v_guard_ids, false);
    end if;
    perform from acs_private.guards g
    where g.kind = 'privileges' and g.id = any (v_guard_ids || 0::bigint) order by g.id for share;
    perform acs_private.hold_standing(user_id, v_group_ids || array(
        select distinct unnest(acs_private.walls_around(p.id)) from unnest(project_ids) p (id)));
end;
$function$;

CREATE OR REPLACE FUNCTION acs_private.owner_terms(project_id bigint)
 RETURNS TABLE(user_id bigint, term tstzmultirange, active_p boolean)
 LANGUAGE sql
 STABLE
AS $function$
select m.user_id, acs_private.grant_term(g.given, m.user_id, c.wall_ids) * t.tenure, acs_user.active_p(m.user_id)
from (select * from acs_private.project_closure c where c.project_id = owner_terms.project_id offset 0) c,
     lateral (select g, g.party_id from acs_private.grant_index g
              where g.project_id = c.source_id
                and coalesce(g.access_level, acs_private.privilege_level(g.privilege)) = 50
              offset 0) g (given, party_id),
     lateral (select m.user_id from acs_private.user_parties m where m.party_id = g.party_id offset 0) m,
     lateral (select t.tenure from acs_private.tenures t where t.user_id = m.user_id offset 0) t
$function$;

CREATE OR REPLACE FUNCTION acs_private.owned_projects(user_id bigint)
 RETURNS bigint[]
 LANGUAGE plpgsql
 STABLE
AS $function$
#variable_conflict use_variable
declare
    v_now constant timestamptz := clock_timestamp();
begin
    return array(
        select distinct g.source_id
        from acs_private.user_parties m,
             lateral (select g.source_id, g.passed_walls from acs_private.grants_for(user_id, v_now) g
                      where g.party_id = m.party_id and g.access_level = 50 and g.reaches_p offset 0) g
        where m.user_id = user_id and acs_private.inside_walls_p(
            acs_private.walls_for(acs_private.walls_around(g.source_id), g.source_id, g.passed_walls), user_id));
end;
$function$;

CREATE OR REPLACE FUNCTION acs_private.owned_apart(project_id bigint)
 RETURNS bigint[]
 LANGUAGE plpgsql
 STABLE
 SET plan_cache_mode TO 'force_generic_plan'
 SET enable_seqscan TO 'off'
 SET jit TO 'off'
AS $function$
#variable_conflict use_variable
begin
    return array(
        select p.project_id from acs.projects p
        where p.project_id = any (acs_private.subtrees(array[project_id]))
          and (p.project_id = project_id or p.wall_group_id is not null
               or exists (select from acs_private.grants g
                          where g.source_id = p.project_id and g.access_level = 50 offset 0)));
end;
$function$;

CREATE OR REPLACE FUNCTION acs_private.owners_topic()
 RETURNS text
 LANGUAGE sql
 STABLE
RETURN concat('owners ', EXTRACT(epoch FROM statement_timestamp()), '/', acs_private.stamped('acting'::text));

CREATE OR REPLACE FUNCTION acs_private.note_owners(cause_id bigint, project_ids bigint[])
 RETURNS void
 LANGUAGE plpgsql
 SET plan_cache_mode TO 'force_generic_plan'
 SET enable_seqscan TO 'off'
 SET jit TO 'off'
AS $function$
begin
    -- Owners who leave at once take turns here, where they would otherwise deadlock.
    perform from acs.projects p where p.project_id = any (project_ids) order by p.project_id for no key update;
    perform acs_private.add_notes(acs_private.owners_topic(), array[cause_id::text],
                                  jsonb_object_agg(i.id, o.owned_until)),
            acs_private.put_setting('owned', 'on')
    from unnest(project_ids) i (id), acs_private.ownership(i.id) o
    where o.owned_until is not null
    having count(*) > 0;
end;
$function$;

CREATE OR REPLACE FUNCTION acs_private.forget_owners(cause_ids bigint[])
 RETURNS void
 LANGUAGE plpgsql
AS $function$
begin
    delete from acs_private.notes n where n.key = any (cause_ids::text[]) and n.topic = acs_private.owners_topic();
end;
$function$;

CREATE OR REPLACE FUNCTION acs_private.keep_owners(cause_ids bigint[])
 RETURNS void
 LANGUAGE plpgsql
AS $function$
declare
    v_project record;
    v_until timestamptz;
begin
    for v_project in
        select o.id::bigint, max(o.until::timestamptz) as until
        from acs_private.notes n, jsonb_each_text(n.value) o (id, until)
        where n.key = any (cause_ids::text[]) and n.topic = acs_private.owners_topic()
          and exists (select from acs.projects p where p.project_id = o.id::bigint offset 0)
        group by 1 order by 1
    loop
        v_until := acs_private.held_ownership(v_project.id);
        if v_until < v_project.until then
            raise insufficient_privilege using
                message = format('project %s would have no owner %s', v_project.id,
                                 coalesce('from ' || nullif(v_until, '-infinity'), 'left')),
                constraint = 'last owner',
                hint = 'First share it with someone who will still own it afterwards, or delete it.';
        end if;
    end loop;
end;
$function$;

CREATE OR REPLACE FUNCTION acs_private.closed_time(project_id bigint, user_id bigint, party_id bigint, privilege text, min_rights integer, pass_p boolean DEFAULT false)
 RETURNS tstzmultirange
 LANGUAGE plpgsql
 STABLE
AS $function$
declare
    v_returnable_p constant boolean := party_id is distinct from user_id and acs_private.includes_p(privilege, 'maintainer');
begin
    if acs_private.role_project(privilege) is not null then
        return (select coalesce(range_agg(acs_private.closed_time(project_id, user_id, party_id, p.name, min_rights, pass_p)),
                                '{}') from unnest(acs_private.parts(privilege)) p (name));
    -- She may know a link's token, so it gets nothing beyond her time inside the walls and as a user.
    elsif acs_private.stand_in(party_id) = 'link' then
        return acs_private.from_now() * (select t.tenure from acs_private.tenures t where t.user_id = closed_time.party_id)
             - acs_private.privilege_term(project_id, user_id, privilege, acs_private.walls_around(project_id))
               * (select t.tenure from acs_private.tenures t where t.user_id = closed_time.user_id);
    end if;
    -- Whoever is made a maintainer could give it back to her, so that counts as her own access too. Like
    -- a pass, it must not outlast her time inside the walls; nor that for which a cap spares her.
    return case when v_returnable_p then '{(,)}' else acs_private.possible_term(party_id, user_id, min_rights) end
           * acs_private.from_now() - acs_private.privilege_term(
               project_id, user_id, privilege,
               case when v_returnable_p or pass_p then acs_private.walls_around(project_id) end)
           * acs_private.cap_term((select w.cap_ids from acs_private.project_paths w
                                   where v_returnable_p and w.project_id = closed_time.project_id), user_id, privilege);
end;
$function$;

CREATE OR REPLACE FUNCTION acs_private.needed_to_give(user_id bigint, old acs_private.grant_index, new acs_private.grant_index)
 RETURNS text
 LANGUAGE plpgsql
 STABLE
 SET plan_cache_mode TO 'force_generic_plan'
 SET enable_seqscan TO 'off'
 SET jit TO 'off'
AS $function$
#variable_conflict use_variable
declare
    v_project_id constant bigint := coalesce(old.project_id, new.project_id);
    v_party_id constant bigint := coalesce(old.party_id, new.party_id);
    v_level constant integer := acs_project.access_level(v_project_id, user_id);
    v_added tstzmultirange := coalesce(tstzmultirange(new.period), '{}') * acs_private.from_now();
    v_privilege text;
begin
    if acs_private.includes_p(old.privilege, new.privilege) and new.min_rights >= old.min_rights
       and coalesce(new.passed_walls, '{}') <@ coalesce(old.passed_walls, '{}') then
        v_added := v_added - tstzmultirange(old.period);
    end if;
    if acs.administrator_p(user_id)
       or v_party_id = user_id and old.project_id is not null and isempty(v_added)
          and acs_private.scope(user_id) is null then
        return null;
    elsif v_level < 40 then
        return acs_private.needed_level(v_project_id, user_id, 'maintainer');
    end if;

    foreach v_privilege in array acs_private.parts(old.privilege) || acs_private.parts(new.privilege) loop
        if not acs_permission.permission_p(v_project_id, user_id, v_privilege) then
            return format('someone who has %L there', left(v_privilege, 100));
        end if;
    end loop;
    if old.project_id is not null and v_level < greatest(
           acs_project.access_level(v_project_id, v_party_id),
           (select max(g.access_level)
            from acs_private.project_closure c join acs_private.grants g on g.source_id = c.source_id
            where c.project_id = v_project_id and g.party_id = v_party_id
              and tstzmultirange(g.period) && acs_private.from_now())) then
        return 'an owner, since it touches what an owner has';
    elsif isempty(v_added) then
        return null;
    -- A share of her own would outlast her removal from the group, or the project above, that lets her in.
    elsif v_party_id = user_id and v_level < 50 then
        return 'someone else, since nobody raises or prolongs their own access';
    end if;
    v_added := v_added * acs_private.closed_time(v_project_id, user_id, v_party_id, new.privilege,
                                                 new.min_rights, new.passed_walls <> '{}');
    return coalesce(acs_private.needed_to_pass(user_id, new), case when not isempty(v_added) then format(
        'someone who still has %L there at %s, since nobody prolongs their own access',
        new.privilege, lower(v_added)) end);
end;
$function$;

CREATE OR REPLACE FUNCTION acs_private.gained_grants(project_id bigint, parent_id bigint)
 RETURNS TABLE(party_id bigint, privilege text, min_rights integer, passed_walls uuid[], term tstzmultirange)
 LANGUAGE plpgsql
 STABLE
AS $function$
#variable_conflict use_variable
declare
    v_source_ids constant bigint[] :=
        array(select c.source_id from acs_private.project_closure c where c.project_id = project_id);
begin
    return query
    select g.party_id, g.privilege, g.min_rights, g.passed_walls, t.term
    from acs_private.project_closure c join acs_private.grant_index g on g.project_id = c.source_id,
         lateral (select tstzmultirange(g.period) * acs_private.from_now() - coalesce(range_agg(o.period), '{}')
                  from acs_private.grant_index o
                  where o.project_id = any (v_source_ids) and o.party_id = g.party_id
                    and coalesce(g.passed_walls, '{}') <@ coalesce(o.passed_walls, '{}')
                    and o.min_rights <= g.min_rights and acs_private.includes_p(o.privilege, g.privilege)) t (term)
    where c.project_id = parent_id and c.source_id <> all (v_source_ids) and not isempty(t.term);
end;
$function$;

CREATE OR REPLACE FUNCTION acs_private.unwalled_grants(project_id bigint, group_id bigint)
 RETURNS TABLE(source_id bigint, party_id bigint, privilege text, min_rights integer, passed_walls uuid[], term tstzmultirange)
 LANGUAGE plpgsql
 STABLE
AS $function$
#variable_conflict use_variable
begin
    return query
    select s.at_id, g.party_id, g.privilege, g.min_rights, g.passed_walls,
           tstzmultirange(g.period) * acs_private.from_now() - acs_private.party_term(group_id, g.party_id, 1)
    from (select c.source_id, project_id from acs_private.project_closure c where c.project_id = project_id
          union
          select i.id, i.id from unnest(acs_private.subtrees(array[project_id])) i (id)) s (id, at_id),
         lateral (select * from acs_private.grant_index g where g.project_id = s.id offset 0) g
    where not exists (select from acs_private.group_closure c
                      where c.ancestor_id = group_id and c.descendant_id = g.party_id);
end;
$function$;

CREATE OR REPLACE FUNCTION acs_private.left_behind(old_parent_id bigint, new_parent_id bigint)
 RETURNS text
 LANGUAGE sql
 STABLE
AS $function$
select max(case when p.wall_group_id is not null then 'wall' when p.caps is not null then 'cap' end)
from acs.projects p
where p.project_id = any (array(select unnest(w.path) from acs_private.project_paths w where w.project_id = old_parent_id
                                except
                                select unnest(w.path) from acs_private.project_paths w where w.project_id = new_parent_id))
$function$;

CREATE OR REPLACE FUNCTION acs_private.needed_to_place(user_id bigint, old acs.projects, new acs.projects)
 RETURNS text
 LANGUAGE plpgsql
 STABLE
 SET plan_cache_mode TO 'force_generic_plan'
 SET enable_seqscan TO 'off'
 SET jit TO 'off'
AS $function$
#variable_conflict use_variable
declare
    v_moved_p constant boolean := new.parent_id is distinct from old.parent_id;
    v_left constant text := case when v_moved_p then acs_private.left_behind(old.parent_id, new.parent_id) end;
    v_lifted_p constant boolean := old.wall_group_id is not null
        and old.wall_group_id is distinct from new.wall_group_id
        and old.wall_group_id <> all (coalesce(acs_private.walls_around(new.parent_id), '{}'));
    v_gain record;
    v_grant acs_private.grant_index;
    v_needed text;
begin
    if acs.administrator_p(user_id) then
        return null;
    elsif v_left = 'wall' then
        return 'an administrator, since it would leave a wall set above it';
    elsif v_left = 'cap' then
        return 'an administrator, or lifting the cap above it first';
    -- A wall keeps its group from being deleted, which is not for a stranger to decide.
    elsif new.wall_group_id <> coalesce(old.wall_group_id, 0)
          and not acs_private.insider_p(new.wall_group_id, user_id) then
        return 'a member or a manager of the wall''s group';
    elsif old.project_id is null then
        return null;
    elsif old.wall_group_id <> coalesce(new.wall_group_id, 0) and not acs_group.member_p(old.wall_group_id, user_id) then
        return 'someone inside the wall, and not a guest';
    elsif v_lifted_p
          and not (select coalesce(range_intersect_agg(acs_private.possible_term(w.id, user_id, 1)), '{(,)}')
                   from unnest(acs_private.walls_around(new.parent_id) || new.wall_group_id) w (id)
                   where w.id is not null) * acs_private.from_now()
                  <@ acs_private.party_term(old.wall_group_id, user_id, 1) then
        return 'someone else, since nobody raises or prolongs their own access';
    elsif new.pass_privilege <> coalesce(old.pass_privilege, '') and old.wall_group_id is not null
          and not acs_private.from_now() <@ (acs_private.party_term(old.wall_group_id, user_id, 1)
                                             * acs_private.privilege_term(old.project_id, user_id, 'owner')) then
        return 'someone who owns it and is inside its wall, both for good, since it lets others give passes';
    end if;

    for v_gain in
        select old.project_id as source_id, g.*
        from acs_private.gained_grants(old.project_id, new.parent_id) g
        where new.inherit_p and (v_moved_p or not old.inherit_p)
        union all
        -- A wall of the same group further up holds back all the same, but for a pass through that.
        select * from acs_private.unwalled_grants(old.project_id, old.wall_group_id) g
        where old.wall_group_id <> coalesce(new.wall_group_id, 0)
          and coalesce(old.wall_mark <> all (g.passed_walls), v_lifted_p)
    loop
        continue when v_gain.party_id = user_id and v_gain.passed_walls is null
            and v_gain.term <@ acs_private.privilege_term(v_gain.source_id, user_id, v_gain.privilege);
        select v_gain.source_id, v_gain.party_id, v_gain.privilege, v_gain.min_rights, v_gain.passed_walls
        into v_grant.project_id, v_grant.party_id, v_grant.privilege, v_grant.min_rights, v_grant.passed_walls;
        for v_grant.period in select unnest(v_gain.term) loop
            v_needed := acs_private.needed_to_give(user_id, null, v_grant);
            if v_needed is not null then
                return format('%s (the change would give %L to %s)', v_needed, v_gain.privilege,
                              case v_gain.party_id when user_id then 'that user' else 'others' end);
            end if;
        end loop;
    end loop;
    return null;
end;
$function$;

CREATE OR REPLACE FUNCTION acs_private.insider_p(group_id bigint, user_id bigint)
 RETURNS boolean
 LANGUAGE plpgsql
 STABLE
AS $function$
begin
    return acs_group.member_p(group_id, user_id) or acs_group.can_manage_p(group_id, user_id);
end;
$function$;

CREATE OR REPLACE FUNCTION acs_private.needed_to_change(user_id bigint, old acs.projects, new acs.projects)
 RETURNS text
 LANGUAGE plpgsql
 STABLE
AS $function$
declare
    v_changed constant text[] := acs_private.changed_columns(old, new);
    v_placed_p constant boolean := new.project_id is not null
        and (old.project_id is null or new.parent_id is distinct from old.parent_id);
    v_needed text;
begin
    if acs.administrator_p(user_id) then
        return null;
    elsif old.project_id is not null then
        v_needed := acs_private.needed_level(old.project_id, user_id, 'owner');
        if v_needed is not null or new.project_id is null then
            return v_needed;
        -- A key decides which of the application's rows the project opens.
        elsif not v_changed <@ '{project_name,parent_id,inherit_p,wall_group_id,pass_privilege}' then
            return 'an administrator';
        end if;
    end if;

    if v_placed_p and new.parent_id is null then
        return 'an administrator, since it would be at the top';
    elsif old.project_id is null and new.caps is not null then
        return 'an administrator, or setting its caps afterwards';
    elsif old.project_id is null then
        return coalesce(
            acs_private.needed_level(new.parent_id, user_id,
                case when new.inherit_p and new.wall_group_id is null then 'developer' else 'owner' end,
                'its parent'),
            acs_private.needed_to_place(user_id, old, new));
    end if;
    return coalesce(
        case when v_placed_p
            then acs_private.needed_level(new.parent_id, user_id, 'developer', 'its new parent') end,
        acs_private.needed_to_place(user_id, old, new));
end;
$function$;

CREATE OR REPLACE FUNCTION acs_private.may_change_projects(user_id bigint, old acs.projects, new acs.projects)
 RETURNS boolean
 LANGUAGE plpgsql
AS $function$
declare
    v_needed text;
begin
    if acs_private.changed_columns(old, new) = '{caps}' and exists (select acs_private.changed_caps(old.caps, new.caps)) then
        perform acs_private.require_capping(user_id, old.project_id, c.cap)
        from acs_private.changed_caps(old.caps, new.caps) c (cap);
        return true;
    elsif old.project_id = new.project_id and (new.parent_id, new.inherit_p, new.wall_group_id)
           is distinct from (old.parent_id, old.inherit_p, old.wall_group_id) then
        perform acs_private.note_owners(old.project_id, acs_private.owned_apart(old.project_id));
    end if;
    perform acs_private.hold_access(array[old.project_id, new.parent_id], user_id);
    v_needed := acs_private.needed_to_change(user_id, old, new);
    return v_needed is null or acs_private.refuse(user_id, case
        when old.project_id is null then 'create this project'
        when new.project_id is null then 'delete project '
        when new.parent_id is distinct from old.parent_id then 'move project '
        else 'make this change to project '
    end || case when old.project_id is null then '' else acs_private.project_label(old.project_id) end, v_needed);
end;
$function$;

CREATE OR REPLACE FUNCTION acs_private.may_give_p(user_id bigint, old acs_private.grant_index, new acs_private.grant_index, through_wall_p boolean)
 RETURNS boolean
 LANGUAGE plpgsql
AS $function$
declare
    v_project_id constant bigint := coalesce(old.project_id, new.project_id);
    v_needed text;
begin
    if acs_private.includes_p(old.privilege, 'owner') then
        perform acs_private.note_owners(v_project_id, acs_private.owned_apart(v_project_id));
    end if;
    perform acs_private.hold_role(new.privilege, v_project_id);
    perform acs_private.hold_access(array[v_project_id], user_id);
    -- Only now can no wall be raised before the trigger notes them.
    new.passed_walls := acs_private.walls_to_pass(v_project_id, through_wall_p, new.passed_walls);
    v_needed := acs_private.needed_to_give(user_id, old, new);
    return v_needed is null or acs_private.refuse(
        user_id, 'make this change to who has project ' || acs_private.project_label(v_project_id), v_needed);
end;
$function$;

CREATE OR REPLACE FUNCTION acs_private.as_grant(project_id bigint, party_id bigint, privilege text, min_rights integer, valid_from timestamp with time zone, valid_until timestamp with time zone, passed_walls uuid[] DEFAULT NULL::uuid[])
 RETURNS acs_private.grant_index
 LANGUAGE plpgsql
 STABLE
AS $function$
declare
    v_grant acs_private.grant_index;
begin
    if project_id is not null then
        select project_id, party_id, privilege, min_rights, acs_private.period(valid_from, valid_until), passed_walls
        into v_grant.project_id, v_grant.party_id, v_grant.privilege, v_grant.min_rights, v_grant.period,
             v_grant.passed_walls;
    end if;
    return v_grant;
end;
$function$;

CREATE OR REPLACE FUNCTION acs_private.may_change_project_shares(user_id bigint, old acs.project_shares, new acs.project_shares)
 RETURNS boolean
 LANGUAGE plpgsql
AS $function$
begin
    perform acs_private.check_access_level(new.access_level);
    if old.project_id is null then
        select s.* into old from acs.project_shares s
        where (s.project_id, s.party_id) = (new.project_id, new.party_id) for no key update;
        new := case when found then old else new end;
    end if;
    return acs_private.may_give_p(user_id,
               acs_private.as_grant(old.project_id, old.party_id, acs_private.level_privilege(old.access_level),
                                    1, old.valid_from, old.valid_until, old.passed_walls),
               acs_private.as_grant(new.project_id, new.party_id, acs_private.level_privilege(new.access_level),
                                    1, new.valid_from, new.valid_until, new.passed_walls),
               new.through_wall_p)
       and (old.project_id is null or new.project_id is null
            or acs_private.changed_columns(old, new) <@ '{access_level,valid_from,valid_until,through_wall_p,passed_walls}');
end;
$function$;

CREATE OR REPLACE FUNCTION acs_private.may_change_permissions(user_id bigint, old acs.permissions, new acs.permissions)
 RETURNS boolean
 LANGUAGE plpgsql
AS $function$
begin
    if old.project_id is null then
        select p.* into old from acs.permissions p
        where (p.project_id, p.party_id, p.privilege) = (new.project_id, new.party_id, new.privilege)
        for no key update;
        new := case when found then old else new end;
    end if;
    return acs_private.may_give_p(user_id,
               acs_private.as_grant(old.project_id, old.party_id, old.privilege, old.min_rights,
                                    old.valid_from, old.valid_until, old.passed_walls),
               acs_private.as_grant(new.project_id, new.party_id, new.privilege, new.min_rights,
                                    new.valid_from, new.valid_until, new.passed_walls),
               new.through_wall_p)
       and (old.project_id is null or new.project_id is null
            or acs_private.changed_columns(old, new) <@ '{min_rights,valid_from,valid_until,through_wall_p,passed_walls}');
end;
$function$;

CREATE OR REPLACE FUNCTION acs_private.require_definer(privilege text)
 RETURNS void
 LANGUAGE plpgsql
AS $function$
begin
    perform acs_private.require_level_if_acting(i.id, 'owner', 'change the roles of project')
    from acs_private.role_project(privilege) i (id) where i.id is not null;
end;
$function$;

CREATE OR REPLACE FUNCTION acs_private.may_define_p(user_id bigint, role text, taken text, given text)
 RETURNS boolean
 LANGUAGE plpgsql
 SET plan_cache_mode TO 'force_generic_plan'
 SET enable_seqscan TO 'off'
 SET jit TO 'off'
AS $function$
#variable_conflict use_variable
declare
    v_project_id constant bigint := acs_private.role_project(role);
    v_above text[];
    v_grant acs_private.grant_index;
begin
    if v_project_id is null then
        return false;
    end if;
    perform acs_private.require_definer(role);
    v_above := acs_private.seize_privileges(array[role]);
    perform acs_private.hold_access(array[v_project_id], user_id), acs_private.hold_role(given, v_project_id);
    perform acs_private.require_definer(role);
    perform acs_private.refuse(user_id, format('put %L in a role', given), format('someone who has %L there', p.name))
    from unnest(acs_private.parts(given)) p (name)
    where not acs_permission.permission_p(v_project_id, user_id, p.name);

    -- As if she gave or took that privilege herself, with each grant that will carry it.
    for v_grant in
        select e.* from acs_private.expected_grant_index e
        where coalesce(taken, given) is not null and e.privilege = any (v_above) and not e.share_p
          and tstzmultirange(e.period) && acs_private.from_now()
        order by e.project_id
    loop
        v_grant.privilege := coalesce(taken, given);
        perform acs_private.may_give_p(user_id, case when given is null then v_grant end,
                                       case when given is not null then v_grant end,
                                       v_grant.passed_walls is not null);
    end loop;
    return true;
end;
$function$;

CREATE OR REPLACE FUNCTION acs_private.hold_role(privilege text, project_id bigint)
 RETURNS void
 LANGUAGE plpgsql
AS $function$
begin
    if acs_private.role_project(privilege) is not null then
        perform acs_private.require_privilege(privilege, project_id);
        perform acs_private.hold_privileges(array[0, acs_private.role_project(privilege)]);
    end if;
end;
$function$;

CREATE OR REPLACE FUNCTION acs_private.may_change_privileges(user_id bigint, old acs.privileges, new acs.privileges)
 RETURNS boolean
 LANGUAGE plpgsql
AS $function$
begin
    return acs_private.may_define_p(user_id, coalesce(old.privilege, new.privilege), old.privilege, null);
end;
$function$;

CREATE OR REPLACE FUNCTION acs_private.may_change_privilege_hierarchy(user_id bigint, old acs.privilege_hierarchy, new acs.privilege_hierarchy)
 RETURNS boolean
 LANGUAGE plpgsql
AS $function$
begin
    return acs_private.may_define_p(user_id, coalesce(old.privilege, new.privilege),
                                    old.child_privilege, new.child_privilege);
end;
$function$;

CREATE OR REPLACE FUNCTION acs_private.end_holdings(user_id bigint, kind text, ids bigint[], successor_id bigint DEFAULT NULL::bigint)
 RETURNS TABLE(object_id bigint, reason text, explanation text)
 LANGUAGE plpgsql
AS $function$
#variable_conflict use_variable
declare
    v_half constant integer := cardinality(ids) / 2;
    v_rule text;
begin
    if ids = '{}' then
        return;
    end if;
    -- All at once, and by halves only where that is refused: each attempt is a subtransaction.
    begin
        case kind
        when 'role' then
            perform acs_role.unassign(user_id, r.role_name) from acs.roles r where r.role_id = any (ids);
        when 'group' then
            delete from acs.membership_rels r
            where r.member_id = user_id and r.group_id = any (ids) and r.rel_type <> 'followed_membership'
              and r.member_state in ('approved', 'needs approval')
              and (r.valid_until <= clock_timestamp()) is not true;
        when 'project' then
            -- The last owner of a top-level project stays even if the application or an administrator asks.
            perform acs_private.note_owners(p.project_id, array[p.project_id]) from acs.projects p
            where p.project_id = any (ids) and p.parent_id is null
              and exists (select from acs_private.grants g
                          where g.party_id = user_id and g.source_id = p.project_id and g.access_level = 50)
            order by p.project_id;
            with shares as (
                delete from acs.project_shares s where s.party_id = user_id and s.project_id = any (ids)
            )
            delete from acs.permissions p where p.party_id = user_id and p.project_id = any (ids);
        when 'seat' then
            perform acs_private.require_no_ban(i.id, successor_id) from unnest(ids) i (id);
            perform acs_private.carry_memberships(user_id, successor_id, ids);
        when 'ownership' then
            perform acs_private.carry_grants(user_id, successor_id, ids);
        when 'orphan' then
            perform acs_project.share(i.id, successor_id, 50) from unnest(ids) i (id);
        end case;
        perform acs_private.fail('42501', format('%s is outside a wall', acs_private.label(successor_id)),
                                 'Add the successor to its group first.')
        from unnest(ids) i (id)
        where kind in ('ownership', 'orphan') and not exists (
            select from acs_private.grant_index g
            where g.project_id = i.id and g.party_id = successor_id and acs_private.includes_p(g.privilege, 'owner')
              and acs_private.grant_term(g, successor_id, acs_private.walls_around(i.id)) && acs_private.from_now());
        perform acs_private.forget_owners(ids || 0::bigint);
        return query
        select i.id, f.reason, f.explanation
        from unnest(ids) i (id)
        left join (values ('followed table', 'a followed table gives it: change the row there')) f (reason, explanation)
            on kind = 'project' and exists (select from acs_private.grant_index g
                                            where g.project_id = i.id and g.party_id = user_id)
            or kind = 'group' and exists (select from acs.membership_rels r where r.group_id = i.id
                                          and r.member_id = user_id and r.rel_type = 'followed_membership');
        return;
    exception when insufficient_privilege or sqlstate '23G02' or sqlstate '23G03' or sqlstate '23G04' then
        get stacked diagnostics v_rule = constraint_name;
        reason := case when sqlstate = '23G03' then 'last moderator'
                       else coalesce(nullif(v_rule, ''), 'not allowed') end;
        explanation := sqlerrm;
    end;

    if v_half = 0 then
        return query select ids[1], reason, explanation;
    else
        return query select * from acs_private.end_holdings(user_id, kind, ids[:v_half], successor_id);
        return query select * from acs_private.end_holdings(user_id, kind, ids[v_half + 1:], successor_id);
    end if;
end;
$function$;

CREATE OR REPLACE FUNCTION acs_private.will_maintain_p(project_id bigint, user_id bigint)
 RETURNS boolean
 LANGUAGE sql
AS $function$
select acs_private.privilege_term(project_id, user_id, 'maintainer', acs_private.walls_around(project_id))
       && acs_private.from_now()
$function$;

CREATE OR REPLACE FUNCTION acs_private.end_stand_in(user_id bigint, group_ids bigint[], project_ids bigint[])
 RETURNS void
 LANGUAGE plpgsql
AS $function$
#variable_conflict use_variable
declare
    v_allowed constant text := acs_private.begin_allowed();
begin
    -- An acceptance under way comes first or fails.
    perform from acs.parties p where p.party_id = user_id for update;
    delete from acs.membership_rels r where r.member_id = user_id and r.group_id = any (group_ids);
    delete from acs.project_shares s where s.party_id = user_id and s.project_id = any (project_ids);
    delete from acs.permissions p where p.party_id = user_id and p.project_id = any (project_ids);
    update acs.users u set stand_in_until = acs_private.change_time()
    where u.user_id = user_id and not exists (select from acs.membership_rels r where r.member_id = user_id)
      and not exists (select from acs_private.grant_index g where g.party_id = user_id);
    perform acs_private.end_allowed(v_allowed);
end;
$function$;

CREATE OR REPLACE FUNCTION acs_private.walls_to_pass(project_id bigint, through_wall_p boolean, only_marks uuid[])
 RETURNS uuid[]
 LANGUAGE plpgsql
 STABLE
AS $function$
#variable_conflict use_variable
begin
    return case when through_wall_p then array(
        select m.mark from acs_private.project_closure c, unnest(c.wall_marks) m (mark)
        where c.project_id = project_id and c.source_id = project_id
          and (only_marks is null or m.mark = any (only_marks))) end;
end;
$function$;

CREATE OR REPLACE FUNCTION acs_private.walled_projects(project_id bigint)
 RETURNS SETOF acs.projects
 LANGUAGE sql
 STABLE
AS $function$
select p.* from acs_private.project_paths w, unnest(w.path) s (id),
                lateral (select * from acs.projects p where p.project_id = s.id offset 0) p
where w.project_id = walled_projects.project_id and p.wall_group_id is not null
$function$;

CREATE OR REPLACE FUNCTION acs_private.needed_to_pass(user_id bigint, given acs_private.grant_index)
 RETURNS text
 LANGUAGE plpgsql
 STABLE
AS $function$
#variable_conflict use_variable
begin
    if given.passed_walls is null or acs.administrator_p(user_id) then
        return null;
    end if;
    return (select 'someone inside each wall who owns the walled project, or who holds its pass privilege and is '
                   'not the one to gain'
            from acs_private.walled_projects(given.project_id) w
            where w.wall_mark = any (given.passed_walls)
              and not (acs_group.member_p(w.wall_group_id, user_id)
                       and (acs_permission.permission_p(w.project_id, user_id, 'owner')
                            -- A pass of her own would outlast her removal from the wall's group.
                            or given.party_id is distinct from user_id
                               and acs_permission.permission_p(given.project_id, user_id, w.pass_privilege)))
            limit 1);
end;
$function$;

CREATE OR REPLACE FUNCTION acs_private.kept_out_p(project_id bigint, party_id bigint, passed_walls uuid[], term tstzmultirange DEFAULT '{(,)}'::tstzmultirange)
 RETURNS boolean
 LANGUAGE plpgsql
 STABLE
AS $function$
#variable_conflict use_variable
declare
    v_walls bigint[] := acs_private.walls_for(acs_private.walls_around(project_id), project_id, passed_walls);
begin
    if v_walls is null then
        return false;
    elsif not exists (select from acs.groups g where g.group_id = party_id) then
        return not (term @> clock_timestamp() and acs_private.member_of_all_p(v_walls, party_id))
               and isempty(term * acs_private.walls_term(v_walls, party_id));
    end if;
    -- A team inside the wall may still be empty.
    v_walls := array(select unnest(v_walls)
                     except select c.ancestor_id from acs_private.group_closure c where c.descendant_id = party_id);
    return v_walls <> '{}' and not exists (
        select from acs.group_member_index i
        where i.group_id = case when exists (select from acs.group_member_index m where m.group_id = party_id offset 200)
                                then v_walls[1] else party_id end
          and term && acs_private.walls_term(v_walls || party_id, i.member_id));
end;
$function$;

CREATE OR REPLACE FUNCTION acs_private.require_privilege(privilege text, project_id bigint DEFAULT NULL::bigint)
 RETURNS void
 LANGUAGE plpgsql
 STABLE
AS $function$
#variable_conflict use_variable
begin
    perform acs_private.require_value('privilege', privilege);
    if acs_private.role_project(privilege) is not null then
        perform acs_private.require_level_if_acting(project_id, 'maintainer', 'use the roles of project')
        where project_id is not null;
        perform acs_private.require_role_at(privilege, project_id);
    elsif not exists (select from acs.privileges p where p.privilege = privilege) then
        raise no_data_found using
            message = format('privilege %L does not exist', left(privilege, 100)),
            hint = 'Names are compared exactly. Declare it with acs_permission.new_privilege. A project''s own role '
                   'goes by the full name that acs_permission.define returns.';
    end if;
end;
$function$;

CREATE OR REPLACE FUNCTION acs_private.role_project(privilege text)
 RETURNS bigint
 LANGUAGE sql
 IMMUTABLE PARALLEL SAFE
RETURN ("substring"((privilege COLLATE "C"), '^acs:([1-9][0-9]{0,17})/'::text))::bigint;

CREATE OR REPLACE FUNCTION acs_private.require_role_at(role text, project_id bigint)
 RETURNS void
 LANGUAGE plpgsql
 STABLE
AS $function$
begin
    if not (acs_private.below_p(project_id, array[acs_private.role_project(role)])
            and exists (select from acs.privileges p where p.privilege = role)) then
        raise no_data_found using
            message = format('role %L does not exist here', left(role, 100)),
            hint = 'A project''s own role is known only there and below: to no policy, cap or other privilege.';
    end if;
end;
$function$;

CREATE OR REPLACE FUNCTION acs_private.privileges_at(project_id bigint)
 RETURNS text[]
 LANGUAGE plpgsql
 STABLE
 SET plan_cache_mode TO 'force_generic_plan'
 SET enable_seqscan TO 'off'
 SET jit TO 'off'
AS $function$
#variable_conflict use_variable
begin
    return array(select p.privilege from acs.privileges p where acs_private.role_project(p.privilege) is null
                 union all
                 select p.privilege from acs.privileges p where acs_private.role_project(p.privilege) = any (array(
                     select unnest(w.path) from acs_private.project_paths w where w.project_id = project_id)));
end;
$function$;

CREATE OR REPLACE FUNCTION acs_private.privileges_above(privileges text[])
 RETURNS text[]
 LANGUAGE plpgsql
 STABLE
AS $function$
begin
    return array(
        with recursive up (privilege) as (
            select unnest(privileges)
            union
            select unnest(array(select h.privilege from acs.privilege_hierarchy h
                                where h.child_privilege = u.privilege))  -- An array: see graph.sql.
            from up u
        )
        select u.privilege from up u);
end;
$function$;

CREATE OR REPLACE FUNCTION acs_private.parts(privilege text)
 RETURNS text[]
 LANGUAGE plpgsql
 STABLE
AS $function$
#variable_conflict use_variable
begin
    if acs_private.role_project(privilege) is null then
        return array_remove(array[privilege], null);
    end if;
    return array(select e.included from acs_private.expected_privilege_closure e
                 where e.privilege = privilege and acs_private.role_project(e.included) is null order by 1);
end;
$function$;

CREATE OR REPLACE FUNCTION acs_private.level_privilege(min_level integer)
 RETURNS text
 LANGUAGE sql
 IMMUTABLE PARALLEL SAFE
RETURN ('{guest,reporter,developer,maintainer,owner}'::text[])[(1 + ((int4larger(min_level, 1) - 1) / 10))];

CREATE OR REPLACE FUNCTION acs_private.drop_stray_roles(project_ids bigint[], gone_p boolean)
 RETURNS void
 LANGUAGE plpgsql
AS $function$
declare
    v_roles text[];
    v_before text;
begin
    if (select max(acs_private.role_project(p.privilege)) from acs.privileges p) is null then
        return;
    end if;
    v_roles := array(select p.privilege from acs.privileges p
                     where acs_private.role_project(p.privilege) = any (project_ids));
    v_before := acs_private.begin_allowed(true);
    if gone_p then
        delete from acs.privileges p where p.privilege = any (v_roles);
    else
        delete from acs.permissions g
        where g.project_id = any (project_ids) and acs_private.role_project(g.privilege) is not null
          and not acs_private.below_p(g.project_id, array[acs_private.role_project(g.privilege)]);
        -- Its trigger refuses, and names the table.
        delete from acs_private.followed_grants g
        where g.project_id = any (project_ids) and acs_private.role_project(g.privilege) is not null
          and not acs_private.below_p(g.project_id, array[acs_private.role_project(g.privilege)]);
        delete from acs.privilege_hierarchy h
        where h.privilege = any (v_roles) and acs_private.role_project(h.child_privilege) is not null
          and not acs_private.below_p(acs_private.role_project(h.privilege),
                                      array[acs_private.role_project(h.child_privilege)]);
    end if;
    perform acs_private.end_allowed(v_before);
end;
$function$;

CREATE OR REPLACE FUNCTION acs_private.narrow_scope(within bigint[], at_most text[])
 RETURNS void
 LANGUAGE plpgsql
AS $function$
#variable_conflict use_variable
declare
    v_scope jsonb := coalesce(acs_private.stamped_json('scope'), '{}');
    v_before constant bigint[] := v_scope ->> 'within';
begin
    -- An aggregate of no rows is null, and must not open everything.
    if within is null or at_most is null then
        perform acs_private.fail('22004', 'within or at_most is null',
            'For no limit, leave it out, or pass ''{0}'' or ''{*}''. An empty array gives nothing.');
    end if;
    if within <> '{0}' then
        perform acs_private.require_project(i.id) from unnest(within) i (id);
        v_scope := v_scope || jsonb_build_object('within', array(
            select i.id from unnest(within) i (id) where v_before is null or acs_private.below_p(i.id, v_before)
            union
            select i.id from unnest(v_before) i (id) where acs_private.below_p(i.id, within))::text);
    end if;
    if at_most <> '{*}' then
        perform acs_private.require_privilege(p.name) from unnest(at_most) p (name)
        where not exists (select from acs.privileges k where k.privilege = p.name);
        v_scope := v_scope || jsonb_build_object('at_most', array(
            select distinct c.included from acs_private.privilege_closure c
            where c.privilege = any (at_most) and coalesce(v_scope -> 'at_most' ? c.included, true)));
    end if;
    perform acs_private.put_setting('scope', acs_private.transaction_stamp() || v_scope::text);
end;
$function$;

CREATE OR REPLACE FUNCTION acs_private.project_label(project_id bigint)
 RETURNS text
 LANGUAGE plpgsql
 STABLE
AS $function$
declare
    v_reader_id constant bigint := acs_private.stamped('acting');
begin
    if v_reader_id is not null and not acs.can_see_p(project_id, v_reader_id) then
        return '(undisclosed)';
    end if;
    return coalesce('"' || acs_project.name(project_id) || '" (' || project_id || ')',
                    project_id::text);
end;
$function$;

CREATE OR REPLACE FUNCTION acs_private.sync_paths(project_ids bigint[])
 RETURNS void
 LANGUAGE plpgsql
AS $function$
begin
    delete from acs_private.project_closure c where c.project_id = any (project_ids);
    insert into acs_private.project_closure
    select p.project_id, s.id, p.wall_ids, p.kind, p.project_key, p.cap_ids,
           case when s.id = p.project_id then p.wall_marks end
    from unnest(project_ids) i (id),
         lateral (select * from acs_private.project_paths p where p.project_id = i.id offset 0) p,
         unnest(p.source_ids) s (id)
    where cardinality(p.path) <= 100 or acs_private.refuse_path(p.path);
end;
$function$;

CREATE OR REPLACE FUNCTION acs_private.following_drift(target regclass, rule jsonb)
 RETURNS TABLE(severity text, problem text, hint text)
 LANGUAGE plpgsql
 ROWS 1
 SET search_path TO 'pg_catalog', 'pg_temp'
 SET "TimeZone" TO 'UTC'
 SET "DateStyle" TO 'ISO'
 SET jit TO 'off'
AS $function$
declare
    v_way constant text := rule ->> 'way';
    v_before text;
    v_rows jsonb;
    v_changes acs_private.followed_facts[];
begin
    if acs_private.sees_all_rows_p(target) then
        v_before := acs_private.put_setting('current_user', acs_private.transaction_stamp() || acs.system_id());
        execute acs_private.followed_rows_sql(rule) || target::text || ' r' into v_rows;
        perform acs_private.put_setting('current_user', v_before);
        v_changes := acs_private.fact_changes(rule, null, v_rows, true);
    else
        return query
        select 'warning', format('its rows were not compared with what they give: role %I may not see them all', current_user),
               format('Check as a role that bypasses row security, or call acs.%s again.', rule ->> 'function');
    end if;
    return query
    select 'fault', format('what it gives differs from its rows in %s place(s), such as %L', count(*), min(d.name)), null
    from (select concat_ws(' ', nullif(c.key, ''), c.party_key) from unnest(v_changes) c
          union
          select concat_ws(' ', nullif(f.key, ''), f.party_key) from acs_private.taken_back(v_way) f
          left join acs.projects p on (p.kind, p.project_key) = (f.kind, f.key)
          left join acs.groups o on f.kind = '' and o.group_key = f.key
          left join acs.user_identities i on (i.issuer, i.subject) = (f.issuer collate "C", f.party_key collate "C")
          left join acs.groups g on f.issuer = '' and g.group_key = f.party_key
          where (f.object_id, f.party_id) is distinct from (coalesce(p.project_id, o.group_id), coalesce(i.user_id, g.group_id))
             or exists (select from acs_private.gift_differences(f.object_id, f.party_id))
          union
          select p.party_key from acs_private.followed_parties p
          where p.way = v_way and (p.missing_p or p.renamed_p and not rule ? 'editable_p'
                                   or not p.active_p and p.user_state = 'authorized')) d (name)
    having count(*) > 0
    union all
    select 'warning', 'it has ' || l.problem, 'See that the kind and the issuer are right.'
    from acs_private.loose_ends(v_way) l (problem);
end;
$function$;

CREATE OR REPLACE FUNCTION acs_private.followed_rows_sql(rule jsonb)
 RETURNS text
 LANGUAGE plpgsql
 STABLE
AS $function$
begin
    return (select 'select jsonb_agg(jsonb_build_object('
                   || string_agg(format($f$%L, nullif(concat(r.%I) collate "C", '')$f$, left(c.key, -7), c.value), ', ')
                   || ')) from '
            from jsonb_each_text(rule) c where right(c.key, 7) = '_column');
end;
$function$;

CREATE OR REPLACE FUNCTION acs_private.shown_name(name text)
 RETURNS text
 LANGUAGE sql
 STABLE
AS $function$
select case when acs_private.visible(left(name, 200)) <> '' then acs_private.trimmed(left(name, 200)) end
$function$;

CREATE OR REPLACE FUNCTION acs_private.column_says_p(rule jsonb, what text, value text, otherwise boolean)
 RETURNS boolean
 LANGUAGE sql
 IMMUTABLE
RETURN CASE WHEN (rule ? (what || '_column'::text)) THEN COALESCE((COALESCE((rule -> (what || '_values'::text)), '["t"]'::jsonb) ? value), false) ELSE otherwise END;

CREATE OR REPLACE FUNCTION acs_private.keyed_id(kind text, key text, party_p boolean)
 RETURNS bigint
 LANGUAGE plpgsql
AS $function$
#variable_conflict use_variable
begin
    if kind = '' then
        return (select g.group_id from acs.groups g where g.group_key = key for key share);
    elsif party_p then
        return (select i.user_id from acs.user_identities i
                where i.issuer = kind collate "C" and i.subject = key collate "C" for key share);
    end if;
    return (select p.project_id from acs.projects p where p.kind = kind and p.project_key = key for key share);
end;
$function$;

CREATE OR REPLACE FUNCTION acs_private.rebind(kinds text[], keys text[])
 RETURNS void
 LANGUAGE plpgsql
AS $function$
declare
    v_object_ids bigint[];
    v_party_ids bigint[];
    v acs_private.followed_facts;
begin
    for v in select distinct * from acs_private.facts_about(kinds, keys) order by key, party_key loop
        v_object_ids := v_object_ids || v.object_id;
        v_party_ids := v_party_ids || v.party_id;
        update acs_private.followed_facts f
        set object_id = acs_private.keyed_id(f.kind, f.key, false), party_id = acs_private.keyed_id(f.issuer, f.party_key, true)
        where (f.key, f.party_key, f.kind, f.issuer) = (v.key, v.party_key, v.kind, v.issuer)
        returning f.object_id, f.party_id into v.object_id, v.party_id;
        v_object_ids := v_object_ids || v.object_id;
        v_party_ids := v_party_ids || v.party_id;
    end loop;
    perform acs_private.settle_gifts(v_object_ids, v_party_ids);
end;
$function$;

CREATE OR REPLACE FUNCTION acs_private.change_facts(rule jsonb, op text, old_rows jsonb, new_rows jsonb)
 RETURNS void
 LANGUAGE plpgsql
AS $function$
declare
    v_changes constant acs_private.followed_facts[] :=
        acs_private.fact_changes(rule, old_rows, new_rows, op in ('ALL', 'UNFOLLOW'));
    v_facts acs_private.followed_facts[];
    v_object_ids bigint[];
    v_party_ids bigint[];
    v_loose_p boolean;
    v_spent_p boolean;
    v_kinds text[];
    v_keys text[];
begin
    if rule ? 'privilege_column' then
        perform acs_private.fail('P0002', format('a row of %s has the role %L, which names no privilege',
                                                 (select w.label from acs_private.ways w where w.way = g.way), g.name),
                                 'Define that privilege, or map the role with the argument roles of acs.follow_grants.')
        from unnest(v_changes) c, unnest(c.gifts) g
        where g.times > 0 and (g.rights = 0 or not exists (select from acs.privileges p where p.privilege = g.name offset 0));
    end if;
    -- An insert does not conflict with a fact that has gone since an older snapshot, which would still show it.
    if current_setting('transaction_isolation') in ('repeatable read', 'serializable') then
        perform from unnest(v_changes) c,
                     lateral (select from acs_private.followed_facts f
                              where (f.key, f.party_key, f.kind, f.issuer) = (c.key, c.party_key, c.kind, c.issuer)
                              for update) f;
    end if;
    with changed as (
        insert into acs_private.followed_facts as f
        select c.kind, c.key, c.issuer, c.party_key, acs_private.keyed_id(c.kind, c.key, false),
               acs_private.keyed_id(c.issuer, c.party_key, true), c.gifts
        from unnest(v_changes) c
        on conflict on constraint followed_facts_pk do update set gifts = acs_private.summed(f.gifts || excluded.gifts)
        returning f.*
    )
    select array_agg(c::acs_private.followed_facts), array_agg(c.object_id), array_agg(c.party_id),
           bool_or(c.key <> '' and c.object_id + c.party_id is null), bool_or(c.gifts = '{}')
    into v_facts, v_object_ids, v_party_ids, v_loose_p, v_spent_p from changed c;

    if rule ->> 'function' in ('follow_users', 'follow_groups') and op <> 'UNFOLLOW' then
        if op = 'UPDATE' then
            perform acs_private.rekey_parties(rule, old_rows, new_rows);
        end if;
        perform acs_private.settle_parties(v_changes, op = 'DELETE');
    end if;
    if v_loose_p then
        -- Whoever is adding what is missing cannot see these facts, and takes the same turn.
        select array_agg(e.kind), array_agg(e.key) into v_kinds, v_keys
        from (select distinct e.kind, e.key
              from unnest(v_facts) f,
                   lateral (values (f.kind, f.key, f.object_id), (f.issuer, f.party_key, f.party_id)) e (kind, key, id)
              where f.key <> '' and e.id is null order by 1, 2) e;
        perform acs_private.take_turns('key', k.kind || ' ' || k.key) from unnest(v_kinds, v_keys) k (kind, key);
        perform acs_private.rebind(v_kinds, v_keys);
    end if;
    perform acs_private.settle_gifts(v_object_ids, v_party_ids);
    if v_spent_p then
        delete from acs_private.followed_facts f where f.ctid = any (array(
            select f.ctid from unnest(v_facts) c,
                   lateral (select f.ctid from acs_private.followed_facts f
                            where (f.key, f.party_key, f.kind, f.issuer) = (c.key, c.party_key, c.kind, c.issuer)
                              and f.gifts = '{}' offset 0) f));
    end if;
end;
$function$;

CREATE OR REPLACE FUNCTION acs_private.rows_unsettled_p()
 RETURNS boolean
 LANGUAGE plpgsql
AS $function$
begin
    if acs_private.calm_p() then  -- Spares most transactions a query.
        return acs_private.setting('cascades') <> '';
    end if;
    return acs_private.setting('cascades') <> ''
        or exists (select from acs_private.waiting_projects w where w.gone_p or w.move_privilege is not null);
end;
$function$;

CREATE OR REPLACE FUNCTION acs_private.end_cascade(target oid)
 RETURNS void
 LANGUAGE plpgsql
AS $function$
begin
    if acs_private.put_setting('cascades', replace(acs_private.setting('cascades'), '(' || target::text || ')', '')) <> ''
       and acs_private.setting('postponed') <> '' then
        perform acs_private.catch_up(null) where not acs_private.rows_unsettled_p();
    end if;
end;
$function$;

CREATE OR REPLACE FUNCTION acs_private.hear(change jsonb, later_p boolean)
 RETURNS void
 LANGUAGE plpgsql
AS $function$
declare
    v_number integer;
begin
    if acs_private.setting('following') = '' and (later_p or acs_private.rows_unsettled_p()) then
        v_number := ('0' || acs_private.setting('postponed'))::integer + 1;
        set constraints acs_private.notes_followed deferred;
        perform acs_private.put_setting('postponed', v_number::text),
                acs_private.add_notes('followed', '{followed}', change || jsonb_build_object('number', v_number));
    else
        perform acs_private.catch_up(change);
    end if;
end;
$function$;

CREATE OR REPLACE FUNCTION acs_private.catch_up(change jsonb)
 RETURNS void
 LANGUAGE plpgsql
 SET plan_cache_mode TO 'force_generic_plan'
 SET enable_seqscan TO 'off'
 SET jit TO 'off'
AS $function$
declare
    -- The change is the application's own, whoever acts. The log still names her.
    v_before constant text[] := array[acs_private.put_setting('following', 'on'), acs_private.put_setting('acting', ''),
                                      acs_private.put_setting('scope', '')];
    v_changes jsonb[] := array_remove(array[change], null);
    v_text text;
begin
    if acs_private.put_setting('postponed', '') <> '' or change is null then
        -- New keys last: the rows that name them have followed by then, and what those gave can stay.
        with heard as (delete from acs_private.notes n where n.key = 'followed' and n.topic = 'followed' returning n.value)
        select array(select c.value from (table heard union all select unnest(v_changes)) c
                     order by c.value ? 'keys', c.value -> 'number') into v_changes;
    end if;
    foreach change in array v_changes loop
        if change ? 'keys' then
            perform acs_private.rebind(c.kinds, c.keys) from jsonb_to_record(change) c (kinds text[], keys text[]);
            continue;
        end if;
        perform acs_private.change_facts(change -> 'rule', change ->> 'op', nullif(change -> 'old', 'null'),
                                         nullif(change -> 'new', 'null'));
        if change ->> 'op' = 'ALL' then
            perform acs_private.mend_gifts(change -> 'rule' ->> 'way');
        end if;
    end loop;
    v_text := acs_private.put_setting('following', v_before[1]) || acs_private.put_setting('acting', v_before[2])
              || acs_private.put_setting('scope', v_before[3]);
end;
$function$;

CREATE OR REPLACE FUNCTION acs_private.expect_owners(user_id bigint, sort text, step text, objects bigint[], parties bigint[], names text[])
 RETURNS void
 LANGUAGE plpgsql
AS $function$
#variable_conflict use_variable
declare
    v_ids bigint[];
begin
    if sort = 'grant' and not exists (select from unnest(names) n where acs_private.privilege_level(n) = 50) then
        return;
    elsif sort = 'wall' or sort = 'grant' and step = 'insert' then
        set constraints acs_private.notes_followed deferred;
        v_ids := array(select p.project_id from acs.projects p
                       where p.project_id = any (objects) and p.parent_id is null and p.creation_user = user_id
                         and p.creation_date >= transaction_timestamp());
        -- A founder has to pass her new wall to add its first member.
        update acs.project_shares s set through_wall_p = true
        where sort = 'wall' and s.project_id = any (v_ids) and s.party_id = user_id;
        perform acs_private.add_notes('owned', array[p.project_id::text], jsonb_build_object(
                    'founder', case when p.project_id = any (v_ids) then user_id end))
        from acs.projects p
        where p.project_id = any (objects) and p.parent_id is null and (sort = 'wall' or p.project_id = any (v_ids));
    elsif step <> 'insert' and not acs.administrator_p(user_id) and (sort = 'grant' or exists (
              select from acs_private.user_parties m where m.user_id = user_id and m.party_id = any (parties))) then
        set constraints acs_private.notes_followed deferred;
        -- Owners who leave at once take turns here.
        v_ids := array(select p.project_id from acs.projects p
                       where p.project_id = any (acs_private.owned_projects(user_id))
                         and case sort when 'grant' then p.project_id = any (objects) else p.parent_id is null end
                       order by 1 for no key update);
        perform acs_private.add_notes('owned', array[i.id::text], jsonb_build_object('until', o.owned_until))
        from unnest(v_ids) i (id), acs_private.ownership(i.id) o where o.owned_until is not null;
    end if;
end;
$function$;

CREATE OR REPLACE FUNCTION acs_private.require_owner(project_id bigint, founder_id bigint, until timestamp with time zone)
 RETURNS void
 LANGUAGE plpgsql
AS $function$
#variable_conflict use_variable
declare
    v_before constant text := acs_private.begin_allowed(true);
begin
    update acs.project_shares s set through_wall_p = false
    where (s.project_id, s.party_id) = (project_id, founder_id) and s.through_wall_p;
    -- Or her share would outlast the row that makes her an owner.
    delete from acs.project_shares s
    where (s.project_id, s.party_id) = (project_id, founder_id)
      and (acs_private.kept_out_p(project_id, founder_id, null) or exists (
               select from acs_private.followed_grants g
               where (g.project_id, g.party_id) = (project_id, founder_id) and acs_private.privilege_level(g.privilege) = 50));
    perform acs_private.end_allowed(v_before);
    if exists (select from acs.projects p where p.project_id = project_id)
       and acs_private.held_ownership(project_id) < coalesce(until, clock_timestamp()) then
        raise insufficient_privilege using constraint = 'last owner',
            message = format('project %s would be left with no owner', acs_private.project_label(project_id)),
            hint = 'In the same transaction, add a row for someone who will own it, and is inside its wall.';
    end if;
end;
$function$;

CREATE OR REPLACE FUNCTION acs_private.rekey_parties(rule jsonb, old_rows jsonb, new_rows jsonb)
 RETURNS void
 LANGUAGE plpgsql
AS $function$
declare
    v_issuer constant text := coalesce(rule ->> 'issuer', '');
    v_prefix constant text := coalesce(rule ->> 'kind' || '/', '');
    v_ids bigint[];
    v_old_keys text[];
    v_new_keys text[];
begin
    -- A statement's two transition tables list its rows in the same order.
    select array_agg(k.id), array_agg(k.old_key), array_agg(k.new_key) into v_ids, v_old_keys, v_new_keys
    from (select v_prefix || r.old_key, v_prefix || r.new_key, acs_private.keyed_id(v_issuer, v_prefix || r.old_key, true)
          from rows from (jsonb_to_recordset(old_rows) as (key text), jsonb_to_recordset(new_rows) as (key text))
              r (old_key, new_key)
          where r.old_key <> r.new_key offset 0) k (old_key, new_key, id)
    where k.id is not null;
    if v_ids is null then
        return;
    end if;
    perform acs_private.fail('23505', format('the key %L is still that of %s', k.key, acs_private.label(i.id)),
                             'Free it in an earlier statement.')
    from (select unnest(v_new_keys) except select unnest(v_old_keys)) k (key), acs_private.keyed_id(v_issuer, k.key, true) i (id)
    where i.id is not null;
    -- In two steps, since the keys may be swapped.
    if v_issuer = '' then
        update acs.groups g set group_key = null where g.group_id = any (v_ids);
        update acs.groups g set group_key = v_new_keys[array_position(v_ids, g.group_id)] where g.group_id = any (v_ids);
    else
        delete from acs.user_identities i where i.issuer = v_issuer collate "C" and i.subject collate "C" = any (v_old_keys);
        insert into acs.user_identities (issuer, subject, user_id) select v_issuer, * from unnest(v_new_keys, v_ids);
    end if;
end;
$function$;

CREATE OR REPLACE FUNCTION acs_private.end_parties(ids bigint[])
 RETURNS void
 LANGUAGE plpgsql
AS $function$
begin
    delete from acs.parties p where p.party_id = any (ids);
exception when foreign_key_violation or restrict_violation then
    if cardinality(ids) > 1 then
        perform acs_private.end_parties(array[i.id]) from unnest(ids) i (id);
    elsif exists (select from acs.users u where u.user_id = ids[1]) then
        perform acs_user.erase(ids[1]);
        perform acs_user.forget_erased(ids[1]);
    else
        update acs.groups g set group_key = null, join_policy = 'closed', keep_moderator_p = false where g.group_id = ids[1];
        delete from acs.composition_rels r where ids[1] in (r.group_id, r.component_id);
        delete from acs.membership_rels r where ids[1] in (r.group_id, r.member_id);
    end if;
end;
$function$;

CREATE OR REPLACE FUNCTION acs_private.own_table(target regclass)
 RETURNS regclass
 LANGUAGE plpgsql
 SET search_path TO 'pg_catalog', 'pg_temp'
AS $function$
begin
    perform acs.table_family(target);
    if not pg_has_role((select c.relowner from pg_class c where c.oid = target), 'usage') then
        raise insufficient_privilege using message = format('only the owner of %s may follow or unfollow it', target),
            hint = 'Call this as that role, which needs the write tier.';
    end if;
    execute format('lock table only %s in share row exclusive mode', target);
    return target;
end;
$function$;

CREATE OR REPLACE FUNCTION acs_private.way_subject(rule jsonb)
 RETURNS jsonb
 LANGUAGE sql
 STABLE
RETURN jsonb_build_object('function', (rule -> 'function'::text), CASE WHEN (rule ? 'kind'::text) THEN 'kind'::text ELSE 'issuer'::text END, COALESCE((rule -> 'kind'::text), (rule -> 'issuer'::text)));

CREATE OR REPLACE FUNCTION acs_private.require_followable(target regclass, rule jsonb)
 RETURNS void
 LANGUAGE plpgsql
 STABLE
AS $function$
#variable_conflict use_variable
declare
    v_function constant text := rule ->> 'function';
begin
    perform acs_private.require_value(n.name, rule ->> n.name)
    from unnest(case v_function when 'follow_users' then '{key_column,issuer}'
                                when 'follow_members' then '{group_column,kind,user_column,issuer}'
                                else '{key_column,kind}' end::text[]) n (name);
    perform acs_private.check_name(a.value, a.key) from jsonb_each_text(rule) a where a.key ~ 'kind$|^issuer$';
    perform acs_private.column_type(target, a.value),
            acs_private.require_sound_column(target, jsonb_build_object('name', a.value, 'holds', 'name'))
    from jsonb_each_text(rule) a where a.key ~ '_column$';
    perform acs_private.fail('22023', p.problem, p.hint) from (
        select format('%s is temporary, unlogged or partitioned, or inherits or is inherited', target),
               'Only a plain table can be followed.'
        from pg_class c where c.oid = target and (c.relkind = 'p' or c.relpersistence <> 'p' or exists (
            select from pg_inherits i where target in (i.inhrelid, i.inhparent)))
        union all
        select format('%s needs %s beside it', n.one, n.other), 'Give both, or neither.'
        from (values ('parent_kind', 'parent_column'), ('where_values', 'where_column'),
                     ('moderator_values', 'moderator_column'), ('roles', 'privilege_column'), ('user_column', 'issuer'),
                     ('issuer', 'user_column'), ('group_kind', 'group_column')) n (one, other)
        where rule ? n.one and not rule ? n.other and v_function <> 'follow_users'
        union all
        select 'a grant needs a user_column, or a group_column with its group_kind; and one of privilege and privilege_column',
               'Say whom each row is for, and what it gives.'
        where v_function = 'follow_grants' and (not rule ?| '{user_column,group_column}'
            or rule ? 'group_column' <> rule ? 'group_kind' or rule ? 'privilege' = rule ? 'privilege_column')
        union all
        select 'roles is not a JSON object', 'Write it as {"admin": "owner", "billing": null}.'
        where jsonb_typeof(rule -> 'roles') <> 'object'
        union all
        select format('%s of a group has a slash', a.key), 'A group''s key is its kind, a slash and the row''s key.'
        from jsonb_each_text(rule) a
        where a.key ~ case v_function when 'follow_grants' then '_kind$' else 'kind$' end and a.value ~ '/'
        union all
        select format('column %I of %s is of type %s', a.value, target, t.name), format('%s takes %s.', a.key, n.what)
        from jsonb_each_text(rule) a,
             lateral (select acs_private.column_type(target, a.value) where a.key ~ '_column$' offset 0) t (name),
             lateral (select case when a.key = 'valid_until_column' then 'a timestamp or a date'
                                  when a.key ~ '^(where|moderator|active)_' and not rule ? replace(a.key, '_column', '_values')
                                  then 'a boolean, unless the values that count are given'
                                  else 'a number, a text, an enum or a uuid' end) n (what)
        where a.key !~ 'name' and case
            when n.what ~ '^a time' then t.name !~ '^(timestamp|date$)' when n.what ~ '^a boolean' then t.name <> 'boolean'
            else t.name !~ '^(bigint|numeric|uuid)$'
                 and not exists (select from pg_type y where y.oid::regtype::text = t.name and y.typcategory in ('S', 'E')) end
        union all
        select format('column %I does not identify a row of %s', rule ->> 'key_column', target), 'Name a column that is unique.'
        where v_function in ('follow_users', 'follow_groups') and not exists (
            select from pg_index i join pg_attribute a on a.attrelid = target and a.attnum = i.indkey[0]
            where i.indrelid = target and a.attname = rule ->> 'key_column'
              and i.indisunique and i.indisvalid and i.indnkeyatts = 1 and i.indpred is null)
        union all
        select format('%s already gives those %s', w.label, substr(v_function, 8)),
               'Give each table an issuer or a kind of its own, or unfollow the other.'
        from acs_private.ways w
        where v_function in ('follow_users', 'follow_groups') and w.way <> rule ->> 'way' and w.target is not null
          and w.rule @> acs_private.way_subject(rule)) p (problem, hint);
    perform acs_private.require_privilege(p.name)
    from (select rule ->> 'privilege' union select r.value from jsonb_each_text(rule -> 'roles') r) p (name)
    where p.name is not null;
end;
$function$;

CREATE OR REPLACE FUNCTION acs_private.following_plan(target regclass, function_name text, arguments jsonb)
 RETURNS jsonb
 LANGUAGE plpgsql
 SECURITY DEFINER
 SET search_path TO 'pg_catalog', 'pg_temp'
 SET jit TO 'off'
AS $function$
#variable_conflict use_variable
declare
    v_rule jsonb := (select jsonb_object_agg(a.key, a.value)
                     from jsonb_each(arguments || jsonb_build_object('function', function_name)) a
                     where a.value not in ('null', 'false'));
    v_names text[];
    v_statements text[];
begin
    perform acs_private.require_administrator('follow or unfollow a table');
    if function_name = 'unfollow' then
        v_names := array(select w.way from acs_private.ways w
                         where w.target = target and (w.identity <> v_rule ->> 'way') is not true);
        perform acs_private.forget_way(unnest(v_names));
        return jsonb_build_object('found', v_names <> '{}', 'statements', array(
            select format('drop trigger %I on %s', t.tgname, target) from pg_trigger t
            where t.tgrelid = target and t.tgfoid = 'acs.on_followed_rows'::regproc
              and split_part(t.tgname, '_', 3) = any (v_names)));
    end if;

    -- A way that has lost its columns, or a way of users or groups that has lost its table, is taken over.
    v_rule := v_rule || jsonb_build_object('way', coalesce((
        select w.way from acs_private.ways w,
             lateral (select bool_and(w.rule -> k.key is not distinct from v_rule -> k.key)
                      from unnest('{key_column,group_column,user_column}'::text[]) k (key)) s (same_p)
        where w.rule @> acs_private.way_subject(v_rule) and (w.target = target and s.same_p
           or not w.marked_p and coalesce(w.target = target, function_name in ('follow_users', 'follow_groups')))
        order by s.same_p desc limit 1), right(gen_random_uuid()::text, 12)));
    perform acs_private.require_followable(target, v_rule);
    v_names := array(select distinct a.value from jsonb_each_text(v_rule) a where a.key ~ '_column$');
    -- They sort after the triggers of acs.protect_as_projects.
    v_statements := array(
        select format('create or replace trigger partygraph_way_%s_%s %s on %s %s execute function acs.on_followed_rows(%L)',
                      v_rule ->> 'way', t.name, coalesce(t.event, 'after ' || t.name), target, t.clauses,
                      coalesce(t.argument::text, v_rule ->> 'way'))
        from (values
            ('insert', null, 'referencing new table as new_rows', null),
            ('update', null, 'referencing old table as old_rows new table as new_rows', null),
            ('delete', null, 'referencing old table as old_rows', null),
            ('truncate', null, '', null),
            ('rule', 'before update of ' || (select string_agg(quote_ident(n), ', ') from unnest(v_names) n), 'when (false)',
             v_rule || jsonb_build_object('places', (select jsonb_object_agg(a.key, array_position(v_names, a.value))
                                                     from jsonb_each_text(v_rule) a where a.key ~ '_column$')))
        ) t (name, event, clauses, argument));
    return jsonb_build_object('rule', v_rule, 'statements', v_statements,
                              'query', acs_private.followed_rows_sql(v_rule) || target::text || ' r');
end;
$function$;

CREATE OR REPLACE FUNCTION acs_private.run_plan(target regclass, plan jsonb)
 RETURNS jsonb
 LANGUAGE plpgsql
 SET search_path TO 'pg_catalog', 'pg_temp'
 SET row_security TO 'off'
 SET "TimeZone" TO 'UTC'
 SET "DateStyle" TO 'ISO'
AS $function$
declare
    v_forced_p constant boolean := plan ? 'query' and row_security_active(target);
    v_statement text;
    v_rows jsonb;
begin
    for v_statement in select jsonb_array_elements_text(plan -> 'statements') loop
        execute v_statement;
    end loop;
    if v_forced_p then
        execute format('alter table %s no force row level security', target);
    end if;
    if plan ? 'query' then
        execute plan ->> 'query' into v_rows;
    end if;
    if v_forced_p then
        execute format('alter table %s force row level security', target);
    end if;
    return plan || jsonb_build_object('op', 'ALL', 'new', v_rows);
end;
$function$;

CREATE OR REPLACE FUNCTION acs_private.adopt_way(target regclass, change jsonb)
 RETURNS text[]
 LANGUAGE plpgsql
 SECURITY DEFINER
 SET search_path TO 'pg_catalog', 'pg_temp'
 SET jit TO 'off'
AS $function$
declare
    v_way constant text := change -> 'rule' ->> 'way';
    v_warnings text[];
    v_text text;
begin
    insert into acs_private.recorded_ways as r
    select v_way, s.nspname, c.relname, change -> 'rule' from pg_class c join pg_namespace s on s.oid = c.relnamespace
    where c.oid = target
    on conflict on constraint recorded_ways_pk do update
    set (schema_name, table_name, rule) = (excluded.schema_name, excluded.table_name, excluded.rule);
    perform acs_private.catch_up(change);
    v_warnings := array(
        select format('%s has no row security, so whoever may write to it can give what it gives, even under acs.act_as', target)
        from pg_class c where c.oid = target and not c.relrowsecurity
        union all
        select format('rows that were written to %s since this transaction began were not seen: run partygraph check', target)
        where current_setting('transaction_isolation') in ('repeatable read', 'serializable')
        union all
        select acs_private.slips(target, acs_private.protection_rule(target), change -> 'rule')
        union all
        select format('%s has %s', target, l.problem) from acs_private.loose_ends(v_way) l (problem));
    foreach v_text in array v_warnings loop
        raise warning '%', v_text;
    end loop;
    return v_warnings;
end;
$function$;

CREATE OR REPLACE FUNCTION acs_private.loose_ends(way text)
 RETURNS SETOF text
 LANGUAGE sql
 STABLE
AS $function$
select format('rows that give nothing until their user, group or project exists: %s, such as %L', count(*),
              min(case when f.party_id is null then ltrim(f.issuer || ' ' || f.party_key) else ltrim(f.kind || ' ' || f.key) end))
from acs_private.taken_back(way) f where f.key <> '' and f.object_id + f.party_id is null having count(*) > 0
$function$;

CREATE OR REPLACE FUNCTION acs_private.forget_way(way text)
 RETURNS void
 LANGUAGE plpgsql
AS $function$
begin
    perform acs_private.catch_up(jsonb_build_object('op', 'UNFOLLOW', 'rule', jsonb_build_object('way', way)));
    delete from acs_private.recorded_ways r where r.way = forget_way.way;
end;
$function$;

CREATE OR REPLACE FUNCTION acs_private.gift_differences(object_id bigint, party_id bigint)
 RETURNS TABLE(sort text, name text, pass_p boolean, rights integer, valid_until timestamp with time zone, place tid)
 LANGUAGE sql
 STABLE
AS $function$
select sort, name, pass_p, w.rights, w.valid_until, m.place
from (select distinct on (g.sort, g.name, g.pass_p) g.sort, g.name, g.pass_p, g.rights, g.valid_until
      from acs_private.followed_facts f, unnest(f.gifts) g
      where f.object_id = $1 and f.party_id = $2 and g.times > 0
        and (g.sort <> 'wall' or not acs_private.walled_by_p($1, $2))
      order by g.sort, g.name, g.pass_p, g.valid_until desc, g.rights desc) w
full join (select * from acs_private.made_gifts m where m.object_id = $1 and m.party_id = $2) m using (sort, name, pass_p)
where (w.rights, w.valid_until) is distinct from (m.rights, m.valid_until)
$function$;

CREATE OR REPLACE FUNCTION acs_private.walled_by_p(project_id bigint, group_id bigint)
 RETURNS boolean
 LANGUAGE sql
 STABLE
RETURN (EXISTS (SELECT FROM acs.projects p WHERE ((p.project_id = walled_by_p.project_id) AND (p.wall_group_id = walled_by_p.group_id))));

CREATE OR REPLACE FUNCTION acs_private.gift_steps(object_ids bigint[], party_ids bigint[])
 RETURNS TABLE(sort text, step text, objects bigint[], parties bigint[], names text[], passes boolean[], rights integer[], ends timestamp with time zone[], places tid[])
 LANGUAGE plpgsql
 STABLE
 SET enable_hashagg TO 'off'
 SET enable_hashjoin TO 'off'
 SET enable_memoize TO 'off'
AS $function$
begin
    -- Nestings go before others come, which might close a cycle, and so do grants, for the sake of passes.
    -- Moderators come before others go.
    return query
    select d.sort, case when d.rights is null then 'delete' when d.place is not null then 'update' else 'insert' end,
           array_agg(i.object_id), array_agg(i.party_id), array_agg(d.name), array_agg(d.pass_p), array_agg(d.rights),
           array_agg(d.valid_until), array_agg(d.place)
    from (select distinct * from unnest(object_ids, party_ids)) i (object_id, party_id),
         lateral (select * from acs_private.gift_differences(i.object_id, i.party_id) offset 0) d
    group by 1, 2 order by 1 desc, (min(d.rights) is not null) = (d.sort in ('component', 'grant'));
end;
$function$;

CREATE OR REPLACE FUNCTION acs_private.settle_gifts(object_ids bigint[], party_ids bigint[])
 RETURNS void
 LANGUAGE plpgsql
AS $function$
declare
    v_user_id constant bigint := acs_private.named_user_id();
    v_ids bigint[];
    v_type text;
    v record;
begin
    if coalesce(array_remove(object_ids, null), '{}') = '{}' then
        return;
    end if;
    -- A user with two identities has facts under each. An older snapshot fails on a fact that has gone since.
    v_ids := array(select i.party_id from unnest(object_ids, party_ids) i (object_id, party_id),
                          lateral (select from acs_private.followed_facts f
                                   where f.party_id = i.party_id and f.object_id = i.object_id for key share) f
                   where exists (select from acs.user_identities u where u.user_id = i.party_id offset 1));
    if v_ids <> '{}' then
        perform acs_private.lock_parties(v_ids);
    end if;

    for v in select * from acs_private.gift_steps(object_ids, party_ids) loop
        if v_user_id is not null and v.sort <> 'wall' then
            perform acs_private.expect_owners(v_user_id, v.sort, v.step, v.objects, v.parties, v.names);
        end if;
        if v.step = 'insert' and v.sort in ('member', 'component') then
            v_type := case v.sort when 'member' then 'membership' else 'composition' end;
            if not exists (select from acs.rel_types t where t.rel_type = 'followed_' || v_type) then
                insert into acs.rel_types values ('followed_' || v_type, v_type || '_rel') on conflict do nothing;
            end if;
        end if;
        if v.sort = 'wall' then
            perform acs_private.fail('55000',
                format('project %s is to be walled by its row''s group, but has another wall', acs_private.project_label(p.project_id)),
                'Lift that wall with acs_project.restrict_to, or delete the project.')
            from acs.projects p where p.project_id = any (v.objects) and p.wall_group_id is not null for no key update;
            update acs.projects p set wall_group_id = v.parties[array_position(v.objects, p.project_id)]
            where p.project_id = any (v.objects);
            perform acs_private.expect_owners(v_user_id, v.sort, v.step, v.objects, v.parties, v.names)
            where v_user_id is not null;
        elsif v.sort = 'grant' and v.step = 'insert' then
            -- A pass that went in this transaction, as with a change of key or role, comes back with its old walls.
            insert into acs_private.followed_grants
            select g.*, case when g.pass_p then acs_private.walls_to_pass(g.id, true, (
                       select array(select jsonb_array_elements_text(n.value -> 'walls')::uuid) from acs_private.notes n
                       where n.key = g.id || ' ' || g.party_id and n.topic = 'passed'
                       order by n.value ->> 'privilege' <> g.name, jsonb_array_length(n.value -> 'walls') limit 1)) end
            from unnest(v.objects, v.parties, v.names, v.passes, v.ends) g (id, party_id, name, pass_p, valid_until);
        elsif v.sort = 'grant' and v.step = 'update' then
            update acs_private.followed_grants g
            set valid_until = (select d.valid_until from acs_private.gift_differences(g.project_id, g.party_id) d
                               where d.sort = 'grant' and d.place = g.ctid)
            where g.ctid = any (v.places);
        elsif v.sort = 'grant' then
            if true = any (v.passes) then
                perform acs_private.add_notes('passed', array[g.project_id || ' ' || g.party_id],
                                              jsonb_build_object('privilege', g.privilege, 'walls', g.passed_walls))
                from acs_private.followed_grants g where g.ctid = any (v.places) and g.through_wall_p;
            end if;
            delete from acs_private.followed_grants g where g.ctid = any (v.places);
        elsif v.sort = 'member' and v.step = 'insert' then
            perform acs_private.fail('55000',
                format('%s is banned from %s', acs_private.label(g.party_id), acs_private.label(g.id)),
                'Lift the ban with acs_group.unban_member.')
            from unnest(v.objects, v.parties) g (id, party_id)
            where exists (select from acs.membership_rels r
                          where (r.member_state, r.group_id, r.member_id) = ('banned', g.id, g.party_id)
                            and r.rel_type <> 'followed_membership' offset 0);
            insert into acs.membership_rels (group_id, member_id, rights, valid_until, rel_type)
            select *, 'followed_membership' from unnest(v.objects, v.parties, v.rights, v.ends);
        elsif v.sort = 'member' and v.step = 'update' then
            update acs.membership_rels r
            set (rights, valid_until) = (select d.rights, d.valid_until from acs_private.gift_differences(r.group_id, r.member_id) d),
                valid_from = null, member_state = 'approved'
            where r.ctid = any (v.places);
        elsif v.sort = 'member' then
            delete from acs.membership_rels r where r.ctid = any (v.places);
        elsif v.step = 'insert' then
            insert into acs.composition_rels (group_id, component_id, rel_type)
            select *, 'followed_composition' from unnest(v.objects, v.parties);
        else
            delete from acs.composition_rels r where r.ctid = any (v.places);
        end if;
    end loop;
end;
$function$;

CREATE OR REPLACE FUNCTION acs_private.mend_gifts(way text)
 RETURNS void
 LANGUAGE plpgsql
AS $function$
declare
    v_facts constant acs_private.followed_facts[] := array(select acs_private.taken_back(way));
begin
    perform acs_private.rebind(array_agg(f.issuer), array_agg(f.party_key)) from (
        select distinct f.issuer, f.party_key from unnest(v_facts) f) f;
    perform acs_private.settle_parties(array(
        select (f.kind, f.key, f.issuer, f.party_key, null, null, '{}')::acs_private.followed_facts
        from unnest(v_facts) f where f.key = ''), false);
    perform acs_private.settle_gifts(array_agg(m.object_id), array_agg(m.party_id)) from acs_private.stray_gifts m;
end;
$function$;

CREATE OR REPLACE FUNCTION acs_private.model_mistake(place text[], message text, hint text, code text DEFAULT '22023'::text)
 RETURNS void
 LANGUAGE plpgsql
 STABLE
AS $function$
begin
    raise using errcode = code, hint = hint, column = to_jsonb(place),
        message = concat(nullif(array_to_string(place, '.'), '') || ': ', message);
end;
$function$;

CREATE OR REPLACE FUNCTION acs_private.list_of_p(value jsonb, type text)
 RETURNS boolean
 LANGUAGE sql
 IMMUTABLE
RETURN ((jsonb_typeof(value) = 'array'::text) AND (NOT jsonb_path_exists(value, 'strict $[*]?(@.type() != $"type")'::jsonpath, jsonb_build_object('type', type), true)));

CREATE OR REPLACE FUNCTION acs_private.model_entries(model jsonb)
 RETURNS TABLE(place text[], given jsonb, function_name text, turn integer)
 LANGUAGE plpgsql
 STABLE
AS $function$
declare
    v_functions constant text[] :=
        '{protect_as_projects,protect,follow_users,follow_groups,follow_members,follow_grants}';
    v_dots constant text := 'Put a name that has a dot in quotes.';
begin
    for place, given in
        with recursive parts (keys, value) as (
            select '{}'::text[], model
            union all
            select p.keys || e.key, e.value
            from parts p, jsonb_each(case jsonb_typeof(p.value) when 'object' then p.value end) e
            where cardinality(p.keys) < case p.keys[1] when 'tables' then 3 else 2 end
        )
        table parts
    loop
        function_name := case when place[1] = 'caps' and place[2] is not null then 'define_cap' else place[3] end;
        turn := coalesce(array_position(v_functions, function_name), 0);
        if place[1] not in ('privileges', 'caps', 'tables') then
            perform acs_private.model_mistake(place, 'unknown key', 'A model has privileges, caps and tables.');
        elsif place[3] <> all (v_functions) then
            perform acs_private.model_mistake(place, 'unknown key',
                format('Use %s. %s', array_to_string(v_functions, ', '), v_dots));
        elsif place[1] = 'privileges' and place[2] is not null then
            perform acs_private.model_mistake(place, 'expected a list of the privileges that it includes', v_dots)
            where not acs_private.list_of_p(given, 'string');
            perform acs_private.model_mistake(place, 'a tenant''s role is data', 'Use acs_permission.define.')
            where acs_private.role_project(place[2]) is not null;
        elsif function_name like 'follow%' and acs_private.list_of_p(given, 'object') then
            return query select place || e.n::text, e.value, function_name, turn
                         from jsonb_array_elements(given) with ordinality e (value, n);
        elsif jsonb_typeof(given) is distinct from 'object' then
            perform acs_private.model_mistake(place, 'expected names with their values',
                                              'That is an object in JSON, and a [table] in TOML.');
        elsif place[1] = 'tables' and given ?& '{protect,protect_as_projects}' then
            perform acs_private.model_mistake(place, 'a table is protected in one way', 'Keep one of the calls.');
        elsif function_name is not null then
            return next;
        end if;
    end loop;
end;
$function$;

CREATE OR REPLACE FUNCTION acs_private.model_value(place text[], value jsonb, type text)
 RETURNS jsonb
 LANGUAGE plpgsql
 STABLE
AS $function$
declare
    v_texts constant text[] := case when acs_private.list_of_p(value, 'string')
                                    then array(select jsonb_array_elements_text(value)) end;
begin
    if (jsonb_typeof(value), type) in (('string', 'text'), ('number', 'integer'), ('boolean', 'boolean'))
       or type = 'text[]' and v_texts is not null then
        return value;
    elsif (jsonb_typeof(value), type) = ('object', 'jsonb') then  -- TOML has no null.
        return (select coalesce(jsonb_object_agg(e.key, nullif(e.value, 'false')), '{}') from jsonb_each(value) e);
    elsif v_texts <> '{}' and place[3] like 'protect%' and place[4] ~ '(_column|kind)$'
          and place[3:4] <> '{protect_as_projects,kind}' then
        return to_jsonb(case cardinality(v_texts) when 1 then v_texts[1] else v_texts::text end);
    end if;
    perform acs_private.model_mistake(place, format('expected %s, not %s', type, value),
                                      'Numbers, true and false have no quotes, and a list holds texts.');
    return null;
end;
$function$;

CREATE OR REPLACE FUNCTION acs_private.model_call(place text[], given jsonb, function_name text, OUT target regclass, OUT statement text, OUT definition jsonb)
 RETURNS record
 LANGUAGE plpgsql
 STABLE
AS $function$
declare
    v_function constant pg_proc := (
        select p from pg_proc p
        where p.proname = function_name and p.pronamespace in ('acs'::regnamespace, 'acs_permission'::regnamespace));
    v_names constant text[] := v_function.proargnames[2:];
    v_type text;
    v_default text;
    v_default_p boolean;
    v_value jsonb;
begin
    if place[1] = 'tables' then
        select c.oid into target from pg_class c join pg_namespace n on n.oid = c.relnamespace
        where concat(nullif(n.nspname, 'public') || '.', c.relname) = place[2];
        perform acs_private.model_mistake(place[:2], 'there is no such table',
            'Spell it as the catalogue does, with its schema and a dot in front unless that is public.', 'P0002')
        where target is null;
    end if;
    perform acs_private.model_mistake(place || k, 'unknown key',
                                      format('%s takes %s.', function_name, array_to_string(v_names, ', ')))
    from jsonb_object_keys(given - v_names) k;

    statement := format('select %s(%L', v_function.oid::regproc, coalesce(target::text, place[2]));
    definition := '{}';
    for v_number in 1 .. cardinality(v_names) loop
        v_type := v_function.proargtypes[v_number]::regtype;
        v_default := pg_get_function_arg_default(v_function.oid, v_number + 1);
        v_value := nullif(given -> v_names[v_number], 'null');
        if v_value is not null then
            v_value := acs_private.model_value(place || v_names[v_number], v_value, v_type);
            statement := format('%s, %I => %L::%s', statement, v_names[v_number], case v_type
                when 'text[]' then array(select jsonb_array_elements_text(v_value))::text else v_value #>> '{}' end, v_type);
            execute format('select $1 = to_jsonb(%s)', coalesce(v_default, 'null::text')) into v_default_p using v_value;
            if v_default_p is not true then
                definition := definition || jsonb_build_object(v_names[v_number], v_value);
            end if;
        elsif v_default is null then
            perform acs_private.model_mistake(place || v_names[v_number], 'this is required', 'Add it.', '22004');
        end if;
    end loop;
    statement := statement || ')';
end;
$function$;

CREATE OR REPLACE FUNCTION acs_private.model_plan(model jsonb, prune boolean)
 RETURNS jsonb
 LANGUAGE plpgsql
 SECURITY DEFINER
 SET search_path TO 'pg_catalog', 'pg_temp'
 SET jit TO 'off'
AS $function$
declare
    v_privileges constant jsonb := coalesce(model -> 'privileges', '{}');
    v_before acs.model[];
    v_old acs.model;
    v_call record;
    v_calls jsonb := '[]';
    v_steps jsonb := '[]';
begin
    -- Two deployments may start at once.
    perform pg_advisory_xact_lock('acs.model'::regclass::oid::bigint);
    v_before := array(select m from acs.model m);

    -- A table's rows can be adopted once those of every kind above them have been.
    for v_call in
        with recursive calls as (
            select * from acs_private.model_entries(model) e, acs_private.model_call(e.place, e.given, e.function_name) c
        ), links (kind, parent_kind) as (
            select c.definition ->> 'kind', unnest(case when k like '{_%}' then k::text[] else array[k] end)
            from calls c, concat(c.definition ->> 'parent_kind') k where c.function_name = 'protect_as_projects'
        ), above as (
            select * from links l where l.parent_kind not in ('', l.kind)
            union
            select a.kind, l.parent_kind from above a join links l on l.kind = a.parent_kind where l.parent_kind <> ''
        )
        select * from calls c
        order by c.turn, (select count(*) from above a where a.kind = c.definition ->> 'kind'), c.place
    loop
        v_calls := v_calls || to_jsonb(v_call);
        select * into v_old from unnest(v_before) b
        where array[b.section, b.name] = v_call.place[:2] and case
            when v_call.function_name like 'protect%' then b.way = ''
            else b.function_name is not distinct from v_call.place[3] and b.definition = v_call.definition end;
        if v_old.altered_p and prune is not true then
            perform acs_private.model_mistake(v_call.place, array_to_string(v_old.gaps, '; '),
                'That may be on purpose. Move the change to a policy of your own; prune discards it.', '55000');
        elsif v_old.gaps is distinct from '{}' or v_call.function_name like 'protect%' then
            v_steps := v_steps || (to_jsonb(v_call) || jsonb_build_object('sound_p', v_old.gaps = '{}'));
        end if;
    end loop;

    return jsonb_build_object('before', v_before, 'calls', v_calls, 'steps', to_jsonb(array(
        with present (privilege, child) as (
            select b.name, jsonb_array_elements_text(b.definition) from unnest(v_before) b
            where b.section = 'privileges' and (prune or v_privileges ? b.name)
        ), wanted (privilege, child) as (
            select e.key, jsonb_array_elements_text(e.value) from jsonb_each(v_privileges) e
        )
        select jsonb_build_object('place', array['privileges', s.privilege],
                                  'statement', format('select acs_permission.' || s.call, s.privilege, s.child))
        -- Inclusions go before any come, so that one can be turned round.
        from (select 1, 'new_privilege(%L)', k, null from jsonb_object_keys(v_privileges) k
              where not exists (select from acs.privileges p where p.privilege = k)
              union all
              select 2, 'remove_child(%L, %L)', * from (table present except table wanted) d
              union all
              select 3, 'add_child(%L, %L)', * from (table wanted except table acs.privilege_hierarchy) d
             ) s (turn, call, privilege, child)
        order by s.turn, s.privilege, s.child)) || v_steps);
end;
$function$;

CREATE OR REPLACE FUNCTION acs_private.run_steps(plan jsonb)
 RETURNS jsonb
 LANGUAGE plpgsql
 SET search_path TO 'pg_catalog', 'pg_temp'
 SET jit TO 'off'
AS $function$
declare
    v_step record;
    v_rule text[];
    v_hint text;
    v_detail text;
begin
    for v_step in
        select * from jsonb_to_recordset(plan -> 'steps') s (place text[], statement text, target regclass, sound_p boolean)
    loop
        if v_step.sound_p then
            -- Many calls of acs.protect mean one rule, so compare what the two rules would write.
            perform set_config('partygraph.rule_of', v_step.target::oid::text, true);
            execute v_step.statement into v_rule;
            perform set_config('partygraph.rule_of', '', true);
            continue when (acs.protection_plan(v_step.target, v_rule[1]::jsonb)).statements = (
                select (acs.protection_plan(t.table_name, t.rule)).statements from acs.protected_tables t
                where t.table_name = v_step.target);
        end if;
        execute v_step.statement;
    end loop;
    return plan;
exception when others then
    get stacked diagnostics v_hint = pg_exception_hint, v_detail = pg_exception_detail;
    raise using errcode = sqlstate, message = format('%s: %s', array_to_string(v_step.place, '.'), sqlerrm),
        hint = concat_ws(' ', nullif(v_detail, ''), nullif(v_hint, ''), 'Nothing was changed.'),
        column = to_jsonb(v_step.place);
end;
$function$;

CREATE OR REPLACE FUNCTION acs_private.pruning_plan(plan jsonb, model jsonb, prune boolean)
 RETURNS jsonb
 LANGUAGE plpgsql
 SECURITY DEFINER
 SET search_path TO 'pg_catalog', 'pg_temp'
 SET jit TO 'off'
AS $function$
declare
    v_row record;
    v_steps jsonb := '[]';
begin
    -- Tables go first, since they need caps, and both need privileges.
    for v_row in
        select m.*, c.place as given_at, array_remove(array[m.section, m.name, m.function_name], null) as place
        from acs.model m
        full join jsonb_to_recordset(plan -> 'calls') c (place text[], definition jsonb)
            on (c.place[1], c.place[2], coalesce(c.place[3], '')) = (m.section, m.name, coalesce(m.function_name, ''))
               and (m.way = '' or c.definition = m.definition)
        where m.name is null and c.place[3] like 'follow%'
           or c.place is null and (m.section = 'privileges' and model -> 'privileges' ? m.name) is not true
        order by array_position('{tables,caps,privileges}', m.section) nulls first, m.name
    loop
        if v_row.name is null then
            perform acs_private.model_mistake(v_row.given_at, 'another call follows the same kind by the same columns',
                                              'One would replace the other. Make them one call.');
        elsif prune is not true then
            raise warning using errcode = '01G01', hint = 'Add it to the model, or prune.', message = format(
                '%s is not in the model, and was kept: %s', array_to_string(v_row.place, '.'), v_row.definition);
        else
            v_steps := v_steps || jsonb_build_object('place', v_row.place, 'statement', format(case
                when v_row.section = 'privileges' then 'select acs_permission.delete_privilege(%1$L)'
                when v_row.section = 'caps' then 'delete from acs.caps where cap = %1$L'
                when v_row.way = '' then 'select acs.unprotect(%2$L)'
                else 'select acs.unfollow(%2$L, %3$L)' end, v_row.name, v_row.table_name, v_row.way));
        end if;
    end loop;
    return plan || jsonb_build_object('steps', v_steps);
end;
$function$;

CREATE OR REPLACE FUNCTION acs_private.model_changes(plan jsonb)
 RETURNS TABLE(change text, section text, name text, function_name text, before jsonb, after jsonb, gaps text[])
 LANGUAGE plpgsql
 SET search_path TO 'pg_catalog', 'pg_temp'
 SET jit TO 'off'
AS $function$
#variable_conflict use_column
begin
    return query
    select case when b.name is null then 'added' when a.name is null then 'removed'
                when a.definition = b.definition then 'restored' else 'changed' end,
           section, name, coalesce(a.function_name, b.function_name), b.definition, a.definition, coalesce(b.gaps, '{}')
    from jsonb_to_recordset(plan -> 'before')
         b (section text, name text, way text, function_name text, definition jsonb, gaps text[])
    full join acs.model a using (section, name, way)
    where (a.definition, a.gaps) is distinct from (b.definition, b.gaps)
    order by array_position('{privileges,caps,tables}', section), name collate "C", way collate "C";
end;
$function$;

CREATE OR REPLACE FUNCTION acs_private.require_project_table(target regclass, rule jsonb)
 RETURNS void
 LANGUAGE plpgsql
 STABLE
AS $function$
declare
    v_key constant jsonb := acs_private.rule_columns(rule, 'key') -> 0;
begin
    perform acs_private.require_value('key column', v_key);
    if coalesce(acs_private.rule_columns(rule, 'key') -> 1, acs_private.rule_columns(rule, 'name') -> 1) is not null then
        perform acs_private.fail('22023', 'a project has one key and one name', 'Only parent_column takes a list.');
    elsif exists (select from pg_class c where c.oid = target and c.relkind = 'p')
       or exists (select from pg_inherits i where target in (i.inhrelid, i.inhparent)) then
        perform acs_private.fail('22023', format('%s is partitioned, or inherits or is inherited', target),
                                 'Only a plain table can be protected as projects.');
    elsif not exists (select from pg_index i
                      join pg_attribute a on a.attrelid = target and a.attnum = i.indkey[0]
                      where i.indrelid = target and a.attname = v_key ->> 'name' and a.attnotnull
                        and i.indisunique and i.indimmediate and i.indisvalid and i.indnkeyatts = 1
                        and i.indpred is null) then
        perform acs_private.fail('22023',
            format('column %I does not identify a row of %s', v_key ->> 'name', target),
            'Name the primary key, or a column that is NOT NULL and unique, and not deferrable.');
    elsif acs_private.rule_columns(rule, 'parent')
          @> jsonb_build_array(jsonb_build_object('name', v_key -> 'name', 'kind', v_key -> 'kind')) then
        perform acs_private.fail('22023', 'each row would be its own parent',
                                 'Give another parent_column, or another parent_kind.');
    end if;
    perform acs_private.fail('23505',
        format('the rows of %s are already the projects of kind %L', t.tgrelid::regclass,
               v_key ->> 'kind'), 'Give each table a kind of its own.')
    from acs_private.protection_triggers t, acs_private.recorded_rule(t.tgrelid) r
    where t.tgname = 'partygraph_rule' and t.tgrelid <> target and r.rule ? 'projects'
      and acs_private.rule_columns(r.rule, 'key') -> 0 -> 'kind' = v_key -> 'kind';
end;
$function$;

CREATE OR REPLACE FUNCTION acs_private.note_drift(kinds text[])
 RETURNS void
 LANGUAGE plpgsql
AS $function$
declare
    v_kind text;
begin
    -- A new row even if there is one, since a repair that cannot see this change may be deleting that.
    foreach v_kind in array kinds loop
        continue when exists (select from acs_private.notes n where n.key = v_kind and n.topic = 'drifted');
        if current_setting('transaction_isolation') = 'read committed' then
            delete from acs_private.drifted_kinds d where d.note_id = any (array(
                select o.note_id from acs_private.drifted_kinds o where o.kind = v_kind for update skip locked));
        end if;
        insert into acs_private.drifted_kinds (kind) values (v_kind);
        perform acs_private.add_notes('drifted', array[v_kind], null);
    end loop;
end;
$function$;

CREATE OR REPLACE FUNCTION acs_private.drift_sql(kind text, rows_sql text)
 RETURNS text
 LANGUAGE sql
 STABLE
RETURN format('select r.*, p.project_id, p.project_key, p.project_name, p.parent_id as old_parent_id,
            n.project_id as parent_id, r.parent_key is distinct from o.project_key as misplaced_p
     from (%s) r
     full join (select * from acs.projects p where p.kind = %L) p on p.project_key = r.row_key
     left join acs.projects o on o.project_id = p.parent_id and r.parent_kind in (o.kind, '''')
     left join acs.projects n on n.kind = r.parent_kind and n.project_key = r.parent_key'::text, rows_sql, kind);

CREATE OR REPLACE FUNCTION acs_private.project_statements(target regclass, rule jsonb)
 RETURNS text[]
 LANGUAGE plpgsql
 STABLE
AS $function$
declare
    v_key constant jsonb := acs_private.rule_column(rule, 'key');
    v_trigger constant text := 'create trigger %I %s on %s %s execute function acs.on_project_row(%L)';
    v_changed constant text := (
        select string_agg(format('new.%1$I::text collate "C" is distinct from old.%1$I::text', c ->> 'name'), ' or ')
        from jsonb_array_elements(rule -> 'columns') c where c ->> 'holds' <> 'cap');
    v_before constant jsonb := (acs_private.recorded_rule(target)).rule;
    -- The same key and parent as before make it a repair.
    v_repair_p constant boolean := coalesce(v_before ? 'projects', false) and (
        select count(distinct (select jsonb_agg(array[c -> 'name', c -> 'kind'])
                               from jsonb_array_elements(acs_private.rule_columns(r, 'key', 'parent')) c)) = 1
        from unnest(array[v_before, rule]) r);
begin
    perform acs_private.require_project_table(target, rule);
    -- Triggers fire in the order of their names: a digit comes first, and "_" after the foreign keys'.
    return array(
        select format(v_trigger, t.name, t.event, target, t.level, v_key ->> 'kind')
        from (values
            ('partygraph_new', 'before insert', 'for each row'),
            ('0_partygraph_insert', 'after insert', 'referencing new table as new_rows for each row'),
            ('partygraph_insert', 'after insert', 'referencing new table as new_rows for each statement'),
            ('partygraph_rekeying', format('before update of %I', v_key ->> 'name'), 'for each statement'),
            ('_partygraph_change', 'after update', format('for each row when (%s)', v_changed)),
            ('partygraph_update', 'after update',
             'referencing old table as old_rows new table as new_rows for each statement'),
            ('partygraph_deleting', 'before delete', 'for each statement'),
            ('partygraph_delete', 'after delete', 'referencing old table as old_rows for each statement'),
            ('partygraph_truncate', 'after truncate', 'for each statement')) t (name, event, level))
    || array(select acs_private.cap_statements(target, rule))
    -- While row security is not forced, the owner sees every row.
    || format('alter table %s no force row level security', target)
    || format('select acs.adopt_rows(%L, array_agg(r.row_key), array_agg(r.parent_kind), array_agg(r.parent_key),
                                     %s, %L, array_agg(r.above::text), %s) from (%s) r',
              v_key ->> 'kind',
              case when acs_private.rule_column(rule, 'name') is null then 'null' else 'array_agg(r.row_name)' end,
              case when not v_repair_p then 'adopt' when acs_private.old_triggers_p(target) then 'close'
                   else 'repair' end,
              coalesce('(select jsonb_agg(array[c.cap, c.key]) from ('
                       || acs_private.cap_rows_sql(target, rule, target::text) || ') c where c.on_p)', 'null'),
              acs_private.rows_sql(rule, target::text));
end;
$function$;

CREATE OR REPLACE FUNCTION acs_private.old_triggers_p(target regclass)
 RETURNS boolean
 LANGUAGE sql
 STABLE
RETURN (EXISTS (SELECT FROM pg_trigger t WHERE ((t.tgrelid = (old_triggers_p.target)::oid) AND (t.tgname = 'partygraph_rekey'::name))));

CREATE OR REPLACE FUNCTION acs_private.repair_place(project_id bigint, parent_id bigint, OUT move_p boolean, OUT cut_p boolean)
 RETURNS record
 LANGUAGE plpgsql
 STABLE
AS $function$
declare
    v_old_id constant bigint := (select p.parent_id from acs.projects p where p.project_id = repair_place.project_id);
begin
    move_p := acs_private.left_behind(v_old_id, parent_id) is null;
    cut_p := not move_p or exists (select from acs_private.gained_grants(project_id, parent_id));
end;
$function$;

CREATE OR REPLACE FUNCTION acs_private.sees_all_rows_p(target regclass)
 RETURNS boolean
 LANGUAGE sql
 STABLE
AS $function$
select has_table_privilege(target, 'select')
   and has_schema_privilege((select c.relnamespace from pg_class c where c.oid = target), 'usage')
   and not (row_security_active(target) and (
       acs_private.own_policies(target, false) <> '{}' or target in (table acs_private.opened_tables)
       or exists (select from acs_private.altered_parts(target))))
$function$;

CREATE OR REPLACE FUNCTION acs_private.row_drift(target regclass)
 RETURNS TABLE(severity text, problem text, hint text, mendable_p boolean)
 LANGUAGE plpgsql
 ROWS 1
 SET search_path TO 'pg_catalog', 'pg_temp'
AS $function$
declare
    v_rule constant jsonb := (acs_private.recorded_rule(target)).rule;
    v_before text;
    v_bare text[];
    v_left_over text[];
    v_misplaced text[];
    v_misnamed text[];
    v_unnoted text[];
    v_lost_p boolean;
    v_apart_p boolean;
    v_caps record;
begin
    -- Only the write tier can have made this trigger, and the table is read with the checker's rights.
    if v_rule is null or not exists (select from pg_trigger t where t.tgrelid = target
                                     and t.tgfoid = 'acs.on_project_row'::regproc) then
        return;
    elsif not acs_private.sees_all_rows_p(target) then
        return query
        select 'warning', format('its rows were not compared with their projects: role %I may not see them all',
                                 current_user),
               'Grant it SELECT on the table, or check as a role that bypasses row security.', false;
        return;
    end if;
    perform acs_private.key_type(target, c) from jsonb_array_elements(v_rule -> 'columns') c;

    v_before := acs_private.put_setting('current_user', acs_private.transaction_stamp() || acs.system_id());
    execute format(
        'with d as (%s)
         select array_agg(d.row_key) filter (where d.project_id is null) as bare,
                array_agg(d.project_key) filter (where d.row_key is null) as left_over,
                array_agg(d.row_key) filter (where d.row_key = d.project_key and d.misplaced_p) as misplaced,
                array_agg(d.row_key) filter (where m.pair is not null and not d.misplaced_p) as misnamed,
                array_agg(d.row_key) filter (where m.pair is null and d.row_key = d.project_key
                                               and d.above is distinct from a.named) as unnoted,
                bool_or(d.parent_key is not null and d.parent_id is null
                        and (d.parent_kind <> %L or d.parent_key not in (select b.row_key from d b
                                                                         where b.project_id is null))) as lost_p,
                bool_or(d.parent_id is distinct from d.old_parent_id) as apart_p
         from d left join acs_private.row_ancestors a using (project_id),
              acs_private.misnamed_ancestor(d.project_id, d.above) m (pair)',
        acs_private.drift_sql(acs_private.rule_column(v_rule, 'key') ->> 'kind',
                              acs_private.rows_sql(v_rule, target::text)),
        acs_private.rule_column(v_rule, 'key') ->> 'kind')
    into v_bare, v_left_over, v_misplaced, v_misnamed, v_unnoted, v_lost_p, v_apart_p;
    v_caps := acs_private.cap_drift(target, v_rule);
    perform acs_private.put_setting('current_user', v_before);

    return query
    select 'fault', format('%s: %s, such as %L', f.what, cardinality(f.keys), f.keys[1]), f.hint,
           f.mendable_p and v_lost_p is not true
    from (values
        (v_bare, 'rows without a project', 'acs.protect_again adopts them.', true),
        (v_misplaced, 'rows whose project is not under their parent''s',
         'acs.protect_again moves the projects, but not out of a wall or a cap: that takes acs_project.move.', true),
        (v_misnamed, 'rows with a parent column that names nothing above them', 'Update that column.', false),
        (v_unnoted, 'rows whose parent columns were changed unnoticed', 'acs.protect_again takes note.', true),
        (v_caps.uncapped, 'rows whose cap is not on their project', 'acs.protect_again puts it on.', true),
        (v_caps.capped, 'rows whose project has a cap that they have not',
         'Set the row''s column. Clearing it again lifts the cap.', false),
        (v_left_over, 'projects without a row',
         'Delete them with acs_project.delete, unless the rows are still to be restored.', false)
    ) f (keys, what, hint, mendable_p)
    where f.keys is not null
    union all
    select 'warning', 'its projects were changed by hand, so its policies take the slow way',
           'They agree with the rows again: acs.protect_again records that.', true
    where v_bare is null and v_apart_p is not true
      and acs_private.rule_column(v_rule, 'key') ->> 'kind' in (select d.kind from acs_private.drifted_kinds d);
end;
$function$;

CREATE OR REPLACE FUNCTION acs_private.column_findings(target regclass)
 RETURNS TABLE(severity text, problem text, hint text, mendable_p boolean)
 LANGUAGE sql
 STABLE
AS $function$
select f.severity, f.problem, f.hint, false
from jsonb_array_elements(acs_private.protection_rule(target) -> 'columns') c (col)
join pg_attribute a on a.attrelid = target and a.attname = c.col ->> 'name',
lateral (
    select 'fault', u.problem, u.hint from acs_private.column_faults(target, c.col) u
    union all
    select 'warning', format('its column %I has no foreign key to %s', a.attname, k.target),
           'Add one, or a row that takes a key that is no longer used gets the rows that were left with it. '
           'A parallel pg_restore may have lost it.'
    from acs_private.row_kinds() k
    where k.kind = c.col ->> 'kind'
      and (c.col ->> 'holds' = 'parent' or c.col ->> 'holds' = 'key' and k.target <> column_findings.target)
      and not exists (select from pg_constraint o
                      where o.conrelid = column_findings.target and o.contype = 'f' and a.attnum = any (o.conkey))
) f (severity, problem, hint)
union all
select 'warning', s.slip, null, false from acs_private.slips(target, acs_private.protection_rule(target)) s (slip)
$function$;

CREATE OR REPLACE FUNCTION acs_private.misnamed_ancestor(project_id bigint, named jsonb)
 RETURNS jsonb
 LANGUAGE plpgsql
 STABLE STRICT
AS $function$
#variable_conflict use_variable
begin
    return (select n.pair from jsonb_array_elements(named) n (pair)
            where not exists (select from acs_private.project_paths w
                              where w.project_id = project_id
                                and acs_project.id(n.pair ->> 1, n.pair ->> 0) = any (w.path[2:]))
            limit 1);
end;
$function$;

CREATE OR REPLACE FUNCTION acs_private.require_ancestors(project_ids bigint[])
 RETURNS void
 LANGUAGE plpgsql
AS $function$
begin
    perform acs_private.fail('23514',
        format('the %s %L names the %s %L, which is not above it', p.kind, p.project_key, m.pair ->> 0, m.pair ->> 1),
        'Its parent columns must agree. When a row moves, update those below it in the same transaction.')
    from acs_private.row_ancestors a, acs_private.misnamed_ancestor(a.project_id, a.named) m (pair), acs.projects p
    where a.project_id = any (project_ids) and m.pair is not null and p.project_id = a.project_id;
end;
$function$;

CREATE OR REPLACE FUNCTION acs_private.key_type(target regclass, col jsonb)
 RETURNS text
 LANGUAGE plpgsql
 STABLE
AS $function$
declare
    v_type constant text := acs_private.column_type(target, col ->> 'name');
begin
    if v_type <> 'bigint' and col ->> 'holds' is distinct from 'cap'
       and (v_type not in ('text', 'uuid') or col ->> 'holds' in ('group', 'project', 'item')) then
        perform acs_private.fail(
            '22023', format('column %I of %s is of type %s', col ->> 'name', target, v_type),
            'An id needs an integer column. A key of your own may also be text, varchar or uuid.');
    end if;
    return v_type;
end;
$function$;

CREATE OR REPLACE FUNCTION acs_private.column_text(target regclass, col jsonb, row_name text DEFAULT NULL::text)
 RETURNS text
 LANGUAGE plpgsql
 STABLE
AS $function$
begin
    perform acs_private.key_type(target, col);
    -- Keys are compared exactly, also where the column's collation ignores case.
    return concat(quote_ident(row_name) || '.', quote_ident(col ->> 'name'), '::text', (
        select ' collate "default"' from pg_attribute a
        where a.attrelid = target and a.attname = col ->> 'name'
          and a.attcollation not in (0, 'pg_catalog."default"'::regcollation)));
end;
$function$;

CREATE OR REPLACE FUNCTION acs_private.policy_test(col jsonb, action text)
 RETURNS text[]
 LANGUAGE sql
 IMMUTABLE
RETURN ARRAY[CASE WHEN (col ? 'inside'::text) THEN 'row'::text ELSE (col ->> 'holds'::text) END, COALESCE((col ->> action), ''::text), COALESCE((col ->> 'kind'::text), ''::text)];

CREATE OR REPLACE FUNCTION acs_private.deciding_columns(rule jsonb)
 RETURNS jsonb
 LANGUAGE plpgsql
 IMMUTABLE
AS $function$
declare
    v_columns constant jsonb := acs_private.rule_columns(rule, 'group', 'project', 'owner', 'item', 'key');
    v_parents constant jsonb := acs_private.rule_columns(rule, 'parent');
begin
    -- Where rows are inside rows of their own kind, most are parents, and listing those would save nothing.
    return case when jsonb_array_length(v_parents) = 1 and v_parents -> 0 -> 'kind' <> v_columns -> 0 -> 'kind'
                then jsonb_set(v_columns, '{0,inside}', v_parents -> 0) else v_columns end;
end;
$function$;

CREATE OR REPLACE FUNCTION acs_private.column_lists(col jsonb, action text)
 RETURNS TABLE(listed jsonb, test text[])
 LANGUAGE sql
 IMMUTABLE
AS $function$
select col -> 'inside', array['parent', col ->> action, col ->> 'kind', col -> 'inside' ->> 'kind']
where col ? 'inside'
union all
select col, acs_private.policy_test(col, action) || array_remove(array[col -> 'inside' ->> 'kind'], null)
$function$;

CREATE OR REPLACE FUNCTION acs_private.column_check(target regclass, col jsonb, action text, row_name text DEFAULT NULL::text, probe_p boolean DEFAULT false)
 RETURNS text
 LANGUAGE plpgsql
 STABLE
AS $function$
declare
    v_type constant text := acs_private.key_type(target, col);
    v_test constant text[] := acs_private.policy_test(col, action);
    v_column constant text := concat(quote_ident(row_name) || '.', quote_ident(col ->> 'name'));
    v_text constant text := acs_private.column_text(target, col, row_name);
begin
    if v_test[1] = 'owner' and v_type = 'bigint' and v_test[3] = '' then
        return format(case when row_name is null then '%s = (select acs.current_user_id() as me)'
                           else '%s = acs.current_user_id()' end, v_column);
    elsif v_test[1] = 'item' and row_name is not null then
        return format('acs.current_item_rights(%s) >= %s', v_column, v_test[2]::integer);
    elsif v_test[1] = 'item' then
        -- Renamed, so that the host's column is not taken for one of the view's.
        if col ->> 'name' in ('partygraph_id', 'partygraph_rights') then
            perform acs_private.fail('22023', format('the name %s is reserved', col ->> 'name'),
                                     'Rename the column.');
        end if;
        return format('exists (select from acs.current_items partygraph (partygraph_id, '
                      'partygraph_rights) where partygraph_id = %s and partygraph_rights >= %s)',
                      v_column, v_test[2]::integer);
    elsif row_name is not null or probe_p and v_test[1] <> 'owner' then
        return format('acs.policy_probe(%s, %L)', v_text, v_test);
    end if;
    return format(
        case v_test[1] when 'owner' then '%3$s'
             else 'coalesce(acs.row_check(%s, %L, (select acs.row_scan(%2$L) as s)), %s)' end,
        v_text, v_test,
        (select string_agg(format('%s in (select acs.policy_values(%L) as v)',
                                  acs_private.column_text(target, l.listed), l.test), ' or ')
         from acs_private.column_lists(col, action) l));
end;
$function$;

CREATE OR REPLACE FUNCTION acs_private.row_check(target regclass, columns jsonb, action text, probe_p boolean DEFAULT false)
 RETURNS text
 LANGUAGE plpgsql
 STABLE
AS $function$
declare
    -- Whoever may write a row can make herself its owner, so that is no way to what takes more.
    v_unguarded constant text := (
        select format(' and num_nonnulls(%s) = 0', string_agg(quote_ident(c ->> 'name'), ', '))
        from jsonb_array_elements(columns) c
        where action = 'delete' and c -> 'delete' <> c -> 'write' having count(*) > 0);
    v record;
begin
    select string_agg(c.condition, ' or ' order by c.n) filter (where c.project_p) as projects,
           string_agg(c.condition, ' or ' order by c.col ->> 'holds' <> 'owner', c.n)
               filter (where not c.project_p) as others,
           count(*) filter (where c.project_p) > 1 as several_p,
           string_agg(c.value, ', ' order by c.n) filter (where c.project_p) as row_values,
           array_agg(acs_private.policy_test(c.col, action) order by c.n) filter (where c.project_p) as tests
    into v
    from (select c.col, c.n, c.col ->> 'holds' in ('project', 'key') as project_p,
                 concat(acs_private.column_check(target, c.col, action, null, probe_p),
                        case c.col ->> 'holds' when 'owner' then v_unguarded end) as condition,
                 acs_private.column_text(target, c.col) as value
          from jsonb_array_elements(columns) with ordinality c (col, n)) c;
    -- A row is behind the walls and caps of each of its projects, whichever column would let the user in.
    return '(select acs.current_system_p() as s) or ' || format(
        concat_ws(' or ',
            case when v.several_p then '(%1$s) and (num_nonnulls(%3$s) = 1 or %4$s)'
                 when v.projects is not null then '%1$s' end,
            case when v.projects is null then $f$(%2$s) and (select acs.row_admits_p('{}', '{}') as a)$f$
                 when v.others is not null then $f$(%2$s) and (select acs.row_admits_p('{}', null) as a) and %4$s$f$ end),
        v.projects, v.others, v.row_values, format('acs.row_admits_p(array[%s], %L)', v.row_values, v.tests));
end;
$function$;

CREATE OR REPLACE FUNCTION acs_private.places_check(target regclass, rule jsonb, action text)
 RETURNS text
 LANGUAGE sql
 STABLE
AS $function$
select format('num_nonnulls(%s) > 0 and %s', string_agg(quote_ident(c ->> 'name'), ', '),
              string_agg(format('(%I is null or %s)', c ->> 'name',
                                acs_private.column_check(target, c, action, null, rule ? 'by_key')), ' and '))
from jsonb_array_elements(acs_private.rule_columns(rule, 'project', 'key')) c
$function$;

CREATE OR REPLACE FUNCTION acs_private.own_policies(target regclass, permissive_p boolean)
 RETURNS text[]
 LANGUAGE plpgsql
 STABLE
AS $function$
begin
    return array(select concat_ws('/', p.polcmd, p.polroles, pg_get_expr(p.polqual, target),
                                  pg_get_expr(p.polwithcheck, target))
                 from pg_policy p
                 where p.polrelid = target and p.polpermissive = permissive_p
                   and p.polname !~ '^partygraph_(base|select|insert|update|delete|for_speed)$');
end;
$function$;

CREATE OR REPLACE FUNCTION acs_private.rule_privileges(rule jsonb)
 RETURNS SETOF text
 LANGUAGE sql
 IMMUTABLE
AS $function$
select n.value from jsonb_array_elements(acs_private.rule_columns(rule, 'project', 'key', 'parent')) c,
                    jsonb_each_text(c - '{name,holds,kind}'::text[]) n
$function$;

CREATE OR REPLACE FUNCTION acs_private.require_row_security(target regclass DEFAULT NULL::regclass)
 RETURNS void
 LANGUAGE plpgsql
 STABLE
 SET plan_cache_mode TO 'force_generic_plan'
 SET enable_seqscan TO 'off'
 SET jit TO 'off'
AS $function$
begin
    perform acs_private.fail('55000', format('row security is off on %s, or its policies are gone', c.oid::regclass),
                             'A migration may have done that. As the table''s owner, run partygraph check --repair.')
    from (select target::oid where target is not null
          union all
          select t.tgrelid from pg_depend d, lateral (select * from pg_trigger t where t.oid = d.objid offset 0) t
          where target is null and d.refclassid = 'pg_proc'::regclass and d.refobjid = 'acs.system_id'::regproc
            and d.classid = 'pg_trigger'::regclass and t.tgname = 'partygraph_secured') t (oid),
         lateral (select c.oid from pg_class c where c.oid = t.oid
                    -- With no policy at all, a table is closed.
                    and (not c.relrowsecurity
                         or not exists (select from pg_policy p where p.polrelid = c.oid and p.polname = 'partygraph_select' offset 0)
                            and exists (select from pg_policy p where p.polrelid = c.oid and p.polpermissive offset 0))
                  offset 0) c
    where exists (select from pg_roles r
                  where r.rolname = acs_private.session_role()::name and not (r.rolsuper or r.rolbypassrls)
                    and (target is not null or has_any_column_privilege(r.oid, c.oid, 'select')) offset 0);
end;
$function$;

CREATE OR REPLACE FUNCTION acs_private.table_gaps(target regclass)
 RETURNS TABLE(table_name regclass, problem text, mendable_p boolean)
 LANGUAGE plpgsql
 STABLE SECURITY DEFINER ROWS 1
 SET search_path TO 'pg_catalog', 'pg_temp'
 SET enable_seqscan TO 'off'
 SET jit TO 'off'
AS $function$
declare
    v_rule constant jsonb := acs_private.protection_rule(target);
    v_base_p constant boolean := exists (select from pg_policy p
                                         where p.polrelid = target and p.polname = 'partygraph_base');
begin
    return query
    select target, 'row security is disabled or not forced', true
    from pg_class c where c.oid = target and not (c.relrowsecurity and c.relforcerowsecurity)
    union all
    select target, a.problem, a.mendable_p from acs_private.altered_parts(target) a
    union all
    select target, format('its trigger %I is disabled', t.tgname), true
    from acs_private.protection_triggers t where t.tgrelid = target and t.tgenabled in ('D', 'R')
    union all
    select target, format('its policy %I has no effect, since it is not restrictive', p.polname), null
    from pg_policy p
    where p.polrelid = target and v_base_p and p.polpermissive and p.polname <> 'partygraph_base'
    union all
    select distinct target, format('it needs the privilege %L, which does not exist', n.value), false
    from acs_private.rule_privileges(v_rule) n (value)
    where not exists (select from acs.privileges p where p.privilege = n.value)
    union all
    select target, 'its policies are an earlier version''s, and let a user through a wall by another column', true
    from acs_private.outdated_tables o
    where o.table_oid = target and not v_rule ? 'projects' and jsonb_array_length(v_rule -> 'columns') > 1
      and acs_private.rule_columns(v_rule, 'project', 'key') <> '[]'
    union all
    -- 0.1.0 checked a row that changes partition in a BEFORE trigger.
    select distinct target, 'a trigger of its own can move a row to where the user may not write', true
    from pg_trigger o, pg_trigger t
    where o.tgrelid = target and o.tgname = 'zz_partygraph_before_move_1' and t.tgrelid = target
      and t.tgtype & 3 = 3  -- BEFORE, for each row
      and (t.tgtype & 4 <> 0 or t.tgtype & 16 <> 0 and t.tgname > o.tgname)  -- INSERT; UPDATE
      and t.tgfoid <> o.tgfoid;

    return query
    select i.inhparent::regclass, 'it shows the rows of a protected child and is not protected',
           null::boolean
    from pg_inherits i
    where i.inhrelid = target
      and not exists (select from acs_private.protected_oids o where o.table_oid = i.inhparent offset 0)
    union all
    select i.inhrelid::regclass, g.problem, g.mendable_p
    from pg_inherits i
    join pg_class c on c.oid = i.inhrelid,
    lateral (select exists (select from acs_private.protected_oids o where o.table_oid = c.oid offset 0)
             offset 0) p (protected_p),
    lateral (
        select 'its parent is protected and it is not',
               case when c.relkind <> 'f' and not v_rule ? 'projects' then true end
        where not p.protected_p
        union all
        select 'it is not protected by the same rule as its parent', true
        where p.protected_p and acs_private.protection_rule(c.oid) <> v_rule
        union all
        select 'it lacks a policy that its parent has', null
        where p.protected_p
          -- Without a permissive policy it is closed.
          and exists (select from pg_policy o where o.polrelid = c.oid and o.polpermissive)
          and not (acs_private.own_policies(target, false) <@ acs_private.own_policies(c.oid, false)
                   and (v_base_p or not exists (
                            select from pg_policy o
                            where o.polrelid = c.oid and o.polname = 'partygraph_base')
                        and acs_private.own_policies(c.oid, true)
                            <@ acs_private.own_policies(target, true)))
    ) g (problem, mendable_p)
    where i.inhparent = target;

    -- A view or a rule reads with its owner's rights. A materialized view has no row security at all,
    -- however many views lie between.
    return query
    with recursive readers (oid, rule_type, direct_p) as (
        select target::oid, null::"char", null::boolean
        union
        select w.ev_class, w.ev_type, r.oid = target
        from readers r
        join pg_depend d on d.refclassid = 'pg_class'::regclass and d.refobjid = r.oid
                        and d.classid = 'pg_rewrite'::regclass
        join pg_rewrite w on w.oid = d.objid
        where r.rule_type is null or r.rule_type = '1' and w.ev_class <> r.oid
    )
    select distinct c.oid::regclass,
           case when c.relkind = 'm'
               then format('it keeps a copy of rows of %s, without row security', target)
               else format('it reaches every row of %s, because its owner %I bypasses row security',
                           target, o.rolname) end,
           null::boolean
    from readers r join pg_class c on c.oid = r.oid join pg_roles o on o.oid = c.relowner
    where c.relkind = 'm'
       or r.direct_p and (o.rolsuper or o.rolbypassrls)
          and (r.rule_type <> '1' or not exists (
                   select from pg_options_to_table(c.reloptions) s
                   where case when s.option_name = 'security_invoker'
                             then s.option_value::boolean end));
end;
$function$;

CREATE OR REPLACE FUNCTION acs_private.fits_p(key text, type_name text)
 RETURNS boolean
 LANGUAGE sql
 IMMUTABLE PARALLEL SAFE
AS $function$
select case
    when type_name = 'uuid'
        then translate(key, '123456789abcdef', '000000000000000') = '00000000-0000-0000-0000-000000000000'
    when type_name is distinct from 'bigint' then true
    when octet_length(key) < 19 and ascii(key) > 48 and ltrim(key, '0123456789') = '' then true  -- Quickly.
    when key ~ '^(0|-?[1-9][0-9]*)$' then key::numeric between -9223372036854775808 and 9223372036854775807
end
$function$;

CREATE OR REPLACE FUNCTION acs_private.current_groups(min_rights integer)
 RETURNS bigint[]
 LANGUAGE plpgsql
 STABLE PARALLEL SAFE
AS $function$
declare
    v_user_id constant bigint := acs.current_user_id();
begin
    if min_rights <= 1 then
        return array(select distinct m.group_id from acs.group_approved_member_map m
                     where m.member_id = v_user_id);
    end if;
    return array(select distinct m.group_id from acs_private.direct_memberships m
                 where m.member_id = v_user_id and m.rights >= min_rights);
end;
$function$;

CREATE OR REPLACE FUNCTION acs_private.current_keys(privilege text, kind text, directly_p boolean DEFAULT false)
 RETURNS text[]
 LANGUAGE plpgsql
 STABLE PARALLEL SAFE
AS $function$
#variable_conflict use_variable
declare
    v_user_id constant bigint := acs_private.named_user_id();
    v_now constant timestamptz := clock_timestamp();
    v_keys text[] := '{}';
    v_part text[];
begin
    for v_part in
        select r.project_keys from acs_private.reach(v_user_id, v_now, privilege, coalesce(kind, ''), directly_p) r
    loop
        v_keys := v_keys || v_part;
    end loop;
    return v_keys;
end;
$function$;

CREATE OR REPLACE FUNCTION acs_private.current_contents(privilege text, kind text, parent_kind text, rows_p boolean)
 RETURNS text[]
 LANGUAGE plpgsql
 STABLE PARALLEL SAFE
AS $function$
#variable_conflict use_variable
declare
    v_user_id constant bigint := acs_private.named_user_id();
    v_now constant timestamptz := clock_timestamp();
    v_ids bigint[];
    v_keys text[];
    v_mixed_ids bigint[];
    v_waiting_p boolean := not acs_private.calm_p();
begin
    if v_waiting_p then  -- On its own, since a standby cannot even plan this.
        v_waiting_p := exists (select from acs_private.waiting_projects w where w.parent_key is not null);
    end if;
    if v_waiting_p or exists (select from acs_private.drifted_kinds d where d.kind = kind) then
        return case when rows_p then acs_private.current_keys(privilege, kind) else '{}' end;
    elsif not exists (select from acs_private.apart_projects a where a.kind = kind) then
        return acs_private.current_keys(privilege, case when rows_p then kind else parent_kind end, rows_p);
    end if;

    select array_agg(k.id), array_agg(k.key) into v_ids, v_keys
    from (select unnest(r.project_ids), unnest(r.project_keys)
          from acs_private.reach(v_user_id, v_now, privilege, parent_kind, false) r) k (id, key);
    v_mixed_ids := array(select distinct a.parent_id from acs_private.apart_projects a
                         where a.kind = kind and a.parent_id = any (v_ids));
    if not rows_p then
        return case when v_mixed_ids = '{}' then coalesce(v_keys, '{}') else array(
            select k.key from (select unnest(v_ids), unnest(v_keys)) k (id, key)
            where k.id not in (select unnest(v_mixed_ids))) end;
    end if;

    v_ids := array(select a.project_id from acs_private.apart_projects a
                   where a.kind = kind and a.parent_id = any (v_mixed_ids));
    v_ids := array(select unnest(v_ids)
                   except
                   select h.project_id from acs_private.held(v_ids, v_user_id) h,
                                            acs_private.giving(h.privilege, privilege));
    return acs_private.current_keys(privilege, kind, true) || array(
        select p.project_key
        from unnest(v_mixed_ids) m (id),
             lateral (select * from acs.projects p where p.parent_id = m.id offset 0) p
        where p.kind = kind and p.project_id not in (select unnest(v_ids)));
end;
$function$;

CREATE OR REPLACE FUNCTION acs_private.current_values(test text[])
 RETURNS text[]
 LANGUAGE plpgsql
 STABLE PARALLEL SAFE
 SET plan_cache_mode TO 'force_generic_plan'
 SET enable_seqscan TO 'off'
 SET enable_bitmapscan TO 'off'
 SET enable_sort TO 'off'
 SET jit TO 'off'
AS $function$
#variable_conflict use_variable
declare
    v_user_id constant bigint := acs_private.named_user_id();
    v_now constant timestamptz := clock_timestamp();
begin
    case test[1]
        when 'owner' then
            return case when test[3] <> '' then acs.current_subjects(test[3]) else array(
                select u.external_id from acs.users u where u.user_id = (select acs.current_user_id())) end;
        when 'group' then
            return acs_private.current_groups(test[2]::integer);
        when 'project' then
            if not (select t.tree_p from acs_private.project_shape t) then
                return coalesce((acs_private.project_page(v_user_id, test[2], null, null, 0)).project_ids, '{}');
            end if;
            return array(select unnest(r.project_ids) from acs_private.reach(v_user_id, v_now, test[2], null, false) r);
        when 'key' then
            return acs_private.current_keys(test[2], test[3]);
        when 'parent', 'row' then
            return acs_private.current_contents(test[2], test[3], coalesce(test[4], ''), test[1] = 'row');
        else
            return '{}';
    end case;
end;
$function$;

CREATE OR REPLACE FUNCTION acs_private.tested_project(value text, test text[])
 RETURNS bigint
 LANGUAGE sql
 STABLE
AS $function$
select case when test[1] = 'project' then nullif(value, '')::bigint else acs_project.id(value, test[3]) end
$function$;

CREATE OR REPLACE FUNCTION acs_private.passes_p(value text, test text[])
 RETURNS boolean
 LANGUAGE plpgsql
 STABLE
AS $function$
begin
    if test[1] = 'group' then
        return acs_group.rights(nullif(value, '')::bigint, acs.current_user_id()) >= test[2]::integer;
    elsif test[1] = 'item' then
        return acs.current_item_rights(value::bigint) >= test[2]::integer;
    elsif test[1] = 'cap' then
        return exists (select from unnest(test[4:]) c (cap) where acs_private.may_cap_p(
            acs_private.tested_project(value, test), acs_private.named_user_id(), c.cap, test[2]));
    end if;
    return acs_permission.permission_p(acs_private.tested_project(value, test), acs_private.named_user_id(), test[2]);
end;
$function$;

CREATE OR REPLACE FUNCTION acs_private.short_list_p(test text[], value text, probes bigint)
 RETURNS boolean
 LANGUAGE plpgsql
 STABLE
 SET plan_cache_mode TO 'force_generic_plan'
 SET enable_seqscan TO 'off'
 SET enable_bitmapscan TO 'off'
 SET jit TO 'off'
AS $function$
#variable_conflict use_variable
declare
    v_user_id constant bigint := acs_private.named_user_id();
    v_now constant timestamptz := clock_timestamp();
    v_kind text := nullif(test[3], '');
begin
    if test[1] = 'group' then
        return true;
    elsif test[1] = 'row' then
        v_kind := coalesce((select a.kind from acs.projects p join acs.projects a on a.project_id = p.parent_id
                            where p.kind = v_kind and p.project_key = value
                              and not exists (select from acs_private.drifted_kinds d where d.kind = v_kind)), v_kind);
    end if;
    -- A probe costs about as much as 150 entries of a list, or 30 grants. Most queries of a few rows stay so,
    -- and are spared counting many grants.
    if not acs_private.reach_within_p(v_user_id, v_kind, 150 * (probes + 1), greatest(10, 30 * (probes - 4))) then
        return false;
    elsif test[1] <> 'row' or not exists (select from acs_private.apart_projects a where a.kind = test[3]) then
        return true;
    end if;
    -- Each row that is set apart costs the list about a quarter of a probe.
    perform from acs_private.apart_projects a
    where a.kind = test[3] and a.parent_id = any (array(
        select unnest(r.project_ids) from acs_private.reach(v_user_id, v_now, test[2], v_kind, false) r))
    offset 4 * probes limit 1;
    return not found;
end;
$function$;

CREATE OR REPLACE FUNCTION acs_private.all_pass_p(values_given text[], test text[])
 RETURNS boolean
 LANGUAGE plpgsql
 STABLE
AS $function$
begin
    if cardinality(values_given) > 8 and test[1] <> 'item' then
        if acs_private.short_list_p(test, null, cardinality(values_given)) then
            return not exists (select unnest(values_given)
                               except
                               select unnest(acs_private.current_values(test)));
        end if;
    end if;
    return not exists (select from unnest(values_given) v (value)
                       where acs_private.passes_p(v.value, test) is not true);
end;
$function$;

CREATE OR REPLACE FUNCTION acs_private.probe_row(value text, test text[], secret uuid, state text)
 RETURNS boolean
 LANGUAGE plpgsql
 STABLE STRICT SECURITY DEFINER COST 1
 SET search_path TO 'pg_catalog', 'pg_temp'
AS $function$
#variable_conflict use_variable
declare
    -- Neighbouring rows often share a project. The secret lasts for one query and is seen by nobody, so
    -- the remembered answer can be neither forged nor stale.
    v_hash constant text := encode(sha256(uuid_send(secret) || textsend(value)), 'hex');
    v_before constant bigint := case when length(state) > 32 then substr(state, 33)::bigint else 0 end;
    v_passes_p boolean := case left(state, 32) when left(v_hash, 32) then true when right(v_hash, 32) then false end;
    v_work constant bigint := v_before + case when v_passes_p is null then 8 else 1 end;
begin
    -- Whenever the work has doubled, see whether the list would cost no more. So a query costs a few
    -- times what the better way would.
    if v_work >= (case when v_passes_p is null then 16 else 64 end) and v_work # v_before > v_before then
        if acs_private.short_list_p(test, value, v_work / 8) then
            state := set_config(acs_private.scan_setting(test), 'all', true);
            return null;
        end if;
    end if;
    v_passes_p := coalesce(v_passes_p, acs_private.passes_p(value, test));
    state := set_config(acs_private.scan_setting(test),
                        case when v_passes_p then left(v_hash, 32) else right(v_hash, 32) end || v_work, true);
    return v_passes_p;
end;
$function$;

CREATE OR REPLACE FUNCTION acs_private.listed_mark()
 RETURNS text
 LANGUAGE sql
 STABLE
RETURN ('listed '::text || (EXTRACT(epoch FROM statement_timestamp()))::text);

CREATE OR REPLACE FUNCTION acs_private.start_scan(test text[])
 RETURNS boolean
 LANGUAGE plpgsql
 STABLE
AS $function$
declare
    v_name constant text := acs_private.scan_setting(test);
begin
    return set_config(v_name, case current_setting(v_name, true) when acs_private.listed_mark() then 'all'
                              else '' end, true) = 'all';
end;
$function$;

CREATE OR REPLACE FUNCTION acs_private.replication_problems(tables regclass[])
 RETURNS TABLE(severity text, table_name regclass, problem text, hint text)
 LANGUAGE plpgsql
 STABLE
AS $function$
#variable_conflict use_variable
begin
    return query
    select distinct 'warning', c.oid::regclass,
           format('is published, and a subscription that connects as %I would start with none of '
                  'its rows', r.rolname),
           format('Before subscribing: alter role %I bypassrls', r.rolname)
    from pg_publication_tables p
    join pg_namespace n on n.nspname = p.schemaname
    join pg_class c on c.relnamespace = n.oid and c.relname = p.tablename
    join pg_roles r on r.rolreplication and r.rolcanlogin and not (r.rolsuper or r.rolbypassrls)
    where c.oid = any (tables) and has_any_column_privilege(r.oid, c.oid, 'select');

    -- From PostgreSQL 16 the table's owner applies the changes, unless run_as_owner is set.
    return query execute format($query$
        select 'fault', c.oid::regclass,
               format('halts subscription %%I, whose changes %%I applies under row security',
                      s.subname, r.rolname),
               'Give the subscription an owner with BYPASSRLS and, from PostgreSQL 16, '
               'run_as_owner = true.'
        from pg_subscription_rel t
        join pg_subscription s on s.oid = t.srsubid
        join pg_class c on c.oid = t.srrelid
        join pg_roles r on r.oid = case when %s then s.subowner else c.relowner end
        where c.oid = any ($1) and not (r.rolsuper or r.rolbypassrls)$query$,
        case when current_setting('server_version_num')::integer < 160000 then 'true'
             else 's.subrunasowner' end)
    using tables;
end;
$function$;

CREATE OR REPLACE FUNCTION acs_private.cap_columns(target regclass, rule jsonb DEFAULT NULL::jsonb)
 RETURNS TABLE(name text, cap text, on_sql text)
 LANGUAGE sql
 STABLE
AS $function$
select c ->> 'name', c ->> 'cap',
       format(case acs_private.column_type(target, c ->> 'name') when 'boolean' then '(r.%I is true)'
                   else '(num_nulls(r.%I) = 0)' end, c ->> 'name')
from jsonb_array_elements(acs_private.rule_columns(coalesce(rule, (acs_private.recorded_rule(target)).rule), 'cap')) c
$function$;

CREATE OR REPLACE FUNCTION acs_private.cap_rows_sql(target regclass, rule jsonb, source text)
 RETURNS text
 LANGUAGE sql
 STABLE
AS $function$
select string_agg(format('select row_number() over () as n, r.%I::text collate "default" as key, %L::text as cap, '
                         '%s as on_p, row(r.%I) as value from %s r',
                         acs_private.rule_column(rule, 'key') ->> 'name', c.cap, c.on_sql, c.name, source), ' union all ')
from acs_private.cap_columns(target, rule) c
$function$;

CREATE OR REPLACE FUNCTION acs_private.cap_check(target regclass, rule jsonb)
 RETURNS text
 LANGUAGE sql
 STABLE
AS $function$
-- Never null, or the probe would run for every row that she does not have.
select format($f$ or (select current_setting('partygraph.capping', true) = 'on' is true as c) and acs.policy_probe(%s, %L)$f$,
              acs_private.column_text(target, k.col), array['cap', k.col ->> 'read', k.col ->> 'kind'] || array_agg(c.cap))
from acs_private.rule_column(rule, 'key') k (col), acs_private.cap_columns(target, rule) c group by k.col
$function$;

CREATE OR REPLACE FUNCTION acs_private.cap_statements(target regclass, rule jsonb)
 RETURNS SETOF text
 LANGUAGE plpgsql
 STABLE
AS $function$
declare
    v_key constant jsonb := acs_private.rule_column(rule, 'key');
    v_names constant text := (select string_agg(quote_ident(c.name), ', ') from acs_private.cap_columns(target, rule) c);
begin
    perform acs_private.require_cap(c.cap),
            case when (select count(*) from jsonb_array_elements(rule -> 'columns') o
                       where o ->> 'name' = c.name or o ->> 'cap' = c.cap) > 1
                then acs_private.fail('22023', format('column %I or cap %L is named twice', c.name, c.cap),
                                      'Give each cap one column, which holds nothing else.') end
    from acs_private.cap_columns(target, rule) c;
    return query
    select format($f$create trigger %I %s on %s %s execute function acs.on_project_row(%L, 'caps')$f$,
                  t.name, t.event, target, t.level, v_key ->> 'kind')
    from (values
        ('partygraph_capping', 'before update of ' || v_names, 'for each statement'),
        ('0_partygraph_frozen', 'before update', format(
            $f$for each row when (current_setting('partygraph.capping', true) <> '' and row_security_active(%L::regclass)
                                  and not (acs.current_system_p() or %s))$f$,
            target, acs_private.column_check(target, v_key, 'write', 'old'))),
        ('partygraph_insert_caps', 'after insert', 'referencing new table as new_rows for each statement'),
        ('partygraph_update_caps', 'after update',
         'referencing old table as old_rows new table as new_rows for each statement')) t (name, event, level)
    where v_names is not null;
end;
$function$;

CREATE OR REPLACE FUNCTION acs_private.cap_trigger_sql(target regclass, kind text, event text)
 RETURNS text
 LANGUAGE plpgsql
AS $function$
declare
    v_rule constant jsonb := acs_private.row_rule(target, kind);
begin
    if event = 'BEFORE STATEMENT UPDATE' then
        return $f$select acs_private.put_setting('capping', 'on')$f$;
    elsif event = 'BEFORE ROW UPDATE' then
        return (select format('select acs_private.refuse(acs_private.named_user_id(), %L, %L) '
                              'where record_image_ne(row(%s), row(%s))',
                              format('change more of this %s than its caps', kind),
                              format('the privilege %L', acs_private.rule_column(v_rule, 'key') ->> 'write'),
                              string_agg(format('($1).%I', a.attname), ', '), string_agg(format('($2).%I', a.attname), ', '))
                from pg_attribute a
                where a.attrelid = target and a.attnum > 0 and not a.attisdropped and a.attgenerated = ''
                  and a.attname not in (select c.name from acs_private.cap_columns(target, v_rule) c));
    end if;
    -- Not back to empty: a statement around this one may still need its rows kept to those columns.
    perform acs_private.put_setting('capping', 'done') where acs_private.setting('capping') = 'on';
    -- The two tables list the rows in the same order.
    return format(
        'select acs_private.follow_caps(%L, array_agg(n.key), array_agg(n.cap), array_agg(o.on_p), array_agg(n.on_p))
         from (%s) n %s having count(*) > 0', v_rule, acs_private.cap_rows_sql(target, v_rule, 'new_rows'),
        case event when 'AFTER STATEMENT INSERT' then ', (select null::boolean) o (on_p) where n.on_p' else format(
            'join (%s) o using (n, cap) where record_image_ne(n.value, o.value)',
            acs_private.cap_rows_sql(target, v_rule, 'old_rows')) end);
end;
$function$;

CREATE OR REPLACE FUNCTION acs_private.follow_caps(rule jsonb, keys text[], caps text[], were_on boolean[], are_on boolean[])
 RETURNS void
 LANGUAGE plpgsql
AS $function$
declare
    v_key constant jsonb := acs_private.rule_column(rule, 'key');
    v_user_id constant bigint := acs_private.named_user_id();
    v_ids constant bigint[] := array(select acs_project.id(unnest(keys), v_key ->> 'kind'));
    v_before text[];
begin
    perform from acs.projects p where p.project_id = any (v_ids) order by p.project_id for no key update;
    -- Whoever a cap spares may add a row under it, as an author does a draft.
    perform acs_private.require_capping(v_user_id, r.id, r.cap)
    from unnest(v_ids, caps, were_on, are_on) r (id, cap, was_p, on_p) join acs.caps k using (cap)
    where v_user_id is not null and not acs_permission.permission_p(
        r.id, v_user_id, case when r.was_p is null then k.unless when r.was_p = r.on_p then v_key ->> 'write' end);
    -- A trigger of the host's has changed the row again, and is heard before the first change.
    perform acs_private.fail('55000', format('cap %L of the %s %L changes twice in one statement', r.cap, p.kind, p.project_key),
                             'Set the column in a BEFORE trigger. If no trigger sets it, run partygraph check.')
    from unnest(v_ids, caps, were_on, are_on) r (id, cap, was_p, on_p) join acs.projects p on p.project_id = r.id
    where pg_trigger_depth() > 1 and r.was_p <> r.on_p and r.on_p = coalesce(r.cap = any (p.caps), false);
    v_before := acs_private.begin_row_writing();
    perform acs_private.put_row_caps(v_key ->> 'kind', array_agg(r.key), r.cap, r.on_p)
    from unnest(keys, caps, were_on, are_on) r (key, cap, was_p, on_p)
    where r.was_p is distinct from r.on_p group by r.cap, r.on_p;
    perform acs_private.end_row_writing(v_before);
end;
$function$;

CREATE OR REPLACE FUNCTION acs_private.put_row_caps(kind text, keys text[], cap text, on_p boolean)
 RETURNS void
 LANGUAGE plpgsql
AS $function$
begin
    perform acs_private.require_current_policies('caps', true) where on_p;
    perform acs_private.put_caps(acs_private.row_project_ids(kind, keys), cap, on_p);
end;
$function$;

CREATE OR REPLACE FUNCTION acs_private.cap_drift(target regclass, rule jsonb, OUT uncapped text[], OUT capped text[])
 RETURNS record
 LANGUAGE plpgsql
AS $function$
begin
    if acs_private.rule_column(rule, 'cap') is not null then
        execute format('select array_agg(r.key) filter (where r.on_p), array_agg(r.key) filter (where not r.on_p)
                        from (%s) r join acs.projects p on p.kind = $1 and p.project_key = r.key
                        where r.on_p <> coalesce(r.cap = any (p.caps), false)',
                       acs_private.cap_rows_sql(target, rule, target::text))
        into uncapped, capped using acs_private.rule_column(rule, 'key') ->> 'kind';
    end if;
end;
$function$;

CREATE OR REPLACE FUNCTION acs_private.name_sql(rule jsonb, row_name text)
 RETURNS text
 LANGUAGE plpgsql
 STABLE
AS $function$
declare
    v_name constant text := acs_private.rule_column(rule, 'name') ->> 'name';
begin
    return case when v_name is null then 'null::text' else format(
        $f$case when left(%1$s.%2$I::text collate "C", 200) !~ %3$L
                then left(%1$s.%2$I::text, 200) end collate "default"$f$,
        row_name, v_name,
        format('^(%s|%s)*$', acs_private.blank_pattern(), acs_private.invisible_pattern())) end;
end;
$function$;

CREATE OR REPLACE FUNCTION acs_private.rows_sql(rule jsonb, source text)
 RETURNS text
 LANGUAGE plpgsql
 STABLE
AS $function$
declare
    v_parents constant jsonb := jsonb_path_query_array(rule, '$.columns[*] ? (@.holds == "parent")');
    v_kind text := quote_nullable(v_parents -> 0 ->> 'kind');
    v_key text := 'r.' || quote_ident(v_parents -> 0 ->> 'name') || '::text';
    v_above text;
begin
    if jsonb_array_length(v_parents) > 1 then
        -- Of the [kind, key] in each column that is set, the first is the parent.
        select format('to_jsonb(array_remove(array[%s], null))', string_agg(format(
                   'case when r.%1$I is not null then jsonb_build_array(%2$L, r.%1$I::text) end',
                   c.col ->> 'name', c.col ->> 'kind'), ', ' order by c.n))
        into v_above from jsonb_array_elements(v_parents) with ordinality c (col, n);
        v_kind := format($f$coalesce(%s -> 0 ->> 0, '')$f$, v_above);
        v_key := format('(%s -> 0 ->> 1)', v_above);
    end if;
    return format('select r.%I::text collate "default" as row_key, %s::text as parent_kind, '
                  '%s collate "default" as parent_key, %s as row_name, %s as above from %s r',
                  acs_private.rule_column(rule, 'key') ->> 'name', v_kind, coalesce(v_key, 'null::text'),
                  acs_private.name_sql(rule, 'r'), coalesce(v_above || ' - 0', 'null::jsonb'), source);
end;
$function$;

CREATE OR REPLACE FUNCTION acs_private.rule_column(rule jsonb, holds text)
 RETURNS jsonb
 LANGUAGE plpgsql
 IMMUTABLE
AS $function$
begin
    return jsonb_path_query_first(rule, '$.columns[*] ? (@.holds == $holds)', jsonb_build_object('holds', holds));
end;
$function$;

CREATE OR REPLACE FUNCTION acs_private.row_rule(target regclass, kind text)
 RETURNS jsonb
 LANGUAGE plpgsql
 STABLE
AS $function$
declare
    v_rule constant jsonb := (acs_private.recorded_rule(target)).rule;
begin
    if acs_private.rule_column(v_rule, 'key') ->> 'kind' is distinct from kind then
        perform acs_private.fail('55000', format('%s has lost its rule', target),
                                 'Call acs.protect_as_projects again.');
    end if;
    -- Any table's owner can write a rule, and no cast of hers may run with our rights.
    perform acs_private.key_type(target, c),
            case when c ->> 'holds' <> 'name' then acs_private.require_sound_column(target, c) end
    from jsonb_array_elements(v_rule -> 'columns') c
    where not exists (select from pg_attribute a
                      where a.attrelid = target and a.attname = (c ->> 'name')::name and a.attgenerated = ''
                        and a.atttypid = any ('{integer,bigint,text,varchar,uuid}'::regtype[]) offset 0);
    return v_rule;
end;
$function$;

CREATE OR REPLACE FUNCTION acs_private.column_faults(target regclass, col jsonb)
 RETURNS TABLE(problem text, hint text)
 LANGUAGE sql
 STABLE
AS $function$
select format(f.problem, a.attname, target), f.hint
from pg_attribute a,
     lateral (
         select 'column %I of %s is virtual, and so is null to a trigger',
                'Make it GENERATED ALWAYS AS (…) STORED, or an ordinary column, and protect the table again.'
         where a.attgenerated = 'v'
         union all
         select 'a foreign key sets column %I of %s to its default, which moves rows unchecked',
                'Give the foreign key another action, such as SET NULL or CASCADE.'
         where col ->> 'holds' not in ('parent', 'name')
           and (a.atthasdef or (select t.typdefault from pg_type t where t.oid = a.atttypid) is not null)
           and exists (select from pg_constraint k
                       where k.conrelid = target and a.attnum = any (k.conkey)
                         and 'd' in (k.confdeltype, k.confupdtype))) f (problem, hint)
where a.attrelid = target and a.attname = (col ->> 'name')::name
$function$;

CREATE OR REPLACE FUNCTION acs_private.require_sound_column(target regclass, col jsonb)
 RETURNS void
 LANGUAGE plpgsql
 STABLE
AS $function$
begin
    perform acs_private.fail('22023', f.problem, f.hint) from acs_private.column_faults(target, col) f;
end;
$function$;

CREATE OR REPLACE FUNCTION acs_private.row_kinds()
 RETURNS TABLE(kind text, target regclass)
 LANGUAGE sql
 STABLE
AS $function$
select convert_from(rtrim(t.tgargs, decode('00', 'hex')), getdatabaseencoding()), t.tgrelid::regclass
from pg_depend d,
     lateral (select * from pg_trigger t where t.oid = d.objid and t.tgname = 'partygraph_new' offset 0) t
where d.refclassid = 'pg_proc'::regclass and d.refobjid = to_regproc('acs.on_project_row')
  and d.classid = 'pg_trigger'::regclass
$function$;

CREATE OR REPLACE FUNCTION acs_private.child_kinds(parent_kind text)
 RETURNS TABLE(kind text, parent jsonb)
 LANGUAGE sql
 STABLE
AS $function$
select k.kind, c.col
from acs_private.row_kinds() k, acs_private.recorded_rule(k.target) r,
     jsonb_array_elements(acs_private.rule_columns(r.rule, 'parent')) c (col)
where c.col ->> 'kind' = parent_kind
$function$;

CREATE OR REPLACE FUNCTION acs_private.row_turn()
 RETURNS jsonb
 LANGUAGE sql
 STABLE
RETURN to_jsonb(acs_private.setting('row_turn'::text));

CREATE OR REPLACE FUNCTION acs_private.calm_p()
 RETURNS boolean
 LANGUAGE sql
 STABLE
RETURN (acs_private.setting('row_turn'::text) = ''::text);

CREATE OR REPLACE FUNCTION acs_private.next_row_turn()
 RETURNS text
 LANGUAGE sql
RETURN acs_private.put_setting('row_turn'::text, (((('0'::text || acs_private.setting('row_turn'::text)))::bigint + 1))::text);

CREATE OR REPLACE FUNCTION acs_private.stale_references(target regclass, event text)
 RETURNS text
 LANGUAGE plpgsql
 STABLE
AS $function$
begin
    return (select case when bool_or(k.condeferrable) then 'transaction' when count(*) > 0 then 'statement' end
            from pg_depend d, lateral (select * from pg_constraint k where k.oid = d.objid offset 0) k
            where d.refclassid = 'pg_class'::regclass and d.refobjid = target
              and d.classid = 'pg_constraint'::regclass and k.confrelid = target
              and case event when 'DELETE' then k.confdeltype else k.confupdtype end in ('a', 'd'));
end;
$function$;

CREATE OR REPLACE FUNCTION acs_private.refuse_key(kind text, key text)
 RETURNS boolean
 LANGUAGE sql
RETURN acs_private.fail('23505'::text, format('the key %L cannot pass from one %s to another while rows may still refer to it'::text, key, kind), 'Update the row that has it, choose another key, or reuse this one in a later transaction.'::text);

CREATE OR REPLACE FUNCTION acs_private.give_up_keys(target regclass, kind text, keys text[], event text)
 RETURNS text[]
 LANGUAGE plpgsql
AS $function$
#variable_conflict use_variable
declare
    v_stale constant text :=
        case when acs_private.named_user_id() is not null then acs_private.stale_references(target, event) end;
    v_taken text[];
begin
    with taken as (
        delete from acs_private.notes n
        where n.key = any (keys) and n.topic = 'taken ' || kind and n.value = acs_private.row_turn()
        returning n.key
    )
    select array_agg(t.key) into v_taken from taken t;
    if v_taken is not null and event = 'UPDATE' then
        perform acs_private.refuse_key(kind, v_taken[1]);
    end if;
    -- Any other note is of a project that was not hers to delete, or has a later turn from a function
    -- that this statement called. Either way the project that she would be judged by is not this row's.
    perform acs_private.refuse_key(kind, n.key) from acs_private.notes n
    where n.key = any (keys) and n.topic = 'taken ' || kind and acs_private.named_user_id() is not null;
    if v_stale is not null then
        perform acs_private.add_notes('given up ' || kind, keys,
                                      case v_stale when 'statement' then acs_private.row_turn() end);
    end if;
    return array(select unnest(keys) except select unnest(v_taken) collate "default");
end;
$function$;

CREATE OR REPLACE FUNCTION acs_private.take_keys(target regclass, kind text, keys text[])
 RETURNS void
 LANGUAGE plpgsql
AS $function$
#variable_conflict use_variable
declare
    v_ids constant bigint[] := acs_private.row_project_ids(kind, keys);
    v_user_id bigint;
begin
    if v_ids = '{}' and acs_private.calm_p() then
        return;
    elsif v_ids <> '{}' then
        perform acs_private.next_row_turn() where acs_private.calm_p();
        perform acs_private.fail('23505',
            format('the key %L is still that of a %s with others inside it',
                   (select p.project_key from acs.projects p where p.project_id = c.parent_id), kind),
            'Move or delete those first, or choose another key.')
        from acs.projects c
        where c.project_id in (select unnest(acs_private.subtrees(v_ids)) except select unnest(v_ids))
          and c.parent_id = any (v_ids);
        v_user_id := acs_private.named_user_id();
        perform acs_private.add_notes('taken ' || kind, array_agg(p.project_key), case
                    when v_user_id is null or acs.administrator_p(v_user_id)
                         or bool_and(acs_permission.permission_p(p.project_id, v_user_id, (
                                select acs_private.rule_column(acs_private.row_rule(target, kind), 'key') ->> 'delete')))
                    then acs_private.row_turn() end),
                case when v_user_id is not null and acs_private.stale_references(target, 'DELETE') is not null
                    then acs_private.refuse_key(kind, min(p.project_key)) end
        from acs.projects p where p.project_id = any (v_ids);
        delete from acs_private.waiting_projects w where w.project_id = any (v_ids);
        delete from acs.projects p where p.project_id = any (v_ids);
    end if;
    perform acs_private.refuse_key(kind, n.key) from acs_private.notes n
    where n.key = any (keys) and n.topic = 'given up ' || kind
      and (n.value is null or n.value = acs_private.row_turn()) and acs_private.named_user_id() is not null;
end;
$function$;

CREATE OR REPLACE FUNCTION acs_private.row_project_ids(kind text, keys text[])
 RETURNS bigint[]
 LANGUAGE plpgsql
 STABLE
AS $function$
#variable_conflict use_variable
begin
    return array(select p.project_id from unnest(keys) k (key),
                 lateral (select p.project_id from acs.projects p
                          where p.kind = kind and p.project_key = k.key offset 0) p);
end;
$function$;

CREATE OR REPLACE FUNCTION acs_private.require_privilege_on(user_id bigint, project_ids bigint[], privilege text, deed text)
 RETURNS void
 LANGUAGE plpgsql
AS $function$
begin
    if user_id is null or project_ids is null then
        return;
    elsif acs_private.stamped('acting') is not null then
        perform acs_private.hold_access(project_ids, user_id);
    end if;
    perform acs_private.refuse(user_id, deed, format('the privilege %L', privilege))
    from unnest(project_ids) i (id) where not acs_permission.permission_p(i.id, user_id, privilege);
end;
$function$;

CREATE OR REPLACE FUNCTION acs_private.judge_rows(rule jsonb, keys text[], action text, deed text)
 RETURNS void
 LANGUAGE plpgsql
AS $function$
declare
    v_key constant jsonb := acs_private.rule_column(rule, 'key');
    v_user_id constant bigint := acs_private.named_user_id();
begin
    if v_user_id is not null and not acs_private.held_administrator_p(v_user_id) then
        perform acs_private.require_privilege_on(
            v_user_id, array(select acs_project.id(unnest(keys), v_key ->> 'kind')), v_key ->> action,
            format(deed, v_key ->> 'kind'));
    end if;
end;
$function$;

CREATE OR REPLACE FUNCTION acs_private.grant_to_creator(project_ids bigint[], user_id bigint, rule jsonb)
 RETURNS void
 LANGUAGE plpgsql
AS $function$
#variable_conflict use_variable
declare
    v_key constant jsonb := acs_private.rule_column(rule, 'key');
    v_level constant integer := (select l.access_level from acs.access_levels l where l.level_name = v_key ->> 'creator');
    -- Not before a row is in its place, and so behind the walls and under the caps there.
    v_ids constant bigint[] := array(
        select p.project_id from acs.projects p
        where p.project_id = any (project_ids) and p.kind = v_key ->> 'kind' and p.creation_user = user_id
          and p.creation_date >= transaction_timestamp()
          and (acs_private.calm_p() or not acs_private.unplaced_p(p.project_id)));
begin
    if acs_private.stand_in(user_id) is not null then
        return;  -- A link is whoever holds it.
    elsif v_level is null then
        insert into acs.permissions (project_id, party_id, privilege, creation_user)
        select unnest(v_ids), user_id, v_key ->> 'creator', user_id on conflict do nothing;
    else
        insert into acs.project_shares (project_id, party_id, access_level, creation_user)
        select unnest(v_ids), user_id, v_level, user_id on conflict do nothing;
    end if;
end;
$function$;

CREATE OR REPLACE FUNCTION acs_private.remove_row_projects(target regclass, rule jsonb, keys text[])
 RETURNS bigint[]
 LANGUAGE plpgsql
AS $function$
declare
    v_kind constant text := acs_private.rule_column(rule, 'key') ->> 'kind';
    v_keys constant text[] := acs_private.give_up_keys(target, v_kind, keys, 'DELETE');
    v_ids constant bigint[] := acs_private.row_project_ids(v_kind, v_keys);
begin
    -- A project stays while any is inside it, so these still have what they had before the statement.
    perform acs_private.judge_rows(rule, v_keys, 'delete', 'delete this %s');
    insert into acs_private.waiting_projects (project_id, gone_p) select unnest(v_ids), true
    on conflict on constraint waiting_projects_pk do update set gone_p = true;
    return v_ids;
end;
$function$;

CREATE OR REPLACE FUNCTION acs_private.begin_row_writing()
 RETURNS text[]
 LANGUAGE plpgsql
AS $function$
begin
    -- With Django, for one, constraints may have been made immediate.
    set constraints acs_private.waiting_projects_settled, acs_private.row_ancestors_above deferred;
    return array[acs_private.begin_allowed(true), acs_private.put_setting('row_writing', acs_private.transaction_stamp())];
end;
$function$;

CREATE OR REPLACE FUNCTION acs_private.end_row_writing(before text[])
 RETURNS void
 LANGUAGE plpgsql
AS $function$
begin
    perform acs_private.end_allowed(before[1]), acs_private.put_setting('row_writing', before[2]);
end;
$function$;

CREATE OR REPLACE FUNCTION acs_private.checked_column(target regclass, col jsonb)
 RETURNS jsonb
 LANGUAGE plpgsql
 STABLE
AS $function$
declare
    v_holds constant text := col ->> 'holds';
    v_action text;
    v_rank integer;
    v_highest integer;
begin
    perform acs_private.require_value('sort of column', v_holds),
            acs_private.check_choice(v_holds, 'sort of column',
                                     'group', 'project', 'owner', 'item', 'key', 'parent', 'name', 'cap'),
            acs_private.key_type(target, col), acs_private.require_sound_column(target, col);
    if v_holds in ('key', 'parent') then
        perform acs_private.require_value('kind of project', col ->> 'kind');
    end if;
    if v_holds in ('key', 'parent', 'owner') and col ->> 'kind' = '' then
        perform acs_private.fail('22023', format('the kind or issuer of column %I is empty',
                                                 col ->> 'name'), 'Give a name.');
    end if;

    foreach v_action in array case when v_holds in ('owner', 'name', 'cap') then '{}'
                                   when v_holds = 'parent' then '{create,move}'
                                   else '{read,write,delete}' end::text[] loop
        col := col || jsonb_build_object(v_action, acs_private.checked_need(col, v_action));
        v_rank := case when v_holds in ('group', 'item') then (col ->> v_action)::integer
                       else (select l.access_level from acs.access_levels l
                             where l.level_name = col ->> v_action) end;
        if v_rank < v_highest and v_holds <> 'parent' then
            perform acs_private.fail('22023',
                case v_action when 'write' then 'writing would need less than reading'
                              else 'deleting would need less than reading or writing' end,
                'Give levels and rights that do not fall from reading to writing to deleting.');
        end if;
        v_highest := greatest(v_highest, v_rank);
    end loop;
    perform acs_private.require_privilege(col ->> a) from unnest('{insert,creator}'::text[]) a where col ? a;
    return jsonb_strip_nulls(col);
end;
$function$;

CREATE OR REPLACE FUNCTION acs_private.each_column(target regclass, col jsonb)
 RETURNS SETOF jsonb
 LANGUAGE plpgsql
 STABLE
AS $function$
declare
    v_list_p constant boolean := col ->> 'name' like '{_%}' and not exists (
        select from pg_attribute a where a.attrelid = target and a.attname = col ->> 'name');
    v_names constant text[] := case when v_list_p then (col ->> 'name')::text[] else array[col ->> 'name'] end;
    v_kinds constant text[] := case when col ->> 'holds' in ('key', 'parent')
                                         and col ->> 'kind' like case when v_list_p then '{_%}' else '{%,%}' end
                                    then (col ->> 'kind')::text[] end;
begin
    if cardinality(v_kinds) <> cardinality(v_names) then
        perform acs_private.fail('22023', format('the kinds %s do not pair off with the columns %s', v_kinds, v_names),
                                 'Give one kind for all the columns, or a list with one for each.');
    end if;
    return query
    select col || jsonb_build_object('name', c.name, 'kind', case when v_kinds is null then col ->> 'kind' else c.kind end)
    from unnest(v_names, v_kinds) c (name, kind);
end;
$function$;

CREATE OR REPLACE FUNCTION acs_private.recorded_rule(target regclass, OUT rule jsonb, OUT seal jsonb, OUT column_names text[])
 RETURNS record
 LANGUAGE plpgsql
 STABLE
AS $function$
declare
    v_arguments bytea;
    v_end integer;
begin
    select t.tgargs, array(select a.attname::text
                           from unnest(t.tgattr::smallint[]) with ordinality u (attnum, n)
                           join pg_attribute a on a.attrelid = target and a.attnum = u.attnum
                           order by u.n)
    into v_arguments, column_names
    from pg_trigger t where t.tgrelid = target and t.tgname = 'partygraph_rule' and t.tgnargs = 2;
    if found then
        v_end := position(decode('00', 'hex') in v_arguments);
        rule := convert_from(substr(v_arguments, 1, v_end - 1), getdatabaseencoding())::jsonb - 'format';
        seal := convert_from(rtrim(substr(v_arguments, v_end + 1), decode('00', 'hex')), 'UTF8');
        for v_number in 0 .. jsonb_array_length(rule -> 'columns') - 1 loop
            rule := jsonb_set(rule, array['columns', v_number::text, 'name'], to_jsonb(
                column_names[(rule -> 'columns' -> v_number -> 'name')::integer]));
        end loop;
    end if;
end;
$function$;

CREATE OR REPLACE FUNCTION acs_private.protection_rule(target regclass)
 RETURNS jsonb
 LANGUAGE plpgsql
 STABLE SECURITY DEFINER
 SET search_path TO 'pg_catalog', 'pg_temp'
 SET enable_seqscan TO 'off'
 SET jit TO 'off'
AS $function$
begin
    return coalesce((acs_private.recorded_rule(target)).rule, (acs_private.first_rule(target)).rule);
end;
$function$;

CREATE OR REPLACE FUNCTION acs_private.present_seal(target regclass)
 RETURNS jsonb
 LANGUAGE plpgsql
 STABLE SECURITY DEFINER
 SET search_path TO 'pg_catalog', 'pg_temp'
 SET enable_seqscan TO 'off'
 SET jit TO 'off'
AS $function$
begin
    return acs_private.sealed(acs_private.protection_parts(
        target, (acs_private.recorded_rule(target)).column_names));
end;
$function$;

CREATE OR REPLACE FUNCTION acs_private.slips(target regclass, rule jsonb, new_way jsonb DEFAULT NULL::jsonb)
 RETURNS SETOF text
 LANGUAGE plpgsql
 STABLE
AS $function$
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
$function$;

CREATE OR REPLACE FUNCTION acs_private.row_reach(target regclass, columns jsonb, action text, anchor text)
 RETURNS text
 LANGUAGE plpgsql
 STABLE
AS $function$
declare
    v_ends constant text[] := case acs_private.column_type(target, anchor)
        when 'bigint' then array[$f$'-9223372036854775808'::bigint$f$,
                                 $f$'9223372036854775807'::bigint$f$]
        when 'uuid' then array[$f$'00000000-0000-0000-0000-000000000000'::uuid$f$,
                               $f$'ffffffff-ffff-ffff-ffff-ffffffffffff'::uuid$f$]
        -- No text is the highest in every collation. Those above this one are only found more slowly.
        else array[$f$''::text$f$, $f$greatest(E'\u9FA5'::text, E'\uFFFF'::text)$f$] end;
    v_none constant text := format($f$ and %I = any ('{}'::text::%s[])$f$, anchor,
                                   acs_private.column_type(target, anchor));
    v_tests text[] := '{}';
    v_lists text := '';
    v_col jsonb;
begin
    for v_col in select jsonb_array_elements(columns) loop
        if v_col ->> 'holds' = 'item' then
            return null;
        elsif v_col ->> 'holds' = 'owner' and not v_col ? 'kind'
              and acs_private.key_type(target, v_col) = 'bigint' then
            v_lists := v_lists || format(' or %I = (select acs.current_user_id())', v_col ->> 'name');
        else
            v_lists := v_lists || (
                select string_agg(format(' or %I = any (array(select acs.policy_values(%L, %L)::%3$s))',
                                         l.listed ->> 'name', l.test, acs_private.key_type(target, l.listed)), '')
                from acs_private.column_lists(v_col, action) l);
        end if;
        if v_col ->> 'holds' <> 'owner' then
            v_tests := v_tests || array[acs_private.policy_test(v_col, action)];
        end if;
    end loop;
    -- Partitions share a sub-select's value, but one may be filtered and the next read by index. So for
    -- them each scan notes its own way. The sub-selects there keep the planner from making the calls.
    return format(
        case when (select c.relkind = 'p' or c.relhassubclass from pg_class c where c.oid = target) then
        $f$%1$I is null
           or %1$I > %3$s and %1$I >= case when acs.policy_scan((select 'index')) then %2$s end
           or %1$I > %3$s %6$s
           or %1$I >= case when current_setting('partygraph.by_index', true) is distinct from 'on'
                           then (select %2$s)
                           else (select %2$s where acs.policy_scan('open', %4$L)) end
           or %1$I > %3$s and %1$I >= case when acs.policy_scan((select 'done')) then %2$s end %5$s$f$
        else
        $f$%1$I is null
           or %1$I > %3$s and %1$I >= (select %2$s where acs.policy_scan('index'))
           or %1$I > %3$s %6$s
           or %1$I >= (select %2$s where current_setting('partygraph.by_index', true) is distinct from 'on'
                                      or acs.policy_scan('open', %4$L)) %5$s$f$ end,
        anchor, v_ends[1], v_ends[2], v_tests, v_lists, repeat(v_none, 3));
end;
$function$;

CREATE OR REPLACE FUNCTION acs_private.removal_statements(target regclass)
 RETURNS text[]
 LANGUAGE plpgsql
 STABLE
AS $function$
begin
    return array(
        select format('drop trigger %I on %s', t.tgname, target)
        from acs_private.protection_triggers t where t.tgrelid = target and t.tgparentid = 0
        union all
        select format('drop policy %I on %s', p.polname, target) from pg_policy p
        where p.polrelid = target and p.polname ~ '^partygraph_(base|select|insert|update|delete|for_speed)$'
        order by 1);
end;
$function$;

CREATE OR REPLACE FUNCTION acs_private.policy_statements(target regclass, rule jsonb, anchor text)
 RETURNS text[]
 LANGUAGE plpgsql
 STABLE
AS $function$
declare
    v_columns constant jsonb := acs_private.deciding_columns(rule);
    v_projects_p constant boolean := rule ? 'projects';
    v_by_key_p constant boolean := rule ? 'by_key';
    v_create constant text := 'create policy partygraph_%s on %s as restrictive for %1$s ';
    -- An upsert meets rows that its snapshot does not show, and whose parents say nothing of them there.
    v_own constant jsonb := v_columns #- '{0,inside}';
    v_write constant text := acs_private.row_check(target, v_own, 'write', v_by_key_p);
    v_caps constant text := acs_private.cap_check(target, rule);
    v_reach constant text := case when not v_by_key_p then acs_private.row_reach(target, v_columns, 'read', anchor) end;
    v_insert text := v_write;
    v_changed text := v_write;
    v_honest text;
begin
    if rule @? '$.columns[*].insert' then
        -- All its projects, or one of her own beside the other would let her write under any name.
        v_honest := (select format(' and (%s or %s)', acs_private.column_check(target, c, 'write'),
                                   acs_private.places_check(target, rule, 'write'))
                     from jsonb_array_elements(acs_private.rule_columns(rule, 'owner')) c);
        v_insert := concat('(select acs.current_system_p() as s) or ',
                           acs_private.places_check(target, rule, 'insert'), v_honest);
        v_changed := format('(select acs.current_system_p() as s) or (%s)%s', v_write, v_honest);
    end if;
    -- A new or changed row that is a project is judged by a trigger, when it gets that project.
    return array[
        format(v_create || 'using (%3$s)', 'select', target,
               concat(case when v_projects_p then 'acs.new_row_p(ctid) or ' end,
                      acs_private.row_check(target, v_columns, 'read', v_by_key_p), v_caps)),
        format(v_create || 'with check (%3$s)', 'insert', target, case
            when v_projects_p
            then '(select acs.current_user_id()) is not null or (select acs.current_system_p())'
            else v_insert end),
        format(v_create || 'using (%3$s) with check (%4$s)', 'update', target, concat(v_write, v_caps),
               case when v_projects_p then 'true' else v_changed end),
        format(v_create || 'using (%3$s)', 'delete', target,
               acs_private.row_check(target, v_own, 'delete', v_by_key_p))
    ] || case when v_reach is not null then array[
        format('create policy partygraph_for_speed on %s as restrictive for select using (%s)', target, v_reach),
        format('comment on policy partygraph_for_speed on %s is %L', target,
               'Only for speed: it lets indexes find the rows that partygraph_select allows. '
               'Dropping it changes no answer.')] end;
end;
$function$;

CREATE OR REPLACE FUNCTION acs_private.place_statements(target regclass, rule jsonb)
 RETURNS text[]
 LANGUAGE plpgsql
 STABLE
AS $function$
declare
    v_places constant jsonb := acs_private.guarded_places(rule);
    v_whole constant text :=
        'create trigger partygraph_%s after %1$s on %s referencing %s for each statement
         when (row_security_active(%2$L::regclass)) execute function acs.on_forbidden_move()';
    v_refuse constant text :=
        'create trigger partygraph_%1$s after %2$s on %3$s for each row
         when (%5$s and row_security_active(%3$L::regclass)
               and (%6$s or acs.current_system_p()) is not true)
         execute function acs.on_forbidden_move(%4$L)';
    v_parent_p constant boolean := (select c.relkind = 'p' from pg_class c where c.oid = target);
    v_statements text[] := array(
        select format(v_whole, 'insert', target, 'new table as new_rows') where not rule @? '$.columns[*].insert');
    v_place record;
begin
    if v_places = '[]' then
        return '{}';
    elsif v_parent_p then
        v_statements := v_statements
            || format(v_whole, 'update', target, 'old table as old_rows new table as new_rows');
    end if;
    for v_place in
        select c.n, c.col ->> 'name' as name,
               (select string_agg(format('(%s.%I is null or %s)', r, c.col ->> 'name',
                                         acs_private.column_check(target, c.col, 'write', r)), ' and ')
                -- Whoever may only add a row to a project may not take it out again.
                from unnest('{new,old}'::text[]) r where r = 'new' or c.col ? 'insert') as passes,
               -- A partition gets copies of the row triggers of every table above it.
               left(encode(sha256(convert_to(target::text, 'UTF8')), 'hex'), 12) || '_' || c.n as slot
        from jsonb_array_elements(v_places) with ordinality c (col, n)
    loop
        v_statements := v_statements || case when v_parent_p then array[
            format('create trigger partygraph_leave_%s after delete on %s for each row
                    when (set_config(%L, quote_nullable(old.%I::text), true) is null)
                    execute function acs.on_forbidden_move()',
                   v_place.slot, target, 'partygraph.left_' || v_place.slot, v_place.name),
            format(v_refuse, 'arrive_' || v_place.slot, 'insert', target, v_place.name,
                   format($f$coalesce(current_setting(%L, true), '') <> ''
                             and current_setting(%1$L, true) collate "C" <> quote_literal(new.%I::text)$f$,
                          'partygraph.left_' || v_place.slot, v_place.name),
                   v_place.passes)]
        else array[
            format(v_refuse, 'move_' || v_place.n, 'update', target, v_place.name,
                   format('new.%I::text collate "C" is distinct from old.%1$I::text', v_place.name),
                   v_place.passes)] end;
    end loop;
    return v_statements;
end;
$function$;

CREATE OR REPLACE FUNCTION acs_private.leaving_statements(target regclass, rule jsonb)
 RETURNS text[]
 LANGUAGE plpgsql
 STABLE
AS $function$
begin
    return array(
        select format(
            'create trigger partygraph_%s update on %s for each row
             when ((%s) and num_nonnulls(%s) > 0 and row_security_active(%2$L::regclass)
                   and (%5$s or acs.current_system_p()) is not true)
             execute function acs.on_forbidden_move(%L, %L)',
            case when (select t.relkind = 'p' from pg_class t where t.oid = target)
                 then format('leave_%s before', left(encode(sha256(convert_to(target::text, 'UTF8')), 'hex'), 12))
                 else 'kept after' end,
            target,
            string_agg(format('new.%1$I::text collate "C" is distinct from old.%1$I::text', c ->> 'name'), ' or '),
            string_agg(format('old.%I', c ->> 'name'), ', ') filter (where c -> 'delete' <> c -> 'write'),
            string_agg(acs_private.column_check(target, c, 'delete', 'old'), ' or '), '', 'delete')
        from jsonb_array_elements(acs_private.rule_columns(rule, 'group', 'project', 'item', 'key')) c
        where (rule -> 'strict')::boolean having bool_or(c -> 'delete' <> c -> 'write'));
end;
$function$;

CREATE OR REPLACE FUNCTION acs_private.record_statements(target regclass, rule jsonb, column_names text[])
 RETURNS text[]
 LANGUAGE plpgsql
 STABLE
AS $function$
declare
    v_stored constant jsonb := jsonb_set(rule || '{"format": 3}', '{columns}', (
        select jsonb_agg(c.col || jsonb_build_object(
                   'name', array_position(column_names, c.col ->> 'name')) order by c.n)
        from jsonb_array_elements(rule -> 'columns') with ordinality c (col, n)));
    v_start constant text := format(
        'create or replace trigger partygraph_rule before update of %s on %s for each statement
         when (false) execute function acs.on_forbidden_move(%L, ',
        (select string_agg(quote_ident(n), ', ') from unnest(column_names) n), target, v_stored);
begin
    return array[v_start || $f$'{}')$f$, format('do %L', format(
        $f$begin execute %L || (select quote_literal(t.seal) from acs.protected_tables t
                                where t.table_name = %L::regclass) || ')'; end$f$, v_start, target))];
end;
$function$;

CREATE OR REPLACE FUNCTION acs_private.protection_statements(target regclass, rule jsonb)
 RETURNS SETOF text
 LANGUAGE plpgsql
 STABLE
AS $function$
declare
    v_tables constant regclass[] := acs.table_family(target);
    -- Restrictive policies hold whatever other policies allow, but need a permissive one to narrow.
    -- Ours would override the table's own, so it is added only where there is none.
    v_opened constant oid[] := array(
        select o.table_oid from acs_private.opened_tables o where o.table_oid = any (v_tables));
    v_anchor constant text := acs_private.anchor_column(target, acs_private.deciding_columns(rule));
    v_names constant text[] := array(
        select distinct c ->> 'name' from jsonb_array_elements(rule -> 'columns') c order by 1);
    v_table regclass;
    v_statements text[];
begin
    foreach v_table in array v_tables loop
        continue when (select c.relkind from pg_class c where c.oid = v_table) = 'f';
        v_statements := acs_private.removal_statements(v_table);
        if rule ? 'projects' then
            v_statements := v_statements || acs_private.project_statements(v_table, rule);
        end if;
        v_statements := v_statements
            || format('alter table %s enable row level security, force row level security', v_table)
            -- By its mention of system_id, require_row_security finds each table and none of its partitions.
            || format('create trigger partygraph_secured before insert or update or delete or truncate on %s
                       for each statement %s execute function acs.on_forbidden_move()',
                      v_table, case v_table when target then 'when (true or acs.system_id() = 0)' end)
            || acs_private.policy_statements(v_table, rule, v_anchor)
            || acs_private.place_statements(v_table, rule) || acs_private.leaving_statements(v_table, rule);
        -- Nor under such a parent, or a partition would be the more open.
        if v_table <> all (v_opened) and target <> all (v_opened) then
            -- The planner drops what follows "true". It is there so that a DROP … CASCADE that takes
            -- any of the rest takes this policy too, and leaves the table closed.
            v_statements := v_statements || format(
                'create policy partygraph_base on %s using (true or acs.current_system_p() or %s)',
                v_table, (select string_agg(format('%I is null', n), ' or ') from unnest(v_names) n));
        end if;
        return query
        select unnest(v_statements || acs_private.record_statements(v_table, rule, v_names));
    end loop;
end;
$function$;

CREATE OR REPLACE FUNCTION acs_private.protection_warnings(target regclass, rule jsonb)
 RETURNS text[]
 LANGUAGE plpgsql
 STABLE
AS $function$
declare
    v_tables constant regclass[] := acs.table_family(target);
begin
    return array(
        select format('column %I of %s has no index, so queries may read the whole table',
                      r.col ->> 'name', t.table_name)
        from jsonb_array_elements(acs_private.deciding_columns(rule)) d (col),
             acs_private.column_lists(d.col, 'read') r (col),
             lateral (
                 select c.oid::regclass
                 from unnest(v_tables) with ordinality t (oid, n)
                 join pg_class c on c.oid = t.oid
                 join pg_attribute a on a.attrelid = c.oid and a.attname = r.col ->> 'name'
                 where (c.relkind = 'r' or cardinality(v_tables) = 1) and not exists (
                     select from pg_index i
                     where i.indrelid = c.oid and i.indkey[0] = a.attnum and i.indisvalid
                       and (i.indpred is null
                            or pg_get_expr(i.indpred, c.oid) = format('(%I IS NOT NULL)', a.attname)))
                 order by t.n limit 1) t (table_name)
        where not rule ? 'by_key'
        union all
        select acs_private.slips(target, rule)
        union all
        select format('%s has permissive policies of its own: a row must pass one of them as well',
                      o.table_oid::regclass)
        from acs_private.opened_tables o where o.table_oid = any (v_tables)
        union all
        select distinct format('%s refers to %s by %I, which is none of its parent columns: a row can name one there '
                               'that its writer cannot reach, and inherits nothing from it',
                               k.conrelid::regclass, k.confrelid::regclass, a.names[1])
        from pg_constraint k,
             lateral (select case k.conrelid when target then $2 else acs_private.protection_rule(k.conrelid) end) r (rule),
             lateral (select case k.confrelid when target then $2 else acs_private.protection_rule(k.confrelid) end) f (rule),
             lateral (select array_agg(a.attname::text order by a.attnum) from pg_attribute a
                      where a.attrelid = k.conrelid and a.attnum = any (k.conkey)) a (names)
        where k.contype = 'f' and target in (k.conrelid, k.confrelid) and r.rule ? 'projects'
          -- Only a row that stands for a project could be a parent.
          and exists (select from jsonb_array_elements(acs_private.rule_columns(f.rule, 'key', 'project')) c
                      join pg_attribute t on t.attrelid = k.confrelid and t.attname = c ->> 'name'
                      where f.rule ? 'projects' or t.attnum = any (k.confkey))
          and not exists (select from jsonb_array_elements(acs_private.rule_columns(r.rule, 'parent')) c
                          where c ->> 'name' = any (a.names)));
end;
$function$;

CREATE OR REPLACE FUNCTION acs_private.require_system()
 RETURNS void
 LANGUAGE plpgsql
 STABLE
AS $function$
begin
    if not acs_private.write_tier_p() then
        perform acs_private.fail('42501',
            format('role %I may not act as the system', acs_private.session_role()),
            'That takes the write tier of acs.grant_access, for the role of the session.');
    end if;
    -- They would show the system no rows, and a migration would skip them without a word.
    perform acs_private.fail('55000',
        format('the policies of %s do not know the system identity', t.table_name),
        format(case when acs_private.protection_rule(t.table_name) is null
                   then 'Its rule is lost, as when a column is dropped. Protect %s with all the arguments.'
                   else 'An earlier version wrote them. As the table''s owner, run: '
                        'select acs.protect_again(%L)' end,
               coalesce(pg_partition_root(t.table_name), t.table_name)))
    from (select o.table_oid::regclass from acs_private.outdated_tables o where o.first_p) t (table_name)
    where has_any_column_privilege(acs_private.session_role()::name, t.table_name,
                                                    'select, insert, update');
end;
$function$;

CREATE OR REPLACE FUNCTION acs_private.begin_scope(user_id bigint, within bigint[], at_most text[])
 RETURNS void
 LANGUAGE plpgsql
AS $function$
begin
    if coalesce(user_id, acs.system_id()) = acs.system_id() then
        perform acs_private.fail('22023', 'a scope needs a user', 'The system and nobody cannot be limited.');
    end if;
    perform acs_private.require_current_policies('scopes', false);
    perform acs_private.narrow_scope(within, at_most);
    perform acs_private.put_setting('acting', acs_private.transaction_stamp() || user_id),
            acs_private.put_setting('actor_id', acs_private.transaction_stamp() || user_id),
            acs_private.put_setting('administering', '');
end;
$function$;

CREATE OR REPLACE FUNCTION acs_private.require_current_policies(what text, projects_p boolean)
 RETURNS void
 LANGUAGE plpgsql
 STABLE
AS $function$
begin
    perform acs_private.fail('55000', format('the policies of %s do not know %s', o.table_oid::regclass, what),
                             'An earlier version wrote them. Run partygraph check --repair.')
    from acs_private.outdated_tables o, acs_private.protection_rule(o.table_oid) r (rule),
         acs_private.deciding_columns(r.rule) d (columns),
         acs_private.rule_columns(r.rule, 'project', 'key') p (columns)
    where (jsonb_array_length(d.columns) = 1 and p.columns <> '[]' or projects_p and p.columns = '[]') is not true;
end;
$function$;

CREATE OR REPLACE FUNCTION acs_private.waiting_for(kind text, keys text[])
 RETURNS bigint[]
 LANGUAGE plpgsql
 STABLE
AS $function$
begin
    return array(select w.project_id from acs_private.waiting_projects w
                 where w.parent_key = any (keys) and w.parent_kind = kind);
end;
$function$;

CREATE OR REPLACE FUNCTION acs_private.judge_move(move acs_private.waiting_projects, parent_id bigint)
 RETURNS void
 LANGUAGE plpgsql
AS $function$
declare
    v_project constant acs.projects := (select p from acs.projects p where p.project_id = move.project_id);
    v_moved acs.projects := v_project;
    v_needed text;
begin
    if move.move_privilege is not null then
        perform acs_private.require_privilege_on(move.user_id, array[move.project_id], move.move_privilege,
                                                 format('move this %s', v_project.kind));
    end if;
    if parent_id is not null then
        perform acs_private.require_privilege_on(move.user_id, array[parent_id], move.create_privilege,
            format('put a %s inside that %s', v_project.kind, move.parent_kind));
    end if;
    if parent_id is null then
        perform acs_private.refuse_in_scope(format('a %s at the top', v_project.kind));
    end if;
    if move.move_privilege is not null then
        v_moved.parent_id := parent_id;
        v_needed := acs_private.needed_to_place(move.user_id, v_project, v_moved);
        if v_needed is not null then
            perform acs_private.refuse(move.user_id, format('move this %s', v_project.kind), v_needed);
        elsif not acs.administrator_p(move.user_id) then
            perform acs_private.note_owners(move.project_id, acs_private.owned_apart(move.project_id));
        end if;
    end if;

    -- At the top nothing is inherited, so without an owner of its own the row would be lost to all.
    if parent_id is null and not exists (select from acs_private.grants g
                                         where g.source_id = move.project_id and g.access_level = 50
                                           and g.period @> clock_timestamp()) then
        if move.move_privilege is not null and not acs_private.from_now()
               <@ acs_private.privilege_term(move.project_id, move.user_id, 'owner') then
            perform acs_private.refuse(move.user_id, format('move this %s to the top', v_project.kind),
                                       'an owner whose access has no end');
        end if;
        insert into acs.project_shares (project_id, party_id, access_level, creation_user)
        values (move.project_id, move.user_id, 50, move.user_id)
        on conflict on constraint project_shares_pk
        do update set access_level = 50, valid_from = null, valid_until = null;
    end if;
end;
$function$;

CREATE OR REPLACE FUNCTION acs_private.settle_row_projects(project_ids bigint[])
 RETURNS void
 LANGUAGE plpgsql
AS $function$
declare
    v_next bigint[] := project_ids;
    v_emptied bigint[] := project_ids;
    v_ids bigint[];
    v_parent_ids bigint[];
    v_placed_ids bigint[];
    v_creator_ids bigint[];
begin
    -- Moves are all judged before any is made, and made in one statement, which may turn a tree over.
    loop
        select array_agg(w.project_id), array_agg(p.id), array_agg(w.project_id) filter (where w.move_privilege is null),
               array_agg(w.user_id) filter (where w.move_privilege is null)
        into v_ids, v_parent_ids, v_placed_ids, v_creator_ids
        from acs_private.waiting_projects w
        left join lateral (select p.project_id from acs.projects p
                           where p.kind = w.parent_kind and p.project_key = w.parent_key for key share) p (id) on true
        where w.project_id = any (v_next) and not w.gone_p
          and (w.parent_key is null
               or p.id is not null and (w.user_id is null or not acs_private.unplaced_p(p.id)));
        exit when v_ids is null;
        perform acs_private.judge_move(w.move, m.parent_id)
        from unnest(v_ids, v_parent_ids) m (id, parent_id),
             lateral (select w from acs_private.waiting_projects w join acs.projects p using (project_id)
                      where w.project_id = m.id and w.user_id is not null
                        and (p.parent_id is distinct from m.parent_id or w.move_privilege is null)
                      offset 0) w (move);
        v_emptied := v_emptied || array(select p.parent_id from acs.projects p where p.project_id = any (v_ids));
        update acs.projects p set parent_id = m.parent_id from unnest(v_ids, v_parent_ids) m (id, parent_id)
        where p.project_id = m.id and p.parent_id is distinct from m.parent_id;
        perform acs_private.forget_owners(v_ids);
        delete from acs_private.waiting_projects w where w.project_id = any (v_ids);
        perform acs_private.grant_to_creator(acs_private.subtrees(v_placed_ids), u.id, r.rule)
        from (select distinct unnest(v_creator_ids)) u (id), acs_private.row_kinds() k, acs_private.recorded_rule(k.target) r
        where u.id is not null and acs_private.rule_column(r.rule, 'key') ? 'creator';
        v_next := array(select unnest(acs_private.waiting_for(p.kind, array[p.project_key])) from acs.projects p
                        where p.project_id = any (acs_private.subtrees(v_placed_ids)));
    end loop;

    -- From the leaves upwards.
    loop
        v_ids := array(select w.project_id from acs_private.waiting_projects w
                       where w.project_id = any (v_emptied) and w.gone_p
                         and not exists (select from acs.projects c where c.parent_id = w.project_id offset 0));
        exit when v_ids = '{}';
        with gone as (delete from acs.projects p where p.project_id = any (v_ids) returning p.parent_id)
        select array_agg(distinct g.parent_id) into v_emptied from gone g;
        delete from acs_private.waiting_projects w where w.project_id = any (v_ids);
    end loop;
end;
$function$;

CREATE OR REPLACE FUNCTION acs_private.audit_value_text(key text, value text)
 RETURNS text
 LANGUAGE sql
 IMMUTABLE
RETURN CASE WHEN (key = ANY (ARRAY['valid_from'::text, 'valid_until'::text, 'period'::text, 'password_changed_at'::text, 'erased_at'::text, 'before'::text])) THEN regexp_replace(value, '[.][0-9]+'::text, ''::text, 'g'::text) ELSE value END;

CREATE OR REPLACE FUNCTION acs_private.audit_values_text(old_values jsonb, new_values jsonb)
 RETURNS text
 LANGUAGE plpgsql
 STABLE
AS $function$
begin
    return (
        select string_agg(
                   v.key || ' ' || acs_private.audit_value_text(v.key, case
                       when old_values ? v.key and new_values is not null
                       then format('%s -> %s', coalesce(old_values ->> v.key, 'none'),
                                   coalesce(v.value, 'none'))
                       else v.value end),
                   ', ' order by v.key)
        from jsonb_each_text(coalesce(new_values, old_values)) v
        where case when old_values is null or new_values is null then v.value is not null
                   else old_values -> v.key is distinct from new_values -> v.key end
          and v.key not in ('role_id', 'status_id', 'role', 'role_name', 'status_name',
                            'privilege', 'child_privilege', 'cap'));
end;
$function$;

CREATE OR REPLACE FUNCTION acs_private.audit_description(entry acs_private.audit_entries)
 RETURNS text
 LANGUAGE plpgsql
 STABLE
AS $function$
declare
    v_values constant jsonb := coalesce(entry.new_values, entry.old_values);
    v_party constant text :=
        acs_private.audit_label(entry.party_id, entry.change_id, '{person,group}');
    v_group constant text := acs_private.audit_label(entry.group_id, entry.change_id, '{group}');
    v_project constant text := acs_private.audit_label(entry.project_id, entry.change_id, '{project}');
    v_told acs_private.audit_entries := acs_private.with_names(entry);
    v_id bigint;
    v_what text;
begin
    case entry.subject
        when 'membership', 'rule membership' then
            v_what := format('%s of %s in %s', entry.subject, v_party, v_group);
        when 'composition' then
            v_what := format('composition of %s into %s', v_party, v_group);
        when 'constraint' then
            v_what := format('constraint that members of %s be in %s', v_group, v_party);
        when 'rule' then
            v_what := format('rule of %s', v_group);
        when 'share' then
            v_what := format('share of %s with %s', v_project, v_party);
        when 'grant' then
            v_what := format('grant of "%s" on %s to %s', v_values ->> 'privilege', v_project, v_party);
        when 'privilege', 'cap' then
            v_what := format('%s "%s"', entry.subject, v_values ->> entry.subject);
        when 'privilege inclusion' then
            v_what := format('inclusion of "%s" in the privilege "%s"',
                             v_values ->> 'child_privilege', v_values ->> 'privilege');
        when 'role assignment', 'status assignment' then
            v_id := coalesce(v_values ->> 'role_id', v_values ->> 'status_id');
            v_what := format('%s %s of %s', split_part(entry.subject, ' ', 1), coalesce(
                '"' || acs_private.name_at(v_id, entry.change_id) || '"', v_id::text), v_party);
        when 'role', 'status' then
            v_what := concat_ws(' -> ',
                entry.subject || ' "' || (coalesce(entry.old_values, v_values)
                                          ->> (entry.subject || '_name')) || '"',
                '"' || nullif(entry.new_values ->> (entry.subject || '_name'),
                              coalesce(entry.old_values, v_values) ->> (entry.subject || '_name'))
                    || '"');
        when 'group type', 'relation type' then
            v_what := entry.subject || ' '
                      || coalesce(v_values ->> 'group_type', v_values ->> 'rel_type');
        when 'database access' then
            v_what := format('database access of %I', v_values ->> 'role');
        when 'administrators' then
            v_what := concat_ws(' ', entry.subject, case when entry.action = 'delete' then
                acs_private.audit_label((v_values ->> 'group_id')::bigint, entry.change_id) end);
        when 'protection' then
            v_what := 'protection of ' || (v_values ->> 'table');
            v_told.old_values := entry.old_values - 'policies' - 'table';
            v_told.new_values := entry.new_values - 'policies' - 'table' || case
                when entry.old_values -> 'policies' <> entry.new_values -> 'policies'
                then jsonb '{"policies": "changed"}' else '{}' end;
        when 'log' then
            v_what := 'log entries';
        else
            v_what := concat_ws(' ', entry.subject, v_party, v_group, v_project);
    end case;
    return concat_ws(': ',
        case entry.action when 'insert' then 'added ' when 'update' then 'changed '
                          else 'removed ' end || v_what,
        acs_private.audit_values_text(v_told.old_values, v_told.new_values));
end;
$function$;

CREATE OR REPLACE FUNCTION acs_private.deleted_subtree(project_id bigint)
 RETURNS bigint[]
 LANGUAGE plpgsql
 STABLE
AS $function$
#variable_conflict use_variable
begin
    return array(
        with recursive walk (id) as (
            select project_id
            union
            select unnest(array(select r.project_id from acs_private.removals r where r.home = w.id::text
                                  and r.subject = 'project'))
            from walk w
        )
        select w.id from walk w);
end;
$function$;

CREATE OR REPLACE FUNCTION acs_private.tenant_groups(deletion acs_private.audit_entries, group_ids bigint[])
 RETURNS bigint[]
 LANGUAGE plpgsql
 STABLE
AS $function$
begin
    return array(
        with recursive walk (id) as (
            select unnest(array_remove(group_ids, null))
            union
            select unnest(array(
                select r.component_id from acs.composition_rels r where r.group_id = w.id
                union all
                select e.party_id from acs_private.audit_entries e
                where e.group_id = w.id and e.subject = 'composition' and e.action = 'delete'
                  and (acs_group.name(e.party_id) is null
                       or acs_group.name(w.id) is null
                          and (e.era, e.transaction_id) = (deletion.era, deletion.transaction_id))))
            from walk w
        )
        select w.id from walk w);
end;
$function$;

CREATE OR REPLACE FUNCTION acs_private.forget_names(project_ids bigint[], group_ids bigint[])
 RETURNS void
 LANGUAGE plpgsql
AS $function$
declare
    v_before constant text := acs_private.put_setting('erasing', 'names');
    v_homes constant text[] := array(select 'acs:' || unnest(project_ids));
begin
    delete from acs_private.former_names f where f.object_id = any (project_ids || group_ids);
    delete from acs.import_records r where r.kind in ('permissions', 'role_parts') and r.object_id = any (project_ids);
    -- A role's name is its key, and so is in the entries themselves: also in those of a project that has moved out.
    update acs_private.audit_entries e
    set old_values = acs_private.without_roles(e.old_values, project_ids),
        new_values = acs_private.without_roles(e.new_values, project_ids)
    where e.project_id = any (array(select unnest(project_ids)
                                    union select r.project_id from acs_private.removals r where r.home = any (v_homes)))
      and e.subject in ('grant', 'privilege', 'privilege inclusion');
    perform acs_private.put_setting('erasing', v_before);
end;
$function$;

CREATE OR REPLACE FUNCTION acs_private.without_roles(logged jsonb, project_ids bigint[])
 RETURNS jsonb
 LANGUAGE sql
 IMMUTABLE
AS $function$
select logged || coalesce(jsonb_object_agg(k.name, 'acs:' || r.id || '/'), '{}')
from unnest('{privilege,child_privilege}'::text[]) k (name), acs_private.role_project(logged ->> k.name) r (id)
where r.id = any (project_ids)
$function$;

CREATE OR REPLACE FUNCTION acs_private.with_renames(entry acs_private.audit_entries)
 RETURNS acs_private.audit_entries
 LANGUAGE plpgsql
 STABLE
AS $function$
declare
    v_id constant bigint := coalesce(entry.party_id, entry.group_id, entry.project_id);
    v_names jsonb;
    v_before jsonb;
    v_column text;
begin
    if entry.subject not in ('party', 'group', 'project') or entry.action <> 'update' then
        return entry;
    end if;
    v_names := (acs_private.names_at(v_id, entry.change_id)).names;
    v_before := (select f.names from acs_private.former_names f
                 where f.object_id = v_id and f.before_change_id < entry.change_id
                 order by f.before_change_id desc limit 1);
    for v_column in select k.name from jsonb_object_keys(v_before) k (name)
                    where entry.new_values ? k.name loop
        entry.old_values[v_column] := v_before -> v_column;
        entry.new_values[v_column] := v_names -> v_column;
    end loop;
    return entry;
end;
$function$;

CREATE OR REPLACE FUNCTION acs_private.with_names(entry acs_private.audit_entries)
 RETURNS acs_private.audit_entries
 LANGUAGE plpgsql
 STABLE
AS $function$
declare
    v_column text;
begin
    foreach v_column in array '{parent_id,wall_group_id}'::text[] loop
        if entry.old_values ->> v_column is not null then
            entry.old_values[v_column] := to_jsonb(acs_private.audit_label(
                (entry.old_values ->> v_column)::bigint, entry.change_id));
        end if;
        if entry.new_values ->> v_column is not null then
            entry.new_values[v_column] := to_jsonb(acs_private.audit_label(
                (entry.new_values ->> v_column)::bigint, entry.change_id));
        end if;
    end loop;
    if entry.subject in ('group', 'project') and entry.action = 'delete' then
        entry.old_values := entry.old_values || coalesce(
            (acs_private.names_at(coalesce(entry.group_id, entry.project_id), entry.change_id)).names
            - 'group_name' - 'project_name', '{}');
    end if;
    return acs_private.with_renames(entry);
end;
$function$;

CREATE OR REPLACE FUNCTION acs_private.recapped_projects()
 RETURNS bigint[]
 LANGUAGE plpgsql
 STABLE
AS $function$
begin
    if not exists (select from acs.caps) then
        return '{}';
    end if;
    return acs_private.subtrees(array(
        with written as materialized (
            select n.table_name, n.two_id, n.privilege from acs_private.trial_notes n
            where n.transaction_id = pg_current_xact_id_if_assigned()
            group by n.table_name, n.one_id, n.two_id, n.privilege having sum(n.weight) <> 0
        ), changed as materialized (
            select k.cap from acs.caps k, written w
            where w.table_name = 'privilege_closure' and w.privilege = any (k.at_most)
               or w.table_name = 'caps' and w.privilege = k.cap
        )
        select w.two_id from written w where w.table_name = 'projects'
        union
        select p.project_id from acs.projects p where exists (table changed) and p.caps && array(table changed)
        union
        -- Whom a cap spares is decided on the capped project, and no path leads from there past a cut.
        select a.project_id
        from (select p.project_id from acs.projects p where p.parent_id is not null and not p.inherit_p offset 0) a,
             lateral (select c.cap_ids from acs_private.project_closure c
                      where c.project_id = a.project_id and c.cap_ids <> array[a.project_id] offset 0) k
        where exists (select from acs_private.project_closure c
                      left join acs_private.grant_index g on g.project_id = c.source_id
                      where c.project_id = any (k.cap_ids)
                        and (array[c.source_id, g.party_id] && array(select w.two_id from written w)
                             or g.privilege = any (array(select w.privilege from written w))) offset 0)));
end;
$function$;

CREATE OR REPLACE FUNCTION acs_private.asked_facts()
 RETURNS acs_private.fact[]
 LANGUAGE plpgsql
 STABLE
AS $function$
begin
    return acs_private.facts(acs_private.setting('questions')::acs_private.fact[]);
end;
$function$;

CREATE OR REPLACE FUNCTION acs_private.require_trial()
 RETURNS void
 LANGUAGE plpgsql
AS $function$
begin
    -- The caller can put a cursor of her own under this name, and a fetch would run it with our rights.
    if acs_private.stamped('trial') is null
       or not exists (select from pg_cursors c
                      where c.name = 'partygraph_before' and c.statement = acs_private.trial_query()) then
        perform acs_private.fail('55000', 'no trial is under way',
            'Call acs.begin_trial before the changes, and ask before rolling back or closing its cursors.');
    end if;
end;
$function$;

CREATE OR REPLACE FUNCTION acs_private.facts_before(questions acs_private.fact[])
 RETURNS acs_private.fact[]
 LANGUAGE plpgsql
AS $function$
declare
    v_cursor refcursor := 'partygraph_before';
    v_facts acs_private.fact[];
begin
    perform acs_private.require_trial(), acs_private.put_setting('questions', questions::text);
    fetch v_cursor into v_facts;
    perform acs_private.put_setting('questions', '');
    return v_facts;
end;
$function$;

CREATE OR REPLACE FUNCTION acs_private.trial_questions(only_kind text, only_id bigint, from_user_id bigint, most_users bigint)
 RETURNS TABLE(asked_user_id bigint, questions acs_private.fact[])
 LANGUAGE plpgsql
 STABLE
 SET plan_cache_mode TO 'force_generic_plan'
 SET enable_seqscan TO 'off'
 SET enable_nestloop TO 'off'
 SET jit TO 'off'
AS $function$
declare
    v_projects_p constant boolean := coalesce(only_kind, 'project') = 'project';
    v_first_id constant bigint := coalesce(only_id, 0);
    v_last_id constant bigint := coalesce(only_id, 9223372036854775807);
begin
    return query
    with written as materialized (
        select n.table_name, n.one_id, n.two_id, n.privilege from acs_private.trial_notes n
        where n.transaction_id = pg_current_xact_id_if_assigned()
        group by n.table_name, n.one_id, n.two_id, n.privilege having sum(n.weight) <> 0
    ), own as materialized (
        select w.one_id as user_id, w.two_id as object_id,
               case w.table_name when 'group_member_index' then 'group'
                                 when 'user_roles' then 'role' else 'account' end as kind
        from written w
        where w.table_name in ('group_member_index', 'user_roles', 'active_periods') and w.one_id >= from_user_id
    ), paths (source_id, project_id) as materialized (
        select w.one_id, w.two_id from written w
        where w.table_name = 'project_closure' and w.two_id between v_first_id and v_last_id and v_projects_p
        union
        select c.source_id, c.project_id from acs_private.project_closure c
        where c.project_id = any ((select acs_private.recapped_projects())::bigint[])
          and c.project_id between v_first_id and v_last_id and v_projects_p
    ), grants (party_id, source_id, whole_p) as materialized (
        -- Without whole_p the grant is as it was, and only some paths from it have changed.
        select g.party_id, g.source_id, bool_or(g.whole_p)
        from (select w.one_id, w.two_id, true from written w where w.table_name = 'grant_index'
              union all
              select g.party_id, g.project_id, true from acs_private.grant_index g
              where exists (select from written w where w.table_name = 'privilege_closure')
                and g.privilege = any (array(select w.privilege from written w
                                             where w.table_name = 'privilege_closure'))
              union all
              select g.party_id, p.source_id, false
              from (select distinct p.source_id from paths p) p,
                   lateral (select g.party_id from acs_private.grant_index g
                            where g.project_id = p.source_id offset 0) g
             ) g (party_id, source_id, whole_p)
        where v_projects_p group by g.party_id, g.source_id
    ), reached (user_id, party_id) as materialized (
        select m.user_id, g.party_id
        from (select distinct g.party_id from grants g) g,
             lateral (select distinct m.user_id from acs_private.user_parties m
                      where m.party_id = g.party_id and m.user_id >= from_user_id
                      order by m.user_id limit most_users) m
    ), users (user_id) as materialized (
        select o.user_id from own o union select r.user_id from reached r order by 1 limit most_users
    ), seats (user_id, party_id) as materialized (
        select o.user_id, o.object_id from own o
        where o.kind <> 'role' and o.user_id <= (select max(u.user_id) from users u) and v_projects_p
        union
        -- Activity and walls bear on all that a user has.
        select u.user_id, m.party_id
        from (select distinct o.user_id from own o
              where o.user_id <= (select max(u.user_id) from users u) and v_projects_p
                and (o.kind = 'account'
                     or exists (select from acs.projects p where p.wall_group_id = o.object_id offset 0))) u,
             lateral (select m.party_id from acs_private.user_parties m
                      where m.user_id = u.user_id offset 0) m
    ), holders (party_id, user_ids, whole_p) as materialized (
        select s.party_id, array_agg(s.user_id), true from seats s group by s.party_id
        union all
        select r.party_id, array_agg(r.user_id), false
        from (select * from reached r where r.user_id <= (select max(u.user_id) from users u)
              except
              table seats) r
        group by r.party_id
    ), given (party_id, seat_p, source_id, whole_p) as materialized (
        select h.party_id, true, g.project_id, true
        from holders h, lateral (select g.project_id from acs_private.grant_index g
                                 where g.party_id = h.party_id offset 0) g
        where h.whole_p
        union
        select h.party_id, h.whole_p, g.source_id, h.whole_p or g.whole_p
        from holders h join grants g on g.party_id = h.party_id
    ), projects as (
        -- Found once for each party, however many members it has.
        select p.party_id, p.seat_p, array_agg(distinct p.project_id) as ids
        from (select g.party_id, g.seat_p, c.project_id
              from given g,
                   lateral (select c.project_id from acs_private.project_closure c
                            where c.source_id = g.source_id
                              and c.project_id between v_first_id and v_last_id offset 0) c
              where g.whole_p
              union all
              select g.party_id, g.seat_p, p.project_id
              from given g join paths p on p.source_id = g.source_id) p
        group by p.party_id, p.seat_p
    )
    select u.user_id, q.questions
    from users u
    left join (select q.user_id, array_agg((q.user_id, q.kind, q.ids, null, null, null)::acs_private.fact)
               from (select p.user_id, 'project', array_agg(distinct p.id)
                     from (select p.user_id, unnest(p.ids)
                           from (select unnest(h.user_ids), p.ids
                                 from holders h
                                 join projects p on (p.party_id, p.seat_p) = (h.party_id, h.whole_p)
                                ) p (user_id, ids)) p (user_id, id)
                     group by p.user_id
                     union all
                     select o.user_id, o.kind, array_agg(o.object_id) from own o
                     where o.kind = coalesce(only_kind, o.kind) and o.object_id between v_first_id and v_last_id
                     group by o.user_id, o.kind) q (user_id, kind, ids)
               group by q.user_id) q (user_id, questions) on q.user_id = u.user_id
    order by u.user_id;
end;
$function$;

CREATE OR REPLACE FUNCTION acs_private.trial_differences(only_kind text, only_id bigint, named_p boolean, most integer, after bigint[])
 RETURNS SETOF acs_private.difference
 LANGUAGE plpgsql
 SET plan_cache_mode TO 'force_generic_plan'
 SET jit TO 'off'
AS $function$
declare
    v_viewer_id bigint := acs_private.stamped('acting');
    v_batch acs_private.fact[] := '{}';
    v_from_user_id bigint := after[1];
    v_most_users bigint := most + 1;
    v_users bigint;
    v_row record;
    v_question acs_private.fact;
    v_size bigint := 0;
    v_count integer;
begin
    perform acs_private.require_trial();
    if only_kind not in ('group', 'project', 'role', 'account') then
        perform acs_private.fail('22023', format('a trial has no objects of kind %L', left(only_kind, 100)),
                                 'Use one of: group, project, role, account.');
    elsif v_viewer_id is not null
          and acs_private.true_on_either_side(v_viewer_id, 'administrator', array[v_viewer_id]) <> '{}' then
        v_viewer_id := null;
    end if;

    -- A page looks at more and more users until it is full. Their questions are put a batch at a time,
    -- so that no array grows with the site.
    loop
        v_users := 0;
        for v_row in
            select q.*, count(*) over () as users
            from acs_private.trial_questions(only_kind, only_id, v_from_user_id, v_most_users) q
        loop
            v_users := v_users + 1;
            v_from_user_id := v_row.asked_user_id + 1;
            foreach v_question in array coalesce(v_row.questions, '{}') loop
                v_batch := array_append(v_batch, v_question);
                v_size := v_size + cardinality(v_question.object_ids);
            end loop;
            continue when v_size = 0 or v_users < v_row.users and v_size < coalesce(200 + most, 5000);
            return query
            select d.* from acs_private.differences(v_batch, v_viewer_id, named_p) d
            where (d.user_id, d.object_id, d.turn) > (after[1], after[2], after[3])
            order by d.user_id, d.object_id, d.turn limit most;
            get diagnostics v_count = row_count;
            most := most - v_count;
            exit when most = 0;
            v_batch := '{}';
            v_size := 0;
        end loop;
        exit when most = 0 or v_users is distinct from v_most_users;
        v_most_users := 8 * v_most_users;
    end loop;
end;
$function$;

CREATE OR REPLACE FUNCTION acs_private.term_facts(question acs_private.fact)
 RETURNS SETOF acs_private.fact
 LANGUAGE plpgsql
 STABLE
AS $function$
declare
    v_user_id constant bigint := question.user_id;
    v_ids constant bigint[] := question.object_ids;
    v_active constant tstzmultirange := (
        select coalesce(range_agg(tstzrange(p.active_from, p.active_until)), '{}')
        from acs_private.active_periods p where p.user_id = v_user_id);
begin
    if question.kind = 'project' then
        return query
        select v_user_id, question.kind, s.ids, coalesce(l.access_level, 0),
               case when l.access_level is null then array[i.included] else '{}' end,
               g.term * case when s.cap_ids is null then '{(,)}'
                             else acs_private.cap_term(s.cap_ids, v_user_id, i.included) end
        from (select c.source_id, c.wall_ids, c.cap_ids, array_agg(c.project_id) as ids
              from acs_private.project_closure c where c.project_id = any (v_ids)
              group by c.source_id, c.wall_ids, c.cap_ids offset 0) s,
             lateral (select g.privilege,
                             v_active * acs_private.grant_term(g, v_user_id, s.wall_ids) as term
                      from acs_private.grant_index g
                      where g.project_id = s.source_id
                        and g.party_id = any (array(select m.party_id from acs_private.user_parties m
                                                    where m.user_id = v_user_id)) offset 0) g,
             lateral (select i.included from acs_private.privilege_closure i
                      where i.privilege = g.privilege offset 0) i
        left join acs.access_levels l on l.level_name = i.included;
    else
        return query
        select v_user_id, question.kind, array[t.id], t.level, '{}'::text[], t.term
        from (select i.group_id, i.rights, i.in_force
              from unnest(v_ids) o (id),
                   lateral (select * from acs.group_member_index i
                            where i.group_id = o.id and i.member_id = v_user_id offset 0) i
              where question.kind = 'group' and exists (select from acs.users u where u.user_id = v_user_id)
              union all
              select r.role_id, 1, tstzmultirange(r.period) from acs_private.role_periods r
              where question.kind = 'role' and r.user_id = v_user_id and r.role_id = any (v_ids)
              union all
              select v_user_id, 1, v_active where question.kind = 'account' and v_user_id = any (v_ids)
             ) t (id, level, term);
    end if;
end;
$function$;

CREATE OR REPLACE FUNCTION acs_private.given_on_each(user_id bigint, project_ids bigint[])
 RETURNS TABLE(project_id bigint, privilege text)
 LANGUAGE plpgsql
 STABLE
AS $function$
#variable_conflict use_variable
declare
    v_most constant bigint := 10 * cardinality(project_ids)::bigint;
    v_ids bigint[];
    v_privileges text[];
    v_limited_p boolean;
begin
    select array_agg(g.project_id), array_agg(g.privilege), bool_or(acs_private.limited_p(g.cap_ids, user_id))
    into v_ids, v_privileges, v_limited_p
    from (select g.project_id, g.privilege, g.cap_ids from acs_private.project_grants g
          where g.user_id = user_id limit v_most) g;
    if v_limited_p or cardinality(v_ids) = v_most then
        return query select h.project_id, h.privilege from acs_private.held(project_ids, user_id) h;
    else
        return query select * from unnest(v_ids, v_privileges);
    end if;
end;
$function$;

CREATE OR REPLACE FUNCTION acs_private.given_to_each(project_id bigint, user_ids bigint[])
 RETURNS TABLE(user_id bigint, privilege text)
 LANGUAGE plpgsql
 STABLE
AS $function$
#variable_conflict use_variable
declare
    v_most constant bigint := 10 * cardinality(user_ids)::bigint;
    v_first_id constant bigint := (select min(u.id) from unnest(user_ids) u (id));
    v_last_id constant bigint := (select max(u.id) from unnest(user_ids) u (id));
    v_ids bigint[];
    v_privileges text[];
    v_limited_p boolean;
begin
    if v_most > 200 then
        select array_agg(g.user_id), array_agg(g.privilege), bool_or(acs_private.limited_p(g.cap_ids, g.user_id))
        into v_ids, v_privileges, v_limited_p
        from (select g.user_id, g.privilege, g.cap_ids from acs_private.project_grants g
              where g.project_id = project_id and g.user_id between v_first_id and v_last_id
              limit v_most) g;
    end if;
    if v_most <= 200 or v_limited_p or cardinality(v_ids) = v_most then
        return query
        select u.id, h.privilege from unnest(user_ids) u (id), acs_private.held(array[project_id], u.id) h;
    else
        return query select * from unnest(v_ids, v_privileges);
    end if;
end;
$function$;

CREATE OR REPLACE FUNCTION acs_private.met_as_maintainer_p(party_id bigint, user_id bigint)
 RETURNS boolean
 LANGUAGE plpgsql
 STABLE
AS $function$
#variable_conflict use_variable
declare
    v_source_ids constant bigint[] := array(select g.source_id from acs_private.user_grants g
                                            where g.user_id = user_id and g.access_level >= 40);
begin
    return v_source_ids <> '{}' and exists (
        select
        from (select c.project_id from acs_private.project_closure c
              where c.project_id = any (v_source_ids)
                and (party_id = any (c.wall_ids)
                     or exists (select from acs_private.grant_index g
                                where g.project_id = c.source_id and g.party_id = party_id
                                  and not acs_private.kept_out_p(g.project_id, party_id, g.passed_walls) offset 0))
              union all
              select g.project_id from acs_private.grant_index g
              where g.party_id = party_id and not acs_private.kept_out_p(g.project_id, party_id, g.passed_walls)
              union all
              select p.project_id from acs.projects p where p.wall_group_id = party_id offset 0) p
        where acs_private.maintains_p(p.project_id, user_id));
end;
$function$;

CREATE OR REPLACE FUNCTION acs_private.published_tables()
 RETURNS SETOF regclass
 LANGUAGE plpgsql
 STABLE
AS $function$
begin
    -- A private table stays at home unless it is named here.
    return query
    select c.oid::regclass from pg_class c
    where c.relkind = 'r'
      and (c.relnamespace = 'acs'::regnamespace
           and c.relname not in ('user_visits', 'import_sources', 'import_records')
           or c.relnamespace = 'acs_private'::regnamespace
           and c.relname in ('active_periods', 'group_closure', 'guards', 'jwt_trust',
                             'grant_index', 'followed_grants', 'privilege_closure', 'project_closure',
                             'rule_memberships', 'jwt_issuers', 'name_claims', 'drifted_kinds', 'row_ancestors'))
    order by c.oid;
end;
$function$;

CREATE OR REPLACE FUNCTION acs_project.access_level(project_id bigint, user_id bigint)
 RETURNS integer
 LANGUAGE plpgsql
 STABLE PARALLEL SAFE SECURITY DEFINER
 SET search_path TO 'pg_catalog', 'pg_temp'
 SET plan_cache_mode TO 'force_generic_plan'
AS $function$
#variable_conflict use_variable
declare
    v_now constant timestamptz := clock_timestamp();
    v_grant record;
    v_read integer := 0;
    v_level integer := 0;
begin
    for v_grant in
        select c.wall_ids, c.cap_ids, g.party_id, g.privilege, g.own_level, g.min_rights, g.named_p
        from acs_private.project_closure c,
             lateral (select * from acs_private.grants_for(user_id, v_now) g
                      where g.source_id = c.source_id offset 0) g
        where c.project_id = project_id
    loop
        if v_grant.named_p then
            if v_grant.min_rights = 1 and v_grant.own_level > 0 then
                v_level := greatest(v_level, v_grant.own_level);
            elsif acs_private.rights_p(v_grant.party_id, v_grant.min_rights, user_id) then
                v_level := greatest(v_level, acs_private.privilege_level(v_grant.privilege));
            end if;
        end if;
        v_read := v_read + 1;
        exit when v_read = acs_private.crowd();
    end loop;
    if v_read < acs_private.crowd() then
        if v_level = 0 then
            return 0;
        elsif acs_private.clear_p(v_grant.wall_ids, v_grant.cap_ids, user_id) then
            perform from acs_private.active_users_at(v_now) u where u.user_id = user_id;
            return case when found then v_level else 0 end;
        end if;
    end if;
    return (select coalesce(max(h.access_level), 0) from acs_private.held(array[project_id], user_id) h);
end;
$function$;

CREATE OR REPLACE FUNCTION acs_project.projects_of(user_id bigint, min_level integer DEFAULT 10, kind text DEFAULT NULL::text, page_size integer DEFAULT NULL::integer, after text DEFAULT NULL::text)
 RETURNS TABLE(project_id bigint, project_kind text, project_key text, project_name text, access_level integer, cursor text)
 LANGUAGE plpgsql
 STABLE SECURITY DEFINER
 SET search_path TO 'pg_catalog', 'pg_temp'
 SET plan_cache_mode TO 'force_generic_plan'
 SET enable_seqscan TO 'off'
 SET enable_sort TO 'off'
 SET jit TO 'off'
AS $function$
#variable_conflict use_variable
declare
    v_page constant record := acs_private.project_page(
        user_id, acs_private.level_privilege(min_level), kind, acs_private.page_limit(page_size),
        acs_private.cursor_id(after));
    v_ids constant bigint[] := v_page.project_ids;
    v_levels constant integer[] := v_page.access_levels;
begin
    return query
    select p.project_id, p.kind, p.project_key, coalesce(p.project_name, p.project_key),
           v_levels[width_bucket(p.project_id, v_ids)], p.project_id::text
    from acs.projects p where p.project_id = any (v_ids) order by p.project_id;
end;
$function$;

CREATE OR REPLACE FUNCTION acs_project.shared_with(user_id bigint, min_level integer DEFAULT 10, kind text DEFAULT NULL::text, page_size integer DEFAULT NULL::integer, after text DEFAULT NULL::text)
 RETURNS TABLE(project_id bigint, project_kind text, project_key text, project_name text, access_level integer, cursor text)
 LANGUAGE plpgsql
 STABLE SECURITY DEFINER
 SET search_path TO 'pg_catalog', 'pg_temp'
 SET plan_cache_mode TO 'force_generic_plan'
 SET enable_seqscan TO 'off'
 SET enable_nestloop TO 'off'
 SET jit TO 'off'
AS $function$
#variable_conflict use_variable
declare
    v_privilege constant text := acs_private.level_privilege(min_level);
    v_after constant bigint := acs_private.cursor_id(after);
    v_now constant timestamptz := clock_timestamp();
    -- Whoever inherits a project has its parent too, since walls and caps only grow on the way down.
    v_given_ids bigint[] := array(select distinct g.source_id from acs_private.grants_to(user_id, v_now, v_privilege) g
                                  where g.source_id > v_after order by 1);
    v_left integer := coalesce(acs_private.page_limit(page_size), cardinality(v_given_ids));
    v_step integer := least(v_left, cardinality(v_given_ids));
    v_rows integer;
begin
    while v_left > 0 and v_given_ids <> '{}' loop
        return query
        with given as (select p.* from acs.projects p
                       where p.project_id = any (v_given_ids[:v_step]) and coalesce(p.kind = kind, true)),
             -- Parents first: they are few where most of her grants are inside something that she has.
             tops as (select * from given p where not exists (
                          select from acs_private.held(array(select distinct g.parent_id from given g), user_id) h,
                                      acs_private.giving(h.privilege, v_privilege)
                          where h.project_id = p.parent_id))
        select t.project_id, t.kind, t.project_key, coalesce(t.project_name, t.project_key), h.access_level,
               t.project_id::text
        from tops t
        join acs_project.batch_access_level(array(select t.project_id from tops t), user_id) h using (project_id)
        where h.access_level >= greatest(min_level, 1) order by t.project_id limit v_left;
        get diagnostics v_rows = row_count;
        v_left := v_left - v_rows;
        v_given_ids := v_given_ids[v_step + 1:];
        v_step := 4 * v_step;
    end loop;
end;
$function$;

CREATE OR REPLACE FUNCTION acs_project.set_cap(project_id bigint, cap text, on_p boolean)
 RETURNS void
 LANGUAGE plpgsql
 SECURITY DEFINER
 SET search_path TO 'pg_catalog', 'pg_temp'
AS $function$
#variable_conflict use_variable
begin
    perform acs_private.require_value('on_p', on_p), acs_private.require_cap(cap);
    perform from acs.projects p where p.project_id = project_id for no key update;
    perform acs_private.require_project(project_id),
            acs_private.require_capping(acs_private.checked_user_id(), project_id, cap),
            acs_private.put_caps(array[project_id], cap, on_p);
end;
$function$;

CREATE OR REPLACE FUNCTION acs_project.explain(project_id bigint, user_id bigint, privilege text DEFAULT NULL::text)
 RETURNS SETOF acs.explanation
 LANGUAGE plpgsql
 STABLE SECURITY DEFINER
 SET search_path TO 'pg_catalog', 'pg_temp'
 SET jit TO 'off'
AS $function$
#variable_conflict use_variable
declare
    v_inactivity constant text := acs_private.inactivity(user_id);
    v_party_ids constant bigint[] := user_id || acs_private.groups_near(user_id);
    v_path bigint[];
    v_wall_ids bigint[];
    v_until constant timestamptz := acs_private.active_until(user_id);
begin
    if not exists (select from acs.privileges p where p.privilege = coalesce(privilege, 'guest')) then
        raise warning 'privilege % does not exist', quote_literal(left(privilege, 100));
    elsif not exists (select from acs.projects p where p.project_id = project_id) then
        raise warning 'project % does not exist', project_id;
    end if;
    select w.path, w.wall_ids into v_path, v_wall_ids
    from acs_private.project_paths w where w.project_id = project_id;

    return query
    select * from acs_private.best_first(acs_private.under_limits(project_id, user_id, coalesce(privilege, 'guest'), array(
        select acs_private.explanation(
            r.obstacle is null and exists (
                select from acs_private.project_grants h
                where h.project_id = project_id and h.user_id = user_id
                  and (h.source_id, h.party_id, h.privilege, h.share_p)
                    = (g.source_id, g.party_id, g.privilege, g.share_p)),
            coalesce(g.access_level, 0),
            case when g.share_p then 'shared with ' else 'granted to ' end || r.holder,
            r.chain, least(r.ends, upper(g.period), v_until, (
                select upper(w.period)
                from unnest(acs_private.walls_term(
                    acs_private.walls_for(v_wall_ids, g.source_id, g.passed_walls), user_id)) w (period)
                where w.period @> clock_timestamp())),
            case when g.source_id <> project_id
                     then format('%s of %s → inherited by %s', g.privilege,
                                 acs_project.name(g.source_id), acs_project.name(project_id))
                 when g.share_p then 'shared as ' || g.privilege
                 else 'granted ' || g.privilege end
            || case when g.passed_walls <> '{}' then ', with a pass' else '' end,
            coalesce(r.obstacle, p.obstacle, t.obstacle, 'user inactive'),
            coalesce(r.reason, p.reason, t.reason, v_inactivity))
        from acs_private.grants g,
             lateral (select 'user', array[user_id], null, null, null where g.party_id = user_id
                      union all
                      select 'group', r.chain, r.ends,
                             coalesce(r.obstacle,
                                      case when r.rights < g.min_rights then 'not a moderator' end),
                             coalesce(r.reason,
                                      case when r.rights < g.min_rights then format(
                                          'that is only for moderators of %s',
                                          acs.party_name(g.party_id)) end)
                      from acs_private.routes(user_id, g.party_id) r
             ) r (holder, chain, ends, obstacle, reason),
             acs_private.period_obstacle(
                 case when g.share_p then 'the share' else 'the grant' end,
                 tstzmultirange(g.period)) p,
             acs_private.tree_obstacle(project_id, g.source_id, user_id, g.passed_walls) t
        where g.source_id = any (v_path) and g.party_id = any (v_party_ids)
          and acs_private.includes_p(g.privilege, coalesce(privilege, 'guest'))
          and exists (select from acs.users u where u.user_id = user_id))));
end;
$function$;

CREATE OR REPLACE FUNCTION acs_project.can_manage_p(project_id bigint, user_id bigint, action text DEFAULT 'share'::text, target_id bigint DEFAULT NULL::bigint, cap text DEFAULT NULL::text)
 RETURNS boolean
 LANGUAGE plpgsql
 STABLE SECURITY DEFINER
 SET search_path TO 'pg_catalog', 'pg_temp'
AS $function$
#variable_conflict use_variable
declare
    v_actions constant text[] := '{share,pass,unshare,create,rename,rekey,move,set_inherit,restrict_to,set_cap,delete}';
    v_old acs.projects := (select p from acs.projects p where p.project_id = project_id);
    v_new acs.projects := v_old;
    v_share acs_private.grant_index;
begin
    if (action = any (v_actions)) is not true then
        perform acs_private.fail('22023', format('%L is not an action on a project', left(action, 100)),
                                 format('Use one of: %s.', array_to_string(v_actions, ', ')));
    elsif not acs_user.active_p(user_id)
          or v_old.project_id is null and (action <> 'create' or project_id is not null) then
        return false;
    end if;

    case action
    when 'share' then
        return exists (select from acs_permission.grantable(project_id, user_id, target_id));
    when 'pass' then
        return acs_project.can_manage_p(project_id, user_id, 'share', target_id)
           and acs_private.needed_to_pass(user_id, acs_private.as_grant(
                   project_id, target_id, null, 1, null, null, acs_private.walls_to_pass(project_id, true, null))) is null;
    when 'unshare' then
        if target_id is null then
            return acs_private.needed_level(project_id, user_id, 'maintainer') is null;
        end if;
        select g.* into v_share from acs_private.grant_index g
        where g.project_id = project_id and g.party_id = target_id and g.share_p;
        return found and acs_private.needed_to_give(user_id, v_share, null) is null;
    when 'set_cap' then
        perform acs_private.require_cap(cap);
        return acs.administrator_p(user_id) or acs_private.may_cap_p(project_id, user_id, cap);
    when 'create' then
        v_old := null;
        select 0, project_id, true, null
        into v_new.project_id, v_new.parent_id, v_new.inherit_p, v_new.wall_group_id;
    when 'rename' then
        v_new.project_name := concat(v_old.project_name, '.');
    when 'rekey' then
        v_new.project_key := v_old.project_key || '.';
    when 'move' then
        if target_id is not null and not exists (
               select from acs_private.project_paths w
               where w.project_id = target_id and project_id <> all (w.path)) then
            return false;
        end if;
        v_new.parent_id := coalesce(target_id, v_old.parent_id);
    when 'set_inherit' then
        v_new.inherit_p := not v_old.inherit_p;
    when 'restrict_to' then
        if target_id is not null and not exists (select from acs.groups g where g.group_id = target_id) then
            return false;
        end if;
        v_new.wall_group_id := target_id;
    when 'delete' then
        v_new := null;
    end case;
    return acs_private.needed_to_change(user_id, v_old, v_new) is null;
end;
$function$;

CREATE OR REPLACE FUNCTION acs_project.new(project_key text, project_name text DEFAULT NULL::text, kind text DEFAULT 'project'::text, project_id bigint DEFAULT NULL::bigint, creation_user bigint DEFAULT NULL::bigint, creation_ip inet DEFAULT NULL::inet, parent_id bigint DEFAULT NULL::bigint, inherit_p boolean DEFAULT true, top_p boolean DEFAULT NULL::boolean)
 RETURNS bigint
 LANGUAGE plpgsql
 SECURITY DEFINER
 SET search_path TO 'pg_catalog', 'pg_temp'
AS $function$
#variable_conflict use_variable
begin
    perform acs_private.require_value('project key', project_key),
            acs_private.require_value('kind of project', kind),
            acs_private.require_value('inherit_p', inherit_p),
            acs_private.require_meant('parent_id', parent_id, 'top_p', top_p),
            acs_private.require_creator(creation_user);
    if parent_id is not null then
        perform acs_private.require_project(parent_id);
    end if;
    project_id := coalesce(project_id, nextval('acs.id_seq'));
    project_name := acs_private.trimmed(project_name);

    insert into acs.projects (project_id, kind, project_key, project_name,
                              creation_user, creation_ip, parent_id, inherit_p)
    values (project_id, kind, project_key, project_name, creation_user, creation_ip,
            parent_id, inherit_p)
    on conflict do nothing;
    if not found then
        perform acs_private.require_free_project_key(project_id, project_key, kind);
        if not exists (select from acs.projects p
                       where p.project_id = project_id and p.kind = kind
                         and p.project_key = project_key
                         and p.project_name is not distinct from project_name
                         and p.parent_id is not distinct from parent_id
                         and p.inherit_p = inherit_p) then
            perform acs_private.id_taken(project_id);
        end if;
    end if;
    return project_id;
end;
$function$;

CREATE OR REPLACE FUNCTION acs_project.purge(project_id bigint, group_ids bigint[] DEFAULT '{}'::bigint[])
 RETURNS void
 LANGUAGE plpgsql
 SECURITY DEFINER
 SET search_path TO 'pg_catalog', 'pg_temp'
 SET plan_cache_mode TO 'force_generic_plan'
 SET enable_seqscan TO 'off'
 SET jit TO 'off'
AS $function$
#variable_conflict use_variable
declare
    v_ids bigint[];
    v_deletion acs_private.audit_entries;
    v_wall_id bigint;
    v_group_ids bigint[];
    v_kept_ids bigint[];
begin
    perform acs_private.require_administrator('purge a project'), acs_private.require_value('group_ids', group_ids);
    perform acs_private.require('group', i.id) from unnest(group_ids) i (id)
    where not exists (select from acs_private.audit_entries e where e.group_id = i.id and e.subject = 'group');
    v_ids := acs_private.seize_subtrees(array[project_id]);
    perform acs_private.fail('23001',
        format('project %s is a row of %s', acs_private.project_label(p.project_id), k.target),
        'Delete the rows first, and then purge the project that they had.')
    from acs.projects p join acs_private.row_kinds() k on k.kind = p.kind where p.project_id = any (v_ids);
    delete from acs.projects p where p.project_id = any (v_ids);

    select * into v_deletion from acs_private.audit_entries e
    where e.project_id = project_id and e.subject = 'project' and e.action = 'delete';
    if not found then
        perform acs_private.not_found('project', project_id::text);
    end if;
    v_ids := acs_private.deleted_subtree(project_id);
    v_wall_id := v_deletion.old_values ->> 'wall_group_id';
    v_group_ids := acs_private.tenant_groups(v_deletion, group_ids || v_wall_id || array(
        select w.id from acs_private.audit_entries e, cast(e.old_values ->> 'wall_group_id' as bigint) w (id)
        where e.project_id = any (v_ids) and w.id is not null and acs_group.name(w.id) is null));

    v_kept_ids := array(
        select distinct c.descendant_id from unnest(v_group_ids) g (id), acs_private.group_closure c
        where c.ancestor_id = g.id
          and (g.id = acs.administrators()
               or exists (select from acs.group_rules r where r.group_id = g.id and r.built_in_p)
               or exists (select from acs.projects p where p.wall_group_id = g.id)
               or g.id <> all (group_ids) and case when g.id = v_wall_id
                   then exists (select from acs_private.grant_index s where s.party_id = g.id)
                   else exists (select from acs.composition_rels r
                                where r.component_id = g.id and r.group_id <> all (v_group_ids)) end));
    if v_kept_ids <> '{}' then
        raise warning using
            message = format('groups that serve others too are kept, with their names: %s',
                             (select string_agg(i.id::text, ', ' order by i.id) from unnest(v_kept_ids) i (id))),
            hint = 'Call again with them in group_ids, unless they are built in or the wall of another project.';
    end if;
    v_group_ids := array(select unnest(v_group_ids) except select unnest(v_kept_ids));
    delete from acs.groups g where g.group_id = any (v_group_ids);
    perform acs_private.forget_names(v_ids, v_group_ids);
    perform acs_private.audit('names', jsonb_build_object('project_id', project_id), null);
end;
$function$;

CREATE OR REPLACE FUNCTION acs_project.share(project_id bigint, party_id bigint, access_level integer, valid_from timestamp with time zone DEFAULT NULL::timestamp with time zone, valid_until timestamp with time zone DEFAULT NULL::timestamp with time zone, creation_user bigint DEFAULT NULL::bigint, creation_ip inet DEFAULT NULL::inet, keep_period_p boolean DEFAULT false, through_wall_p boolean DEFAULT NULL::boolean)
 RETURNS void
 LANGUAGE plpgsql
 SECURITY DEFINER
 SET search_path TO 'pg_catalog', 'pg_temp'
AS $function$
#variable_conflict use_variable
declare
    v_before text;
begin
    perform acs_private.require_project(project_id), acs_private.require('party', party_id),
            acs_private.require_value('access level', access_level);
    v_before := acs_private.begin_acting(creation_user);
    insert into acs.project_shares as s (project_id, party_id, access_level, valid_from, valid_until,
                                         creation_user, creation_ip, through_wall_p)
    values (project_id, party_id, access_level, valid_from, valid_until,
            creation_user, creation_ip, coalesce(through_wall_p, false))
    on conflict on constraint project_shares_pk do update
    set access_level = excluded.access_level,
        (through_wall_p, passed_walls) = (
            select s.through_wall_p, s.passed_walls where keep_period_p and through_wall_p is null
            union all
            select excluded.through_wall_p, excluded.passed_walls
            where keep_period_p is not true or through_wall_p is not null),
        (valid_from, valid_until) = (
            select s.valid_from, s.valid_until where keep_period_p
            union all
            select * from acs_private.regiven_period(
                project_id, party_id, 'a share', tstzrange(s.valid_from, s.valid_until),
                valid_from, valid_until,
                (s.access_level, s.passed_walls) is not distinct from (access_level, excluded.passed_walls))
            where keep_period_p is not true);
    perform acs_private.end_acting(v_before);
end;
$function$;

CREATE OR REPLACE FUNCTION acs_project.move(project_id bigint, parent_id bigint, top_p boolean DEFAULT NULL::boolean)
 RETURNS void
 LANGUAGE plpgsql
 SECURITY DEFINER
 SET search_path TO 'pg_catalog', 'pg_temp'
AS $function$
#variable_conflict use_variable
begin
    perform acs_private.require_meant('parent_id', parent_id, 'top_p', top_p);
    if parent_id is not null then
        perform acs_private.require_project(parent_id);
    elsif top_p is null then
        raise warning using
            message = format('no parent was given, so project %s goes to the top', acs_private.project_label(project_id)),
            hint = 'acs_project.id gives null for a key that no project has. Pass top_p to say what you mean.';
    end if;
    update acs.projects p set parent_id = parent_id where p.project_id = project_id;
    if not found then
        perform acs_private.not_found('project', project_id::text);
    end if;
end;
$function$;

CREATE OR REPLACE FUNCTION acs_project.restrict_to(project_id bigint, group_id bigint, pass_privilege text DEFAULT NULL::text, lift_p boolean DEFAULT NULL::boolean)
 RETURNS void
 LANGUAGE plpgsql
 SECURITY DEFINER
 SET search_path TO 'pg_catalog', 'pg_temp'
AS $function$
#variable_conflict use_variable
declare
    v_walled_p boolean;
begin
    perform acs_private.require_meant('group_id', group_id, 'lift_p', lift_p);
    if group_id is not null then
        perform acs_private.require('group', group_id);
    end if;
    if pass_privilege is not null then
        perform acs_private.require_privilege(pass_privilege);
    end if;
    v_walled_p := (select p.wall_group_id is not null from acs.projects p where p.project_id = project_id);
    update acs.projects p set wall_group_id = group_id, pass_privilege = pass_privilege where p.project_id = project_id;
    if not found then
        perform acs_private.not_found('project', project_id::text);
    elsif group_id is null and lift_p is null then
        raise warning using
            message = format('no group was given, so project %s %s', acs_private.project_label(project_id),
                             case when v_walled_p then 'has lost its wall' else 'still has no wall' end),
            hint = 'acs_group.id gives null for a key that no group has. Pass lift_p to say what you mean.';
    end if;
end;
$function$;

CREATE OR REPLACE FUNCTION acs_role.unassign(user_id bigint, role_name text, valid_from timestamp with time zone DEFAULT NULL::timestamp with time zone, valid_until timestamp with time zone DEFAULT NULL::timestamp with time zone)
 RETURNS boolean
 LANGUAGE plpgsql
 SECURITY DEFINER
 SET search_path TO 'pg_catalog', 'pg_temp'
AS $function$
#variable_conflict use_variable
declare
    v_role_id constant bigint := acs_private.require_role(role_name);
    v_cut constant tstzrange :=
        acs_private.period(coalesce(valid_from, acs_private.change_time()), valid_until);
begin
    perform acs_private.require_administrator('end a role');
    perform acs_private.lock_user(user_id);
    return acs_private.cut_assignments('role', user_id, v_cut, v_role_id);
end;
$function$;

CREATE OR REPLACE FUNCTION acs_status.unassign(user_id bigint, valid_from timestamp with time zone DEFAULT NULL::timestamp with time zone, valid_until timestamp with time zone DEFAULT NULL::timestamp with time zone)
 RETURNS boolean
 LANGUAGE plpgsql
 SECURITY DEFINER
 SET search_path TO 'pg_catalog', 'pg_temp'
AS $function$
#variable_conflict use_variable
begin
    perform acs_private.require_administrator('end a status');
    perform acs_private.lock_user(user_id);
    valid_from := coalesce(valid_from, acs_private.status_change_time(user_id));
    return (select bool_or(acs_private.cut_assignments('status', user_id, r.period))
            from unnest(acs_private.status_reach(user_id, valid_from, valid_until)) r (period));
end;
$function$;

CREATE OR REPLACE FUNCTION acs_status.change(user_id bigint, status_name text, valid_from timestamp with time zone DEFAULT NULL::timestamp with time zone, valid_until timestamp with time zone DEFAULT NULL::timestamp with time zone, assignment_id bigint DEFAULT NULL::bigint, creation_user bigint DEFAULT NULL::bigint, creation_ip inet DEFAULT NULL::inet)
 RETURNS bigint
 LANGUAGE plpgsql
 SECURITY DEFINER
 SET search_path TO 'pg_catalog', 'pg_temp'
AS $function$
#variable_conflict use_variable
declare
    v_earlier tstzrange;
    v_reach tstzrange[];
    v_before text;
begin
    perform acs_private.require_administrator('set a status');
    perform acs_private.lock_user(user_id), acs_private.require_creator(creation_user);
    select acs_private.period(p.starts, p.ends) into v_earlier from acs_private.status_periods p
    where p.assignment_id = assignment_id and p.user_id = user_id and p.status_name = status_name;
    v_reach := acs_private.status_reach(
        user_id, coalesce(valid_from, lower(v_earlier), acs_private.status_change_time(user_id)),
        valid_until);
    if v_earlier = v_reach[1] then
        return assignment_id;  -- The same call again.
    end if;

    v_before := acs_private.begin_acting(creation_user);
    perform acs_private.cut_assignments('status', user_id, r.period) from unnest(v_reach) r (period);
    perform acs_private.end_acting(v_before);
    assignment_id := acs_status.assign(user_id, status_name, lower(v_reach[1]), upper(v_reach[1]),
                                       assignment_id, creation_user, creation_ip);
    perform acs_status.assign(user_id, status_name, lower(r.period), upper(r.period),
                              null, creation_user, creation_ip)
    from unnest(v_reach[2:]) r (period);
    return assignment_id;
end;
$function$;

CREATE OR REPLACE FUNCTION acs_user.erase(user_id bigint, actor_id bigint DEFAULT NULL::bigint)
 RETURNS void
 LANGUAGE plpgsql
 SECURITY DEFINER
 SET search_path TO 'pg_catalog', 'pg_temp'
AS $function$
#variable_conflict use_variable
declare
    v_before constant text := acs_private.begin_acting(actor_id);
    v_email text;
    v_external_id text;
    v_allowed text;
begin
    -- Checked as a whole, since the first step may end the standing of the one who takes it.
    perform acs_private.require_administrator('erase a user');
    v_allowed := acs_private.begin_allowed();
    select p.email into v_email from acs.parties p where p.party_id = user_id for no key update;
    perform acs_private.require('user', user_id);
    select u.external_id into v_external_id from acs.users u
    where u.user_id = user_id and u.erased_at is null;
    if found then
        -- The state first, so that the change of address below is not recorded as a move.
        perform acs_private.put_setting('erasing', user_id::text);
        update acs.users u
        set user_state = 'deleted', erased_at = statement_timestamp(), email_verified_p = false,
            screen_name = null, external_id = null, password_question = null,
            password_changed_at = clock_timestamp()
        where u.user_id = user_id;
        -- Random, so that nobody can take the address beforehand.
        update acs.parties p
        set email = gen_random_uuid() || '@erased.invalid', url = null, creation_ip = null
        where p.party_id = user_id;
        update acs.persons p set first_names = '', last_name = 'Erased user'
        where p.person_id = user_id;
        update acs.user_preferences p
        set no_alerts_until = default, language_preference = default,
            prefer_text_only_p = default, dont_spam_me_p = default
        where p.user_id = user_id;
        delete from acs_private.secrets s where s.user_id = user_id;
        delete from acs_private.tokens t where t.user_id = user_id;
        delete from acs.user_visits v where v.user_id = user_id;
        -- Waits for whoever is writing to the profile, and makes later writers see the erasure.
        perform acs_private.lock_user_facts(array[user_id]);
        delete from acs.user_profiles p where p.user_id = user_id;
        delete from acs.profile_values v where v.user_id = user_id;
        insert into acs_private.erasure_key default values on conflict do nothing;
        with removed as (
            delete from acs.user_identities i where i.user_id = user_id returning i.issuer, i.subject
        )
        insert into acs_private.erasure_marks (mark, user_id)
        select acs_private.erasure_mark(r.issuer, r.subject), user_id from removed r
        union all
        select acs_private.erasure_mark('', acs_private.mailbox(v_email)), user_id
        where v_email is not null
        union
        select acs_private.erasure_mark('external_id', v_external_id), user_id
        where v_external_id is not null;
        perform acs_private.forget_ip_addresses(user_id);
        perform acs_private.put_setting('erasing', '');
    end if;
    perform acs_private.end_acting(v_before), acs_private.end_allowed(v_allowed);
end;
$function$;

CREATE OR REPLACE FUNCTION acs_user.merge(user_id bigint, into_user_id bigint)
 RETURNS void
 LANGUAGE plpgsql
 SECURITY DEFINER
 SET search_path TO 'pg_catalog', 'pg_temp'
 SET plan_cache_mode TO 'force_generic_plan'
 SET enable_seqscan TO 'off'
 SET jit TO 'off'
AS $function$
#variable_conflict use_variable
declare
    v_old acs.users;
    v_email text;
    v_identities acs.user_identities[];
    v_allowed text;
begin
    -- Checked as a whole, since an administrator may be merging her own account away.
    perform acs_private.require_administrator('merge two accounts');
    v_allowed := acs_private.begin_allowed();
    perform acs_private.lock_holdings(user_id, into_user_id), acs_private.lock_account(into_user_id),
            acs_private.refuse_stand_in(user_id, 'be merged');
    v_old := acs_private.lock_account(user_id);
    if user_id = into_user_id or v_old.service_p <> acs_user.service_p(into_user_id) then
        perform acs_private.fail('22023', format('user %s cannot be merged into user %s', user_id, into_user_id),
                                 'Name two people, or two services.');
    elsif acs_private.closed_p(v_old.user_state) or exists (
        select from acs.user_statuses a join acs.statuses s on s.status_id = a.status_id, acs_private.active_periods p
        where a.user_id = user_id and not s.is_active and p.user_id = into_user_id
          and tstzrange(a.valid_from, a.valid_until) * tstzrange(p.active_from, p.active_until) && acs_private.from_now()
    ) then
        perform acs_private.fail('55000',
            format('%s is closed, or has an inactive status that merging would lift', acs_private.label(user_id)),
            'Reopen the account. End the status, or give the other account the same.');
    end if;

    -- Whichever account was banned, the result is the same.
    perform acs_group.ban_member(b.group_id, acs.system_id(), into_user_id)
    from acs.membership_rels b where b.member_id = user_id and b.member_state = 'banned';
    delete from acs.membership_rels r
    where r.member_id = into_user_id and r.member_state <> 'banned' and r.group_id in (
        select c.descendant_id from acs.membership_rels b join acs_private.group_closure c on c.ancestor_id = b.group_id
        where b.member_id = user_id and b.member_state = 'banned');
    perform acs_private.carry_memberships(user_id, into_user_id, null);
    perform acs_private.carry_grants(user_id, into_user_id, null);
    insert into acs.user_roles (user_id, role_id, valid_from, valid_until)
    select into_user_id, r.role_id, lower(p.period), upper(p.period)
    from (select r.role_id, range_agg(tstzrange(r.valid_from, r.valid_until)) filter (where r.user_id = user_id)
                            - coalesce(range_agg(tstzrange(r.valid_from, r.valid_until))
                                       filter (where r.user_id = into_user_id), '{}')
          from acs.user_roles r where r.user_id in (user_id, into_user_id) group by r.role_id) r (role_id, term),
         unnest(r.term * tstzmultirange(tstzrange(acs_private.change_time(), null))) p (period);
    perform acs_item.assign_to_user(i.item_id, acs.system_id(), into_user_id)
    from acs.items i where i.assigned_user_id = user_id;
    perform acs_item.show_to(r.item_id, acs.system_id(), into_user_id)
    from acs_private.item_rules r where r.rule in ('author', 'shown') and r.party_id = user_id;
    update acs.users u set made_by = into_user_id where u.made_by = user_id;

    perform acs_role.unassign(user_id, r.role_name) from acs.roles r
    where r.role_id in (select a.role_id from acs.user_roles a where a.user_id = user_id);
    delete from acs.project_shares s where s.party_id = user_id;
    delete from acs.permissions p where p.party_id = user_id;
    delete from acs.membership_rels r where r.member_id = user_id and r.member_state <> 'banned'
                                        and r.rel_type <> 'followed_membership';
    -- What followed tables gave goes with these, a pass with its old walls. A table that follows the user refuses it.
    insert into acs_private.followed_grants
    select g.project_id, into_user_id, g.privilege, true, g.valid_until, g.passed_walls
    from acs_private.followed_grants g where g.party_id = user_id and g.through_wall_p on conflict do nothing;
    with moved as (delete from acs.user_identities i where i.user_id = user_id returning i)
    select array_agg(m.i) into v_identities from moved m;
    insert into acs.user_identities (issuer, subject, user_id)
    select i.issuer, i.subject, into_user_id from unnest(v_identities) i;
    update acs.users u
    set user_state = case u.user_state when 'authorized' then 'deleted' else 'rejected' end, external_id = null
    where u.user_id = user_id;
    update acs.users u set external_id = v_old.external_id where u.user_id = into_user_id and u.external_id is null;
    -- An account needs an address or an identity, and this one has given up its identities.
    v_email := (select p.email from acs.parties p where p.party_id = user_id);
    if v_email is null or exists (select from acs.parties p where p.party_id = into_user_id and p.email is null) then
        update acs.parties p set email = gen_random_uuid() || '@merged.invalid' where p.party_id = user_id;
        update acs.parties p set email = v_email where p.party_id = into_user_id and p.email is null;
    end if;
    insert into acs_private.audit_entries (subject, action, party_id, new_values, actor_id)
    values ('merge', 'insert', user_id, jsonb_build_object('into_user_id', into_user_id), acs_private.acting_user_id());
    perform acs_private.end_allowed(v_allowed);
end;
$function$;

CREATE OR REPLACE FUNCTION acs_user.offboard(user_id bigint, group_id bigint DEFAULT NULL::bigint, successor_id bigint DEFAULT NULL::bigint)
 RETURNS TABLE(object_kind text, object_id bigint, object_name text, ended_p boolean, reason text, explanation text)
 LANGUAGE plpgsql
 SECURITY DEFINER
 SET search_path TO 'pg_catalog', 'pg_temp'
 SET plan_cache_mode TO 'force_generic_plan'
 SET enable_seqscan TO 'off'
 SET jit TO 'off'
AS $function$
#variable_conflict use_variable
declare
    v_actor_id constant bigint := acs_private.checked_user_id();
    v_sees_all_p constant boolean := v_actor_id is null or acs.administrator_p(v_actor_id);
    v_now constant timestamptz := clock_timestamp();
    v_inside bigint[];
    v_role_ids bigint[] := '{}';
    v_group_ids bigint[];
    v_project_ids bigint[];
    v_hidden_p boolean;
    v_owned_ids bigint[];
    v_seen_ids bigint[];
    v_orphan_ids bigint[];
    v_removable_p boolean;
    v_maintained_ids bigint[];
    v_stand_in record;
begin
    perform acs_private.require('user', user_id);
    if group_id is null then
        perform acs_private.require_administrator('off-board another user everywhere', user_id);
        v_role_ids := array(select distinct r.role_id from acs.user_roles r
                            where r.user_id = user_id and (r.valid_until <= v_now) is not true
                            order by 1);
    else
        perform acs_private.require('group', group_id);
        if v_actor_id <> user_id then
            perform acs_private.require_manager(group_id, v_actor_id, null);
        end if;
        v_inside := array(select c.descendant_id from acs_private.group_closure c
                          where c.ancestor_id = group_id);
    end if;
    if successor_id is not null then
        perform acs_private.lock_holdings(user_id, successor_id), acs_private.refuse_stand_in(user_id, 'have a successor');
        if successor_id = user_id or not acs_user.active_p(successor_id) then
            perform acs_private.fail('22023', format('user %s cannot be the successor', successor_id),
                                     'Name another user, who is active.');
        end if;
    end if;

    perform acs_private.lock_user_facts(array[user_id]);
    v_removable_p := v_sees_all_p or v_actor_id = user_id
                     or acs_private.needed_to_manage(group_id, v_actor_id, user_id, null) is null;
    v_maintained_ids := array(
        select g.project_id from acs_private.stand_ins s join acs_private.grant_index g on g.party_id = s.user_id
        where s.made_by = user_id and acs_private.will_maintain_p(g.project_id, user_id));

    v_group_ids := array(
        select distinct r.group_id from acs.membership_rels r
        where r.member_id = user_id and (group_id is null or r.group_id = any (v_inside))
          and r.member_state in ('approved', 'needs approval')
          and (r.valid_until <= v_now) is not true
        order by 1);
    -- Behind a wall these count for nothing once she has left, but would again if she came back.
    select coalesce(array_agg(p.id order by p.id) filter (where p.seen_p), '{}'), bool_or(not p.seen_p)
    into v_project_ids, v_hidden_p
    from (select distinct g.project_id,
                 v_sees_all_p or v_actor_id = user_id or acs.can_see_p(g.project_id, v_actor_id, true)
          from acs_private.grant_index g
          where g.party_id = user_id and tstzmultirange(g.period) && acs_private.from_now()
            and (group_id is null or acs_private.walls_around(g.project_id) && v_inside)) p (id, seen_p);
    v_owned_ids := array(select i.id from unnest(acs_private.owned_projects(user_id)) i (id)
                         where v_sees_all_p or acs.can_see_p(i.id, v_actor_id, true));
    -- Asked first, since whoever leaves a group may no longer be told its name.
    v_seen_ids := array(select i.id from unnest(v_group_ids || v_project_ids) i (id)
                        where v_sees_all_p or acs.can_see_p(i.id, v_actor_id));

    if successor_id is not null then
        -- The groups first, since they may bring the successor inside a wall.
        return query
        select k.object_kind, s.id, coalesce(acs_group.name(s.id), acs_project.name(s.id)), e.reason is null,
               case when e.reason is null then 'handed over' else 'not handed over' end,
               coalesce(e.explanation, 'handed over to ' || acs_private.label(successor_id))
        from (values ('group', 'seat', array(select distinct r.group_id from acs.membership_rels r
                                             where r.member_id = user_id and r.group_id = any (v_group_ids)
                                               and r.rights = 2 and r.member_state = 'approved'
                                               and r.rel_type <> 'followed_membership')),
                     ('project', 'ownership', array(select distinct g.project_id from acs_private.given_by_hand g
                                                    where g.party_id = user_id and g.project_id = any (v_project_ids)
                                                      and acs_private.includes_p(g.privilege, 'owner')
                                                      and g.period && acs_private.from_now()))
             ) k (object_kind, kind, ids),
             acs_private.end_holdings(user_id, k.kind, k.ids, successor_id) e,
             lateral (select case when e.object_id = any (v_seen_ids) then e.object_id end) s (id);
    end if;
    return query
    select 'role', e.object_id, (select r.role_name from acs.roles r where r.role_id = e.object_id),
           e.reason is null, e.reason, e.explanation
    from acs_private.end_holdings(user_id, 'role', v_role_ids) e;
    return query
    select 'group', g.group_id, g.group_name, e.reason is null, e.reason,
           case when g.group_id is not null then e.explanation
                else 'a membership of an undisclosed group is left' end
    from acs_private.end_holdings(user_id, 'group', v_group_ids) e
    left join acs.groups g on g.group_id = e.object_id and g.group_id = any (v_seen_ids);
    return query
    select 'project', p.project_id, coalesce(p.project_name, p.project_key), e.reason is null,
           e.reason, e.explanation
    from acs_private.end_holdings(user_id, 'project', v_project_ids) e
    left join acs.projects p on p.project_id = e.object_id and p.project_id = any (v_seen_ids);
    return query
    select 'project', null::bigint, null, false, 'not allowed',
           'shares or grants behind a wall are left, which a maintainer of those projects can end'
    where v_hidden_p;

    -- She knows their tokens, so whoever may remove her may end them: there, and wherever this has cost her the project.
    for v_stand_in in
        select s.user_id, s.stand_in,
               array(select r.group_id from acs.membership_rels r
                     where r.member_id = s.user_id and (group_id is null or r.group_id = any (v_inside))) as group_ids,
               array(select g.project_id from acs_private.grant_index g
                     where g.party_id = s.user_id
                       and (group_id is null or acs_private.walls_around(g.project_id) && v_inside
                            or g.project_id = any (v_maintained_ids)
                               and not acs_private.will_maintain_p(g.project_id, user_id))) as project_ids
        from acs_private.stand_ins s
        where s.made_by = user_id and (s.stand_in_until <= v_now) is not true order by 1
    loop
        continue when group_id is not null and v_stand_in.group_ids || v_stand_in.project_ids = '{}';
        perform acs_private.end_stand_in(v_stand_in.user_id, v_stand_in.group_ids, v_stand_in.project_ids)
        where v_removable_p;
        return query
        select v_stand_in.stand_in, v_stand_in.user_id, acs.party_name(v_stand_in.user_id), v_removable_p,
               case when not v_removable_p then 'not allowed' end,
               case when not v_removable_p then 'it is for whoever may remove its maker to end it' end;
    end loop;

    return query
    select 'group', g.group_id, g.group_name, false, 'items',
           format('%s still has items of %s: as their author or assigned user, or because they were shown',
                  acs_private.label(user_id), acs_private.label(i.id))
    from (select distinct r.assigned_group_id from acs_private.item_rules r
          where v_inside is not null and r.audience = 'user' and r.party_id = user_id offset 0) i (id)
    left join acs.groups g on g.group_id = i.id and (v_sees_all_p or acs.can_see_p(i.id, v_actor_id))
    where i.id = any (v_inside) order by i.id;
    return query
    select 'group', g.group_id, g.group_name, false, 'rule group',
           format('%s matches the rule of %s', acs_private.label(user_id), acs_private.label(r.group_id))
    from (select distinct r.group_id from acs_private.rule_memberships r
          where r.member_id = user_id and (group_id is null or r.group_id = any (v_inside))
            and r.period && acs_private.from_now()) r
    left join acs.groups g
        on g.group_id = r.group_id and (v_sees_all_p or acs.can_see_p(g.group_id, v_actor_id))
    order by r.group_id;
    v_orphan_ids := array(
        select i.id from (select unnest(v_owned_ids) except select unnest(acs_private.owned_projects(user_id))) i (id),
                         acs_private.ownership(i.id) o
        where o.owned_until is null order by i.id);
    return query
    select 'project', e.object_id, acs_project.name(e.object_id), true,
           case when e.reason is null then 'handed over' else 'no owner left' end,
           case when e.reason is null then 'handed over to ' || acs_private.label(successor_id)
                else format('project %s has no active owner now', e.object_id) end
    from (select i.id, 'no successor' from unnest(v_orphan_ids) i (id) where successor_id is null
          union all
          select e.object_id, e.reason from acs_private.end_holdings(user_id, 'orphan', v_orphan_ids, successor_id) e
          where successor_id is not null) e (object_id, reason);
    return query
    select 'account', u.user_id, acs.party_name(u.user_id), false, 'open account',
           'the account can still log in, join open groups and read its own items'
    from acs.users u where u.user_id = user_id and group_id is null and not acs_private.closed_p(u.user_state);
end;
$function$;

CREATE OR REPLACE FUNCTION acs_user.new_invitation(email text DEFAULT NULL::text, valid_until timestamp with time zone DEFAULT NULL::timestamp with time zone, OUT user_id bigint, OUT token text)
 RETURNS record
 LANGUAGE plpgsql
 SECURITY DEFINER
 SET search_path TO 'pg_catalog', 'pg_temp'
AS $function$
begin
    -- Only its name: as an address it would be kept from its owner, and tell who has an account.
    email := acs_private.trimmed(email);
    if acs.fold(email) !~ '^[^[:cntrl:] @<>(),;:"]+@[^[:cntrl:] @<>(),;:"]+$' then
        perform acs_private.fail('23514', format('%L is not a plain e-mail address', left(email, 300)),
                                 'Write it as name@example.org.');
    end if;
    select * into user_id, token
    from acs_private.new_stand_in('invitation', email, coalesce(valid_until, clock_timestamp() + '14 days'));
end;
$function$;

CREATE OR REPLACE FUNCTION acs_user.accept(token text, user_id bigint)
 RETURNS void
 LANGUAGE plpgsql
 SECURITY DEFINER
 SET search_path TO 'pg_catalog', 'pg_temp'
AS $function$
#variable_conflict use_variable
declare
    v_invitation_id constant bigint := acs_user.id_by_token(token, 'invitation');
    v_allowed text;
begin
    perform acs_private.require_administrator('accept an invitation for another user', user_id);
    v_allowed := acs_private.begin_allowed();
    perform acs_private.lock_holdings(v_invitation_id, user_id);
    perform acs_private.use_token(token, 'invitation');
    if acs_private.shut_out_p(user_id) then
        perform acs_private.refuse(user_id, 'accept an invitation', 'an active user');
    -- Its maker, and whoever gave it anything, would be giving to herself.
    elsif exists (select from acs_private.stand_ins s where s.user_id = v_invitation_id and s.made_by = user_id)
       or exists (select from acs_private.audit_entries e where e.party_id = v_invitation_id and e.actor_id = user_id) then
        perform acs_private.refuse(user_id, 'accept this invitation', 'someone who had no part in it');
    end if;
    -- An invitation that was banned or turned away does no harm to whoever accepts it.
    delete from acs.membership_rels r where r.member_id = v_invitation_id and r.member_state = 'banned';
    perform acs_private.carry_memberships(v_invitation_id, user_id, null);
    perform acs_private.carry_grants(v_invitation_id, user_id, null);
    delete from acs.parties p where p.party_id = v_invitation_id;
    perform acs_private.end_allowed(v_allowed);
end;
$function$;

CREATE OR REPLACE FUNCTION acs_user.new_link(name text DEFAULT NULL::text, valid_until timestamp with time zone DEFAULT NULL::timestamp with time zone, OUT user_id bigint, OUT token text)
 RETURNS record
 LANGUAGE plpgsql
 SECURITY DEFINER
 SET search_path TO 'pg_catalog', 'pg_temp'
AS $function$
begin
    select * into user_id, token from acs_private.new_stand_in('link', acs_private.trimmed(name), valid_until);
end;
$function$;

CREATE OR REPLACE FUNCTION acs_user.id_by_link(token text)
 RETURNS bigint
 LANGUAGE plpgsql
 STABLE SECURITY DEFINER
 SET search_path TO 'pg_catalog', 'pg_temp'
AS $function$
begin
    return acs_user.id_by_token(token, 'link');
end;
$function$;

CREATE OR REPLACE FUNCTION acs_user.new_token(user_id bigint, purpose text, valid_for interval DEFAULT NULL::interval, OUT token text, OUT email text, OUT expires_at timestamp with time zone)
 RETURNS record
 LANGUAGE plpgsql
 SECURITY DEFINER
 SET search_path TO 'pg_catalog', 'pg_temp'
AS $function$
#variable_conflict use_variable
declare
    v_user constant acs.users := acs_private.lock_account(user_id);
begin
    perform acs_private.require_value('token purpose', purpose);
    if valid_for <= '0' or valid_for > '1 year' then
        perform acs_private.fail('22023', format('a token cannot be valid for %s', valid_for),
                                 'Give more than nothing, and at most a year.');
    elsif acs_private.closed_p(v_user.user_state) then
        perform acs_private.fail(
            '55000', format('user %s is %s', acs_private.label(user_id), v_user.user_state),
            'A rejected, banned or deleted account gets no tokens.');
    end if;
    -- A write and not only a lock: an older snapshot could not void this token, so it must fail.
    update acs.users u set user_state = u.user_state where u.user_id = user_id;
    delete from acs_private.tokens t
    where t.user_id = user_id and t.expires_at <= statement_timestamp();

    email := (select p.email from acs.parties p where p.party_id = user_id);
    expires_at := clock_timestamp() + coalesce(
        valid_for, case purpose when 'verify email' then interval '72 hours' else '1 hour' end);
    token := acs_private.issue_token(user_id, purpose, expires_at);
    if email is null then
        perform acs_private.fail(
            '55000', format('user %s has no e-mail address', acs_private.label(user_id)),
            'Give one with acs_user.update.');
    elsif purpose = 'reset password' and not v_user.email_verified_p then
        perform acs_private.require_no_identity(user_id);
    end if;
end;
$function$;

CREATE OR REPLACE FUNCTION acs_user.id_by_token(token text, purpose text)
 RETURNS bigint
 LANGUAGE plpgsql
 STABLE SECURITY DEFINER
 SET search_path TO 'pg_catalog', 'pg_temp'
AS $function$
#variable_conflict use_variable
begin
    return (select t.user_id from acs_private.tokens t
            where t.token_hash = acs_private.token_hash(token) and t.purpose = purpose
              and least(t.expires_at, (select s.stand_in_until from acs_private.stand_ins s
                                       where s.user_id = t.user_id)) > clock_timestamp());
end;
$function$;

CREATE OR REPLACE VIEW acs_private.stand_ins AS
 SELECT user_id,
    stand_in,
    stand_in_until,
    made_by
   FROM acs.users u
  WHERE (stand_in IS NOT NULL);

CREATE OR REPLACE VIEW acs_private.expected_active_periods AS
 SELECT u.user_id,
    lower(p.period) AS active_from,
    upper(p.period) AS active_until,
    (u.stand_in IS NOT NULL) AS link_p
   FROM acs.users u,
    LATERAL unnest((tstzmultirange(tstzrange('-infinity'::timestamp with time zone, COALESCE(u.stand_in_until, 'infinity'::timestamp with time zone))) - ( SELECT COALESCE(range_agg(tstzrange(a.valid_from, a.valid_until)), '{}'::tstzmultirange) AS "coalesce"
           FROM acs.user_statuses a
          WHERE ((a.user_id = u.user_id) AND (NOT ( SELECT s.is_active
                   FROM acs.statuses s
                  WHERE (s.status_id = a.status_id))))))) p(period)
  WHERE ((u.user_state = 'authorized'::text) AND (u.stand_in IS DISTINCT FROM 'invitation'::text));

CREATE OR REPLACE VIEW acs_private.active_users AS
 SELECT user_id,
    link_p
   FROM acs_private.active_periods p
  WHERE ((active_until > statement_timestamp()) AND COALESCE((tstzrange(active_from, active_until) @> ( SELECT clock_timestamp() AS clock_timestamp)), false));

CREATE OR REPLACE VIEW acs_private.active_accounts AS
 SELECT user_id
   FROM acs_private.active_users u
  WHERE (NOT link_p);

CREATE OR REPLACE VIEW acs_private.item_grants AS
 SELECT r.item_id,
    u.user_id,
    r.rights,
    r.rule,
    NULL::bigint AS group_id,
    NULL::bigint AS rel_id,
    r.audience
   FROM (acs_private.item_rules r
     JOIN acs_private.active_users u ON ((u.user_id = r.party_id)))
  WHERE (r.audience = 'user'::text)
UNION ALL
 SELECT r.item_id,
    u.user_id,
    r.rights,
    r.rule,
    m.group_id,
    m.rel_id,
    r.audience
   FROM ((acs_private.item_rules r
     JOIN acs.group_approved_member_map m ON (((m.group_id = r.party_id) AND (m.rights >= r.rights))))
     JOIN acs_private.active_users u ON ((u.user_id = m.member_id)))
  WHERE (r.audience = 'group'::text)
UNION ALL
 SELECT r.item_id,
    u.user_id,
    r.rights,
    r.rule,
    NULL::bigint AS group_id,
    NULL::bigint AS rel_id,
    r.audience
   FROM acs_private.item_rules r,
    acs_private.active_accounts u
  WHERE (r.audience = 'everyone'::text);

CREATE OR REPLACE VIEW acs_private.project_paths AS
 SELECT p.project_id,
    w.path,
    w.source_ids,
    w.wall_ids,
    p.kind,
    p.project_key,
    w.cap_ids,
    w.wall_marks
   FROM acs.projects p,
    LATERAL ( WITH RECURSIVE up(project_id, parent_id, inherit_p, wall_group_id, wall_mark, capped_p, reaches_p, n) AS (
                 SELECT p.project_id,
                    p.parent_id,
                    p.inherit_p,
                    p.wall_group_id,
                    p.wall_mark,
                    (p.caps IS NOT NULL) AS "?column?",
                    true AS "?column?",
                    1 AS "?column?"
                UNION ALL
                 SELECT a.project_id,
                    a.parent_id,
                    a.inherit_p,
                    a.wall_group_id,
                    a.wall_mark,
                    (a.caps IS NOT NULL),
                    (u_1.reaches_p AND u_1.inherit_p),
                    (u_1.n + 1)
                   FROM up u_1,
                    LATERAL ( SELECT a_1.project_id,
                            a_1.kind,
                            a_1.project_key,
                            a_1.project_name,
                            a_1.creation_date,
                            a_1.creation_user,
                            a_1.creation_ip,
                            a_1.parent_id,
                            a_1.inherit_p,
                            a_1.wall_group_id,
                            a_1.wall_mark,
                            a_1.pass_privilege,
                            a_1.caps
                           FROM acs.projects a_1
                          WHERE (a_1.project_id = u_1.parent_id)
                         OFFSET 0) a
                  WHERE (u_1.n <= 100)
                )
         SELECT array_agg(u.project_id) AS array_agg,
            array_agg(u.project_id) FILTER (WHERE u.reaches_p) AS array_agg,
            array_agg(u.wall_group_id) FILTER (WHERE (u.wall_group_id IS NOT NULL)) AS array_agg,
            array_agg(u.project_id) FILTER (WHERE u.capped_p) AS array_agg,
            array_agg(u.wall_mark) FILTER (WHERE (u.wall_group_id IS NOT NULL)) AS array_agg
           FROM up u) w(path, source_ids, wall_ids, cap_ids, wall_marks);

CREATE OR REPLACE VIEW acs_private.expected_project_closure AS
 SELECT DISTINCT p.project_id,
    s.source_id,
    p.wall_ids,
    p.kind,
    p.project_key,
    p.cap_ids,
        CASE
            WHEN (s.source_id = p.project_id) THEN p.wall_marks
            ELSE NULL::uuid[]
        END AS wall_marks
   FROM acs_private.project_paths p,
    LATERAL unnest(p.source_ids) s(source_id);

CREATE OR REPLACE VIEW acs_private.apart_projects AS
 SELECT project_id,
    kind,
    project_key,
    parent_id
   FROM acs.projects p
  WHERE ((parent_id IS NOT NULL) AND ((NOT inherit_p) OR (wall_group_id IS NOT NULL) OR (caps IS NOT NULL)));

CREATE OR REPLACE VIEW acs_private.project_shape AS
 SELECT (max(COALESCE(parent_id, wall_group_id, (cardinality(caps))::bigint)) IS NOT NULL) AS tree_p
   FROM acs.projects p;

CREATE OR REPLACE VIEW acs_private.project_guards AS
 SELECT kind,
    id
   FROM acs_private.guards g
  WHERE ((kind = 'path'::text) OR ((kind = 'privileges'::text) AND ((id = 0) OR (EXISTS ( SELECT
           FROM acs.privileges p
          WHERE (acs_private.role_project(p.privilege) = g.id))))));

CREATE OR REPLACE VIEW acs_private.expected_project_guards AS
 SELECT ('path' COLLATE "C") AS kind,
    p.project_id AS id
   FROM acs.projects p
UNION ALL
 SELECT DISTINCT 'privileges'::text AS kind,
    COALESCE(acs_private.role_project(p.privilege), (0)::bigint) AS id
   FROM acs.privileges p;

CREATE OR REPLACE VIEW acs_private.given_by_hand AS
 SELECT project_id,
    party_id,
    access_level,
    min_rights,
    share_p,
    privilege,
    period,
    passed_walls,
    giver
   FROM acs_private.grant_index g
  WHERE (giver = 0);

CREATE OR REPLACE VIEW acs_private.grants AS
 SELECT project_id AS source_id,
    party_id,
    privilege,
    share_p,
    min_rights,
    period,
    access_level AS own_level,
    COALESCE(access_level, ( SELECT c.access_level
           FROM acs_private.privilege_closure c
          WHERE ((c.privilege = g.privilege) AND (c.included = g.privilege)))) AS access_level,
    passed_walls,
    giver
   FROM acs_private.grant_index g;

CREATE OR REPLACE VIEW acs_private.user_grants AS
 SELECT m.user_id,
    g.source_id,
    g.party_id,
    g.privilege,
    g.access_level,
    g.share_p,
    (EXISTS ( SELECT generate_series(1, 100) AS generate_series
           FROM acs.group_member_index e
          WHERE ((e.group_id = m.party_id) AND (e.member_id = m.user_id) AND (e.rel_id < m.rel_id) AND (e.in_force @> m.in_force)))) AS repeated_p,
    g.passed_walls
   FROM (acs_private.user_parties m
     JOIN acs_private.grants g ON ((g.party_id = m.party_id)))
  WHERE (COALESCE((m.in_force @> ( SELECT clock_timestamp() AS clock_timestamp)), false) AND COALESCE((g.period @> ( SELECT clock_timestamp() AS clock_timestamp)), false) AND ((g.min_rights = 1) OR (EXISTS ( SELECT generate_series(1, 100) AS generate_series
           FROM acs_private.direct_memberships d
          WHERE ((d.member_id = m.user_id) AND (d.group_id = g.party_id) AND (d.rights >= g.min_rights))))) AND (EXISTS ( SELECT
           FROM acs_private.active_users u
          WHERE ((u.user_id = m.user_id) AND (u.user_id >= m.user_id)))));

CREATE OR REPLACE VIEW acs_private.tree_grants AS
 SELECT g.user_id,
    c.project_id,
    g.source_id,
    g.party_id,
    g.privilege,
    g.access_level,
    g.share_p,
    c.cap_ids
   FROM (acs_private.user_grants g
     JOIN acs_private.project_closure c ON ((c.source_id = g.source_id)))
  WHERE ((NOT g.repeated_p) AND ((c.wall_ids IS NULL) OR (NOT (EXISTS ( SELECT generate_series(1, 100) AS generate_series
           FROM unnest(c.wall_ids) WITH ORDINALITY w(group_id, n)
          WHERE ((NOT (EXISTS ( SELECT
                   FROM acs.group_approved_member_map m
                  WHERE ((m.group_id = w.group_id) AND (m.member_id = g.user_id))
                 OFFSET 0))) AND ((g.passed_walls IS NULL) OR (NOT (EXISTS ( SELECT
                   FROM acs_private.project_closure s
                  WHERE ((s.project_id = g.source_id) AND (s.source_id = g.source_id) AND (s.wall_marks[((w.n - cardinality(c.wall_ids)) + cardinality(s.wall_ids))] = ANY (g.passed_walls)))
                 OFFSET 0))))))))));

CREATE OR REPLACE VIEW acs_private.project_walls AS
 SELECT c.project_id,
    w.group_id,
    w.mark
   FROM acs_private.project_closure c,
    LATERAL UNNEST(c.wall_ids, c.wall_marks) w(group_id, mark)
  WHERE (c.source_id = c.project_id);

CREATE OR REPLACE VIEW acs.project_grant_map AS
 SELECT c.project_id,
    g.source_id,
    g.party_id,
    g.privilege,
    g.access_level,
    g.share_p,
    g.min_rights,
    lower(g.period) AS valid_from,
    upper(g.period) AS valid_until,
    COALESCE(c.wall_ids, '{}'::bigint[]) AS wall_group_ids,
    (g.passed_walls IS NOT NULL) AS through_wall_p,
    ARRAY( SELECT w.group_id
           FROM acs_private.project_walls w
          WHERE ((g.passed_walls IS NOT NULL) AND (w.project_id = g.source_id) AND (w.mark = ANY (g.passed_walls)))) AS passed_group_ids,
    (g.giver > 0) AS followed_p
   FROM (acs_private.grants g
     JOIN acs_private.project_closure c ON ((c.source_id = g.source_id)));

CREATE OR REPLACE VIEW acs.ownerless_projects AS
 SELECT project_id,
    kind,
    project_key,
    project_name,
    parent_id,
    inherit_p,
    wall_group_id
   FROM acs.projects p
  WHERE (NOT (EXISTS ( SELECT
           FROM acs_private.project_grants g
          WHERE ((g.project_id = p.project_id) AND (g.access_level = 50))
         OFFSET 0)));

CREATE OR REPLACE VIEW acs_private.findings_owners AS
 SELECT 'warning'::text AS severity,
    'acs.ownerless_projects'::text AS subject,
    format('projects that nobody owns: %s and what is inside, such as project %s'::text, count(*), min(project_id)) AS problem,
    'Share each with an owner, or delete it.'::text AS hint,
    NULL::text AS repair
   FROM acs.ownerless_projects o
  WHERE ((parent_id IS NULL) OR (NOT inherit_p) OR (wall_group_id IS NOT NULL))
 HAVING (count(*) > 0);

CREATE OR REPLACE VIEW acs.current_items WITH (security_barrier=true) AS
 SELECT item_id,
    rights
   FROM acs_private.item_grants g
  WHERE (user_id = ( SELECT acs.current_user_id() AS current_user_id
          WHERE acs.row_admits_p('{}'::text[], '{}'::text[])));

CREATE OR REPLACE FUNCTION acs.row_check(value text, test text[], secret uuid)
 RETURNS boolean
 LANGUAGE sql
 STABLE
RETURN acs_private.probe_row(COALESCE(value, ''::text), test, secret, NULLIF(COALESCE(current_setting(acs_private.scan_setting(test), true), ''::text), 'all'::text));

CREATE OR REPLACE VIEW acs_private.protected_oids AS
 SELECT p.polrelid AS table_oid
   FROM pg_policy p
  WHERE (p.polname ~ '^partygraph_(base|select|insert|update|delete|for_speed)$'::text)
UNION
 SELECT t.tgrelid AS table_oid
   FROM pg_trigger t
  WHERE (t.tgname = 'partygraph_rule'::name);

CREATE OR REPLACE VIEW acs_private.outdated_tables AS
 SELECT o.table_oid,
    (t.oid IS NULL) AS first_p
   FROM (acs_private.protected_oids o
     LEFT JOIN pg_trigger t ON (((t.tgrelid = o.table_oid) AND (t.tgname = 'partygraph_rule'::name))))
  WHERE (POSITION(('\x22666f726d6174223a2033'::bytea) IN (COALESCE(t.tgargs, '\x'::bytea))) = 0);

CREATE OR REPLACE VIEW acs.protected_tables AS
 SELECT (table_oid)::regclass AS table_name,
    acs_private.protection_rule((table_oid)::regclass) AS rule,
    (EXISTS ( SELECT
           FROM acs_private.outdated_tables t
          WHERE (t.table_oid = o.table_oid)
         OFFSET 0)) AS outdated_p,
    ARRAY( SELECT format('%s is not fully protected: %s'::text, g.table_name, g.problem) AS format
           FROM acs_private.table_gaps((o.table_oid)::regclass) g(table_name, problem, mendable_p)) AS gaps,
    acs_private.present_seal((table_oid)::regclass) AS seal
   FROM acs_private.protected_oids o;

CREATE OR REPLACE VIEW acs_private.marked_ways AS
 SELECT t.tgrelid,
    t.tgname,
    (r.rule || ( SELECT jsonb_object_agg(c.key, a.attname) AS jsonb_object_agg
           FROM jsonb_each((r.rule -> 'places'::text)) c(key, value),
            LATERAL ( SELECT a_1.attname
                   FROM pg_attribute a_1
                  WHERE ((a_1.attrelid = t.tgrelid) AND (a_1.attnum = t.tgattr[((c.value)::integer - 1)]))
                 OFFSET 0) a)) AS rule
   FROM pg_trigger t,
    LATERAL ( SELECT (convert_from(rtrim(t.tgargs, decode('00'::text, 'hex'::text)), getdatabaseencoding()))::jsonb AS convert_from
          WHERE ((t.tgfoid = (to_regproc('acs.on_followed_rows'::text))::oid) AND (t.tgname ~ '_rule$'::text))
         OFFSET 0) r(rule);

CREATE OR REPLACE VIEW acs_private.protect_calls AS
 SELECT table_name,
        CASE
            WHEN (rule ? 'projects'::text) THEN 'protect_as_projects'::text
            ELSE 'protect'::text
        END AS function_name,
    ( SELECT jsonb_object_agg(a.name, a.value) AS jsonb_object_agg
           FROM ( SELECT n.name,
                        CASE
                            WHEN (n.name ~ '_rights$'::text) THEN to_jsonb((min((e.value #>> '{}'::text[])))::integer)
                            WHEN (count(DISTINCT e.value) = 1) THEN (jsonb_agg(e.value) -> 0)
                            ELSE jsonb_agg(e.value ORDER BY c.n)
                        END AS jsonb_agg
                   FROM jsonb_array_elements((t.rule -> 'columns'::text)) WITH ORDINALITY c(col, n),
                    LATERAL jsonb_each((c.col - 'holds'::text)) e(key, value),
                    LATERAL ( SELECT (c.col ->> 'holds'::text) AS "?column?") h(holds),
                    LATERAL ( SELECT
                                CASE
                                    WHEN (e.key = 'name'::text) THEN (h.holds || '_column'::text)
                                    WHEN (e.key = 'kind'::text) THEN
                                    CASE h.holds
WHEN 'key'::text THEN 'kind'::text
WHEN 'owner'::text THEN 'owner_issuer'::text
ELSE (h.holds || '_kind'::text)
                                    END
                                    WHEN (h.holds = ANY (ARRAY['group'::text, 'item'::text])) THEN (e.key || '_rights'::text)
                                    ELSE (e.key || '_privilege'::text)
                                END AS "case") n(name)
                  WHERE (h.holds <> 'cap'::text)
                  GROUP BY n.name
                 HAVING ((n.name !~ '_rights$'::text) OR (count(DISTINCT e.value) = 1))
                UNION ALL
                 SELECT 'cap_columns'::text AS text,
                    jsonb_object_agg((c.c ->> 'name'::text), (c.c -> 'cap'::text)) AS jsonb_object_agg
                   FROM jsonb_path_query(t.rule, '$."columns"[*]?(@."holds" == "cap")'::jsonpath) c(c)
                 HAVING (count(*) > 0)
                UNION ALL
                 SELECT 'strict_writes'::text AS text,
                    'false'::jsonb AS jsonb
                  WHERE ((t.rule @> '{"strict": false}'::jsonb) AND (NOT (t.rule ? 'projects'::text)))
                UNION ALL
                 SELECT 'read_by_key'::text AS text,
                    'true'::jsonb AS jsonb
                  WHERE (t.rule ? 'by_key'::text)) a(name, value)) AS arguments,
    outdated_p
   FROM acs.protected_tables t
  WHERE ((rule IS NOT NULL) AND (NOT (EXISTS ( SELECT
           FROM (pg_inherits i
             JOIN acs.protected_tables p ON (((p.table_name)::oid = i.inhparent)))
          WHERE ((i.inhrelid = (t.table_name)::oid) AND ((p.rule = t.rule) OR (pg_partition_root((i.inhrelid)::regclass) IS NOT NULL)))))));

CREATE OR REPLACE FUNCTION acs.apply_model(model jsonb, prune boolean DEFAULT false)
 RETURNS TABLE(change text, section text, name text, function_name text, before jsonb, after jsonb, gaps text[])
 LANGUAGE sql
BEGIN ATOMIC
 SELECT model_changes.change,
     model_changes.section,
     model_changes.name,
     model_changes.function_name,
     model_changes.before,
     model_changes.after,
     model_changes.gaps
    FROM acs_private.model_changes(acs_private.run_steps(acs_private.pruning_plan(acs_private.run_steps(acs_private.model_plan(apply_model.model, apply_model.prune)), apply_model.model, apply_model.prune))) model_changes(change, section, name, function_name, before, after, gaps);
END;

CREATE OR REPLACE VIEW acs_private.privilege_rules_model AS
 SELECT ('acs_private.'::text || f) AS object_name,
    'execute'::text AS privilege,
    'write'::text AS level
   FROM unnest('{model_plan,run_steps,pruning_plan,model_changes}'::text[]) f(f);

CREATE OR REPLACE VIEW acs_private.removals AS
 SELECT subject,
    project_id,
    COALESCE((old_values ->> 'parent_id'::text), split_part(COALESCE((old_values ->> 'child_privilege'::text), (old_values ->> 'privilege'::text)), '/'::text, 1)) AS home
   FROM acs_private.audit_entries e
  WHERE ((action = 'delete'::text) AND (subject = ANY (ARRAY['project'::text, 'grant'::text, 'privilege inclusion'::text])));

CREATE OR REPLACE VIEW acs_private.membership_reasons AS
 SELECT member_id AS user_id,
    group_id,
    rights,
    (container_id <> group_id) AS nested_p,
    ( SELECT upper(r.period) AS upper
           FROM unnest(m.in_force) r(period)
          WHERE (r.period @> ( SELECT clock_timestamp() AS clock_timestamp))) AS valid_until,
    ((
        CASE
            WHEN (rel_type = 'rule_membership'::text) THEN 'matches the rule of '::text
            WHEN (rights = 2) THEN 'moderator of '::text
            ELSE 'member of '::text
        END || ( SELECT COALESCE(c.group_key, ('group:'::text || c.group_id)) AS "coalesce"
           FROM acs.groups c
          WHERE (c.group_id = m.container_id))) ||
        CASE
            WHEN (container_id = group_id) THEN ''::text
            ELSE ( SELECT (', which is inside '::text || COALESCE(g.group_key, ('group:'::text || g.group_id)))
               FROM acs.groups g
              WHERE (g.group_id = m.group_id))
        END) AS why
   FROM acs.group_member_index m
  WHERE COALESCE((in_force @> ( SELECT clock_timestamp() AS clock_timestamp)), false);

CREATE OR REPLACE VIEW acs_private.access_reasons AS
 SELECT r.user_id,
    'group'::text AS kind,
    r.group_id AS object_id,
    NULL::text AS project_kind,
    COALESCE(g.group_key, ('group:'::text || g.group_id)) AS object_key,
    g.group_name AS object_name,
        CASE r.rights
            WHEN 2 THEN 'moderator'::text
            ELSE 'contributor'::text
        END AS access,
    r.valid_until,
    r.why
   FROM ( SELECT DISTINCT ON (r_1.user_id, r_1.group_id) r_1.user_id,
            r_1.group_id,
            r_1.rights,
            r_1.nested_p,
            r_1.valid_until,
            r_1.why
           FROM acs_private.membership_reasons r_1
          ORDER BY r_1.user_id, r_1.group_id, r_1.rights DESC, r_1.valid_until DESC, r_1.nested_p, r_1.why) r,
    LATERAL ( SELECT g_1.group_id,
            g_1.group_name,
            g_1.group_key,
            g_1.group_type,
            g_1.join_policy,
            g_1.keep_moderator_p,
            g_1.attributes,
            g_1.govern_p
           FROM acs.groups g_1
          WHERE (g_1.group_id = r.group_id)
         OFFSET 0) g
UNION ALL
 SELECT r.user_id,
    'project'::text AS kind,
    r.project_id AS object_id,
    p.kind AS project_kind,
    p.project_key AS object_key,
    p.project_name AS object_name,
    r.privilege AS access,
    r.valid_until,
    r.why
   FROM ( SELECT DISTINCT ON (r_1.user_id, r_1.project_id,
                CASE
                    WHEN (NOT r_1.level_p) THEN r_1.privilege
                    ELSE NULL::text
                END) r_1.user_id,
            r_1.project_id,
            r_1.privilege,
            r_1.access_level,
            r_1.level_p,
            r_1.inherited_p,
            r_1.nested_p,
            r_1.valid_until,
            r_1.why
           FROM acs_private.project_reasons r_1
          ORDER BY r_1.user_id, r_1.project_id,
                CASE
                    WHEN (NOT r_1.level_p) THEN r_1.privilege
                    ELSE NULL::text
                END, r_1.access_level DESC, r_1.valid_until DESC, r_1.inherited_p, r_1.nested_p, r_1.why) r,
    LATERAL ( SELECT p_1.project_id,
            p_1.kind,
            p_1.project_key,
            p_1.project_name,
            p_1.creation_date,
            p_1.creation_user,
            p_1.creation_ip,
            p_1.parent_id,
            p_1.inherit_p,
            p_1.wall_group_id,
            p_1.wall_mark,
            p_1.pass_privilege,
            p_1.caps
           FROM acs.projects p_1
          WHERE (p_1.project_id = r.project_id)
         OFFSET 0) p
UNION ALL
 SELECT a.user_id,
    'role'::text AS kind,
    a.role_id AS object_id,
    NULL::text AS project_kind,
    r.role_name AS object_key,
    NULL::text AS object_name,
    'holder'::text AS access,
    a.valid_until,
    'assigned to the user'::text AS why
   FROM (acs.user_roles a
     JOIN acs.roles r ON ((r.role_id = a.role_id)))
  WHERE COALESCE((tstzrange(a.valid_from, a.valid_until) @> ( SELECT clock_timestamp() AS clock_timestamp)), false);

CREATE OR REPLACE VIEW acs.access_review AS
 SELECT r.user_id,
    r.kind,
    r.object_id,
    r.project_kind,
    r.object_key,
    r.object_name,
    r.access,
    LEAST(r.valid_until, NULLIF(p.active_until, 'infinity'::timestamp with time zone)) AS valid_until,
    r.why
   FROM acs_private.access_reasons r,
    LATERAL ( SELECT p_1.user_id,
            p_1.active_from,
            p_1.active_until,
            p_1.link_p
           FROM acs_private.active_periods p_1
          WHERE (p_1.user_id = r.user_id)
         OFFSET 0) p
  WHERE COALESCE((tstzrange(p.active_from, p.active_until) @> ( SELECT clock_timestamp() AS clock_timestamp)), false);

CREATE OR REPLACE VIEW acs_private.privilege_rules_core AS
 SELECT column1 AS object_name,
    column2 AS privilege,
    column3 AS level
   FROM ( VALUES ('acs.id_seq'::text,'usage'::text,'write'::text), ('acs_private.check_choice'::text,'execute'::text,'write'::text), ('acs_private.check_name'::text,'execute'::text,'write'::text), ('acs_private.check_period'::text,'execute'::text,'write'::text), ('acs_private.fail'::text,'execute'::text,'write'::text), ('acs.parties'::text,'insert, update, delete'::text,'write'::text), ('acs.persons'::text,'insert, update, delete'::text,'write'::text), ('acs.groups'::text,'insert, update, delete'::text,'write'::text), ('acs.membership_rels'::text,'insert, update, delete'::text,'write'::text), ('acs.composition_rels'::text,'insert, update, delete'::text,'write'::text), ('acs.group_constraints'::text,'insert, delete'::text,'write'::text), ('acs.users'::text,'insert, update, delete'::text,'write'::text), ('acs.user_preferences'::text,'update'::text,'write'::text), ('acs.roles'::text,'insert, update, delete'::text,'write'::text), ('acs.user_roles'::text,'insert, update, delete'::text,'write'::text), ('acs.statuses'::text,'insert, update, delete'::text,'write'::text), ('acs.user_statuses'::text,'insert, update, delete'::text,'write'::text), ('acs.user_profiles'::text,'insert, update, delete'::text,'write'::text), ('acs.profile_fields'::text,'insert, update, delete'::text,'write'::text), ('acs.profile_values'::text,'insert, update, delete'::text,'write'::text), ('acs_private.check_country'::text,'execute'::text,'write'::text), ('acs.projects'::text,'insert, update, delete'::text,'write'::text), ('acs.project_shares'::text,'insert, update, delete'::text,'write'::text), ('acs.privileges'::text,'insert, delete'::text,'write'::text), ('acs.privilege_hierarchy'::text,'insert, delete'::text,'write'::text), ('acs.permissions'::text,'insert, update, delete'::text,'write'::text), ('acs.caps'::text,'insert, update, delete'::text,'write'::text), ('acs_private.check_access_level'::text,'execute'::text,'write'::text), ('acs.set_current_user'::text,'execute'::text,'policy'::text), ('acs.current_user_id'::text,'execute'::text,'policy'::text), ('acs.current_group_ids'::text,'execute'::text,'policy'::text), ('acs.current_project_ids'::text,'execute'::text,'policy'::text), ('acs.current_project_keys'::text,'execute'::text,'policy'::text), ('acs.current_project_integer_keys'::text,'execute'::text,'policy'::text), ('acs.current_project_uuid_keys'::text,'execute'::text,'policy'::text), ('acs.current_item_rights'::text,'execute'::text,'policy'::text), ('acs.current_role_names'::text,'execute'::text,'policy'::text), ('acs.current_role_p'::text,'execute'::text,'policy'::text), ('acs.protect'::text,'execute'::text,'policy'::text), ('acs.unprotect'::text,'execute'::text,'policy'::text), ('acs.policy_condition'::text,'execute'::text,'policy'::text), ('acs.table_family'::text,'execute'::text,'policy'::text), ('acs.on_forbidden_move'::text,'execute'::text,'policy'::text), ('acs.current_items'::text,'select'::text,'policy'::text), ('acs.protection_gaps'::text,'select'::text,'policy'::text), ('acs.trust_jwt'::text,'execute'::text,'owner'::text), ('acs.distrust_jwt'::text,'execute'::text,'owner'::text), ('acs.import_sources'::text,'insert, update, delete'::text,'write'::text), ('acs.import_records'::text,'insert, delete'::text,'write'::text), ('acs.write_token'::text,'execute'::text,'policy'::text), ('acs.wait_for_write'::text,'execute'::text,'policy'::text), ('acs.create_publication'::text,'execute'::text,'owner'::text), ('acs.become_subscriber'::text,'execute'::text,'owner'::text), ('acs.grant_access'::text,'execute'::text,'owner'::text), ('acs.revoke_access'::text,'execute'::text,'owner'::text), ('acs.rebuild_indexes'::text,'execute'::text,'owner'::text), ('acs.trim_audit_log'::text,'execute'::text,'owner'::text)) "*VALUES*";

CREATE OR REPLACE VIEW acs_private.privilege_rules_following AS
 SELECT ('acs_private.'::text || name) AS object_name,
    'execute'::text AS privilege,
    'write'::text AS level
   FROM unnest('{follow,own_table,following_plan,run_plan,adopt_way}'::text[]) f(name);

CREATE OR REPLACE VIEW acs_private.privilege_rules_rows AS
 SELECT column1 AS object_name,
    column2 AS privilege,
    column3 AS level
   FROM ( VALUES ('acs.current_permission_p'::text,'execute'::text,'policy'::text), ('acs.current_system_p'::text,'execute'::text,'policy'::text), ('acs.policy_probe'::text,'execute'::text,'policy'::text), ('acs.policy_scan'::text,'execute'::text,'policy'::text), ('acs.policy_values'::text,'execute'::text,'policy'::text), ('acs.new_row_p'::text,'execute'::text,'policy'::text), ('acs.row_admits_p'::text,'execute'::text,'policy'::text), ('acs.row_check'::text,'execute'::text,'policy'::text), ('acs.row_scan'::text,'execute'::text,'policy'::text), ('acs_private.probe_row'::text,'execute'::text,'policy'::text), ('acs_private.scan_setting'::text,'execute'::text,'policy'::text), ('acs.explain_row'::text,'execute'::text,'read'::text), ('acs.protect_again'::text,'execute'::text,'policy'::text), ('acs.protection_plan'::text,'execute'::text,'policy'::text), ('acs.protected_tables'::text,'select'::text,'policy'::text), ('acs_private.protection_rule'::text,'execute'::text,'policy'::text), ('acs_private.present_seal'::text,'execute'::text,'policy'::text), ('acs_private.table_gaps'::text,'execute'::text,'policy'::text)) "*VALUES*";

CREATE OR REPLACE VIEW acs_private.findings_row_security AS
 WITH tables AS (
         SELECT t_1.table_name,
            t_1.outdated_p,
            format('select acs.protect_again(%L)'::text, t_1.table_name) AS statement,
            (pg_has_role(c.relowner, 'usage'::text) AND (g.mendable_p IS NOT FALSE)) AS mendable_p,
            g.gaps_p
           FROM (acs.protected_tables t_1
             JOIN pg_class c ON ((c.oid = (t_1.table_name)::oid))),
            LATERAL ( SELECT bool_and(g_1.mendable_p) AS bool_and,
                    bool_or(g_1.mendable_p) AS bool_or
                   FROM (unnest(acs.table_family((c.oid)::regclass)) f_1(oid)
                     JOIN acs_private.protected_oids o ON ((o.table_oid = (f_1.oid)::oid))),
                    LATERAL acs_private.table_gaps((o.table_oid)::regclass) g_1(table_name, problem, mendable_p)) g(mendable_p, gaps_p)
          WHERE ((NOT c.relispartition) AND (c.relpersistence <> 't'::"char"))
        )
 SELECT f.severity,
    (t.table_name)::text AS subject,
    f.problem,
    f.hint,
        CASE
            WHEN (f.mendable_p AND t.mendable_p) THEN t.statement
            ELSE NULL::text
        END AS repair
   FROM tables t,
    LATERAL ( SELECT 'warning'::text AS "?column?",
            'its policies were written by an earlier version: they are slower, and know nothing of what has been added since'::text AS "?column?",
            ('As its owner: '::text || t.statement) AS "?column?",
            true AS "?column?"
          WHERE t.outdated_p
        UNION ALL
         SELECT 'warning'::text AS text,
            'writing its policies anew would close a gap'::text AS text,
            ('As its owner: '::text || t.statement),
            true
          WHERE t.gaps_p
        UNION ALL
         SELECT column_findings.severity,
            column_findings.problem,
            column_findings.hint,
            column_findings.mendable_p
           FROM acs_private.column_findings(t.table_name) column_findings(severity, problem, hint, mendable_p)
        UNION ALL
         SELECT row_drift.severity,
            row_drift.problem,
            row_drift.hint,
            row_drift.mendable_p
           FROM acs_private.row_drift(t.table_name) row_drift(severity, problem, hint, mendable_p)
        UNION ALL
         SELECT DISTINCT 'warning'::text AS text,
            format('function %s may reach every row, because its owner %I bypasses row security'::text, (p.oid)::regproc, r.rolname) AS format,
            'Give it another owner, or SECURITY INVOKER.'::text AS text,
            false
           FROM ((pg_proc p
             JOIN pg_roles r ON ((r.oid = p.proowner)))
             JOIN pg_class c ON ((c.oid = (t.table_name)::oid)))
          WHERE (p.prosecdef AND (r.rolsuper OR r.rolbypassrls) AND (NOT (p.pronamespace IN ( SELECT to_regnamespace(s.schema_name) AS to_regnamespace
                   FROM acs_private.schemas s))) AND (lower((c.relname)::text) = ANY (regexp_split_to_array(lower(COALESCE(pg_get_function_sqlbody(p.oid), p.prosrc)), '[^[:alnum:]_$]+'::text))))) f(severity, problem, hint, mendable_p);

CREATE OR REPLACE VIEW acs_private.findings_replicated_tables AS
 SELECT severity,
    (table_name)::text AS subject,
    problem,
    hint,
    NULL::text AS repair
   FROM acs_private.replication_problems(ARRAY( SELECT t.table_name
           FROM acs.protected_tables t)) p(severity, table_name, problem, hint);

CREATE OR REPLACE VIEW acs_private.acting_rules AS
 SELECT column1 AS table_name,
    column2 AS rule
   FROM ( VALUES ('acs.parties'::text,'acs_private.may_change_parties'::text), ('acs.persons'::text,'acs_private.may_change_persons'::text), ('acs.users'::text,'acs_private.may_change_users'::text), ('acs.user_preferences'::text,'acs_private.may_change_user_preferences'::text), ('acs_private.secrets'::text,'acs_private.may_change_secrets'::text), ('acs_private.tokens'::text,'acs_private.may_change_tokens'::text), ('acs_private.login_attempts'::text,'acs_private.may_change_login_attempts'::text), ('acs.user_profiles'::text,'acs_private.may_change_user_profiles'::text), ('acs.profile_values'::text,'acs_private.may_change_profile_values'::text), ('acs.membership_rels'::text,'acs_private.may_change_membership_rels'::text), ('acs.composition_rels'::text,'acs_private.may_change_composition_rels'::text), ('acs.items'::text,'acs_private.may_change_items'::text), ('acs.revisions'::text,'acs_private.may_change_revisions'::text), ('acs.projects'::text,'acs_private.may_change_projects'::text), ('acs.privileges'::text,'acs_private.may_change_privileges'::text), ('acs.privilege_hierarchy'::text,'acs_private.may_change_privilege_hierarchy'::text), ('acs.project_shares'::text,'acs_private.may_change_project_shares'::text), ('acs.permissions'::text,'acs_private.may_change_permissions'::text)) "*VALUES*";

CREATE OR REPLACE VIEW acs_private.unchecked_tables AS
 SELECT i.stored AS table_name
   FROM acs_private.indexes i
UNION ALL
 SELECT "*VALUES*".column1 AS table_name
   FROM ( VALUES ('acs_private.rule_memberships'::text), ('acs_private.guards'::text), ('acs_private.guard_notes'::text), ('acs_private.party_locks'::text), ('acs_private.used_ids'::text), ('acs_private.audit_entries'::text), ('acs_private.former_names'::text), ('acs_private.name_claims'::text), ('acs_private.nonces'::text), ('acs_private.trial_notes'::text), ('acs_private.waiting_projects'::text), ('acs_private.drifted_kinds'::text), ('acs_private.row_ancestors'::text), ('acs_private.notes'::text), ('acs_private.followed_grants'::text)) "*VALUES*";

CREATE OR REPLACE VIEW acs.findings AS
 SELECT 'objects'::text AS area,
    d.severity,
        CASE
            WHEN (d.kind = 'routine'::text) THEN (('function '::text || d.home) || d.name)
            WHEN (d.kind = 'row'::text) THEN rtrim(format('built-in row of %s %s'::text, d.home, d.name))
            ELSE concat_ws(' '::text, d.kind, (NULLIF(d.name, ''::text) || ' of'::text), d.home)
        END AS subject,
        CASE d.state
            WHEN 'extra'::text THEN 'was not installed by partygraph'::text
            WHEN 'altered'::text THEN 'is not as it was installed'::text
            WHEN 'unverified'::text THEN 'is worded differently, and can be compared only where a copy can be made'::text
            ELSE ('is '::text || d.state)
        END AS problem,
        CASE
            WHEN ((d.repair IS NOT NULL) OR ((d.kind = 'routine'::text) AND (d.state = ANY (ARRAY['missing'::text, 'altered'::text])))) THEN 'Run: partygraph check --repair'::text
            WHEN (d.severity = 'fault'::text) THEN 'Put that right by hand, or restore a backup. --json has the definitions.'::text
            ELSE NULL::text
        END AS hint,
    d.repair,
    ((to_jsonb(d.*) - 'severity'::text) - 'repair'::text) AS detail
   FROM acs_private.damage() d(severity, state, kind, home, name, definition, found, repair)
UNION ALL
 SELECT 'indexes'::text AS area,
    'fault'::text AS severity,
    i.index_name AS subject,
    format('has a row that differs (%s)'::text, i.problem) AS problem,
        CASE i.problem
            WHEN 'cycle'::text THEN 'Delete one link of the cycle.'::text
            WHEN 'stray role'::text THEN 'Delete the role, or its grant or inclusion outside its project.'::text
            ELSE NULL::text
        END AS hint,
        CASE
            WHEN (i.problem = ANY (ARRAY['missing'::text, 'extra'::text])) THEN 'select acs.rebuild_indexes()'::text
            ELSE NULL::text
        END AS repair,
    to_jsonb(i.*) AS detail
   FROM acs.check_indexes() i(index_name, problem, entry)
UNION ALL
 SELECT 'public'::text AS area,
    'fault'::text AS severity,
    o.object_name AS subject,
    'is open to PUBLIC'::text AS problem,
    NULL::text AS hint,
    'select acs_private.strip(''public'')'::text AS repair,
    NULL::jsonb AS detail
   FROM acs_private.open_to_public o
UNION ALL
 SELECT 'policies'::text AS area,
    'fault'::text AS severity,
    (g.table_name)::text AS subject,
    g.problem,
    NULL::text AS hint,
    NULL::text AS repair,
    NULL::jsonb AS detail
   FROM acs.protection_gaps g
UNION ALL
 SELECT 'other'::text AS area,
    f.severity,
    f.subject,
    f.problem,
    f.hint,
    f.repair,
    NULL::jsonb AS detail
   FROM acs_private.findings f;

CREATE OR REPLACE VIEW acs_private.privilege_rules_findings AS
 SELECT column1 AS object_name,
    column2 AS privilege,
    column3 AS level
   FROM ( VALUES ('acs.findings'::text,'select'::text,'owner'::text)) "*VALUES*";

CREATE OR REPLACE VIEW acs_private.schema_version AS
 SELECT column1 AS migration_id
   FROM ( VALUES ('partygraph_0003'::text)) "*VALUES*";

CREATE OR REPLACE FUNCTION acs_private.on_membership_change()
 RETURNS trigger
 LANGUAGE plpgsql
 SECURITY DEFINER
 SET search_path TO 'pg_catalog', 'pg_temp'
 SET plan_cache_mode TO 'force_generic_plan'
 SET enable_seqscan TO 'off'
 SET jit TO 'off'
AS $function$
declare
    v_rel_ids bigint[];
    v_group_ids bigint[];
    v_member_ids bigint[];
    v_admitted bigint[] := '{}';
    v_types text[];
begin
    if tg_op = 'INSERT' then
        select array_agg(n.rel_id), array_agg(n.group_id), array_agg(n.member_id),
               array_agg(n.rel_type) filter (where n.rel_type not in ('membership_rel', 'followed_membership'))
        into v_rel_ids, v_group_ids, v_member_ids, v_types from new_rows n;
        if v_types is not null then
            perform acs_private.require_rel_type(t.rel_type, 'membership_rel')
            from (select distinct unnest(v_types)) t (rel_type);
        end if;
        perform acs_private.claim_ids(v_rel_ids);
        v_admitted := v_rel_ids;
    elsif tg_op = 'UPDATE' then
        select array_agg(d.rel_id), array_agg(d.group_id), array_agg(d.member_id)
        into v_rel_ids, v_group_ids, v_member_ids
        from (table new_rows except table old_rows) d;
        v_admitted := array(select n.rel_id from new_rows n where n.member_state = 'approved'
                            except
                            select o.rel_id from old_rows o where o.member_state = 'approved');
    else
        select array_agg(o.rel_id), array_agg(o.group_id), array_agg(o.member_id)
        into v_rel_ids, v_group_ids, v_member_ids from old_rows o;
    end if;

    if v_rel_ids is not null then
        perform acs_private.sync_memberships(v_rel_ids, v_group_ids, v_member_ids, v_admitted);
    end if;
    return null;
end;
$function$;

CREATE OR REPLACE FUNCTION acs_private.on_types()
 RETURNS trigger
 LANGUAGE plpgsql
 SECURITY DEFINER
 SET search_path TO 'pg_catalog', 'pg_temp'
AS $function$
begin
    case tg_argv[0]
        when 'hold' then perform acs_private.hold('types', '{0}');
        when 'seize' then perform acs_private.seize('types', '{0}');
    end case;
    return null;
end;
$function$;

CREATE OR REPLACE FUNCTION acs_private.on_erased_user()
 RETURNS trigger
 LANGUAGE plpgsql
 SECURITY DEFINER
 SET search_path TO 'pg_catalog', 'pg_temp'
AS $function$
declare
    v_user_id constant bigint := (to_jsonb(new) ->> tg_argv[0])::bigint;
begin
    if acs_private.setting('erasing') <> v_user_id::text
       and exists (select from acs.users u
                   where u.user_id = v_user_id and u.erased_at is not null) then
        perform acs_private.refuse_erased(v_user_id);
    end if;
    return new;
end;
$function$;

CREATE OR REPLACE FUNCTION acs_private.on_erased_at()
 RETURNS trigger
 LANGUAGE plpgsql
 SECURITY DEFINER
 SET search_path TO 'pg_catalog', 'pg_temp'
AS $function$
begin
    if acs_private.setting('erasing') is distinct from new.user_id::text then
        perform acs_private.fail('0A000', 'erased_at of acs.users cannot be set directly',
                                 'Use acs_user.erase.');
    end if;
    return new;
end;
$function$;

CREATE OR REPLACE FUNCTION acs_private.on_details_insert()
 RETURNS trigger
 LANGUAGE plpgsql
 SECURITY DEFINER
 SET search_path TO 'pg_catalog', 'pg_temp'
 SET plan_cache_mode TO 'force_generic_plan'
 SET enable_seqscan TO 'off'
 SET jit TO 'off'
AS $function$
declare
    v_ids constant bigint[] := array(select distinct n.user_id from new_rows n);
begin
    if cardinality(v_ids) > 0 then
        -- acs_user.erase takes this lock before it removes the details.
        perform acs_private.lock_user_facts(v_ids) where tg_argv[0] is distinct from 'locked';
        perform acs_private.refuse_erased(u.user_id) from acs.users u
        where u.user_id = any (v_ids) and u.erased_at is not null;
    end if;
    return null;
end;
$function$;

CREATE OR REPLACE FUNCTION acs_private.on_credential_insert()
 RETURNS trigger
 LANGUAGE plpgsql
 SECURITY DEFINER
 SET search_path TO 'pg_catalog', 'pg_temp'
AS $function$
begin
    if acs_user.service_p(new.user_id) then
        perform acs_private.fail(
            '55000', format('%s is a service account', acs_private.label(new.user_id)),
            'It has no password or token. Name it with acs.set_current_user, or give it an identity.');
    elsif acs_private.stand_in(new.user_id) is distinct from substring(to_jsonb(new) ->> 'purpose', '^(invitation|link)$') then
        perform acs_private.refuse_stand_in(new.user_id, 'have a password or another token');
        perform acs_private.check_choice(to_jsonb(new) ->> 'purpose', 'token purpose', 'verify email', 'reset password');
    end if;
    return null;
end;
$function$;

CREATE OR REPLACE FUNCTION acs_private.on_account_change()
 RETURNS trigger
 LANGUAGE plpgsql
 SECURITY DEFINER
 SET search_path TO 'pg_catalog', 'pg_temp'
 SET plan_cache_mode TO 'force_generic_plan'
 SET enable_seqscan TO 'off'
 SET jit TO 'off'
AS $function$
declare
    v_user_ids bigint[];
begin
    if tg_op = 'INSERT' then
        select array_agg(n.user_id) into v_user_ids from new_rows n;
    elsif tg_op = 'UPDATE' then
        select array_agg(d.user_id) into v_user_ids
        from (select n.user_id, n.user_state = 'authorized', n.stand_in_until from new_rows n
              except
              select o.user_id, o.user_state = 'authorized', o.stand_in_until from old_rows o) d;
    else
        select array_agg(o.user_id) into v_user_ids from old_rows o;
    end if;

    if v_user_ids is not null then
        -- No other transaction can see a new user, let alone change its facts.
        perform acs_private.lock_user_facts(case when tg_op <> 'INSERT' then v_user_ids end);
        perform acs_private.sync_activity(v_user_ids);
    end if;
    return null;
end;
$function$;

CREATE OR REPLACE FUNCTION acs_private.on_project_change()
 RETURNS trigger
 LANGUAGE plpgsql
 SECURITY DEFINER
 SET search_path TO 'pg_catalog', 'pg_temp'
 SET plan_cache_mode TO 'force_generic_plan'
 SET enable_seqscan TO 'off'
 SET jit TO 'off'
AS $function$
declare
    v_ids bigint[];
    v_parent_ids bigint[];
    v_inside_ids bigint[];
    v_rekeyed_ids bigint[];
begin
    if tg_op = 'INSERT' then
        select array_agg(n.project_id order by n.project_id),
               array_agg(distinct n.parent_id) filter (where n.parent_id is not null)
        into v_ids, v_parent_ids from new_rows n;
    elsif tg_op = 'UPDATE' then
        select array_agg(d.project_id),
               array_agg(distinct d.parent_id) filter (where d.parent_id is not null)
        into v_ids, v_parent_ids
        from (select n.project_id, n.parent_id, n.inherit_p, n.wall_group_id, n.wall_mark, n.caps, n.pass_privilege
              from new_rows n
              except
              select o.project_id, o.parent_id, o.inherit_p, o.wall_group_id, o.wall_mark, o.caps, o.pass_privilege
              from old_rows o) d;
        select array_agg(d.project_id) into v_rekeyed_ids
        from (select n.project_id, n.project_key from new_rows n
              except
              select o.project_id, o.project_key from old_rows o) d;
        if v_rekeyed_ids is not null then
            perform acs_private.seize('path', v_rekeyed_ids);
            update acs_private.project_closure c
            set project_key = (select p.project_key from acs.projects p where p.project_id = c.project_id)
            where c.project_id = any (v_rekeyed_ids);
        end if;
    else
        select array_agg(o.project_id) into v_ids from old_rows o;
    end if;
    if v_ids is null then
        return null;
    end if;

    -- A parent that is itself new has no guard yet. Nobody else can see it, and the trigger of its
    -- own insert will bring what is below it up to date.
    if v_parent_ids is not null then
        perform acs_private.hold('path', v_parent_ids);
    end if;
    if tg_op = 'INSERT' then
        insert into acs_private.guards (kind, id) select 'path', unnest(v_ids);
        -- An upsert or a nested call may have put projects inside these, and worked out their paths
        -- before the wait above.
        v_inside_ids := array(
            select c.project_id
            from unnest(v_ids) i (id),
                 lateral (select c.project_id from acs.projects c where c.parent_id = i.id offset 0) c
            except select unnest(v_ids));
        if cardinality(v_inside_ids) > 0 then
            v_ids := array(select unnest(v_ids)
                           union select unnest(acs_private.seize_subtrees(v_inside_ids)));
        end if;
    elsif tg_op = 'UPDATE' then
        -- A cycle is refused before the work that grows with the subtree.
        perform acs_private.refuse_path(p.path)
        from unnest(v_ids) i (id),
             lateral (select * from acs_private.project_paths p where p.project_id = i.id offset 0) p
        where cardinality(p.path) > 100;
        v_ids := acs_private.seize_subtrees(v_ids);
    else
        delete from acs_private.guards g where g.kind in ('path', 'privileges') and g.id = any (v_ids);
    end if;
    perform acs_private.sync_paths(v_ids);
    if tg_op <> 'INSERT' then
        perform acs_private.drop_stray_roles(v_ids, tg_op = 'DELETE');
    end if;
    return null;
end;
$function$;

CREATE OR REPLACE FUNCTION acs_private.on_privilege_change()
 RETURNS trigger
 LANGUAGE plpgsql
 SECURITY DEFINER
 SET search_path TO 'pg_catalog', 'pg_temp'
 SET plan_cache_mode TO 'force_generic_plan'
 SET enable_seqscan TO 'off'
 SET jit TO 'off'
AS $function$
declare
    v_changed constant text[] := array(select distinct c.privilege from changed_rows c);
    v_above text[];
begin
    if cardinality(v_changed) = 0 then
        return null;
    end if;
    v_above := acs_private.seize_privileges(v_changed);
    delete from acs_private.privilege_closure c where c.privilege = any (v_above);
    insert into acs_private.privilege_closure
    select e.*
    from unnest(v_above) a (privilege),
         lateral (select * from acs_private.expected_privilege_closure e
                  where e.privilege = a.privilege offset 0) e;
    if acs_private.setting('owned') <> '' then
        perform acs_private.keep_owners(array(select g.project_id from acs_private.expected_grant_index g
                                              where g.privilege = any (v_above) and not g.share_p));
    end if;
    return null;
end;
$function$;

CREATE OR REPLACE FUNCTION acs_private.on_privilege_insert()
 RETURNS trigger
 LANGUAGE plpgsql
 SECURITY DEFINER
 SET search_path TO 'pg_catalog', 'pg_temp'
 SET plan_cache_mode TO 'force_generic_plan'
 SET enable_seqscan TO 'off'
 SET jit TO 'off'
AS $function$
declare
    v_roles constant text[] :=
        array(select n.privilege from new_rows n where acs_private.role_project(n.privilege) is not null);
begin
    if v_roles <> '{}' then
        perform acs_private.seize_privileges(v_roles);
        -- In place of a foreign key: the project's deletion must see these roles, or be seen.
        perform acs_private.hold('path', array(select acs_private.role_project(unnest(v_roles))));
        perform acs_private.require_project(acs_private.role_project(r.role)),
                acs_private.check_name(acs_private.visible(n.name), 'name of the role'),
                length(n.name) <= 75 or acs_private.fail('54000',
                    format('the name of the role has %s characters', length(n.name)), 'The limit is 75 characters.')
        from unnest(v_roles) r (role), substr(r.role, strpos(r.role, '/') + 1) n (name);
    end if;
    -- The same statement may have given it children, or deleted it.
    insert into acs_private.privilege_closure
    select e.*
    from new_rows n, lateral (select * from acs_private.expected_privilege_closure e
                              where e.privilege = n.privilege and e.included = n.privilege offset 0) e
    on conflict do nothing;
    return null;
end;
$function$;

CREATE OR REPLACE FUNCTION acs_private.on_inclusion_insert()
 RETURNS trigger
 LANGUAGE plpgsql
 SECURITY DEFINER
 SET search_path TO 'pg_catalog', 'pg_temp'
 SET plan_cache_mode TO 'force_generic_plan'
 SET enable_seqscan TO 'off'
 SET jit TO 'off'
AS $function$
begin
    if not exists (select from new_rows) then
        return null;
    end if;
    perform acs_private.seize_privileges(array(select distinct n.privilege from new_rows n));
    perform acs_private.hold('path', array[acs_private.role_project(n.privilege)]),
            acs_private.hold_role(n.child_privilege, acs_private.role_project(n.privilege))
    from new_rows n where acs_private.role_project(n.child_privilege) is not null;

    with recursive up (privilege, included) as (
        select n.privilege, n.child_privilege from new_rows n
        where exists (select from acs.privilege_hierarchy h
                      where (h.privilege, h.child_privilege) = (n.privilege, n.child_privilege) offset 0)
        union
        select unnest(array(select h.privilege from acs.privilege_hierarchy h
                            where h.child_privilege = u.privilege)), u.included
        from up u
    ), down (privilege, included) as (
        table up
        union
        select d.privilege, unnest(array(select h.child_privilege from acs.privilege_hierarchy h
                                         where h.privilege = d.included))
        from down d
    ), gained as (
        select d.privilege, array_agg(d.included) as included, max(l.access_level) as new_level,
               (select c.access_level from acs_private.privilege_closure c
                where c.privilege = d.privilege and c.included = d.privilege) as old_level
        from down d left join acs.access_levels l on l.level_name = d.included
        where d.privilege <> d.included or acs_private.fail('23G01',
            (select format('privilege %L would include itself, through %L', n.privilege, n.child_privilege)
             from new_rows n where (n.child_privilege, n.privilege) in (table down) limit 1),
            'Remove one of the inclusions first. The order of the five levels is fixed.')
        group by d.privilege
    )
    insert into acs_private.privilege_closure as c (privilege, included, access_level)
    select distinct g.privilege, i.included, greatest(g.old_level, g.new_level)
    from gained g,
         -- Each of a privilege's rows holds its level.
         unnest(g.included || array(select o.included from acs_private.privilege_closure o
                                    where o.privilege = g.privilege
                                      and g.new_level > coalesce(g.old_level, 0))) i (included)
    on conflict (privilege, included) do update set access_level = excluded.access_level
        where c.access_level is distinct from excluded.access_level;
    return null;
end;
$function$;

CREATE OR REPLACE FUNCTION acs_private.on_privilege_delete()
 RETURNS trigger
 LANGUAGE plpgsql
 SECURITY DEFINER
 SET search_path TO 'pg_catalog', 'pg_temp'
AS $function$
begin
    if exists (select from acs.access_levels l where l.level_name = old.privilege) then
        perform acs_private.fail('0A000', format('the level %L cannot be deleted', old.privilege),
                                 'The five levels are built in.');
    end if;
    perform acs_private.fail('23001',
        format('privilege %L is granted on project %s', old.privilege,
               acs_private.project_label(p.project_id)),
        'Revoke its grants first: acs_permission.grants lists them.')
    from acs_private.listed_grants p where p.privilege = old.privilege;
    return old;
end;
$function$;

CREATE OR REPLACE FUNCTION acs_private.on_grant_change()
 RETURNS trigger
 LANGUAGE plpgsql
 SECURITY DEFINER
 SET search_path TO 'pg_catalog', 'pg_temp'
 SET plan_cache_mode TO 'force_generic_plan'
 SET enable_seqscan TO 'off'
 SET jit TO 'off'
AS $function$
declare
    v_share_p constant boolean := tg_table_name = 'project_shares';
    v_followed_p constant boolean := tg_table_name = 'followed_grants';
    v_project_ids bigint[];
    v_party_ids bigint[];
    v_privileges text[];
begin
    if v_share_p then
        select array_agg(c.project_id), array_agg(c.party_id)
        into v_project_ids, v_party_ids from changed_rows c;
    else
        select array_agg(c.project_id), array_agg(c.party_id), array_agg(c.privilege)
        into v_project_ids, v_party_ids, v_privileges from changed_rows c;
    end if;
    if v_project_ids is null then
        return null;
    end if;

    if tg_op = 'INSERT' and not v_followed_p then
        -- The foreign key is to the party, so it does not notice an account that goes meanwhile.
        perform acs_private.lock_parties(array(
            select distinct n.party_id from changed_rows n
            where not exists (select from acs.groups g where g.group_id = n.party_id offset 0)));
        perform acs_private.fail('23514', format('%s is neither a user nor a group',
                                                 acs_private.label(n.party_id)),
                                 'A person needs an account before a project is shared with them.')
        from (select distinct n.party_id from changed_rows n offset 0) n
        where not exists (select from acs.groups g where g.group_id = n.party_id offset 0)
          and not exists (select from acs.users u where u.user_id = n.party_id offset 0);
    end if;
    if tg_op <> 'DELETE' and tg_table_name = 'permissions' then
        perform acs_private.fail('23514', format('%s is not a group, so it has no moderators',
                                                 acs_private.label(n.party_id)),
                                 'Leave min_rights out of a grant to a user.')
        from changed_rows n
        where n.min_rights > 1
          and not exists (select from acs.groups g where g.group_id = n.party_id offset 0);
    end if;

    if tg_op = 'INSERT' and not v_share_p then
        -- A move out from under a role's project must see this grant, or be seen by it.
        perform acs_private.hold('path', array_agg(n.project_id))
        from changed_rows n where acs_private.role_project(n.privilege) is not null having count(*) > 0;
        perform acs_private.require_role_at(n.privilege, n.project_id)
        from changed_rows n where acs_private.role_project(n.privilege) is not null;
    end if;

    -- acs.rebuild_indexes waits for this lock, and fails a writer whose snapshot shows the damage.
    perform from acs_private.guards g
    where g.kind = 'path' and g.id = any (v_project_ids) order by g.id for key share;

    -- Read again, so that the triggers of an upsert or a writable CTE may fire in any order.
    delete from acs_private.grant_index g
    where g.ctid = any (array(
        select g.ctid
        from unnest(v_project_ids, v_party_ids, v_privileges) k (project_id, party_id, privilege),
             lateral (select g.ctid, g.share_p, g.giver, g.privilege from acs_private.grant_index g
                      where g.project_id = k.project_id and g.party_id = k.party_id offset 0) g
        where g.share_p = v_share_p and (g.giver > 0) = v_followed_p and (v_share_p or g.privilege = k.privilege)));
    insert into acs_private.grant_index
    select distinct e.*
    from unnest(v_project_ids, v_party_ids, v_privileges) k (project_id, party_id, privilege),
         lateral (select * from acs_private.expected_grant_index e
                  where e.project_id = k.project_id and e.party_id = k.party_id
                    and e.share_p = v_share_p and (e.giver > 0) = v_followed_p offset 0) e
    where v_share_p or e.privilege = k.privilege;
    return null;
end;
$function$;

CREATE OR REPLACE FUNCTION acs_private.on_wall()
 RETURNS trigger
 LANGUAGE plpgsql
 SECURITY DEFINER
 SET search_path TO 'pg_catalog', 'pg_temp'
AS $function$
begin
    new.wall_mark := case when new.wall_group_id = old.wall_group_id then old.wall_mark
                          when new.wall_group_id is not null then gen_random_uuid() end;
    if new.wall_group_id is null and new.pass_privilege = old.pass_privilege then
        new.pass_privilege := null;
    elsif acs_private.role_project(new.pass_privilege) is not null then
        perform acs_private.require_privilege(new.pass_privilege);
    end if;
    return new;
end;
$function$;

CREATE OR REPLACE FUNCTION acs_private.on_pass()
 RETURNS trigger
 LANGUAGE plpgsql
 SECURITY DEFINER
 SET search_path TO 'pg_catalog', 'pg_temp'
AS $function$
begin
    new.passed_walls := acs_private.walls_to_pass(new.project_id, new.through_wall_p, new.passed_walls);
    -- Whoever turns a share into a pass has given that pass, which matters below.
    if new.through_wall_p > old.through_wall_p then
        new.creation_user := acs_private.acting_user_id();
    end if;
    return new;
end;
$function$;

CREATE OR REPLACE FUNCTION acs_private.on_admission()
 RETURNS trigger
 LANGUAGE plpgsql
 SECURITY DEFINER
 SET search_path TO 'pg_catalog', 'pg_temp'
 SET plan_cache_mode TO 'force_generic_plan'
 SET enable_seqscan TO 'off'
 SET jit TO 'off'
AS $function$
declare
    v_user_id constant bigint := acs_private.checked_user_id();
    v_party_id constant bigint := to_jsonb(new) ->> tg_argv[0];
    v_rights constant integer := coalesce((to_jsonb(new) ->> 'rights')::integer, 1);
    v_term tstzmultirange := acs_private.from_now();
    v_pass acs_private.grant_index;
    v_walls bigint[];
begin
    -- Anyone may join an open group.
    if v_user_id is null or v_party_id = v_user_id then
        return new;
    elsif tg_argv[0] = 'member_id' then
        v_term := case when new.member_state = 'approved'
                       then v_term * tstzmultirange(acs_private.period(new.valid_from, new.valid_until)) else '{}' end;
    end if;
    for v_pass in
        select g.* from acs_private.group_closure c,
                        lateral (select * from acs_private.grant_index g
                                 where g.party_id = c.ancestor_id and g.passed_walls <> '{}' offset 0) g
        where c.descendant_id = new.group_id
          and (g.min_rights = 1 or g.party_id = new.group_id and v_rights >= g.min_rights)
          and exists (select from acs_private.givers s
                      where (s.project_id, s.party_id) = (g.project_id, g.party_id) and s.through_wall_p
                        and acs_group.can_manage_p(g.party_id, coalesce(s.creation_user, acs.system_id())))
    loop
        v_walls := array(select w.wall_group_id from acs_private.walled_projects(v_pass.project_id) w
                         where w.wall_mark = any (v_pass.passed_walls)
                           and not exists (select from acs_private.group_closure c
                                           where c.ancestor_id = w.wall_group_id
                                             and c.descendant_id in (new.group_id, v_party_id)));
        continue when v_term * tstzmultirange(v_pass.period) <@ (
            acs_private.walls_term(v_walls, v_party_id)
            + acs_private.party_term(v_pass.party_id, v_party_id, v_pass.min_rights));
        perform acs_private.hold_access(array[v_pass.project_id], v_user_id);
        perform acs_private.refuse(v_user_id, format('give the pass that group %s holds', new.group_id), n.needed)
        from acs_private.needed_to_pass(v_user_id, v_pass) n (needed) where n.needed is not null;
    end loop;
    return new;
end;
$function$;

CREATE OR REPLACE FUNCTION acs_private.on_stand_in_use()
 RETURNS trigger
 LANGUAGE plpgsql
 SECURITY DEFINER
 SET search_path TO 'pg_catalog', 'pg_temp'
 SET plan_cache_mode TO 'force_generic_plan'
 SET enable_seqscan TO 'off'
 SET jit TO 'off'
AS $function$
begin
    perform acs_private.refuse_stand_in(s.user_id, tg_argv[1])
    from new_rows n, unnest(tg_argv[2:]) c (name),
         lateral (select * from acs_private.stand_ins s where s.user_id = (to_jsonb(n) ->> c.name)::bigint offset 0) s
    where s.stand_in like tg_argv[0] and exists (select from acs_private.stand_ins);
    return null;
end;
$function$;

CREATE OR REPLACE FUNCTION acs_private.on_link_managing()
 RETURNS trigger
 LANGUAGE plpgsql
 SECURITY DEFINER
 SET search_path TO 'pg_catalog', 'pg_temp'
 SET plan_cache_mode TO 'force_generic_plan'
 SET enable_seqscan TO 'off'
 SET jit TO 'off'
AS $function$
begin
    if exists (select from new_rows n
               where coalesce(n.access_level, 40) >= 40
                 and (select s.stand_in from acs_private.stand_ins s where s.user_id = n.party_id) = 'link') then
        perform acs_private.hold_privileges(array(
            select 0::bigint union select acs_private.role_project(n.privilege) from new_rows n
            where acs_private.role_project(n.privilege) is not null order by 1));
        perform acs_private.refuse_stand_in(n.party_id, 'maintain or own a project') from new_rows n
        where acs_private.stand_in(n.party_id) = 'link' and acs_private.includes_p(n.privilege, 'maintainer');
    end if;
    return null;
end;
$function$;

CREATE OR REPLACE FUNCTION acs_private.on_link_privilege_widened()
 RETURNS trigger
 LANGUAGE plpgsql
 SECURITY DEFINER
 SET search_path TO 'pg_catalog', 'pg_temp'
 SET plan_cache_mode TO 'force_generic_plan'
 SET enable_seqscan TO 'off'
 SET jit TO 'off'
AS $function$
begin
    perform acs_private.refuse_stand_in(s.user_id, 'maintain or own a project')
    from acs.permissions p join acs_private.stand_ins s on s.user_id = p.party_id
    where p.privilege = new.privilege and s.stand_in = 'link';
    return null;
end;
$function$;

CREATE OR REPLACE FUNCTION acs_private.on_stand_in_party()
 RETURNS trigger
 LANGUAGE plpgsql
 SECURITY DEFINER
 SET search_path TO 'pg_catalog', 'pg_temp'
AS $function$
declare
    v_id constant bigint := to_jsonb(coalesce(new, old)) ->> case tg_op when 'UPDATE' then 'party_id' else 'user_id' end;
begin
    if tg_op = 'DELETE' then
        delete from acs.parties p where p.party_id = v_id;
    elsif tg_op = 'UPDATE' then
        perform acs_private.refuse_stand_in(v_id, 'have an address');
    elsif exists (select from acs.parties p where p.party_id = v_id and p.email is not null)
       or exists (select from acs.membership_rels r where r.member_id = v_id) then
        perform acs_private.refuse_stand_in(v_id, 'be made of a person who has an address or a membership');
    end if;
    return null;
end;
$function$;

CREATE OR REPLACE FUNCTION acs_private.on_maker_gone()
 RETURNS trigger
 LANGUAGE plpgsql
 SECURITY DEFINER
 SET search_path TO 'pg_catalog', 'pg_temp'
 SET plan_cache_mode TO 'force_generic_plan'
 SET enable_seqscan TO 'off'
 SET jit TO 'off'
AS $function$
declare
    v_ids constant bigint[] := array(
        select s.user_id
        from changed_rows c, lateral (select * from acs_private.stand_ins s where s.made_by = c.user_id offset 0) s
        where (tg_op = 'DELETE' or acs_private.closed_p(c.user_state)) and (s.stand_in_until <= clock_timestamp()) is not true);
begin
    if v_ids <> '{}' then
        update acs.users u set stand_in_until = acs_private.change_time() where u.user_id = any (v_ids);
    end if;
    return null;
end;
$function$;

CREATE OR REPLACE FUNCTION acs_private.on_cap_change()
 RETURNS trigger
 LANGUAGE plpgsql
 SECURITY DEFINER
 SET search_path TO 'pg_catalog', 'pg_temp'
AS $function$
begin
    perform acs_private.queue_for_privileges('{0}', true);
    perform acs_private.seize('privileges', '{0}');
    if tg_op <> 'DELETE' then
        perform acs_private.require_privilege(p.name)
        from unnest(new.at_most || array_remove(array[new.unless, new.set_privilege], null)) p (name);
    elsif tg_table_name = 'caps' then
        perform acs_private.fail('23001',
            format('cap %L is on project %s', old.cap, acs_private.project_label(p.project_id)), 'Lift it first.')
        from acs.projects p where old.cap = any (p.caps);
    else
        perform acs_private.fail('23001', format('privilege %L is part of the cap %L', old.privilege, k.cap),
                                 'Define the cap without it first.')
        from acs.caps k where old.privilege = any (k.at_most || k.unless || k.set_privilege);
    end if;
    return null;
end;
$function$;

CREATE OR REPLACE FUNCTION acs_private.on_project_caps()
 RETURNS trigger
 LANGUAGE plpgsql
 SECURITY DEFINER
 SET search_path TO 'pg_catalog', 'pg_temp'
AS $function$
begin
    new.caps := (select array_agg(distinct c.cap order by c.cap) from unnest(new.caps) c (cap));
    perform acs_private.hold_privileges('{0}');
    perform acs_private.require_cap(c.cap) from unnest(new.caps) c (cap);
    return new;
end;
$function$;

CREATE OR REPLACE FUNCTION acs_private.add_notes(topic text, keys text[], value jsonb)
 RETURNS void
 LANGUAGE plpgsql
AS $function$
begin
    -- With Django, for one, constraints may have been made immediate.
    set constraints acs_private.notes_forgotten deferred;
    insert into acs_private.notes select topic, unnest(keys), value;
end;
$function$;

CREATE OR REPLACE FUNCTION acs_private.on_note_end()
 RETURNS trigger
 LANGUAGE plpgsql
 SECURITY DEFINER
 SET search_path TO 'pg_catalog', 'pg_temp'
 SET enable_seqscan TO 'off'
 SET jit TO 'off'
AS $function$
begin
    delete from acs_private.notes n where n.key = new.key and n.topic = new.topic;
    return null;
end;
$function$;

CREATE OR REPLACE FUNCTION acs_private.on_owner_leaving()
 RETURNS trigger
 LANGUAGE plpgsql
 SECURITY DEFINER
 SET search_path TO 'pg_catalog', 'pg_temp'
 SET plan_cache_mode TO 'force_generic_plan'
 SET enable_seqscan TO 'off'
 SET jit TO 'off'
AS $function$
declare
    v_user_id constant bigint := acs_private.checked_user_id();
    v_party_id constant bigint := to_jsonb(old) ->> tg_argv[0];
begin
    if (v_party_id = v_user_id or tg_argv[0] = 'component_id' and acs_group.member_p(v_party_id, v_user_id))
       and not acs.administrator_p(v_user_id) then
        perform acs_private.lock_parties(array[v_user_id]);
        perform acs_private.note_owners(0, array(
            select distinct g.source_id from acs_private.user_grants g
            where g.user_id = v_user_id and g.access_level = 50
              and (g.party_id <> v_user_id or acs_private.walls_around(g.source_id) is not null)
              and (select p.parent_id from acs.projects p where p.project_id = g.source_id) is null
              and exists (select from acs_private.givers s
                          where (s.project_id, s.party_id) = (g.source_id, g.party_id)
                            and (s.creation_user is null or acs_private.insider_p(old.group_id, s.creation_user)))));
    end if;
    return case when tg_op = 'DELETE' then old else new end;
end;
$function$;

CREATE OR REPLACE FUNCTION acs_private.on_owners_change()
 RETURNS trigger
 LANGUAGE plpgsql
 SECURITY DEFINER
 SET search_path TO 'pg_catalog', 'pg_temp'
 SET plan_cache_mode TO 'force_generic_plan'
 SET enable_seqscan TO 'off'
 SET jit TO 'off'
AS $function$
begin
    perform acs_private.keep_owners(array(
        select distinct coalesce((to_jsonb(o) ->> 'project_id')::bigint, 0) from old_rows o));
    return null;
end;
$function$;

CREATE OR REPLACE FUNCTION acs_private.on_owner_deleted()
 RETURNS trigger
 LANGUAGE plpgsql
 SECURITY DEFINER
 SET search_path TO 'pg_catalog', 'pg_temp'
 SET plan_cache_mode TO 'force_generic_plan'
 SET enable_seqscan TO 'off'
 SET jit TO 'off'
AS $function$
declare
    v_user_id constant bigint := to_jsonb(old) ->> tg_argv[0];
    -- Inside a wall lower down she may be the only one of several owners.
    v_ids constant bigint[] := acs_private.owned_projects(v_user_id) || array(
        select p.project_id from acs_private.user_parties m join acs.projects p on p.wall_group_id = m.party_id
        where m.user_id = v_user_id and acs_permission.permission_p(p.project_id, v_user_id, 'owner'));
    v_message text;
begin
    if tg_op = 'DELETE' and acs_private.checked_user_id() is not null then
        perform acs_private.note_owners(0, v_ids);
        return old;
    end if;
    select format('user %s is the last owner of project %s%s', v_user_id, min(i.id),
                  ' and ' || nullif(count(distinct i.id) - 1, 0) || ' more') into v_message
    from unnest(v_ids) i (id)
    where acs_user.active_p(v_user_id) and exists (select from acs.parties p where p.party_id = v_user_id)
      and not exists (select from acs_private.owner_terms(i.id) o
                      where o.user_id <> v_user_id and o.active_p and o.term @> clock_timestamp()
                        -- The same statement may have deleted the others.
                        and exists (select from acs.users u join acs.parties p on p.party_id = u.user_id
                                    where u.user_id = o.user_id offset 0))
    having count(*) > 0;
    if found then
        raise warning using message = v_message, hint = 'acs.ownerless_projects lists what nobody owns now.';
    end if;
    return case when tg_op = 'DELETE' then old else new end;
end;
$function$;

CREATE OR REPLACE FUNCTION acs_private.on_private_project()
 RETURNS trigger
 LANGUAGE plpgsql
 SECURITY DEFINER
 SET search_path TO 'pg_catalog', 'pg_temp'
AS $function$
declare
    v_user_id constant bigint := acs_private.checked_user_id();
    v_before text;
begin
    if v_user_id is null or not exists (select from new_rows n where not n.inherit_p) then
        return null;
    end if;
    v_before := acs_private.begin_allowed(true);
    insert into acs.project_shares (project_id, party_id, access_level, valid_until)
    select n.project_id, v_user_id, 50, upper(t.term)
    from new_rows n, unnest(acs_private.privilege_term(n.parent_id, v_user_id, 'owner')) t (term)
    where not n.inherit_p and t.term @> clock_timestamp();
    perform acs_private.end_allowed(v_before);
    return null;
end;
$function$;

CREATE OR REPLACE FUNCTION acs_private.on_given()
 RETURNS trigger
 LANGUAGE plpgsql
 SECURITY DEFINER
 SET search_path TO 'pg_catalog', 'pg_temp'
 SET plan_cache_mode TO 'force_generic_plan'
 SET enable_seqscan TO 'off'
 SET jit TO 'off'
AS $function$
declare
    v_stamp text;
    v_dots text;
    v_row record;
    v_object_id bigint;
    v_party_id bigint;
    v_walls uuid[];
    v_found record;
begin
    for v_row in select * from new_rows limit 100 loop
        if tg_table_name = 'membership_rels' then
            continue when v_row.member_state <> 'approved';
            v_object_id := v_row.group_id;
            v_party_id := v_row.member_id;
        else
            v_object_id := v_row.project_id;
            v_party_id := v_row.party_id;
            v_walls := v_row.passed_walls;
        end if;
        -- An update that ends it now means to give nothing.
        continue when tg_op = 'UPDATE' and v_row.valid_until between now() and clock_timestamp();
        select * into v_found
        from acs_private.obstacle(v_object_id, v_party_id, v_row.valid_from, v_row.valid_until, v_walls);
        continue when not found;
        v_stamp := extract(epoch from statement_timestamp()) || '/';
        v_dots := split_part(acs_private.setting('warned'), v_stamp, 2);
        exit when length(v_dots) = 5;
        perform acs_private.put_setting('warned', v_stamp || v_dots || '.');
        raise warning using
            message = format(tg_argv[0] || ' gives nothing: %s', v_object_id, v_party_id, v_found.reason),
            hint = case v_found.obstacle when 'wall' then 'Give it with through_wall_p, or add the party to the wall''s group.'
                                         else 'It is on record all the same. acs.obstacle tells beforehand.' end;
        exit;
    end loop;
    return null;
end;
$function$;

CREATE OR REPLACE FUNCTION acs_private.on_needed_privilege_delete()
 RETURNS trigger
 LANGUAGE plpgsql
 SECURITY DEFINER
 SET search_path TO 'pg_catalog', 'pg_temp'
 SET jit TO 'off'
 SET standard_conforming_strings TO 'on'
AS $function$
begin
    if acs_private.role_project(old.privilege) is not null then
        return old;
    end if;
    perform acs_private.fail('23001', format('privilege %L is needed by the policies of %s', old.privilege, t.name),
                             'Protect the table by another privilege first.')
    from (select o.table_oid::regclass from acs_private.protected_oids o
          where old.privilege in (select acs_private.rule_privileges(acs_private.protection_rule(o.table_oid)))
          union all
          -- The host's own, which pass it to a function of ours, alone or in a test.
          select p.polrelid
          from pg_depend d join pg_policy p on p.oid = d.objid join pg_proc f on f.oid = d.refobjid,
               concat(pg_get_expr(p.polqual, p.polrelid), pg_get_expr(p.polwithcheck, p.polrelid)) e (body)
          where d.classid = 'pg_policy'::regclass and d.refclassid = 'pg_proc'::regclass
            and f.pronamespace::regnamespace::text in ('acs', 'acs_permission') and not starts_with(p.polname, 'partygraph_')
            and ('privilege' = any (f.proargnames) and strpos(e.body, '''' || replace(old.privilege, '''', '''''') || '''::') > 0
                 or 'test' = any (f.proargnames)
                    and strpos(e.body, replace(translate(array[old.privilege]::text, '{}', ',,'), '''', '''''')) > 0)
         ) t (name);
    return old;
end;
$function$;

CREATE OR REPLACE FUNCTION acs.on_forbidden_move()
 RETURNS trigger
 LANGUAGE plpgsql
 SECURITY DEFINER
 SET search_path TO 'pg_catalog', 'pg_temp'
 SET jit TO 'off'
AS $function$
declare
    v_column text := tg_argv[0];
    v_refused_p boolean := tg_level = 'ROW';
    v_rule jsonb;
    v_place jsonb;
    v_values text[];
begin
    if tg_argv[1] = 'delete' then
        raise insufficient_privilege using
            message = format('a row of %s cannot be moved by a user who may not delete it', tg_relid::regclass),
            hint = 'To let every writer move rows, protect the table with strict_writes => false.';
    elsif tg_name = 'partygraph_secured' then
        perform acs_private.require_row_security(tg_relid) where not acs.current_system_p();
        if tg_op = 'TRUNCATE' and acs_private.named_user_id() is not null then
            perform acs_private.refuse(acs_private.named_user_id(), format('truncate %s', tg_relid::regclass), 'the system identity');
        end if;
    elsif tg_level = 'STATEMENT' and not acs.current_system_p() then
        v_rule := (acs_private.recorded_rule(tg_relid)).rule;
        perform acs_private.require_value('rule of ' || tg_table_name, v_rule);
        for v_place in select jsonb_array_elements(acs_private.guarded_places(v_rule)) loop
            v_column := v_place ->> 'name';
            perform acs_private.key_type(tg_relid, v_place);
            -- The two tables of an update list its rows in the same order, unless a trigger has
            -- dropped one between partitions.
            execute format(case tg_op
                when 'INSERT' then
                    'select array_agg(distinct r.%1$I::text collate "C") from new_rows r
                     where r.%1$I is not null'
                else
                    'select array_agg(distinct n.v)
                     from (select row_number() over (), r.%1$I::text collate "C" from new_rows r) n (i, v)
                     join (select row_number() over (), r.%1$I::text collate "C" from old_rows r) o (i, v)
                         using (i)
                     where n.v is not null
                       and (n.v is distinct from o.v
                            or (select count(*) from new_rows) <> (select count(*) from old_rows))'
                end, v_column)
            into v_values;
            v_refused_p := not acs_private.all_pass_p(v_values, acs_private.policy_test(v_place, 'write'));
            exit when v_refused_p;
        end loop;
    end if;

    if v_refused_p then
        raise insufficient_privilege using
            message = format(case
                when tg_op = 'UPDATE'
                    then 'a row of %s cannot be moved to where the current user may not write'
                when tg_level = 'ROW'
                    then 'a row of %s cannot be moved or added to where the current user may not write'
                else 'new row violates row-level security for table %s: it is in a place '
                     'where the current user may not write' end,
                tg_relid::regclass),
            detail = format('The column is %I.', v_column),
            hint = 'The user needs write access to the new group, project or item.';
    end if;
    return null;
end;
$function$;

CREATE OR REPLACE FUNCTION acs.on_project_row()
 RETURNS trigger
 LANGUAGE plpgsql
 SECURITY DEFINER
 SET search_path TO 'pg_catalog', 'pg_temp'
 SET plan_cache_mode TO 'force_generic_plan'
 SET enable_seqscan TO 'off'
 SET jit TO 'off'
AS $function$
declare
    v_kind constant text := tg_argv[0];
    v_text text;
    v_rule jsonb;
    v_facts acs_private.row_facts[];
    v_keys text[];
    v_ids bigint[];
    v_before text[];
begin
    if tg_argv[1] = 'caps' then
        execute acs_private.cap_trigger_sql(tg_relid, v_kind, concat_ws(' ', tg_when, tg_level, tg_op)) using old, new;
        return new;
    elsif tg_when = 'BEFORE' then
        -- Only here is it certain that every earlier statement has been heard to its end.
        if pg_trigger_depth() = 1 and not acs_private.calm_p() then
            v_text := acs_private.next_row_turn();
        elsif tg_op = 'DELETE' and pg_trigger_depth() > 1 then
            v_text := acs_private.put_setting('cascades', acs_private.setting('cascades') || '(' || tg_relid::text || ')');
        end if;
        -- A row that comes straight from another table still has its ctid there, and on some servers
        -- so has a copy made by assignment. This one has none, which is how the policy for reading
        -- knows a new row.
        return case when tg_level = 'ROW' then jsonb_populate_record(new, '{}') end;
    elsif tg_op = 'INSERT' then
        -- The first row's trigger makes all the projects, so that the host's own triggers find them.
        v_text := '(' || pg_trigger_depth()::text || ' ' || tg_relid::text || ')';
        if strpos(acs_private.setting('rows_added'), v_text) > 0 then
            if tg_level = 'STATEMENT' then
                v_text := acs_private.put_setting('rows_added', replace(acs_private.setting('rows_added'), v_text, ''));
            end if;
            return null;
        elsif tg_level = 'ROW' then
            v_text := acs_private.put_setting('rows_added', acs_private.setting('rows_added') || v_text);
        end if;
    elsif tg_name = 'partygraph_rekey' then
        return null;  -- Tables that 0.2.0 protected have it beside partygraph_change.
    elsif tg_op = 'UPDATE' and tg_level = 'STATEMENT' then
        -- Most updates touch neither our columns nor one that a foreign key can change.
        select string_agg(format('r.%I', a.attname), ', ') into v_text
        from pg_constraint k join pg_attribute a on a.attrelid = k.conrelid and a.attnum = any (k.conkey)
        where k.conrelid = tg_relid and (k.confupdtype in ('c', 'n', 'd') or k.confdeltype in ('n', 'd'))
          and acs_private.named_user_id() is not null;
        if v_text is null and acs_private.calm_p() then
            return null;
        end if;
    end if;

    v_rule := acs_private.row_rule(tg_relid, v_kind);
    if tg_op = 'TRUNCATE' then
        perform acs_private.refuse(u.id, format('truncate %s', tg_relid::regclass), 'the system identity')
        from acs_private.named_user_id() u (id) where u.id is not null;
        delete from acs_private.notes n where n.topic = 'taken ' || v_kind;
        v_keys := array(select p.project_key from acs.projects p where p.kind = v_kind);
    elsif tg_op = 'UPDATE' and tg_level = 'ROW' then
        execute format('select array_agg(f::acs_private.row_facts) from (%s) f',
                       acs_private.rows_sql(v_rule, '(select ($1).* union all select ($2).*)'))
        into v_facts using old, new;
    else
        if tg_op = 'UPDATE' and v_text is not null then
            -- The two tables list the rows in the same order. Comparing images calls no code of the host's.
            -- A row whose cap column has changed is judged by that.
            execute format(
                'select array_agg(n.key)
                 from (select row_number() over (), row(%1$s), row(%3$s), r.%2$I::text from new_rows r) n (i, v, c, key)
                 join (select row_number() over (), row(%1$s), row(%3$s) from old_rows r) o (i, v, c) using (i)
                 where record_image_ne(n.v, o.v) and record_image_eq(n.c, o.c)',
                v_text, acs_private.rule_column(v_rule, 'key') ->> 'name',
                (select string_agg(format('r.%I', c.name), ', ') from acs_private.cap_columns(tg_relid, v_rule) c))
            into v_keys;
            perform acs_private.judge_rows(v_rule, v_keys, 'write', 'change this %s') where v_keys is not null;
            if acs_private.calm_p() then
                return null;
            end if;
        end if;
        execute format('select array_agg(f::acs_private.row_facts), array_agg(f.row_key) from (%s) f',
                       acs_private.rows_sql(v_rule, case tg_op when 'DELETE' then 'old_rows' else 'new_rows' end))
        into v_facts, v_keys;
        if v_keys is null then
            perform acs_private.end_cascade(tg_relid) where tg_op = 'DELETE';
            return null;
        end if;
    end if;

    if acs_private.calm_p() and (tg_op in ('DELETE', 'TRUNCATE') or tg_op = 'UPDATE' and tg_level = 'ROW') then
        v_text := acs_private.next_row_turn();
    end if;
    v_before := acs_private.begin_row_writing();
    if tg_op = 'INSERT' then
        v_ids := acs_private.add_row_projects(tg_relid, v_rule, v_facts);
    elsif tg_op <> 'UPDATE' then
        v_ids := acs_private.remove_row_projects(tg_relid, v_rule, v_keys);
    elsif tg_level = 'ROW' then
        perform acs_private.change_row_project(tg_relid, v_rule, v_facts[1], v_facts[2]);
    else
        v_ids := acs_private.row_project_ids(v_kind, v_keys) || acs_private.waiting_for(v_kind, v_keys);
    end if;
    if v_ids <> '{}' then
        perform acs_private.settle_row_projects(v_ids);
    end if;
    perform acs_private.end_row_writing(v_before);
    if tg_op = 'DELETE' then
        perform acs_private.end_cascade(tg_relid);
    end if;

    -- Only a foreign key gives reason to expect that the rest will follow.
    if tg_op = 'TRUNCATE' or v_keys is null or acs_private.calm_p() then
        return null;
    elsif not exists (
           select from pg_constraint k where tg_op <> 'DELETE' and k.conrelid = tg_relid and k.contype = 'f'
           union all
           select from pg_constraint k where tg_op = 'DELETE' and k.confrelid = tg_relid)
    then
        perform acs_private.refuse_waiting(acs_private.row_project_ids(v_kind, v_keys));
    end if;
    return null;
end;
$function$;

CREATE OR REPLACE FUNCTION acs_private.on_waiting_project()
 RETURNS trigger
 LANGUAGE plpgsql
 SECURITY DEFINER
 SET search_path TO 'pg_catalog', 'pg_temp'
 SET plan_cache_mode TO 'force_generic_plan'
 SET enable_seqscan TO 'off'
 SET jit TO 'off'
AS $function$
declare
    v_before text[];
begin
    if exists (select from acs_private.waiting_projects w where w.project_id = new.project_id) then
        v_before := acs_private.begin_row_writing();
        perform acs_private.settle_row_projects(array[new.project_id]);
        perform acs_private.end_row_writing(v_before);
        perform acs_private.refuse_waiting(array[new.project_id]);
        -- Its project has been deleted by other means.
        delete from acs_private.waiting_projects w where w.project_id = new.project_id;
    end if;
    return null;
end;
$function$;

CREATE OR REPLACE FUNCTION acs_private.on_project_of_row()
 RETURNS trigger
 LANGUAGE plpgsql
 SECURITY DEFINER
 SET search_path TO 'pg_catalog', 'pg_temp'
AS $function$
declare
    v_user_id constant bigint := acs_private.checked_user_id();
    v_kind constant text := coalesce(new.kind, old.kind);
begin
    if v_user_id is not null and (tg_op <> 'UPDATE' or new.parent_id is distinct from old.parent_id) then
        perform acs_private.refuse(v_user_id, format('add, move or delete a %s as a project', v_kind),
                                   format('the same change to its row in %s', k.target))
        from acs_private.row_kinds() k
        where k.kind = v_kind and not acs_private.held_administrator_p(v_user_id);
    end if;
    -- Whether a row has this key cannot be seen from here, and one may get it later.
    if v_user_id is not null and tg_op = 'INSERT' and not acs_private.held_administrator_p(v_user_id) then
        perform acs_private.refuse(
            v_user_id, format('create a project of kind %L', v_kind),
            format('an administrator or the application, since its key opens rows of %s', t.name))
        from acs_private.tables_keyed_by(v_kind) t (name);
    end if;
    return coalesce(new, old);
end;
$function$;

CREATE OR REPLACE FUNCTION acs_private.on_project_parted()
 RETURNS trigger
 LANGUAGE plpgsql
 SECURITY DEFINER
 SET search_path TO 'pg_catalog', 'pg_temp'
 SET plan_cache_mode TO 'force_generic_plan'
 SET enable_seqscan TO 'off'
 SET jit TO 'off'
AS $function$
begin
    if acs_private.stamped('row_writing') is null then
        perform acs_private.note_drift(array(
            select k.kind from acs_private.row_kinds() k where k.kind = old.kind
            union
            select k.kind from acs_private.child_kinds(old.kind) k where new.project_key <> old.project_key));
    end if;
    return null;
end;
$function$;

CREATE OR REPLACE FUNCTION acs_private.on_row_ancestors()
 RETURNS trigger
 LANGUAGE plpgsql
 SECURITY DEFINER
 SET search_path TO 'pg_catalog', 'pg_temp'
 SET plan_cache_mode TO 'force_generic_plan'
 SET enable_seqscan TO 'off'
 SET jit TO 'off'
AS $function$
declare
    v_before text[];
begin
    -- The table may have been dropped, or unprotected.
    if acs_private.misnamed_ancestor(new.project_id, new.named) is not null and exists (
           select from acs.projects p join acs_private.row_kinds() k using (kind) where p.project_id = new.project_id)
    then
        v_before := acs_private.begin_row_writing();
        perform acs_private.settle_row_projects(array(select w.project_id from acs_private.waiting_projects w));
        perform acs_private.end_row_writing(v_before);
        perform acs_private.refuse_waiting(w.path) from acs_private.project_paths w where w.project_id = new.project_id;
        perform acs_private.require_ancestors(array[new.project_id]);
    end if;
    return null;
end;
$function$;

CREATE OR REPLACE FUNCTION acs_private.on_ancestor_change()
 RETURNS trigger
 LANGUAGE plpgsql
 SECURITY DEFINER
 SET search_path TO 'pg_catalog', 'pg_temp'
 SET plan_cache_mode TO 'force_generic_plan'
 SET enable_seqscan TO 'off'
 SET jit TO 'off'
AS $function$
begin
    if exists (select from acs_private.row_ancestors) then
        update acs_private.row_ancestors a set named = a.named
        where a.project_id = any (acs_private.subtrees(array(
            select d.project_id from (select n.project_id, n.parent_id, n.project_key from new_rows n
                                      except
                                      select o.project_id, o.parent_id, o.project_key from old_rows o) d)));
    end if;
    return null;
end;
$function$;

CREATE OR REPLACE FUNCTION acs_private.on_cap_of_rows()
 RETURNS trigger
 LANGUAGE plpgsql
 SECURITY DEFINER
 SET search_path TO 'pg_catalog', 'pg_temp'
 SET jit TO 'off'
AS $function$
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
$function$;

CREATE OR REPLACE FUNCTION acs_private.follow(target regclass, function_name text, arguments jsonb)
 RETURNS text[]
 LANGUAGE sql
RETURN acs_private.adopt_way(target, acs_private.run_plan(target, acs_private.following_plan(acs_private.own_table(target), function_name, arguments)));

CREATE OR REPLACE FUNCTION acs.follow_users(target regclass, key_column text, issuer text, name_column text DEFAULT NULL::text, active_column text DEFAULT NULL::text, first_names_column text DEFAULT NULL::text, fallback_name_column text DEFAULT NULL::text, editable_p boolean DEFAULT false)
 RETURNS text[]
 LANGUAGE sql
RETURN acs_private.follow(target, 'follow_users'::text, jsonb_build_object('key_column', key_column, 'issuer', issuer, 'name_column', name_column, 'active_column', active_column, 'first_names_column', first_names_column, 'fallback_name_column', fallback_name_column, 'editable_p', editable_p));

CREATE OR REPLACE FUNCTION acs.follow_groups(target regclass, key_column text, kind text, name_column text DEFAULT NULL::text, parent_column text DEFAULT NULL::text, parent_kind text DEFAULT NULL::text, wall_p boolean DEFAULT false)
 RETURNS text[]
 LANGUAGE sql
RETURN acs_private.follow(target, 'follow_groups'::text, jsonb_build_object('key_column', key_column, 'kind', kind, 'name_column', name_column, 'parent_column', parent_column, 'parent_kind', parent_kind, 'wall_p', wall_p));

CREATE OR REPLACE FUNCTION acs.follow_members(target regclass, group_column text, kind text, user_column text, issuer text, where_column text DEFAULT NULL::text, where_values text[] DEFAULT NULL::text[], valid_until_column text DEFAULT NULL::text, moderator_column text DEFAULT NULL::text, moderator_values text[] DEFAULT NULL::text[])
 RETURNS text[]
 LANGUAGE sql
RETURN acs_private.follow(target, 'follow_members'::text, jsonb_build_object('group_column', group_column, 'kind', kind, 'user_column', user_column, 'issuer', issuer, 'where_column', where_column, 'where_values', where_values, 'valid_until_column', valid_until_column, 'moderator_column', moderator_column, 'moderator_values', moderator_values));

CREATE OR REPLACE FUNCTION acs.follow_grants(target regclass, key_column text, kind text, user_column text DEFAULT NULL::text, issuer text DEFAULT NULL::text, group_column text DEFAULT NULL::text, group_kind text DEFAULT NULL::text, privilege text DEFAULT NULL::text, privilege_column text DEFAULT NULL::text, roles jsonb DEFAULT NULL::jsonb, where_column text DEFAULT NULL::text, where_values text[] DEFAULT NULL::text[], valid_until_column text DEFAULT NULL::text, through_wall_p boolean DEFAULT false)
 RETURNS text[]
 LANGUAGE sql
RETURN acs_private.follow(target, 'follow_grants'::text, jsonb_build_object('key_column', key_column, 'kind', kind, 'user_column', user_column, 'issuer', issuer, 'group_column', group_column, 'group_kind', group_kind, 'privilege', privilege, 'privilege_column', privilege_column, 'roles', roles, 'where_column', where_column, 'where_values', where_values, 'valid_until_column', valid_until_column, 'through_wall_p', through_wall_p));

CREATE OR REPLACE FUNCTION acs.unfollow(target regclass, way text DEFAULT NULL::text)
 RETURNS boolean
 LANGUAGE sql
RETURN ((acs_private.run_plan(target, acs_private.following_plan(acs_private.own_table(target), 'unfollow'::text, jsonb_build_object('way', way))) -> 'found'::text))::boolean;

CREATE OR REPLACE FUNCTION acs_private.on_keys_change()
 RETURNS trigger
 LANGUAGE plpgsql
 SECURITY DEFINER
 SET search_path TO 'pg_catalog', 'pg_temp'
 SET plan_cache_mode TO 'force_generic_plan'
 SET enable_seqscan TO 'off'
 SET jit TO 'off'
AS $function$
declare
    v_rows jsonb[];
    v_kinds text[];
    v_keys text[];
begin
    if not exists (select from acs_private.recorded_ways) and not exists (select from acs_private.followed_facts) then
        return null;
    elsif tg_level = 'ROW' then
        v_rows := array[to_jsonb(old), to_jsonb(new)];
    else
        v_rows := array(select to_jsonb(c) from changed_rows c);
    end if;
    select array_agg(coalesce(r ->> 'kind', r ->> 'issuer', '')),
           array_agg(coalesce(r ->> 'project_key', r ->> 'subject', r ->> 'group_key'))
    into v_kinds, v_keys from unnest(v_rows) r;
    perform acs_private.take_turns('key', k.kind || ' ' || k.key) from unnest(v_kinds, v_keys) k (kind, key)
    where tg_op <> 'DELETE' and k.key is not null and (k.kind = '' or k.kind = any (array(
        select unnest(array[w.rule ->> 'kind', w.rule ->> 'issuer']) from acs_private.recorded_ways w)))
    order by k.kind, k.key;
    if exists (select from acs_private.facts_about(v_kinds, v_keys)) then
        -- When a row's key changes, the rows that refer to it are yet to be heard.
        perform acs_private.hear(jsonb_build_object('kinds', v_kinds, 'keys', v_keys),
                                 tg_level = 'ROW' and acs_private.stamped('row_writing') is not null);
    end if;
    return null;
end;
$function$;

CREATE OR REPLACE FUNCTION acs_private.on_rows_settled()
 RETURNS trigger
 LANGUAGE plpgsql
 SECURITY DEFINER
 SET search_path TO 'pg_catalog', 'pg_temp'
AS $function$
begin
    if tg_level = 'ROW' or not acs_private.rows_unsettled_p() then
        perform acs_private.catch_up(null);
    end if;
    if tg_level = 'ROW' and to_jsonb(new) ->> 'topic' = 'owned' then
        perform acs_private.require_owner(n.key, v.founder, v.until)
        from jsonb_to_record(to_jsonb(new)) n (key bigint, value jsonb), jsonb_to_record(n.value) v (founder bigint, until timestamptz);
    end if;
    return null;
end;
$function$;

CREATE OR REPLACE FUNCTION acs_private.on_audited_change()
 RETURNS trigger
 LANGUAGE plpgsql
 SECURITY DEFINER
 SET search_path TO 'pg_catalog', 'pg_temp'
 SET plan_cache_mode TO 'force_generic_plan'
 SET enable_seqscan TO 'off'
 SET jit TO 'off'
 SET "TimeZone" TO 'UTC'
 SET "DateStyle" TO 'ISO'
 SET "IntervalStyle" TO 'postgres'
AS $function$
declare
    v_subject constant text := tg_argv[0];
    v_party constant text := (tg_argv[1]::text[])[1];
    v_group constant text := (tg_argv[1]::text[])[2];
    v_project constant text := (tg_argv[1]::text[])[3];
    v_key constant text := (tg_argv[1]::text[])[4];
    v_logged constant text[] := tg_argv[2];
    v_withheld constant text[] := tg_argv[3];
    v_first jsonb;
    v_left_out text[];
    v_named_id bigint;
    v_actor_id bigint;
begin
    if tg_op = 'DELETE' then
        v_first := (select to_jsonb(o) from old_rows o limit 1);
    else
        v_first := (select to_jsonb(n) from new_rows n limit 1);
    end if;
    if v_first is null then
        return null;
    end if;
    v_left_out := array(select jsonb_object_keys(v_first - v_logged));
    v_named_id := acs_private.stamped('actor_id')::bigint;
    v_actor_id := acs_private.acting_user_id();

    if tg_op = 'INSERT' then
        insert into acs_private.audit_entries
            (subject, action, party_id, group_id, project_id, object_id, new_values, actor_id)
        select v_subject, 'insert', (r.j -> v_party)::bigint, (r.j -> v_group)::bigint,
               coalesce((r.j -> v_project)::bigint, acs_private.role_project(r.j ->> 'privilege')),
               case when jsonb_typeof(r.j -> v_key) = 'number' then (r.j -> v_key)::bigint end,
               r.j - v_left_out,
               -- A row that is dated otherwise carries its creator over from the past.
               coalesce(v_named_id, case
                   when v_subject in ('user', 'group') then
                       (select p.creation_user from acs.parties p
                        where p.party_id = coalesce(r.j -> v_party, r.j -> v_group)::bigint
                          and p.creation_date = statement_timestamp())
                   when (r.j ->> 'creation_date')::timestamptz = statement_timestamp() then
                       (r.j ->> 'creation_user')::bigint
               end, v_actor_id)
        from (select to_jsonb(n) from new_rows n offset 0) r (j);
    elsif tg_op = 'DELETE' then
        insert into acs_private.audit_entries
            (subject, action, party_id, group_id, project_id, object_id, old_values, actor_id)
        select v_subject, 'delete', (r.j -> v_party)::bigint, (r.j -> v_group)::bigint,
               coalesce((r.j -> v_project)::bigint, acs_private.role_project(r.j ->> 'privilege')),
               case when jsonb_typeof(r.j -> v_key) = 'number' then (r.j -> v_key)::bigint end,
               r.j - v_left_out, v_actor_id
        from (select to_jsonb(o) from old_rows o offset 0) r (j);
    else
        -- Paired by grouping: a join planned for one row would be quadratic for many.
        insert into acs_private.audit_entries
            (subject, action, party_id, group_id, project_id, object_id, old_values, new_values,
             actor_id)
        select v_subject,
               case when p.old is null then 'insert' when p.new is null then 'delete' else 'update' end,
               p.party::bigint, p.grp::bigint, p.project::bigint,
               case when jsonb_typeof(p.key) = 'number' then p.key::bigint end,
               p.old - v_left_out, p.new - v_left_out || coalesce(w.changed, '{}'), v_actor_id
        from (select r.j -> v_party, r.j -> v_group, r.j -> v_project, r.j -> v_key,
                     (array_agg(r.j) filter (where r.old_p))[1],
                     (array_agg(r.j) filter (where not r.old_p))[1]
              from (select to_jsonb(o), true from old_rows o
                    union all select to_jsonb(n), false from new_rows n offset 0) r (j, old_p)
              group by 1, 2, 3, 4) p (party, grp, project, key, old, new),
             lateral (select jsonb_object_agg(c.name, 'changed'::text) from unnest(v_withheld) c (name)
                      where p.old -> c.name <> p.new -> c.name) w (changed)
        where p.old - v_left_out is distinct from p.new - v_left_out or w.changed is not null;
    end if;
    return null;
end;
$function$;

CREATE OR REPLACE FUNCTION acs_private.on_audited_membership()
 RETURNS trigger
 LANGUAGE plpgsql
 SECURITY DEFINER
 SET search_path TO 'pg_catalog', 'pg_temp'
 SET plan_cache_mode TO 'force_generic_plan'
 SET jit TO 'off'
 SET "TimeZone" TO 'UTC'
AS $function$
declare
    v_named_id constant bigint := acs_private.stamped('actor_id')::bigint;
    v_current_id constant bigint := acs_private.named_user_id();
begin
    insert into acs_private.audit_entries
        (subject, action, party_id, group_id, object_id, new_values, actor_id)
    select 'membership', 'insert', n.member_id, n.group_id, n.rel_id,
           jsonb_build_object('rel_type', n.rel_type, 'member_state', n.member_state,
                              'rights', n.rights,
                              'valid_from', n.valid_from, 'valid_until', n.valid_until),
           coalesce(v_named_id,
                    case when n.creation_date = statement_timestamp() then n.creation_user end,
                    v_current_id)
    from new_rows n;
    return null;
end;
$function$;

CREATE OR REPLACE FUNCTION acs_private.administering_until()
 RETURNS timestamp with time zone
 LANGUAGE plpgsql
 STABLE
AS $function$
declare
    v_note constant jsonb := nullif(acs_private.setting('administering'), '');
begin
    return case when (v_note -> 0)::numeric = extract(epoch from statement_timestamp())
               then (v_note ->> 1)::timestamptz end;
end;
$function$;

CREATE OR REPLACE FUNCTION acs_private.on_acting_change()
 RETURNS trigger
 LANGUAGE plpgsql
 SECURITY DEFINER
 SET search_path TO 'pg_catalog', 'pg_temp'
AS $function$
declare
    v_user_id constant bigint := acs_private.stamped('acting');
    v_nested_p constant boolean := pg_trigger_depth() > 1;
    v_administrator_p boolean;
    v_allowed_p boolean;
    v_new jsonb;
begin
    if v_user_id is null then
        return case when tg_op = 'DELETE' then old else new end;
    end if;

    -- What follows from an administrator's change passes, even if that cost them their standing.
    v_administrator_p := v_nested_p and acs_private.administering_until() is not null
                         or acs_private.held_administrator_p(v_user_id);
    if v_administrator_p then
        if acs_private.administering_until() is null then
            perform acs_private.put_setting('administering', jsonb_build_array(
                extract(epoch from statement_timestamp()), acs_private.administered_until())::text);
        end if;
    elsif acs_private.checked_user_id() is not null
          and not (v_nested_p and tg_op <> 'INSERT' and acs_private.cascading_p(tg_relid, old)) then
        perform acs_private.hold_standing(v_user_id, '{}');
        if not acs_user.active_p(v_user_id) then
            perform acs_private.refuse(v_user_id, 'change anything', 'an active user');
        elsif (tg_table_name, tg_op) <> ('projects', 'INSERT') and acs_private.stand_in(v_user_id) is not null then
            perform acs_private.refuse(v_user_id, 'manage anything', 'an account, and this is a link');
        end if;
        if tg_table_name not in ('projects', 'project_shares', 'permissions', 'privileges', 'privilege_hierarchy') then
            perform acs_private.refuse_in_scope(format('a change to %s', replace(tg_table_name, '_', ' ')));
        end if;
        if tg_nargs > 0 then
            execute format('select %s($1, $2, $3)', tg_argv[0]::regproc)
            into v_allowed_p using v_user_id, old, new;
        end if;
        if v_allowed_p is not true then
            perform acs_private.refuse(
                v_user_id, format('make this change to %s', replace(tg_table_name, '_', ' ')),
                'an administrator');
        end if;
    end if;

    if tg_op = 'DELETE' then
        return old;
    end if;
    -- Only an administrator carries a creator over from the past.
    v_new := to_jsonb(new);
    if v_new ? 'creation_user'
       and (tg_op = 'INSERT' or v_new -> 'creation_user' <> to_jsonb(old) -> 'creation_user')
       and not (v_administrator_p and coalesce(
           (v_new ->> 'creation_date')::timestamptz < statement_timestamp(), false)) then
        return jsonb_populate_record(new, jsonb_build_object('creation_user', v_user_id));
    end if;
    return new;
end;
$function$;

CREATE OR REPLACE FUNCTION acs_private.on_acting_statement()
 RETURNS trigger
 LANGUAGE plpgsql
 SECURITY DEFINER
 SET search_path TO 'pg_catalog', 'pg_temp'
AS $function$
declare
    v_user_id constant bigint := acs_private.stamped('acting');
begin
    if v_user_id is not null and acs_private.administering_until() is not null then
        perform acs_private.keep_administrator(v_user_id, acs_private.administering_until());
    end if;
    return null;
end;
$function$;

CREATE OR REPLACE FUNCTION acs_private.on_gift_change()
 RETURNS trigger
 LANGUAGE plpgsql
 SECURITY DEFINER
 SET search_path TO 'pg_catalog', 'pg_temp'
 SET plan_cache_mode TO 'force_generic_plan'
 SET enable_seqscan TO 'off'
 SET jit TO 'off'
AS $function$
declare
    v_row constant jsonb := to_jsonb(coalesce(old, new));
    v_party_id constant bigint := v_row ->> tg_argv[1];
    v_object_id constant bigint := v_row ->> tg_argv[2];
    v_table text;
begin
    -- A relation goes with either of its ends, and an erasure takes identities and names.
    if tg_op = 'DELETE' and tg_nargs = 3 and acs_private.cascading_p(tg_relid, old)
       or acs_private.setting('erasing') = v_party_id::text then
        return coalesce(new, old);
    end if;
    select (select w.label from acs_private.ways w where w.way = g.way and not w.rule ? 'editable_p') into v_table
    from (select * from acs_private.followed_facts f where f.party_id = v_party_id and f.object_id = v_object_id
          union all
          select * from acs_private.followed_facts f
          where f.party_id = v_party_id and f.object_id is null and tg_nargs = 2) f, unnest(f.gifts) g
    where g.times > 0 and g.sort = tg_argv[0] and case
        when tg_table_name = 'user_identities' then (f.issuer, f.party_key) = (v_row ->> 'issuer', v_row ->> 'subject')
        when tg_table_name = 'users' then g.rights = 0
        when tg_table_name = 'followed_grants' then g.name = v_row ->> 'privilege'
        else tg_name <> 'followed_name' or g.name is not null end
    order by 1 limit 1;
    if v_table is not null or tg_argv[0] in ('member', 'component') then
        perform acs_private.fail('55000',
            format('%s%s comes from %s', case tg_argv[0] when 'party' then '' when 'member' then 'this membership of '
                                              when 'component' then 'this nesting of ' when 'wall' then 'the wall of '
                                              else 'this grant to ' end,
                   acs_private.label(v_party_id), coalesce('the table ' || v_table, 'followed tables alone')),
            'Change the row there.');
    end if;
    return coalesce(new, old);
end;
$function$;

CREATE OR REPLACE FUNCTION acs_private.on_followed_key()
 RETURNS trigger
 LANGUAGE plpgsql
 SECURITY DEFINER
 SET search_path TO 'pg_catalog', 'pg_temp'
AS $function$
begin
    perform acs_private.refuse(u.id, format('give a group the key %L', new.group_key), format('a row of %s', w.label))
    from (select acs_private.stamped('acting')::bigint) u (id), acs_private.ways w
    where u.id is not null and not acs_private.held_administrator_p(u.id)
      and split_part(new.group_key, '/', 1) in (w.rule ->> 'kind', w.rule ->> 'parent_kind', w.rule ->> 'group_kind');
    return new;
end;
$function$;

DO $patch$
DECLARE
    v_gone constant text[] := regexp_split_to_array($lines$
('constraint', 'acs_private.active_periods', 'active_periods_pk', 
('constraint', 'acs_private.grant_index', 'grant_index_pk', 
('constraint', 'acs_private.project_closure', 'project_closure_pk', 
('constraint', 'acs_private.tokens', 'tokens_purpose_ck', 
('index', 'acs.privilege_hierarchy', 'privilege_hierarchy_child_ix', 
('index', 'acs.projects', 'projects_shape_ix', 
('index', 'acs_private.grant_index', 'grant_index_party_ix', 
('index', 'acs_private.project_closure', 'project_closure_source_ix', 
('routine', 'acs.access_changes', '(text)', 
('routine', 'acs.act_as', '(bigint)', 
('routine', 'acs.administrator_p', '(bigint)', 
('routine', 'acs.audit_history', '(bigint, bigint, bigint, bigint, text, timestamp with time zone, timestamp with time zone, integer, text, bigint)', 
('routine', 'acs.begin_trial', '()', 
('routine', 'acs.can_see_p', '(bigint, bigint, boolean)', 
('routine', 'acs.check_indexes', '()', 
('routine', 'acs.current_group_ids', '(integer)', 
('routine', 'acs.current_item_rights', '(bigint)', 
('routine', 'acs.current_project_ids', '(integer)', 
('routine', 'acs.current_project_integer_keys', '(text, integer)', 
('routine', 'acs.current_project_keys', '(text, integer)', 
('routine', 'acs.current_project_uuid_keys', '(text, integer)', 
('routine', 'acs.current_role_names', '()', 
('routine', 'acs.current_system_p', '()', 
('routine', 'acs.ending_soon', '(bigint, interval, integer, text)', 
('routine', 'acs.headcount', '(bigint, integer)', 
('routine', 'acs.object_names', '(bigint[], bigint)', 
('routine', 'acs.on_forbidden_move', '()', 
('routine', 'acs.on_project_row', '()', 
('routine', 'acs.policy_condition', '(regclass, text, text, integer, text, text, text, text)', 
('routine', 'acs.policy_probe', '(text, text[], uuid)', 
('routine', 'acs.policy_scan', '(text, text[], regclass)', 
('routine', 'acs.policy_values', '(text[], text, boolean)', 
('routine', 'acs.protect', '(regclass, text, text, text, text, text, text, integer, integer, integer, integer, boolean, text, text, integer, text, integer, text, boolean)', 
('routine', 'acs.protect_again', '(regclass, jsonb)', 
('routine', 'acs.protect_as_projects', '(regclass, text, text, text, text, text, text, text, text, text, text)', 
('routine', 'acs.protection_plan', '(regclass, jsonb)', 
('routine', 'acs.search', '(text, boolean, integer, text, boolean)', 
('routine', 'acs.set_current_user', '(bigint)', 
('routine', 'acs.standing', '(bigint)', 
('routine', 'acs.user_access', '(bigint, integer, text)', 
('routine', 'acs_item.explain', '(bigint, bigint)', 
('routine', 'acs_item.rights', '(bigint, bigint)', 
('routine', 'acs_item.users', '(bigint, integer, text)', 
('routine', 'acs_item.visible_to', '(bigint, integer, text, bigint, bigint, bigint, boolean, boolean, boolean, integer)', 
('routine', 'acs_permission.add_child', '(text, text)', 
('routine', 'acs_permission.batch_permission_p', '(bigint[], bigint, text)', 
('routine', 'acs_permission.delete_privilege', '(text)', 
('routine', 'acs_permission.grant_permission', '(bigint, bigint, text, timestamp with time zone, timestamp with time zone, integer, bigint, inet)', 
('routine', 'acs_permission.grantable', '(bigint, bigint, bigint)', 
('routine', 'acs_permission.grants', '(bigint, bigint, integer, text)', 
('routine', 'acs_permission.list_privileges', '(integer, text)', 
('routine', 'acs_permission.permission_p', '(bigint, bigint, text)', 
('routine', 'acs_permission.projects_of', '(bigint, text, text, integer, text)', 
('routine', 'acs_permission.remove_child', '(text, text)', 
('routine', 'acs_permission.revoke_permission', '(bigint, bigint, text)', 
('routine', 'acs_private.account_matches', '(jsonb, bigint[])', 
('routine', 'acs_private.acting_user_id', '()', 
('routine', 'acs_private.add_row_projects', '(jsonb, text[], text[], text[])', 
('routine', 'acs_private.administering_until', '()', 
('routine', 'acs_private.all_pass_p', '(text[], text[])', 
('routine', 'acs_private.as_grant', '(bigint, bigint, text, integer, timestamp with time zone, timestamp with time zone)', 
('routine', 'acs_private.asked_facts', '()', 
('routine', 'acs_private.audit_description', '(acs_private.audit_entries)', 
('routine', 'acs_private.audit_values_text', '(jsonb, jsonb)', 
('routine', 'acs_private.begin_acting', '(bigint)', 
('routine', 'acs_private.begin_allowed', '()', 
('routine', 'acs_private.call_actor_id', '()', 
('routine', 'acs_private.change_row_projects', '(jsonb, text[], text[], text[])', 
('routine', 'acs_private.checked_column', '(regclass, jsonb)', 
('routine', 'acs_private.checked_user_id', '()', 
('routine', 'acs_private.closed_time', '(bigint, bigint, bigint, text, integer)', 
('routine', 'acs_private.column_check', '(regclass, jsonb, text, text, boolean)', 
('routine', 'acs_private.current_projects', '(text, bigint, bigint)', 
('routine', 'acs_private.current_values', '(text[], bigint, bigint)', 
('routine', 'acs_private.cut_statuses', '(bigint, tstzrange)', 
('routine', 'acs_private.drift_sql', '(regclass, jsonb)', 
('routine', 'acs_private.end_acting', '(text)', 
('routine', 'acs_private.end_allowed', '(text)', 
('routine', 'acs_private.end_holdings', '(bigint, text, bigint[])', 
('routine', 'acs_private.facts_before', '(acs_private.fact[])', 
('routine', 'acs_private.free_keys', '(text, text[])', 
('routine', 'acs_private.freed_keys', '(text)', 
('routine', 'acs_private.freed_keys_setting', '(text)', 
('routine', 'acs_private.given_on_each', '(bigint, bigint[])', 
('routine', 'acs_private.given_to_each', '(bigint, bigint[])', 
('routine', 'acs_private.grants_for', '(bigint, timestamp with time zone)', 
('routine', 'acs_private.grants_to', '(bigint, timestamp with time zone)', 
('routine', 'acs_private.held', '(bigint[], bigint)', 
('routine', 'acs_private.hold', '(text, bigint[])', 
('routine', 'acs_private.hold_access', '(bigint[], bigint)', 
('routine', 'acs_private.holder_page', '(bigint, text, integer, bigint)', 
('routine', 'acs_private.inactivity', '(bigint)', 
('routine', 'acs_private.inside_walls_p', '(bigint[], bigint)', 
('routine', 'acs_private.integer_keys', '(text[])', 
('routine', 'acs_private.judge_move', '(acs_private.waiting_projects, bigint)', 
('routine', 'acs_private.keep_owners', '()', 
('routine', 'acs_private.key_type', '(regclass, jsonb)', 
('routine', 'acs_private.label', '(bigint)', 
('routine', 'acs_private.level_privilege', '(integer)', 
('routine', 'acs_private.list_stamp', '()', 
('routine', 'acs_private.longest_list', '(regclass)', 
('routine', 'acs_private.may_change_parties', '(bigint, acs.parties, acs.parties)', 
('routine', 'acs_private.may_change_permissions', '(bigint, acs.permissions, acs.permissions)', 
('routine', 'acs_private.may_change_project_shares', '(bigint, acs.project_shares, acs.project_shares)', 
('routine', 'acs_private.may_change_projects', '(bigint, acs.projects, acs.projects)', 
('routine', 'acs_private.may_give_p', '(bigint, acs_private.grant_index, acs_private.grant_index)', 
('routine', 'acs_private.met_as_maintainer_p', '(bigint, bigint)', 
('routine', 'acs_private.name_sql', '(jsonb, text)', 
('routine', 'acs_private.named_user_id', '()', 
('routine', 'acs_private.needed_to_change', '(bigint, acs.projects, acs.projects)', 
('routine', 'acs_private.needed_to_give', '(bigint, acs_private.grant_index, acs_private.grant_index)', 
('routine', 'acs_private.needed_to_place', '(bigint, acs.projects, acs.projects)', 
('routine', 'acs_private.note_owners', '(bigint[])', 
('routine', 'acs_private.noted_owners', '()', 
('routine', 'acs_private.on_account_change', '()', 
('routine', 'acs_private.on_acting_change', '()', 
('routine', 'acs_private.on_acting_statement', '()', 
('routine', 'acs_private.on_audited_change', '()', 
('routine', 'acs_private.on_audited_membership', '()', 
('routine', 'acs_private.on_credential_insert', '()', 
('routine', 'acs_private.on_erased_at', '()', 
('routine', 'acs_private.on_erased_user', '()', 
('routine', 'acs_private.on_grant_change', '()', 
('routine', 'acs_private.on_identity_insert', '()', 
('routine', 'acs_private.on_membership_change', '()', 
('routine', 'acs_private.on_owner_leaving', '()', 
('routine', 'acs_private.on_owners_change', '()', 
('routine', 'acs_private.on_privilege_change', '()', 
('routine', 'acs_private.on_privilege_delete', '()', 
('routine', 'acs_private.on_profile_of_erased', '()', 
('routine', 'acs_private.on_project_change', '()', 
('routine', 'acs_private.on_project_of_row', '()', 
('routine', 'acs_private.on_type_change', '()', 
('routine', 'acs_private.on_type_use', '()', 
('routine', 'acs_private.on_waiting_project', '()', 
('routine', 'acs_private.own_policies', '(regclass, boolean)', 
('routine', 'acs_private.owned_roots', '(bigint)', 
('routine', 'acs_private.owner_terms', '(bigint)', 
('routine', 'acs_private.owners_stamp', '()', 
('routine', 'acs_private.period_rests', '(timestamp with time zone, timestamp with time zone, tstzrange)', 
('routine', 'acs_private.place_statements', '(regclass, jsonb)', 
('routine', 'acs_private.policy_statements', '(regclass, jsonb, text)', 
('routine', 'acs_private.policy_test', '(jsonb, text)', 
('routine', 'acs_private.present_seal', '(regclass)', 
('routine', 'acs_private.privilege_term', '(bigint, bigint, text)', 
('routine', 'acs_private.project_label', '(bigint)', 
('routine', 'acs_private.project_page', '(bigint, text, text, integer, bigint)', 
('routine', 'acs_private.project_statements', '(regclass, jsonb)', 
('routine', 'acs_private.protection_rule', '(regclass)', 
('routine', 'acs_private.protection_statements', '(regclass, jsonb)', 
('routine', 'acs_private.protection_warnings', '(regclass, jsonb)', 
('routine', 'acs_private.published_tables', '()', 
('routine', 'acs_private.record_statements', '(regclass, jsonb, text[])', 
('routine', 'acs_private.recorded_rule', '(regclass)', 
('routine', 'acs_private.removal_statements', '(regclass)', 
('routine', 'acs_private.remove_row_projects', '(jsonb, text[], bigint)', 
('routine', 'acs_private.require_privilege', '(text)', 
('routine', 'acs_private.require_privilege_on', '(bigint, bigint, text, text)', 
('routine', 'acs_private.require_project_table', '(regclass, jsonb)', 
('routine', 'acs_private.require_same_actor', '(bigint)', 
('routine', 'acs_private.require_system', '()', 
('routine', 'acs_private.require_trial', '()', 
('routine', 'acs_private.require_user_emails', '(bigint[])', 
('routine', 'acs_private.row_check', '(regclass, jsonb, text, boolean)', 
('routine', 'acs_private.row_condition', '(regclass, jsonb, text, text, text)', 
('routine', 'acs_private.row_drift', '(regclass)', 
('routine', 'acs_private.row_reach', '(regclass, jsonb, text, text)', 
('routine', 'acs_private.rows_sql', '(jsonb, text)', 
('routine', 'acs_private.settle_row_projects', '()', 
('routine', 'acs_private.short_list_p', '(text[], bigint)', 
('routine', 'acs_private.stamped_setting', '(text)', 
('routine', 'acs_private.sync_paths', '(bigint[])', 
('routine', 'acs_private.table_gaps', '(regclass)', 
('routine', 'acs_private.term_facts', '(acs_private.fact)', 
('routine', 'acs_private.tree_obstacle', '(bigint, bigint, bigint)', 
('routine', 'acs_private.trial_differences', '(text, bigint, boolean, integer, bigint[])', 
('routine', 'acs_private.trial_questions', '(text, bigint, bigint, bigint)', 
('routine', 'acs_private.uuid_keys', '(text[])', 
('routine', 'acs_private.with_names', '(acs_private.audit_entries)', 
('routine', 'acs_private.words', '(text)', 
('routine', 'acs_project.access_level', '(bigint, bigint)', 
('routine', 'acs_project.can_manage_p', '(bigint, bigint, text, bigint)', 
('routine', 'acs_project.explain', '(bigint, bigint, text)', 
('routine', 'acs_project.move', '(bigint, bigint)', 
('routine', 'acs_project.new', '(text, text, text, bigint, bigint, inet, bigint, boolean)', 
('routine', 'acs_project.projects_of', '(bigint, integer, text, integer, text)', 
('routine', 'acs_project.restrict_to', '(bigint, bigint)', 
('routine', 'acs_project.share', '(bigint, bigint, integer, timestamp with time zone, timestamp with time zone, bigint, inet, boolean)', 
('routine', 'acs_role.unassign', '(bigint, text, timestamp with time zone, timestamp with time zone)', 
('routine', 'acs_status.change', '(bigint, text, timestamp with time zone, timestamp with time zone, bigint, bigint, inet)', 
('routine', 'acs_status.unassign', '(bigint, timestamp with time zone, timestamp with time zone)', 
('routine', 'acs_user.erase', '(bigint, bigint)', 
('routine', 'acs_user.id_by_token', '(text, text)', 
('routine', 'acs_user.new_token', '(bigint, text, interval)', 
('routine', 'acs_user.offboard', '(bigint, bigint)', 
('trigger', 'acs.composition_rels', 'acting', 
('trigger', 'acs.composition_rels', 'composition_rels_fixed', 
('trigger', 'acs.composition_rels', 'zz_owners', 
('trigger', 'acs.group_type_attributes', 'group_type_attributes_seize', 
('trigger', 'acs.group_types', 'group_types_hold', 
('trigger', 'acs.group_types', 'group_types_seize', 
('trigger', 'acs.groups', 'groups_hold_types', 
('trigger', 'acs.items', 'acting', 
('trigger', 'acs.membership_rels', 'acting', 
('trigger', 'acs.membership_rels', 'membership_rels_fixed', 
('trigger', 'acs.membership_rels', 'zz_owners', 
('trigger', 'acs.parties', 'acting', 
('trigger', 'acs.permissions', 'acting', 
('trigger', 'acs.permissions', 'audit_delete', 
('trigger', 'acs.permissions', 'audit_insert', 
('trigger', 'acs.permissions', 'audit_update', 
('trigger', 'acs.permissions', 'zz_owners', 
('trigger', 'acs.persons', 'acting', 
('trigger', 'acs.privilege_hierarchy', 'acting', 
('trigger', 'acs.privilege_hierarchy', 'privilege_hierarchy_insert', 
('trigger', 'acs.privileges', 'acting', 
('trigger', 'acs.privileges', 'privileges_insert', 
('trigger', 'acs.profile_values', 'acting', 
('trigger', 'acs.profile_values', 'profile_values_unerased', 
('trigger', 'acs.project_shares', 'acting', 
('trigger', 'acs.project_shares', 'audit_delete', 
('trigger', 'acs.project_shares', 'audit_insert', 
('trigger', 'acs.project_shares', 'audit_update', 
('trigger', 'acs.project_shares', 'zz_owners', 
('trigger', 'acs.projects', 'acting', 
('trigger', 'acs.projects', 'audit_delete', 
('trigger', 'acs.projects', 'audit_insert', 
('trigger', 'acs.projects', 'audit_update', 
('trigger', 'acs.projects', 'zz_owners', 
('trigger', 'acs.rel_types', 'rel_types_hold', 
('trigger', 'acs.rel_types', 'rel_types_seize', 
('trigger', 'acs.revisions', 'acting', 
('trigger', 'acs.user_identities', 'user_identities_insert', 
('trigger', 'acs.user_preferences', 'acting', 
('trigger', 'acs.user_profiles', 'acting', 
('trigger', 'acs.user_profiles', 'user_profiles_unerased', 
('trigger', 'acs.users', 'acting', 
('trigger', 'acs.users', 'audit_delete', 
('trigger', 'acs.users', 'audit_insert', 
('trigger', 'acs.users', 'audit_update', 
('trigger', 'acs.users', 'users_service_fixed', 
('trigger', 'acs_private.audit_entries', 'audit_entries_fixed', 
('trigger', 'acs_private.login_attempts', 'acting', 
('trigger', 'acs_private.secrets', 'acting', 
('trigger', 'acs_private.tokens', 'acting', 
('view', 'acs.access_review', '', 
('view', 'acs.authorized_privileges', '', 
('view', 'acs.authorized_projects', '', 
('view', 'acs.current_items', '', 
('view', 'acs.project_grant_map', '', 
('view', 'acs.protected_tables', '', 
('view', 'acs_private.access_reasons', '', 
('view', 'acs_private.active_users', '', 
('view', 'acs_private.expected_active_periods', '', 
('view', 'acs_private.expected_grant_index', '', 
('view', 'acs_private.expected_project_closure', '', 
('view', 'acs_private.expected_project_guards', '', 
('view', 'acs_private.findings_row_security', '', 
('view', 'acs_private.grants', '', 
('view', 'acs_private.item_grants', '', 
('view', 'acs_private.membership_reasons', '', 
('view', 'acs_private.privilege_rules_core', '', 
('view', 'acs_private.privilege_rules_rows', '', 
('view', 'acs_private.project_grants', '', 
('view', 'acs_private.project_guards', '', 
('view', 'acs_private.project_paths', '', 
('view', 'acs_private.project_reasons', '', 
('view', 'acs_private.project_shape', '', 
('view', 'acs_private.protected_oids', '', 
('view', 'acs_private.schema_version', '', 
('view', 'acs_private.unchecked_tables', '', 
('view', 'acs_private.user_grants', '', 
$lines$, '\r?\n');
    v_new constant text[] := regexp_split_to_array($lines$
('column', 'acs.caps', 'at_most', E'text[]')
('column', 'acs.caps', 'cap', E'text')
('column', 'acs.caps', 'set_privilege', E'text')
('column', 'acs.caps', 'unless', E'text')
('column', 'acs.permissions', 'passed_walls', E'uuid[]')
('column', 'acs.permissions', 'through_wall_p', E'boolean')
('column', 'acs.project_shares', 'passed_walls', E'uuid[]')
('column', 'acs.project_shares', 'through_wall_p', E'boolean')
('column', 'acs.projects', 'caps', E'text[]')
('column', 'acs.projects', 'pass_privilege', E'text')
('column', 'acs.projects', 'wall_mark', E'uuid')
('column', 'acs.users', 'made_by', E'bigint')
('column', 'acs.users', 'stand_in', E'text')
('column', 'acs.users', 'stand_in_until', E'timestamp with time zone')
('column', 'acs_private.active_periods', 'link_p', E'boolean')
('column', 'acs_private.drifted_kinds', 'kind', E'text')
('column', 'acs_private.drifted_kinds', 'note_id', E'uuid')
('column', 'acs_private.followed_facts', 'gifts', E'acs_private.gift[]')
('column', 'acs_private.followed_facts', 'issuer', E'text')
('column', 'acs_private.followed_facts', 'key', E'text')
('column', 'acs_private.followed_facts', 'kind', E'text')
('column', 'acs_private.followed_facts', 'object_id', E'bigint')
('column', 'acs_private.followed_facts', 'party_id', E'bigint')
('column', 'acs_private.followed_facts', 'party_key', E'text')
('column', 'acs_private.followed_grants', 'party_id', E'bigint')
('column', 'acs_private.followed_grants', 'passed_walls', E'uuid[]')
('column', 'acs_private.followed_grants', 'privilege', E'text')
('column', 'acs_private.followed_grants', 'project_id', E'bigint')
('column', 'acs_private.followed_grants', 'through_wall_p', E'boolean')
('column', 'acs_private.followed_grants', 'valid_until', E'timestamp with time zone')
('column', 'acs_private.gift', 'first_names', E'text')
('column', 'acs_private.gift', 'name', E'text')
('column', 'acs_private.gift', 'pass_p', E'boolean')
('column', 'acs_private.gift', 'rights', E'integer')
('column', 'acs_private.gift', 'sort', E'text')
('column', 'acs_private.gift', 'times', E'integer')
('column', 'acs_private.gift', 'valid_until', E'timestamp with time zone')
('column', 'acs_private.gift', 'way', E'text')
('column', 'acs_private.grant_index', 'giver', E'integer')
('column', 'acs_private.grant_index', 'passed_walls', E'uuid[]')
('column', 'acs_private.notes', 'key', E'text collate "C"')
('column', 'acs_private.notes', 'topic', E'text collate "C"')
('column', 'acs_private.notes', 'value', E'jsonb')
('column', 'acs_private.project_closure', 'cap_ids', E'bigint[]')
('column', 'acs_private.project_closure', 'kind', E'text')
('column', 'acs_private.project_closure', 'project_key', E'text')
('column', 'acs_private.project_closure', 'wall_marks', E'uuid[]')
('column', 'acs_private.recorded_ways', 'rule', E'jsonb')
('column', 'acs_private.recorded_ways', 'schema_name', E'name collate "C"')
('column', 'acs_private.recorded_ways', 'table_name', E'name collate "C"')
('column', 'acs_private.recorded_ways', 'way', E'text')
('column', 'acs_private.row_ancestors', 'named', E'jsonb')
('column', 'acs_private.row_ancestors', 'project_id', E'bigint')
('column', 'acs_private.row_facts', 'above', E'jsonb')
('column', 'acs_private.row_facts', 'parent_key', E'text')
('column', 'acs_private.row_facts', 'parent_kind', E'text')
('column', 'acs_private.row_facts', 'row_key', E'text')
('column', 'acs_private.row_facts', 'row_name', E'text')
('constraint', 'acs.caps', 'caps_cap_ck', E'ALTER TABLE acs.caps ADD CONSTRAINT caps_cap_ck CHECK (acs_private.check_name(cap, ''cap''::text))')
('constraint', 'acs.caps', 'caps_pk', E'ALTER TABLE acs.caps ADD CONSTRAINT caps_pk PRIMARY KEY (cap)')
('constraint', 'acs.caps', 'caps_set_privilege_fk', E'ALTER TABLE acs.caps ADD CONSTRAINT caps_set_privilege_fk FOREIGN KEY (set_privilege) REFERENCES acs.privileges(privilege)')
('constraint', 'acs.caps', 'caps_unless_fk', E'ALTER TABLE acs.caps ADD CONSTRAINT caps_unless_fk FOREIGN KEY (unless) REFERENCES acs.privileges(privilege)')
('constraint', 'acs.projects', 'projects_pass_privilege_ck', E'ALTER TABLE acs.projects ADD CONSTRAINT projects_pass_privilege_ck CHECK (((pass_privilege IS NULL) OR (wall_group_id IS NOT NULL) OR acs_private.fail(''23514''::text, ''a pass privilege needs a wall''::text, ''Give the wall''''s group with it.''::text)))')
('constraint', 'acs.projects', 'projects_pass_privilege_fk', E'ALTER TABLE acs.projects ADD CONSTRAINT projects_pass_privilege_fk FOREIGN KEY (pass_privilege) REFERENCES acs.privileges(privilege) ON DELETE SET NULL')
('constraint', 'acs.users', 'users_stand_in_ck', E'ALTER TABLE acs.users ADD CONSTRAINT users_stand_in_ck CHECK ((\nCASE\n    WHEN (stand_in IS NULL) THEN (num_nonnulls(stand_in_until, made_by) = 0)\n    ELSE ((stand_in = ANY (ARRAY[''invitation''::text, ''link''::text])) AND (user_state = ''authorized''::text) AND (NOT (email_verified_p OR service_p)) AND (num_nonnulls(screen_name, external_id, password_question, password_changed_at, erased_at) = 0))\nEND OR acs_private.fail(''23514''::text, format(''user %s cannot be both a stand-in and an account''::text, user_id), ''An invitation or link has no state or log-in details. To revoke it, delete it.''::text)))')
('constraint', 'acs_private.active_periods', 'active_periods_pk', E'ALTER TABLE acs_private.active_periods ADD CONSTRAINT active_periods_pk PRIMARY KEY (user_id, active_until) INCLUDE (active_from, link_p)')
('constraint', 'acs_private.drifted_kinds', 'drifted_kinds_pk', E'ALTER TABLE acs_private.drifted_kinds ADD CONSTRAINT drifted_kinds_pk PRIMARY KEY (note_id)')
('constraint', 'acs_private.followed_facts', 'followed_facts_pk', E'ALTER TABLE acs_private.followed_facts ADD CONSTRAINT followed_facts_pk PRIMARY KEY (key, party_key, kind, issuer)')
('constraint', 'acs_private.followed_grants', 'followed_grants_party_fk', E'ALTER TABLE acs_private.followed_grants ADD CONSTRAINT followed_grants_party_fk FOREIGN KEY (party_id) REFERENCES acs.parties(party_id) ON DELETE CASCADE')
('constraint', 'acs_private.followed_grants', 'followed_grants_pk', E'ALTER TABLE acs_private.followed_grants ADD CONSTRAINT followed_grants_pk PRIMARY KEY (project_id, party_id, privilege, through_wall_p)')
('constraint', 'acs_private.followed_grants', 'followed_grants_privilege_fk', E'ALTER TABLE acs_private.followed_grants ADD CONSTRAINT followed_grants_privilege_fk FOREIGN KEY (privilege) REFERENCES acs.privileges(privilege)')
('constraint', 'acs_private.followed_grants', 'followed_grants_project_fk', E'ALTER TABLE acs_private.followed_grants ADD CONSTRAINT followed_grants_project_fk FOREIGN KEY (project_id) REFERENCES acs.projects(project_id) ON DELETE CASCADE')
('constraint', 'acs_private.grant_index', 'grant_index_pk', E'ALTER TABLE acs_private.grant_index ADD CONSTRAINT grant_index_pk PRIMARY KEY (project_id, party_id, privilege, share_p, giver) INCLUDE (access_level, min_rights, period, passed_walls)')
('constraint', 'acs_private.project_closure', 'project_closure_pk', E'ALTER TABLE acs_private.project_closure ADD CONSTRAINT project_closure_pk PRIMARY KEY (project_id, source_id)')
('constraint', 'acs_private.recorded_ways', 'recorded_ways_pk', E'ALTER TABLE acs_private.recorded_ways ADD CONSTRAINT recorded_ways_pk PRIMARY KEY (way)')
('constraint', 'acs_private.row_ancestors', 'row_ancestors_pk', E'ALTER TABLE acs_private.row_ancestors ADD CONSTRAINT row_ancestors_pk PRIMARY KEY (project_id)')
('constraint', 'acs_private.row_ancestors', 'row_ancestors_project_fk', E'ALTER TABLE acs_private.row_ancestors ADD CONSTRAINT row_ancestors_project_fk FOREIGN KEY (project_id) REFERENCES acs.projects(project_id) ON DELETE CASCADE')
('constraint', 'acs_private.tokens', 'tokens_purpose_ck', E'ALTER TABLE acs_private.tokens ADD CONSTRAINT tokens_purpose_ck CHECK (((purpose = ANY (ARRAY[''invitation''::text, ''link''::text])) OR acs_private.check_choice(purpose, ''token purpose''::text, VARIADIC ARRAY[''verify email''::text, ''reset password''::text])))')
('default', 'acs.caps', 'set_privilege', E'ALTER TABLE acs.caps ALTER set_privilege SET DEFAULT ''owner''::text')
('default', 'acs.permissions', 'through_wall_p', E'ALTER TABLE acs.permissions ALTER through_wall_p SET DEFAULT false')
('default', 'acs.project_shares', 'through_wall_p', E'ALTER TABLE acs.project_shares ALTER through_wall_p SET DEFAULT false')
('default', 'acs_private.active_periods', 'link_p', E'ALTER TABLE acs_private.active_periods ALTER link_p SET DEFAULT false')
('default', 'acs_private.drifted_kinds', 'note_id', E'ALTER TABLE acs_private.drifted_kinds ALTER note_id SET DEFAULT gen_random_uuid()')
('default', 'acs_private.grant_index', 'giver', E'ALTER TABLE acs_private.grant_index ALTER giver SET DEFAULT 0')
('index', 'acs.privilege_hierarchy', 'privilege_hierarchy_child_ix', E'CREATE INDEX privilege_hierarchy_child_ix ON acs.privilege_hierarchy USING btree (child_privilege, privilege)')
('index', 'acs.privileges', 'privileges_project_ix', E'CREATE INDEX privileges_project_ix ON acs.privileges USING btree ((("substring"((privilege COLLATE "C"), ''^acs:([1-9][0-9]{0,17})/''::text))::bigint))')
('index', 'acs.projects', 'projects_apart_ix', E'CREATE INDEX projects_apart_ix ON acs.projects USING btree (kind, parent_id) WHERE ((parent_id IS NOT NULL) AND ((NOT inherit_p) OR (wall_group_id IS NOT NULL) OR (caps IS NOT NULL)))')
('index', 'acs.projects', 'projects_pass_privilege_ix', E'CREATE INDEX projects_pass_privilege_ix ON acs.projects USING btree (pass_privilege) WHERE (pass_privilege IS NOT NULL)')
('index', 'acs.projects', 'projects_shape_ix', E'CREATE INDEX projects_shape_ix ON acs.projects USING btree (COALESCE(parent_id, wall_group_id, (cardinality(caps))::bigint)) WHERE (COALESCE(parent_id, wall_group_id, (cardinality(caps))::bigint) IS NOT NULL)')
('index', 'acs.users', 'users_made_by_ix', E'CREATE INDEX users_made_by_ix ON acs.users USING btree (made_by) WHERE (made_by IS NOT NULL)')
('index', 'acs.users', 'users_stand_in_ix', E'CREATE INDEX users_stand_in_ix ON acs.users USING btree (user_id) INCLUDE (stand_in) WHERE (stand_in IS NOT NULL)')
('index', 'acs_private.audit_entries', 'audit_entries_removal_ix', E'CREATE INDEX audit_entries_removal_ix ON acs_private.audit_entries USING btree (COALESCE((old_values ->> ''parent_id''::text), split_part(COALESCE((old_values ->> ''child_privilege''::text), (old_values ->> ''privilege''::text)), ''/''::text, 1))) WHERE ((action = ''delete''::text) AND (subject = ANY (ARRAY[''project''::text, ''grant''::text, ''privilege inclusion''::text])))')
('index', 'acs_private.drifted_kinds', 'drifted_kinds_kind_ix', E'CREATE INDEX drifted_kinds_kind_ix ON acs_private.drifted_kinds USING btree (kind)')
('index', 'acs_private.followed_facts', 'followed_facts_ids_ix', E'CREATE INDEX followed_facts_ids_ix ON acs_private.followed_facts USING btree (party_id, object_id)')
('index', 'acs_private.followed_facts', 'followed_facts_party_key_ix', E'CREATE INDEX followed_facts_party_key_ix ON acs_private.followed_facts USING btree (party_key, issuer)')
('index', 'acs_private.followed_grants', 'followed_grants_party_ix', E'CREATE INDEX followed_grants_party_ix ON acs_private.followed_grants USING btree (party_id, project_id)')
('index', 'acs_private.followed_grants', 'followed_grants_privilege_ix', E'CREATE INDEX followed_grants_privilege_ix ON acs_private.followed_grants USING btree (privilege)')
('index', 'acs_private.grant_index', 'grant_index_party_ix', E'CREATE INDEX grant_index_party_ix ON acs_private.grant_index USING btree (party_id, project_id) INCLUDE (access_level, min_rights, period, privilege, share_p, passed_walls)')
('index', 'acs_private.grant_index', 'grant_index_pass_ix', E'CREATE INDEX grant_index_pass_ix ON acs_private.grant_index USING btree (party_id) WHERE (passed_walls <> ''{}''::uuid[])')
('index', 'acs_private.guards', 'guards_privileges_un', E'CREATE UNIQUE INDEX guards_privileges_un ON acs_private.guards USING btree (id) WHERE (kind = ''privileges''::text)')
('index', 'acs_private.notes', 'notes_key_ix', E'CREATE INDEX notes_key_ix ON acs_private.notes USING btree (key, topic)')
('index', 'acs_private.project_closure', 'project_closure_kind_ix', E'CREATE INDEX project_closure_kind_ix ON acs_private.project_closure USING btree (source_id, kind) WHERE ((source_id IS NOT NULL) AND (kind IS NOT NULL))')
('index', 'acs_private.project_closure', 'project_closure_source_ix', E'CREATE INDEX project_closure_source_ix ON acs_private.project_closure USING btree (source_id, project_id) WHERE (source_id IS NOT NULL)')
('index', 'acs_private.waiting_projects', 'waiting_projects_parent_ix', E'CREATE INDEX waiting_projects_parent_ix ON acs_private.waiting_projects USING btree (parent_key, parent_kind) WHERE (parent_key IS NOT NULL)')
('not null', 'acs.caps', 'at_most', E'ALTER TABLE acs.caps ALTER at_most SET NOT NULL')
('not null', 'acs.caps', 'cap', E'ALTER TABLE acs.caps ALTER cap SET NOT NULL')
('not null', 'acs.caps', 'set_privilege', E'ALTER TABLE acs.caps ALTER set_privilege SET NOT NULL')
('not null', 'acs.permissions', 'through_wall_p', E'ALTER TABLE acs.permissions ALTER through_wall_p SET NOT NULL')
('not null', 'acs.project_shares', 'through_wall_p', E'ALTER TABLE acs.project_shares ALTER through_wall_p SET NOT NULL')
('not null', 'acs_private.active_periods', 'link_p', E'ALTER TABLE acs_private.active_periods ALTER link_p SET NOT NULL')
('not null', 'acs_private.drifted_kinds', 'kind', E'ALTER TABLE acs_private.drifted_kinds ALTER kind SET NOT NULL')
('not null', 'acs_private.drifted_kinds', 'note_id', E'ALTER TABLE acs_private.drifted_kinds ALTER note_id SET NOT NULL')
('not null', 'acs_private.followed_facts', 'gifts', E'ALTER TABLE acs_private.followed_facts ALTER gifts SET NOT NULL')
('not null', 'acs_private.followed_facts', 'issuer', E'ALTER TABLE acs_private.followed_facts ALTER issuer SET NOT NULL')
('not null', 'acs_private.followed_facts', 'key', E'ALTER TABLE acs_private.followed_facts ALTER key SET NOT NULL')
('not null', 'acs_private.followed_facts', 'kind', E'ALTER TABLE acs_private.followed_facts ALTER kind SET NOT NULL')
('not null', 'acs_private.followed_facts', 'party_key', E'ALTER TABLE acs_private.followed_facts ALTER party_key SET NOT NULL')
('not null', 'acs_private.followed_grants', 'party_id', E'ALTER TABLE acs_private.followed_grants ALTER party_id SET NOT NULL')
('not null', 'acs_private.followed_grants', 'privilege', E'ALTER TABLE acs_private.followed_grants ALTER privilege SET NOT NULL')
('not null', 'acs_private.followed_grants', 'project_id', E'ALTER TABLE acs_private.followed_grants ALTER project_id SET NOT NULL')
('not null', 'acs_private.followed_grants', 'through_wall_p', E'ALTER TABLE acs_private.followed_grants ALTER through_wall_p SET NOT NULL')
('not null', 'acs_private.grant_index', 'giver', E'ALTER TABLE acs_private.grant_index ALTER giver SET NOT NULL')
('not null', 'acs_private.notes', 'key', E'ALTER TABLE acs_private.notes ALTER key SET NOT NULL')
('not null', 'acs_private.notes', 'topic', E'ALTER TABLE acs_private.notes ALTER topic SET NOT NULL')
('not null', 'acs_private.recorded_ways', 'rule', E'ALTER TABLE acs_private.recorded_ways ALTER rule SET NOT NULL')
('not null', 'acs_private.recorded_ways', 'schema_name', E'ALTER TABLE acs_private.recorded_ways ALTER schema_name SET NOT NULL')
('not null', 'acs_private.recorded_ways', 'table_name', E'ALTER TABLE acs_private.recorded_ways ALTER table_name SET NOT NULL')
('not null', 'acs_private.recorded_ways', 'way', E'ALTER TABLE acs_private.recorded_ways ALTER way SET NOT NULL')
('not null', 'acs_private.row_ancestors', 'named', E'ALTER TABLE acs_private.row_ancestors ALTER named SET NOT NULL')
('not null', 'acs_private.row_ancestors', 'project_id', E'ALTER TABLE acs_private.row_ancestors ALTER project_id SET NOT NULL')
('routine', 'acs.access_changes', '(text)', E'digest c8e266545b37ee8bfe06095836694403')
('routine', 'acs.act_as', '(bigint, bigint[], text[])', E'digest d670b4597c483b58e19420d925a3269a')
('routine', 'acs.administrator_p', '(bigint)', E'digest ca2c2959efbecc809bc2bac0c843295c')
('routine', 'acs.adopt_rows', '(text, text[], text[], text[], text[], text, text[], jsonb)', E'digest 82da862cf4c1f4ecaef2d0042fd3553e')
('routine', 'acs.apply_model', '(jsonb, boolean)', E'CREATE OR REPLACE FUNCTION acs.apply_model(model jsonb, prune boolean DEFAULT false)\n RETURNS TABLE(change text, section text, name text, function_name text, before jsonb, after jsonb, gaps text[])\n LANGUAGE sql\nBEGIN ATOMIC\n SELECT model_changes.change,\n     model_changes.section,\n     model_changes.name,\n     model_changes.function_name,\n     model_changes.before,\n     model_changes.after,\n     model_changes.gaps\n    FROM acs_private.model_changes(acs_private.run_steps(acs_private.pruning_plan(acs_private.run_steps(acs_private.model_plan(apply_model.model, apply_model.prune)), apply_model.model, apply_model.prune))) model_changes(change, section, name, function_name, before, after, gaps);\nEND\n')
('routine', 'acs.audit_history', '(bigint, bigint, bigint, bigint, text, timestamp with time zone, timestamp with time zone, integer, text, bigint, boolean)', E'digest 2cec607e952a9b8805806716625fa14b')
('routine', 'acs.begin_trial', '()', E'digest 154df909b19a03fa4745efeb797945d6')
('routine', 'acs.can_see_p', '(bigint, bigint, boolean)', E'digest b30beb74c2e14d9b56b747fcde1fe6ff')
('routine', 'acs.check_indexes', '()', E'digest fdbbbf8d65087aaa3b0c6e2635b8fcdc')
('routine', 'acs.current_group_ids', '(integer)', E'digest dbb512029412042fb11398ac886a5134')
('routine', 'acs.current_item_rights', '(bigint)', E'digest a8a762b117c5fa142a4ed460dbb7b0de')
('routine', 'acs.current_permission_p', '(text, text, text)', E'digest 0d66d9ff68faf88973366ce47cf0c055')
('routine', 'acs.current_project_ids', '(integer)', E'digest db0e1d2b6a7ddf657c102171228ce6f7')
('routine', 'acs.current_project_integer_keys', '(text, integer)', E'digest 8f5a8a4a8bb8a2b058586b831f42483c')
('routine', 'acs.current_project_keys', '(text, integer)', E'digest 2404a8422b36d22a6ea1cb2da1f7934d')
('routine', 'acs.current_project_uuid_keys', '(text, integer)', E'digest dfe2bdfca036fce18afb1f296f828b44')
('routine', 'acs.current_role_names', '()', E'digest bdb9b54129391b1fbc5d6965ae128709')
('routine', 'acs.current_system_p', '()', E'digest 68fe450918d4d49e4f7b7dd70cd0394c')
('routine', 'acs.ending_soon', '(bigint, interval, integer, text)', E'digest 0c67a8716223ddc4d733c86b083d0fc1')
('routine', 'acs.explain_row', '(regclass, text, bigint, text)', E'digest f4d952fe02f08f7b59de0707b2d465b9')
('routine', 'acs.follow_grants', '(regclass, text, text, text, text, text, text, text, text, jsonb, text, text[], text, boolean)', E'CREATE OR REPLACE FUNCTION acs.follow_grants(target regclass, key_column text, kind text, user_column text DEFAULT NULL::text, issuer text DEFAULT NULL::text, group_column text DEFAULT NULL::text, group_kind text DEFAULT NULL::text, privilege text DEFAULT NULL::text, privilege_column text DEFAULT NULL::text, roles jsonb DEFAULT NULL::jsonb, where_column text DEFAULT NULL::text, where_values text[] DEFAULT NULL::text[], valid_until_column text DEFAULT NULL::text, through_wall_p boolean DEFAULT false)\n RETURNS text[]\n LANGUAGE sql\nRETURN acs_private.follow(target, ''follow_grants''::text, jsonb_build_object(''key_column'', key_column, ''kind'', kind, ''user_column'', user_column, ''issuer'', issuer, ''group_column'', group_column, ''group_kind'', group_kind, ''privilege'', privilege, ''privilege_column'', privilege_column, ''roles'', roles, ''where_column'', where_column, ''where_values'', where_values, ''valid_until_column'', valid_until_column, ''through_wall_p'', through_wall_p))\n')
('routine', 'acs.follow_groups', '(regclass, text, text, text, text, text, boolean)', E'CREATE OR REPLACE FUNCTION acs.follow_groups(target regclass, key_column text, kind text, name_column text DEFAULT NULL::text, parent_column text DEFAULT NULL::text, parent_kind text DEFAULT NULL::text, wall_p boolean DEFAULT false)\n RETURNS text[]\n LANGUAGE sql\nRETURN acs_private.follow(target, ''follow_groups''::text, jsonb_build_object(''key_column'', key_column, ''kind'', kind, ''name_column'', name_column, ''parent_column'', parent_column, ''parent_kind'', parent_kind, ''wall_p'', wall_p))\n')
('routine', 'acs.follow_members', '(regclass, text, text, text, text, text, text[], text, text, text[])', E'CREATE OR REPLACE FUNCTION acs.follow_members(target regclass, group_column text, kind text, user_column text, issuer text, where_column text DEFAULT NULL::text, where_values text[] DEFAULT NULL::text[], valid_until_column text DEFAULT NULL::text, moderator_column text DEFAULT NULL::text, moderator_values text[] DEFAULT NULL::text[])\n RETURNS text[]\n LANGUAGE sql\nRETURN acs_private.follow(target, ''follow_members''::text, jsonb_build_object(''group_column'', group_column, ''kind'', kind, ''user_column'', user_column, ''issuer'', issuer, ''where_column'', where_column, ''where_values'', where_values, ''valid_until_column'', valid_until_column, ''moderator_column'', moderator_column, ''moderator_values'', moderator_values))\n')
('routine', 'acs.follow_users', '(regclass, text, text, text, text, text, text, boolean)', E'CREATE OR REPLACE FUNCTION acs.follow_users(target regclass, key_column text, issuer text, name_column text DEFAULT NULL::text, active_column text DEFAULT NULL::text, first_names_column text DEFAULT NULL::text, fallback_name_column text DEFAULT NULL::text, editable_p boolean DEFAULT false)\n RETURNS text[]\n LANGUAGE sql\nRETURN acs_private.follow(target, ''follow_users''::text, jsonb_build_object(''key_column'', key_column, ''issuer'', issuer, ''name_column'', name_column, ''active_column'', active_column, ''first_names_column'', first_names_column, ''fallback_name_column'', fallback_name_column, ''editable_p'', editable_p))\n')
('routine', 'acs.headcount', '(bigint, integer)', E'digest fe2c58d8f0be3ce96b71387026afb9ec')
('routine', 'acs.new_row_p', '(tid)', E'CREATE OR REPLACE FUNCTION acs.new_row_p(row_address tid)\n RETURNS boolean\n LANGUAGE sql\n IMMUTABLE PARALLEL SAFE\nRETURN (row_address = ''(4294967295,0)''::tid)\n')
('routine', 'acs.object_names', '(bigint[], bigint, text)', E'digest 4c4a10e2e72ce0c18b1c7250666b3bea')
('routine', 'acs.obstacle', '(bigint, bigint, timestamp with time zone, timestamp with time zone, boolean)', E'digest 66daba88ebef17c85d56428fe31621ba')
('routine', 'acs.on_followed_rows', '()', E'digest 62909c4b6652d19aa30430437bb72cfc')
('routine', 'acs.on_forbidden_move', '()', E'digest 2d3e08d7fe2cb578b2d186257b11b3ee')
('routine', 'acs.on_project_row', '()', E'digest 1af768e6f54d69ac9272103526351dc4')
('routine', 'acs.policy_condition', '(regclass, text, text, integer, text, text, text, text)', E'digest 15982c96aa14b78feaa79e88f3e779b9')
('routine', 'acs.policy_probe', '(text, text[], uuid)', E'digest 8694621b4aa5e8ed645eb4a41f2c6ea0')
('routine', 'acs.policy_scan', '(text, text[], regclass)', E'digest d335f699144678512f85692ef62969a9')
('routine', 'acs.policy_values', '(text[], text, boolean)', E'digest 1ba12bcd35999ea5751fcc382ab2b1b3')
('routine', 'acs.protect', '(regclass, text, text, text, text, text, text, integer, integer, integer, integer, boolean, text, text, integer, text, integer, text, boolean, text)', E'digest 7b0587220dce8c2c6f4f4cca7f086c7e')
('routine', 'acs.protect_again', '(regclass, jsonb)', E'digest 1a9fcc3c607356e13aa577a3dc8c9c10')
('routine', 'acs.protect_as_projects', '(regclass, text, text, text, text, text, text, text, text, text, text, jsonb, text)', E'digest 2e95c3010c1881eb5274718168649ee8')
('routine', 'acs.protection_plan', '(regclass, jsonb)', E'digest cfdade67fe14682973b85a5ebdf127a0')
('routine', 'acs.row_admits_p', '(text[], text[])', E'digest c23042c408e0dda53b380f070ba5fb04')
('routine', 'acs.row_check', '(text, text[], uuid)', E'CREATE OR REPLACE FUNCTION acs.row_check(value text, test text[], secret uuid)\n RETURNS boolean\n LANGUAGE sql\n STABLE\nRETURN acs_private.probe_row(COALESCE(value, ''''::text), test, secret, NULLIF(COALESCE(current_setting(acs_private.scan_setting(test), true), ''''::text), ''all''::text))\n')
('routine', 'acs.row_scan', '(text[])', E'digest c368717417edf940b2303a94f2f6d377')
('routine', 'acs.search', '(text, boolean, integer, text, boolean)', E'digest 83f05287c04b055481d8cab9792e4373')
('routine', 'acs.set_current_user', '(bigint, bigint[], text[])', E'digest a8baa32a415cd3a3e0fa7d40aa561d0a')
('routine', 'acs.standing', '(bigint)', E'digest 5fb10bc4f567937ebc765b108325e533')
('routine', 'acs.unfollow', '(regclass, text)', E'CREATE OR REPLACE FUNCTION acs.unfollow(target regclass, way text DEFAULT NULL::text)\n RETURNS boolean\n LANGUAGE sql\nRETURN ((acs_private.run_plan(target, acs_private.following_plan(acs_private.own_table(target), ''unfollow''::text, jsonb_build_object(''way'', way))) -> ''found''::text))::boolean\n')
('routine', 'acs.user_access', '(bigint, integer, text)', E'digest f62da67e71b2788cd5a50af68cc1c9a7')
('routine', 'acs_item.explain', '(bigint, bigint)', E'digest 78ff39ca2da1e6036c9a80a4df7cbc49')
('routine', 'acs_item.rights', '(bigint, bigint)', E'digest 19611996dc108f93964f723e8eb74ec3')
('routine', 'acs_item.users', '(bigint, integer, text)', E'digest 9fd2f9e5ab5d0e38ecf4810231505278')
('routine', 'acs_item.visible_to', '(bigint, integer, text, bigint, bigint, bigint, boolean, boolean, boolean, integer)', E'digest 9cb1b2252ce5c7a563b191a095916d0c')
('routine', 'acs_permission.add_child', '(text, text)', E'digest 85e800b05fe21876df9b955d3501f471')
('routine', 'acs_permission.batch_permission_p', '(bigint[], bigint, text)', E'digest 06130951e9d10ea9afc94026f563f785')
('routine', 'acs_permission.define', '(bigint, text, text[])', E'digest d4af7b15028c7c72a34b99ad2658d6e7')
('routine', 'acs_permission.define_cap', '(text, text[], text, text)', E'digest 3165b51ad783a0f22b52db6577624e74')
('routine', 'acs_permission.delete_privilege', '(text)', E'digest 4a95f3c647ad27fa189fe38b1ef795a8')
('routine', 'acs_permission.grant_permission', '(bigint, bigint, text, timestamp with time zone, timestamp with time zone, integer, bigint, inet, boolean)', E'digest 0f4f55211ac06e08c07d2539eb7db372')
('routine', 'acs_permission.grantable', '(bigint, bigint, bigint)', E'digest 0884da5e578c2ac6dbcecb95d3e8251f')
('routine', 'acs_permission.grants', '(bigint, bigint, integer, text)', E'digest fa0fe6360118a7488f5d2ac3134ec0ce')
('routine', 'acs_permission.list_privileges', '(integer, text, bigint)', E'digest 47dc25fd33be1d2990bb1ccd7cdba407')
('routine', 'acs_permission.permission_p', '(bigint, bigint, text)', E'digest eebd69b8e9745b709a390582dab397ba')
('routine', 'acs_permission.projects_of', '(bigint, text, text, integer, text)', E'digest 7ae9c4238d862dfea079f693d637f86a')
('routine', 'acs_permission.remove_child', '(text, text)', E'digest b91aad9e18908a5d27962091193fbc2d')
('routine', 'acs_permission.revoke_permission', '(bigint, bigint, text)', E'digest 43d70a5905932961b3871d54c0bb892c')
('routine', 'acs_private.account_matches', '(jsonb, bigint[])', E'digest bfa82ca6986a90009d72d70aa9d4b8bc')
('routine', 'acs_private.acting_user_id', '()', E'digest be96b291b644aaad3055b29664ab104e')
('routine', 'acs_private.add_notes', '(text, text[], jsonb)', E'digest d77d870a37b4501fe38e53f328c28354')
('routine', 'acs_private.add_row_projects', '(regclass, jsonb, acs_private.row_facts[])', E'digest 171a168b0a23f4a06bf656ca288b622c')
('routine', 'acs_private.administering_until', '()', E'digest 6f1cb0720d448ba7f3469ebcd133ccde')
('routine', 'acs_private.admitted_p', '(bigint, bigint, text)', E'digest 2dc67f324db7d03115c32ce8560a20f4')
('routine', 'acs_private.adopt_way', '(regclass, jsonb)', E'digest e17dfb5892d20f5694c4b9bafaba86d8')
('routine', 'acs_private.all_pass_p', '(text[], text[])', E'digest 60ca4fc0814756e9e7eff7f17a327545')
('routine', 'acs_private.as_grant', '(bigint, bigint, text, integer, timestamp with time zone, timestamp with time zone, uuid[])', E'digest af26832d39d7049ac588e35a87a405b5')
('routine', 'acs_private.asked_facts', '()', E'digest a5777722261aeaf8938a8cbfcf24d351')
('routine', 'acs_private.audit_description', '(acs_private.audit_entries)', E'digest 26e5f05501c3c1bb572783de6a09461b')
('routine', 'acs_private.audit_value_text', '(text, text)', E'CREATE OR REPLACE FUNCTION acs_private.audit_value_text(key text, value text)\n RETURNS text\n LANGUAGE sql\n IMMUTABLE\nRETURN CASE WHEN (key = ANY (ARRAY[''valid_from''::text, ''valid_until''::text, ''period''::text, ''password_changed_at''::text, ''erased_at''::text, ''before''::text])) THEN regexp_replace(value, ''[.][0-9]+''::text, ''''::text, ''g''::text) ELSE value END\n')
('routine', 'acs_private.audit_values_text', '(jsonb, jsonb)', E'digest 13aa5f03555a122541788926dfdae572')
('routine', 'acs_private.begin_acting', '(bigint)', E'digest c31dc9f2263ffd60f9c4c0f3643bb64f')
('routine', 'acs_private.begin_allowed', '(boolean)', E'digest 5c98376cf42605ca2252762cd8f2b51b')
('routine', 'acs_private.begin_row_writing', '()', E'digest 8f67ddd91dab7203a689abbb37568604')
('routine', 'acs_private.begin_scope', '(bigint, bigint[], text[])', E'digest 27abc97267887a6601ea91d7642c3cb6')
('routine', 'acs_private.below_p', '(bigint, bigint[])', E'digest 53d7cc82787c6f4daaea78b669ea040a')
('routine', 'acs_private.better_period', '(text, tstzrange, integer, boolean, tstzrange, integer, boolean, boolean)', E'digest e9e117976b4a2d891cc035122a88f7a2')
('routine', 'acs_private.calm_p', '()', E'CREATE OR REPLACE FUNCTION acs_private.calm_p()\n RETURNS boolean\n LANGUAGE sql\n STABLE\nRETURN (acs_private.setting(''row_turn''::text) = ''''::text)\n')
('routine', 'acs_private.cap_check', '(regclass, jsonb)', E'digest 33e5ee03e4c05cd3074845d7e0d51d0b')
('routine', 'acs_private.cap_columns', '(regclass, jsonb)', E'digest acfa3973ea6036291b20b2d51423cacf')
('routine', 'acs_private.cap_drift', '(regclass, jsonb)', E'digest a0e058a285147d6af819e4fc8dccc522')
('routine', 'acs_private.cap_rows_sql', '(regclass, jsonb, text)', E'digest 2a8f2b2fdfd36ce491bc7ef2046e0ada')
('routine', 'acs_private.cap_statements', '(regclass, jsonb)', E'digest 88b853e03d8edfa0778ecc15240a9d21')
('routine', 'acs_private.cap_term', '(bigint[], bigint, text)', E'digest bc37f7e50cb53869994c06b0e8706db4')
('routine', 'acs_private.cap_trigger_sql', '(regclass, text, text)', E'digest 400d1f65b7bcc1163335059eac7e8fda')
('routine', 'acs_private.carry_grants', '(bigint, bigint, bigint[])', E'digest eda1560c57f1b75913653a0c0baaca76')
('routine', 'acs_private.carry_memberships', '(bigint, bigint, bigint[])', E'digest fce579171d452525bb2e336f202a2c14')
('routine', 'acs_private.catch_up', '(jsonb)', E'digest c366be239b461e8d42027ea14866bd46')
('routine', 'acs_private.ceiling_under', '(jsonb, bigint[])', E'digest 5a16e4202f98b640777c217790c0d9d7')
('routine', 'acs_private.ceilings', '(bigint[], bigint, bigint, text[])', E'digest 811ee4326071fe44fd41646da9269994')
('routine', 'acs_private.change_facts', '(jsonb, text, jsonb, jsonb)', E'digest 60ed1c026c299c43b7b963f8d4244331')
('routine', 'acs_private.change_row_project', '(regclass, jsonb, acs_private.row_facts, acs_private.row_facts)', E'digest 131e1f71c43fae49fe76aa6330764d3c')
('routine', 'acs_private.changed_caps', '(text[], text[])', E'digest 34beefe5d27c8eabcfa986aef1936750')
('routine', 'acs_private.checked_column', '(regclass, jsonb)', E'digest a06a5ee6fef1183c802b80a1939bb341')
('routine', 'acs_private.checked_user_id', '()', E'digest 6711280b7dd0ed10669887242043fb4a')
('routine', 'acs_private.child_kinds', '(text)', E'digest 2f40d978307136b813cffa3bb556838f')
('routine', 'acs_private.clear_p', '(bigint[], bigint[], bigint)', E'digest fa6b21886a5d3fff23b5ea2586f9e05a')
('routine', 'acs_private.closed_time', '(bigint, bigint, bigint, text, integer, boolean)', E'digest ddf0e5cf6723c8e62d801e1ab092c558')
('routine', 'acs_private.column_check', '(regclass, jsonb, text, text, boolean)', E'digest a2a590546016a93b3ec8dff3f46df484')
('routine', 'acs_private.column_faults', '(regclass, jsonb)', E'digest 03766f73888d4b803c69cfd4026d8ea0')
('routine', 'acs_private.column_findings', '(regclass)', E'digest f8054a68309cd03c96ce53c0949d6c43')
('routine', 'acs_private.column_lists', '(jsonb, text)', E'digest d586c5cbd046335ae4b1ad58268d2cd9')
('routine', 'acs_private.column_says_p', '(jsonb, text, text, boolean)', E'CREATE OR REPLACE FUNCTION acs_private.column_says_p(rule jsonb, what text, value text, otherwise boolean)\n RETURNS boolean\n LANGUAGE sql\n IMMUTABLE\nRETURN CASE WHEN (rule ? (what || ''_column''::text)) THEN COALESCE((COALESCE((rule -> (what || ''_values''::text)), ''["t"]''::jsonb) ? value), false) ELSE otherwise END\n')
('routine', 'acs_private.column_text', '(regclass, jsonb, text)', E'digest 9d13818ecf59aad953f74d73fd8a451e')
('routine', 'acs_private.current_contents', '(text, text, text, boolean)', E'digest b3633cb6edc5907f5bc432e5f9718ea7')
('routine', 'acs_private.current_groups', '(integer)', E'digest f3cd08feba2c3c96dcd8103a1c8aa5ed')
('routine', 'acs_private.current_keys', '(text, text, boolean)', E'digest de3ad20727be178f05fc9b3d9a48430e')
('routine', 'acs_private.current_values', '(text[])', E'digest 1fe4f6c4253fb92ab9ac17ec45c041b1')
('routine', 'acs_private.cut_assignments', '(text, bigint, tstzrange, bigint)', E'digest 46e763d7843c3fd8dd66966e30c59bcd')
('routine', 'acs_private.deciding_columns', '(jsonb)', E'digest eb73f783e2e091b354017262ad515b08')
('routine', 'acs_private.deleted_subtree', '(bigint)', E'digest 29371407812df9de0ae995507ff43a7d')
('routine', 'acs_private.drift_sql', '(text, text)', E'CREATE OR REPLACE FUNCTION acs_private.drift_sql(kind text, rows_sql text)\n RETURNS text\n LANGUAGE sql\n STABLE\nRETURN format(''select r.*, p.project_id, p.project_key, p.project_name, p.parent_id as old_parent_id,\n            n.project_id as parent_id, r.parent_key is distinct from o.project_key as misplaced_p\n     from (%s) r\n     full join (select * from acs.projects p where p.kind = %L) p on p.project_key = r.row_key\n     left join acs.projects o on o.project_id = p.parent_id and r.parent_kind in (o.kind, '''''''')\n     left join acs.projects n on n.kind = r.parent_kind and n.project_key = r.parent_key''::text, rows_sql, kind)\n')
('routine', 'acs_private.drop_stray_roles', '(bigint[], boolean)', E'digest a7d276c0750ffc9285088eeb17f22c53')
('routine', 'acs_private.each_column', '(regclass, jsonb)', E'digest 0b3bbfb19908d6fc7024e76068f75f05')
('routine', 'acs_private.end_acting', '(text)', E'digest 64ad7e71948802971fd73ea857238f52')
('routine', 'acs_private.end_allowed', '(text)', E'digest 614afbe8e1409fa52476ea7ab6369e30')
('routine', 'acs_private.end_cascade', '(oid)', E'digest da919216e1450e882d0ebea9761ef241')
('routine', 'acs_private.end_holdings', '(bigint, text, bigint[], bigint)', E'digest 26ca8dd9dab31869cadf656eb1d2facc')
('routine', 'acs_private.end_parties', '(bigint[])', E'digest 5c0e7afa3636685d3cfae5c0d9dfe361')
('routine', 'acs_private.end_row_writing', '(text[])', E'digest 1d35a154da9a7f9cdb2a7962f1082782')
('routine', 'acs_private.end_stand_in', '(bigint, bigint[], bigint[])', E'digest a14ac98a5d8fea6ccf7faca0161518f5')
('routine', 'acs_private.expect_owners', '(bigint, text, text, bigint[], bigint[], text[])', E'digest f745190042e4e16d604f558ae08c68f3')
('routine', 'acs_private.fact_changes', '(jsonb, jsonb, jsonb, boolean)', E'digest 890363865bd6b0f3ba0632d0fc22edd3')
('routine', 'acs_private.facts_about', '(text[], text[])', E'digest 87780ca5324b90c4ac736a79e7951d00')
('routine', 'acs_private.facts_before', '(acs_private.fact[])', E'digest d6fb54eb9b6951b69446fb998f6a3ace')
('routine', 'acs_private.fits_p', '(text, text)', E'digest a88de0a8fe51fe7e0fb82fca8cf2e927')
('routine', 'acs_private.follow', '(regclass, text, jsonb)', E'CREATE OR REPLACE FUNCTION acs_private.follow(target regclass, function_name text, arguments jsonb)\n RETURNS text[]\n LANGUAGE sql\nRETURN acs_private.adopt_way(target, acs_private.run_plan(target, acs_private.following_plan(acs_private.own_table(target), function_name, arguments)))\n')
('routine', 'acs_private.follow_caps', '(jsonb, text[], text[], boolean[], boolean[])', E'digest f49bab4a4a33498322e8378f732a7165')
('routine', 'acs_private.followed_rows_sql', '(jsonb)', E'digest 4a7f2dac7989b84a673c32a416389134')
('routine', 'acs_private.following_drift', '(regclass, jsonb)', E'digest 075f417ac8e964c0d56f54cb8b6ff8d2')
('routine', 'acs_private.following_plan', '(regclass, text, jsonb)', E'digest 60c469018f8ba3ff34fa170c1ebc1f88')
('routine', 'acs_private.forget_names', '(bigint[], bigint[])', E'digest 28615253e02f15fc78b31c8a43db068a')
('routine', 'acs_private.forget_owners', '(bigint[])', E'digest 682055dee56741b66b0ad2ff13c4b8b3')
('routine', 'acs_private.forget_way', '(text)', E'digest 3c6ca5d89290e4741bbf88bfcd5897cf')
('routine', 'acs_private.gained_grants', '(bigint, bigint)', E'digest 528df649d7cd46496df37e7fbe5b4bdd')
('routine', 'acs_private.gift_differences', '(bigint, bigint)', E'digest 3b2642686ae9576e4433219a2e7be703')
('routine', 'acs_private.gift_steps', '(bigint[], bigint[])', E'digest 9f01aae5fe6b31056e630d0f3584b06f')
('routine', 'acs_private.give_up_keys', '(regclass, text, text[], text)', E'digest 4cb07ca0ae639c673ca69028c4d36908')
('routine', 'acs_private.given', '(bigint[], bigint, timestamp with time zone)', E'digest e4d3b2b707558090e89d351f6c7bf79d')
('routine', 'acs_private.given_on_each', '(bigint, bigint[])', E'digest b7fc5f768f16fbefdce041aa68130416')
('routine', 'acs_private.given_to_each', '(bigint, bigint[])', E'digest 429dbba9ec8b47dab8e12721ec1fceda')
('routine', 'acs_private.grant_term', '(acs_private.grant_index, bigint, bigint[])', E'digest 5af8d012ab5f075db0471c33ff62105b')
('routine', 'acs_private.grant_to_creator', '(bigint[], bigint, jsonb)', E'digest cf76f0a2985b6b03a36abdfba1f491b2')
('routine', 'acs_private.grants_at', '(timestamp with time zone)', E'digest 02befa090ebca81bd5fca488c624f107')
('routine', 'acs_private.grants_for', '(bigint, timestamp with time zone)', E'digest 46c4607aaea0b40605aefdd99a91754a')
('routine', 'acs_private.grants_to', '(bigint, timestamp with time zone, text)', E'digest 7cde41b1d7f91809804e0a83fc63848a')
('routine', 'acs_private.hear', '(jsonb, boolean)', E'digest 32023451aa201ed0b1dbfdd59e385c0f')
('routine', 'acs_private.heirs', '(bigint, text)', E'digest 0fb37cccf4461e68323f6821221710e5')
('routine', 'acs_private.held', '(bigint[], bigint, bigint, text[])', E'digest 72ca17fe0aa7e5e4264aba26e9d7057d')
('routine', 'acs_private.held_level', '(bigint, bigint, text)', E'digest a064205a70b9fdef5c31fe1f71c238ca')
('routine', 'acs_private.hold', '(text, bigint[])', E'digest 8d600dd1ebb3551dc27fbc7a1937bfa3')
('routine', 'acs_private.hold_access', '(bigint[], bigint)', E'digest a58884f5cfa1a86ed5c81e815cc3b80c')
('routine', 'acs_private.hold_privileges', '(bigint[])', E'digest 30980195a78f35b7be43afe7fc51bbbe')
('routine', 'acs_private.hold_role', '(text, bigint)', E'digest 5c703ac9d8f99cc7713bd08412ab3a09')
('routine', 'acs_private.holder_page', '(bigint, text, integer, bigint)', E'digest 8864953f743020f13a944c3c0cd567c4')
('routine', 'acs_private.inactivity', '(bigint)', E'digest f4ee298b660e49cfcb3d13dca9c32c12')
('routine', 'acs_private.inside_walls_p', '(bigint[], bigint)', E'digest d9d5df3a505f421e78413a62f23eb3ff')
('routine', 'acs_private.insider_p', '(bigint, bigint)', E'digest 714671bff6fe40186fd9902559f94cac')
('routine', 'acs_private.issue_token', '(bigint, text, timestamp with time zone)', E'digest ed71325bfeadbb930b9cd21e5396300b')
('routine', 'acs_private.judge_move', '(acs_private.waiting_projects, bigint)', E'digest edbe843226e749509a8cc3cd08744d2b')
('routine', 'acs_private.judge_rows', '(jsonb, text[], text, text)', E'digest 13e1c9b5fdc015b0ea6cafe45afc5e95')
('routine', 'acs_private.keep_owners', '(bigint[])', E'digest 51edc67d5207bf1ce4f9bbc656ff5a9c')
('routine', 'acs_private.kept_level', '(integer, jsonb)', E'digest 3697de270241637239320722457e9b98')
('routine', 'acs_private.kept_out_p', '(bigint, bigint, uuid[], tstzmultirange)', E'digest 2d60a47c4dcb336c5bb398fc7dfa3685')
('routine', 'acs_private.key_type', '(regclass, jsonb)', E'digest 70fdf002f08649464c38604daebb74de')
('routine', 'acs_private.keyed_id', '(text, text, boolean)', E'digest 33d3952127084eb5fe5e31b5f4689d7d')
('routine', 'acs_private.label', '(bigint)', E'digest 2c87dd0cd90d11ea0fda464a8d729e81')
('routine', 'acs_private.leaving_statements', '(regclass, jsonb)', E'digest b1b66120a7dd870880f855a11b68df58')
('routine', 'acs_private.left_behind', '(bigint, bigint)', E'digest ca705567eb0d3ccd1040327fe1ecaa0f')
('routine', 'acs_private.level_privilege', '(integer)', E'CREATE OR REPLACE FUNCTION acs_private.level_privilege(min_level integer)\n RETURNS text\n LANGUAGE sql\n IMMUTABLE PARALLEL SAFE\nRETURN (''{guest,reporter,developer,maintainer,owner}''::text[])[(1 + ((int4larger(min_level, 1) - 1) / 10))]\n')
('routine', 'acs_private.limited_p', '(bigint[], bigint)', E'digest 6ca8f0534dd17af8b222c339a47f4e63')
('routine', 'acs_private.list_of_p', '(jsonb, text)', E'CREATE OR REPLACE FUNCTION acs_private.list_of_p(value jsonb, type text)\n RETURNS boolean\n LANGUAGE sql\n IMMUTABLE\nRETURN ((jsonb_typeof(value) = ''array''::text) AND (NOT jsonb_path_exists(value, ''strict $[*]?(@.type() != $"type")''::jsonpath, jsonb_build_object(''type'', type), true)))\n')
('routine', 'acs_private.listed_mark', '()', E'CREATE OR REPLACE FUNCTION acs_private.listed_mark()\n RETURNS text\n LANGUAGE sql\n STABLE\nRETURN (''listed ''::text || (EXTRACT(epoch FROM statement_timestamp()))::text)\n')
('routine', 'acs_private.lock_holdings', '(bigint, bigint)', E'digest c1bb77cd7935853acb8f5140def28ae1')
('routine', 'acs_private.loose_ends', '(text)', E'digest 98a9c15596c3b78cd16c6203cc71002c')
('routine', 'acs_private.lowest_level', '(text)', E'digest 4d32eea7ab47cabe0379e5c158a7fbb0')
('routine', 'acs_private.maintained', '(bigint, integer)', E'digest 1f9c6c311023e1220977c4c03dccba34')
('routine', 'acs_private.maintains_p', '(bigint, bigint)', E'digest 56769ed153c1814de9d6515e4f779e3d')
('routine', 'acs_private.may_cap_p', '(bigint, bigint, text, text)', E'digest 0bea2c6e5edd854915e8d4212cf97eda')
('routine', 'acs_private.may_change_parties', '(bigint, acs.parties, acs.parties)', E'CREATE OR REPLACE FUNCTION acs_private.may_change_parties(user_id bigint, old acs.parties, new acs.parties)\n RETURNS boolean\n LANGUAGE sql\n STABLE\nRETURN ((((old).party_id = user_id) AND (acs_private.changed_columns(old, new) <@ ''{url}''::text[])) OR (((new).party_id IS NULL) AND (EXISTS (SELECT FROM acs.users u WHERE ((u.user_id = (may_change_parties.old).party_id) AND (u.made_by = may_change_parties.user_id))))))\n')
('routine', 'acs_private.may_change_permissions', '(bigint, acs.permissions, acs.permissions)', E'digest 3d5dc82cdad878496809e6354242d40c')
('routine', 'acs_private.may_change_privilege_hierarchy', '(bigint, acs.privilege_hierarchy, acs.privilege_hierarchy)', E'digest a3be821682e91f7e8ba7c4025964b9f8')
('routine', 'acs_private.may_change_privileges', '(bigint, acs.privileges, acs.privileges)', E'digest c4a82fccde24f38d8fc7aa1b0e518b60')
('routine', 'acs_private.may_change_project_shares', '(bigint, acs.project_shares, acs.project_shares)', E'digest c26d4b9da42c5eac2072e3c70ce790f5')
('routine', 'acs_private.may_change_projects', '(bigint, acs.projects, acs.projects)', E'digest 1d0bc6a3788a8da55e1978293d0632ab')
('routine', 'acs_private.may_define_p', '(bigint, text, text, text)', E'digest f1d15e80485ff84f07a4d9d4e97aa694')
('routine', 'acs_private.may_give_p', '(bigint, acs_private.grant_index, acs_private.grant_index, boolean)', E'digest 4f3f96696780984029805b456da2dcf5')
('routine', 'acs_private.member_of_all_p', '(bigint[], bigint)', E'digest 8c6aa646ac8650cdba3533d3959f5963')
('routine', 'acs_private.memberships_at', '(timestamp with time zone)', E'digest aa6e84d9ee77537734cfcbaf876f30e3')
('routine', 'acs_private.mend_gifts', '(text)', E'digest 3a4976799abc13cccb13fb8c80c10538')
('routine', 'acs_private.met_as_maintainer_p', '(bigint, bigint)', E'digest 0e1d0c6edde099d7b96d830674a4578f')
('routine', 'acs_private.misnamed_ancestor', '(bigint, jsonb)', E'digest 433f07bd24883ec9c8db589328d9e472')
('routine', 'acs_private.model_call', '(text[], jsonb, text)', E'digest fc81dda13c63865f2eac1b5c9371fc34')
('routine', 'acs_private.model_changes', '(jsonb)', E'digest dc16e36f80d450570e32f96bde6226db')
('routine', 'acs_private.model_entries', '(jsonb)', E'digest c47deb13672b415e2beeeb1f4b4d272a')
('routine', 'acs_private.model_mistake', '(text[], text, text, text)', E'digest 94b31f7a1dae12fe6aa5d22fb18cadff')
('routine', 'acs_private.model_plan', '(jsonb, boolean)', E'digest df42630ea5460a23ba6044fcf805d60b')
('routine', 'acs_private.model_value', '(text[], jsonb, text)', E'digest 369aa79fbfb7a15fdeb5ef70fbdeae76')
('routine', 'acs_private.name_sql', '(jsonb, text)', E'digest acb9952f7f78ed396fcd7a9db2fa9913')
('routine', 'acs_private.named_user_id', '()', E'digest 7bbef4944db5fcde52a281a8940b63b0')
('routine', 'acs_private.narrow_scope', '(bigint[], text[])', E'digest 1505c20a1ddce477b85732d234b5f5f6')
('routine', 'acs_private.needed_to_change', '(bigint, acs.projects, acs.projects)', E'digest e78984c1e76d642339a35ffac77e1575')
('routine', 'acs_private.needed_to_give', '(bigint, acs_private.grant_index, acs_private.grant_index)', E'digest ff75f90f5510998a8d5f528120750fda')
('routine', 'acs_private.needed_to_pass', '(bigint, acs_private.grant_index)', E'digest 2b0068573394f32f05e7ef75c91fa22e')
('routine', 'acs_private.needed_to_place', '(bigint, acs.projects, acs.projects)', E'digest 8f454466275f478f11990d3fd1bfdcca')
('routine', 'acs_private.new_stand_in', '(text, text, timestamp with time zone)', E'digest 735241e3d055476f02938055da9518bf')
('routine', 'acs_private.next_row_turn', '()', E'CREATE OR REPLACE FUNCTION acs_private.next_row_turn()\n RETURNS text\n LANGUAGE sql\nRETURN acs_private.put_setting(''row_turn''::text, ((((''0''::text || acs_private.setting(''row_turn''::text)))::bigint + 1))::text)\n')
('routine', 'acs_private.note_drift', '(text[])', E'digest 848a3a954d77f23f7eb0b15a350c67c6')
('routine', 'acs_private.note_owners', '(bigint, bigint[])', E'digest 20364a5fe80aed60bc4db5a083c1adc6')
('routine', 'acs_private.obstacle', '(bigint, bigint, timestamp with time zone, timestamp with time zone, uuid[])', E'digest 99561bd95cf2297eb02a240c619c6c43')
('routine', 'acs_private.old_triggers_p', '(regclass)', E'CREATE OR REPLACE FUNCTION acs_private.old_triggers_p(target regclass)\n RETURNS boolean\n LANGUAGE sql\n STABLE\nRETURN (EXISTS (SELECT FROM pg_trigger t WHERE ((t.tgrelid = (old_triggers_p.target)::oid) AND (t.tgname = ''partygraph_rekey''::name))))\n')
('routine', 'acs_private.on_account_change', '()', E'digest 59c1409f85b324a5fd250a1a531be44a')
('routine', 'acs_private.on_acting_change', '()', E'digest 910ba4d3421ed9680449ff7fe1f66e36')
('routine', 'acs_private.on_acting_statement', '()', E'digest 6f365f76fada49685d7558d7608f3523')
('routine', 'acs_private.on_admission', '()', E'digest d313afb5e85b31b61b75df8c7a56e7ee')
('routine', 'acs_private.on_ancestor_change', '()', E'digest d0afea85da921f3d6275f783a00febb1')
('routine', 'acs_private.on_audited_change', '()', E'digest a7f1dfd255a2580a4a425342197d1191')
('routine', 'acs_private.on_audited_membership', '()', E'digest 3efc65eda4458739ffb7a561ba21d14a')
('routine', 'acs_private.on_cap_change', '()', E'digest 6421ef7f010e0f1df54d692af570f1e0')
('routine', 'acs_private.on_cap_of_rows', '()', E'digest 35fd9df8ca43bd920f4ba62744bbc832')
('routine', 'acs_private.on_credential_insert', '()', E'digest 05fc143e7040f239a780679fa2e79cd1')
('routine', 'acs_private.on_details_insert', '()', E'digest d143c394227eb6a6058e04b5d6bf0dcf')
('routine', 'acs_private.on_erased_at', '()', E'digest c7726b8c24b0312e2d7be7759497c654')
('routine', 'acs_private.on_erased_user', '()', E'digest da31e78106d907b2c7e488e13dcac1cf')
('routine', 'acs_private.on_followed_key', '()', E'digest d6e10ebec3657553a893e4c2a7486831')
('routine', 'acs_private.on_gift_change', '()', E'digest d20795cd19cc6af553fc09978062cd25')
('routine', 'acs_private.on_given', '()', E'digest 8a60d87ae1f90ca45df9008b14772064')
('routine', 'acs_private.on_grant_change', '()', E'digest 887db7ac70a09d0b9219d08d64972e25')
('routine', 'acs_private.on_inclusion_insert', '()', E'digest b3ded6f36718e3d00441fccb50200cef')
('routine', 'acs_private.on_keys_change', '()', E'digest b3a74b2e1f8db3d1ca58416109fd5c38')
('routine', 'acs_private.on_link_managing', '()', E'digest 5c3205722d79f18984c5e6b6df493a2f')
('routine', 'acs_private.on_link_privilege_widened', '()', E'digest 2b89a3b7e3c9417815c20e5a2783a5a0')
('routine', 'acs_private.on_maker_gone', '()', E'digest 43b2fcc54846c85c7daf81e16f354c8b')
('routine', 'acs_private.on_membership_change', '()', E'digest f8d7eba5401f353a7dfdbd55a684e5f7')
('routine', 'acs_private.on_needed_privilege_delete', '()', E'digest 82fe7d820d7620956586796df74e4a5c')
('routine', 'acs_private.on_note_end', '()', E'digest 9a7545409936b16d479a10737f7b7005')
('routine', 'acs_private.on_owner_deleted', '()', E'digest fdd460d4b41e5164da5668b0ab3666d2')
('routine', 'acs_private.on_owner_leaving', '()', E'digest 80d71bc2cdac110fd09eccab2b356189')
('routine', 'acs_private.on_owners_change', '()', E'digest 0ab704102cb846dd78396ec6cf4b5687')
('routine', 'acs_private.on_pass', '()', E'digest 8f5383e01e67bad6e0479d9b308e1e84')
('routine', 'acs_private.on_private_project', '()', E'digest db44a5047544b028aa70b16e3d05fd51')
('routine', 'acs_private.on_privilege_change', '()', E'digest 6efabd582cf39896c4ce8ff9674af590')
('routine', 'acs_private.on_privilege_delete', '()', E'digest 53d41f97a546fa22612f290b2aed12b2')
('routine', 'acs_private.on_privilege_insert', '()', E'digest 27782616ef8357d4010cf23acd408b65')
('routine', 'acs_private.on_project_caps', '()', E'digest cb2e159a292ec7a67172ae335b0cdf39')
('routine', 'acs_private.on_project_change', '()', E'digest 03e4c5c3681c747ee14fde683d0c2e0d')
('routine', 'acs_private.on_project_of_row', '()', E'digest dfa0e67482844a169ea607e6f9210832')
('routine', 'acs_private.on_project_parted', '()', E'digest 16709c78cde5f0481402aada51069929')
('routine', 'acs_private.on_row_ancestors', '()', E'digest 246248a383cd90e975ae6fa8fa07f894')
('routine', 'acs_private.on_rows_settled', '()', E'digest 15503b9c3f769634f76e0ed92972b6e7')
('routine', 'acs_private.on_stand_in_party', '()', E'digest f86334dbde9ed9b37472d8bd006b97d2')
('routine', 'acs_private.on_stand_in_use', '()', E'digest ca2a344b553e4b697bfafcd5494b1bfa')
('routine', 'acs_private.on_types', '()', E'digest 39d6675e662871a6ff3520315f273114')
('routine', 'acs_private.on_waiting_project', '()', E'digest 378a1284f68ca8f3cb5b150f24c7477b')
('routine', 'acs_private.on_wall', '()', E'digest 12bd61e71221169bf75307c300a56a14')
('routine', 'acs_private.own_policies', '(regclass, boolean)', E'digest 44de2cb58dab35695411cfebd7e92501')
('routine', 'acs_private.own_table', '(regclass)', E'digest 72ee779a255cd7a98454ee4189d75121')
('routine', 'acs_private.owned_apart', '(bigint)', E'digest b4f39483bab2bbe80b30b0e4ba81a384')
('routine', 'acs_private.owned_projects', '(bigint)', E'digest 1ddca62c83a7da6729d87476b4716223')
('routine', 'acs_private.owner_terms', '(bigint)', E'digest ba691523092691e861303e83c35107c5')
('routine', 'acs_private.owners_topic', '()', E'CREATE OR REPLACE FUNCTION acs_private.owners_topic()\n RETURNS text\n LANGUAGE sql\n STABLE\nRETURN concat(''owners '', EXTRACT(epoch FROM statement_timestamp()), ''/'', acs_private.stamped(''acting''::text))\n')
('routine', 'acs_private.parts', '(text)', E'digest 702f72c4e510b881f60a6ca5680ba85b')
('routine', 'acs_private.passes_p', '(text, text[])', E'digest 0ff48f837d17cdc4e0f3f064cd73471c')
('routine', 'acs_private.place_statements', '(regclass, jsonb)', E'digest ebc67805dede2db91a8ca7a007f93325')
('routine', 'acs_private.places_check', '(regclass, jsonb, text)', E'digest b26c0795475cb64a9ea0d2ce7fd3938a')
('routine', 'acs_private.policy_statements', '(regclass, jsonb, text)', E'digest 22e7a8171358d810636d057aee6ead2d')
('routine', 'acs_private.policy_test', '(jsonb, text)', E'CREATE OR REPLACE FUNCTION acs_private.policy_test(col jsonb, action text)\n RETURNS text[]\n LANGUAGE sql\n IMMUTABLE\nRETURN ARRAY[CASE WHEN (col ? ''inside''::text) THEN ''row''::text ELSE (col ->> ''holds''::text) END, COALESCE((col ->> action), ''''::text), COALESCE((col ->> ''kind''::text), ''''::text)]\n')
('routine', 'acs_private.present_seal', '(regclass)', E'digest e8dfa18ba9f82fff767810972c18a4a0')
('routine', 'acs_private.privilege_term', '(bigint, bigint, text, bigint[])', E'digest 124a09052ac118de37e4523be9092e68')
('routine', 'acs_private.privileges_above', '(text[])', E'digest c53348f8638513d15a4d69874f541633')
('routine', 'acs_private.privileges_at', '(bigint)', E'digest fcea7a807faf93bce336bcee7f1391c5')
('routine', 'acs_private.probe_row', '(text, text[], uuid, text)', E'digest f4f47ddd225247a9a4efa603e881f2e6')
('routine', 'acs_private.project_label', '(bigint)', E'digest d1cd70ff67aaa7d0876a8ee08956e803')
('routine', 'acs_private.project_page', '(bigint, text, text, integer, bigint)', E'digest c49645e040b3ec83ff33a314e1d53818')
('routine', 'acs_private.project_statements', '(regclass, jsonb)', E'digest 1160ac9e8e96b9062d12259527ed95e3')
('routine', 'acs_private.protection_rule', '(regclass)', E'digest fabe1b98bca2f7077c40daf092f7ad10')
('routine', 'acs_private.protection_statements', '(regclass, jsonb)', E'digest db907ef46e15fe48707057c032afb24a')
('routine', 'acs_private.protection_warnings', '(regclass, jsonb)', E'digest 0eca869f59c5d6852372f18c9b38190d')
('routine', 'acs_private.pruning_plan', '(jsonb, jsonb, boolean)', E'digest 8e26a8c0ef2a8222818daaa781916001')
('routine', 'acs_private.published_tables', '()', E'digest 21f9cc3bc9aed65a2d8cb7986389e253')
('routine', 'acs_private.put_caps', '(bigint[], text, boolean)', E'digest ed2cf321f807aad32472be07e6a9f9d3')
('routine', 'acs_private.put_row_caps', '(text, text[], text, boolean)', E'digest 46ac0382a9b3169f94f9b3f1e740bf60')
('routine', 'acs_private.put_setting', '(text, text)', E'digest 3ae0d5f970cc8df12efd7ab14522a756')
('routine', 'acs_private.queue_for_privileges', '(bigint[], boolean)', E'digest d8438df3395f14a28b04eba87f70e05b')
('routine', 'acs_private.reach', '(bigint, timestamp with time zone, text, text, boolean)', E'digest 63c5cfd791ec5b52ba73d0a4c2405d5c')
('routine', 'acs_private.reach_within_p', '(bigint, text, bigint, bigint)', E'digest b7b867e367f019ebd2920ff45dd66871')
('routine', 'acs_private.rebind', '(text[], text[])', E'digest 7e3cbf4d7aa7967cdc5f1e28696a0754')
('routine', 'acs_private.recapped_projects', '()', E'digest 9078e5d4ed4329f735652f8f3a5eb82d')
('routine', 'acs_private.record_statements', '(regclass, jsonb, text[])', E'digest 55c9a79b393efaf21efc3a8eeb814f94')
('routine', 'acs_private.recorded_rule', '(regclass)', E'digest d18333023124299e5b755698bce563ec')
('routine', 'acs_private.refuse_in_scope', '(text)', E'digest fac9752cd634ff784958c6e248163b9f')
('routine', 'acs_private.refuse_key', '(text, text)', E'CREATE OR REPLACE FUNCTION acs_private.refuse_key(kind text, key text)\n RETURNS boolean\n LANGUAGE sql\nRETURN acs_private.fail(''23505''::text, format(''the key %L cannot pass from one %s to another while rows may still refer to it''::text, key, kind), ''Update the row that has it, choose another key, or reuse this one in a later transaction.''::text)\n')
('routine', 'acs_private.refuse_stand_in', '(bigint, text)', E'digest a987aa052710b662ff21b85654174367')
('routine', 'acs_private.rekey_parties', '(jsonb, jsonb, jsonb)', E'digest 9c715e80ebc269b2cd524ec3e7958623')
('routine', 'acs_private.removal_statements', '(regclass)', E'digest af2bf3eb91a5dfe0a9681f99d99e8fd0')
('routine', 'acs_private.remove_row_projects', '(regclass, jsonb, text[])', E'digest 6e88a1c3627658a2032157aafc2caafa')
('routine', 'acs_private.repair_place', '(bigint, bigint)', E'digest f4f6951648b0c3cb96216d6d711b36a3')
('routine', 'acs_private.replication_problems', '(regclass[])', E'digest 161987dddf611a3caa0256e3d7b4b260')
('routine', 'acs_private.require_ancestors', '(bigint[])', E'digest da67cc69a14b3e53a626c1c97a6d97ec')
('routine', 'acs_private.require_cap', '(text)', E'digest 4d39a5583d6d7cb074fabb555d6d05cf')
('routine', 'acs_private.require_capping', '(bigint, bigint, text)', E'digest aee33b57ff98faea2cfd4ac576dbea1d')
('routine', 'acs_private.require_current_policies', '(text, boolean)', E'digest 08800e4abc4eb877d9d0c6b4561df0ef')
('routine', 'acs_private.require_definer', '(text)', E'digest 4799ee5cb0e88c0e8153abaa6d2576f3')
('routine', 'acs_private.require_followable', '(regclass, jsonb)', E'digest 35030ced2f983259dc83b7a3ff0d383a')
('routine', 'acs_private.require_meant', '(text, bigint, text, boolean)', E'digest 114350d48b0628a0ea40eb437fa1edbf')
('routine', 'acs_private.require_owner', '(bigint, bigint, timestamp with time zone)', E'digest 3be8b3a205afe7c7651b6f7ce33e7eed')
('routine', 'acs_private.require_privilege', '(text, bigint)', E'digest 58049b6bb5d2994e41d8da1e5fb7f404')
('routine', 'acs_private.require_privilege_on', '(bigint, bigint[], text, text)', E'digest 973f2dd2a74ea0e4d7f3fe9c5ad6e77d')
('routine', 'acs_private.require_project_table', '(regclass, jsonb)', E'digest d4a74b79b11f09677f76f22ca41678e6')
('routine', 'acs_private.require_role_at', '(text, bigint)', E'digest f65456aa5d0da8a332e6ae04d163fc32')
('routine', 'acs_private.require_row_security', '(regclass)', E'digest 41ec98d5be7c9a47106e18a81a693393')
('routine', 'acs_private.require_same_actor', '(bigint)', E'digest a2393608c472f9b59aa4d313bd0d1dc1')
('routine', 'acs_private.require_sound_column', '(regclass, jsonb)', E'digest 90126e18b2fd05662772560107a69c32')
('routine', 'acs_private.require_system', '()', E'digest 945e87ba5a055466609755a27b4ee158')
('routine', 'acs_private.require_trial', '()', E'digest 947b04062e041945aada635fce97511b')
('routine', 'acs_private.require_user_emails', '(bigint[])', E'digest ff90a4e79b1a65a7c14f2eb8014179a5')
('routine', 'acs_private.rights_p', '(bigint, integer, bigint)', E'digest 8ac638ee5bf43d7709cf96f71f0b4fdc')
('routine', 'acs_private.role_project', '(text)', E'CREATE OR REPLACE FUNCTION acs_private.role_project(privilege text)\n RETURNS bigint\n LANGUAGE sql\n IMMUTABLE PARALLEL SAFE\nRETURN ("substring"((privilege COLLATE "C"), ''^acs:([1-9][0-9]{0,17})/''::text))::bigint\n')
('routine', 'acs_private.row_check', '(regclass, jsonb, text, boolean)', E'digest 5cf5cc4aa42cdf2a699102deb9fad70d')
('routine', 'acs_private.row_drift', '(regclass)', E'digest 43a4e9f39478502a5ef21915026d02c0')
('routine', 'acs_private.row_gifts', '(jsonb, jsonb, integer)', E'digest 3ad577cde454ba838cf002c1ec371361')
('routine', 'acs_private.row_kinds', '()', E'digest 0c33194fe21a177da656de6c2bee7ab7')
('routine', 'acs_private.row_project_ids', '(text, text[])', E'digest cb6c2d1d31f808fb654972741b9dfbcd')
('routine', 'acs_private.row_reach', '(regclass, jsonb, text, text)', E'digest 2c6b79a58c41253cfdd97faee41632cc')
('routine', 'acs_private.row_rule', '(regclass, text)', E'digest 9f8431bab02dec9309271484527d4a7a')
('routine', 'acs_private.row_turn', '()', E'CREATE OR REPLACE FUNCTION acs_private.row_turn()\n RETURNS jsonb\n LANGUAGE sql\n STABLE\nRETURN to_jsonb(acs_private.setting(''row_turn''::text))\n')
('routine', 'acs_private.rows_sql', '(jsonb, text)', E'digest 3a3a95da5db2c3de64386cfa98dc1b82')
('routine', 'acs_private.rows_unsettled_p', '()', E'digest a57a9376a892038b91c4d48bbeb5ff1f')
('routine', 'acs_private.rule_column', '(jsonb, text)', E'digest 07c7de32dfa8e1c1f4eea6fd37d9e5b3')
('routine', 'acs_private.rule_privileges', '(jsonb)', E'digest d1ce8afafacf9f1c2f5a5f80e01d40cf')
('routine', 'acs_private.run_plan', '(regclass, jsonb)', E'digest 6e70bc42a31815298929ac5a79c07346')
('routine', 'acs_private.run_steps', '(jsonb)', E'digest a380da50e603800c7dcd58a9bf3ca6aa')
('routine', 'acs_private.scan_setting', '(text[])', E'digest 2c4a4ef47e82e5994e531664365a2caa')
('routine', 'acs_private.scope', '(bigint)', E'digest a8e270cd0421c516ef100c2e83923ca5')
('routine', 'acs_private.scope_ids', '(bigint)', E'digest aff8a6f083f8bef373e474a3a2251e1f')
('routine', 'acs_private.scoped_p', '()', E'digest ad25f51c66cd684d88488b90deeeeeee')
('routine', 'acs_private.scoped_sources', '(bigint, bigint)', E'digest 0ac2ddba8b770cb2019e246be59515b3')
('routine', 'acs_private.sees_all_rows_p', '(regclass)', E'digest 07ccc3c1b8a743f5746f90edc1ac3a6e')
('routine', 'acs_private.seize_privileges', '(text[])', E'digest 44422a0e36a617c30d48ecd940f4af24')
('routine', 'acs_private.setting', '(text)', E'CREATE OR REPLACE FUNCTION acs_private.setting(name text)\n RETURNS text\n LANGUAGE sql\n STABLE PARALLEL SAFE\nRETURN COALESCE(current_setting((''partygraph.''::text || name), true), ''''::text)\n')
('routine', 'acs_private.settle_gifts', '(bigint[], bigint[])', E'digest 197b3ad99178e4ca055ecc7c6319187e')
('routine', 'acs_private.settle_parties', '(acs_private.followed_facts[], boolean)', E'digest 4a5841609b58ead9faac1573c114e9df')
('routine', 'acs_private.settle_row_projects', '(bigint[])', E'digest 5e0093d42caf9b48694e8a3b2ff85628')
('routine', 'acs_private.short_list_p', '(text[], text, bigint)', E'digest 3f3b60b3635ee69ef173c54d75fa98b6')
('routine', 'acs_private.shown_name', '(text)', E'digest 21c1b52fbddf74ee7ce8547cfe7e4e5f')
('routine', 'acs_private.slips', '(regclass, jsonb, jsonb)', E'digest 8830a15be5f19cdc26a92e6eb5e09f44')
('routine', 'acs_private.sources_for', '(bigint, bigint)', E'digest 1687ed620cfcce944263366918c6ee84')
('routine', 'acs_private.stale_references', '(regclass, text)', E'digest 181129f1958d53ec6e77fec611d4933a')
('routine', 'acs_private.stamped', '(text)', E'CREATE OR REPLACE FUNCTION acs_private.stamped(name text)\n RETURNS text\n LANGUAGE sql\n STABLE PARALLEL SAFE\nRETURN CASE WHEN starts_with(current_setting((''partygraph.''::text || name), true), acs_private.transaction_stamp()) THEN split_part(acs_private.setting(name), ''/''::text, 2) ELSE NULL::text END\n')
('routine', 'acs_private.stamped_json', '(text)', E'digest 357bb0aeb59831f8333a5a68ca3bd94a')
('routine', 'acs_private.stand_in', '(bigint)', E'digest 869fb6b030332bd8532fbaf2678d154f')
('routine', 'acs_private.start_scan', '(text[])', E'digest 009c98103e8fe7b9dc725b81d686ac9f')
('routine', 'acs_private.summed', '(acs_private.gift[])', E'digest d4c917930733b94d6cb555f989e6d34b')
('routine', 'acs_private.sync_paths', '(bigint[])', E'digest d6d82d9907e78868a3b39b3db377e1d7')
('routine', 'acs_private.table_gaps', '(regclass)', E'digest 3df81dcc7068bb2f5a118a172ce53a0e')
('routine', 'acs_private.take_keys', '(regclass, text, text[])', E'digest 8e8b06391f0864cab9a32434088d3859')
('routine', 'acs_private.taken_back', '(text)', E'digest a20b3b91ecc4bcba4c676924c41be60a')
('routine', 'acs_private.tenant_groups', '(acs_private.audit_entries, bigint[])', E'digest adc25f4c6f738b7dd0653e267e4432f6')
('routine', 'acs_private.term_facts', '(acs_private.fact)', E'digest 130a5d625595d2ae64db3d603978d21a')
('routine', 'acs_private.tested_project', '(text, text[])', E'digest 7d19be0d2bf75c5951959f66738feff3')
('routine', 'acs_private.tree_obstacle', '(bigint, bigint, bigint, uuid[])', E'digest c2af48ffa44e23be93a8d373506ed23b')
('routine', 'acs_private.trial_differences', '(text, bigint, boolean, integer, bigint[])', E'digest 121abeeba19c9f379da68e743825910a')
('routine', 'acs_private.trial_questions', '(text, bigint, bigint, bigint)', E'digest c74d58e254fb15be71ce907413693ff9')
('routine', 'acs_private.under_limits', '(bigint, bigint, text, acs.explanation[])', E'digest c0e1620145b32694429cf627c0b8d109')
('routine', 'acs_private.unpassed_walls', '(bigint[], bigint, uuid[])', E'digest caa3bfa27e67d17ac4d3e8a11a52c3de')
('routine', 'acs_private.unwalled_grants', '(bigint, bigint)', E'digest f0c7bdeaa492f0d6d782507a420c41ba')
('routine', 'acs_private.waiting_for', '(text, text[])', E'digest e2e4700aa5520cb7f24e597d8ee1fc49')
('routine', 'acs_private.walled_by_p', '(bigint, bigint)', E'CREATE OR REPLACE FUNCTION acs_private.walled_by_p(project_id bigint, group_id bigint)\n RETURNS boolean\n LANGUAGE sql\n STABLE\nRETURN (EXISTS (SELECT FROM acs.projects p WHERE ((p.project_id = walled_by_p.project_id) AND (p.wall_group_id = walled_by_p.group_id))))\n')
('routine', 'acs_private.walled_projects', '(bigint)', E'digest fb13c76a79286f2f2d53a818cdd833be')
('routine', 'acs_private.walls_for', '(bigint[], bigint, uuid[])', E'digest 1560b54cf6a07a647f00a25c3f8896d6')
('routine', 'acs_private.walls_term', '(bigint[], bigint)', E'digest 0b69d1a6f56302bc9b482eee34a5ce72')
('routine', 'acs_private.walls_to_pass', '(bigint, boolean, uuid[])', E'digest b3ef2cd960b15427698a4070d30729ee')
('routine', 'acs_private.way_subject', '(jsonb)', E'CREATE OR REPLACE FUNCTION acs_private.way_subject(rule jsonb)\n RETURNS jsonb\n LANGUAGE sql\n STABLE\nRETURN jsonb_build_object(''function'', (rule -> ''function''::text), CASE WHEN (rule ? ''kind''::text) THEN ''kind''::text ELSE ''issuer''::text END, COALESCE((rule -> ''kind''::text), (rule -> ''issuer''::text)))\n')
('routine', 'acs_private.will_maintain_p', '(bigint, bigint)', E'digest 9ef742e422d2dcd8b1291a5387bbaa46')
('routine', 'acs_private.with_names', '(acs_private.audit_entries)', E'digest 9e495ff6b1e3cd115aa66bf8aa091cc1')
('routine', 'acs_private.with_renames', '(acs_private.audit_entries)', E'digest 37cc77e11c6351aac8b164ff10214216')
('routine', 'acs_private.without_roles', '(jsonb, bigint[])', E'digest ca4e96084a74c4fe6d6176d3ec51cbc5')
('routine', 'acs_private.words', '(text)', E'digest bc0575a6ce9c8c3b497ad50a77e07bd7')
('routine', 'acs_project.access_level', '(bigint, bigint)', E'digest 7b2841f4f64656a542052e6381a1b70e')
('routine', 'acs_project.can_manage_p', '(bigint, bigint, text, bigint, text)', E'digest 7fb6c9249f218d9888b4c66c0ea666a1')
('routine', 'acs_project.explain', '(bigint, bigint, text)', E'digest ebbbdc79c9cdcfd82928185f3183d25c')
('routine', 'acs_project.move', '(bigint, bigint, boolean)', E'digest 7e98668237ffb0a60c58d131f0071a70')
('routine', 'acs_project.new', '(text, text, text, bigint, bigint, inet, bigint, boolean, boolean)', E'digest b4bebdb669b3ff4770bff3a9b6bc533c')
('routine', 'acs_project.projects_of', '(bigint, integer, text, integer, text)', E'digest 4384c7c13281deadebd25a2e2d2d4b58')
('routine', 'acs_project.purge', '(bigint, bigint[])', E'digest 15b140a7cdfe9d8400d7a8f138eb11a6')
('routine', 'acs_project.restrict_to', '(bigint, bigint, text, boolean)', E'digest eb2a3c9c1bee7c9ae14952ee8bf7f66e')
('routine', 'acs_project.set_cap', '(bigint, text, boolean)', E'digest 7e338f36f7a09774923f52249cf46363')
('routine', 'acs_project.share', '(bigint, bigint, integer, timestamp with time zone, timestamp with time zone, bigint, inet, boolean, boolean)', E'digest 8566f69bf4b0612992f8d20bd05d0c95')
('routine', 'acs_project.shared_with', '(bigint, integer, text, integer, text)', E'digest 7d038a40d34439bd9c023ebc051e64ad')
('routine', 'acs_role.unassign', '(bigint, text, timestamp with time zone, timestamp with time zone)', E'digest 7a2efeeaf952410c76711850e010953c')
('routine', 'acs_status.change', '(bigint, text, timestamp with time zone, timestamp with time zone, bigint, bigint, inet)', E'digest 9a4b3f6c23c085f10ac3d7fecdcff90e')
('routine', 'acs_status.unassign', '(bigint, timestamp with time zone, timestamp with time zone)', E'digest d14a746d9c7893540bbd0723072b4cec')
('routine', 'acs_user.accept', '(text, bigint)', E'digest 50d9b8ddbf3f18122812b0fa7a137141')
('routine', 'acs_user.erase', '(bigint, bigint)', E'digest 1c4ab6beeb4e5ef7a54a04fe9171cb51')
('routine', 'acs_user.id_by_link', '(text)', E'digest 5e8ee5faa30cc170705a9bde4c9c57b1')
('routine', 'acs_user.id_by_token', '(text, text)', E'digest 01b28c3f9bf4b4b2607cf95ae7b74c97')
('routine', 'acs_user.merge', '(bigint, bigint)', E'digest 858e7cab727e18a95352f161cb2ad919')
('routine', 'acs_user.new_invitation', '(text, timestamp with time zone)', E'digest 9bcdcd536d64c90cb06720f70552c520')
('routine', 'acs_user.new_link', '(text, timestamp with time zone)', E'digest 8167a6a2a0f1c8f4d23af8c6c0b4b0c4')
('routine', 'acs_user.new_token', '(bigint, text, interval)', E'digest d1437b2a5bdf7262aa6947f0eb6f20a6')
('routine', 'acs_user.offboard', '(bigint, bigint, bigint)', E'digest 23a06ab0ff06f4d0596115a318eb6f49')
('table', 'acs.caps', '', E'logged')
('table', 'acs_private.drifted_kinds', '', E'logged')
('table', 'acs_private.followed_facts', '', E'logged')
('table', 'acs_private.followed_grants', '', E'logged')
('table', 'acs_private.notes', '', E'unlogged')
('table', 'acs_private.recorded_ways', '', E'logged')
('table', 'acs_private.row_ancestors', '', E'logged')
('trigger', 'acs.caps', '"0_caps"', E'CREATE TRIGGER "0_caps" AFTER INSERT OR DELETE OR UPDATE ON acs.caps FOR EACH ROW EXECUTE FUNCTION acs_private.on_cap_change()')
('trigger', 'acs.caps', 'acting', E'CREATE TRIGGER acting BEFORE INSERT OR DELETE OR UPDATE ON acs.caps FOR EACH ROW WHEN ((current_setting(''partygraph.acting''::text, true) <> ''''::text)) EXECUTE FUNCTION acs_private.on_acting_change()')
('trigger', 'acs.caps', 'audit_delete', E'CREATE TRIGGER audit_delete AFTER DELETE ON acs.caps REFERENCING OLD TABLE AS old_rows FOR EACH STATEMENT EXECUTE FUNCTION acs_private.on_audited_change(''cap'', ''{-,-,-,cap}'', ''{cap,at_most,unless,set_privilege}'', ''{}'')')
('trigger', 'acs.caps', 'audit_insert', E'CREATE TRIGGER audit_insert AFTER INSERT ON acs.caps REFERENCING NEW TABLE AS new_rows FOR EACH STATEMENT EXECUTE FUNCTION acs_private.on_audited_change(''cap'', ''{-,-,-,cap}'', ''{cap,at_most,unless,set_privilege}'', ''{}'')')
('trigger', 'acs.caps', 'audit_update', E'CREATE TRIGGER audit_update AFTER UPDATE ON acs.caps REFERENCING OLD TABLE AS old_rows NEW TABLE AS new_rows FOR EACH STATEMENT EXECUTE FUNCTION acs_private.on_audited_change(''cap'', ''{-,-,-,cap}'', ''{cap,at_most,unless,set_privilege}'', ''{}'')')
('trigger', 'acs.caps', 'cap_blank', E'CREATE TRIGGER cap_blank AFTER INSERT OR UPDATE OF cap ON acs.caps FOR EACH ROW WHEN (((new.cap COLLATE "C") !~ ''[!-~]|^$''::text)) EXECUTE FUNCTION acs_private.on_suspect_name(''{cap}'', ''acs_private.visible(new.cap) = '''''''''', ''23514'', ''the cap is empty'', ''Give at least one character that can be seen.'')')
('trigger', 'acs.caps', 'caps_fixed', E'CREATE TRIGGER caps_fixed BEFORE UPDATE ON acs.caps FOR EACH ROW WHEN ((old.cap <> new.cap)) EXECUTE FUNCTION acs_private.on_fixed_column(''cap'')')
('trigger', 'acs.caps', 'caps_no_truncate', E'CREATE TRIGGER caps_no_truncate BEFORE TRUNCATE ON acs.caps FOR EACH STATEMENT EXECUTE FUNCTION acs_private.on_truncate()')
('trigger', 'acs.caps', 'caps_of_rows', E'CREATE TRIGGER caps_of_rows AFTER DELETE ON acs.caps FOR EACH ROW EXECUTE FUNCTION acs_private.on_cap_of_rows()')
('trigger', 'acs.caps', 'trial', E'CREATE TRIGGER trial AFTER INSERT OR DELETE OR UPDATE ON acs.caps FOR EACH ROW WHEN ((current_setting(''partygraph.trial''::text, true) <> ''''::text)) EXECUTE FUNCTION acs_private.on_trial_write(''0'', ''0'', ''cap'')')
('trigger', 'acs.caps', 'zz_acting', E'CREATE TRIGGER zz_acting AFTER INSERT OR DELETE OR UPDATE ON acs.caps FOR EACH STATEMENT WHEN ((current_setting(''partygraph.administering''::text, true) <> ''''::text)) EXECUTE FUNCTION acs_private.on_acting_statement()')
('trigger', 'acs.composition_rels', 'acting', E'CREATE TRIGGER acting BEFORE INSERT OR DELETE OR UPDATE ON acs.composition_rels FOR EACH ROW WHEN ((current_setting(''partygraph.acting''::text, true) <> ''''::text)) EXECUTE FUNCTION acs_private.on_acting_change(''acs_private.may_change_composition_rels'')')
('trigger', 'acs.composition_rels', 'acting_pass', E'CREATE TRIGGER acting_pass BEFORE INSERT ON acs.composition_rels FOR EACH ROW WHEN ((current_setting(''partygraph.acting''::text, true) <> ''''::text)) EXECUTE FUNCTION acs_private.on_admission(''component_id'')')
('trigger', 'acs.composition_rels', 'composition_rels_fixed', E'CREATE TRIGGER composition_rels_fixed BEFORE UPDATE ON acs.composition_rels FOR EACH ROW WHEN (((old.rel_id <> new.rel_id) OR (old.group_id <> new.group_id) OR (old.component_id <> new.component_id) OR (old.rel_type <> new.rel_type))) EXECUTE FUNCTION acs_private.on_fixed_column(''rel_id, group_id, component_id and rel_type'')')
('trigger', 'acs.composition_rels', 'followed', E'CREATE TRIGGER followed BEFORE DELETE ON acs.composition_rels FOR EACH ROW WHEN (((old.rel_type = ''followed_composition''::text) AND (COALESCE(current_setting(''partygraph.following''::text, true), ''''::text) = ''''::text))) EXECUTE FUNCTION acs_private.on_gift_change(''component'', ''component_id'', ''group_id'')')
('trigger', 'acs.composition_rels', 'followed_new', E'CREATE TRIGGER followed_new BEFORE INSERT ON acs.composition_rels FOR EACH ROW WHEN (((new.rel_type = ''followed_composition''::text) AND (COALESCE(current_setting(''partygraph.following''::text, true), ''''::text) = ''''::text))) EXECUTE FUNCTION acs_private.on_gift_change(''component'', ''component_id'', ''group_id'')')
('trigger', 'acs.composition_rels', 'zz_owners', E'CREATE TRIGGER zz_owners AFTER UPDATE ON acs.composition_rels REFERENCING OLD TABLE AS old_rows FOR EACH STATEMENT WHEN ((current_setting(''partygraph.owned''::text, true) <> ''''::text)) EXECUTE FUNCTION acs_private.on_owners_change()')
('trigger', 'acs.composition_rels', 'zz_owners_gone', E'CREATE TRIGGER zz_owners_gone AFTER DELETE ON acs.composition_rels REFERENCING OLD TABLE AS old_rows FOR EACH STATEMENT WHEN ((current_setting(''partygraph.owned''::text, true) <> ''''::text)) EXECUTE FUNCTION acs_private.on_owners_change()')
('trigger', 'acs.group_type_attributes', 'group_type_attributes_seize', E'CREATE TRIGGER group_type_attributes_seize BEFORE INSERT OR DELETE OR UPDATE ON acs.group_type_attributes FOR EACH STATEMENT EXECUTE FUNCTION acs_private.on_types(''seize'')')
('trigger', 'acs.group_types', 'group_types_hold', E'CREATE TRIGGER group_types_hold BEFORE INSERT ON acs.group_types FOR EACH STATEMENT EXECUTE FUNCTION acs_private.on_types(''hold'')')
('trigger', 'acs.group_types', 'group_types_seize', E'CREATE TRIGGER group_types_seize BEFORE DELETE OR UPDATE ON acs.group_types FOR EACH STATEMENT EXECUTE FUNCTION acs_private.on_types(''seize'')')
('trigger', 'acs.groups', 'followed', E'CREATE TRIGGER followed BEFORE DELETE ON acs.groups FOR EACH ROW WHEN (((old.group_key IS NOT NULL) AND (COALESCE(current_setting(''partygraph.following''::text, true), ''''::text) = ''''::text))) EXECUTE FUNCTION acs_private.on_gift_change(''party'', ''group_id'')')
('trigger', 'acs.groups', 'followed_key', E'CREATE TRIGGER followed_key BEFORE UPDATE ON acs.groups FOR EACH ROW WHEN (((old.group_key <> COALESCE(new.group_key, ''''::text)) AND (COALESCE(current_setting(''partygraph.following''::text, true), ''''::text) = ''''::text))) EXECUTE FUNCTION acs_private.on_gift_change(''party'', ''group_id'')')
('trigger', 'acs.groups', 'followed_name', E'CREATE TRIGGER followed_name BEFORE UPDATE ON acs.groups FOR EACH ROW WHEN (((old.group_name <> new.group_name) AND (COALESCE(current_setting(''partygraph.following''::text, true), ''''::text) = ''''::text))) EXECUTE FUNCTION acs_private.on_gift_change(''party'', ''group_id'')')
('trigger', 'acs.groups', 'followed_prefix', E'CREATE TRIGGER followed_prefix BEFORE INSERT ON acs.groups FOR EACH ROW WHEN (((current_setting(''partygraph.acting''::text, true) <> ''''::text) AND (strpos(new.group_key, ''/''::text) > 0))) EXECUTE FUNCTION acs_private.on_followed_key()')
('trigger', 'acs.groups', 'groups_hold_types', E'CREATE TRIGGER groups_hold_types BEFORE INSERT OR UPDATE OF attributes ON acs.groups FOR EACH STATEMENT EXECUTE FUNCTION acs_private.on_types(''hold'')')
('trigger', 'acs.groups', 'ways_delete', E'CREATE TRIGGER ways_delete AFTER DELETE ON acs.groups REFERENCING OLD TABLE AS changed_rows FOR EACH STATEMENT EXECUTE FUNCTION acs_private.on_keys_change()')
('trigger', 'acs.groups', 'ways_insert', E'CREATE TRIGGER ways_insert AFTER INSERT ON acs.groups REFERENCING NEW TABLE AS changed_rows FOR EACH STATEMENT EXECUTE FUNCTION acs_private.on_keys_change()')
('trigger', 'acs.groups', 'ways_rekey', E'CREATE TRIGGER ways_rekey AFTER UPDATE ON acs.groups FOR EACH ROW WHEN ((old.group_key IS DISTINCT FROM new.group_key)) EXECUTE FUNCTION acs_private.on_keys_change()')
('trigger', 'acs.items', 'acting', E'CREATE TRIGGER acting BEFORE INSERT OR DELETE OR UPDATE ON acs.items FOR EACH ROW WHEN ((current_setting(''partygraph.acting''::text, true) <> ''''::text)) EXECUTE FUNCTION acs_private.on_acting_change(''acs_private.may_change_items'')')
('trigger', 'acs.items', 'items_stand_ins', E'CREATE TRIGGER items_stand_ins AFTER INSERT ON acs.items REFERENCING NEW TABLE AS new_rows FOR EACH STATEMENT EXECUTE FUNCTION acs_private.on_stand_in_use(''%'', ''have items'', ''author_id'', ''assigned_user_id'')')
('trigger', 'acs.membership_rels', 'acting', E'CREATE TRIGGER acting BEFORE INSERT OR DELETE OR UPDATE ON acs.membership_rels FOR EACH ROW WHEN ((current_setting(''partygraph.acting''::text, true) <> ''''::text)) EXECUTE FUNCTION acs_private.on_acting_change(''acs_private.may_change_membership_rels'')')
('trigger', 'acs.membership_rels', 'acting_pass', E'CREATE TRIGGER acting_pass BEFORE INSERT OR UPDATE ON acs.membership_rels FOR EACH ROW WHEN ((current_setting(''partygraph.acting''::text, true) <> ''''::text)) EXECUTE FUNCTION acs_private.on_admission(''member_id'')')
('trigger', 'acs.membership_rels', 'followed', E'CREATE TRIGGER followed BEFORE DELETE OR UPDATE ON acs.membership_rels FOR EACH ROW WHEN (((old.rel_type = ''followed_membership''::text) AND (COALESCE(current_setting(''partygraph.following''::text, true), ''''::text) = ''''::text))) EXECUTE FUNCTION acs_private.on_gift_change(''member'', ''member_id'', ''group_id'')')
('trigger', 'acs.membership_rels', 'followed_new', E'CREATE TRIGGER followed_new BEFORE INSERT ON acs.membership_rels FOR EACH ROW WHEN (((new.rel_type = ''followed_membership''::text) AND (COALESCE(current_setting(''partygraph.following''::text, true), ''''::text) = ''''::text))) EXECUTE FUNCTION acs_private.on_gift_change(''member'', ''member_id'', ''group_id'')')
('trigger', 'acs.membership_rels', 'membership_rels_fixed', E'CREATE TRIGGER membership_rels_fixed BEFORE UPDATE ON acs.membership_rels FOR EACH ROW WHEN (((old.rel_id <> new.rel_id) OR (old.group_id <> new.group_id) OR (old.member_id <> new.member_id) OR (old.rel_type <> new.rel_type))) EXECUTE FUNCTION acs_private.on_fixed_column(''rel_id, group_id, member_id and rel_type'')')
('trigger', 'acs.membership_rels', 'membership_rels_stand_ins', E'CREATE TRIGGER membership_rels_stand_ins AFTER INSERT ON acs.membership_rels REFERENCING NEW TABLE AS new_rows FOR EACH STATEMENT EXECUTE FUNCTION acs_private.on_stand_in_use(''link'', ''be in a group'', ''member_id'')')
('trigger', 'acs.membership_rels', 'warn_insert', E'CREATE TRIGGER warn_insert AFTER INSERT ON acs.membership_rels REFERENCING NEW TABLE AS new_rows FOR EACH STATEMENT WHEN ((pg_trigger_depth() = 0)) EXECUTE FUNCTION acs_private.on_given(''the membership of group %s for party %s'')')
('trigger', 'acs.membership_rels', 'warn_update', E'CREATE TRIGGER warn_update AFTER UPDATE ON acs.membership_rels REFERENCING NEW TABLE AS new_rows FOR EACH STATEMENT WHEN ((pg_trigger_depth() = 0)) EXECUTE FUNCTION acs_private.on_given(''the membership of group %s for party %s'')')
('trigger', 'acs.membership_rels', 'zz_owners', E'CREATE TRIGGER zz_owners AFTER UPDATE ON acs.membership_rels REFERENCING OLD TABLE AS old_rows FOR EACH STATEMENT WHEN ((current_setting(''partygraph.owned''::text, true) <> ''''::text)) EXECUTE FUNCTION acs_private.on_owners_change()')
('trigger', 'acs.membership_rels', 'zz_owners_gone', E'CREATE TRIGGER zz_owners_gone AFTER DELETE ON acs.membership_rels REFERENCING OLD TABLE AS old_rows FOR EACH STATEMENT WHEN ((current_setting(''partygraph.owned''::text, true) <> ''''::text)) EXECUTE FUNCTION acs_private.on_owners_change()')
('trigger', 'acs.parties', 'acting', E'CREATE TRIGGER acting BEFORE INSERT OR DELETE OR UPDATE ON acs.parties FOR EACH ROW WHEN ((current_setting(''partygraph.acting''::text, true) <> ''''::text)) EXECUTE FUNCTION acs_private.on_acting_change(''acs_private.may_change_parties'')')
('trigger', 'acs.parties', 'last_owner', E'CREATE TRIGGER last_owner BEFORE DELETE ON acs.parties FOR EACH ROW WHEN ((old.object_type = ''user''::text)) EXECUTE FUNCTION acs_private.on_owner_deleted(''party_id'')')
('trigger', 'acs.parties', 'parties_stand_in', E'CREATE TRIGGER parties_stand_in AFTER UPDATE ON acs.parties FOR EACH ROW WHEN (((old.email IS NULL) AND (new.email IS NOT NULL))) EXECUTE FUNCTION acs_private.on_stand_in_party()')
('trigger', 'acs.permissions', 'acting', E'CREATE TRIGGER acting BEFORE INSERT OR DELETE OR UPDATE ON acs.permissions FOR EACH ROW WHEN ((current_setting(''partygraph.acting''::text, true) <> ''''::text)) EXECUTE FUNCTION acs_private.on_acting_change(''acs_private.may_change_permissions'')')
('trigger', 'acs.permissions', 'audit_delete', E'CREATE TRIGGER audit_delete AFTER DELETE ON acs.permissions REFERENCING OLD TABLE AS old_rows FOR EACH STATEMENT EXECUTE FUNCTION acs_private.on_audited_change(''grant'', ''{party_id,-,project_id,privilege}'', ''{privilege,min_rights,valid_from,valid_until,through_wall_p}'', ''{passed_walls}'')')
('trigger', 'acs.permissions', 'audit_insert', E'CREATE TRIGGER audit_insert AFTER INSERT ON acs.permissions REFERENCING NEW TABLE AS new_rows FOR EACH STATEMENT EXECUTE FUNCTION acs_private.on_audited_change(''grant'', ''{party_id,-,project_id,privilege}'', ''{privilege,min_rights,valid_from,valid_until,through_wall_p}'', ''{passed_walls}'')')
('trigger', 'acs.permissions', 'audit_update', E'CREATE TRIGGER audit_update AFTER UPDATE ON acs.permissions REFERENCING OLD TABLE AS old_rows NEW TABLE AS new_rows FOR EACH STATEMENT EXECUTE FUNCTION acs_private.on_audited_change(''grant'', ''{party_id,-,project_id,privilege}'', ''{privilege,min_rights,valid_from,valid_until,through_wall_p}'', ''{passed_walls}'')')
('trigger', 'acs.permissions', 'permissions_pass', E'CREATE TRIGGER permissions_pass BEFORE INSERT OR UPDATE ON acs.permissions FOR EACH ROW WHEN ((new.through_wall_p OR (new.passed_walls IS NOT NULL))) EXECUTE FUNCTION acs_private.on_pass()')
('trigger', 'acs.permissions', 'warn_insert', E'CREATE TRIGGER warn_insert AFTER INSERT ON acs.permissions REFERENCING NEW TABLE AS new_rows FOR EACH STATEMENT WHEN ((pg_trigger_depth() = 0)) EXECUTE FUNCTION acs_private.on_given(''the grant on project %s to party %s'')')
('trigger', 'acs.permissions', 'warn_update', E'CREATE TRIGGER warn_update AFTER UPDATE ON acs.permissions REFERENCING NEW TABLE AS new_rows FOR EACH STATEMENT WHEN ((pg_trigger_depth() = 0)) EXECUTE FUNCTION acs_private.on_given(''the grant on project %s to party %s'')')
('trigger', 'acs.permissions', 'zz_owners', E'CREATE TRIGGER zz_owners AFTER UPDATE ON acs.permissions REFERENCING OLD TABLE AS old_rows FOR EACH STATEMENT WHEN ((current_setting(''partygraph.owned''::text, true) <> ''''::text)) EXECUTE FUNCTION acs_private.on_owners_change()')
('trigger', 'acs.permissions', 'zz_owners_gone', E'CREATE TRIGGER zz_owners_gone AFTER DELETE ON acs.permissions REFERENCING OLD TABLE AS old_rows FOR EACH STATEMENT WHEN ((current_setting(''partygraph.owned''::text, true) <> ''''::text)) EXECUTE FUNCTION acs_private.on_owners_change()')
('trigger', 'acs.persons', 'acting', E'CREATE TRIGGER acting BEFORE INSERT OR DELETE OR UPDATE ON acs.persons FOR EACH ROW WHEN ((current_setting(''partygraph.acting''::text, true) <> ''''::text)) EXECUTE FUNCTION acs_private.on_acting_change(''acs_private.may_change_persons'')')
('trigger', 'acs.persons', 'followed_name', E'CREATE TRIGGER followed_name BEFORE UPDATE ON acs.persons FOR EACH ROW WHEN ((((old.first_names <> new.first_names) OR (old.last_name <> new.last_name)) AND (COALESCE(current_setting(''partygraph.following''::text, true), ''''::text) = ''''::text))) EXECUTE FUNCTION acs_private.on_gift_change(''party'', ''person_id'')')
('trigger', 'acs.privilege_hierarchy', 'acting', E'CREATE TRIGGER acting BEFORE INSERT OR DELETE OR UPDATE ON acs.privilege_hierarchy FOR EACH ROW WHEN ((current_setting(''partygraph.acting''::text, true) <> ''''::text)) EXECUTE FUNCTION acs_private.on_acting_change(''acs_private.may_change_privilege_hierarchy'')')
('trigger', 'acs.privilege_hierarchy', 'privilege_hierarchy_insert', E'CREATE TRIGGER privilege_hierarchy_insert AFTER INSERT ON acs.privilege_hierarchy REFERENCING NEW TABLE AS new_rows FOR EACH STATEMENT EXECUTE FUNCTION acs_private.on_inclusion_insert()')
('trigger', 'acs.privileges', '"0_caps"', E'CREATE TRIGGER "0_caps" AFTER DELETE ON acs.privileges FOR EACH ROW WHEN ((old.privilege !~ ''^acs:[1-9][0-9]*/''::text)) EXECUTE FUNCTION acs_private.on_cap_change()')
('trigger', 'acs.privileges', 'acting', E'CREATE TRIGGER acting BEFORE INSERT OR DELETE OR UPDATE ON acs.privileges FOR EACH ROW WHEN ((current_setting(''partygraph.acting''::text, true) <> ''''::text)) EXECUTE FUNCTION acs_private.on_acting_change(''acs_private.may_change_privileges'')')
('trigger', 'acs.privileges', 'privileges_insert', E'CREATE TRIGGER privileges_insert AFTER INSERT ON acs.privileges REFERENCING NEW TABLE AS new_rows FOR EACH STATEMENT EXECUTE FUNCTION acs_private.on_privilege_insert()')
('trigger', 'acs.privileges', 'privileges_needed', E'CREATE TRIGGER privileges_needed BEFORE DELETE ON acs.privileges FOR EACH ROW EXECUTE FUNCTION acs_private.on_needed_privilege_delete()')
('trigger', 'acs.profile_values', 'acting', E'CREATE TRIGGER acting BEFORE INSERT OR DELETE OR UPDATE ON acs.profile_values FOR EACH ROW WHEN ((current_setting(''partygraph.acting''::text, true) <> ''''::text)) EXECUTE FUNCTION acs_private.on_acting_change(''acs_private.may_change_profile_values'')')
('trigger', 'acs.profile_values', 'profile_values_stand_ins', E'CREATE TRIGGER profile_values_stand_ins AFTER INSERT ON acs.profile_values REFERENCING NEW TABLE AS new_rows FOR EACH STATEMENT EXECUTE FUNCTION acs_private.on_stand_in_use(''%'', ''have a profile'', ''user_id'')')
('trigger', 'acs.profile_values', 'profile_values_unerased', E'CREATE TRIGGER profile_values_unerased AFTER INSERT ON acs.profile_values REFERENCING NEW TABLE AS new_rows FOR EACH STATEMENT EXECUTE FUNCTION acs_private.on_details_insert(''locked'')')
('trigger', 'acs.project_shares', 'acting', E'CREATE TRIGGER acting BEFORE INSERT OR DELETE OR UPDATE ON acs.project_shares FOR EACH ROW WHEN ((current_setting(''partygraph.acting''::text, true) <> ''''::text)) EXECUTE FUNCTION acs_private.on_acting_change(''acs_private.may_change_project_shares'')')
('trigger', 'acs.project_shares', 'audit_delete', E'CREATE TRIGGER audit_delete AFTER DELETE ON acs.project_shares REFERENCING OLD TABLE AS old_rows FOR EACH STATEMENT EXECUTE FUNCTION acs_private.on_audited_change(''share'', ''{party_id,-,project_id,-}'', ''{access_level,valid_from,valid_until,through_wall_p}'', ''{passed_walls}'')')
('trigger', 'acs.project_shares', 'audit_insert', E'CREATE TRIGGER audit_insert AFTER INSERT ON acs.project_shares REFERENCING NEW TABLE AS new_rows FOR EACH STATEMENT EXECUTE FUNCTION acs_private.on_audited_change(''share'', ''{party_id,-,project_id,-}'', ''{access_level,valid_from,valid_until,through_wall_p}'', ''{passed_walls}'')')
('trigger', 'acs.project_shares', 'audit_update', E'CREATE TRIGGER audit_update AFTER UPDATE ON acs.project_shares REFERENCING OLD TABLE AS old_rows NEW TABLE AS new_rows FOR EACH STATEMENT EXECUTE FUNCTION acs_private.on_audited_change(''share'', ''{party_id,-,project_id,-}'', ''{access_level,valid_from,valid_until,through_wall_p}'', ''{passed_walls}'')')
('trigger', 'acs.project_shares', 'project_shares_pass', E'CREATE TRIGGER project_shares_pass BEFORE INSERT OR UPDATE ON acs.project_shares FOR EACH ROW WHEN ((new.through_wall_p OR (new.passed_walls IS NOT NULL))) EXECUTE FUNCTION acs_private.on_pass()')
('trigger', 'acs.project_shares', 'warn_insert', E'CREATE TRIGGER warn_insert AFTER INSERT ON acs.project_shares REFERENCING NEW TABLE AS new_rows FOR EACH STATEMENT WHEN ((pg_trigger_depth() = 0)) EXECUTE FUNCTION acs_private.on_given(''the share of project %s with party %s'')')
('trigger', 'acs.project_shares', 'warn_update', E'CREATE TRIGGER warn_update AFTER UPDATE ON acs.project_shares REFERENCING NEW TABLE AS new_rows FOR EACH STATEMENT WHEN ((pg_trigger_depth() = 0)) EXECUTE FUNCTION acs_private.on_given(''the share of project %s with party %s'')')
('trigger', 'acs.project_shares', 'zz_owners', E'CREATE TRIGGER zz_owners AFTER UPDATE ON acs.project_shares REFERENCING OLD TABLE AS old_rows FOR EACH STATEMENT WHEN ((current_setting(''partygraph.owned''::text, true) <> ''''::text)) EXECUTE FUNCTION acs_private.on_owners_change()')
('trigger', 'acs.project_shares', 'zz_owners_gone', E'CREATE TRIGGER zz_owners_gone AFTER DELETE ON acs.project_shares REFERENCING OLD TABLE AS old_rows FOR EACH STATEMENT WHEN ((current_setting(''partygraph.owned''::text, true) <> ''''::text)) EXECUTE FUNCTION acs_private.on_owners_change()')
('trigger', 'acs.projects', 'acting', E'CREATE TRIGGER acting BEFORE INSERT OR DELETE OR UPDATE ON acs.projects FOR EACH ROW WHEN ((current_setting(''partygraph.acting''::text, true) <> ''''::text)) EXECUTE FUNCTION acs_private.on_acting_change(''acs_private.may_change_projects'')')
('trigger', 'acs.projects', 'audit_delete', E'CREATE TRIGGER audit_delete AFTER DELETE ON acs.projects REFERENCING OLD TABLE AS old_rows FOR EACH STATEMENT EXECUTE FUNCTION acs_private.on_audited_change(''project'', ''{-,-,project_id,-}'', ''{kind,parent_id,inherit_p,wall_group_id,pass_privilege,caps}'', ''{project_key,project_name}'')')
('trigger', 'acs.projects', 'audit_insert', E'CREATE TRIGGER audit_insert AFTER INSERT ON acs.projects REFERENCING NEW TABLE AS new_rows FOR EACH STATEMENT EXECUTE FUNCTION acs_private.on_audited_change(''project'', ''{-,-,project_id,-}'', ''{kind,parent_id,inherit_p,wall_group_id,pass_privilege,caps}'', ''{project_key,project_name}'')')
('trigger', 'acs.projects', 'audit_update', E'CREATE TRIGGER audit_update AFTER UPDATE ON acs.projects REFERENCING OLD TABLE AS old_rows NEW TABLE AS new_rows FOR EACH STATEMENT EXECUTE FUNCTION acs_private.on_audited_change(''project'', ''{-,-,project_id,-}'', ''{kind,parent_id,inherit_p,wall_group_id,pass_privilege,caps}'', ''{project_key,project_name}'')')
('trigger', 'acs.projects', 'followed', E'CREATE TRIGGER followed BEFORE UPDATE ON acs.projects FOR EACH ROW WHEN (((old.wall_group_id <> COALESCE(new.wall_group_id, (0)::bigint)) AND (COALESCE(current_setting(''partygraph.following''::text, true), ''''::text) = ''''::text))) EXECUTE FUNCTION acs_private.on_gift_change(''wall'', ''wall_group_id'', ''project_id'')')
('trigger', 'acs.projects', 'projects_capped', E'CREATE TRIGGER projects_capped AFTER INSERT ON acs.projects FOR EACH ROW WHEN ((new.caps IS NOT NULL)) EXECUTE FUNCTION acs_private.on_cap_of_rows()')
('trigger', 'acs.projects', 'projects_caps', E'CREATE TRIGGER projects_caps BEFORE INSERT OR UPDATE OF caps ON acs.projects FOR EACH ROW WHEN ((new.caps IS NOT NULL)) EXECUTE FUNCTION acs_private.on_project_caps()')
('trigger', 'acs.projects', 'projects_gone', E'CREATE TRIGGER projects_gone AFTER DELETE ON acs.projects FOR EACH ROW EXECUTE FUNCTION acs_private.on_project_parted()')
('trigger', 'acs.projects', 'projects_parted', E'CREATE TRIGGER projects_parted AFTER UPDATE ON acs.projects FOR EACH ROW WHEN (((old.parent_id IS DISTINCT FROM new.parent_id) OR (old.project_key IS DISTINCT FROM new.project_key))) EXECUTE FUNCTION acs_private.on_project_parted()')
('trigger', 'acs.projects', 'projects_recapped', E'CREATE TRIGGER projects_recapped AFTER UPDATE ON acs.projects FOR EACH ROW WHEN ((new.caps IS DISTINCT FROM old.caps)) EXECUTE FUNCTION acs_private.on_cap_of_rows()')
('trigger', 'acs.projects', 'projects_wall', E'CREATE TRIGGER projects_wall BEFORE INSERT OR UPDATE ON acs.projects FOR EACH ROW WHEN (((new.wall_group_id IS NOT NULL) OR (new.wall_mark IS NOT NULL))) EXECUTE FUNCTION acs_private.on_wall()')
('trigger', 'acs.projects', 'row_ancestors_update', E'CREATE TRIGGER row_ancestors_update AFTER UPDATE ON acs.projects REFERENCING OLD TABLE AS old_rows NEW TABLE AS new_rows FOR EACH STATEMENT EXECUTE FUNCTION acs_private.on_ancestor_change()')
('trigger', 'acs.projects', 'trial', E'CREATE TRIGGER trial AFTER UPDATE OF caps ON acs.projects FOR EACH ROW WHEN ((current_setting(''partygraph.trial''::text, true) <> ''''::text)) EXECUTE FUNCTION acs_private.on_trial_write(''0'', ''project_id'', ''0'', ''caps'')')
('trigger', 'acs.projects', 'ways_delete', E'CREATE TRIGGER ways_delete AFTER DELETE ON acs.projects REFERENCING OLD TABLE AS changed_rows FOR EACH STATEMENT EXECUTE FUNCTION acs_private.on_keys_change()')
('trigger', 'acs.projects', 'ways_insert', E'CREATE TRIGGER ways_insert AFTER INSERT ON acs.projects REFERENCING NEW TABLE AS changed_rows FOR EACH STATEMENT EXECUTE FUNCTION acs_private.on_keys_change()')
('trigger', 'acs.projects', 'ways_rekey', E'CREATE TRIGGER ways_rekey AFTER UPDATE ON acs.projects FOR EACH ROW WHEN ((old.project_key <> new.project_key)) EXECUTE FUNCTION acs_private.on_keys_change()')
('trigger', 'acs.projects', 'zz_first_owner', E'CREATE TRIGGER zz_first_owner AFTER INSERT ON acs.projects REFERENCING NEW TABLE AS new_rows FOR EACH STATEMENT WHEN ((current_setting(''partygraph.acting''::text, true) <> ''''::text)) EXECUTE FUNCTION acs_private.on_private_project()')
('trigger', 'acs.projects', 'zz_owners', E'CREATE TRIGGER zz_owners AFTER UPDATE ON acs.projects REFERENCING OLD TABLE AS old_rows FOR EACH STATEMENT WHEN ((current_setting(''partygraph.owned''::text, true) <> ''''::text)) EXECUTE FUNCTION acs_private.on_owners_change()')
('trigger', 'acs.projects', 'zz_owners_gone', E'CREATE TRIGGER zz_owners_gone AFTER DELETE ON acs.projects REFERENCING OLD TABLE AS old_rows FOR EACH STATEMENT WHEN ((current_setting(''partygraph.owned''::text, true) <> ''''::text)) EXECUTE FUNCTION acs_private.on_owners_change()')
('trigger', 'acs.rel_types', 'rel_types_hold', E'CREATE TRIGGER rel_types_hold BEFORE INSERT ON acs.rel_types FOR EACH STATEMENT EXECUTE FUNCTION acs_private.on_types(''hold'')')
('trigger', 'acs.rel_types', 'rel_types_seize', E'CREATE TRIGGER rel_types_seize BEFORE DELETE ON acs.rel_types FOR EACH STATEMENT EXECUTE FUNCTION acs_private.on_types(''seize'')')
('trigger', 'acs.revisions', 'acting', E'CREATE TRIGGER acting BEFORE INSERT OR DELETE OR UPDATE ON acs.revisions FOR EACH ROW WHEN ((current_setting(''partygraph.acting''::text, true) <> ''''::text)) EXECUTE FUNCTION acs_private.on_acting_change(''acs_private.may_change_revisions'')')
('trigger', 'acs.revisions', 'revisions_stand_ins', E'CREATE TRIGGER revisions_stand_ins AFTER INSERT ON acs.revisions REFERENCING NEW TABLE AS new_rows FOR EACH STATEMENT EXECUTE FUNCTION acs_private.on_stand_in_use(''%'', ''have items'', ''actor_id'', ''user_id'')')
('trigger', 'acs.user_identities', 'followed', E'CREATE TRIGGER followed BEFORE DELETE ON acs.user_identities FOR EACH ROW WHEN ((true AND (COALESCE(current_setting(''partygraph.following''::text, true), ''''::text) = ''''::text))) EXECUTE FUNCTION acs_private.on_gift_change(''party'', ''user_id'')')
('trigger', 'acs.user_identities', 'user_identities_insert', E'CREATE TRIGGER user_identities_insert AFTER INSERT ON acs.user_identities REFERENCING NEW TABLE AS new_rows FOR EACH STATEMENT EXECUTE FUNCTION acs_private.on_details_insert()')
('trigger', 'acs.user_identities', 'user_identities_stand_ins', E'CREATE TRIGGER user_identities_stand_ins AFTER INSERT ON acs.user_identities REFERENCING NEW TABLE AS new_rows FOR EACH STATEMENT EXECUTE FUNCTION acs_private.on_stand_in_use(''%'', ''have an identity'', ''user_id'')')
('trigger', 'acs.user_identities', 'ways_delete', E'CREATE TRIGGER ways_delete AFTER DELETE ON acs.user_identities REFERENCING OLD TABLE AS changed_rows FOR EACH STATEMENT EXECUTE FUNCTION acs_private.on_keys_change()')
('trigger', 'acs.user_identities', 'ways_insert', E'CREATE TRIGGER ways_insert AFTER INSERT ON acs.user_identities REFERENCING NEW TABLE AS changed_rows FOR EACH STATEMENT EXECUTE FUNCTION acs_private.on_keys_change()')
('trigger', 'acs.user_preferences', 'acting', E'CREATE TRIGGER acting BEFORE INSERT OR DELETE OR UPDATE ON acs.user_preferences FOR EACH ROW WHEN ((current_setting(''partygraph.acting''::text, true) <> ''''::text)) EXECUTE FUNCTION acs_private.on_acting_change(''acs_private.may_change_user_preferences'')')
('trigger', 'acs.user_profiles', 'acting', E'CREATE TRIGGER acting BEFORE INSERT OR DELETE OR UPDATE ON acs.user_profiles FOR EACH ROW WHEN ((current_setting(''partygraph.acting''::text, true) <> ''''::text)) EXECUTE FUNCTION acs_private.on_acting_change(''acs_private.may_change_user_profiles'')')
('trigger', 'acs.user_profiles', 'user_profiles_stand_ins', E'CREATE TRIGGER user_profiles_stand_ins AFTER INSERT ON acs.user_profiles REFERENCING NEW TABLE AS new_rows FOR EACH STATEMENT EXECUTE FUNCTION acs_private.on_stand_in_use(''%'', ''have a profile'', ''user_id'')')
('trigger', 'acs.user_profiles', 'user_profiles_unerased', E'CREATE TRIGGER user_profiles_unerased AFTER INSERT ON acs.user_profiles REFERENCING NEW TABLE AS new_rows FOR EACH STATEMENT EXECUTE FUNCTION acs_private.on_details_insert(''locked'')')
('trigger', 'acs.user_roles', 'user_roles_stand_ins', E'CREATE TRIGGER user_roles_stand_ins AFTER INSERT ON acs.user_roles REFERENCING NEW TABLE AS new_rows FOR EACH STATEMENT EXECUTE FUNCTION acs_private.on_stand_in_use(''%'', ''have a role'', ''user_id'')')
('trigger', 'acs.user_statuses', 'user_statuses_stand_ins', E'CREATE TRIGGER user_statuses_stand_ins AFTER INSERT ON acs.user_statuses REFERENCING NEW TABLE AS new_rows FOR EACH STATEMENT EXECUTE FUNCTION acs_private.on_stand_in_use(''%'', ''have a status'', ''user_id'')')
('trigger', 'acs.users', 'acting', E'CREATE TRIGGER acting BEFORE INSERT OR DELETE OR UPDATE ON acs.users FOR EACH ROW WHEN ((current_setting(''partygraph.acting''::text, true) <> ''''::text)) EXECUTE FUNCTION acs_private.on_acting_change(''acs_private.may_change_users'')')
('trigger', 'acs.users', 'audit_delete', E'CREATE TRIGGER audit_delete AFTER DELETE ON acs.users REFERENCING OLD TABLE AS old_rows FOR EACH STATEMENT EXECUTE FUNCTION acs_private.on_audited_change(''user'', ''{user_id,-,-,-}'', ''{user_state,email_verified_p,password_changed_at,erased_at,service_p,stand_in,stand_in_until,made_by}'', ''{external_id}'')')
('trigger', 'acs.users', 'audit_insert', E'CREATE TRIGGER audit_insert AFTER INSERT ON acs.users REFERENCING NEW TABLE AS new_rows FOR EACH STATEMENT EXECUTE FUNCTION acs_private.on_audited_change(''user'', ''{user_id,-,-,-}'', ''{user_state,email_verified_p,password_changed_at,erased_at,service_p,stand_in,stand_in_until,made_by}'', ''{external_id}'')')
('trigger', 'acs.users', 'audit_update', E'CREATE TRIGGER audit_update AFTER UPDATE ON acs.users REFERENCING OLD TABLE AS old_rows NEW TABLE AS new_rows FOR EACH STATEMENT EXECUTE FUNCTION acs_private.on_audited_change(''user'', ''{user_id,-,-,-}'', ''{user_state,email_verified_p,password_changed_at,erased_at,service_p,stand_in,stand_in_until,made_by}'', ''{external_id}'')')
('trigger', 'acs.users', 'last_owner', E'CREATE TRIGGER last_owner BEFORE DELETE ON acs.users FOR EACH ROW EXECUTE FUNCTION acs_private.on_owner_deleted(''user_id'')')
('trigger', 'acs.users', 'last_owner_closing', E'CREATE TRIGGER last_owner_closing BEFORE UPDATE ON acs.users FOR EACH ROW WHEN (((new.user_state = ''deleted''::text) AND (old.user_state <> ''deleted''::text))) EXECUTE FUNCTION acs_private.on_owner_deleted(''user_id'')')
('trigger', 'acs.users', 'users_maker_delete', E'CREATE TRIGGER users_maker_delete AFTER DELETE ON acs.users REFERENCING OLD TABLE AS changed_rows FOR EACH STATEMENT EXECUTE FUNCTION acs_private.on_maker_gone()')
('trigger', 'acs.users', 'users_maker_update', E'CREATE TRIGGER users_maker_update AFTER UPDATE ON acs.users REFERENCING NEW TABLE AS changed_rows FOR EACH STATEMENT EXECUTE FUNCTION acs_private.on_maker_gone()')
('trigger', 'acs.users', 'users_reopened', E'CREATE TRIGGER users_reopened BEFORE UPDATE ON acs.users FOR EACH ROW WHEN (((old.user_state <> ''authorized''::text) AND (new.user_state = ''authorized''::text) AND (COALESCE(current_setting(''partygraph.following''::text, true), ''''::text) = ''''::text))) EXECUTE FUNCTION acs_private.on_gift_change(''party'', ''user_id'')')
('trigger', 'acs.users', 'users_service_fixed', E'CREATE TRIGGER users_service_fixed BEFORE UPDATE ON acs.users FOR EACH ROW WHEN (((old.service_p IS DISTINCT FROM new.service_p) OR (old.stand_in IS DISTINCT FROM new.stand_in))) EXECUTE FUNCTION acs_private.on_fixed_column(''service_p and stand_in'')')
('trigger', 'acs.users', 'users_stand_in_delete', E'CREATE TRIGGER users_stand_in_delete AFTER DELETE ON acs.users FOR EACH ROW WHEN ((old.stand_in IS NOT NULL)) EXECUTE FUNCTION acs_private.on_stand_in_party()')
('trigger', 'acs.users', 'users_stand_in_insert', E'CREATE TRIGGER users_stand_in_insert AFTER INSERT ON acs.users FOR EACH ROW WHEN ((new.stand_in IS NOT NULL)) EXECUTE FUNCTION acs_private.on_stand_in_party()')
('trigger', 'acs.users', 'zz_owners', E'CREATE TRIGGER zz_owners AFTER UPDATE ON acs.users REFERENCING OLD TABLE AS old_rows FOR EACH STATEMENT WHEN ((current_setting(''partygraph.owned''::text, true) <> ''''::text)) EXECUTE FUNCTION acs_private.on_owners_change()')
('trigger', 'acs.users', 'zz_owners_gone', E'CREATE TRIGGER zz_owners_gone AFTER DELETE ON acs.users REFERENCING OLD TABLE AS old_rows FOR EACH STATEMENT WHEN ((current_setting(''partygraph.owned''::text, true) <> ''''::text)) EXECUTE FUNCTION acs_private.on_owners_change()')
('trigger', 'acs_private.audit_entries', 'audit_entries_fixed', E'CREATE TRIGGER audit_entries_fixed BEFORE UPDATE ON acs_private.audit_entries FOR EACH STATEMENT WHEN ((acs_private.setting(''erasing''::text) <> ''names''::text)) EXECUTE FUNCTION acs_private.on_fixed_column(''an entry'')')
('trigger', 'acs_private.followed_facts', 'acting', E'CREATE TRIGGER acting BEFORE INSERT OR DELETE OR UPDATE ON acs_private.followed_facts FOR EACH ROW WHEN ((current_setting(''partygraph.acting''::text, true) <> ''''::text)) EXECUTE FUNCTION acs_private.on_acting_change()')
('trigger', 'acs_private.followed_facts', 'zz_acting', E'CREATE TRIGGER zz_acting AFTER INSERT OR DELETE OR UPDATE ON acs_private.followed_facts FOR EACH STATEMENT WHEN ((current_setting(''partygraph.administering''::text, true) <> ''''::text)) EXECUTE FUNCTION acs_private.on_acting_statement()')
('trigger', 'acs_private.followed_grants', 'audit_delete', E'CREATE TRIGGER audit_delete AFTER DELETE ON acs_private.followed_grants REFERENCING OLD TABLE AS old_rows FOR EACH STATEMENT EXECUTE FUNCTION acs_private.on_audited_change(''grant'', ''{party_id,-,project_id,privilege}'', ''{privilege,valid_until,through_wall_p}'', ''{}'')')
('trigger', 'acs_private.followed_grants', 'audit_insert', E'CREATE TRIGGER audit_insert AFTER INSERT ON acs_private.followed_grants REFERENCING NEW TABLE AS new_rows FOR EACH STATEMENT EXECUTE FUNCTION acs_private.on_audited_change(''grant'', ''{party_id,-,project_id,privilege}'', ''{privilege,valid_until,through_wall_p}'', ''{}'')')
('trigger', 'acs_private.followed_grants', 'audit_update', E'CREATE TRIGGER audit_update AFTER UPDATE ON acs_private.followed_grants REFERENCING OLD TABLE AS old_rows NEW TABLE AS new_rows FOR EACH STATEMENT EXECUTE FUNCTION acs_private.on_audited_change(''grant'', ''{party_id,-,project_id,privilege}'', ''{privilege,valid_until,through_wall_p}'', ''{}'')')
('trigger', 'acs_private.followed_grants', 'followed', E'CREATE TRIGGER followed BEFORE DELETE ON acs_private.followed_grants FOR EACH ROW WHEN ((true AND (COALESCE(current_setting(''partygraph.following''::text, true), ''''::text) = ''''::text))) EXECUTE FUNCTION acs_private.on_gift_change(''grant'', ''party_id'', ''project_id'')')
('trigger', 'acs_private.followed_grants', 'followed_grants_delete', E'CREATE TRIGGER followed_grants_delete AFTER DELETE ON acs_private.followed_grants REFERENCING OLD TABLE AS changed_rows FOR EACH STATEMENT EXECUTE FUNCTION acs_private.on_grant_change()')
('trigger', 'acs_private.followed_grants', 'followed_grants_insert', E'CREATE TRIGGER followed_grants_insert AFTER INSERT ON acs_private.followed_grants REFERENCING NEW TABLE AS changed_rows FOR EACH STATEMENT EXECUTE FUNCTION acs_private.on_grant_change()')
('trigger', 'acs_private.followed_grants', 'followed_grants_update', E'CREATE TRIGGER followed_grants_update AFTER UPDATE ON acs_private.followed_grants REFERENCING NEW TABLE AS changed_rows FOR EACH STATEMENT EXECUTE FUNCTION acs_private.on_grant_change()')
('trigger', 'acs_private.grant_index', 'grant_index_links', E'CREATE TRIGGER grant_index_links AFTER INSERT ON acs_private.grant_index REFERENCING NEW TABLE AS new_rows FOR EACH STATEMENT EXECUTE FUNCTION acs_private.on_link_managing()')
('trigger', 'acs_private.login_attempts', 'acting', E'CREATE TRIGGER acting BEFORE INSERT OR DELETE OR UPDATE ON acs_private.login_attempts FOR EACH ROW WHEN ((current_setting(''partygraph.acting''::text, true) <> ''''::text)) EXECUTE FUNCTION acs_private.on_acting_change(''acs_private.may_change_login_attempts'')')
('trigger', 'acs_private.notes', 'notes_followed', E'CREATE CONSTRAINT TRIGGER notes_followed AFTER INSERT ON acs_private.notes DEFERRABLE INITIALLY DEFERRED FOR EACH ROW WHEN ((new.topic = ANY (ARRAY[''followed''::text, ''owned''::text]))) EXECUTE FUNCTION acs_private.on_rows_settled()')
('trigger', 'acs_private.notes', 'notes_forgotten', E'CREATE CONSTRAINT TRIGGER notes_forgotten AFTER INSERT ON acs_private.notes DEFERRABLE INITIALLY DEFERRED FOR EACH ROW EXECUTE FUNCTION acs_private.on_note_end()')
('trigger', 'acs_private.privilege_closure', 'privilege_closure_links', E'CREATE TRIGGER privilege_closure_links AFTER INSERT ON acs_private.privilege_closure FOR EACH ROW WHEN ((new.included = ''maintainer''::text)) EXECUTE FUNCTION acs_private.on_link_privilege_widened()')
('trigger', 'acs_private.recorded_ways', 'acting', E'CREATE TRIGGER acting BEFORE INSERT OR DELETE OR UPDATE ON acs_private.recorded_ways FOR EACH ROW WHEN ((current_setting(''partygraph.acting''::text, true) <> ''''::text)) EXECUTE FUNCTION acs_private.on_acting_change()')
('trigger', 'acs_private.recorded_ways', 'zz_acting', E'CREATE TRIGGER zz_acting AFTER INSERT OR DELETE OR UPDATE ON acs_private.recorded_ways FOR EACH STATEMENT WHEN ((current_setting(''partygraph.administering''::text, true) <> ''''::text)) EXECUTE FUNCTION acs_private.on_acting_statement()')
('trigger', 'acs_private.row_ancestors', 'row_ancestors_above', E'CREATE CONSTRAINT TRIGGER row_ancestors_above AFTER INSERT OR UPDATE ON acs_private.row_ancestors DEFERRABLE INITIALLY DEFERRED FOR EACH ROW WHEN ((new.named <> ''[]''::jsonb)) EXECUTE FUNCTION acs_private.on_row_ancestors()')
('trigger', 'acs_private.secrets', 'acting', E'CREATE TRIGGER acting BEFORE INSERT OR DELETE OR UPDATE ON acs_private.secrets FOR EACH ROW WHEN ((current_setting(''partygraph.acting''::text, true) <> ''''::text)) EXECUTE FUNCTION acs_private.on_acting_change(''acs_private.may_change_secrets'')')
('trigger', 'acs_private.tokens', 'acting', E'CREATE TRIGGER acting BEFORE INSERT OR DELETE OR UPDATE ON acs_private.tokens FOR EACH ROW WHEN ((current_setting(''partygraph.acting''::text, true) <> ''''::text)) EXECUTE FUNCTION acs_private.on_acting_change(''acs_private.may_change_tokens'')')
('trigger', 'acs_private.waiting_projects', 'ways_resume', E'CREATE TRIGGER ways_resume AFTER DELETE ON acs_private.waiting_projects FOR EACH STATEMENT WHEN ((current_setting(''partygraph.postponed''::text, true) <> ''''::text)) EXECUTE FUNCTION acs_private.on_rows_settled()')
('type', 'acs_private.gift', '', E'c')
('type', 'acs_private.row_facts', '', E'c')
('view', 'acs.access_review', '', E'CREATE OR REPLACE VIEW acs.access_review AS SELECT r.user_id,\n    r.kind,\n    r.object_id,\n    r.project_kind,\n    r.object_key,\n    r.object_name,\n    r.access,\n    LEAST(r.valid_until, NULLIF(p.active_until, ''infinity''::timestamp with time zone)) AS valid_until,\n    r.why\n   FROM acs_private.access_reasons r,\n    LATERAL ( SELECT p_1.user_id,\n            p_1.active_from,\n            p_1.active_until,\n            p_1.link_p\n           FROM acs_private.active_periods p_1\n          WHERE (p_1.user_id = r.user_id)\n         OFFSET 0) p\n  WHERE COALESCE((tstzrange(p.active_from, p.active_until) @> ( SELECT clock_timestamp() AS clock_timestamp)), false);')
('view', 'acs.authorized_privileges', '', E'CREATE OR REPLACE VIEW acs.authorized_privileges AS SELECT user_id,\n    project_id,\n    privilege\n   FROM acs_private.project_privileges g\n  GROUP BY user_id, project_id, privilege;')
('view', 'acs.authorized_projects', '', E'CREATE OR REPLACE VIEW acs.authorized_projects AS SELECT user_id,\n    project_id,\n    max(kept_level) AS access_level\n   FROM acs_private.project_grants g\n  GROUP BY user_id, project_id\n HAVING (max(kept_level) IS NOT NULL);')
('view', 'acs.current_items', '', E'CREATE OR REPLACE VIEW acs.current_items WITH (security_barrier=true) AS SELECT item_id,\n    rights\n   FROM acs_private.item_grants g\n  WHERE (user_id = ( SELECT acs.current_user_id() AS current_user_id\n          WHERE acs.row_admits_p(''{}''::text[], ''{}''::text[])));')
('view', 'acs.findings', '', E'CREATE OR REPLACE VIEW acs.findings AS SELECT ''objects''::text AS area,\n    d.severity,\n        CASE\n            WHEN (d.kind = ''routine''::text) THEN ((''function ''::text || d.home) || d.name)\n            WHEN (d.kind = ''row''::text) THEN rtrim(format(''built-in row of %s %s''::text, d.home, d.name))\n            ELSE concat_ws('' ''::text, d.kind, (NULLIF(d.name, ''''::text) || '' of''::text), d.home)\n        END AS subject,\n        CASE d.state\n            WHEN ''extra''::text THEN ''was not installed by partygraph''::text\n            WHEN ''altered''::text THEN ''is not as it was installed''::text\n            WHEN ''unverified''::text THEN ''is worded differently, and can be compared only where a copy can be made''::text\n            ELSE (''is ''::text || d.state)\n        END AS problem,\n        CASE\n            WHEN ((d.repair IS NOT NULL) OR ((d.kind = ''routine''::text) AND (d.state = ANY (ARRAY[''missing''::text, ''altered''::text])))) THEN ''Run: partygraph check --repair''::text\n            WHEN (d.severity = ''fault''::text) THEN ''Put that right by hand, or restore a backup. --json has the definitions.''::text\n            ELSE NULL::text\n        END AS hint,\n    d.repair,\n    ((to_jsonb(d.*) - ''severity''::text) - ''repair''::text) AS detail\n   FROM acs_private.damage() d(severity, state, kind, home, name, definition, found, repair)\nUNION ALL\n SELECT ''indexes''::text AS area,\n    ''fault''::text AS severity,\n    i.index_name AS subject,\n    format(''has a row that differs (%s)''::text, i.problem) AS problem,\n        CASE i.problem\n            WHEN ''cycle''::text THEN ''Delete one link of the cycle.''::text\n            WHEN ''stray role''::text THEN ''Delete the role, or its grant or inclusion outside its project.''::text\n            ELSE NULL::text\n        END AS hint,\n        CASE\n            WHEN (i.problem = ANY (ARRAY[''missing''::text, ''extra''::text])) THEN ''select acs.rebuild_indexes()''::text\n            ELSE NULL::text\n        END AS repair,\n    to_jsonb(i.*) AS detail\n   FROM acs.check_indexes() i(index_name, problem, entry)\nUNION ALL\n SELECT ''public''::text AS area,\n    ''fault''::text AS severity,\n    o.object_name AS subject,\n    ''is open to PUBLIC''::text AS problem,\n    NULL::text AS hint,\n    ''select acs_private.strip(''''public'''')''::text AS repair,\n    NULL::jsonb AS detail\n   FROM acs_private.open_to_public o\nUNION ALL\n SELECT ''policies''::text AS area,\n    ''fault''::text AS severity,\n    (g.table_name)::text AS subject,\n    g.problem,\n    NULL::text AS hint,\n    NULL::text AS repair,\n    NULL::jsonb AS detail\n   FROM acs.protection_gaps g\nUNION ALL\n SELECT ''other''::text AS area,\n    f.severity,\n    f.subject,\n    f.problem,\n    f.hint,\n    f.repair,\n    NULL::jsonb AS detail\n   FROM acs_private.findings f;')
('view', 'acs.followed_map', '', E'CREATE OR REPLACE VIEW acs.followed_map AS SELECT w.label AS table_name,\n    g.sort AS kind,\n    f.party_id,\n    f.object_id,\n        CASE g.sort\n            WHEN ''grant''::text THEN g.name\n            ELSE NULL::text\n        END AS privilege\n   FROM acs_private.followed_facts f,\n    LATERAL unnest(f.gifts) g(way, sort, name, first_names, pass_p, rights, valid_until, times),\n    acs_private.ways w\n  WHERE ((w.way = g.way) AND (g.times > 0) AND (f.party_id IS NOT NULL) AND (NOT (w.rule ? ''editable_p''::text)));')
('view', 'acs.followed_tables', '', E'CREATE OR REPLACE VIEW acs.followed_tables AS SELECT target AS table_name,\n    (rule ->> ''function''::text) AS function_name,\n    (rule - ''{way,function}''::text[]) AS arguments,\n    gaps,\n    identity AS way\n   FROM acs_private.ways w\n  WHERE (target IS NOT NULL);')
('view', 'acs.model', '', E'CREATE OR REPLACE VIEW acs.model AS SELECT ''privileges''::text AS section,\n    h.privilege AS name,\n    NULL::text AS function_name,\n    h.children AS definition,\n    ''{}''::text[] AS gaps,\n    false AS altered_p,\n    NULL::regclass AS table_name,\n    ''''::text AS way\n   FROM ( SELECT p.privilege,\n            (l.level_name IS NOT NULL) AS level_p,\n            to_jsonb(ARRAY( SELECT h_1.child_privilege\n                   FROM (acs.privilege_hierarchy h_1\n                     LEFT JOIN acs.access_levels c ON ((c.level_name = h_1.child_privilege)))\n                  WHERE ((h_1.privilege = p.privilege) AND ((c.access_level = (l.access_level - 10)) IS NOT TRUE))\n                  ORDER BY (h_1.child_privilege COLLATE "C"))) AS children\n           FROM (acs.privileges p\n             LEFT JOIN acs.access_levels l ON ((l.level_name = p.privilege)))\n          WHERE ((p.privilege COLLATE "C") !~ ''^acs:[1-9][0-9]*/''::text)) h\n  WHERE (NOT (h.level_p AND (h.children = ''[]''::jsonb)))\nUNION ALL\n SELECT ''caps''::text AS section,\n    k.cap AS name,\n    NULL::text AS function_name,\n    jsonb_strip_nulls(jsonb_build_object(''at_most'', k.at_most, ''unless'', k.unless, ''set_privilege'', NULLIF(k.set_privilege, ''owner''::text))) AS definition,\n    ''{}''::text[] AS gaps,\n    false AS altered_p,\n    NULL::regclass AS table_name,\n    ''''::text AS way\n   FROM acs.caps k\nUNION ALL\n SELECT ''tables''::text AS section,\n    (concat(((NULLIF(n.nspname, ''public''::name))::text || ''.''::text), c.relname) COLLATE "default") AS name,\n    t.function_name,\n    t.arguments AS definition,\n    t.gaps,\n    t.altered_p,\n    t.table_name,\n    t.way\n   FROM ((( SELECT p.table_name,\n            p.function_name,\n            p.arguments,\n            (g.gaps || ARRAY( SELECT ''an earlier version wrote its policies''::text\n                  WHERE p.outdated_p)) AS "?column?",\n            g.altered_p,\n            ''''::text AS "?column?"\n           FROM acs_private.protect_calls p,\n            LATERAL ( SELECT COALESCE(array_agg(DISTINCT g_1.problem), ''{}''::text[]) AS gaps,\n                    COALESCE(bool_or(((NOT g_1.mendable_p) AND (g_1.problem ~~ ''%been altered''::text))), false) AS altered_p\n                   FROM (unnest(acs.table_family(p.table_name)) f(oid)\n                     JOIN acs_private.protected_oids o ON ((o.table_oid = (f.oid)::oid))),\n                    LATERAL acs_private.table_gaps((o.table_oid)::regclass) g_1(table_name, problem, mendable_p)\n                  WHERE (g_1.mendable_p IS NOT NULL)) g\n        UNION ALL\n         SELECT f.table_name,\n            f.function_name,\n            f.arguments,\n            f.gaps,\n            false,\n            f.way\n           FROM acs.followed_tables f) t(table_name, function_name, arguments, gaps, altered_p, way)\n     JOIN pg_class c ON (((c.oid = (t.table_name)::oid) AND (c.relpersistence <> ''t''::"char"))))\n     JOIN pg_namespace n ON ((n.oid = c.relnamespace)));')
('view', 'acs.ownerless_projects', '', E'CREATE OR REPLACE VIEW acs.ownerless_projects AS SELECT project_id,\n    kind,\n    project_key,\n    project_name,\n    parent_id,\n    inherit_p,\n    wall_group_id\n   FROM acs.projects p\n  WHERE (NOT (EXISTS ( SELECT\n           FROM acs_private.project_grants g\n          WHERE ((g.project_id = p.project_id) AND (g.access_level = 50))\n         OFFSET 0)));')
('view', 'acs.project_grant_map', '', E'CREATE OR REPLACE VIEW acs.project_grant_map AS SELECT c.project_id,\n    g.source_id,\n    g.party_id,\n    g.privilege,\n    g.access_level,\n    g.share_p,\n    g.min_rights,\n    lower(g.period) AS valid_from,\n    upper(g.period) AS valid_until,\n    COALESCE(c.wall_ids, ''{}''::bigint[]) AS wall_group_ids,\n    (g.passed_walls IS NOT NULL) AS through_wall_p,\n    ARRAY( SELECT w.group_id\n           FROM acs_private.project_walls w\n          WHERE ((g.passed_walls IS NOT NULL) AND (w.project_id = g.source_id) AND (w.mark = ANY (g.passed_walls)))) AS passed_group_ids,\n    (g.giver > 0) AS followed_p\n   FROM (acs_private.grants g\n     JOIN acs_private.project_closure c ON ((c.source_id = g.source_id)));')
('view', 'acs.protected_tables', '', E'CREATE OR REPLACE VIEW acs.protected_tables AS SELECT (table_oid)::regclass AS table_name,\n    acs_private.protection_rule((table_oid)::regclass) AS rule,\n    (EXISTS ( SELECT\n           FROM acs_private.outdated_tables t\n          WHERE (t.table_oid = o.table_oid)\n         OFFSET 0)) AS outdated_p,\n    ARRAY( SELECT format(''%s is not fully protected: %s''::text, g.table_name, g.problem) AS format\n           FROM acs_private.table_gaps((o.table_oid)::regclass) g(table_name, problem, mendable_p)) AS gaps,\n    acs_private.present_seal((table_oid)::regclass) AS seal\n   FROM acs_private.protected_oids o;')
('view', 'acs_private.access_reasons', '', E'CREATE OR REPLACE VIEW acs_private.access_reasons AS SELECT r.user_id,\n    ''group''::text AS kind,\n    r.group_id AS object_id,\n    NULL::text AS project_kind,\n    COALESCE(g.group_key, (''group:''::text || g.group_id)) AS object_key,\n    g.group_name AS object_name,\n        CASE r.rights\n            WHEN 2 THEN ''moderator''::text\n            ELSE ''contributor''::text\n        END AS access,\n    r.valid_until,\n    r.why\n   FROM ( SELECT DISTINCT ON (r_1.user_id, r_1.group_id) r_1.user_id,\n            r_1.group_id,\n            r_1.rights,\n            r_1.nested_p,\n            r_1.valid_until,\n            r_1.why\n           FROM acs_private.membership_reasons r_1\n          ORDER BY r_1.user_id, r_1.group_id, r_1.rights DESC, r_1.valid_until DESC, r_1.nested_p, r_1.why) r,\n    LATERAL ( SELECT g_1.group_id,\n            g_1.group_name,\n            g_1.group_key,\n            g_1.group_type,\n            g_1.join_policy,\n            g_1.keep_moderator_p,\n            g_1.attributes,\n            g_1.govern_p\n           FROM acs.groups g_1\n          WHERE (g_1.group_id = r.group_id)\n         OFFSET 0) g\nUNION ALL\n SELECT r.user_id,\n    ''project''::text AS kind,\n    r.project_id AS object_id,\n    p.kind AS project_kind,\n    p.project_key AS object_key,\n    p.project_name AS object_name,\n    r.privilege AS access,\n    r.valid_until,\n    r.why\n   FROM ( SELECT DISTINCT ON (r_1.user_id, r_1.project_id,\n                CASE\n                    WHEN (NOT r_1.level_p) THEN r_1.privilege\n                    ELSE NULL::text\n                END) r_1.user_id,\n            r_1.project_id,\n            r_1.privilege,\n            r_1.access_level,\n            r_1.level_p,\n            r_1.inherited_p,\n            r_1.nested_p,\n            r_1.valid_until,\n            r_1.why\n           FROM acs_private.project_reasons r_1\n          ORDER BY r_1.user_id, r_1.project_id,\n                CASE\n                    WHEN (NOT r_1.level_p) THEN r_1.privilege\n                    ELSE NULL::text\n                END, r_1.access_level DESC, r_1.valid_until DESC, r_1.inherited_p, r_1.nested_p, r_1.why) r,\n    LATERAL ( SELECT p_1.project_id,\n            p_1.kind,\n            p_1.project_key,\n            p_1.project_name,\n            p_1.creation_date,\n            p_1.creation_user,\n            p_1.creation_ip,\n            p_1.parent_id,\n            p_1.inherit_p,\n            p_1.wall_group_id,\n            p_1.wall_mark,\n            p_1.pass_privilege,\n            p_1.caps\n           FROM acs.projects p_1\n          WHERE (p_1.project_id = r.project_id)\n         OFFSET 0) p\nUNION ALL\n SELECT a.user_id,\n    ''role''::text AS kind,\n    a.role_id AS object_id,\n    NULL::text AS project_kind,\n    r.role_name AS object_key,\n    NULL::text AS object_name,\n    ''holder''::text AS access,\n    a.valid_until,\n    ''assigned to the user''::text AS why\n   FROM (acs.user_roles a\n     JOIN acs.roles r ON ((r.role_id = a.role_id)))\n  WHERE COALESCE((tstzrange(a.valid_from, a.valid_until) @> ( SELECT clock_timestamp() AS clock_timestamp)), false);')
('view', 'acs_private.acting_rules', '', E'CREATE OR REPLACE VIEW acs_private.acting_rules AS SELECT column1 AS table_name,\n    column2 AS rule\n   FROM (VALUES (''acs.parties''::text,''acs_private.may_change_parties''::text), (''acs.persons''::text,''acs_private.may_change_persons''::text), (''acs.users''::text,''acs_private.may_change_users''::text), (''acs.user_preferences''::text,''acs_private.may_change_user_preferences''::text), (''acs_private.secrets''::text,''acs_private.may_change_secrets''::text), (''acs_private.tokens''::text,''acs_private.may_change_tokens''::text), (''acs_private.login_attempts''::text,''acs_private.may_change_login_attempts''::text), (''acs.user_profiles''::text,''acs_private.may_change_user_profiles''::text), (''acs.profile_values''::text,''acs_private.may_change_profile_values''::text), (''acs.membership_rels''::text,''acs_private.may_change_membership_rels''::text), (''acs.composition_rels''::text,''acs_private.may_change_composition_rels''::text), (''acs.items''::text,''acs_private.may_change_items''::text), (''acs.revisions''::text,''acs_private.may_change_revisions''::text), (''acs.projects''::text,''acs_private.may_change_projects''::text), (''acs.privileges''::text,''acs_private.may_change_privileges''::text), (''acs.privilege_hierarchy''::text,''acs_private.may_change_privilege_hierarchy''::text), (''acs.project_shares''::text,''acs_private.may_change_project_shares''::text), (''acs.permissions''::text,''acs_private.may_change_permissions''::text)) "*VALUES*";')
('view', 'acs_private.active_accounts', '', E'CREATE OR REPLACE VIEW acs_private.active_accounts AS SELECT user_id\n   FROM acs_private.active_users u\n  WHERE (NOT link_p);')
('view', 'acs_private.active_users', '', E'CREATE OR REPLACE VIEW acs_private.active_users AS SELECT user_id,\n    link_p\n   FROM acs_private.active_periods p\n  WHERE ((active_until > statement_timestamp()) AND COALESCE((tstzrange(active_from, active_until) @> ( SELECT clock_timestamp() AS clock_timestamp)), false));')
('view', 'acs_private.apart_projects', '', E'CREATE OR REPLACE VIEW acs_private.apart_projects AS SELECT project_id,\n    kind,\n    project_key,\n    parent_id\n   FROM acs.projects p\n  WHERE ((parent_id IS NOT NULL) AND ((NOT inherit_p) OR (wall_group_id IS NOT NULL) OR (caps IS NOT NULL)));')
('view', 'acs_private.binding_caps', '', E'CREATE OR REPLACE VIEW acs_private.binding_caps AS SELECT u.user_id,\n    k.project_id,\n    k.kept\n   FROM acs.users u,\n    acs_private.project_caps k\n  WHERE (NOT (EXISTS ( SELECT generate_series(1, 100) AS generate_series\n           FROM (acs_private.tree_grants g\n             JOIN acs_private.privilege_closure c ON ((c.privilege = g.privilege)))\n          WHERE ((g.user_id = u.user_id) AND (g.project_id = k.project_id) AND (c.included = k.unless)))));')
('view', 'acs_private.expected_active_periods', '', E'CREATE OR REPLACE VIEW acs_private.expected_active_periods AS SELECT u.user_id,\n    lower(p.period) AS active_from,\n    upper(p.period) AS active_until,\n    (u.stand_in IS NOT NULL) AS link_p\n   FROM acs.users u,\n    LATERAL unnest((tstzmultirange(tstzrange(''-infinity''::timestamp with time zone, COALESCE(u.stand_in_until, ''infinity''::timestamp with time zone))) - ( SELECT COALESCE(range_agg(tstzrange(a.valid_from, a.valid_until)), ''{}''::tstzmultirange) AS "coalesce"\n           FROM acs.user_statuses a\n          WHERE ((a.user_id = u.user_id) AND (NOT ( SELECT s.is_active\n                   FROM acs.statuses s\n                  WHERE (s.status_id = a.status_id))))))) p(period)\n  WHERE ((u.user_state = ''authorized''::text) AND (u.stand_in IS DISTINCT FROM ''invitation''::text));')
('view', 'acs_private.expected_grant_index', '', E'CREATE OR REPLACE VIEW acs_private.expected_grant_index AS SELECT s.project_id,\n    s.party_id,\n    s.access_level,\n    1 AS min_rights,\n    true AS share_p,\n    ( SELECT l.level_name\n           FROM acs.access_levels l\n          WHERE (l.access_level = s.access_level)) AS privilege,\n    tstzrange(s.valid_from, s.valid_until) AS period,\n    s.passed_walls,\n    0 AS giver\n   FROM acs.project_shares s\nUNION ALL\n SELECT p.project_id,\n    p.party_id,\n    ( SELECT l.access_level\n           FROM acs.access_levels l\n          WHERE (l.level_name = p.privilege)) AS access_level,\n    p.min_rights,\n    false AS share_p,\n    p.privilege,\n    tstzrange(p.valid_from, p.valid_until) AS period,\n    p.passed_walls,\n    0 AS giver\n   FROM acs.permissions p\nUNION ALL\n SELECT f.project_id,\n    f.party_id,\n    ( SELECT l.access_level\n           FROM acs.access_levels l\n          WHERE (l.level_name = f.privilege)) AS access_level,\n    1 AS min_rights,\n    false AS share_p,\n    f.privilege,\n    tstzrange(NULL::timestamp with time zone, f.valid_until) AS period,\n    f.passed_walls,\n    (1 + (f.through_wall_p)::integer) AS giver\n   FROM acs_private.followed_grants f;')
('view', 'acs_private.expected_project_closure', '', E'CREATE OR REPLACE VIEW acs_private.expected_project_closure AS SELECT DISTINCT p.project_id,\n    s.source_id,\n    p.wall_ids,\n    p.kind,\n    p.project_key,\n    p.cap_ids,\n        CASE\n            WHEN (s.source_id = p.project_id) THEN p.wall_marks\n            ELSE NULL::uuid[]\n        END AS wall_marks\n   FROM acs_private.project_paths p,\n    LATERAL unnest(p.source_ids) s(source_id);')
('view', 'acs_private.expected_project_guards', '', E'CREATE OR REPLACE VIEW acs_private.expected_project_guards AS SELECT (''path'' COLLATE "C") AS kind,\n    p.project_id AS id\n   FROM acs.projects p\nUNION ALL\n SELECT DISTINCT ''privileges''::text AS kind,\n    COALESCE(acs_private.role_project(p.privilege), (0)::bigint) AS id\n   FROM acs.privileges p;')
('view', 'acs_private.findings_following', '', E'CREATE OR REPLACE VIEW acs_private.findings_following AS SELECT f.severity,\n    w.label AS subject,\n    f.problem,\n    COALESCE(f.hint, (''As its owner: ''::text || s.statement)) AS hint,\n        CASE\n            WHEN ((f.severity = ''fault''::text) AND pg_has_role(c.relowner, ''usage''::text)) THEN s.statement\n            ELSE NULL::text\n        END AS repair\n   FROM (acs_private.ways w\n     JOIN pg_class c ON ((c.oid = (w.target)::oid))),\n    LATERAL ( SELECT format(''select acs.%I(%L, %s)''::text, (w.rule ->> ''function''::text), w.label, string_agg(format(''%I => %L''::text, a.key,\n                CASE\n                    WHEN (a.key ~ ''_values$''::text) THEN (ARRAY( SELECT jsonb_array_elements_text((a.value)::jsonb) AS jsonb_array_elements_text))::text\n                    ELSE a.value\n                END), '', ''::text)) AS format\n           FROM jsonb_each_text((w.rule - ''{way,function}''::text[])) a(key, value)) s(statement),\n    LATERAL ( SELECT ''fault''::text AS "?column?",\n            unnest(w.gaps) AS unnest,\n            NULL::text AS "?column?"\n        UNION ALL\n         SELECT following_drift.severity,\n            following_drift.problem,\n            following_drift.hint\n           FROM acs_private.following_drift(w.target, w.rule) following_drift(severity, problem, hint)\n          WHERE ((w.gaps = ''{}''::text[]) AND (NOT acs_private.subscriber_p()))) f(severity, problem, hint)\nUNION ALL\n SELECT ''fault''::text AS severity,\n    w.label AS subject,\n    ''it was followed, and has been dropped''::text AS problem,\n    ''A repair takes back its memberships and grants. Its users and groups stay.''::text AS hint,\n    format(''select acs_private.forget_way(%L)''::text, w.way) AS repair\n   FROM acs_private.ways w\n  WHERE (w.target IS NULL)\nUNION ALL\n SELECT ''fault''::text AS severity,\n    ''followed tables''::text AS subject,\n    format(''%s membership(s), nesting(s) or grant(s) of theirs come from no row''::text, count(*)) AS problem,\n    NULL::text AS hint,\n    ''select acs_private.catch_up(''''{"op": "ALL", "rule": {}}'''')''::text AS repair\n   FROM acs_private.stray_gifts\n  WHERE (NOT acs_private.subscriber_p())\n HAVING (count(*) > 0);')
('view', 'acs_private.findings_owners', '', E'CREATE OR REPLACE VIEW acs_private.findings_owners AS SELECT ''warning''::text AS severity,\n    ''acs.ownerless_projects''::text AS subject,\n    format(''projects that nobody owns: %s and what is inside, such as project %s''::text, count(*), min(project_id)) AS problem,\n    ''Share each with an owner, or delete it.''::text AS hint,\n    NULL::text AS repair\n   FROM acs.ownerless_projects o\n  WHERE ((parent_id IS NULL) OR (NOT inherit_p) OR (wall_group_id IS NOT NULL))\n HAVING (count(*) > 0);')
('view', 'acs_private.findings_replicated_tables', '', E'CREATE OR REPLACE VIEW acs_private.findings_replicated_tables AS SELECT severity,\n    (table_name)::text AS subject,\n    problem,\n    hint,\n    NULL::text AS repair\n   FROM acs_private.replication_problems(ARRAY( SELECT t.table_name\n           FROM acs.protected_tables t)) p(severity, table_name, problem, hint);')
('view', 'acs_private.findings_row_security', '', E'CREATE OR REPLACE VIEW acs_private.findings_row_security AS WITH tables AS (\n         SELECT t_1.table_name,\n            t_1.outdated_p,\n            format(''select acs.protect_again(%L)''::text, t_1.table_name) AS statement,\n            (pg_has_role(c.relowner, ''usage''::text) AND (g.mendable_p IS NOT FALSE)) AS mendable_p,\n            g.gaps_p\n           FROM (acs.protected_tables t_1\n             JOIN pg_class c ON ((c.oid = (t_1.table_name)::oid))),\n            LATERAL ( SELECT bool_and(g_1.mendable_p) AS bool_and,\n                    bool_or(g_1.mendable_p) AS bool_or\n                   FROM (unnest(acs.table_family((c.oid)::regclass)) f_1(oid)\n                     JOIN acs_private.protected_oids o ON ((o.table_oid = (f_1.oid)::oid))),\n                    LATERAL acs_private.table_gaps((o.table_oid)::regclass) g_1(table_name, problem, mendable_p)) g(mendable_p, gaps_p)\n          WHERE ((NOT c.relispartition) AND (c.relpersistence <> ''t''::"char"))\n        )\n SELECT f.severity,\n    (t.table_name)::text AS subject,\n    f.problem,\n    f.hint,\n        CASE\n            WHEN (f.mendable_p AND t.mendable_p) THEN t.statement\n            ELSE NULL::text\n        END AS repair\n   FROM tables t,\n    LATERAL ( SELECT ''warning''::text AS "?column?",\n            ''its policies were written by an earlier version: they are slower, and know nothing of what has been added since''::text AS "?column?",\n            (''As its owner: ''::text || t.statement) AS "?column?",\n            true AS "?column?"\n          WHERE t.outdated_p\n        UNION ALL\n         SELECT ''warning''::text,\n            ''writing its policies anew would close a gap''::text,\n            (''As its owner: ''::text || t.statement),\n            true\n          WHERE t.gaps_p\n        UNION ALL\n         SELECT column_findings.severity,\n            column_findings.problem,\n            column_findings.hint,\n            column_findings.mendable_p\n           FROM acs_private.column_findings(t.table_name) column_findings(severity, problem, hint, mendable_p)\n        UNION ALL\n         SELECT row_drift.severity,\n            row_drift.problem,\n            row_drift.hint,\n            row_drift.mendable_p\n           FROM acs_private.row_drift(t.table_name) row_drift(severity, problem, hint, mendable_p)\n        UNION ALL\n         SELECT DISTINCT ''warning''::text,\n            format(''function %s may reach every row, because its owner %I bypasses row security''::text, (p.oid)::regproc, r.rolname) AS format,\n            ''Give it another owner, or SECURITY INVOKER.''::text,\n            false\n           FROM ((pg_proc p\n             JOIN pg_roles r ON ((r.oid = p.proowner)))\n             JOIN pg_class c ON ((c.oid = (t.table_name)::oid)))\n          WHERE (p.prosecdef AND (r.rolsuper OR r.rolbypassrls) AND (NOT (p.pronamespace IN ( SELECT to_regnamespace(s.schema_name) AS to_regnamespace\n                   FROM acs_private.schemas s))) AND (lower((c.relname)::text) = ANY (regexp_split_to_array(lower(COALESCE(pg_get_function_sqlbody(p.oid), p.prosrc)), ''[^[:alnum:]_$]+''::text))))) f(severity, problem, hint, mendable_p);')
('view', 'acs_private.followed_parties', '', E'CREATE OR REPLACE VIEW acs_private.followed_parties AS SELECT f.issuer,\n    f.party_key,\n    f.party_id,\n    g.way,\n    g.name,\n    g.first_names,\n    (g.rights > 0) AS active_p,\n    u.user_state,\n    ((f.party_id IS NULL) AND (acs_user.erased_id(f.issuer, f.party_key) IS NULL)) AS missing_p,\n    (((g.first_names <> COALESCE(p.first_names, ''''::text)) OR (g.name <> COALESCE(p.last_name, o.group_name))) AND (g.name IS NOT NULL) AND (f.party_id IS NOT NULL)) AS renamed_p\n   FROM ((((acs_private.followed_facts f\n     CROSS JOIN LATERAL ( SELECT g_1.way,\n            g_1.sort,\n            g_1.name,\n            g_1.first_names,\n            g_1.pass_p,\n            g_1.rights,\n            g_1.valid_until,\n            g_1.times\n           FROM unnest(f.gifts) g_1(way, sort, name, first_names, pass_p, rights, valid_until, times)\n          WHERE (g_1.times > 0)\n         LIMIT 1) g)\n     LEFT JOIN LATERAL ( SELECT o_1.group_name\n           FROM acs.groups o_1\n          WHERE (o_1.group_id = f.party_id)\n         OFFSET 0) o ON (true))\n     LEFT JOIN LATERAL ( SELECT p_1.person_id,\n            p_1.first_names,\n            p_1.last_name\n           FROM acs.persons p_1\n          WHERE (p_1.person_id = f.party_id)\n         OFFSET 0) p ON (true))\n     LEFT JOIN LATERAL ( SELECT u_1.user_state\n           FROM acs.users u_1\n          WHERE (u_1.user_id = f.party_id)\n         OFFSET 0) u ON (true))\n  WHERE (f.key = ''''::text);')
('view', 'acs_private.given_by_hand', '', E'CREATE OR REPLACE VIEW acs_private.given_by_hand AS SELECT project_id,\n    party_id,\n    access_level,\n    min_rights,\n    share_p,\n    privilege,\n    period,\n    passed_walls,\n    giver\n   FROM acs_private.grant_index g\n  WHERE (giver = 0);')
('view', 'acs_private.givers', '', E'CREATE OR REPLACE VIEW acs_private.givers AS SELECT s.project_id,\n    s.party_id,\n    s.creation_user,\n    s.through_wall_p\n   FROM acs.project_shares s\nUNION ALL\n SELECT p.project_id,\n    p.party_id,\n    p.creation_user,\n    p.through_wall_p\n   FROM acs.permissions p\nUNION ALL\n SELECT f.project_id,\n    f.party_id,\n    NULL::bigint AS creation_user,\n    f.through_wall_p\n   FROM acs_private.followed_grants f;')
('view', 'acs_private.grants', '', E'CREATE OR REPLACE VIEW acs_private.grants AS SELECT project_id AS source_id,\n    party_id,\n    privilege,\n    share_p,\n    min_rights,\n    period,\n    access_level AS own_level,\n    COALESCE(access_level, ( SELECT c.access_level\n           FROM acs_private.privilege_closure c\n          WHERE ((c.privilege = g.privilege) AND (c.included = g.privilege)))) AS access_level,\n    passed_walls,\n    giver\n   FROM acs_private.grant_index g;')
('view', 'acs_private.item_grants', '', E'CREATE OR REPLACE VIEW acs_private.item_grants AS SELECT r.item_id,\n    u.user_id,\n    r.rights,\n    r.rule,\n    NULL::bigint AS group_id,\n    NULL::bigint AS rel_id,\n    r.audience\n   FROM (acs_private.item_rules r\n     JOIN acs_private.active_users u ON ((u.user_id = r.party_id)))\n  WHERE (r.audience = ''user''::text)\nUNION ALL\n SELECT r.item_id,\n    u.user_id,\n    r.rights,\n    r.rule,\n    m.group_id,\n    m.rel_id,\n    r.audience\n   FROM ((acs_private.item_rules r\n     JOIN acs.group_approved_member_map m ON (((m.group_id = r.party_id) AND (m.rights >= r.rights))))\n     JOIN acs_private.active_users u ON ((u.user_id = m.member_id)))\n  WHERE (r.audience = ''group''::text)\nUNION ALL\n SELECT r.item_id,\n    u.user_id,\n    r.rights,\n    r.rule,\n    NULL::bigint AS group_id,\n    NULL::bigint AS rel_id,\n    r.audience\n   FROM acs_private.item_rules r,\n    acs_private.active_accounts u\n  WHERE (r.audience = ''everyone''::text);')
('view', 'acs_private.kept_grants', '', E'CREATE OR REPLACE VIEW acs_private.kept_grants AS SELECT g.user_id,\n    g.project_id,\n    g.source_id,\n    g.party_id,\n    g.share_p,\n    g.privilege AS given,\n    k.privilege,\n        CASE\n            WHEN (k.privilege = g.privilege) THEN g.access_level\n            ELSE ( SELECT l.access_level\n               FROM acs.access_levels l\n              WHERE (l.level_name = k.privilege))\n        END AS access_level\n   FROM ( SELECT DISTINCT project_grants.user_id,\n            project_grants.project_id,\n            project_grants.source_id,\n            project_grants.party_id,\n            project_grants.privilege,\n            project_grants.access_level,\n            project_grants.share_p,\n            project_grants.cap_ids,\n            project_grants.kept_level\n           FROM acs_private.project_grants) g,\n    LATERAL ( SELECT g.privilege\n          WHERE (g.cap_ids IS NULL)\n        UNION ALL\n         SELECT k_1.privilege\n           FROM ( SELECT ARRAY( SELECT c.included\n                           FROM acs_private.privilege_closure c\n                          WHERE ((c.privilege = g.privilege) AND (NOT (EXISTS ( SELECT generate_series(1, 100) AS generate_series\n                                   FROM acs_private.binding_caps b\n                                  WHERE ((b.user_id = g.user_id) AND (b.project_id = ANY (g.cap_ids)) AND (c.included <> ALL (b.kept)))))))) AS "array"\n                  WHERE (g.cap_ids IS NOT NULL)\n                 OFFSET 0) a(kept),\n            LATERAL unnest(a.kept) k_1(privilege)\n          WHERE (( SELECT count(*) AS count\n                   FROM acs.privilege_hierarchy h\n                  WHERE ((h.child_privilege = k_1.privilege) AND (h.privilege = ANY (a.kept)))) = 0)) k;')
('view', 'acs_private.listed_grants', '', E'CREATE OR REPLACE VIEW acs_private.listed_grants AS SELECT p.project_id,\n    p.party_id,\n    p.privilege,\n    p.min_rights,\n    p.valid_from,\n    p.valid_until\n   FROM acs.permissions p\nUNION ALL\n SELECT g.project_id,\n    g.party_id,\n    g.privilege,\n    1 AS min_rights,\n    NULL::timestamp with time zone AS valid_from,\n    g.valid_until\n   FROM acs_private.followed_grants g\n  WHERE (NOT (EXISTS ( SELECT\n           FROM acs_private.grant_index o\n          WHERE (((o.project_id = g.project_id) AND (o.party_id = g.party_id) AND (o.privilege = g.privilege) AND (o.share_p = false)) AND (o.giver <= (g.through_wall_p)::integer)))));')
('view', 'acs_private.made_gifts', '', E'CREATE OR REPLACE VIEW acs_private.made_gifts AS SELECT r.group_id AS object_id,\n    r.member_id AS party_id,\n    ''member''::text AS sort,\n    ''''::text AS name,\n    false AS pass_p,\n        CASE\n            WHEN ((r.member_state = ''approved''::text) AND (r.valid_from IS NULL)) THEN r.rights\n            ELSE 0\n        END AS rights,\n    r.valid_until,\n    r.ctid AS place\n   FROM acs.membership_rels r\n  WHERE (r.rel_type = ''followed_membership''::text)\nUNION ALL\n SELECT r.group_id AS object_id,\n    r.component_id AS party_id,\n    ''component''::text AS sort,\n    ''''::text AS name,\n    false AS pass_p,\n    1 AS rights,\n    NULL::timestamp with time zone AS valid_until,\n    r.ctid AS place\n   FROM acs.composition_rels r\n  WHERE (r.rel_type = ''followed_composition''::text)\nUNION ALL\n SELECT g.project_id AS object_id,\n    g.party_id,\n    ''grant''::text AS sort,\n    g.privilege AS name,\n    g.through_wall_p AS pass_p,\n    1 AS rights,\n    g.valid_until,\n    g.ctid AS place\n   FROM acs_private.followed_grants g;')
('view', 'acs_private.marked_ways', '', E'CREATE OR REPLACE VIEW acs_private.marked_ways AS SELECT t.tgrelid,\n    t.tgname,\n    (r.rule || ( SELECT jsonb_object_agg(c.key, a.attname) AS jsonb_object_agg\n           FROM jsonb_each((r.rule -> ''places''::text)) c(key, value),\n            LATERAL ( SELECT a_1.attname\n                   FROM pg_attribute a_1\n                  WHERE ((a_1.attrelid = t.tgrelid) AND (a_1.attnum = t.tgattr[((c.value)::integer - 1)]))\n                 OFFSET 0) a)) AS rule\n   FROM pg_trigger t,\n    LATERAL ( SELECT (convert_from(rtrim(t.tgargs, decode(''00''::text, ''hex''::text)), getdatabaseencoding()))::jsonb AS convert_from\n          WHERE ((t.tgfoid = (to_regproc(''acs.on_followed_rows''::text))::oid) AND (t.tgname ~ ''_rule$''::text))\n         OFFSET 0) r(rule);')
('view', 'acs_private.membership_reasons', '', E'CREATE OR REPLACE VIEW acs_private.membership_reasons AS SELECT member_id AS user_id,\n    group_id,\n    rights,\n    (container_id <> group_id) AS nested_p,\n    ( SELECT upper(r.period) AS upper\n           FROM unnest(m.in_force) r(period)\n          WHERE (r.period @> ( SELECT clock_timestamp() AS clock_timestamp))) AS valid_until,\n    ((\n        CASE\n            WHEN (rel_type = ''rule_membership''::text) THEN ''matches the rule of ''::text\n            WHEN (rights = 2) THEN ''moderator of ''::text\n            ELSE ''member of ''::text\n        END || ( SELECT COALESCE(c.group_key, (''group:''::text || c.group_id)) AS "coalesce"\n           FROM acs.groups c\n          WHERE (c.group_id = m.container_id))) ||\n        CASE\n            WHEN (container_id = group_id) THEN ''''::text\n            ELSE ( SELECT ('', which is inside ''::text || COALESCE(g.group_key, (''group:''::text || g.group_id)))\n               FROM acs.groups g\n              WHERE (g.group_id = m.group_id))\n        END) AS why\n   FROM acs.group_member_index m\n  WHERE COALESCE((in_force @> ( SELECT clock_timestamp() AS clock_timestamp)), false);')
('view', 'acs_private.outdated_tables', '', E'CREATE OR REPLACE VIEW acs_private.outdated_tables AS SELECT o.table_oid,\n    (t.oid IS NULL) AS first_p\n   FROM (acs_private.protected_oids o\n     LEFT JOIN pg_trigger t ON (((t.tgrelid = o.table_oid) AND (t.tgname = ''partygraph_rule''::name))))\n  WHERE (POSITION((''\\x22666f726d6174223a2033''::bytea) IN (COALESCE(t.tgargs, ''\\x''::bytea))) = 0);')
('view', 'acs_private.privilege_rules_core', '', E'CREATE OR REPLACE VIEW acs_private.privilege_rules_core AS SELECT column1 AS object_name,\n    column2 AS privilege,\n    column3 AS level\n   FROM (VALUES (''acs.id_seq''::text,''usage''::text,''write''::text), (''acs_private.check_choice''::text,''execute''::text,''write''::text), (''acs_private.check_name''::text,''execute''::text,''write''::text), (''acs_private.check_period''::text,''execute''::text,''write''::text), (''acs_private.fail''::text,''execute''::text,''write''::text), (''acs.parties''::text,''insert, update, delete''::text,''write''::text), (''acs.persons''::text,''insert, update, delete''::text,''write''::text), (''acs.groups''::text,''insert, update, delete''::text,''write''::text), (''acs.membership_rels''::text,''insert, update, delete''::text,''write''::text), (''acs.composition_rels''::text,''insert, update, delete''::text,''write''::text), (''acs.group_constraints''::text,''insert, delete''::text,''write''::text), (''acs.users''::text,''insert, update, delete''::text,''write''::text), (''acs.user_preferences''::text,''update''::text,''write''::text), (''acs.roles''::text,''insert, update, delete''::text,''write''::text), (''acs.user_roles''::text,''insert, update, delete''::text,''write''::text), (''acs.statuses''::text,''insert, update, delete''::text,''write''::text), (''acs.user_statuses''::text,''insert, update, delete''::text,''write''::text), (''acs.user_profiles''::text,''insert, update, delete''::text,''write''::text), (''acs.profile_fields''::text,''insert, update, delete''::text,''write''::text), (''acs.profile_values''::text,''insert, update, delete''::text,''write''::text), (''acs_private.check_country''::text,''execute''::text,''write''::text), (''acs.projects''::text,''insert, update, delete''::text,''write''::text), (''acs.project_shares''::text,''insert, update, delete''::text,''write''::text), (''acs.privileges''::text,''insert, delete''::text,''write''::text), (''acs.privilege_hierarchy''::text,''insert, delete''::text,''write''::text), (''acs.permissions''::text,''insert, update, delete''::text,''write''::text), (''acs.caps''::text,''insert, update, delete''::text,''write''::text), (''acs_private.check_access_level''::text,''execute''::text,''write''::text), (''acs.set_current_user''::text,''execute''::text,''policy''::text), (''acs.current_user_id''::text,''execute''::text,''policy''::text), (''acs.current_group_ids''::text,''execute''::text,''policy''::text), (''acs.current_project_ids''::text,''execute''::text,''policy''::text), (''acs.current_project_keys''::text,''execute''::text,''policy''::text), (''acs.current_project_integer_keys''::text,''execute''::text,''policy''::text), (''acs.current_project_uuid_keys''::text,''execute''::text,''policy''::text), (''acs.current_item_rights''::text,''execute''::text,''policy''::text), (''acs.current_role_names''::text,''execute''::text,''policy''::text), (''acs.current_role_p''::text,''execute''::text,''policy''::text), (''acs.protect''::text,''execute''::text,''policy''::text), (''acs.unprotect''::text,''execute''::text,''policy''::text), (''acs.policy_condition''::text,''execute''::text,''policy''::text), (''acs.table_family''::text,''execute''::text,''policy''::text), (''acs.on_forbidden_move''::text,''execute''::text,''policy''::text), (''acs.current_items''::text,''select''::text,''policy''::text), (''acs.protection_gaps''::text,''select''::text,''policy''::text), (''acs.trust_jwt''::text,''execute''::text,''owner''::text), (''acs.distrust_jwt''::text,''execute''::text,''owner''::text), (''acs.import_sources''::text,''insert, update, delete''::text,''write''::text), (''acs.import_records''::text,''insert, delete''::text,''write''::text), (''acs.write_token''::text,''execute''::text,''policy''::text), (''acs.wait_for_write''::text,''execute''::text,''policy''::text), (''acs.create_publication''::text,''execute''::text,''owner''::text), (''acs.become_subscriber''::text,''execute''::text,''owner''::text), (''acs.grant_access''::text,''execute''::text,''owner''::text), (''acs.revoke_access''::text,''execute''::text,''owner''::text), (''acs.rebuild_indexes''::text,''execute''::text,''owner''::text), (''acs.trim_audit_log''::text,''execute''::text,''owner''::text)) "*VALUES*";')
('view', 'acs_private.privilege_rules_findings', '', E'CREATE OR REPLACE VIEW acs_private.privilege_rules_findings AS SELECT column1 AS object_name,\n    column2 AS privilege,\n    column3 AS level\n   FROM (VALUES (''acs.findings''::text,''select''::text,''owner''::text)) "*VALUES*";')
('view', 'acs_private.privilege_rules_following', '', E'CREATE OR REPLACE VIEW acs_private.privilege_rules_following AS SELECT (''acs_private.''::text || name) AS object_name,\n    ''execute''::text AS privilege,\n    ''write''::text AS level\n   FROM unnest(''{follow,own_table,following_plan,run_plan,adopt_way}''::text[]) f(name);')
('view', 'acs_private.privilege_rules_model', '', E'CREATE OR REPLACE VIEW acs_private.privilege_rules_model AS SELECT (''acs_private.''::text || f) AS object_name,\n    ''execute''::text AS privilege,\n    ''write''::text AS level\n   FROM unnest(''{model_plan,run_steps,pruning_plan,model_changes}''::text[]) f(f);')
('view', 'acs_private.privilege_rules_rows', '', E'CREATE OR REPLACE VIEW acs_private.privilege_rules_rows AS SELECT column1 AS object_name,\n    column2 AS privilege,\n    column3 AS level\n   FROM (VALUES (''acs.current_permission_p''::text,''execute''::text,''policy''::text), (''acs.current_system_p''::text,''execute''::text,''policy''::text), (''acs.policy_probe''::text,''execute''::text,''policy''::text), (''acs.policy_scan''::text,''execute''::text,''policy''::text), (''acs.policy_values''::text,''execute''::text,''policy''::text), (''acs.new_row_p''::text,''execute''::text,''policy''::text), (''acs.row_admits_p''::text,''execute''::text,''policy''::text), (''acs.row_check''::text,''execute''::text,''policy''::text), (''acs.row_scan''::text,''execute''::text,''policy''::text), (''acs_private.probe_row''::text,''execute''::text,''policy''::text), (''acs_private.scan_setting''::text,''execute''::text,''policy''::text), (''acs.explain_row''::text,''execute''::text,''read''::text), (''acs.protect_again''::text,''execute''::text,''policy''::text), (''acs.protection_plan''::text,''execute''::text,''policy''::text), (''acs.protected_tables''::text,''select''::text,''policy''::text), (''acs_private.protection_rule''::text,''execute''::text,''policy''::text), (''acs_private.present_seal''::text,''execute''::text,''policy''::text), (''acs_private.table_gaps''::text,''execute''::text,''policy''::text)) "*VALUES*";')
('view', 'acs_private.project_caps', '', E'CREATE OR REPLACE VIEW acs_private.project_caps AS SELECT p.project_id,\n    k.cap,\n    k.unless,\n    k.set_privilege,\n    ARRAY( SELECT c.included\n           FROM acs_private.privilege_closure c\n          WHERE (c.privilege = ANY (k.at_most))) AS kept\n   FROM (acs.projects p\n     JOIN acs.caps k ON ((k.cap = ANY (p.caps))));')
('view', 'acs_private.project_grants', '', E'CREATE OR REPLACE VIEW acs_private.project_grants AS SELECT g.user_id,\n    g.source_id AS project_id,\n    g.source_id,\n    g.party_id,\n    g.privilege,\n    g.access_level,\n    g.share_p,\n    NULL::bigint[] AS cap_ids,\n    g.access_level AS kept_level\n   FROM acs_private.user_grants g\n  WHERE (NOT ( SELECT t.tree_p\n           FROM acs_private.project_shape t))\nUNION ALL\n SELECT g.user_id,\n    g.project_id,\n    g.source_id,\n    g.party_id,\n    g.privilege,\n    g.access_level,\n    g.share_p,\n    g.cap_ids,\n        CASE\n            WHEN (g.cap_ids IS NULL) THEN g.access_level\n            ELSE ( SELECT max(l.access_level) AS max\n               FROM acs.access_levels l\n              WHERE ((l.access_level <= g.access_level) AND (NOT (EXISTS ( SELECT generate_series(1, 100) AS generate_series\n                       FROM acs_private.binding_caps k\n                      WHERE ((k.user_id = g.user_id) AND (k.project_id = ANY (g.cap_ids)) AND (l.level_name <> ALL (k.kept))))))))\n        END AS kept_level\n   FROM acs_private.tree_grants g\n  WHERE ( SELECT t.tree_p\n           FROM acs_private.project_shape t);')
('view', 'acs_private.project_guards', '', E'CREATE OR REPLACE VIEW acs_private.project_guards AS SELECT kind,\n    id\n   FROM acs_private.guards g\n  WHERE ((kind = ''path''::text) OR ((kind = ''privileges''::text) AND ((id = 0) OR (EXISTS ( SELECT\n           FROM acs.privileges p\n          WHERE (acs_private.role_project(p.privilege) = g.id))))));')
('view', 'acs_private.project_paths', '', E'CREATE OR REPLACE VIEW acs_private.project_paths AS SELECT p.project_id,\n    w.path,\n    w.source_ids,\n    w.wall_ids,\n    p.kind,\n    p.project_key,\n    w.cap_ids,\n    w.wall_marks\n   FROM acs.projects p,\n    LATERAL ( WITH RECURSIVE up(project_id, parent_id, inherit_p, wall_group_id, wall_mark, capped_p, reaches_p, n) AS (\n                 SELECT p.project_id,\n                    p.parent_id,\n                    p.inherit_p,\n                    p.wall_group_id,\n                    p.wall_mark,\n                    (p.caps IS NOT NULL) AS "?column?",\n                    true AS "?column?",\n                    1 AS "?column?"\n                UNION ALL\n                 SELECT a.project_id,\n                    a.parent_id,\n                    a.inherit_p,\n                    a.wall_group_id,\n                    a.wall_mark,\n                    (a.caps IS NOT NULL),\n                    (u_1.reaches_p AND u_1.inherit_p),\n                    (u_1.n + 1)\n                   FROM up u_1,\n                    LATERAL ( SELECT a_1.project_id,\n                            a_1.kind,\n                            a_1.project_key,\n                            a_1.project_name,\n                            a_1.creation_date,\n                            a_1.creation_user,\n                            a_1.creation_ip,\n                            a_1.parent_id,\n                            a_1.inherit_p,\n                            a_1.wall_group_id,\n                            a_1.wall_mark,\n                            a_1.pass_privilege,\n                            a_1.caps\n                           FROM acs.projects a_1\n                          WHERE (a_1.project_id = u_1.parent_id)\n                         OFFSET 0) a\n                  WHERE (u_1.n <= 100)\n                )\n         SELECT array_agg(u.project_id) AS array_agg,\n            array_agg(u.project_id) FILTER (WHERE u.reaches_p) AS array_agg,\n            array_agg(u.wall_group_id) FILTER (WHERE (u.wall_group_id IS NOT NULL)) AS array_agg,\n            array_agg(u.project_id) FILTER (WHERE u.capped_p) AS array_agg,\n            array_agg(u.wall_mark) FILTER (WHERE (u.wall_group_id IS NOT NULL)) AS array_agg\n           FROM up u) w(path, source_ids, wall_ids, cap_ids, wall_marks);')
('view', 'acs_private.project_privileges', '', E'CREATE OR REPLACE VIEW acs_private.project_privileges AS SELECT g.user_id,\n    g.project_id,\n    g.source_id,\n    g.party_id,\n    g.privilege AS given,\n    g.share_p,\n    c.included AS privilege\n   FROM (acs_private.project_grants g\n     JOIN acs_private.privilege_closure c ON ((c.privilege = g.privilege)))\n  WHERE ((g.cap_ids IS NULL) OR (NOT (EXISTS ( SELECT generate_series(1, 100) AS generate_series\n           FROM acs_private.binding_caps k\n          WHERE ((k.user_id = g.user_id) AND (k.project_id = ANY (g.cap_ids)) AND (c.included <> ALL (k.kept)))))));')
('view', 'acs_private.project_reasons', '', E'CREATE OR REPLACE VIEW acs_private.project_reasons AS SELECT g.user_id,\n    g.project_id,\n    g.privilege,\n    g.access_level,\n    (g.privilege = ANY (ARRAY( SELECT l.level_name\n           FROM acs.access_levels l))) AS level_p,\n    (g.source_id <> g.project_id) AS inherited_p,\n    COALESCE(m.nested_p, false) AS nested_p,\n    LEAST(m.valid_until, i.valid_until) AS valid_until,\n    (((\n        CASE\n            WHEN ((m.why IS NULL) AND g.share_p) THEN ''shared with the user''::text\n            WHEN (m.why IS NULL) THEN ''granted to the user''::text\n            WHEN g.share_p THEN (m.why || '', with which it is shared''::text)\n            ELSE (m.why || '', to which it is granted''::text)\n        END ||\n        CASE\n            WHEN (i.passed_walls <> ''{}''::uuid[]) THEN '', with a pass''::text\n            ELSE ''''::text\n        END) ||\n        CASE\n            WHEN (g.source_id = g.project_id) THEN ''''::text\n            ELSE ( SELECT ('', inherited from ''::text || s.project_key)\n               FROM acs.projects s\n              WHERE (s.project_id = g.source_id))\n        END) ||\n        CASE\n            WHEN (g.privilege = g.given) THEN ''''::text\n            ELSE ('', and a cap leaves this of ''::text || g.given)\n        END) AS why\n   FROM ((acs_private.kept_grants g\n     CROSS JOIN LATERAL ( SELECT i_1.min_rights,\n            i_1.passed_walls,\n            LEAST(upper(i_1.period), ( SELECT min(w.valid_until) AS min\n                   FROM ( SELECT x_1.group_id\n                           FROM acs_private.project_walls x_1\n                          WHERE ((x_1.project_id = g.project_id) AND ((i_1.passed_walls IS NULL) OR (NOT (EXISTS ( SELECT\n                                   FROM acs_private.project_walls s\n                                  WHERE ((s.project_id = g.source_id) AND (s.mark = x_1.mark) AND (s.mark = ANY (i_1.passed_walls))))))))) x,\n                    LATERAL ( SELECT r.valid_until\n                           FROM acs_private.membership_reasons r\n                          WHERE ((r.group_id = x.group_id) AND (r.user_id = g.user_id))\n                          ORDER BY r.valid_until DESC\n                         LIMIT 1) w)) AS valid_until\n           FROM acs_private.grant_index i_1\n          WHERE ((i_1.project_id = g.source_id) AND (i_1.party_id = g.party_id) AND (i_1.privilege = g.given) AND (i_1.share_p = g.share_p))\n         OFFSET 0) i)\n     LEFT JOIN LATERAL ( SELECT m_1.user_id,\n            m_1.group_id,\n            m_1.rights,\n            m_1.nested_p,\n            m_1.valid_until,\n            m_1.why\n           FROM acs_private.membership_reasons m_1\n          WHERE ((m_1.user_id = g.user_id) AND (m_1.group_id = g.party_id) AND (m_1.rights >= i.min_rights))\n         OFFSET 0) m ON (true));')
('view', 'acs_private.project_shape', '', E'CREATE OR REPLACE VIEW acs_private.project_shape AS SELECT (max(COALESCE(parent_id, wall_group_id, (cardinality(caps))::bigint)) IS NOT NULL) AS tree_p\n   FROM acs.projects p;')
('view', 'acs_private.project_walls', '', E'CREATE OR REPLACE VIEW acs_private.project_walls AS SELECT c.project_id,\n    w.group_id,\n    w.mark\n   FROM acs_private.project_closure c,\n    LATERAL UNNEST(c.wall_ids, c.wall_marks) w(group_id, mark)\n  WHERE (c.source_id = c.project_id);')
('view', 'acs_private.protect_calls', '', E'CREATE OR REPLACE VIEW acs_private.protect_calls AS SELECT table_name,\n        CASE\n            WHEN (rule ? ''projects''::text) THEN ''protect_as_projects''::text\n            ELSE ''protect''::text\n        END AS function_name,\n    ( SELECT jsonb_object_agg(a.name, a.value) AS jsonb_object_agg\n           FROM ( SELECT n.name,\n                        CASE\n                            WHEN (n.name ~ ''_rights$''::text) THEN to_jsonb((min((e.value #>> ''{}''::text[])))::integer)\n                            WHEN (count(DISTINCT e.value) = 1) THEN (jsonb_agg(e.value) -> 0)\n                            ELSE jsonb_agg(e.value ORDER BY c.n)\n                        END AS jsonb_agg\n                   FROM jsonb_array_elements((t.rule -> ''columns''::text)) WITH ORDINALITY c(col, n),\n                    LATERAL jsonb_each((c.col - ''holds''::text)) e(key, value),\n                    LATERAL ( SELECT (c.col ->> ''holds''::text) AS "?column?") h(holds),\n                    LATERAL ( SELECT\n                                CASE\n                                    WHEN (e.key = ''name''::text) THEN (h.holds || ''_column''::text)\n                                    WHEN (e.key = ''kind''::text) THEN\n                                    CASE h.holds\nWHEN ''key''::text THEN ''kind''::text\nWHEN ''owner''::text THEN ''owner_issuer''::text\nELSE (h.holds || ''_kind''::text)\n                                    END\n                                    WHEN (h.holds = ANY (ARRAY[''group''::text, ''item''::text])) THEN (e.key || ''_rights''::text)\n                                    ELSE (e.key || ''_privilege''::text)\n                                END AS "case") n(name)\n                  WHERE (h.holds <> ''cap''::text)\n                  GROUP BY n.name\n                 HAVING ((n.name !~ ''_rights$''::text) OR (count(DISTINCT e.value) = 1))\n                UNION ALL\n                 SELECT ''cap_columns''::text,\n                    jsonb_object_agg((c.c ->> ''name''::text), (c.c -> ''cap''::text)) AS jsonb_object_agg\n                   FROM jsonb_path_query(t.rule, ''$."columns"[*]?(@."holds" == "cap")''::jsonpath) c(c)\n                 HAVING (count(*) > 0)\n                UNION ALL\n                 SELECT ''strict_writes''::text,\n                    ''false''::jsonb\n                  WHERE ((t.rule @> ''{"strict": false}''::jsonb) AND (NOT (t.rule ? ''projects''::text)))\n                UNION ALL\n                 SELECT ''read_by_key''::text,\n                    ''true''::jsonb\n                  WHERE (t.rule ? ''by_key''::text)) a(name, value)) AS arguments,\n    outdated_p\n   FROM acs.protected_tables t\n  WHERE ((rule IS NOT NULL) AND (NOT (EXISTS ( SELECT\n           FROM (pg_inherits i\n             JOIN acs.protected_tables p ON (((p.table_name)::oid = i.inhparent)))\n          WHERE ((i.inhrelid = (t.table_name)::oid) AND ((p.rule = t.rule) OR (pg_partition_root((i.inhrelid)::regclass) IS NOT NULL)))))));')
('view', 'acs_private.protected_oids', '', E'CREATE OR REPLACE VIEW acs_private.protected_oids AS SELECT p.polrelid AS table_oid\n   FROM pg_policy p\n  WHERE (p.polname ~ ''^partygraph_(base|select|insert|update|delete|for_speed)$''::text)\nUNION\n SELECT t.tgrelid AS table_oid\n   FROM pg_trigger t\n  WHERE (t.tgname = ''partygraph_rule''::name);')
('view', 'acs_private.removals', '', E'CREATE OR REPLACE VIEW acs_private.removals AS SELECT subject,\n    project_id,\n    COALESCE((old_values ->> ''parent_id''::text), split_part(COALESCE((old_values ->> ''child_privilege''::text), (old_values ->> ''privilege''::text)), ''/''::text, 1)) AS home\n   FROM acs_private.audit_entries e\n  WHERE ((action = ''delete''::text) AND (subject = ANY (ARRAY[''project''::text, ''grant''::text, ''privilege inclusion''::text])));')
('view', 'acs_private.schema_version', '', E'CREATE OR REPLACE VIEW acs_private.schema_version AS SELECT column1 AS migration_id\n   FROM (VALUES (''partygraph_0003''::text)) "*VALUES*";')
('view', 'acs_private.stand_ins', '', E'CREATE OR REPLACE VIEW acs_private.stand_ins AS SELECT user_id,\n    stand_in,\n    stand_in_until,\n    made_by\n   FROM acs.users u\n  WHERE (stand_in IS NOT NULL);')
('view', 'acs_private.stray_gifts', '', E'CREATE OR REPLACE VIEW acs_private.stray_gifts AS SELECT object_id,\n    party_id,\n    sort,\n    name,\n    pass_p,\n    rights,\n    valid_until,\n    place\n   FROM acs_private.made_gifts m\n  WHERE (NOT (EXISTS ( SELECT\n           FROM acs_private.followed_facts f\n          WHERE ((f.party_id = m.party_id) AND (f.object_id = m.object_id))\n         OFFSET 0)));')
('view', 'acs_private.tree_grants', '', E'CREATE OR REPLACE VIEW acs_private.tree_grants AS SELECT g.user_id,\n    c.project_id,\n    g.source_id,\n    g.party_id,\n    g.privilege,\n    g.access_level,\n    g.share_p,\n    c.cap_ids\n   FROM (acs_private.user_grants g\n     JOIN acs_private.project_closure c ON ((c.source_id = g.source_id)))\n  WHERE ((NOT g.repeated_p) AND ((c.wall_ids IS NULL) OR (NOT (EXISTS ( SELECT generate_series(1, 100) AS generate_series\n           FROM unnest(c.wall_ids) WITH ORDINALITY w(group_id, n)\n          WHERE ((NOT (EXISTS ( SELECT\n                   FROM acs.group_approved_member_map m\n                  WHERE ((m.group_id = w.group_id) AND (m.member_id = g.user_id))\n                 OFFSET 0))) AND ((g.passed_walls IS NULL) OR (NOT (EXISTS ( SELECT\n                   FROM acs_private.project_closure s\n                  WHERE ((s.project_id = g.source_id) AND (s.source_id = g.source_id) AND (s.wall_marks[((w.n - cardinality(c.wall_ids)) + cardinality(s.wall_ids))] = ANY (g.passed_walls)))\n                 OFFSET 0))))))))));')
('view', 'acs_private.unchecked_tables', '', E'CREATE OR REPLACE VIEW acs_private.unchecked_tables AS SELECT i.stored AS table_name\n   FROM acs_private.indexes i\nUNION ALL\n SELECT "*VALUES*".column1 AS table_name\n   FROM (VALUES (''acs_private.rule_memberships''::text), (''acs_private.guards''::text), (''acs_private.guard_notes''::text), (''acs_private.party_locks''::text), (''acs_private.used_ids''::text), (''acs_private.audit_entries''::text), (''acs_private.former_names''::text), (''acs_private.name_claims''::text), (''acs_private.nonces''::text), (''acs_private.trial_notes''::text), (''acs_private.waiting_projects''::text), (''acs_private.drifted_kinds''::text), (''acs_private.row_ancestors''::text), (''acs_private.notes''::text), (''acs_private.followed_grants''::text)) "*VALUES*";')
('view', 'acs_private.user_grants', '', E'CREATE OR REPLACE VIEW acs_private.user_grants AS SELECT m.user_id,\n    g.source_id,\n    g.party_id,\n    g.privilege,\n    g.access_level,\n    g.share_p,\n    (EXISTS ( SELECT generate_series(1, 100) AS generate_series\n           FROM acs.group_member_index e\n          WHERE ((e.group_id = m.party_id) AND (e.member_id = m.user_id) AND (e.rel_id < m.rel_id) AND (e.in_force @> m.in_force)))) AS repeated_p,\n    g.passed_walls\n   FROM (acs_private.user_parties m\n     JOIN acs_private.grants g ON ((g.party_id = m.party_id)))\n  WHERE (COALESCE((m.in_force @> ( SELECT clock_timestamp() AS clock_timestamp)), false) AND COALESCE((g.period @> ( SELECT clock_timestamp() AS clock_timestamp)), false) AND ((g.min_rights = 1) OR (EXISTS ( SELECT generate_series(1, 100) AS generate_series\n           FROM acs_private.direct_memberships d\n          WHERE ((d.member_id = m.user_id) AND (d.group_id = g.party_id) AND (d.rights >= g.min_rights))))) AND (EXISTS ( SELECT\n           FROM acs_private.active_users u\n          WHERE ((u.user_id = m.user_id) AND (u.user_id >= m.user_id)))));')
('view', 'acs_private.ways', '', E'CREATE OR REPLACE VIEW acs_private.ways AS SELECT way,\n    (c.oid)::regclass AS target,\n    COALESCE(((c.oid)::regclass)::text, (r.table_name)::text) AS label,\n    (m.rule IS NOT NULL) AS marked_p,\n    p.rule,\n    concat_ws('' ''::text, (p.rule ->> ''function''::text), COALESCE((p.rule -> ''kind''::text), (p.rule -> ''issuer''::text)), (p.rule -> ''key_column''::text), (p.rule -> ''group_column''::text), (p.rule -> ''user_column''::text)) AS identity,\n    array_remove(ARRAY[\n        CASE\n            WHEN (COALESCE(l.n, (0)::bigint) < 5) THEN ''a trigger that follows it is missing''::text\n            ELSE NULL::text\n        END,\n        CASE\n            WHEN (NOT l.enabled_p) THEN ''a trigger that follows it is disabled''::text\n            ELSE NULL::text\n        END,\n        CASE\n            WHEN (EXISTS ( SELECT\n               FROM pg_inherits i\n              WHERE ((c.oid = i.inhrelid) OR (c.oid = i.inhparent)))) THEN ''it inherits or is inherited, so its triggers miss some changes''::text\n            ELSE NULL::text\n        END], NULL::text) AS gaps\n   FROM ((((( SELECT (split_part((t.tgname)::text, ''_''::text, 3) COLLATE "default") AS split_part,\n            min(t.tgrelid) AS min,\n            count(*) AS count,\n            bool_and((t.tgenabled = ANY (ARRAY[''O''::"char", ''A''::"char"]))) AS bool_and\n           FROM pg_trigger t\n          WHERE (t.tgfoid = (to_regproc(''acs.on_followed_rows''::text))::oid)\n          GROUP BY (split_part((t.tgname)::text, ''_''::text, 3) COLLATE "default")) l(way, table_oid, n, enabled_p)\n     FULL JOIN acs_private.recorded_ways r USING (way))\n     LEFT JOIN acs_private.marked_ways m ON (((m.tgrelid = l.table_oid) AND ((m.rule ->> ''way''::text) = way))))\n     LEFT JOIN pg_class c ON ((c.oid = COALESCE(l.table_oid, ( SELECT k.oid\n           FROM (pg_class k\n             JOIN pg_namespace s ON ((s.oid = k.relnamespace)))\n          WHERE (((s.nspname = r.schema_name) AND (k.relname = r.table_name)) AND (k.relkind = ''r''::"char")))))))\n     CROSS JOIN LATERAL ( SELECT (COALESCE(m.rule, r.rule) - ''places''::text) AS "?column?") p(rule));')
$lines$, '\r?\n');
    v_old constant text[] := (SELECT regexp_split_to_array(prosrc, ',?\r?\n') FROM pg_proc
                              WHERE oid = to_regprocedure('acs_private.installed_objects()'));
BEGIN
    IF v_old[1] IS DISTINCT FROM 'values' THEN
        RAISE object_not_in_prerequisite_state USING
            message = 'the function acs_private.installed_objects() is missing, or is not ours',
            hint = 'Restore it from a backup, or from a fresh installation of the same version.';
    END IF;
    EXECUTE 'CREATE OR REPLACE FUNCTION acs_private.installed_objects()
 RETURNS TABLE(kind text, home text, name text, definition text)
 LANGUAGE sql
 IMMUTABLE
 SET standard_conforming_strings TO ''on''
AS ' || quote_literal(E'values\n' || (
        SELECT string_agg(line, E',\n' ORDER BY line COLLATE "C")
        FROM (SELECT line FROM unnest(v_old[2:]) AS line
              WHERE NOT line ^@ ANY (array_remove(v_gone, ''))
              UNION SELECT unnest(v_new)) AS lines
        WHERE line <> '') || E'\n');
END
$patch$;

create index audit_entries_removal_ix on acs_private.audit_entries ((coalesce(
    old_values ->> 'parent_id', split_part(coalesce(old_values ->> 'child_privilege', old_values ->> 'privilege'), '/', 1))))
    where action = 'delete' and subject in ('project', 'grant', 'privilege inclusion');

create index projects_apart_ix on acs.projects (kind, parent_id)
    where parent_id is not null and (not inherit_p or wall_group_id is not null or caps is not null);

create index project_closure_kind_ix on acs_private.project_closure (source_id, kind)
    where source_id is not null and kind is not null;

create index privileges_project_ix on acs.privileges
    ((substring(privilege collate "C" from '^acs:([1-9][0-9]{0,17})/')::bigint));

create table acs_private.followed_grants (
    project_id bigint not null,
    party_id bigint not null,
    privilege text not null,
    through_wall_p boolean not null,
    valid_until timestamptz,
    passed_walls uuid[],
    constraint followed_grants_pk primary key (project_id, party_id, privilege, through_wall_p),
    constraint followed_grants_project_fk foreign key (project_id) references acs.projects on delete cascade,
    constraint followed_grants_party_fk foreign key (party_id) references acs.parties on delete cascade,
    constraint followed_grants_privilege_fk foreign key (privilege) references acs.privileges
);

create index followed_grants_party_ix on acs_private.followed_grants (party_id, project_id);

create index followed_grants_privilege_ix on acs_private.followed_grants (privilege);

create table acs.caps (
    cap text not null,
    at_most text[] not null,
    unless text,
    set_privilege text not null default 'owner',
    constraint caps_pk primary key (cap),
    constraint caps_cap_ck check (acs_private.check_name(cap, 'cap')),
    constraint caps_unless_fk foreign key (unless) references acs.privileges,
    constraint caps_set_privilege_fk foreign key (set_privilege) references acs.privileges
);

create unlogged table acs_private.notes (
    topic text collate "C" not null,
    key text collate "C" not null,
    value jsonb
);

create index notes_key_ix on acs_private.notes (key, topic);

create index waiting_projects_parent_ix on acs_private.waiting_projects (parent_key, parent_kind)
    where parent_key is not null;

create type acs_private.row_facts as (row_key text, parent_kind text, parent_key text, row_name text, above jsonb);

create table acs_private.drifted_kinds (
    note_id uuid not null default gen_random_uuid(),
    kind text not null,
    constraint drifted_kinds_pk primary key (note_id)
);

create index drifted_kinds_kind_ix on acs_private.drifted_kinds (kind);

create table acs_private.row_ancestors (
    project_id bigint not null,
    named jsonb not null,
    constraint row_ancestors_pk primary key (project_id),
    constraint row_ancestors_project_fk foreign key (project_id) references acs.projects on delete cascade
);

create table acs_private.recorded_ways (
    way text not null,
    schema_name name not null,
    table_name name not null,
    rule jsonb not null,
    constraint recorded_ways_pk primary key (way)
);

create type acs_private.gift as (
    way text, sort text, name text, first_names text, pass_p boolean, rights integer, valid_until timestamptz,
    times integer
);

create table acs_private.followed_facts (
    kind text not null,
    key text not null,
    issuer text not null,
    party_key text not null,
    object_id bigint,
    party_id bigint,
    gifts acs_private.gift[] not null,
    constraint followed_facts_pk primary key (key, party_key, kind, issuer)
);

create index followed_facts_party_key_ix on acs_private.followed_facts (party_key, issuer);

create index followed_facts_ids_ix on acs_private.followed_facts (party_id, object_id);

CREATE OR REPLACE FUNCTION acs_private.row_gifts(rule jsonb, table_rows jsonb, times integer)
 RETURNS SETOF acs_private.followed_facts
 LANGUAGE plpgsql
 STABLE
AS $function$
declare
    v_way constant text := rule ->> 'way';
    v_kind constant text := rule ->> 'kind';
begin
    case rule ->> 'function'
    when 'follow_users' then
        return query
        select '', '', rule ->> 'issuer', r.key, null::bigint, null::bigint, array[(
                   v_way, 'party',
                   case when rule ?| '{name_column,first_names_column,fallback_name_column}' then coalesce(
                       n.last_name, n.first_names, acs_private.shown_name(r.fallback_name), acs_private.shown_name(r.key)) end,
                   case when n.last_name is not null then coalesce(n.first_names, '') else '' end,
                   false, acs_private.column_says_p(rule, 'active', r.active, true)::integer, null, times)::acs_private.gift]
        from jsonb_to_recordset(table_rows) r (key text, name text, first_names text, fallback_name text, active text),
             lateral (select acs_private.shown_name(r.name), acs_private.shown_name(r.first_names) offset 0)
                 n (last_name, first_names)
        where r.key is not null;
    when 'follow_groups' then
        return query
        select g.kind, g.key, '', v_kind || '/' || r.key, null::bigint, null::bigint,
               array[(v_way, g.sort, g.name, '', false, 1, null, times)::acs_private.gift]
        from jsonb_to_recordset(table_rows) r (key text, name text, parent text),
             lateral (values
                 ('party', '', '', case when rule ? 'name_column'
                                        then coalesce(acs_private.shown_name(r.name), v_kind || '/' || r.key) end),
                 ('component', '', coalesce(rule ->> 'parent_kind', v_kind) || '/' || r.parent, ''),
                 ('wall', v_kind, case when rule ? 'wall_p' then r.key end, '')) g (sort, kind, key, name)
        where r.key is not null and g.key is not null;
    when 'follow_members' then
        return query
        select '', v_kind || '/' || r.group, rule ->> 'issuer', r.user, null::bigint, null::bigint, array[(
                   v_way, 'member', '', '', false, 1 + acs_private.column_says_p(rule, 'moderator', r.moderator, false)::integer,
                   nullif(r.valid_until, 'infinity'), times)::acs_private.gift]
        from jsonb_to_recordset(table_rows) r ("group" text, "user" text, "where" text, moderator text, valid_until timestamptz)
        where r.group || r.user is not null and acs_private.column_says_p(rule, 'where', r.where, true);
    else
        return query
        select v_kind, r.key, p.issuer, p.key, null::bigint, null::bigint, array[(
                   v_way, 'grant', g.privilege, '', rule ? 'through_wall_p', coalesce(rule -> 'roles' ? r.privilege, true)::integer,
                   nullif(r.valid_until, 'infinity'), times)::acs_private.gift]
        from jsonb_to_recordset(table_rows)
                 r (key text, "group" text, "user" text, "where" text, privilege text, valid_until timestamptz),
             lateral (values (rule ->> 'issuer', r.user), ('', (rule ->> 'group_kind') || '/' || r.group)) p (issuer, key),
             lateral (select case when rule -> 'roles' ? r.privilege then rule -> 'roles' ->> r.privilege
                                  else coalesce(r.privilege, rule ->> 'privilege') end) g (privilege)
        where r.key || p.key || g.privilege is not null and acs_private.column_says_p(rule, 'where', r.where, true);
    end case;
end;
$function$;

CREATE OR REPLACE FUNCTION acs_private.summed(gifts acs_private.gift[])
 RETURNS acs_private.gift[]
 LANGUAGE plpgsql
 IMMUTABLE
AS $function$
begin
    if cardinality(gifts) = 1 then
        return gifts;
    end if;
    return array(
        select (g.way, g.sort, g.name, g.first_names, g.pass_p, g.rights, g.valid_until, sum(g.times))::acs_private.gift
        from unnest(gifts) g
        group by g.way, g.sort, g.name, g.first_names, g.pass_p, g.rights, g.valid_until having sum(g.times) <> 0);
end;
$function$;

CREATE OR REPLACE FUNCTION acs_private.fact_changes(rule jsonb, old_rows jsonb, new_rows jsonb, whole_p boolean)
 RETURNS acs_private.followed_facts[]
 LANGUAGE plpgsql
 STABLE
AS $function$
begin
    if not whole_p and num_nulls(old_rows, new_rows) = 1 and jsonb_array_length(coalesce(old_rows, new_rows)) = 1 then
        return array(select acs_private.row_gifts(rule, coalesce(old_rows, new_rows), 1 - 2 * num_nulls(new_rows)));
    end if;
    return array(
        select c::acs_private.followed_facts
        from (select f.kind, f.key, f.issuer, f.party_key, null::bigint, null::bigint,
                     acs_private.summed(array_agg(f.gifts[1])) as gifts
              from (select * from acs_private.row_gifts(rule, new_rows, 1) where new_rows is not null
                    union all
                    select * from acs_private.row_gifts(rule, old_rows, -1) where old_rows is not null
                    union all
                    select * from acs_private.taken_back(rule ->> 'way') where whole_p) f
              group by f.key, f.party_key, f.kind, f.issuer order by f.key, f.party_key, f.kind, f.issuer offset 0) c
        where c.gifts <> '{}');
end;
$function$;

CREATE OR REPLACE FUNCTION acs_private.taken_back(way text)
 RETURNS SETOF acs_private.followed_facts
 LANGUAGE plpgsql
 STABLE
AS $function$
begin
    return query
    select f.kind, f.key, f.issuer, f.party_key, f.object_id, f.party_id,
           array[(g.way, g.sort, g.name, g.first_names, g.pass_p, g.rights, g.valid_until, -g.times)::acs_private.gift]
    from acs_private.followed_facts f, unnest(f.gifts) g where g.way = taken_back.way;
end;
$function$;

CREATE OR REPLACE FUNCTION acs_private.facts_about(kinds text[], keys text[])
 RETURNS SETOF acs_private.followed_facts
 LANGUAGE sql
 STABLE
AS $function$
select f.* from unnest(kinds, keys) k (kind, key),
     lateral (select * from acs_private.followed_facts f where f.key = k.key and f.kind = k.kind and k.key <> ''
              union all
              select * from acs_private.followed_facts f where f.party_key = k.key and f.issuer = k.kind offset 0) f
$function$;

CREATE OR REPLACE FUNCTION acs_private.settle_parties(changes acs_private.followed_facts[], deleted_p boolean)
 RETURNS void
 LANGUAGE plpgsql
AS $function$
declare
    v_ids bigint[] := '{}';
    v record;
begin
    for v in
        select c.issuer, c.party_key, coalesce(f.party_id, acs_user.erased_id(c.issuer, c.party_key)) as id
        from unnest(changes) c,
             lateral (select * from acs_private.followed_facts f
                      where (f.key, f.party_key, f.kind, f.issuer) = ('', c.party_key, '', c.issuer) offset 0) f
        where c.key = '' and (deleted_p or not exists (select from unnest(f.gifts) g where g.times > 0))
    loop
        -- A user whom another row still gives loses only this identity.
        if exists (select from acs_private.followed_parties o
                   where o.party_id = v.id and (o.issuer, o.party_key) <> (v.issuer, v.party_key)) then
            perform acs_user.remove_identity(v.issuer, v.party_key);
        elsif v.id is not null then
            v_ids := v_ids || v.id;
        end if;
    end loop;
    if v_ids <> '{}' then
        perform acs_private.end_parties(v_ids);
    end if;

    for v in
        select p.*, exists (select from unnest(c.gifts) g where g.rights = 0 and g.times < 0) as was_inactive_p
        from unnest(changes) c,
             lateral (select * from acs_private.followed_parties p
                      where (p.party_key, p.issuer) = (c.party_key, c.issuer) offset 0) p
        where c.key = ''
    loop
        if v.missing_p and v.issuer = '' then
            perform acs_group.new(coalesce(v.name, v.party_key), v.party_key, join_policy => 'closed');
        elsif v.missing_p then
            v.party_id := acs_user.ensure(v.issuer, v.party_key, null, v.first_names, v.name);
        elsif v.renamed_p and v.issuer = '' then
            update acs.groups g set group_name = v.name where g.group_id = v.party_id;
        elsif v.renamed_p then
            update acs.persons p set first_names = v.first_names, last_name = v.name where p.person_id = v.party_id;
        end if;
        -- A ban is not the table's to lift, and nor is a closing by hand of a user whom it called active.
        if not v.active_p and (select u.user_state from acs.users u where u.user_id = v.party_id) = 'authorized' then
            perform acs_user.mark_deleted(v.party_id);
        elsif v.active_p and v.was_inactive_p and v.user_state = 'deleted' then
            perform acs_user.restore(v.party_id);
        end if;
    end loop;
end;
$function$;

CREATE OR REPLACE FUNCTION acs_private.add_row_projects(target regclass, rule jsonb, facts acs_private.row_facts[])
 RETURNS bigint[]
 LANGUAGE plpgsql
AS $function$
declare
    v_kind constant text := acs_private.rule_column(rule, 'key') ->> 'kind';
    v_create constant text := acs_private.rule_column(rule, 'parent') ->> 'create';
    v_user_id constant bigint := acs_private.named_user_id();
    v_ids bigint[];
    v_keys text[];
    v_parent_ids bigint[];
    v_old_parent_ids bigint[];
    v_waiting_ids bigint[];
begin
    if v_user_id is not null and not acs_user.active_p(v_user_id) then
        perform acs_private.refuse(v_user_id, format('add a %s', v_kind), 'an active user');
    end if;
    select array_agg(nextval('acs.id_seq')), array_agg(f.row_key) into v_ids, v_keys from unnest(facts) f;
    perform acs_private.take_keys(target, v_kind, v_keys);

    -- A parent may be among the new rows. Those are paired by sorting: a join planned for one row
    -- would be quadratic for many. The lock keeps a parent's key until a foreign key does.
    select array_agg(coalesce(r.new_id, o.project_id) order by r.n),
           array_agg(distinct o.project_id) filter (where o.project_id is not null)
    into v_parent_ids, v_old_parent_ids
    from (select r.n, r.kind, r.key, max(r.id) over (partition by r.key collate "C", r.kind) as new_id
          from (select f.ordinality, f.parent_kind, f.parent_key, null::bigint
                from unnest(facts) with ordinality f
                union all
                select null, v_kind, k.key, k.id from unnest(v_keys, v_ids) k (key, id)) r (n, kind, key, id)) r
    left join lateral (select p.project_id from acs.projects p
                       where p.kind = r.kind and p.project_key = r.key for key share) o on true
    where r.n is not null;
    if v_user_id is not null and not acs_private.calm_p() then
        v_waiting_ids := array(select i.id from unnest(v_old_parent_ids) i (id) where acs_private.unplaced_p(i.id));
        v_old_parent_ids := array(select unnest(v_old_parent_ids) except select unnest(v_waiting_ids));
        v_parent_ids := array(select case when i.id <> all (v_waiting_ids) then i.id end
                              from unnest(v_parent_ids) i (id));
    end if;
    perform acs_private.require_privilege_on(v_user_id, v_old_parent_ids, v_create,
        format('add a %s inside that %s', v_kind, facts[1].parent_kind));

    insert into acs.projects (project_id, kind, project_key, project_name, parent_id, creation_user)
    select r.id, v_kind, r.row_key, r.row_name, r.parent_id, v_user_id
    from unnest(v_ids, v_parent_ids, facts) r (id, parent_id);
    if array_position(v_parent_ids, null) is not null then
        perform acs_private.refuse_in_scope(format('a %s at the top', v_kind))
        from unnest(facts) f where f.parent_key is null;
        insert into acs.project_shares (project_id, party_id, access_level, creation_user)
        select r.id, v_user_id, 50, v_user_id from unnest(v_ids, facts) r (id)
        where r.parent_key is null and v_user_id is not null;
        insert into acs_private.waiting_projects
            (project_id, parent_kind, parent_key, user_id, create_privilege)
        select r.id, r.parent_kind, r.parent_key, v_user_id, v_create
        from unnest(v_ids, v_parent_ids, facts) r (id, parent_id)
        where r.parent_key is not null and r.parent_id is null;
        if found and acs_private.calm_p() then
            perform acs_private.next_row_turn();
        end if;
    end if;
    if facts[1].above is not null then
        insert into acs_private.row_ancestors select r.id, r.above from unnest(v_ids, facts) r (id);
        perform acs_private.require_ancestors(v_ids) where acs_private.calm_p();
    end if;
    if v_user_id is not null and acs_private.rule_column(rule, 'key') ? 'creator' then
        perform acs_private.grant_to_creator(v_ids, v_user_id, rule);
    end if;
    return case when not acs_private.calm_p() then acs_private.waiting_for(v_kind, v_keys) end;
end;
$function$;

CREATE OR REPLACE FUNCTION acs_private.change_row_project(target regclass, rule jsonb, old acs_private.row_facts, new acs_private.row_facts)
 RETURNS void
 LANGUAGE plpgsql
AS $function$
declare
    v_kind constant text := acs_private.rule_column(rule, 'key') ->> 'kind';
    v_parent constant jsonb := acs_private.rule_column(rule, 'parent');
    v_id constant bigint := acs_project.id(old.row_key, v_kind);
begin
    if new.row_key <> old.row_key then
        perform acs_private.give_up_keys(target, v_kind, array[old.row_key], 'UPDATE');
        perform acs_private.judge_rows(rule, array[old.row_key], 'delete', 'change the key of this %s');
        -- A row that had the new key has gone in this statement, perhaps by cascade.
        perform acs_private.judge_rows(rule, array[new.row_key], 'delete', 'take the key of that %s')
        where acs_project.id(new.row_key, v_kind) is not null;
        perform acs_private.take_keys(target, v_kind, array[new.row_key]);
    end if;
    if (new.row_key, new.row_name) is distinct from (old.row_key, old.row_name) then
        update acs.projects p
        set project_key = new.row_key,
            project_name = case when acs_private.rule_column(rule, 'name') is null then p.project_name
                                else new.row_name end
        where p.project_id = v_id;
    end if;
    if new.row_key <> old.row_key then
        -- The rows inside it name the old key until they are heard to change.
        insert into acs_private.waiting_projects
            (project_id, parent_kind, parent_key, user_id, create_privilege, move_privilege)
        select c.project_id, v_kind, old.row_key, acs_private.named_user_id(),
               k.parent ->> 'create', k.parent ->> 'move'
        from acs.projects c join acs_private.child_kinds(v_kind) k on k.kind = c.kind
        where c.parent_id = v_id for share of c
        on conflict do nothing;
    end if;

    if new.above is not null and v_id is not null then
        insert into acs_private.row_ancestors as a values (v_id, new.above)
        on conflict on constraint row_ancestors_pk do update set named = excluded.named where a.named <> excluded.named;
    end if;

    if new.parent_key is distinct from old.parent_key
       or new.parent_key is not null and new.parent_kind <> old.parent_kind then
        -- As when a trigger of the host's has changed the row again, and that was heard first.
        if v_id is null or old.parent_key is distinct from (
               select case when w.project_id is null then a.project_key else w.parent_key end
               from acs.projects p
               left join acs_private.waiting_projects w on w.project_id = p.project_id
               left join acs.projects a on a.project_id = p.parent_id and a.kind = old.parent_kind
               where p.project_id = v_id) then
            perform acs_private.refuse(u.id, format('move this %s', v_kind), 'a row that agrees with its project: '
                                       'run partygraph check, and change its parent once in a statement')
            from acs_private.named_user_id() u (id) where u.id is not null;
            perform acs_private.note_drift(array[v_kind]);
        end if;
        insert into acs_private.waiting_projects
            (project_id, parent_kind, parent_key, user_id, create_privilege, move_privilege)
        select v_id, new.parent_kind, new.parent_key, acs_private.named_user_id(),
               v_parent ->> 'create', v_parent ->> 'move'
        where v_id is not null
        on conflict on constraint waiting_projects_pk do update
        set parent_kind = excluded.parent_kind, parent_key = excluded.parent_key, user_id = excluded.user_id;
    end if;
end;
$function$;

CREATE OR REPLACE VIEW acs_private.expected_grant_index AS
 SELECT s.project_id,
    s.party_id,
    s.access_level,
    1 AS min_rights,
    true AS share_p,
    ( SELECT l.level_name
           FROM acs.access_levels l
          WHERE (l.access_level = s.access_level)) AS privilege,
    tstzrange(s.valid_from, s.valid_until) AS period,
    s.passed_walls,
    0 AS giver
   FROM acs.project_shares s
UNION ALL
 SELECT p.project_id,
    p.party_id,
    ( SELECT l.access_level
           FROM acs.access_levels l
          WHERE (l.level_name = p.privilege)) AS access_level,
    p.min_rights,
    false AS share_p,
    p.privilege,
    tstzrange(p.valid_from, p.valid_until) AS period,
    p.passed_walls,
    0 AS giver
   FROM acs.permissions p
UNION ALL
 SELECT f.project_id,
    f.party_id,
    ( SELECT l.access_level
           FROM acs.access_levels l
          WHERE (l.level_name = f.privilege)) AS access_level,
    1 AS min_rights,
    false AS share_p,
    f.privilege,
    tstzrange(NULL::timestamp with time zone, f.valid_until) AS period,
    f.passed_walls,
    (1 + (f.through_wall_p)::integer) AS giver
   FROM acs_private.followed_grants f;

CREATE OR REPLACE VIEW acs_private.listed_grants AS
 SELECT p.project_id,
    p.party_id,
    p.privilege,
    p.min_rights,
    p.valid_from,
    p.valid_until
   FROM acs.permissions p
UNION ALL
 SELECT g.project_id,
    g.party_id,
    g.privilege,
    1 AS min_rights,
    NULL::timestamp with time zone AS valid_from,
    g.valid_until
   FROM acs_private.followed_grants g
  WHERE (NOT (EXISTS ( SELECT
           FROM acs_private.grant_index o
          WHERE ((o.project_id = g.project_id) AND (o.party_id = g.party_id) AND (o.privilege = g.privilege) AND (o.share_p = false) AND (o.giver <= (g.through_wall_p)::integer)))));

CREATE OR REPLACE VIEW acs_private.givers AS
 SELECT s.project_id,
    s.party_id,
    s.creation_user,
    s.through_wall_p
   FROM acs.project_shares s
UNION ALL
 SELECT p.project_id,
    p.party_id,
    p.creation_user,
    p.through_wall_p
   FROM acs.permissions p
UNION ALL
 SELECT f.project_id,
    f.party_id,
    NULL::bigint AS creation_user,
    f.through_wall_p
   FROM acs_private.followed_grants f;

CREATE OR REPLACE VIEW acs_private.project_caps AS
 SELECT p.project_id,
    k.cap,
    k.unless,
    k.set_privilege,
    ARRAY( SELECT c.included
           FROM acs_private.privilege_closure c
          WHERE (c.privilege = ANY (k.at_most))) AS kept
   FROM (acs.projects p
     JOIN acs.caps k ON ((k.cap = ANY (p.caps))));

CREATE OR REPLACE VIEW acs_private.binding_caps AS
 SELECT u.user_id,
    k.project_id,
    k.kept
   FROM acs.users u,
    acs_private.project_caps k
  WHERE (NOT (EXISTS ( SELECT generate_series(1, 100) AS generate_series
           FROM (acs_private.tree_grants g
             JOIN acs_private.privilege_closure c ON ((c.privilege = g.privilege)))
          WHERE ((g.user_id = u.user_id) AND (g.project_id = k.project_id) AND (c.included = k.unless)))));

CREATE OR REPLACE VIEW acs_private.project_grants AS
 SELECT g.user_id,
    g.source_id AS project_id,
    g.source_id,
    g.party_id,
    g.privilege,
    g.access_level,
    g.share_p,
    NULL::bigint[] AS cap_ids,
    g.access_level AS kept_level
   FROM acs_private.user_grants g
  WHERE (NOT ( SELECT t.tree_p
           FROM acs_private.project_shape t))
UNION ALL
 SELECT g.user_id,
    g.project_id,
    g.source_id,
    g.party_id,
    g.privilege,
    g.access_level,
    g.share_p,
    g.cap_ids,
        CASE
            WHEN (g.cap_ids IS NULL) THEN g.access_level
            ELSE ( SELECT max(l.access_level) AS max
               FROM acs.access_levels l
              WHERE ((l.access_level <= g.access_level) AND (NOT (EXISTS ( SELECT generate_series(1, 100) AS generate_series
                       FROM acs_private.binding_caps k
                      WHERE ((k.user_id = g.user_id) AND (k.project_id = ANY (g.cap_ids)) AND (l.level_name <> ALL (k.kept))))))))
        END AS kept_level
   FROM acs_private.tree_grants g
  WHERE ( SELECT t.tree_p
           FROM acs_private.project_shape t);

CREATE OR REPLACE VIEW acs_private.project_privileges AS
 SELECT g.user_id,
    g.project_id,
    g.source_id,
    g.party_id,
    g.privilege AS given,
    g.share_p,
    c.included AS privilege
   FROM (acs_private.project_grants g
     JOIN acs_private.privilege_closure c ON ((c.privilege = g.privilege)))
  WHERE ((g.cap_ids IS NULL) OR (NOT (EXISTS ( SELECT generate_series(1, 100) AS generate_series
           FROM acs_private.binding_caps k
          WHERE ((k.user_id = g.user_id) AND (k.project_id = ANY (g.cap_ids)) AND (c.included <> ALL (k.kept)))))));

CREATE OR REPLACE VIEW acs.authorized_projects AS
 SELECT user_id,
    project_id,
    max(kept_level) AS access_level
   FROM acs_private.project_grants g
  GROUP BY user_id, project_id
 HAVING (max(kept_level) IS NOT NULL);

CREATE OR REPLACE VIEW acs.authorized_privileges AS
 SELECT user_id,
    project_id,
    privilege
   FROM acs_private.project_privileges g
  GROUP BY user_id, project_id, privilege;

CREATE OR REPLACE VIEW acs_private.ways AS
 SELECT way,
    (c.oid)::regclass AS target,
    COALESCE(((c.oid)::regclass)::text, (r.table_name)::text) AS label,
    (m.rule IS NOT NULL) AS marked_p,
    p.rule,
    concat_ws(' '::text, (p.rule ->> 'function'::text), COALESCE((p.rule -> 'kind'::text), (p.rule -> 'issuer'::text)), (p.rule -> 'key_column'::text), (p.rule -> 'group_column'::text), (p.rule -> 'user_column'::text)) AS identity,
    array_remove(ARRAY[
        CASE
            WHEN (COALESCE(l.n, (0)::bigint) < 5) THEN 'a trigger that follows it is missing'::text
            ELSE NULL::text
        END,
        CASE
            WHEN (NOT l.enabled_p) THEN 'a trigger that follows it is disabled'::text
            ELSE NULL::text
        END,
        CASE
            WHEN (EXISTS ( SELECT
               FROM pg_inherits i
              WHERE ((c.oid = i.inhrelid) OR (c.oid = i.inhparent)))) THEN 'it inherits or is inherited, so its triggers miss some changes'::text
            ELSE NULL::text
        END], NULL::text) AS gaps
   FROM ((((( SELECT (split_part((t.tgname)::text, '_'::text, 3) COLLATE "default") AS split_part,
            min(t.tgrelid) AS min,
            count(*) AS count,
            bool_and((t.tgenabled = ANY (ARRAY['O'::"char", 'A'::"char"]))) AS bool_and
           FROM pg_trigger t
          WHERE (t.tgfoid = (to_regproc('acs.on_followed_rows'::text))::oid)
          GROUP BY (split_part((t.tgname)::text, '_'::text, 3) COLLATE "default")) l(way, table_oid, n, enabled_p)
     FULL JOIN acs_private.recorded_ways r USING (way))
     LEFT JOIN acs_private.marked_ways m ON (((m.tgrelid = l.table_oid) AND ((m.rule ->> 'way'::text) = way))))
     LEFT JOIN pg_class c ON ((c.oid = COALESCE(l.table_oid, ( SELECT k.oid
           FROM (pg_class k
             JOIN pg_namespace s ON ((s.oid = k.relnamespace)))
          WHERE ((s.nspname = r.schema_name) AND (k.relname = r.table_name) AND (k.relkind = 'r'::"char")))))))
     CROSS JOIN LATERAL ( SELECT (COALESCE(m.rule, r.rule) - 'places'::text) AS "?column?") p(rule));

CREATE OR REPLACE VIEW acs.followed_tables AS
 SELECT target AS table_name,
    (rule ->> 'function'::text) AS function_name,
    (rule - '{way,function}'::text[]) AS arguments,
    gaps,
    identity AS way
   FROM acs_private.ways w
  WHERE (target IS NOT NULL);

CREATE OR REPLACE VIEW acs.followed_map AS
 SELECT w.label AS table_name,
    g.sort AS kind,
    f.party_id,
    f.object_id,
        CASE g.sort
            WHEN 'grant'::text THEN g.name
            ELSE NULL::text
        END AS privilege
   FROM acs_private.followed_facts f,
    LATERAL unnest(f.gifts) g(way, sort, name, first_names, pass_p, rights, valid_until, times),
    acs_private.ways w
  WHERE ((w.way = g.way) AND (g.times > 0) AND (f.party_id IS NOT NULL) AND (NOT (w.rule ? 'editable_p'::text)));

CREATE OR REPLACE VIEW acs_private.followed_parties AS
 SELECT f.issuer,
    f.party_key,
    f.party_id,
    g.way,
    g.name,
    g.first_names,
    (g.rights > 0) AS active_p,
    u.user_state,
    ((f.party_id IS NULL) AND (acs_user.erased_id(f.issuer, f.party_key) IS NULL)) AS missing_p,
    (((g.first_names <> COALESCE(p.first_names, ''::text)) OR (g.name <> COALESCE(p.last_name, o.group_name))) AND (g.name IS NOT NULL) AND (f.party_id IS NOT NULL)) AS renamed_p
   FROM ((((acs_private.followed_facts f
     CROSS JOIN LATERAL ( SELECT g_1.way,
            g_1.sort,
            g_1.name,
            g_1.first_names,
            g_1.pass_p,
            g_1.rights,
            g_1.valid_until,
            g_1.times
           FROM unnest(f.gifts) g_1(way, sort, name, first_names, pass_p, rights, valid_until, times)
          WHERE (g_1.times > 0)
         LIMIT 1) g)
     LEFT JOIN LATERAL ( SELECT o_1.group_name
           FROM acs.groups o_1
          WHERE (o_1.group_id = f.party_id)
         OFFSET 0) o ON (true))
     LEFT JOIN LATERAL ( SELECT p_1.person_id,
            p_1.first_names,
            p_1.last_name
           FROM acs.persons p_1
          WHERE (p_1.person_id = f.party_id)
         OFFSET 0) p ON (true))
     LEFT JOIN LATERAL ( SELECT u_1.user_state
           FROM acs.users u_1
          WHERE (u_1.user_id = f.party_id)
         OFFSET 0) u ON (true))
  WHERE (f.key = ''::text);

CREATE OR REPLACE VIEW acs_private.made_gifts AS
 SELECT r.group_id AS object_id,
    r.member_id AS party_id,
    'member'::text AS sort,
    ''::text AS name,
    false AS pass_p,
        CASE
            WHEN ((r.member_state = 'approved'::text) AND (r.valid_from IS NULL)) THEN r.rights
            ELSE 0
        END AS rights,
    r.valid_until,
    r.ctid AS place
   FROM acs.membership_rels r
  WHERE (r.rel_type = 'followed_membership'::text)
UNION ALL
 SELECT r.group_id AS object_id,
    r.component_id AS party_id,
    'component'::text AS sort,
    ''::text AS name,
    false AS pass_p,
    1 AS rights,
    NULL::timestamp with time zone AS valid_until,
    r.ctid AS place
   FROM acs.composition_rels r
  WHERE (r.rel_type = 'followed_composition'::text)
UNION ALL
 SELECT g.project_id AS object_id,
    g.party_id,
    'grant'::text AS sort,
    g.privilege AS name,
    g.through_wall_p AS pass_p,
    1 AS rights,
    g.valid_until,
    g.ctid AS place
   FROM acs_private.followed_grants g;

CREATE OR REPLACE VIEW acs_private.stray_gifts AS
 SELECT object_id,
    party_id,
    sort,
    name,
    pass_p,
    rights,
    valid_until,
    place
   FROM acs_private.made_gifts m
  WHERE (NOT (EXISTS ( SELECT
           FROM acs_private.followed_facts f
          WHERE ((f.party_id = m.party_id) AND (f.object_id = m.object_id))
         OFFSET 0)));

CREATE OR REPLACE VIEW acs.model AS
 SELECT 'privileges'::text AS section,
    h.privilege AS name,
    NULL::text AS function_name,
    h.children AS definition,
    '{}'::text[] AS gaps,
    false AS altered_p,
    NULL::regclass AS table_name,
    ''::text AS way
   FROM ( SELECT p.privilege,
            (l.level_name IS NOT NULL) AS level_p,
            to_jsonb(ARRAY( SELECT h_1.child_privilege
                   FROM (acs.privilege_hierarchy h_1
                     LEFT JOIN acs.access_levels c ON ((c.level_name = h_1.child_privilege)))
                  WHERE ((h_1.privilege = p.privilege) AND ((c.access_level = (l.access_level - 10)) IS NOT TRUE))
                  ORDER BY (h_1.child_privilege COLLATE "C"))) AS children
           FROM (acs.privileges p
             LEFT JOIN acs.access_levels l ON ((l.level_name = p.privilege)))
          WHERE ((p.privilege COLLATE "C") !~ '^acs:[1-9][0-9]*/'::text)) h
  WHERE (NOT (h.level_p AND (h.children = '[]'::jsonb)))
UNION ALL
 SELECT 'caps'::text AS section,
    k.cap AS name,
    NULL::text AS function_name,
    jsonb_strip_nulls(jsonb_build_object('at_most', k.at_most, 'unless', k.unless, 'set_privilege', NULLIF(k.set_privilege, 'owner'::text))) AS definition,
    '{}'::text[] AS gaps,
    false AS altered_p,
    NULL::regclass AS table_name,
    ''::text AS way
   FROM acs.caps k
UNION ALL
 SELECT 'tables'::text AS section,
    (concat(((NULLIF(n.nspname, 'public'::name))::text || '.'::text), c.relname) COLLATE "default") AS name,
    t.function_name,
    t.arguments AS definition,
    t.gaps,
    t.altered_p,
    t.table_name,
    t.way
   FROM ((( SELECT p.table_name,
            p.function_name,
            p.arguments,
            (g.gaps || ARRAY( SELECT 'an earlier version wrote its policies'::text AS text
                  WHERE p.outdated_p)) AS "?column?",
            g.altered_p,
            ''::text AS "?column?"
           FROM acs_private.protect_calls p,
            LATERAL ( SELECT COALESCE(array_agg(DISTINCT g_1.problem), '{}'::text[]) AS gaps,
                    COALESCE(bool_or(((NOT g_1.mendable_p) AND (g_1.problem ~~ '%been altered'::text))), false) AS altered_p
                   FROM (unnest(acs.table_family(p.table_name)) f(oid)
                     JOIN acs_private.protected_oids o ON ((o.table_oid = (f.oid)::oid))),
                    LATERAL acs_private.table_gaps((o.table_oid)::regclass) g_1(table_name, problem, mendable_p)
                  WHERE (g_1.mendable_p IS NOT NULL)) g
        UNION ALL
         SELECT f.table_name,
            f.function_name,
            f.arguments,
            f.gaps,
            false,
            f.way
           FROM acs.followed_tables f) t(table_name, function_name, arguments, gaps, altered_p, way)
     JOIN pg_class c ON (((c.oid = (t.table_name)::oid) AND (c.relpersistence <> 't'::"char"))))
     JOIN pg_namespace n ON ((n.oid = c.relnamespace)));

CREATE OR REPLACE VIEW acs_private.kept_grants AS
 SELECT g.user_id,
    g.project_id,
    g.source_id,
    g.party_id,
    g.share_p,
    g.privilege AS given,
    k.privilege,
        CASE
            WHEN (k.privilege = g.privilege) THEN g.access_level
            ELSE ( SELECT l.access_level
               FROM acs.access_levels l
              WHERE (l.level_name = k.privilege))
        END AS access_level
   FROM ( SELECT DISTINCT project_grants.user_id,
            project_grants.project_id,
            project_grants.source_id,
            project_grants.party_id,
            project_grants.privilege,
            project_grants.access_level,
            project_grants.share_p,
            project_grants.cap_ids,
            project_grants.kept_level
           FROM acs_private.project_grants) g,
    LATERAL ( SELECT g.privilege
          WHERE (g.cap_ids IS NULL)
        UNION ALL
         SELECT k_1.privilege
           FROM ( SELECT ARRAY( SELECT c.included
                           FROM acs_private.privilege_closure c
                          WHERE ((c.privilege = g.privilege) AND (NOT (EXISTS ( SELECT generate_series(1, 100) AS generate_series
                                   FROM acs_private.binding_caps b
                                  WHERE ((b.user_id = g.user_id) AND (b.project_id = ANY (g.cap_ids)) AND (c.included <> ALL (b.kept)))))))) AS "array"
                  WHERE (g.cap_ids IS NOT NULL)
                 OFFSET 0) a(kept),
            LATERAL unnest(a.kept) k_1(privilege)
          WHERE (( SELECT count(*) AS count
                   FROM acs.privilege_hierarchy h
                  WHERE ((h.child_privilege = k_1.privilege) AND (h.privilege = ANY (a.kept)))) = 0)) k;

CREATE OR REPLACE VIEW acs_private.project_reasons AS
 SELECT g.user_id,
    g.project_id,
    g.privilege,
    g.access_level,
    (g.privilege = ANY (ARRAY( SELECT l.level_name
           FROM acs.access_levels l))) AS level_p,
    (g.source_id <> g.project_id) AS inherited_p,
    COALESCE(m.nested_p, false) AS nested_p,
    LEAST(m.valid_until, i.valid_until) AS valid_until,
    (((
        CASE
            WHEN ((m.why IS NULL) AND g.share_p) THEN 'shared with the user'::text
            WHEN (m.why IS NULL) THEN 'granted to the user'::text
            WHEN g.share_p THEN (m.why || ', with which it is shared'::text)
            ELSE (m.why || ', to which it is granted'::text)
        END ||
        CASE
            WHEN (i.passed_walls <> '{}'::uuid[]) THEN ', with a pass'::text
            ELSE ''::text
        END) ||
        CASE
            WHEN (g.source_id = g.project_id) THEN ''::text
            ELSE ( SELECT (', inherited from '::text || s.project_key)
               FROM acs.projects s
              WHERE (s.project_id = g.source_id))
        END) ||
        CASE
            WHEN (g.privilege = g.given) THEN ''::text
            ELSE (', and a cap leaves this of '::text || g.given)
        END) AS why
   FROM ((acs_private.kept_grants g
     CROSS JOIN LATERAL ( SELECT i_1.min_rights,
            i_1.passed_walls,
            LEAST(upper(i_1.period), ( SELECT min(w.valid_until) AS min
                   FROM ( SELECT x_1.group_id
                           FROM acs_private.project_walls x_1
                          WHERE ((x_1.project_id = g.project_id) AND ((i_1.passed_walls IS NULL) OR (NOT (EXISTS ( SELECT
                                   FROM acs_private.project_walls s
                                  WHERE ((s.project_id = g.source_id) AND (s.mark = x_1.mark) AND (s.mark = ANY (i_1.passed_walls))))))))) x,
                    LATERAL ( SELECT r.valid_until
                           FROM acs_private.membership_reasons r
                          WHERE ((r.group_id = x.group_id) AND (r.user_id = g.user_id))
                          ORDER BY r.valid_until DESC
                         LIMIT 1) w)) AS valid_until
           FROM acs_private.grant_index i_1
          WHERE ((i_1.project_id = g.source_id) AND (i_1.party_id = g.party_id) AND (i_1.privilege = g.given) AND (i_1.share_p = g.share_p))
         OFFSET 0) i)
     LEFT JOIN LATERAL ( SELECT m_1.user_id,
            m_1.group_id,
            m_1.rights,
            m_1.nested_p,
            m_1.valid_until,
            m_1.why
           FROM acs_private.membership_reasons m_1
          WHERE ((m_1.user_id = g.user_id) AND (m_1.group_id = g.party_id) AND (m_1.rights >= i.min_rights))
         OFFSET 0) m ON (true));

CREATE OR REPLACE VIEW acs_private.findings_following AS
 SELECT f.severity,
    w.label AS subject,
    f.problem,
    COALESCE(f.hint, ('As its owner: '::text || s.statement)) AS hint,
        CASE
            WHEN ((f.severity = 'fault'::text) AND pg_has_role(c.relowner, 'usage'::text)) THEN s.statement
            ELSE NULL::text
        END AS repair
   FROM (acs_private.ways w
     JOIN pg_class c ON ((c.oid = (w.target)::oid))),
    LATERAL ( SELECT format('select acs.%I(%L, %s)'::text, (w.rule ->> 'function'::text), w.label, string_agg(format('%I => %L'::text, a.key,
                CASE
                    WHEN (a.key ~ '_values$'::text) THEN (ARRAY( SELECT jsonb_array_elements_text((a.value)::jsonb) AS jsonb_array_elements_text))::text
                    ELSE a.value
                END), ', '::text)) AS format
           FROM jsonb_each_text((w.rule - '{way,function}'::text[])) a(key, value)) s(statement),
    LATERAL ( SELECT 'fault'::text AS "?column?",
            unnest(w.gaps) AS unnest,
            NULL::text AS "?column?"
        UNION ALL
         SELECT following_drift.severity,
            following_drift.problem,
            following_drift.hint
           FROM acs_private.following_drift(w.target, w.rule) following_drift(severity, problem, hint)
          WHERE ((w.gaps = '{}'::text[]) AND (NOT acs_private.subscriber_p()))) f(severity, problem, hint)
UNION ALL
 SELECT 'fault'::text AS severity,
    w.label AS subject,
    'it was followed, and has been dropped'::text AS problem,
    'A repair takes back its memberships and grants. Its users and groups stay.'::text AS hint,
    format('select acs_private.forget_way(%L)'::text, w.way) AS repair
   FROM acs_private.ways w
  WHERE (w.target IS NULL)
UNION ALL
 SELECT 'fault'::text AS severity,
    'followed tables'::text AS subject,
    format('%s membership(s), nesting(s) or grant(s) of theirs come from no row'::text, count(*)) AS problem,
    NULL::text AS hint,
    'select acs_private.catch_up(''{"op": "ALL", "rule": {}}'')'::text AS repair
   FROM acs_private.stray_gifts
  WHERE (NOT acs_private.subscriber_p())
 HAVING (count(*) > 0);

CREATE OR REPLACE TRIGGER membership_rels_fixed BEFORE UPDATE ON acs.membership_rels FOR EACH ROW WHEN (((old.rel_id <> new.rel_id) OR (old.group_id <> new.group_id) OR (old.member_id <> new.member_id) OR (old.rel_type <> new.rel_type))) EXECUTE FUNCTION acs_private.on_fixed_column('rel_id, group_id, member_id and rel_type');

CREATE OR REPLACE TRIGGER composition_rels_fixed BEFORE UPDATE ON acs.composition_rels FOR EACH ROW WHEN (((old.rel_id <> new.rel_id) OR (old.group_id <> new.group_id) OR (old.component_id <> new.component_id) OR (old.rel_type <> new.rel_type))) EXECUTE FUNCTION acs_private.on_fixed_column('rel_id, group_id, component_id and rel_type');

CREATE OR REPLACE TRIGGER group_types_hold BEFORE INSERT ON acs.group_types FOR EACH STATEMENT EXECUTE FUNCTION acs_private.on_types('hold');

CREATE OR REPLACE TRIGGER group_types_seize BEFORE DELETE OR UPDATE ON acs.group_types FOR EACH STATEMENT EXECUTE FUNCTION acs_private.on_types('seize');

CREATE OR REPLACE TRIGGER group_type_attributes_seize BEFORE INSERT OR DELETE OR UPDATE ON acs.group_type_attributes FOR EACH STATEMENT EXECUTE FUNCTION acs_private.on_types('seize');

CREATE OR REPLACE TRIGGER rel_types_hold BEFORE INSERT ON acs.rel_types FOR EACH STATEMENT EXECUTE FUNCTION acs_private.on_types('hold');

CREATE OR REPLACE TRIGGER rel_types_seize BEFORE DELETE ON acs.rel_types FOR EACH STATEMENT EXECUTE FUNCTION acs_private.on_types('seize');

CREATE OR REPLACE TRIGGER groups_hold_types BEFORE INSERT OR UPDATE OF attributes ON acs.groups FOR EACH STATEMENT EXECUTE FUNCTION acs_private.on_types('hold');

CREATE OR REPLACE TRIGGER user_identities_insert AFTER INSERT ON acs.user_identities REFERENCING NEW TABLE AS new_rows FOR EACH STATEMENT EXECUTE FUNCTION acs_private.on_details_insert();

CREATE OR REPLACE TRIGGER users_service_fixed BEFORE UPDATE ON acs.users FOR EACH ROW WHEN (((old.service_p IS DISTINCT FROM new.service_p) OR (old.stand_in IS DISTINCT FROM new.stand_in))) EXECUTE FUNCTION acs_private.on_fixed_column('service_p and stand_in');

CREATE OR REPLACE TRIGGER user_profiles_unerased AFTER INSERT ON acs.user_profiles REFERENCING NEW TABLE AS new_rows FOR EACH STATEMENT EXECUTE FUNCTION acs_private.on_details_insert('locked');

CREATE OR REPLACE TRIGGER profile_values_unerased AFTER INSERT ON acs.profile_values REFERENCING NEW TABLE AS new_rows FOR EACH STATEMENT EXECUTE FUNCTION acs_private.on_details_insert('locked');

CREATE OR REPLACE TRIGGER privileges_insert AFTER INSERT ON acs.privileges REFERENCING NEW TABLE AS new_rows FOR EACH STATEMENT EXECUTE FUNCTION acs_private.on_privilege_insert();

CREATE OR REPLACE TRIGGER privilege_hierarchy_insert AFTER INSERT ON acs.privilege_hierarchy REFERENCING NEW TABLE AS new_rows FOR EACH STATEMENT EXECUTE FUNCTION acs_private.on_inclusion_insert();

CREATE OR REPLACE TRIGGER followed_grants_insert AFTER INSERT ON acs_private.followed_grants REFERENCING NEW TABLE AS changed_rows FOR EACH STATEMENT EXECUTE FUNCTION acs_private.on_grant_change();

CREATE OR REPLACE TRIGGER followed_grants_update AFTER UPDATE ON acs_private.followed_grants REFERENCING NEW TABLE AS changed_rows FOR EACH STATEMENT EXECUTE FUNCTION acs_private.on_grant_change();

CREATE OR REPLACE TRIGGER followed_grants_delete AFTER DELETE ON acs_private.followed_grants REFERENCING OLD TABLE AS changed_rows FOR EACH STATEMENT EXECUTE FUNCTION acs_private.on_grant_change();

CREATE OR REPLACE TRIGGER projects_wall BEFORE INSERT OR UPDATE ON acs.projects FOR EACH ROW WHEN (((new.wall_group_id IS NOT NULL) OR (new.wall_mark IS NOT NULL))) EXECUTE FUNCTION acs_private.on_wall();

CREATE OR REPLACE TRIGGER project_shares_pass BEFORE INSERT OR UPDATE ON acs.project_shares FOR EACH ROW WHEN ((new.through_wall_p OR (new.passed_walls IS NOT NULL))) EXECUTE FUNCTION acs_private.on_pass();

CREATE OR REPLACE TRIGGER permissions_pass BEFORE INSERT OR UPDATE ON acs.permissions FOR EACH ROW WHEN ((new.through_wall_p OR (new.passed_walls IS NOT NULL))) EXECUTE FUNCTION acs_private.on_pass();

CREATE OR REPLACE TRIGGER acting_pass BEFORE INSERT OR UPDATE ON acs.membership_rels FOR EACH ROW WHEN ((current_setting('partygraph.acting'::text, true) <> ''::text)) EXECUTE FUNCTION acs_private.on_admission('member_id');

CREATE OR REPLACE TRIGGER acting_pass BEFORE INSERT ON acs.composition_rels FOR EACH ROW WHEN ((current_setting('partygraph.acting'::text, true) <> ''::text)) EXECUTE FUNCTION acs_private.on_admission('component_id');

CREATE OR REPLACE TRIGGER membership_rels_stand_ins AFTER INSERT ON acs.membership_rels REFERENCING NEW TABLE AS new_rows FOR EACH STATEMENT EXECUTE FUNCTION acs_private.on_stand_in_use('link', 'be in a group', 'member_id');

CREATE OR REPLACE TRIGGER user_identities_stand_ins AFTER INSERT ON acs.user_identities REFERENCING NEW TABLE AS new_rows FOR EACH STATEMENT EXECUTE FUNCTION acs_private.on_stand_in_use('%', 'have an identity', 'user_id');

CREATE OR REPLACE TRIGGER user_roles_stand_ins AFTER INSERT ON acs.user_roles REFERENCING NEW TABLE AS new_rows FOR EACH STATEMENT EXECUTE FUNCTION acs_private.on_stand_in_use('%', 'have a role', 'user_id');

CREATE OR REPLACE TRIGGER user_statuses_stand_ins AFTER INSERT ON acs.user_statuses REFERENCING NEW TABLE AS new_rows FOR EACH STATEMENT EXECUTE FUNCTION acs_private.on_stand_in_use('%', 'have a status', 'user_id');

CREATE OR REPLACE TRIGGER user_profiles_stand_ins AFTER INSERT ON acs.user_profiles REFERENCING NEW TABLE AS new_rows FOR EACH STATEMENT EXECUTE FUNCTION acs_private.on_stand_in_use('%', 'have a profile', 'user_id');

CREATE OR REPLACE TRIGGER profile_values_stand_ins AFTER INSERT ON acs.profile_values REFERENCING NEW TABLE AS new_rows FOR EACH STATEMENT EXECUTE FUNCTION acs_private.on_stand_in_use('%', 'have a profile', 'user_id');

CREATE OR REPLACE TRIGGER items_stand_ins AFTER INSERT ON acs.items REFERENCING NEW TABLE AS new_rows FOR EACH STATEMENT EXECUTE FUNCTION acs_private.on_stand_in_use('%', 'have items', 'author_id', 'assigned_user_id');

CREATE OR REPLACE TRIGGER revisions_stand_ins AFTER INSERT ON acs.revisions REFERENCING NEW TABLE AS new_rows FOR EACH STATEMENT EXECUTE FUNCTION acs_private.on_stand_in_use('%', 'have items', 'actor_id', 'user_id');

CREATE OR REPLACE TRIGGER grant_index_links AFTER INSERT ON acs_private.grant_index REFERENCING NEW TABLE AS new_rows FOR EACH STATEMENT EXECUTE FUNCTION acs_private.on_link_managing();

CREATE OR REPLACE TRIGGER privilege_closure_links AFTER INSERT ON acs_private.privilege_closure FOR EACH ROW WHEN ((new.included = 'maintainer'::text)) EXECUTE FUNCTION acs_private.on_link_privilege_widened();

CREATE OR REPLACE TRIGGER users_stand_in_insert AFTER INSERT ON acs.users FOR EACH ROW WHEN ((new.stand_in IS NOT NULL)) EXECUTE FUNCTION acs_private.on_stand_in_party();

CREATE OR REPLACE TRIGGER users_stand_in_delete AFTER DELETE ON acs.users FOR EACH ROW WHEN ((old.stand_in IS NOT NULL)) EXECUTE FUNCTION acs_private.on_stand_in_party();

CREATE OR REPLACE TRIGGER parties_stand_in AFTER UPDATE ON acs.parties FOR EACH ROW WHEN (((old.email IS NULL) AND (new.email IS NOT NULL))) EXECUTE FUNCTION acs_private.on_stand_in_party();

CREATE OR REPLACE TRIGGER users_maker_update AFTER UPDATE ON acs.users REFERENCING NEW TABLE AS changed_rows FOR EACH STATEMENT EXECUTE FUNCTION acs_private.on_maker_gone();

CREATE OR REPLACE TRIGGER users_maker_delete AFTER DELETE ON acs.users REFERENCING OLD TABLE AS changed_rows FOR EACH STATEMENT EXECUTE FUNCTION acs_private.on_maker_gone();

CREATE OR REPLACE TRIGGER caps_no_truncate BEFORE TRUNCATE ON acs.caps FOR EACH STATEMENT EXECUTE FUNCTION acs_private.on_truncate();

CREATE OR REPLACE TRIGGER caps_fixed BEFORE UPDATE ON acs.caps FOR EACH ROW WHEN ((old.cap <> new.cap)) EXECUTE FUNCTION acs_private.on_fixed_column('cap');

CREATE OR REPLACE TRIGGER "0_caps" AFTER INSERT OR DELETE OR UPDATE ON acs.caps FOR EACH ROW EXECUTE FUNCTION acs_private.on_cap_change();

CREATE OR REPLACE TRIGGER "0_caps" AFTER DELETE ON acs.privileges FOR EACH ROW WHEN ((old.privilege !~ '^acs:[1-9][0-9]*/'::text)) EXECUTE FUNCTION acs_private.on_cap_change();

CREATE OR REPLACE TRIGGER projects_caps BEFORE INSERT OR UPDATE OF caps ON acs.projects FOR EACH ROW WHEN ((new.caps IS NOT NULL)) EXECUTE FUNCTION acs_private.on_project_caps();

DROP TRIGGER IF EXISTS notes_forgotten on acs_private.notes;
CREATE CONSTRAINT TRIGGER notes_forgotten AFTER INSERT ON acs_private.notes DEFERRABLE INITIALLY DEFERRED FOR EACH ROW EXECUTE FUNCTION acs_private.on_note_end();

CREATE OR REPLACE TRIGGER zz_owners AFTER UPDATE ON acs.projects REFERENCING OLD TABLE AS old_rows FOR EACH STATEMENT WHEN ((current_setting('partygraph.owned'::text, true) <> ''::text)) EXECUTE FUNCTION acs_private.on_owners_change();

CREATE OR REPLACE TRIGGER zz_owners_gone AFTER DELETE ON acs.projects REFERENCING OLD TABLE AS old_rows FOR EACH STATEMENT WHEN ((current_setting('partygraph.owned'::text, true) <> ''::text)) EXECUTE FUNCTION acs_private.on_owners_change();

CREATE OR REPLACE TRIGGER zz_owners AFTER UPDATE ON acs.project_shares REFERENCING OLD TABLE AS old_rows FOR EACH STATEMENT WHEN ((current_setting('partygraph.owned'::text, true) <> ''::text)) EXECUTE FUNCTION acs_private.on_owners_change();

CREATE OR REPLACE TRIGGER zz_owners_gone AFTER DELETE ON acs.project_shares REFERENCING OLD TABLE AS old_rows FOR EACH STATEMENT WHEN ((current_setting('partygraph.owned'::text, true) <> ''::text)) EXECUTE FUNCTION acs_private.on_owners_change();

CREATE OR REPLACE TRIGGER zz_owners AFTER UPDATE ON acs.permissions REFERENCING OLD TABLE AS old_rows FOR EACH STATEMENT WHEN ((current_setting('partygraph.owned'::text, true) <> ''::text)) EXECUTE FUNCTION acs_private.on_owners_change();

CREATE OR REPLACE TRIGGER zz_owners_gone AFTER DELETE ON acs.permissions REFERENCING OLD TABLE AS old_rows FOR EACH STATEMENT WHEN ((current_setting('partygraph.owned'::text, true) <> ''::text)) EXECUTE FUNCTION acs_private.on_owners_change();

CREATE OR REPLACE TRIGGER zz_owners AFTER UPDATE ON acs.membership_rels REFERENCING OLD TABLE AS old_rows FOR EACH STATEMENT WHEN ((current_setting('partygraph.owned'::text, true) <> ''::text)) EXECUTE FUNCTION acs_private.on_owners_change();

CREATE OR REPLACE TRIGGER zz_owners_gone AFTER DELETE ON acs.membership_rels REFERENCING OLD TABLE AS old_rows FOR EACH STATEMENT WHEN ((current_setting('partygraph.owned'::text, true) <> ''::text)) EXECUTE FUNCTION acs_private.on_owners_change();

CREATE OR REPLACE TRIGGER zz_owners AFTER UPDATE ON acs.composition_rels REFERENCING OLD TABLE AS old_rows FOR EACH STATEMENT WHEN ((current_setting('partygraph.owned'::text, true) <> ''::text)) EXECUTE FUNCTION acs_private.on_owners_change();

CREATE OR REPLACE TRIGGER zz_owners_gone AFTER DELETE ON acs.composition_rels REFERENCING OLD TABLE AS old_rows FOR EACH STATEMENT WHEN ((current_setting('partygraph.owned'::text, true) <> ''::text)) EXECUTE FUNCTION acs_private.on_owners_change();

CREATE OR REPLACE TRIGGER zz_owners AFTER UPDATE ON acs.users REFERENCING OLD TABLE AS old_rows FOR EACH STATEMENT WHEN ((current_setting('partygraph.owned'::text, true) <> ''::text)) EXECUTE FUNCTION acs_private.on_owners_change();

CREATE OR REPLACE TRIGGER zz_owners_gone AFTER DELETE ON acs.users REFERENCING OLD TABLE AS old_rows FOR EACH STATEMENT WHEN ((current_setting('partygraph.owned'::text, true) <> ''::text)) EXECUTE FUNCTION acs_private.on_owners_change();

CREATE OR REPLACE TRIGGER last_owner BEFORE DELETE ON acs.parties FOR EACH ROW WHEN ((old.object_type = 'user'::text)) EXECUTE FUNCTION acs_private.on_owner_deleted('party_id');

CREATE OR REPLACE TRIGGER last_owner BEFORE DELETE ON acs.users FOR EACH ROW EXECUTE FUNCTION acs_private.on_owner_deleted('user_id');

CREATE OR REPLACE TRIGGER last_owner_closing BEFORE UPDATE ON acs.users FOR EACH ROW WHEN (((new.user_state = 'deleted'::text) AND (old.user_state <> 'deleted'::text))) EXECUTE FUNCTION acs_private.on_owner_deleted('user_id');

CREATE OR REPLACE TRIGGER zz_first_owner AFTER INSERT ON acs.projects REFERENCING NEW TABLE AS new_rows FOR EACH STATEMENT WHEN ((current_setting('partygraph.acting'::text, true) <> ''::text)) EXECUTE FUNCTION acs_private.on_private_project();

CREATE OR REPLACE TRIGGER warn_insert AFTER INSERT ON acs.membership_rels REFERENCING NEW TABLE AS new_rows FOR EACH STATEMENT WHEN ((pg_trigger_depth() = 0)) EXECUTE FUNCTION acs_private.on_given('the membership of group %s for party %s');

CREATE OR REPLACE TRIGGER warn_insert AFTER INSERT ON acs.project_shares REFERENCING NEW TABLE AS new_rows FOR EACH STATEMENT WHEN ((pg_trigger_depth() = 0)) EXECUTE FUNCTION acs_private.on_given('the share of project %s with party %s');

CREATE OR REPLACE TRIGGER warn_insert AFTER INSERT ON acs.permissions REFERENCING NEW TABLE AS new_rows FOR EACH STATEMENT WHEN ((pg_trigger_depth() = 0)) EXECUTE FUNCTION acs_private.on_given('the grant on project %s to party %s');

CREATE OR REPLACE TRIGGER warn_update AFTER UPDATE ON acs.membership_rels REFERENCING NEW TABLE AS new_rows FOR EACH STATEMENT WHEN ((pg_trigger_depth() = 0)) EXECUTE FUNCTION acs_private.on_given('the membership of group %s for party %s');

CREATE OR REPLACE TRIGGER warn_update AFTER UPDATE ON acs.project_shares REFERENCING NEW TABLE AS new_rows FOR EACH STATEMENT WHEN ((pg_trigger_depth() = 0)) EXECUTE FUNCTION acs_private.on_given('the share of project %s with party %s');

CREATE OR REPLACE TRIGGER warn_update AFTER UPDATE ON acs.permissions REFERENCING NEW TABLE AS new_rows FOR EACH STATEMENT WHEN ((pg_trigger_depth() = 0)) EXECUTE FUNCTION acs_private.on_given('the grant on project %s to party %s');

CREATE OR REPLACE TRIGGER privileges_needed BEFORE DELETE ON acs.privileges FOR EACH ROW EXECUTE FUNCTION acs_private.on_needed_privilege_delete();

CREATE OR REPLACE TRIGGER projects_parted AFTER UPDATE ON acs.projects FOR EACH ROW WHEN (((old.parent_id IS DISTINCT FROM new.parent_id) OR (old.project_key IS DISTINCT FROM new.project_key))) EXECUTE FUNCTION acs_private.on_project_parted();

CREATE OR REPLACE TRIGGER projects_gone AFTER DELETE ON acs.projects FOR EACH ROW EXECUTE FUNCTION acs_private.on_project_parted();

DROP TRIGGER IF EXISTS row_ancestors_above on acs_private.row_ancestors;
CREATE CONSTRAINT TRIGGER row_ancestors_above AFTER INSERT OR UPDATE ON acs_private.row_ancestors DEFERRABLE INITIALLY DEFERRED FOR EACH ROW WHEN ((new.named <> '[]'::jsonb)) EXECUTE FUNCTION acs_private.on_row_ancestors();

CREATE OR REPLACE TRIGGER row_ancestors_update AFTER UPDATE ON acs.projects REFERENCING OLD TABLE AS old_rows NEW TABLE AS new_rows FOR EACH STATEMENT EXECUTE FUNCTION acs_private.on_ancestor_change();

CREATE OR REPLACE TRIGGER caps_of_rows AFTER DELETE ON acs.caps FOR EACH ROW EXECUTE FUNCTION acs_private.on_cap_of_rows();

CREATE OR REPLACE TRIGGER projects_capped AFTER INSERT ON acs.projects FOR EACH ROW WHEN ((new.caps IS NOT NULL)) EXECUTE FUNCTION acs_private.on_cap_of_rows();

CREATE OR REPLACE TRIGGER projects_recapped AFTER UPDATE ON acs.projects FOR EACH ROW WHEN ((new.caps IS DISTINCT FROM old.caps)) EXECUTE FUNCTION acs_private.on_cap_of_rows();

CREATE OR REPLACE TRIGGER ways_insert AFTER INSERT ON acs.user_identities REFERENCING NEW TABLE AS changed_rows FOR EACH STATEMENT EXECUTE FUNCTION acs_private.on_keys_change();

CREATE OR REPLACE TRIGGER ways_delete AFTER DELETE ON acs.user_identities REFERENCING OLD TABLE AS changed_rows FOR EACH STATEMENT EXECUTE FUNCTION acs_private.on_keys_change();

CREATE OR REPLACE TRIGGER ways_insert AFTER INSERT ON acs.groups REFERENCING NEW TABLE AS changed_rows FOR EACH STATEMENT EXECUTE FUNCTION acs_private.on_keys_change();

CREATE OR REPLACE TRIGGER ways_delete AFTER DELETE ON acs.groups REFERENCING OLD TABLE AS changed_rows FOR EACH STATEMENT EXECUTE FUNCTION acs_private.on_keys_change();

CREATE OR REPLACE TRIGGER ways_insert AFTER INSERT ON acs.projects REFERENCING NEW TABLE AS changed_rows FOR EACH STATEMENT EXECUTE FUNCTION acs_private.on_keys_change();

CREATE OR REPLACE TRIGGER ways_delete AFTER DELETE ON acs.projects REFERENCING OLD TABLE AS changed_rows FOR EACH STATEMENT EXECUTE FUNCTION acs_private.on_keys_change();

CREATE OR REPLACE TRIGGER ways_rekey AFTER UPDATE ON acs.groups FOR EACH ROW WHEN ((old.group_key IS DISTINCT FROM new.group_key)) EXECUTE FUNCTION acs_private.on_keys_change();

CREATE OR REPLACE TRIGGER ways_rekey AFTER UPDATE ON acs.projects FOR EACH ROW WHEN ((old.project_key <> new.project_key)) EXECUTE FUNCTION acs_private.on_keys_change();

CREATE OR REPLACE TRIGGER ways_resume AFTER DELETE ON acs_private.waiting_projects FOR EACH STATEMENT WHEN ((current_setting('partygraph.postponed'::text, true) <> ''::text)) EXECUTE FUNCTION acs_private.on_rows_settled();

DROP TRIGGER IF EXISTS notes_followed on acs_private.notes;
CREATE CONSTRAINT TRIGGER notes_followed AFTER INSERT ON acs_private.notes DEFERRABLE INITIALLY DEFERRED FOR EACH ROW WHEN ((new.topic = ANY (ARRAY['followed'::text, 'owned'::text]))) EXECUTE FUNCTION acs_private.on_rows_settled();

CREATE OR REPLACE TRIGGER audit_entries_fixed BEFORE UPDATE ON acs_private.audit_entries FOR EACH STATEMENT WHEN ((acs_private.setting('erasing'::text) <> 'names'::text)) EXECUTE FUNCTION acs_private.on_fixed_column('an entry');

CREATE OR REPLACE TRIGGER audit_insert AFTER INSERT ON acs.users REFERENCING NEW TABLE AS new_rows FOR EACH STATEMENT EXECUTE FUNCTION acs_private.on_audited_change('user', '{user_id,-,-,-}', '{user_state,email_verified_p,password_changed_at,erased_at,service_p,stand_in,stand_in_until,made_by}', '{external_id}');

CREATE OR REPLACE TRIGGER audit_update AFTER UPDATE ON acs.users REFERENCING OLD TABLE AS old_rows NEW TABLE AS new_rows FOR EACH STATEMENT EXECUTE FUNCTION acs_private.on_audited_change('user', '{user_id,-,-,-}', '{user_state,email_verified_p,password_changed_at,erased_at,service_p,stand_in,stand_in_until,made_by}', '{external_id}');

CREATE OR REPLACE TRIGGER audit_delete AFTER DELETE ON acs.users REFERENCING OLD TABLE AS old_rows FOR EACH STATEMENT EXECUTE FUNCTION acs_private.on_audited_change('user', '{user_id,-,-,-}', '{user_state,email_verified_p,password_changed_at,erased_at,service_p,stand_in,stand_in_until,made_by}', '{external_id}');

CREATE OR REPLACE TRIGGER audit_insert AFTER INSERT ON acs.projects REFERENCING NEW TABLE AS new_rows FOR EACH STATEMENT EXECUTE FUNCTION acs_private.on_audited_change('project', '{-,-,project_id,-}', '{kind,parent_id,inherit_p,wall_group_id,pass_privilege,caps}', '{project_key,project_name}');

CREATE OR REPLACE TRIGGER audit_update AFTER UPDATE ON acs.projects REFERENCING OLD TABLE AS old_rows NEW TABLE AS new_rows FOR EACH STATEMENT EXECUTE FUNCTION acs_private.on_audited_change('project', '{-,-,project_id,-}', '{kind,parent_id,inherit_p,wall_group_id,pass_privilege,caps}', '{project_key,project_name}');

CREATE OR REPLACE TRIGGER audit_delete AFTER DELETE ON acs.projects REFERENCING OLD TABLE AS old_rows FOR EACH STATEMENT EXECUTE FUNCTION acs_private.on_audited_change('project', '{-,-,project_id,-}', '{kind,parent_id,inherit_p,wall_group_id,pass_privilege,caps}', '{project_key,project_name}');

CREATE OR REPLACE TRIGGER audit_insert AFTER INSERT ON acs.project_shares REFERENCING NEW TABLE AS new_rows FOR EACH STATEMENT EXECUTE FUNCTION acs_private.on_audited_change('share', '{party_id,-,project_id,-}', '{access_level,valid_from,valid_until,through_wall_p}', '{passed_walls}');

CREATE OR REPLACE TRIGGER audit_update AFTER UPDATE ON acs.project_shares REFERENCING OLD TABLE AS old_rows NEW TABLE AS new_rows FOR EACH STATEMENT EXECUTE FUNCTION acs_private.on_audited_change('share', '{party_id,-,project_id,-}', '{access_level,valid_from,valid_until,through_wall_p}', '{passed_walls}');

CREATE OR REPLACE TRIGGER audit_delete AFTER DELETE ON acs.project_shares REFERENCING OLD TABLE AS old_rows FOR EACH STATEMENT EXECUTE FUNCTION acs_private.on_audited_change('share', '{party_id,-,project_id,-}', '{access_level,valid_from,valid_until,through_wall_p}', '{passed_walls}');

CREATE OR REPLACE TRIGGER audit_insert AFTER INSERT ON acs.permissions REFERENCING NEW TABLE AS new_rows FOR EACH STATEMENT EXECUTE FUNCTION acs_private.on_audited_change('grant', '{party_id,-,project_id,privilege}', '{privilege,min_rights,valid_from,valid_until,through_wall_p}', '{passed_walls}');

CREATE OR REPLACE TRIGGER audit_update AFTER UPDATE ON acs.permissions REFERENCING OLD TABLE AS old_rows NEW TABLE AS new_rows FOR EACH STATEMENT EXECUTE FUNCTION acs_private.on_audited_change('grant', '{party_id,-,project_id,privilege}', '{privilege,min_rights,valid_from,valid_until,through_wall_p}', '{passed_walls}');

CREATE OR REPLACE TRIGGER audit_delete AFTER DELETE ON acs.permissions REFERENCING OLD TABLE AS old_rows FOR EACH STATEMENT EXECUTE FUNCTION acs_private.on_audited_change('grant', '{party_id,-,project_id,privilege}', '{privilege,min_rights,valid_from,valid_until,through_wall_p}', '{passed_walls}');

CREATE OR REPLACE TRIGGER audit_insert AFTER INSERT ON acs_private.followed_grants REFERENCING NEW TABLE AS new_rows FOR EACH STATEMENT EXECUTE FUNCTION acs_private.on_audited_change('grant', '{party_id,-,project_id,privilege}', '{privilege,valid_until,through_wall_p}', '{}');

CREATE OR REPLACE TRIGGER audit_update AFTER UPDATE ON acs_private.followed_grants REFERENCING OLD TABLE AS old_rows NEW TABLE AS new_rows FOR EACH STATEMENT EXECUTE FUNCTION acs_private.on_audited_change('grant', '{party_id,-,project_id,privilege}', '{privilege,valid_until,through_wall_p}', '{}');

CREATE OR REPLACE TRIGGER audit_delete AFTER DELETE ON acs_private.followed_grants REFERENCING OLD TABLE AS old_rows FOR EACH STATEMENT EXECUTE FUNCTION acs_private.on_audited_change('grant', '{party_id,-,project_id,privilege}', '{privilege,valid_until,through_wall_p}', '{}');

CREATE OR REPLACE TRIGGER audit_insert AFTER INSERT ON acs.caps REFERENCING NEW TABLE AS new_rows FOR EACH STATEMENT EXECUTE FUNCTION acs_private.on_audited_change('cap', '{-,-,-,cap}', '{cap,at_most,unless,set_privilege}', '{}');

CREATE OR REPLACE TRIGGER audit_update AFTER UPDATE ON acs.caps REFERENCING OLD TABLE AS old_rows NEW TABLE AS new_rows FOR EACH STATEMENT EXECUTE FUNCTION acs_private.on_audited_change('cap', '{-,-,-,cap}', '{cap,at_most,unless,set_privilege}', '{}');

CREATE OR REPLACE TRIGGER audit_delete AFTER DELETE ON acs.caps REFERENCING OLD TABLE AS old_rows FOR EACH STATEMENT EXECUTE FUNCTION acs_private.on_audited_change('cap', '{-,-,-,cap}', '{cap,at_most,unless,set_privilege}', '{}');

CREATE OR REPLACE TRIGGER trial AFTER INSERT OR DELETE OR UPDATE ON acs.caps FOR EACH ROW WHEN ((current_setting('partygraph.trial'::text, true) <> ''::text)) EXECUTE FUNCTION acs_private.on_trial_write('0', '0', 'cap');

CREATE OR REPLACE TRIGGER trial AFTER UPDATE OF caps ON acs.projects FOR EACH ROW WHEN ((current_setting('partygraph.trial'::text, true) <> ''::text)) EXECUTE FUNCTION acs_private.on_trial_write('0', 'project_id', '0', 'caps');

CREATE OR REPLACE TRIGGER cap_blank AFTER INSERT OR UPDATE OF cap ON acs.caps FOR EACH ROW WHEN (((new.cap COLLATE "C") !~ '[!-~]|^$'::text)) EXECUTE FUNCTION acs_private.on_suspect_name('{cap}', 'acs_private.visible(new.cap) = ''''', '23514', 'the cap is empty', 'Give at least one character that can be seen.');

CREATE OR REPLACE TRIGGER acting BEFORE INSERT OR DELETE OR UPDATE ON acs.caps FOR EACH ROW WHEN ((current_setting('partygraph.acting'::text, true) <> ''::text)) EXECUTE FUNCTION acs_private.on_acting_change();

CREATE OR REPLACE TRIGGER zz_acting AFTER INSERT OR DELETE OR UPDATE ON acs.caps FOR EACH STATEMENT WHEN ((current_setting('partygraph.administering'::text, true) <> ''::text)) EXECUTE FUNCTION acs_private.on_acting_statement();

CREATE OR REPLACE TRIGGER acting BEFORE INSERT OR DELETE OR UPDATE ON acs.composition_rels FOR EACH ROW WHEN ((current_setting('partygraph.acting'::text, true) <> ''::text)) EXECUTE FUNCTION acs_private.on_acting_change('acs_private.may_change_composition_rels');

CREATE OR REPLACE TRIGGER acting BEFORE INSERT OR DELETE OR UPDATE ON acs.items FOR EACH ROW WHEN ((current_setting('partygraph.acting'::text, true) <> ''::text)) EXECUTE FUNCTION acs_private.on_acting_change('acs_private.may_change_items');

CREATE OR REPLACE TRIGGER acting BEFORE INSERT OR DELETE OR UPDATE ON acs.membership_rels FOR EACH ROW WHEN ((current_setting('partygraph.acting'::text, true) <> ''::text)) EXECUTE FUNCTION acs_private.on_acting_change('acs_private.may_change_membership_rels');

CREATE OR REPLACE TRIGGER acting BEFORE INSERT OR DELETE OR UPDATE ON acs.parties FOR EACH ROW WHEN ((current_setting('partygraph.acting'::text, true) <> ''::text)) EXECUTE FUNCTION acs_private.on_acting_change('acs_private.may_change_parties');

CREATE OR REPLACE TRIGGER acting BEFORE INSERT OR DELETE OR UPDATE ON acs.permissions FOR EACH ROW WHEN ((current_setting('partygraph.acting'::text, true) <> ''::text)) EXECUTE FUNCTION acs_private.on_acting_change('acs_private.may_change_permissions');

CREATE OR REPLACE TRIGGER acting BEFORE INSERT OR DELETE OR UPDATE ON acs.persons FOR EACH ROW WHEN ((current_setting('partygraph.acting'::text, true) <> ''::text)) EXECUTE FUNCTION acs_private.on_acting_change('acs_private.may_change_persons');

CREATE OR REPLACE TRIGGER acting BEFORE INSERT OR DELETE OR UPDATE ON acs.privilege_hierarchy FOR EACH ROW WHEN ((current_setting('partygraph.acting'::text, true) <> ''::text)) EXECUTE FUNCTION acs_private.on_acting_change('acs_private.may_change_privilege_hierarchy');

CREATE OR REPLACE TRIGGER acting BEFORE INSERT OR DELETE OR UPDATE ON acs.privileges FOR EACH ROW WHEN ((current_setting('partygraph.acting'::text, true) <> ''::text)) EXECUTE FUNCTION acs_private.on_acting_change('acs_private.may_change_privileges');

CREATE OR REPLACE TRIGGER acting BEFORE INSERT OR DELETE OR UPDATE ON acs.profile_values FOR EACH ROW WHEN ((current_setting('partygraph.acting'::text, true) <> ''::text)) EXECUTE FUNCTION acs_private.on_acting_change('acs_private.may_change_profile_values');

CREATE OR REPLACE TRIGGER acting BEFORE INSERT OR DELETE OR UPDATE ON acs.project_shares FOR EACH ROW WHEN ((current_setting('partygraph.acting'::text, true) <> ''::text)) EXECUTE FUNCTION acs_private.on_acting_change('acs_private.may_change_project_shares');

CREATE OR REPLACE TRIGGER acting BEFORE INSERT OR DELETE OR UPDATE ON acs.projects FOR EACH ROW WHEN ((current_setting('partygraph.acting'::text, true) <> ''::text)) EXECUTE FUNCTION acs_private.on_acting_change('acs_private.may_change_projects');

CREATE OR REPLACE TRIGGER acting BEFORE INSERT OR DELETE OR UPDATE ON acs.revisions FOR EACH ROW WHEN ((current_setting('partygraph.acting'::text, true) <> ''::text)) EXECUTE FUNCTION acs_private.on_acting_change('acs_private.may_change_revisions');

CREATE OR REPLACE TRIGGER acting BEFORE INSERT OR DELETE OR UPDATE ON acs.user_preferences FOR EACH ROW WHEN ((current_setting('partygraph.acting'::text, true) <> ''::text)) EXECUTE FUNCTION acs_private.on_acting_change('acs_private.may_change_user_preferences');

CREATE OR REPLACE TRIGGER acting BEFORE INSERT OR DELETE OR UPDATE ON acs.user_profiles FOR EACH ROW WHEN ((current_setting('partygraph.acting'::text, true) <> ''::text)) EXECUTE FUNCTION acs_private.on_acting_change('acs_private.may_change_user_profiles');

CREATE OR REPLACE TRIGGER acting BEFORE INSERT OR DELETE OR UPDATE ON acs.users FOR EACH ROW WHEN ((current_setting('partygraph.acting'::text, true) <> ''::text)) EXECUTE FUNCTION acs_private.on_acting_change('acs_private.may_change_users');

CREATE OR REPLACE TRIGGER acting BEFORE INSERT OR DELETE OR UPDATE ON acs_private.followed_facts FOR EACH ROW WHEN ((current_setting('partygraph.acting'::text, true) <> ''::text)) EXECUTE FUNCTION acs_private.on_acting_change();

CREATE OR REPLACE TRIGGER zz_acting AFTER INSERT OR DELETE OR UPDATE ON acs_private.followed_facts FOR EACH STATEMENT WHEN ((current_setting('partygraph.administering'::text, true) <> ''::text)) EXECUTE FUNCTION acs_private.on_acting_statement();

CREATE OR REPLACE TRIGGER acting BEFORE INSERT OR DELETE OR UPDATE ON acs_private.login_attempts FOR EACH ROW WHEN ((current_setting('partygraph.acting'::text, true) <> ''::text)) EXECUTE FUNCTION acs_private.on_acting_change('acs_private.may_change_login_attempts');

CREATE OR REPLACE TRIGGER acting BEFORE INSERT OR DELETE OR UPDATE ON acs_private.recorded_ways FOR EACH ROW WHEN ((current_setting('partygraph.acting'::text, true) <> ''::text)) EXECUTE FUNCTION acs_private.on_acting_change();

CREATE OR REPLACE TRIGGER zz_acting AFTER INSERT OR DELETE OR UPDATE ON acs_private.recorded_ways FOR EACH STATEMENT WHEN ((current_setting('partygraph.administering'::text, true) <> ''::text)) EXECUTE FUNCTION acs_private.on_acting_statement();

CREATE OR REPLACE TRIGGER acting BEFORE INSERT OR DELETE OR UPDATE ON acs_private.secrets FOR EACH ROW WHEN ((current_setting('partygraph.acting'::text, true) <> ''::text)) EXECUTE FUNCTION acs_private.on_acting_change('acs_private.may_change_secrets');

CREATE OR REPLACE TRIGGER acting BEFORE INSERT OR DELETE OR UPDATE ON acs_private.tokens FOR EACH ROW WHEN ((current_setting('partygraph.acting'::text, true) <> ''::text)) EXECUTE FUNCTION acs_private.on_acting_change('acs_private.may_change_tokens');

CREATE OR REPLACE TRIGGER followed BEFORE DELETE OR UPDATE ON acs.membership_rels FOR EACH ROW WHEN (((old.rel_type = 'followed_membership'::text) AND (COALESCE(current_setting('partygraph.following'::text, true), ''::text) = ''::text))) EXECUTE FUNCTION acs_private.on_gift_change('member', 'member_id', 'group_id');

CREATE OR REPLACE TRIGGER followed_new BEFORE INSERT ON acs.membership_rels FOR EACH ROW WHEN (((new.rel_type = 'followed_membership'::text) AND (COALESCE(current_setting('partygraph.following'::text, true), ''::text) = ''::text))) EXECUTE FUNCTION acs_private.on_gift_change('member', 'member_id', 'group_id');

CREATE OR REPLACE TRIGGER followed BEFORE DELETE ON acs.composition_rels FOR EACH ROW WHEN (((old.rel_type = 'followed_composition'::text) AND (COALESCE(current_setting('partygraph.following'::text, true), ''::text) = ''::text))) EXECUTE FUNCTION acs_private.on_gift_change('component', 'component_id', 'group_id');

CREATE OR REPLACE TRIGGER followed_new BEFORE INSERT ON acs.composition_rels FOR EACH ROW WHEN (((new.rel_type = 'followed_composition'::text) AND (COALESCE(current_setting('partygraph.following'::text, true), ''::text) = ''::text))) EXECUTE FUNCTION acs_private.on_gift_change('component', 'component_id', 'group_id');

CREATE OR REPLACE TRIGGER followed BEFORE DELETE ON acs_private.followed_grants FOR EACH ROW WHEN ((true AND (COALESCE(current_setting('partygraph.following'::text, true), ''::text) = ''::text))) EXECUTE FUNCTION acs_private.on_gift_change('grant', 'party_id', 'project_id');

CREATE OR REPLACE TRIGGER followed BEFORE UPDATE ON acs.projects FOR EACH ROW WHEN (((old.wall_group_id <> COALESCE(new.wall_group_id, (0)::bigint)) AND (COALESCE(current_setting('partygraph.following'::text, true), ''::text) = ''::text))) EXECUTE FUNCTION acs_private.on_gift_change('wall', 'wall_group_id', 'project_id');

CREATE OR REPLACE TRIGGER followed BEFORE DELETE ON acs.groups FOR EACH ROW WHEN (((old.group_key IS NOT NULL) AND (COALESCE(current_setting('partygraph.following'::text, true), ''::text) = ''::text))) EXECUTE FUNCTION acs_private.on_gift_change('party', 'group_id');

CREATE OR REPLACE TRIGGER followed_key BEFORE UPDATE ON acs.groups FOR EACH ROW WHEN (((old.group_key <> COALESCE(new.group_key, ''::text)) AND (COALESCE(current_setting('partygraph.following'::text, true), ''::text) = ''::text))) EXECUTE FUNCTION acs_private.on_gift_change('party', 'group_id');

CREATE OR REPLACE TRIGGER followed_name BEFORE UPDATE ON acs.groups FOR EACH ROW WHEN (((old.group_name <> new.group_name) AND (COALESCE(current_setting('partygraph.following'::text, true), ''::text) = ''::text))) EXECUTE FUNCTION acs_private.on_gift_change('party', 'group_id');

CREATE OR REPLACE TRIGGER followed BEFORE DELETE ON acs.user_identities FOR EACH ROW WHEN ((true AND (COALESCE(current_setting('partygraph.following'::text, true), ''::text) = ''::text))) EXECUTE FUNCTION acs_private.on_gift_change('party', 'user_id');

CREATE OR REPLACE TRIGGER followed_name BEFORE UPDATE ON acs.persons FOR EACH ROW WHEN ((((old.first_names <> new.first_names) OR (old.last_name <> new.last_name)) AND (COALESCE(current_setting('partygraph.following'::text, true), ''::text) = ''::text))) EXECUTE FUNCTION acs_private.on_gift_change('party', 'person_id');

CREATE OR REPLACE TRIGGER users_reopened BEFORE UPDATE ON acs.users FOR EACH ROW WHEN (((old.user_state <> 'authorized'::text) AND (new.user_state = 'authorized'::text) AND (COALESCE(current_setting('partygraph.following'::text, true), ''::text) = ''::text))) EXECUTE FUNCTION acs_private.on_gift_change('party', 'user_id');

CREATE OR REPLACE TRIGGER followed_prefix BEFORE INSERT ON acs.groups FOR EACH ROW WHEN (((current_setting('partygraph.acting'::text, true) <> ''::text) AND (strpos(new.group_key, '/'::text) > 0))) EXECUTE FUNCTION acs_private.on_followed_key();

DO $grants$
DECLARE
    v_statement text;
BEGIN
    FOR v_statement IN
        SELECT format('GRANT EXECUTE ON ROUTINE acs.set_current_user(bigint,bigint[],text[]) TO %s %s',
                      a.grantee::regrole, CASE WHEN a.is_grantable THEN 'WITH GRANT OPTION' END)
        FROM pg_proc p, aclexplode(p.proacl) a
        WHERE p.oid = 'acs.acs_set_current_user_1(bigint)'::regprocedure AND a.grantee NOT IN (0, p.proowner)
    LOOP
        EXECUTE v_statement;
    END LOOP;
END;
$grants$;

CREATE OR REPLACE FUNCTION acs.acs_set_current_user_1(user_id bigint)
RETURNS void LANGUAGE sql VOLATILE PARALLEL UNSAFE
BEGIN ATOMIC
    SELECT acs.set_current_user($1);
END;

DO $grants$
DECLARE
    v_statement text;
BEGIN
    FOR v_statement IN
        SELECT format('GRANT EXECUTE ON ROUTINE acs.act_as(bigint,bigint[],text[]) TO %s %s',
                      a.grantee::regrole, CASE WHEN a.is_grantable THEN 'WITH GRANT OPTION' END)
        FROM pg_proc p, aclexplode(p.proacl) a
        WHERE p.oid = 'acs.acs_act_as_1(bigint)'::regprocedure AND a.grantee NOT IN (0, p.proowner)
    LOOP
        EXECUTE v_statement;
    END LOOP;
END;
$grants$;

CREATE OR REPLACE FUNCTION acs.acs_act_as_1(user_id bigint)
RETURNS void LANGUAGE sql VOLATILE PARALLEL UNSAFE
BEGIN ATOMIC
    SELECT acs.act_as($1);
END;

DO $grants$
DECLARE
    v_statement text;
BEGIN
    FOR v_statement IN
        SELECT format('GRANT EXECUTE ON ROUTINE acs.audit_history(bigint,bigint,bigint,bigint,text,timestamp with time zone,timestamp with time zone,integer,text,bigint,boolean) TO %s %s',
                      a.grantee::regrole, CASE WHEN a.is_grantable THEN 'WITH GRANT OPTION' END)
        FROM pg_proc p, aclexplode(p.proacl) a
        WHERE p.oid = 'acs.acs_audit_history_10(bigint,bigint,bigint,bigint,text,timestamp with time zone,timestamp with time zone,integer,text,bigint)'::regprocedure AND a.grantee NOT IN (0, p.proowner)
    LOOP
        EXECUTE v_statement;
    END LOOP;
END;
$grants$;

CREATE OR REPLACE FUNCTION acs.acs_audit_history_10(party_id bigint DEFAULT NULL::bigint, group_id bigint DEFAULT NULL::bigint, project_id bigint DEFAULT NULL::bigint, actor_id bigint DEFAULT NULL::bigint, subject text DEFAULT NULL::text, since timestamp with time zone DEFAULT NULL::timestamp with time zone, until timestamp with time zone DEFAULT NULL::timestamp with time zone, page_size integer DEFAULT NULL::integer, after text DEFAULT NULL::text, viewer_id bigint DEFAULT NULL::bigint)
RETURNS SETOF acs.audit_entry LANGUAGE sql STABLE PARALLEL UNSAFE
BEGIN ATOMIC
    SELECT * FROM acs.audit_history($1, $2, $3, $4, $5, $6, $7, $8, $9, $10);
END;

DO $grants$
DECLARE
    v_statement text;
BEGIN
    FOR v_statement IN
        SELECT format('GRANT EXECUTE ON ROUTINE acs.object_names(bigint[],bigint,text) TO %s %s',
                      a.grantee::regrole, CASE WHEN a.is_grantable THEN 'WITH GRANT OPTION' END)
        FROM pg_proc p, aclexplode(p.proacl) a
        WHERE p.oid = 'acs.acs_object_names_2(bigint[],bigint)'::regprocedure AND a.grantee NOT IN (0, p.proowner)
    LOOP
        EXECUTE v_statement;
    END LOOP;
END;
$grants$;

CREATE OR REPLACE FUNCTION acs.acs_object_names_2(object_ids bigint[], change_id bigint DEFAULT NULL::bigint)
RETURNS TABLE(object_id bigint, kind text, name text) LANGUAGE sql STABLE PARALLEL UNSAFE
BEGIN ATOMIC
    SELECT * FROM acs.object_names($1, $2);
END;

DO $grants$
DECLARE
    v_statement text;
BEGIN
    FOR v_statement IN
        SELECT format('GRANT EXECUTE ON ROUTINE acs.protect(regclass,text,text,text,text,text,text,integer,integer,integer,integer,boolean,text,text,integer,text,integer,text,boolean,text) TO %s %s',
                      a.grantee::regrole, CASE WHEN a.is_grantable THEN 'WITH GRANT OPTION' END)
        FROM pg_proc p, aclexplode(p.proacl) a
        WHERE p.oid = 'acs.acs_protect_19(regclass,text,text,text,text,text,text,integer,integer,integer,integer,boolean,text,text,integer,text,integer,text,boolean)'::regprocedure AND a.grantee NOT IN (0, p.proowner)
    LOOP
        EXECUTE v_statement;
    END LOOP;
END;
$grants$;

CREATE OR REPLACE FUNCTION acs.acs_protect_19(target regclass, group_column text DEFAULT NULL::text, project_column text DEFAULT NULL::text, owner_column text DEFAULT NULL::text, item_column text DEFAULT NULL::text, key_column text DEFAULT NULL::text, kind text DEFAULT 'project'::text, read_level integer DEFAULT 10, write_level integer DEFAULT NULL::integer, read_rights integer DEFAULT 1, write_rights integer DEFAULT NULL::integer, strict_writes boolean DEFAULT true, read_privilege text DEFAULT NULL::text, write_privilege text DEFAULT NULL::text, delete_level integer DEFAULT NULL::integer, delete_privilege text DEFAULT NULL::text, delete_rights integer DEFAULT NULL::integer, owner_issuer text DEFAULT NULL::text, read_by_key boolean DEFAULT false)
RETURNS text[] LANGUAGE sql VOLATILE PARALLEL UNSAFE
BEGIN ATOMIC
    SELECT acs.protect($1, $2, $3, $4, $5, $6, $7, $8, $9, $10, $11, $12, $13, $14, $15, $16, $17, $18, $19);
END;

DO $grants$
DECLARE
    v_statement text;
BEGIN
    FOR v_statement IN
        SELECT format('GRANT EXECUTE ON ROUTINE acs.protect_as_projects(regclass,text,text,text,text,text,text,text,text,text,text,jsonb,text) TO %s %s',
                      a.grantee::regrole, CASE WHEN a.is_grantable THEN 'WITH GRANT OPTION' END)
        FROM pg_proc p, aclexplode(p.proacl) a
        WHERE p.oid = 'acs.acs_protect_as_projects_11(regclass,text,text,text,text,text,text,text,text,text,text)'::regprocedure AND a.grantee NOT IN (0, p.proowner)
    LOOP
        EXECUTE v_statement;
    END LOOP;
END;
$grants$;

CREATE OR REPLACE FUNCTION acs.acs_protect_as_projects_11(target regclass, key_column text, kind text, parent_column text DEFAULT NULL::text, parent_kind text DEFAULT NULL::text, name_column text DEFAULT NULL::text, read_privilege text DEFAULT 'guest'::text, write_privilege text DEFAULT 'developer'::text, create_privilege text DEFAULT 'developer'::text, move_privilege text DEFAULT 'owner'::text, delete_privilege text DEFAULT 'owner'::text)
RETURNS text[] LANGUAGE sql VOLATILE PARALLEL UNSAFE
BEGIN ATOMIC
    SELECT acs.protect_as_projects($1, $2, $3, $4, $5, $6, $7, $8, $9, $10, $11);
END;

DO $grants$
DECLARE
    v_statement text;
BEGIN
    FOR v_statement IN
        SELECT format('GRANT EXECUTE ON ROUTINE acs_permission.grant_permission(bigint,bigint,text,timestamp with time zone,timestamp with time zone,integer,bigint,inet,boolean) TO %s %s',
                      a.grantee::regrole, CASE WHEN a.is_grantable THEN 'WITH GRANT OPTION' END)
        FROM pg_proc p, aclexplode(p.proacl) a
        WHERE p.oid = 'acs_permission.acs_permission_grant_permission_8(bigint,bigint,text,timestamp with time zone,timestamp with time zone,integer,bigint,inet)'::regprocedure AND a.grantee NOT IN (0, p.proowner)
    LOOP
        EXECUTE v_statement;
    END LOOP;
END;
$grants$;

CREATE OR REPLACE FUNCTION acs_permission.acs_permission_grant_permission_8(project_id bigint, party_id bigint, privilege text, valid_from timestamp with time zone DEFAULT NULL::timestamp with time zone, valid_until timestamp with time zone DEFAULT NULL::timestamp with time zone, min_rights integer DEFAULT 1, creation_user bigint DEFAULT NULL::bigint, creation_ip inet DEFAULT NULL::inet)
RETURNS void LANGUAGE sql VOLATILE PARALLEL UNSAFE
BEGIN ATOMIC
    SELECT acs_permission.grant_permission($1, $2, $3, $4, $5, $6, $7, $8);
END;

DO $grants$
DECLARE
    v_statement text;
BEGIN
    FOR v_statement IN
        SELECT format('GRANT EXECUTE ON ROUTINE acs_permission.list_privileges(integer,text,bigint) TO %s %s',
                      a.grantee::regrole, CASE WHEN a.is_grantable THEN 'WITH GRANT OPTION' END)
        FROM pg_proc p, aclexplode(p.proacl) a
        WHERE p.oid = 'acs_permission.acs_permission_list_privileges_2(integer,text)'::regprocedure AND a.grantee NOT IN (0, p.proowner)
    LOOP
        EXECUTE v_statement;
    END LOOP;
END;
$grants$;

CREATE OR REPLACE FUNCTION acs_permission.acs_permission_list_privileges_2(page_size integer DEFAULT NULL::integer, after text DEFAULT NULL::text)
RETURNS TABLE(privilege text, child_privileges text[], included_privileges text[], access_level integer, cursor text) LANGUAGE sql STABLE PARALLEL UNSAFE
BEGIN ATOMIC
    SELECT * FROM acs_permission.list_privileges($1, $2);
END;

DO $grants$
DECLARE
    v_statement text;
BEGIN
    FOR v_statement IN
        SELECT format('GRANT EXECUTE ON ROUTINE acs_project.can_manage_p(bigint,bigint,text,bigint,text) TO %s %s',
                      a.grantee::regrole, CASE WHEN a.is_grantable THEN 'WITH GRANT OPTION' END)
        FROM pg_proc p, aclexplode(p.proacl) a
        WHERE p.oid = 'acs_project.acs_project_can_manage_p_4(bigint,bigint,text,bigint)'::regprocedure AND a.grantee NOT IN (0, p.proowner)
    LOOP
        EXECUTE v_statement;
    END LOOP;
END;
$grants$;

CREATE OR REPLACE FUNCTION acs_project.acs_project_can_manage_p_4(project_id bigint, user_id bigint, action text DEFAULT 'share'::text, target_id bigint DEFAULT NULL::bigint)
RETURNS boolean LANGUAGE sql STABLE PARALLEL UNSAFE
BEGIN ATOMIC
    SELECT acs_project.can_manage_p($1, $2, $3, $4);
END;

DO $grants$
DECLARE
    v_statement text;
BEGIN
    FOR v_statement IN
        SELECT format('GRANT EXECUTE ON ROUTINE acs_project.new(text,text,text,bigint,bigint,inet,bigint,boolean,boolean) TO %s %s',
                      a.grantee::regrole, CASE WHEN a.is_grantable THEN 'WITH GRANT OPTION' END)
        FROM pg_proc p, aclexplode(p.proacl) a
        WHERE p.oid = 'acs_project.acs_project_new_8(text,text,text,bigint,bigint,inet,bigint,boolean)'::regprocedure AND a.grantee NOT IN (0, p.proowner)
    LOOP
        EXECUTE v_statement;
    END LOOP;
END;
$grants$;

CREATE OR REPLACE FUNCTION acs_project.acs_project_new_8(project_key text, project_name text DEFAULT NULL::text, kind text DEFAULT 'project'::text, project_id bigint DEFAULT NULL::bigint, creation_user bigint DEFAULT NULL::bigint, creation_ip inet DEFAULT NULL::inet, parent_id bigint DEFAULT NULL::bigint, inherit_p boolean DEFAULT true)
RETURNS bigint LANGUAGE sql VOLATILE PARALLEL UNSAFE
BEGIN ATOMIC
    SELECT acs_project.new($1, $2, $3, $4, $5, $6, $7, $8);
END;

DO $grants$
DECLARE
    v_statement text;
BEGIN
    FOR v_statement IN
        SELECT format('GRANT EXECUTE ON ROUTINE acs_project.share(bigint,bigint,integer,timestamp with time zone,timestamp with time zone,bigint,inet,boolean,boolean) TO %s %s',
                      a.grantee::regrole, CASE WHEN a.is_grantable THEN 'WITH GRANT OPTION' END)
        FROM pg_proc p, aclexplode(p.proacl) a
        WHERE p.oid = 'acs_project.acs_project_share_8(bigint,bigint,integer,timestamp with time zone,timestamp with time zone,bigint,inet,boolean)'::regprocedure AND a.grantee NOT IN (0, p.proowner)
    LOOP
        EXECUTE v_statement;
    END LOOP;
END;
$grants$;

CREATE OR REPLACE FUNCTION acs_project.acs_project_share_8(project_id bigint, party_id bigint, access_level integer, valid_from timestamp with time zone DEFAULT NULL::timestamp with time zone, valid_until timestamp with time zone DEFAULT NULL::timestamp with time zone, creation_user bigint DEFAULT NULL::bigint, creation_ip inet DEFAULT NULL::inet, keep_period_p boolean DEFAULT false)
RETURNS void LANGUAGE sql VOLATILE PARALLEL UNSAFE
BEGIN ATOMIC
    SELECT acs_project.share($1, $2, $3, $4, $5, $6, $7, $8);
END;

DO $grants$
DECLARE
    v_statement text;
BEGIN
    FOR v_statement IN
        SELECT format('GRANT EXECUTE ON ROUTINE acs_project.move(bigint,bigint,boolean) TO %s %s',
                      a.grantee::regrole, CASE WHEN a.is_grantable THEN 'WITH GRANT OPTION' END)
        FROM pg_proc p, aclexplode(p.proacl) a
        WHERE p.oid = 'acs_project.acs_project_move_2(bigint,bigint)'::regprocedure AND a.grantee NOT IN (0, p.proowner)
    LOOP
        EXECUTE v_statement;
    END LOOP;
END;
$grants$;

CREATE OR REPLACE FUNCTION acs_project.acs_project_move_2(project_id bigint, parent_id bigint)
RETURNS void LANGUAGE sql VOLATILE PARALLEL UNSAFE
BEGIN ATOMIC
    SELECT acs_project.move($1, $2);
END;

DO $grants$
DECLARE
    v_statement text;
BEGIN
    FOR v_statement IN
        SELECT format('GRANT EXECUTE ON ROUTINE acs_project.restrict_to(bigint,bigint,text,boolean) TO %s %s',
                      a.grantee::regrole, CASE WHEN a.is_grantable THEN 'WITH GRANT OPTION' END)
        FROM pg_proc p, aclexplode(p.proacl) a
        WHERE p.oid = 'acs_project.acs_project_restrict_to_2(bigint,bigint)'::regprocedure AND a.grantee NOT IN (0, p.proowner)
    LOOP
        EXECUTE v_statement;
    END LOOP;
END;
$grants$;

CREATE OR REPLACE FUNCTION acs_project.acs_project_restrict_to_2(project_id bigint, group_id bigint)
RETURNS void LANGUAGE sql VOLATILE PARALLEL UNSAFE
BEGIN ATOMIC
    SELECT acs_project.restrict_to($1, $2);
END;

DO $grants$
DECLARE
    v_statement text;
BEGIN
    FOR v_statement IN
        SELECT format('GRANT EXECUTE ON ROUTINE acs_user.offboard(bigint,bigint,bigint) TO %s %s',
                      a.grantee::regrole, CASE WHEN a.is_grantable THEN 'WITH GRANT OPTION' END)
        FROM pg_proc p, aclexplode(p.proacl) a
        WHERE p.oid = 'acs_user.acs_user_offboard_2(bigint,bigint)'::regprocedure AND a.grantee NOT IN (0, p.proowner)
    LOOP
        EXECUTE v_statement;
    END LOOP;
END;
$grants$;

CREATE OR REPLACE FUNCTION acs_user.acs_user_offboard_2(user_id bigint, group_id bigint DEFAULT NULL::bigint)
RETURNS TABLE(object_kind text, object_id bigint, object_name text, ended_p boolean, reason text, explanation text) LANGUAGE sql VOLATILE PARALLEL UNSAFE
BEGIN ATOMIC
    SELECT * FROM acs_user.offboard($1, $2);
END;

DROP FUNCTION acs_private.was_as_grant(bigint,bigint,text,integer,timestamp with time zone,timestamp with time zone);

DROP FUNCTION acs_private.was_may_give_p(bigint,acs_private.grant_index,acs_private.grant_index);

DROP FUNCTION acs_private.on_identity_insert();

DROP FUNCTION acs_private.was_end_holdings(bigint,text,bigint[]);

DROP FUNCTION acs_private.was_tree_obstacle(bigint,bigint,bigint);

DROP FUNCTION acs_private.was_protection_statements(regclass,jsonb);

DROP FUNCTION acs_private.was_settle_row_projects();

DROP FUNCTION acs_private.was_remove_row_projects(jsonb,text[],bigint);

DROP FUNCTION acs_private.change_row_projects(jsonb,text[],text[],text[]);

DROP FUNCTION acs_private.was_add_row_projects(jsonb,text[],text[],text[]);

DROP FUNCTION acs_private.free_keys(text,text[]);

DROP FUNCTION acs_private.freed_keys(text);

DROP FUNCTION acs_private.freed_keys_setting(text);

DROP FUNCTION acs_private.was_require_privilege_on(bigint,bigint,text,text);

DROP FUNCTION acs_private.list_stamp();

DROP FUNCTION acs_private.longest_list(regclass);

DROP FUNCTION acs_private.was_short_list_p(text[],bigint);

DROP FUNCTION acs_private.was_current_values(text[],bigint,bigint);

DROP FUNCTION acs_private.current_projects(text,bigint,bigint);

DROP FUNCTION acs_private.row_condition(regclass,jsonb,text,text,text);

DROP FUNCTION acs_private.was_drift_sql(regclass,jsonb);

DROP FUNCTION acs_private.was_privilege_term(bigint,bigint,text);

DROP FUNCTION acs_private.was_closed_time(bigint,bigint,bigint,text,integer);

DROP FUNCTION acs_private.was_project_page(bigint,text,text,integer,bigint);

DROP FUNCTION acs_private.was_grants_to(bigint,timestamp with time zone);

DROP FUNCTION acs_private.was_keep_owners();

DROP FUNCTION acs_private.was_note_owners(bigint[]);

DROP FUNCTION acs_private.noted_owners();

DROP FUNCTION acs_private.owners_stamp();

DROP FUNCTION acs_private.owned_roots(bigint);

DROP FUNCTION acs_private.was_held(bigint[],bigint);

DROP FUNCTION acs_private.was_grants_for(bigint,timestamp with time zone);

DROP FUNCTION acs_private.was_begin_allowed();

DROP FUNCTION acs_private.stamped_setting(text);

DROP FUNCTION acs_private.was_require_privilege(text);

DROP FUNCTION acs_private.uuid_keys(text[]);

DROP FUNCTION acs_private.integer_keys(text[]);

DROP FUNCTION acs_private.on_profile_of_erased();

DROP FUNCTION acs_private.on_type_change();

DROP FUNCTION acs_private.on_type_use();

DROP FUNCTION acs_private.cut_statuses(bigint,tstzrange);

DROP FUNCTION acs_private.period_rests(timestamp with time zone,timestamp with time zone,tstzrange);

DROP FUNCTION acs_private.call_actor_id();

DO $retire$
BEGIN
    DROP ROUTINE acs.acs_set_current_user_1(bigint);
EXCEPTION WHEN dependent_objects_still_exist THEN
    ALTER ROUTINE acs.acs_set_current_user_1(bigint) SET SCHEMA acs_migrations;
    GRANT EXECUTE ON ROUTINE acs_migrations.acs_set_current_user_1(bigint) TO PUBLIC;
    COMMENT ON ROUTINE acs_migrations.acs_set_current_user_1(bigint) IS
        'Calls acs.set_current_user, for objects that were made before it gained parameters.';
END;
$retire$;

DO $retire$
BEGIN
    DROP ROUTINE acs.acs_act_as_1(bigint);
EXCEPTION WHEN dependent_objects_still_exist THEN
    ALTER ROUTINE acs.acs_act_as_1(bigint) SET SCHEMA acs_migrations;
    GRANT EXECUTE ON ROUTINE acs_migrations.acs_act_as_1(bigint) TO PUBLIC;
    COMMENT ON ROUTINE acs_migrations.acs_act_as_1(bigint) IS
        'Calls acs.act_as, for objects that were made before it gained parameters.';
END;
$retire$;

DO $retire$
BEGIN
    DROP ROUTINE acs.acs_audit_history_10(bigint,bigint,bigint,bigint,text,timestamp with time zone,timestamp with time zone,integer,text,bigint);
EXCEPTION WHEN dependent_objects_still_exist THEN
    ALTER ROUTINE acs.acs_audit_history_10(bigint,bigint,bigint,bigint,text,timestamp with time zone,timestamp with time zone,integer,text,bigint) SET SCHEMA acs_migrations;
    GRANT EXECUTE ON ROUTINE acs_migrations.acs_audit_history_10(bigint,bigint,bigint,bigint,text,timestamp with time zone,timestamp with time zone,integer,text,bigint) TO PUBLIC;
    COMMENT ON ROUTINE acs_migrations.acs_audit_history_10(bigint,bigint,bigint,bigint,text,timestamp with time zone,timestamp with time zone,integer,text,bigint) IS
        'Calls acs.audit_history, for objects that were made before it gained parameters.';
END;
$retire$;

DO $retire$
BEGIN
    DROP ROUTINE acs.acs_object_names_2(bigint[],bigint);
EXCEPTION WHEN dependent_objects_still_exist THEN
    ALTER ROUTINE acs.acs_object_names_2(bigint[],bigint) SET SCHEMA acs_migrations;
    GRANT EXECUTE ON ROUTINE acs_migrations.acs_object_names_2(bigint[],bigint) TO PUBLIC;
    COMMENT ON ROUTINE acs_migrations.acs_object_names_2(bigint[],bigint) IS
        'Calls acs.object_names, for objects that were made before it gained parameters.';
END;
$retire$;

DO $retire$
BEGIN
    DROP ROUTINE acs.acs_protect_19(regclass,text,text,text,text,text,text,integer,integer,integer,integer,boolean,text,text,integer,text,integer,text,boolean);
EXCEPTION WHEN dependent_objects_still_exist THEN
    ALTER ROUTINE acs.acs_protect_19(regclass,text,text,text,text,text,text,integer,integer,integer,integer,boolean,text,text,integer,text,integer,text,boolean) SET SCHEMA acs_migrations;
    GRANT EXECUTE ON ROUTINE acs_migrations.acs_protect_19(regclass,text,text,text,text,text,text,integer,integer,integer,integer,boolean,text,text,integer,text,integer,text,boolean) TO PUBLIC;
    COMMENT ON ROUTINE acs_migrations.acs_protect_19(regclass,text,text,text,text,text,text,integer,integer,integer,integer,boolean,text,text,integer,text,integer,text,boolean) IS
        'Calls acs.protect, for objects that were made before it gained parameters.';
END;
$retire$;

DO $retire$
BEGIN
    DROP ROUTINE acs.acs_protect_as_projects_11(regclass,text,text,text,text,text,text,text,text,text,text);
EXCEPTION WHEN dependent_objects_still_exist THEN
    ALTER ROUTINE acs.acs_protect_as_projects_11(regclass,text,text,text,text,text,text,text,text,text,text) SET SCHEMA acs_migrations;
    GRANT EXECUTE ON ROUTINE acs_migrations.acs_protect_as_projects_11(regclass,text,text,text,text,text,text,text,text,text,text) TO PUBLIC;
    COMMENT ON ROUTINE acs_migrations.acs_protect_as_projects_11(regclass,text,text,text,text,text,text,text,text,text,text) IS
        'Calls acs.protect_as_projects, for objects that were made before it gained parameters.';
END;
$retire$;

DO $retire$
BEGIN
    DROP ROUTINE acs_permission.acs_permission_grant_permission_8(bigint,bigint,text,timestamp with time zone,timestamp with time zone,integer,bigint,inet);
EXCEPTION WHEN dependent_objects_still_exist THEN
    ALTER ROUTINE acs_permission.acs_permission_grant_permission_8(bigint,bigint,text,timestamp with time zone,timestamp with time zone,integer,bigint,inet) SET SCHEMA acs_migrations;
    GRANT EXECUTE ON ROUTINE acs_migrations.acs_permission_grant_permission_8(bigint,bigint,text,timestamp with time zone,timestamp with time zone,integer,bigint,inet) TO PUBLIC;
    COMMENT ON ROUTINE acs_migrations.acs_permission_grant_permission_8(bigint,bigint,text,timestamp with time zone,timestamp with time zone,integer,bigint,inet) IS
        'Calls acs_permission.grant_permission, for objects that were made before it gained parameters.';
END;
$retire$;

DO $retire$
BEGIN
    DROP ROUTINE acs_permission.acs_permission_list_privileges_2(integer,text);
EXCEPTION WHEN dependent_objects_still_exist THEN
    ALTER ROUTINE acs_permission.acs_permission_list_privileges_2(integer,text) SET SCHEMA acs_migrations;
    GRANT EXECUTE ON ROUTINE acs_migrations.acs_permission_list_privileges_2(integer,text) TO PUBLIC;
    COMMENT ON ROUTINE acs_migrations.acs_permission_list_privileges_2(integer,text) IS
        'Calls acs_permission.list_privileges, for objects that were made before it gained parameters.';
END;
$retire$;

DO $retire$
BEGIN
    DROP ROUTINE acs_project.acs_project_can_manage_p_4(bigint,bigint,text,bigint);
EXCEPTION WHEN dependent_objects_still_exist THEN
    ALTER ROUTINE acs_project.acs_project_can_manage_p_4(bigint,bigint,text,bigint) SET SCHEMA acs_migrations;
    GRANT EXECUTE ON ROUTINE acs_migrations.acs_project_can_manage_p_4(bigint,bigint,text,bigint) TO PUBLIC;
    COMMENT ON ROUTINE acs_migrations.acs_project_can_manage_p_4(bigint,bigint,text,bigint) IS
        'Calls acs_project.can_manage_p, for objects that were made before it gained parameters.';
END;
$retire$;

DO $retire$
BEGIN
    DROP ROUTINE acs_project.acs_project_new_8(text,text,text,bigint,bigint,inet,bigint,boolean);
EXCEPTION WHEN dependent_objects_still_exist THEN
    ALTER ROUTINE acs_project.acs_project_new_8(text,text,text,bigint,bigint,inet,bigint,boolean) SET SCHEMA acs_migrations;
    GRANT EXECUTE ON ROUTINE acs_migrations.acs_project_new_8(text,text,text,bigint,bigint,inet,bigint,boolean) TO PUBLIC;
    COMMENT ON ROUTINE acs_migrations.acs_project_new_8(text,text,text,bigint,bigint,inet,bigint,boolean) IS
        'Calls acs_project.new, for objects that were made before it gained parameters.';
END;
$retire$;

DO $retire$
BEGIN
    DROP ROUTINE acs_project.acs_project_share_8(bigint,bigint,integer,timestamp with time zone,timestamp with time zone,bigint,inet,boolean);
EXCEPTION WHEN dependent_objects_still_exist THEN
    ALTER ROUTINE acs_project.acs_project_share_8(bigint,bigint,integer,timestamp with time zone,timestamp with time zone,bigint,inet,boolean) SET SCHEMA acs_migrations;
    GRANT EXECUTE ON ROUTINE acs_migrations.acs_project_share_8(bigint,bigint,integer,timestamp with time zone,timestamp with time zone,bigint,inet,boolean) TO PUBLIC;
    COMMENT ON ROUTINE acs_migrations.acs_project_share_8(bigint,bigint,integer,timestamp with time zone,timestamp with time zone,bigint,inet,boolean) IS
        'Calls acs_project.share, for objects that were made before it gained parameters.';
END;
$retire$;

DO $retire$
BEGIN
    DROP ROUTINE acs_project.acs_project_move_2(bigint,bigint);
EXCEPTION WHEN dependent_objects_still_exist THEN
    ALTER ROUTINE acs_project.acs_project_move_2(bigint,bigint) SET SCHEMA acs_migrations;
    GRANT EXECUTE ON ROUTINE acs_migrations.acs_project_move_2(bigint,bigint) TO PUBLIC;
    COMMENT ON ROUTINE acs_migrations.acs_project_move_2(bigint,bigint) IS
        'Calls acs_project.move, for objects that were made before it gained parameters.';
END;
$retire$;

DO $retire$
BEGIN
    DROP ROUTINE acs_project.acs_project_restrict_to_2(bigint,bigint);
EXCEPTION WHEN dependent_objects_still_exist THEN
    ALTER ROUTINE acs_project.acs_project_restrict_to_2(bigint,bigint) SET SCHEMA acs_migrations;
    GRANT EXECUTE ON ROUTINE acs_migrations.acs_project_restrict_to_2(bigint,bigint) TO PUBLIC;
    COMMENT ON ROUTINE acs_migrations.acs_project_restrict_to_2(bigint,bigint) IS
        'Calls acs_project.restrict_to, for objects that were made before it gained parameters.';
END;
$retire$;

DO $retire$
BEGIN
    DROP ROUTINE acs_user.acs_user_offboard_2(bigint,bigint);
EXCEPTION WHEN dependent_objects_still_exist THEN
    ALTER ROUTINE acs_user.acs_user_offboard_2(bigint,bigint) SET SCHEMA acs_migrations;
    GRANT EXECUTE ON ROUTINE acs_migrations.acs_user_offboard_2(bigint,bigint) TO PUBLIC;
    COMMENT ON ROUTINE acs_migrations.acs_user_offboard_2(bigint,bigint) IS
        'Calls acs_user.offboard, for objects that were made before it gained parameters.';
END;
$retire$;

reindex index acs.persons_words_ix;
reindex index acs.users_words_ix;
reindex index acs.groups_words_ix;
reindex index acs.projects_words_ix;

do $$
begin
    if exists (select from pg_trigger t
               where t.tgrelid = 'acs.users'::regclass and t.tgname = '_subscriber') then
        perform acs.become_subscriber();
    end if;
end;
$$;

COMMENT ON function acs_private.words(pg_catalog.text) IS 'The folded words of a name, without accents, by which a search finds it.';

COMMENT ON column acs.users.made_by IS 'The user who made a stand-in; null for the application.';

COMMENT ON column acs.users.stand_in IS 'invitation or link; null for an account. Never changes.';

COMMENT ON column acs.users.stand_in_until IS 'When a stand-in ends; null for never.';

COMMENT ON column acs.projects.caps IS 'The caps that are on this project, and so on all below it, whatever inherit_p says; null for none.';

COMMENT ON column acs.projects.pass_privilege IS 'Besides its owners, who may give a pass through this wall.';

COMMENT ON column acs.projects.wall_group_id IS 'Only members of this group, and holders of a pass, have anything here or below, whatever inherit_p says.';

COMMENT ON column acs.projects.wall_mark IS 'Set by a trigger, anew each time that a wall is raised here. A pass names the walls that it goes through by this.';

COMMENT ON column acs_private.project_closure.cap_ids IS 'The capped projects at or above project_id, the nearest first; null for none.';

COMMENT ON column acs_private.project_closure.kind IS 'That of project_id, as is project_key. Null only on a subscriber whose publisher is yet to be upgraded.';

COMMENT ON column acs_private.project_closure.wall_ids IS 'The groups of all the walls at or above project_id, the nearest first; null for none.';

COMMENT ON column acs_private.project_closure.wall_marks IS 'The mark of each of those walls. Only in a project''s row with itself, since only passes need it.';

COMMENT ON column acs.project_shares.passed_walls IS 'Set by a trigger: the wall_mark of each of those.';

COMMENT ON column acs.project_shares.through_wall_p IS 'A pass: it goes through the walls that stood at or above the project when it was made.';

COMMENT ON column acs.privileges.privilege IS 'Compared exactly. Never changes. One named acs:<project id>/<name> is that project''s own role.';

COMMENT ON column acs.permissions.passed_walls IS 'Set by a trigger: the wall_mark of each of those.';

COMMENT ON column acs.permissions.through_wall_p IS 'A pass: it goes through the walls that stood at or above the project when it was made.';

COMMENT ON table acs_private.followed_grants IS 'The grants that followed tables give.';

COMMENT ON column acs_private.grant_index.giver IS '0 by hand; 1 from a followed table, or 2 if that gives a pass.';

COMMENT ON column acs.caps.at_most IS 'Under the cap, a user keeps only what these privileges include.';

COMMENT ON column acs.caps.set_privilege IS 'What it takes to put the cap on or lift it, were it off.';

COMMENT ON column acs.caps.unless IS 'The cap spares whoever is given this on the project that it is on.';

COMMENT ON table acs.caps IS 'The ways in which a project and all below it can be limited, such as archived or trashed.';

COMMENT ON table acs_private.notes IS 'What one trigger leaves for a later one of the same transaction: who owned a project, or that a key
has changed hands. acs_private.add_notes writes them, and they go at commit.';

COMMENT ON type acs_private.row_facts IS 'What a row says about its project. See acs_private.rows_sql.';

COMMENT ON table acs_private.drifted_kinds IS 'Kinds in which a row''s project may be missing, or not under its parent row''s. Until a repair finds that
they agree, the policies do not trust the row''s parent column.';

COMMENT ON table acs_private.row_ancestors IS 'For each row with several parent columns, the [kind, key] in those that are set after its parent''s. Each
must be above it. They are kept here since whoever moves a row may be unable to read those below it.';

COMMENT ON table acs_private.recorded_ways IS 'Each way of following a table, as it was last called: what is known when its triggers have been dropped.';

COMMENT ON type acs_private.gift IS 'What so many rows give. sort is party, member, component, wall or grant; name is a party''s, or the privilege.
rights is 0 for a user who is not active, and for a role that its table''s map lacks.';

COMMENT ON table acs_private.followed_facts IS 'What followed tables say about an object and a party, by the application''s keys. An empty kind or issuer
stands for a group, and an empty key for no object. An id is null while nothing has that key.';

COMMENT ON function acs.administrator_p(bigint) IS 'Whether the user is active and a member of the administrators'' group. That gives no right on any
item, project or protected row. Under a scope, its user is none.';

COMMENT ON function acs.search(pg_catalog.text,boolean,integer,pg_catalog.text,boolean) IS 'The parties whose full name, last name, address, screen name, group name or group key starts with
the prefix, as acs.fold compares: each once, in the order of the text that matched. No character is a
wildcard. With words_p these are followed, in id order, by those where each typed word starts a word
of the full name, of the screen name, or of the group''s name and key: "managers" finds
release-managers, and "muller" a name with an umlaut. group_p keeps only groups (true) or people (false). kind is user, person or group.
Invitations and links are left out.';

COMMENT ON function acs.ending_soon(bigint,interval,integer,pg_catalog.text) IS 'The approved memberships, shares, grants and roles whose period ends within that time, soonest
first. An administrator gets all; a moderator the memberships in their groups, and what is given to
those; a maintainer what is given on their projects. kind is membership, share, grant or role, and
object_id the group, project or role.';

COMMENT ON function acs.obstacle(bigint,bigint,timestamp with time zone,timestamp with time zone,boolean) IS 'Why a share or grant on this project, or a membership of this group, would give the party nothing: one
row, whose obstacle is expired, wall or user inactive (a closed account). No row if nothing is in the way, or for
an unknown id. Making it all the same raises a warning. An acting user is told of a wall only where she is a maintainer, and
of an account only if she may know whose it is.';

COMMENT ON function acs.standing(bigint) IS 'An opaque mark for each membership that makes this active user an administrator or a moderator now,
and for each share or grant that makes them a maintainer of one of their first ten such projects (failing
any, of those where they may lift the cap that prevents it). A mark that two calls both return stood without a break in between: end a session when none of its marks is
left. Any change to what it rests on, or to the user''s state or statuses, replaces the mark.';

COMMENT ON function acs.on_followed_rows() IS 'Keeps what a followed table gives in step with its rows. acs.follow_users and its kin attach it.';

COMMENT ON function acs.adopt_rows(pg_catalog.text,pg_catalog.text[],pg_catalog.text[],pg_catalog.text[],pg_catalog.text[],pg_catalog.text,pg_catalog.text[],pg_catalog.jsonb) IS 'For acs.protection_plan, which passes all the rows of a table: gives each a project under its parent''s.
With mode adopt, new ones at the top go to the current user. With repair, a project that would gain
anything by the move stops inheriting, and none leaves a wall or a cap. With close, or if the kind''s projects
were changed by hand, a new one does not inherit either. With null names, projects keep theirs.
above has what each row''s later parent columns name, as JSON, and caps a [cap, key] for each cap to set.
None is lifted.';

COMMENT ON function acs.current_permission_p(pg_catalog.text,pg_catalog.text,pg_catalog.text) IS 'Whether the current user has the privilege on the project with this key and kind, as for a row''s "can edit"
flag. False for anything unknown.';

COMMENT ON function acs.explain_row(pg_catalog.regclass,pg_catalog.text,bigint,pg_catalog.text) IS 'Whether the user may read, write or delete one row, and why. Always one row. key is the row''s primary key,
''{a,b}'' for two columns, or the key_column of acs.protect_as_projects. It evaluates the table''s policies
as the caller, who needs SELECT on it, and the write tier to find a row that the user cannot read. A
trigger or a foreign key may still refuse a change. The wording may change.';

COMMENT ON function acs.policy_values(pg_catalog.text[],pg_catalog.text,boolean) IS 'For the policies that acs.protect writes: the values with which a column passes the test for the
current user, and that the type (bigint, text or uuid) can hold. reach_p makes no difference. To write
such calls, use acs.policy_condition.';

COMMENT ON function acs.row_scan(pg_catalog.text[]) IS 'For the policies that acs.protect writes: starts one query''s use of acs.row_check, and returns its secret.';

COMMENT ON function acs.new_row_p(pg_catalog.tid) IS 'For the policies that acs.protect_as_projects writes: whether this is the ctid of a row that is not
stored yet. RETURNING may show such a row, which has no project so far; a trigger then judges it.';

COMMENT ON function acs.row_admits_p(pg_catalog.text[],pg_catalog.text[]) IS 'For the policies that acs.protect writes: whether no wall, cap or scope keeps the current user from
any of a row''s projects, so that another of its columns may let her in. There is a test for each value.
Without a value: whether she is no link and, unless tests is null, under no scope.';

COMMENT ON function acs.policy_scan(pg_catalog.text,pg_catalog.text[],pg_catalog.regclass) IS 'For the policy partygraph_for_speed: notes whether a query finds its rows by index, and says whether it must
read them all even so. target makes no difference. To write such calls, use acs.policy_condition.';

COMMENT ON function acs.protect(pg_catalog.regclass,pg_catalog.text,pg_catalog.text,pg_catalog.text,pg_catalog.text,pg_catalog.text,pg_catalog.text,integer,integer,integer,integer,boolean,pg_catalog.text,pg_catalog.text,integer,pg_catalog.text,integer,pg_catalog.text,boolean,pg_catalog.text) IS 'Puts row security on a table that the caller owns, its partitions and its children, in place of an
earlier call''s. A row is reached through any of the columns named; ''{a,b}'' names two of one sort.
key_column holds the keys of projects of this kind, or of a list of kinds, one a column.
Projects need a level (writing: 30) or a privilege,
groups and items the rights (writing: 1 and 2). Deleting needs what writing does, unless told. With
owner_issuer the owner column holds users'' subjects at that issuer; without, their ids, or in a text
or uuid column their external ids. strict_writes refuses a new value in a group, project, key or item
column that the user may not write to, whatever the other columns allow. With read_by_key each row
is checked on its own, which is a little quicker for one row and far slower for many. With
insert_privilege, adding a row takes that on each of its projects; whoever may not write to them all must be
in the owner column, and can neither move the row nor give it away. Returns the warnings that it raises.';

COMMENT ON function acs.protect_as_projects(pg_catalog.regclass,pg_catalog.text,pg_catalog.text,pg_catalog.text,pg_catalog.text,pg_catalog.text,pg_catalog.text,pg_catalog.text,pg_catalog.text,pg_catalog.text,pg_catalog.text,pg_catalog.jsonb,pg_catalog.text) IS 'Makes each row of a table that the caller owns a project of this kind, and protects the row by it.
Existing rows are adopted. parent_column holds the key of the parent, a project of parent_kind (by
default the same kind). From then on an insert creates the project, under its parent or, owned by the
current user, at the top; a change of the parent column moves it; a delete removes it. Creating needs
create_privilege on the parent, and moving needs that and move_privilege on the row. Given lists,
''{parent_id,workspace_id}'' and ''{page,workspace}'', the first column that is not null is the parent, and
by commit each later one that is set must name something above the row. Whoever adds a row is granted
creator_privilege on it, unless she is a link. cap_columns, such as {"deleted_at": "trashed"}, puts a cap on
while a column is true or, if not boolean, not null. Returns the warnings that it raises.';

COMMENT ON function acs.set_current_user(bigint,bigint[],pg_catalog.text[]) IS 'Names the user for row security until the transaction ends; null names nobody. The caller is
trusted to have authenticated that user. acs.system_id() names the system, which sees and writes every
protected row; that takes the write tier. With within or at_most, the user has only what those
privileges include, on those projects and below, and changes are checked as after acs.act_as. Such a scope
can be narrowed, and ends with the transaction.';

COMMENT ON function acs.audit_history(bigint,bigint,bigint,bigint,pg_catalog.text,timestamp with time zone,timestamp with time zone,integer,pg_catalog.text,bigint,boolean) IS 'The logged changes that pass every filter given, newest first. party_id and group_id each match
either end of a relation; the time is in [since, until). A deleted party or project keeps its history.
With viewer_id, only what that user may read: all for an administrator, and for others the memberships
of the groups that they manage, and the projects that they maintain with their shares, grants and roles. Its
descriptions may name what they could not look up. With renames_p, the values of a rename hold both names.';

COMMENT ON function acs.headcount(bigint,integer) IS 'How many active users are in this group, have this project or may see this item now, with rights or
an access level of at least min_level. No link counts. 0 for any other id. Its time grows with the answer.';

COMMENT ON function acs.object_names(bigint[],bigint,pg_catalog.text) IS 'What each of these ids stands for, in id order; no row for any other. kind is user, person, group,
project, item, role or status. An item is named by its number, never by its text. With the change_id of
an entry in the log, names are as they were then, and deleted groups, projects, roles and statuses
have a row too. former_name adds whatever has lost that name or key, to a rename or by deletion.';

COMMENT ON function acs.act_as(bigint,bigint[],pg_catalog.text[]) IS 'Until the transaction ends, every change is checked against this user''s rights and logged under that
name, whichever actor an argument names. What no rule allows fails with 42501. It also names the
current user, and takes a scope as acs.set_current_user does. The caller is trusted to have authenticated that user.';

COMMENT ON function acs.can_see_p(bigint,bigint,boolean) IS 'Whether an active user may be told the name of a group, person, project, item, role or status: one that
they have, could join, or meet in a group that they manage or among the shares, grants and walls of a
project that they maintain, unless a wall keeps that party out. A cap on the project that they may lift does not count.
With details_p, whether they may open its management page: their own
account, such a group or project, or an item of such a group that they can read. An
administrator may see everything, and alone may search the directory or read the whole log.';

COMMENT ON function acs_permission.define_cap(pg_catalog.text,pg_catalog.text[],pg_catalog.text,pg_catalog.text) IS 'Declares a cap, or replaces what it means wherever it is on. Under it a user keeps only what at_most
includes, unless she is given "unless" on the capped project. Setting or lifting it takes set_privilege.
A DELETE from acs.caps removes one that is not in use.';

COMMENT ON function acs_permission.grantable(bigint,bigint,bigint) IS 'What the user, acting, may give on the project to that party (null: to one that she has nothing to do
with): the levels from the lowest, with their access_level, and then other privileges and roles by name.
valid_until is the latest end that she may give it; null where it needs none.';

COMMENT ON function acs_permission.grant_permission(bigint,bigint,pg_catalog.text,timestamp with time zone,timestamp with time zone,integer,bigint,pg_catalog.inet,boolean) IS 'Gives a privilege on a project and all below it to a user, or to the members of a group and of the
groups inside it; with min_rights 2, to that group''s moderators. The party''s share and other grants
stay as they are. Granting the same privilege again replaces its period, min_rights and through_wall_p,
which makes it a pass. A period that starts later extends the running one, or is refused: see acs_project.share.';

COMMENT ON function acs_permission.permission_p(bigint,bigint,pg_catalog.text) IS 'Whether the user has the privilege on the project now: it, or one that includes it, was given there
or above, and no wall, cap or scope is in the way. False for an inactive user and for anything unknown.';

COMMENT ON function acs_permission.define(bigint,pg_catalog.text,pg_catalog.text[]) IS 'Defines a project''s own role, or replaces what it includes, and returns its full name: acs:<project id>/<name>.
It is known only there and below, and goes with the project. An acting user must own the project,
hold what she puts in, and be able to give or take the difference wherever the role is granted.';

COMMENT ON function acs_permission.list_privileges(integer,pg_catalog.text,bigint) IS 'Every privilege in the order of their names, with its direct children, all that it includes at any
depth, and the highest level that it gives (0 for none). A project''s own roles are among them only for a
project_id at or below theirs.';

COMMENT ON function acs_private.begin_allowed(boolean) IS 'Stops checking rows, for a function that has checked the change as a whole, or a trigger that
completes a checked one. Pass the result to end_allowed on every path that returns. Under a scope it
refuses, unless in_scope_p says that the check has obeyed the scope, or that the change is the application''s.';

COMMENT ON function acs_private.require_meant(pg_catalog.text,bigint,pg_catalog.text,boolean) IS 'For an id whose null lifts a restriction, and the flag by which a caller says whether that is meant.';

COMMENT ON function acs_private.put_setting(pg_catalog.text,pg_catalog.text) IS 'Returns the value that it replaces, to be put back.';

COMMENT ON function acs_private.stamped(pg_catalog.text) IS 'What this transaction put in the setting after its stamp; null if it has put nothing there.';

COMMENT ON function acs_private.scan_setting(pg_catalog.text[]) IS 'The full name of the setting for a policy''s test.';

COMMENT ON function acs_private.cut_assignments(pg_catalog.text,bigint,pg_catalog.tstzrange,bigint) IS 'Takes a period out of a locked user''s roles or statuses, or out of one. Returns whether there was any in it.';

COMMENT ON function acs_private.scope(bigint) IS 'The transaction''s scope, if it has one and this is its user. A key that is missing sets no limit.';

COMMENT ON function acs_private.account_matches(pg_catalog.jsonb,bigint[]) IS 'rule_matches for people and services alike. No stand-in matches.';

COMMENT ON function acs_private.refuse_stand_in(bigint,pg_catalog.text) IS 'Does nothing for an account.';

COMMENT ON function acs_private.active_users_at(timestamp with time zone) IS 'Clause 1: acs_private.active_users for a caller that has read the clock.';

COMMENT ON function acs_private.grants_at(timestamp with time zone) IS 'Clause 2. acs_private.project_closure says which projects inherit from which.';

COMMENT ON function acs_private.memberships_at(timestamp with time zone) IS 'Clause 3: who is in which group, once for each way.';

COMMENT ON function acs_private.rights_p(bigint,integer,bigint) IS 'The rest of clause 3, for a user who is the party or in it.';

COMMENT ON function acs_private.giving(pg_catalog.text,pg_catalog.text) IS 'Clause 4: a row, with the level of the first privilege or 0, if it includes the second.';

COMMENT ON function acs_private.lowest_level(pg_catalog.text) IS 'Clause 4 for grants of a level, which need no look-up each: every level from this one up includes the privilege.';

COMMENT ON function acs_private.inside_walls_p(bigint[],bigint) IS 'Clause 5, given the groups of the walls.';

COMMENT ON function acs_private.walls_for(bigint[],bigint,pg_catalog.uuid[]) IS 'The rest of clause 5: those of a project''s walls that hold for a share or grant on this source.';

COMMENT ON function acs_private.grants_for(bigint,timestamp with time zone) IS 'Every share and grant in force, and whether it is this user''s. named_p is that without min_rights.
Walls and activity are the caller''s.';

COMMENT ON function acs_private.given(bigint[],bigint,timestamp with time zone) IS 'Clauses 1, 2, 3 and 5 for these projects, in parts that may overlap. capped_ids has the nearest capped project of each.';

COMMENT ON function acs_private.held(bigint[],bigint,bigint,pg_catalog.text[]) IS 'What the user has now on each of these projects, with the level that it comes with: the whole rule. She also has
all that each includes. Rows may repeat. but_caps on but_project_id count as off.';

COMMENT ON function acs_private.held_level(bigint,bigint,pg_catalog.text) IS 'The highest level, or 0, among the grants that give the user this privilege here; null if she does not have it.';

COMMENT ON function acs_private.clear_p(bigint[],bigint[],bigint) IS 'Whether clauses 5 and 6 take nothing from this user here. A quick way may answer if so, and asks held if not.';

COMMENT ON function acs_private.admitted_p(bigint,bigint,pg_catalog.text) IS 'Clauses 5 and 6 alone, for a right that comes from elsewhere, such as a row''s owner column. A pass that gives
the user anything on the project counts. What is no project is outside every scope.';

COMMENT ON function acs_private.limited_p(bigint[],bigint) IS 'Whether there may be a ceiling. If not, the rest is not needed.';

COMMENT ON function acs_private.ceilings(bigint[],bigint,bigint,pg_catalog.text[]) IS 'The user''s ceiling on each of these capped projects, by id, and under 0 the one that holds everywhere else.
They are worked out together, since a tenant''s trash may hold thousands. but_caps on but_project_id count as off.';

COMMENT ON function acs_private.ceiling_under(pg_catalog.jsonb,bigint[]) IS 'A project has the ceiling of the nearest capped one at or above it.';

COMMENT ON function acs_private.kept_level(integer,pg_catalog.jsonb) IS 'What a ceiling leaves of a level; null for none.';

COMMENT ON function acs_private.below_p(bigint,bigint[]) IS 'Whether the project is one of these or below one, inheriting or not.';

COMMENT ON function acs_private.scope_ids(bigint) IS 'The projects that the user''s scope is within; null for everywhere.';

COMMENT ON function acs_private.sources_for(bigint,bigint) IS 'What is given on the source reaches, within the user''s scope, just these projects and what inherits from them.';

COMMENT ON function acs_private.project_page(bigint,pg_catalog.text,pg_catalog.text,integer,bigint) IS 'The first projects after an id on which the user has a privilege, in order; all of them if most is null.
Beside each is the highest level among the grants that give it, or 0. Null or empty for none.';

COMMENT ON function acs_private.grants_to(bigint,timestamp with time zone,pg_catalog.text) IS 'Each share and grant that gives an active user the privilege, with the project on which it was given,
and its level or 0. pass_id is the project of a pass. Walls, caps and the scope are the caller''s.';

COMMENT ON function acs_private.heirs(bigint,pg_catalog.text) IS 'The project and all that inherit from it, or those of one kind. Each branch has its index.';

COMMENT ON function acs_private.reach(bigint,timestamp with time zone,pg_catalog.text,pg_catalog.text,boolean) IS 'All the projects on which the user has the privilege, in parts; one may be in several. kind keeps those
of one kind, with their keys, and directly_p only what was given on a project of that kind.';

COMMENT ON function acs_private.reach_within_p(bigint,pg_catalog.text,bigint,bigint) IS 'Whether acs_private.reach would read at most this many projects, and this many memberships and
grants. It applies no clause: it is only for choosing a way.';

COMMENT ON function acs_private.walls_term(bigint[],bigint) IS 'When the user is inside all these walls.';

COMMENT ON function acs_private.grant_term(acs_private.grant_index,bigint,bigint[]) IS 'When a share or grant gives the user anything on a project with these walls. Activity and caps are left out.';

COMMENT ON function acs_private.privilege_term(bigint,bigint,pg_catalog.text,bigint[]) IS 'When the user is given the privilege on or above the project. Activity and caps are left out, and so are
the walls unless they are given.';

COMMENT ON function acs_private.cap_term(bigint[],bigint,pg_catalog.text) IS 'When the caps on these projects leave the user this privilege.';

COMMENT ON function acs_private.may_cap_p(bigint,bigint,pg_catalog.text,pg_catalog.text) IS 'Whether the user would have the cap''s set_privilege, and this other one, if the cap were off the project.';

COMMENT ON function acs_private.under_limits(bigint,bigint,pg_catalog.text,acs.explanation[]) IS 'These ways to the privilege, as the caps and the scope leave them.';

COMMENT ON function acs_private.lock_holdings(bigint,bigint) IS 'Keeps all that two users have as it is until commit. The second must be an account.';

COMMENT ON function acs_private.better_period(pg_catalog.text,pg_catalog.tstzrange,integer,boolean,pg_catalog.tstzrange,integer,boolean,boolean) IS 'The period with which an offered row replaces the one that a user has; null if hers stays. Periods on the same
terms join if they touch. Else the better is the one that counts now, then the higher, then the one that ends
later. kept_p and offered_p say whether each would count if it were in force.';

COMMENT ON function acs_private.carry_memberships(bigint,bigint,bigint[]) IS 'Gives the second user the better of each membership and request, or only of the first''s seats as moderator of
these groups. None at or inside a group that has banned her.';

COMMENT ON function acs_private.carry_grants(bigint,bigint,bigint[]) IS 'Gives the second user the better of each share and grant, or only of those by which the first owns these
projects. A pass keeps its own walls. Carry the memberships first, since they decide what counts behind a wall.';

COMMENT ON function acs_private.tree_obstacle(bigint,bigint,bigint,pg_catalog.uuid[]) IS 'The first wall or cut, from the top, that keeps what was given on the source from reaching the user
on the project; nulls if there is none.';

COMMENT ON function acs_private.obstacle(bigint,bigint,timestamp with time zone,timestamp with time zone,pg_catalog.uuid[]) IS 'See acs.obstacle. The reason names nobody.';

COMMENT ON function acs_private.seize_privileges(pg_catalog.text[]) IS 'For a change to what these privileges include. Returns them with all that include them.';

COMMENT ON function acs_private.owner_terms(bigint) IS 'Each way in which a user owns a project, and when.';

COMMENT ON function acs_private.ownership(bigint) IS 'Until when a project has an owner without a break, perhaps infinity, and on whom that rests.
Null if it has no active one now. A holiday to come is no break.';

COMMENT ON function acs_private.owned_projects(bigint) IS 'The projects on which the user is given ownership now, and has it, or would if the account were active.';

COMMENT ON function acs_private.owned_apart(bigint) IS 'The project, and those below it that may have other owners than their parents have.';

COMMENT ON function acs_private.owners_topic() IS 'Notes of owners count for one user, in one message.';

COMMENT ON function acs_private.forget_owners(bigint[]) IS 'For a caller after whom the application may go on unchecked.';

COMMENT ON function acs_private.closed_time(bigint,bigint,bigint,pg_catalog.text,integer,boolean) IS 'The time to come for which the user may not give this, because it could prolong her own access.';

COMMENT ON function acs_private.gained_grants(bigint,bigint) IS 'What parties would have on the project if it inherited from this parent, and are not given there now.';

COMMENT ON function acs_private.unwalled_grants(bigint,bigint) IS 'What this group''s wall around the project holds back, there or below.';

COMMENT ON function acs_private.left_behind(bigint,bigint) IS 'What a move would take a project out of: wall, else cap, else null.';

COMMENT ON function acs_private.needed_to_place(bigint,acs.projects,acs.projects) IS 'For a change of parent, inheritance or wall by someone who has the privileges for it, by row or by
project: it must leave no wall that was set above, and give nobody what that user could not share.';

COMMENT ON function acs_private.as_grant(bigint,bigint,pg_catalog.text,integer,timestamp with time zone,timestamp with time zone,pg_catalog.uuid[]) IS 'A share or a grant in the one form that the rule reads.';

COMMENT ON function acs_private.require_definer(pg_catalog.text) IS 'Goes by the name, so that a stranger neither learns whether the role exists nor locks it.';

COMMENT ON function acs_private.may_define_p(bigint,pg_catalog.text,pg_catalog.text,pg_catalog.text) IS 'Whether the user may change this role so that it loses one privilege, or gains one, or neither.';

COMMENT ON function acs_private.hold_role(pg_catalog.text,bigint) IS 'Before a role is given on this project: keeps its parts as they are, and makes whoever next changes them see that.';

COMMENT ON function acs_private.end_holdings(bigint,pg_catalog.text,bigint[],bigint) IS 'Ends what the user has directly on each of these roles, groups or projects. A row for each, with a
reason if that was refused. The kinds seat, ownership and orphan give them to the successor instead.';

COMMENT ON function acs_private.end_stand_in(bigint,bigint[],bigint[]) IS 'Takes from a stand-in what it has in these groups and on these projects, and ends it if that was all.';

COMMENT ON function acs_private.walls_to_pass(bigint,boolean,pg_catalog.uuid[]) IS 'The passed_walls of a row that is written now: the walls that stand, or those of them that it names.';

COMMENT ON function acs_private.needed_to_pass(bigint,acs_private.grant_index) IS 'What giving a pass takes beyond giving the same without one; null if this user will do. See managing.sql.';

COMMENT ON function acs_private.kept_out_p(bigint,bigint,pg_catalog.uuid[],pg_catalog.tstzmultirange) IS 'Whether walls keep what is given here from the party, or from all its members, throughout the term.';

COMMENT ON function acs_private.require_privilege(pg_catalog.text,bigint) IS 'One that is known everywhere, or on this project.';

COMMENT ON function acs_private.role_project(pg_catalog.text) IS 'The project whose own role has this name; null for any other privilege.';

COMMENT ON function acs_private.require_role_at(pg_catalog.text,bigint) IS 'Another tenant''s role gets the same answer as none.';

COMMENT ON function acs_private.privileges_at(bigint) IS 'Those that are known everywhere, and the roles at or above this project.';

COMMENT ON function acs_private.parts(pg_catalog.text) IS 'What one must hold to give or take a privilege: itself or, for a project''s own role, all that it includes.';

COMMENT ON function acs_private.drop_stray_roles(bigint[],boolean) IS 'Deletes the roles of projects that have gone; or, of projects that have moved, the grants and inclusions of roles
that they are no longer under.';

COMMENT ON function acs_private.narrow_scope(bigint[],pg_catalog.text[]) IS 'Leaves the transaction only what this and its scope so far both allow.';

COMMENT ON function acs_private.followed_rows_sql(pg_catalog.jsonb) IS 'The start of a query for the rule''s columns as text, in a JSON array. Add a table with the alias r.';

COMMENT ON function acs_private.row_gifts(pg_catalog.jsonb,pg_catalog.jsonb,integer) IS 'What these rows give, counted so many times. Nothing else says it.';

COMMENT ON function acs_private.fact_changes(pg_catalog.jsonb,pg_catalog.jsonb,pg_catalog.jsonb,boolean) IS 'How the facts change when old_rows become new_rows or, with whole_p, if new_rows are all that the table has.
They are in the order in which they are to be locked.';

COMMENT ON function acs_private.taken_back(pg_catalog.text) IS 'Each gift of this way as a fact of its own, with the opposite count.';

COMMENT ON function acs_private.rebind(pg_catalog.text[],pg_catalog.text[]) IS 'Gives the facts about these keys the ids that have them now, and settles what that changes.';

COMMENT ON function acs_private.change_facts(pg_catalog.jsonb,pg_catalog.text,pg_catalog.jsonb,pg_catalog.jsonb) IS 'op is a statement''s; or ALL, with all the table''s rows as new_rows; or UNFOLLOW, which keeps users and groups.';

COMMENT ON function acs_private.catch_up(pg_catalog.jsonb) IS 'Makes the changes that have waited, and this one unless it is null.';

COMMENT ON function acs_private.expect_owners(bigint,pg_catalog.text,pg_catalog.text,bigint[],bigint[],pg_catalog.text[]) IS 'For a row of gift_steps: after a wall is raised, and before any other.';

COMMENT ON function acs_private.end_parties(bigint[]) IS 'Deletes them. A user to whom something still refers is erased, and such a group is emptied: a wall stays up.';

COMMENT ON function acs_private.settle_parties(acs_private.followed_facts[],boolean) IS 'For the parties among these changes to the facts. With deleted_p each ends, even if a new row has its key.';

COMMENT ON function acs_private.run_plan(pg_catalog.regclass,pg_catalog.jsonb) IS 'Returns the plan with all the table''s rows, as a change to be heard.';

COMMENT ON function acs_private.gift_differences(bigint,bigint) IS 'What is to be made or changed between an object and a party; with null rights, what is to go. place is the
ctid of what exists, which the facts'' locks keep still.';

COMMENT ON function acs_private.mend_gifts(pg_catalog.text) IS 'Settles all the facts of a way, and removes whatever no fact gives.';

COMMENT ON function acs_private.model_entries(pg_catalog.jsonb) IS 'Checks a model''s shape, and lists its calls. A lower turn goes first.';

COMMENT ON function acs_private.model_call(pg_catalog.text[],pg_catalog.jsonb,pg_catalog.text) IS 'Checks one call against its function''s parameters. definition is its arguments but those that are defaults.';

COMMENT ON function acs_private.run_steps(pg_catalog.jsonb) IS 'Runs with its caller''s rights, and so can name nothing private.';

COMMENT ON function acs_private.drift_sql(pg_catalog.text,pg_catalog.text) IS 'A query that pairs rows with the projects of their kind. parent_id is that of the row''s parent.';

COMMENT ON function acs_private.old_triggers_p(pg_catalog.regclass) IS 'Whether 0.2.0 protected the table as projects.';

COMMENT ON function acs_private.repair_place(bigint,bigint) IS 'How a repair puts a project under this parent and gives nobody more: it stays where it is rather than
leave a wall or a cap, and then, or where it would inherit anything new, it stops inheriting.';

COMMENT ON function acs_private.sees_all_rows_p(pg_catalog.regclass) IS 'Whether the system identity would, through no policy but ours.';

COMMENT ON function acs_private.misnamed_ancestor(bigint,pg_catalog.jsonb) IS 'One of these that is not above the project; null if all are.';

COMMENT ON function acs_private.deciding_columns(pg_catalog.jsonb) IS 'The columns that give access. A key has its parent column as "inside" if its rows are listed by that.';

COMMENT ON function acs_private.column_lists(pg_catalog.jsonb,pg_catalog.text) IS 'The lists that together hold all the rows that this column opens, each with the column that it is of.';

COMMENT ON function acs_private.row_check(pg_catalog.regclass,pg_catalog.jsonb,pg_catalog.text,boolean) IS 'Whether any of the columns lets the current user at a row.';

COMMENT ON function acs_private.places_check(pg_catalog.regclass,pg_catalog.jsonb,pg_catalog.text) IS 'Whether a row is in a project, and each of its projects allows this.';

COMMENT ON function acs_private.require_row_security(pg_catalog.regclass) IS 'Refuses to go on if this protected table, or any that the session''s role can read, has been left open to it.';

COMMENT ON function acs_private.fits_p(pg_catalog.text,pg_catalog.text) IS 'Whether a column of this type can hold the key.';

COMMENT ON function acs_private.current_keys(pg_catalog.text,pg_catalog.text,boolean) IS 'The keys of the projects of this kind on which the current user has the privilege. They may repeat.';

COMMENT ON function acs_private.current_contents(pg_catalog.text,pg_catalog.text,pg_catalog.text,boolean) IS 'The list of the test "parent", or with rows_p of "row".';

COMMENT ON function acs_private.current_values(pg_catalog.text[]) IS 'The ids or keys with which a column passes the test.';

COMMENT ON function acs_private.passes_p(pg_catalog.text,pg_catalog.text[]) IS 'Whether one value passes the test for the current user.';

COMMENT ON function acs_private.short_list_p(pg_catalog.text[],pg_catalog.text,bigint) IS 'Whether listing all that passes the test costs less than checking this many values such as this one.';

COMMENT ON function acs_private.probe_row(pg_catalog.text,pg_catalog.text[],pg_catalog.uuid,pg_catalog.text) IS 'passes_p for one row of a scan. The state is half of a hash, which half saying what the last answer was,
and then the work so far: 8 for a probe, and 1 for a remembered answer. It becomes "all" for the list.';

COMMENT ON function acs_private.listed_mark() IS 'The state of a scan whose rows an index has found by the list, so that probing them would be a waste.';

COMMENT ON function acs_private.start_scan(pg_catalog.text[]) IS 'Forgets the last scan, and says whether this one starts with the list.';

COMMENT ON function acs_private.cap_columns(pg_catalog.regclass,pg_catalog.jsonb) IS 'on_sql is whether the row r has the cap on. It calls no code of the host''s.';

COMMENT ON function acs_private.cap_rows_sql(pg_catalog.regclass,pg_catalog.jsonb,pg_catalog.text) IS 'A query for each row with each cap; null if no column holds one.';

COMMENT ON function acs_private.cap_trigger_sql(pg_catalog.regclass,pg_catalog.text,pg_catalog.text) IS 'What acs.on_project_row is to run, with the old and the new row.';

COMMENT ON function acs_private.follow_caps(pg_catalog.jsonb,pg_catalog.text[],pg_catalog.text[],boolean[],boolean[]) IS 'For each changed value of a cap column; were_on is null for a new row. All are judged before any is made.';

COMMENT ON function acs_private.cap_drift(pg_catalog.regclass,pg_catalog.jsonb) IS 'The keys of rows whose projects lack a cap of theirs, and have one too many.';

COMMENT ON function acs_private.rows_sql(pg_catalog.jsonb,pg_catalog.text) IS 'A query for the acs_private.row_facts of each row. Nothing else reads a row''s parent or name. Where
none of several parent columns is set, parent_kind is empty.';

COMMENT ON function acs_private.rule_column(pg_catalog.jsonb,pg_catalog.text) IS 'The first of acs_private.rule_columns, without a query.';

COMMENT ON function acs_private.row_rule(pg_catalog.regclass,pg_catalog.text) IS 'The rule of the table whose rows are the projects of this kind.';

COMMENT ON function acs_private.column_faults(pg_catalog.regclass,pg_catalog.jsonb) IS 'Why a rule could not be kept by this column.';

COMMENT ON function acs_private.row_kinds() IS 'Each kind whose projects are rows, with their table.';

COMMENT ON function acs_private.child_kinds(pg_catalog.text) IS 'The kinds of row whose parent column names this kind.';

COMMENT ON function acs_private.calm_p() IS 'Whether no project can be waiting and no key noted, as in most transactions. next_row_turn ends that.';

COMMENT ON function acs_private.stale_references(pg_catalog.regclass,pg_catalog.text) IS 'For how long a foreign key lets rows go on referring to a key that a DELETE or an UPDATE has given up:
a statement, the transaction, or null. They would pass to whichever row has the key by then.';

COMMENT ON function acs_private.give_up_keys(pg_catalog.regclass,pg_catalog.text,pg_catalog.text[],pg_catalog.text) IS 'Returns those of the keys whose projects are still the old rows''. take_keys has deleted the others.';

COMMENT ON function acs_private.take_keys(pg_catalog.regclass,pg_catalog.text,pg_catalog.text[]) IS 'Deletes the projects that still have these keys, so that a row inherits nothing from an earlier one.
For a user it refuses a key to which other rows may still refer.';

COMMENT ON function acs_private.judge_rows(pg_catalog.jsonb,pg_catalog.text[],pg_catalog.text,pg_catalog.text) IS 'Refuses a named user who lacks what the action needs on any of these rows, or on one without a project.';

COMMENT ON function acs_private.grant_to_creator(bigint[],bigint,pg_catalog.jsonb) IS 'Gives the user the rule''s creator_privilege on those of these projects that she has just added to its table.';

COMMENT ON function acs_private.change_row_project(pg_catalog.regclass,pg_catalog.jsonb,acs_private.row_facts,acs_private.row_facts) IS 'For one row whose key, parent or name has changed. A move waits for the end of the statement.';

COMMENT ON function acs_private.begin_row_writing() IS 'Until end_row_writing, changes to projects follow their rows: they are judged here, and are no drift.';

COMMENT ON function acs_private.each_column(pg_catalog.regclass,pg_catalog.jsonb) IS 'Turns a column whose name is a list, ''{a,b}'', into one for each.';

COMMENT ON function acs_private.recorded_rule(pg_catalog.regclass) IS 'What partygraph_rule says, under the columns'' present names. As stored, a column''s name is its
position in column_names, and "format" is the number of the migration whose policies go with it.';

COMMENT ON function acs_private.protection_parts(pg_catalog.regclass,pg_catalog.text[]) IS 'The skeleton of each clause of our deciding policies on a table, and of each of our triggers there.';

COMMENT ON function acs_private.slips(pg_catalog.regclass,pg_catalog.jsonb,pg_catalog.jsonb) IS 'Warnings about a table protected by this rule, and followed as it is and perhaps in a new way.';

COMMENT ON function acs_private.require_current_policies(pg_catalog.text,boolean) IS 'Refuses something new while an old policy would let a user in by a column that is not held to it. With
projects_p, only a table whose rows are in projects matters.';

COMMENT ON function acs_private.settle_row_projects(bigint[]) IS 'Moves those of these waiting projects whose parents exist, and deletes those below which nothing is
left; and then the same for the projects that waited for them.';

COMMENT ON function acs_private.audit_value_text(pg_catalog.text,pg_catalog.text) IS 'A logged value, with times to the second.';

COMMENT ON function acs_private.deleted_subtree(bigint) IS 'A deleted project, and all that were below it when they went.';

COMMENT ON function acs_private.tenant_groups(acs_private.audit_entries,bigint[]) IS 'These groups and all inside them, with those that have been deleted, and those that lost their parent in the
transaction of this entry.';

COMMENT ON function acs_private.with_renames(acs_private.audit_entries) IS 'The entry with both names of a rename in its values.';

COMMENT ON function acs_private.recapped_projects() IS 'The projects on which the trial may have changed what the caps leave, though their paths and grants are as they were.';

COMMENT ON function acs_private.met_as_maintainer_p(bigint,bigint) IS 'Whether a share, a grant or a wall names the party on or above a project that the user maintains. What a
wall keeps from the party does not count, or she could learn any name in another tenant.';

COMMENT ON function acs_project.shared_with(bigint,integer,pg_catalog.text,integer,pg_catalog.text) IS '"Shared with me": those of projects_of whose parent the user does not have at min_level, in id order. All
her other projects are inside these. kind keeps those of one kind.';

COMMENT ON function acs_project.set_cap(bigint,pg_catalog.text,boolean) IS 'Puts a cap on the project and all below it, or lifts it. Safe to repeat. An acting user needs the cap''s
set_privilege, as if it were off. Where a column of the project''s row holds the cap, update that instead.';

COMMENT ON function acs_project.can_manage_p(bigint,bigint,pg_catalog.text,bigint,pg_catalog.text) IS 'Whether the user, acting, has the right to do this to the project. action is share, pass (share through
its walls) or unshare (with the party target_id; null: anyone), create (inside it; with a null project_id, at the top), rename,
rekey, move (into target_id; null: anywhere), set_inherit (to what it is not now), restrict_to (the
group target_id; null: lift the wall), set_cap (set or lift cap) or delete. It asks about rights alone, not about the last owner.';

COMMENT ON function acs_project.new(pg_catalog.text,pg_catalog.text,pg_catalog.text,bigint,bigint,pg_catalog.inet,bigint,boolean,boolean) IS 'Creates a project, inside another or at the top, and returns its id. It has no shares of its own.
The key is unique within its kind, across the whole tree. With top_p false, a null parent is an error.';

COMMENT ON function acs_project.purge(bigint,bigint[]) IS 'Deletes a tenant: the project with all below it and their roles, and its wall''s group and any in group_ids with the
groups inside them. The log keeps its entries, but no name of these, nor of what was deleted there earlier. The project
may be deleted already, and must be if it or one below it is a row. A group stays, with a warning, if it is also in
a group of someone else''s, or is a wall elsewhere, or is the wall''s group and has other projects. Safe to repeat.';

COMMENT ON function acs_project.share(bigint,bigint,integer,timestamp with time zone,timestamp with time zone,bigint,pg_catalog.inet,boolean,boolean) IS 'Shares a project, and all below it, with a user or with the members of a group and of the groups
inside it. Sharing again with the same party replaces the level and the period; with keep_period_p,
the level alone. A period that starts later extends the running one, and is refused if that would
leave a gap or change the level early. through_wall_p makes it a pass through the walls that stand at or
above the project now. Sharing again without it ends the pass, unless keep_period_p is given.';

COMMENT ON function acs_project.move(bigint,bigint,boolean) IS 'Puts a project, with all below it, inside another; null puts it at the top. It keeps its own shares
and grants, and inherits from its new place alone. Its time grows with the subtree. top_p says whether
the top is meant: with false a null parent is an error, and without top_p it gives a warning.';

COMMENT ON function acs_project.restrict_to(bigint,bigint,pg_catalog.text,boolean) IS 'Puts a wall around the project and all below it, in place of its earlier one: whatever is shared,
only members of the group, and holders of a pass, have anything there. It gives them nothing. Its owners may give
passes, and so may those who hold pass_privilege on what they share; leaving that out ends it. A null group lifts the wall. lift_p says
whether that is meant: with false a null group is an error, and without lift_p it gives a warning.';

COMMENT ON function acs_user.merge(bigint,bigint) IS 'Moves memberships, shares, grants, roles, identities, assigned items and stand-ins to the second account, and
the address and external id if that has none. Of two memberships, shares or grants the better stays, and a
group''s ban on either holds. The second is shown the items that the first wrote or was shown. The first is closed,
and keeps its password, profile, statuses and history; columns of your own that hold its id are yours to
update. Refused if the first is closed already, or inactive at a time to come when the second is not.';

COMMENT ON function acs_user.offboard(bigint,bigint,bigint) IS 'Ends the user''s memberships and requests in the group and all inside it, and their own shares and
grants behind those groups'' walls. With no group: all of those everywhere, and their roles. Future ones
go too; bans stay. Returns a row for each role, group and project, with ended_p false and a reason for
what is left: rule group, followed table, last owner, last moderator, last administrator, not allowed, open account, or
items (those of a group that the user wrote, is assigned or was shown).
The reason ''no owner left'' marks a project that they owned and that nobody owns now: below the top, or
through a membership, or while inactive. The id and name of what an acting user may not know of are null.
An invitation or link that they made loses what it has there and on projects that they cease to maintain, and
ends if that was all. A successor gets their
seats as moderator, the projects that they own and any that would be left without an owner, as far as an acting
user could give them: each has one more row, with the reason ''handed over'' or ''not handed over''.';

COMMENT ON function acs_user.new_invitation(pg_catalog.text,timestamp with time zone) IS 'Any active user makes a stand-in for someone who may have no account yet. Add it to groups and share with
it; it has no access itself. Mail the token, of which only a digest is kept. The address is its name, and is
neither taken nor looked up. It ends after 14 days by default. Whoever made it may delete it.';

COMMENT ON function acs_user.accept(pg_catalog.text,bigint) IS 'Gives the user the invitation''s memberships, shares and grants as acs_user.merge would, and deletes it. A
bad, used or expired token raises 28000. The user may have any address and may still be registering, but
cannot be the one who made the invitation or gave it anything.';

COMMENT ON function acs_user.new_link(pg_catalog.text,timestamp with time zone) IS 'Any active user makes a stand-in for anyone who has the token, of which only a digest is kept. It has what
is shared with it or granted to it, below maintainer, and is in no group. Whoever made it may delete it.';

COMMENT ON function acs_user.id_by_link(pg_catalog.text) IS 'The link to name as the current user; null if the token is unknown, ended or revoked.';

COMMENT ON function acs_user.id_by_token(pg_catalog.text,pg_catalog.text) IS 'The user of a token that is still good for this purpose, without spending it; or null. The purpose
may also be ''invitation''.';

COMMENT ON view acs_private.expected_active_periods IS 'The rule: a user is active while the account is authorized and no inactive status is in force. A link is
active until it ends, and an invitation never.';

COMMENT ON view acs_private.active_accounts IS 'active_users without the links.';

COMMENT ON view acs_private.project_paths IS 'The rule for the tree. From each project upwards: every project, those whose grants reach it, the
groups of the walls, the capped projects, and the marks of the walls.';

COMMENT ON view acs_private.apart_projects IS 'The projects on which someone may have less than on their parent.';

COMMENT ON view acs_private.project_shape IS 'Whether any project has a parent, a wall or a cap.';

COMMENT ON view acs_private.tree_grants IS 'user_grants, followed down the tree as far as its walls allow.';

COMMENT ON view acs_private.project_caps IS 'Each cap that is on a project, and all that it leaves.';

COMMENT ON view acs_private.binding_caps IS 'Each of those with each user whom it does not spare.';

COMMENT ON view acs_private.project_grants IS 'A row for each way in which an active user is given a privilege on a project now. source_id is the project
on which it was given, and party_id to whom. Caps may take some of it away: kept_level is the level that is
left, and acs_private.project_privileges has the rest.';

COMMENT ON view acs_private.project_privileges IS 'The rule for projects: a row for each way in which an active user has a privilege on one now.';

COMMENT ON view acs.project_grant_map IS 'Every share and grant in every period, with each project that it reaches. source_id is the project on
which it was given, and wall_group_ids the groups of the walls around project_id. passed_group_ids are those
of them that a pass (through_wall_p) goes through. followed_p: a followed table gives it. Not for access checks.';

COMMENT ON view acs.ownerless_projects IS 'The projects of which no active user is an owner now. Only an administrator or the application can
move or delete one, or give it an owner.';

COMMENT ON function acs.row_check(pg_catalog.text,pg_catalog.text[],pg_catalog.uuid) IS 'For the policies that acs.protect writes: whether one value passes the test for the current user. Null,
for the rest of the query, once it is cheaper to look the value up in acs.policy_values.';

COMMENT ON view acs_private.outdated_tables IS 'The tables whose policies an earlier version wrote. first_p: 0.1.0, which recorded no rule.';

COMMENT ON column acs.protected_tables.outdated_p IS 'An earlier version wrote its policies. They are slower, and know nothing of what has been added since,
until acs.protect_again.';

COMMENT ON view acs_private.ways IS 'Each way, with its rule under the present names. A dropped table''s has no target.';

COMMENT ON column acs.followed_tables.arguments IS 'By name, under the columns'' present names. Calling the function with them again mends triggers and drift.';

COMMENT ON column acs.followed_tables.gaps IS 'Why changes to the table may go unheard; empty if they cannot.';

COMMENT ON column acs.followed_tables.way IS 'What tells it from the table''s other ways.';

COMMENT ON view acs.followed_tables IS 'A row for each way in which a table is followed.';

COMMENT ON view acs.followed_map IS 'Which table to change instead. kind is party, member or component (of the group object_id), or wall or grant (on that project).';

COMMENT ON view acs_private.followed_parties IS 'Each user and group that a table gives, and how ours differs.';

COMMENT ON view acs_private.made_gifts IS 'What exists because a table gave it. A wall does not: it is never taken back.';

COMMENT ON column acs.model.altered_p IS 'Someone rewrote one of its policies or triggers, perhaps to be stricter.';

COMMENT ON column acs.model.definition IS 'The direct children of a privilege; otherwise the arguments by name.';

COMMENT ON column acs.model.function_name IS 'Of a table: the protect or follow function that was called.';

COMMENT ON column acs.model.gaps IS 'What is missing or changed of all that the call wrote.';

COMMENT ON column acs.model.name IS 'A table''s has its schema in front, unless that is public, and no quotes.';

COMMENT ON column acs.model.section IS 'privileges, caps or tables.';

COMMENT ON column acs.model.table_name IS 'Null for a privilege or a cap.';

COMMENT ON column acs.model.way IS 'Tells apart the ways in which one table is followed; otherwise empty.';

COMMENT ON view acs.model IS 'The present model, as acs.apply_model takes it: a row for each privilege, cap and call on a table.
Tenants'' own roles are no part of it.';

COMMENT ON function acs.apply_model(pg_catalog.jsonb,boolean) IS 'Makes the privileges, caps and tables what the model says, with the caller''s rights, and returns a row for
each that it added, changed, restored (gaps says what was missing) or removed. It locks no table that is as
the model says. The model is {"privileges": {name: [child, …]}, "caps": {name: arguments}, "tables": {name:
{function: arguments}}}, with the named arguments of acs_permission.define_cap and of the protect and follow
functions. A follow function may have a list of them, several columns or kinds may be a list, and false
stands for null inside an object. What the model lacks is kept, with the warning 01G01, or with prune
removed. An error''s message starts with its place in the model, which its column field has as a JSON array.';

COMMENT ON view acs_private.removals IS 'Deleted projects by their parent''s id, and ended grants and inclusions of a role by the start of its name.';

COMMENT ON view acs_private.kept_grants IS 'project_grants, with the largest parts that caps leave of each in its place.';

COMMENT ON view acs_private.acting_rules IS 'The function that the trigger "acting" of each table asks. See sql/triggers/95_acting.sql.';

COMMENT ON column acs.findings.area IS 'objects (ours, as they were installed), indexes, public (privileges of PUBLIC), policies or other.';

COMMENT ON column acs.findings.detail IS 'The row that differs, or both definitions of an object.';

COMMENT ON column acs.findings.repair IS 'A statement that mends it and loses nothing; or null.';

COMMENT ON column acs.findings.severity IS 'fault or warning.';

COMMENT ON view acs.findings IS 'All that `partygraph check` finds in the database; it is sound if no row is a fault. For the owner.
Reading it recomputes every index, unless a filter on area leaves that out. It cannot know of migrations
that a newer package has.';

COMMENT ON function acs_private.on_types() IS 'Holds or seizes the guard of the types before the statement, so that it comes before any row lock.';

COMMENT ON function acs_private.on_details_insert() IS 'Refuses new_rows of an erased user. With the argument locked, an earlier trigger has locked the users.';

COMMENT ON function acs.on_forbidden_move() IS 'Refuses rows that are put where the current user may not write. acs.protect attaches it: for each
row, with a condition that picks those to refuse, or for each statement, whose rows it then checks.
It also refuses a named user''s TRUNCATE, and every write while the table''s row security is off.';

COMMENT ON function acs.follow_users(pg_catalog.regclass,pg_catalog.text,pg_catalog.text,pg_catalog.text,pg_catalog.text,pg_catalog.text,pg_catalog.text,boolean) IS 'Keeps a user for each row of a table that the caller owns, with the key as her subject at this issuer. She
is closed unless the boolean active_column is true, and deleted with her row; erased, if something refers to
her. fallback_name_column counts where both names are blank. With editable_p our functions may still rename,
restore and delete her. Returns the warnings that it raises.';

COMMENT ON function acs.follow_groups(pg_catalog.regclass,pg_catalog.text,pg_catalog.text,pg_catalog.text,pg_catalog.text,pg_catalog.text,boolean) IS 'Keeps a closed group with the key kind/key for each row of a table that the caller owns, inside the group of
parent_kind (by default the same) that parent_column names. With wall_p it walls the project of the same kind
and key. It is deleted with its row; emptied, if it is still a wall. Returns the warnings that it raises.';

COMMENT ON function acs.follow_members(pg_catalog.regclass,pg_catalog.text,pg_catalog.text,pg_catalog.text,pg_catalog.text,pg_catalog.text,pg_catalog.text[],pg_catalog.text,pg_catalog.text,pg_catalog.text[]) IS 'Each row of a table that the caller owns makes a user a member of the group kind/key, from when both exist.
where_column and moderator_column must be true, or hold one of their values. A time without a zone is UTC. Of
several rows for one membership the longest counts. Returns the warnings that it raises.';

COMMENT ON function acs.follow_grants(pg_catalog.regclass,pg_catalog.text,pg_catalog.text,pg_catalog.text,pg_catalog.text,pg_catalog.text,pg_catalog.text,pg_catalog.text,pg_catalog.text,pg_catalog.jsonb,pg_catalog.text,pg_catalog.text[],pg_catalog.text,boolean) IS 'Each row of a table that the caller owns grants its user and its group a privilege on the project of this kind
and key. privilege_column holds a privilege, or a role that roles maps to one or to null; any other is an error.
The rest is as in acs.follow_members and acs_permission.grant_permission. Returns the warnings that it raises.';

COMMENT ON function acs.unfollow(pg_catalog.regclass,pg_catalog.text) IS 'Stops following a table in every way, or in one that acs.followed_tables shows, and says whether there was any.
Its users, groups and walls stay; its memberships, nestings and grants go.';

do $defaults$
begin
    execute coalesce(current_setting('partygraph.suspended_defaults', true), '');
    perform set_config('partygraph.suspended_defaults', '', true);
end;
$defaults$;
select acs_private.apply_privileges();
