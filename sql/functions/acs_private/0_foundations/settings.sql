-- All that one function tells another without an argument is in a setting "partygraph.<name>". Each is
-- local to its transaction, and a rollback to a savepoint puts the earlier value back. Anyone can write
-- a setting, and SET leaves it on the connection. So one that is marked "stamped" starts with the time
-- at which its transaction began, and counts as none in any other.
--
-- name           lives until                    holds
-- current_user   the transaction ends           stamped: the user for row security; no id for nobody
-- acting         the transaction ends           stamped: the user of acs.act_as
-- scope          the transaction ends           stamped: JSON, with within and all that at_most includes
-- actor_id       end_acting; after acs.act_as,  stamped: whom the log names
--                the transaction ends
-- allowed        end_allowed                    stamped: nothing; rows are not checked meanwhile
-- administering  the client's next message      the message's time, and administering_until
-- warned         the client's next message      the message's time, and a dot for each warning of on_given
-- owned          the transaction ends           "on" once note_owners has noted anything
-- rows_added     its statement's last trigger   each INSERT under way whose rows have their projects
-- row_turn       the transaction ends           once a project may be waiting or a key noted, a number that
--                                               grows with each statement on rows that are projects
-- row_writing    end_row_writing                stamped: nothing; projects are following their rows
-- capping        the transaction ends           "on" while a statement sets a cap column, and then "done"
-- cascades       each one's last trigger        the tables of rows that are projects whose DELETE is a cascade
-- following      catch_up returns               "on"; what followed tables give is being changed
-- postponed      catch_up starts                how many changes to followed tables are waiting
-- by_index       the policy's next key          "on" while an index scan computes partygraph_for_speed's keys
-- scan_*         the next scan with that test   how far a policy has probed, or "all" for its list
-- left_*         the transaction ends           where the row last deleted from a partition was
-- rule_of        one call by acs.apply_model    the table whose rule acs.protect_again is only to return
-- erasing        its function returns           the user who is being erased, or "names" in forget_names
-- queued         the transaction ends           the guards of privileges for which it has an advisory lock
-- sweeps         the transaction ends           a dot for each sweep that took a subtransaction
-- trial          the trial is rolled back       stamped: nothing; a trial is under way
-- questions      facts_before returns           what the trial's cursor is to answer
--
-- No other file calls set_config or current_setting for these, except in a policy, a trigger's WHEN,
-- acs.apply_model and acs.protect_again. Those run with their user's rights, so they can call
-- none of the functions below but scan_setting.

create or replace function acs_private.setting(name text)
returns text
language sql stable parallel safe
return coalesce(current_setting('partygraph.' || name, true), '');

create or replace function acs_private.put_setting(name text, value text)
returns text
language plpgsql volatile
as $$
declare
    v_before constant text := acs_private.setting(name);
    -- An assignment, which PL/pgSQL evaluates without starting a query as PERFORM does.
    v_after constant text := set_config('partygraph.' || name, value, true);
begin
    return v_before;
end;
$$;

comment on function acs_private.put_setting is 'Returns the value that it replaces, to be put back.';

create or replace function acs_private.transaction_stamp()
returns text
language sql stable parallel safe
return extract(epoch from transaction_timestamp())::text || '/';

create or replace function acs_private.stamped(name text)
returns text
language sql stable parallel safe
return case when starts_with(current_setting('partygraph.' || name, true), acs_private.transaction_stamp())
    then split_part(acs_private.setting(name), '/', 2)
end;

comment on function acs_private.stamped is
'What this transaction put in the setting after its stamp; null if it has put nothing there.';

create or replace function acs_private.scan_setting(test text[])
returns text
language plpgsql immutable
set search_path = pg_catalog, pg_temp
as $$
begin
    -- The policies of 0.2.0 name their own.
    return 'partygraph.scan_' || coalesce(test[4], to_hex(hashtext(concat(test[1], test[2], test[3]))));
end;
$$;

comment on function acs_private.scan_setting is 'The full name of the setting for a policy''s test.';

create or replace function acs_private.stamped_json(name text)
returns jsonb
language plpgsql stable parallel safe
as $$
begin
    return case when acs_private.stamped(name) is not null
                then substr(acs_private.setting(name), length(acs_private.transaction_stamp()) + 1)::jsonb end;
end;
$$;
