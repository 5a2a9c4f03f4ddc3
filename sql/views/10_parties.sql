create or replace view acs_private.party_names as
select p.party_id, p.group_p, p.object_type, p.email,
       case when p.group_p
           then (select g.group_name from acs.groups g where g.group_id = p.party_id)
           else (select concat_ws(' ', nullif(n.first_names, ''), n.last_name)
                 from acs.persons n where n.person_id = p.party_id)
       end as name
from acs.parties p;
