-- A way's rule is its arguments, with "way" and "function". Like a protected table's, it is kept in a
-- trigger that never fires, with each column as a position in that trigger's list, which follows renaming.
create or replace view acs_private.marked_ways as
select t.tgrelid, t.tgname,
       r.rule || (select jsonb_object_agg(c.key, a.attname) from jsonb_each(r.rule -> 'places') c,
                  lateral (select a.attname from pg_catalog.pg_attribute a
                           where a.attrelid = t.tgrelid and a.attnum = t.tgattr[c.value::integer - 1] offset 0) a) as rule
from pg_catalog.pg_trigger t,
     lateral (select convert_from(rtrim(t.tgargs, decode('00', 'hex')), getdatabaseencoding())::jsonb
              where t.tgfoid = to_regproc('acs.on_followed_rows') and t.tgname ~ '_rule$' offset 0) r (rule);

create or replace view acs_private.ways as
select way, c.oid::regclass as target, coalesce(c.oid::regclass::text, r.table_name::text) as label,
       m.rule is not null as marked_p, p.rule, concat_ws(' ', p.rule ->> 'function', coalesce(p.rule -> 'kind', p.rule -> 'issuer'),
                         p.rule -> 'key_column', p.rule -> 'group_column', p.rule -> 'user_column') as identity,
       array_remove(array[
           case when coalesce(l.n, 0) < 5 then 'a trigger that follows it is missing' end,
           case when not l.enabled_p then 'a trigger that follows it is disabled' end,
           case when exists (select from pg_catalog.pg_inherits i where c.oid in (i.inhrelid, i.inhparent))
                then 'it inherits or is inherited, so its triggers miss some changes' end], null) as gaps
from (select split_part(t.tgname, '_', 3) collate "default", min(t.tgrelid), count(*), bool_and(t.tgenabled in ('O', 'A'))
      from pg_catalog.pg_trigger t where t.tgfoid = to_regproc('acs.on_followed_rows')
      group by 1) l (way, table_oid, n, enabled_p)
full join acs_private.recorded_ways r using (way)
left join acs_private.marked_ways m on m.tgrelid = l.table_oid and m.rule ->> 'way' = way
left join pg_catalog.pg_class c on c.oid = coalesce(l.table_oid, (
    select k.oid from pg_catalog.pg_class k join pg_catalog.pg_namespace s on s.oid = k.relnamespace
    where (s.nspname, k.relname) = (r.schema_name, r.table_name) and k.relkind = 'r'))
cross join lateral (select coalesce(m.rule, r.rule) - 'places') p (rule);

comment on view acs_private.ways is 'Each way, with its rule under the present names. A dropped table''s has no target.';

create or replace view acs.followed_tables as
select w.target as table_name, w.rule ->> 'function' as function_name, w.rule - '{way,function}'::text[] as arguments,
       w.gaps, w.identity as way
from acs_private.ways w where w.target is not null;

comment on view acs.followed_tables is 'A row for each way in which a table is followed.';
comment on column acs.followed_tables.arguments is
'By name, under the columns'' present names. Calling the function with them again mends triggers and drift.';
comment on column acs.followed_tables.gaps is 'Why changes to the table may go unheard; empty if they cannot.';
comment on column acs.followed_tables.way is 'What tells it from the table''s other ways.';

create or replace view acs.followed_map as
select w.label as table_name, g.sort as kind, f.party_id, f.object_id, case g.sort when 'grant' then g.name end as privilege
from acs_private.followed_facts f, unnest(f.gifts) g, acs_private.ways w
where w.way = g.way and g.times > 0 and f.party_id is not null and not w.rule ? 'editable_p';

comment on view acs.followed_map is
'Which table to change instead. kind is party, member or component (of the group object_id), or wall or grant (on that project).';

create or replace view acs_private.followed_parties as
select f.issuer, f.party_key, f.party_id, g.way, g.name, g.first_names, g.rights > 0 as active_p, u.user_state,
       f.party_id is null and acs_user.erased_id(f.issuer, f.party_key) is null as missing_p,
       (g.first_names, g.name) <> (coalesce(p.first_names, ''), coalesce(p.last_name, o.group_name))
           and g.name is not null and f.party_id is not null as renamed_p
from acs_private.followed_facts f
cross join lateral (select * from unnest(f.gifts) g where g.times > 0 limit 1) g
left join lateral (select o.group_name from acs.groups o where o.group_id = f.party_id offset 0) o on true
left join lateral (select * from acs.persons p where p.person_id = f.party_id offset 0) p on true
left join lateral (select u.user_state from acs.users u where u.user_id = f.party_id offset 0) u on true
where f.key = '';

comment on view acs_private.followed_parties is 'Each user and group that a table gives, and how ours differs.';

create or replace view acs_private.made_gifts (object_id, party_id, sort, name, pass_p, rights, valid_until, place) as
select r.group_id, r.member_id, 'member', '', false,
       case when r.member_state = 'approved' and r.valid_from is null then r.rights else 0 end, r.valid_until, r.ctid
from acs.membership_rels r where r.rel_type = 'followed_membership'
union all
select r.group_id, r.component_id, 'component', '', false, 1, null, r.ctid
from acs.composition_rels r where r.rel_type = 'followed_composition'
union all
select g.project_id, g.party_id, 'grant', g.privilege, g.through_wall_p, 1, g.valid_until, g.ctid
from acs_private.followed_grants g;

comment on view acs_private.made_gifts is 'What exists because a table gave it. A wall does not: it is never taken back.';

create or replace view acs_private.stray_gifts as
select m.* from acs_private.made_gifts m
where not exists (select from acs_private.followed_facts f where (f.party_id, f.object_id) = (m.party_id, m.object_id) offset 0);
