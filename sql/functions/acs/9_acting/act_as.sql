create or replace function acs.act_as(
    user_id bigint, within bigint[] default '{0}', at_most text[] default '{*}'
)
returns void
language plpgsql volatile
security definer set search_path = pg_catalog, pg_temp
as $$
begin
    perform acs_private.require_value('acting user', user_id);
    if user_id = acs.system_id() then
        perform acs_private.fail('22023', 'acs.act_as takes a user, and the system is none',
                                 'Changes are the application''s own in a transaction without it.');
    end if;
    -- The call is the whole message, and that began the transaction: the next would be unchecked.
    if statement_timestamp() = transaction_timestamp()
       and current_query() ~* $re$^\s*select\s+acs\.act_as\s*\(([^();]|\([^();]*\))*\)[\s;]*\Z$re$ then
        perform acs_private.fail('55000', 'acs.act_as would end with this statement',
                                 'Begin a transaction first, and make the changes in it.');
    end if;

    perform acs_private.put_setting('acting', acs_private.transaction_stamp() || user_id),
            acs_private.put_setting('actor_id', acs_private.transaction_stamp() || user_id),
            acs_private.put_setting('administering', '');
    perform acs.set_current_user(user_id, within, at_most);
end;
$$;

comment on function acs.act_as is
'Until the transaction ends, every change is checked against this user''s rights and logged under that
name, whichever actor an argument names. What no rule allows fails with 42501. It also names the
current user, and takes a scope as acs.set_current_user does. The caller is trusted to have authenticated that user.';
