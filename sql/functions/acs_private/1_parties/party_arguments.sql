create or replace function acs_private.require(kind text, id bigint)
returns void
language plpgsql stable
as $$
#variable_conflict use_variable
declare
    v_found boolean;
begin
    case kind
        when 'party' then v_found := exists (select from acs.parties p where p.party_id = id);
        when 'person' then v_found := exists (select from acs.persons p where p.person_id = id);
        when 'user' then v_found := exists (select from acs.users u where u.user_id = id);
        when 'group' then v_found := exists (select from acs.groups g where g.group_id = id);
    end case;
    if not v_found then
        perform acs_private.not_found(kind, id::text);
    end if;
end;
$$;

comment on function acs_private.require is
'Raises unless the party, person, user or group exists.';

create or replace function acs_private.require_creator(creation_user bigint)
returns void
language plpgsql stable
as $$
begin
    if creation_user is not null then
        perform acs_private.require('user', creation_user);
    end if;
end;
$$;

create or replace function acs_private.label(party_id bigint)
returns text
language plpgsql stable
as $$
#variable_conflict use_variable
declare
    v_reader_id constant bigint := acs_private.stamped('acting');
begin
    if v_reader_id <> party_id and not acs.can_see_p(party_id, v_reader_id) then
        return case when exists (select from acs.parties p where p.party_id = party_id and p.group_p)
                   then 'an undisclosed group' else 'an undisclosed person' end;
    end if;
    return coalesce((select format('"%s" (%s)', n.name, n.party_id)
                     from acs_private.party_names n where n.party_id = party_id), party_id::text);
end;
$$;

comment on function acs_private.label is
'A party as error messages name it: without name or id if the acting user may not know of it.';

create or replace function acs_private.refuse(user_id bigint, deed text, needed text)
returns boolean
language plpgsql volatile
as $$
begin
    raise insufficient_privilege using
        message = format('%s may not %s: that takes %s', acs_private.label(user_id), deed, needed),
        hint = 'Ask someone who has that right.';
end;
$$;

comment on function acs_private.refuse is
'Raises "<user> may not <deed>: that takes <needed>". Name parties in them with acs_private.label.';
