create or replace view acs_private.privilege_rules_following (object_name, privilege, level) as
select 'acs_private.' || f.name, 'execute', 'write'
from unnest('{follow,own_table,following_plan,run_plan,adopt_way}'::text[]) f (name);
