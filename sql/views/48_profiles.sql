create or replace view acs_private.profile_columns (field_name, field_type) as
values ('home_page', 'text'), ('country', 'text'), ('postal_code', 'text'), ('time_zone', 'text'),
       ('latitude', 'number'), ('longitude', 'number');

create or replace view acs.profile_value_map as
select v.user_id, f.field_name, v.text_value, v.number_value, v.date_value, v.boolean_value,
       v.binary_value, v.multi_p, v.value_id
from acs.profile_values v
join acs.profile_fields f on f.field_id = v.field_id;

comment on view acs.profile_value_map is
'The values of the declared fields by field name, each in its own type, for reports.';

create or replace view acs_private.profile_facts as
select m.user_id, m.field_name, m.multi_p, m.value_id,
       (m.text_value, m.number_value, m.date_value, m.boolean_value, m.binary_value)
           ::acs_private.typed_value as value
from acs.profile_value_map m
union all
select p.user_id, c.field_name, false, null,
       (c.text_value, c.number_value, null, null, null)::acs_private.typed_value
from acs.user_profiles p,
     lateral (values ('home_page', p.home_page, null), ('country', p.country, null),
                     ('postal_code', p.postal_code, null), ('time_zone', p.time_zone, null),
                     ('latitude', null, p.latitude::numeric),
                     ('longitude', null, p.longitude::numeric)
             ) c (field_name, text_value, number_value)
where c.text_value is not null or c.number_value is not null;

comment on view acs_private.profile_facts is 'Ordinary columns and declared fields, in one shape.';
