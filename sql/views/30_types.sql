create or replace view acs_private.expected_group_type_index as
select g.group_id, unnest(t.lineage) as group_type
from acs.groups g join acs.group_types t on t.group_type = g.group_type;

create or replace view acs.group_type_attribute_map as
select t.group_type, a.attribute_name, a.data_type, a.required_p, a.group_type as declared_by
from acs.group_types t join acs.group_type_attributes a on a.group_type = any (t.lineage);

comment on view acs.group_type_attribute_map is
'Every attribute that a group of each type has, inherited ones included.';
