create or replace function acs_private.group_key_taken(group_key text)
returns void
language plpgsql volatile
as $$
begin
    raise unique_violation using
        message = format('the group key %L is taken', group_key),
        hint = 'Choose another key, or find that group with acs_group.id.';
end;
$$;
