create or replace view acs.protection_gaps as
with ours as (
    select p.polrelid as oid, count(*) filter (where not p.polpermissive) as restrictive_count,
           bool_or(p.polpermissive) as base_p
    from pg_catalog.pg_policy p
    where p.polname ~ '^partygraph_(base|select|insert|update|delete)$'
    group by p.polrelid
), protected as (
    select o.oid from ours o
)
select c.oid::regclass as table_name, 'row security is disabled or not forced' as problem
from pg_catalog.pg_class c
where c.oid in (table protected) and not (c.relrowsecurity and c.relforcerowsecurity)
union
select o.oid::regclass, 'a policy that acs.protect wrote is missing'
from ours o
where o.restrictive_count < 4
union
select o.oid::regclass,
       format('its policy %I has no effect, since it is not restrictive', p.polname)
from ours o join pg_catalog.pg_policy p on p.polrelid = o.oid
where o.base_p and p.polpermissive and p.polname <> 'partygraph_base'
union
select i.inhrelid::regclass, 'its parent is protected and it is not'
from pg_catalog.pg_inherits i
where i.inhparent in (table protected) and i.inhrelid not in (table protected)
union
select i.inhparent::regclass, 'it shows the rows of a protected child and is not protected'
from pg_catalog.pg_inherits i
where i.inhrelid in (table protected) and i.inhparent not in (table protected);

comment on view acs.protection_gaps is
'Tables that are more open than they look, such as a partition added since acs.protect ran. No rows
when all is well. The wording of problem may change.';
