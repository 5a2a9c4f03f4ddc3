create or replace view acs_private.active_users as
select u.user_id
from acs.users u
where u.user_state = 'authorized';

comment on view acs_private.active_users is
'The users who are active now. Every right on an item, project or protected row joins this.';
