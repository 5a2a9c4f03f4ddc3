create or replace function acs_private.on_credential_insert()
returns trigger
language plpgsql volatile
security definer set search_path = pg_catalog, pg_temp
as $$
begin
    if acs_user.service_p(new.user_id) then
        perform acs_private.fail(
            '55000', format('%s is a service account', acs_private.label(new.user_id)),
            'It has no password or token. Name it with acs.set_current_user, or give it an identity.');
    elsif acs_private.stand_in(new.user_id) is distinct from substring(to_jsonb(new) ->> 'purpose', '^(invitation|link)$') then
        perform acs_private.refuse_stand_in(new.user_id, 'have a password or another token');
        perform acs_private.check_choice(to_jsonb(new) ->> 'purpose', 'token purpose', 'verify email', 'reset password');
    end if;
    return null;
end;
$$;

create or replace trigger secrets_insert after insert on acs_private.secrets for each row
    execute function acs_private.on_credential_insert();

create or replace trigger tokens_insert after insert on acs_private.tokens for each row
    execute function acs_private.on_credential_insert();
