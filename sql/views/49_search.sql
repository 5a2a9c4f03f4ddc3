create or replace view acs_private.search_terms as
select t.party_id, t.group_p, t.value, left(acs.fold(t.value), 200) collate "C" as term
from (select p.person_id, false, p.first_names || ' ' || p.last_name from acs.persons p
      union all
      select p.person_id, false, p.last_name from acs.persons p
      union all
      select p.party_id, p.group_p, p.email from acs.parties p
      union all
      select u.user_id, false, u.screen_name from acs.users u
      union all
      select g.group_id, true, g.group_name from acs.groups g
      union all
      select g.group_id, true, g.group_key from acs.groups g) t (party_id, group_p, value);

comment on view acs_private.search_terms is 'Every text by whose start acs.search finds a party.';
