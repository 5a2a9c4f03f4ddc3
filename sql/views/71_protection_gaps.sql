create or replace view acs.protection_gaps as
with protected as (
    select p.polrelid as oid from pg_catalog.pg_policy p where p.polname = 'partygraph_select'
)
select c.oid::regclass as table_name, 'row security is disabled or not forced' as problem
from pg_catalog.pg_class c
where c.oid in (table protected) and not (c.relrowsecurity and c.relforcerowsecurity)
union
select i.inhrelid::regclass, 'its parent is protected and it is not'
from pg_catalog.pg_inherits i
where i.inhparent in (table protected) and i.inhrelid not in (table protected)
union
select i.inhparent::regclass, 'it shows the rows of a protected child and is not protected'
from pg_catalog.pg_inherits i
where i.inhrelid in (table protected) and i.inhparent not in (table protected);

comment on view acs.protection_gaps is
'Tables through which protected rows can be reached unchecked, such as a partition added since
acs.protect ran. No rows when all is well.';
