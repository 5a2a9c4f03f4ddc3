-- Argument checks shared by the public functions.

create or replace function acs_private.not_found(what text, id text)
returns void
language plpgsql volatile
as $$
begin
    perform acs_private.require_value(what, id);
    raise no_data_found using
        message = format('%s %s does not exist', what, id),
        hint = 'It was never created, has been deleted, or is of another kind.';
end;
$$;

create or replace function acs_private.require_value(what text, value anyelement)
returns void
language plpgsql immutable
as $$
begin
    if value is null then
        raise null_value_not_allowed using
            message = format('the %s is null', what),
            hint = 'A look-up that found nothing gives null; check where the value came from.';
    end if;
end;
$$;

create or replace function acs_private.trimmed(value text)
returns text
language sql immutable
return nullif(btrim(value, E' \t\n\r\f\u00a0'), '');

comment on function acs_private.trimmed is 'The text without surrounding spaces; null if empty.';

create or replace function acs_private.updated(old_value text, new_value text)
returns text
language sql immutable
return case when new_value is null then old_value else acs_private.trimmed(new_value) end;

comment on function acs_private.updated is
'An optional field after an update function: null keeps it, the empty string clears it.';

create or replace function acs_private.raise(refusal acs_private.refusal)
returns void
language plpgsql volatile
as $$
begin
    if refusal.code is not null then
        perform acs_private.fail(refusal.code, refusal.message, refusal.hint);
    end if;
end;
$$;

create or replace function acs_private.require_meant(name text, id bigint, flag_name text, null_p boolean)
returns void
language plpgsql volatile
as $$
begin
    if id is null and not null_p then
        perform acs_private.fail('22004', format('%s is null, and %s is false', name, flag_name),
                                 'A key that nothing has looks up to null: check its spelling.');
    elsif id is not null and null_p then
        perform acs_private.fail('22023', format('%s is given, and %s is true', name, flag_name), 'Give one of them.');
    end if;
end;
$$;

comment on function acs_private.require_meant is
'For an id whose null lifts a restriction, and the flag by which a caller says whether that is meant.';
