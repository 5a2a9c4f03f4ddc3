create or replace view acs_private.stand_ins as
select u.user_id, u.stand_in, u.stand_in_until, u.made_by from acs.users u where u.stand_in is not null;

create or replace view acs_private.expected_active_periods as
select u.user_id, lower(p.period) as active_from, upper(p.period) as active_until, u.stand_in is not null as link_p
from acs.users u,
     unnest(tstzmultirange(tstzrange('-infinity', coalesce(u.stand_in_until, 'infinity'))) - (
         select coalesce(range_agg(tstzrange(a.valid_from, a.valid_until)), '{}')
         from acs.user_statuses a
         where a.user_id = u.user_id
           and not (select s.is_active from acs.statuses s where s.status_id = a.status_id)
     )) p (period)
where u.user_state = 'authorized' and u.stand_in is distinct from 'invitation';

comment on view acs_private.expected_active_periods is
'The rule: a user is active while the account is authorized and no inactive status is in force. A link is
active until it ends, and an invitation never.';

create or replace view acs_private.active_users as
select p.user_id, p.link_p
from acs_private.active_periods p
where p.active_until > statement_timestamp()  -- Only to skip the past in the index.
  and coalesce(tstzrange(p.active_from, p.active_until) @> (select clock_timestamp()), false);

comment on view acs_private.active_users is
'The users who are active now, each once. Every right on an item, project or protected row joins
this.';

create or replace view acs_private.active_accounts as
select u.user_id from acs_private.active_users u where not u.link_p;

comment on view acs_private.active_accounts is 'active_users without the links.';

create or replace view acs_private.definition_guards as
select g.kind, g.id from acs_private.guards g where g.kind = 'definitions';

create or replace view acs_private.expected_definition_guards as
select 'definitions' collate "C" as kind, 0::bigint as id;
