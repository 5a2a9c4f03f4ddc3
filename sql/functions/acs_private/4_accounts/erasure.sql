create or replace function acs_private.forget_ip_addresses(user_id bigint)
returns void
language plpgsql volatile
as $$
declare
    v_table regclass;
begin
    -- From the catalogue, so that a table of a higher layer cannot be overlooked.
    for v_table in
        select c.oid from pg_class c join pg_attribute a on a.attrelid = c.oid
        where c.relnamespace = 'acs'::regnamespace and c.relkind = 'r'
          and a.attname in ('creation_user', 'creation_ip')
        group by c.oid having count(*) = 2 order by c.oid
    loop
        execute format('update %s set creation_ip = null
                        where creation_user = $1 and creation_ip is not null', v_table)
        using user_id;
    end loop;
end;
$$;

comment on function acs_private.forget_ip_addresses is
'Clears creation_ip on everything that the user created.';

create or replace function acs_private.erasure_mark(issuer text, name text)
returns bytea
language plpgsql stable
as $$
begin
    return (select sha256(k.secret || sha256(
                k.secret || convert_to(length(issuer) || ' ' || issuer || name, 'UTF8')))
            from acs_private.erasure_key k);
end;
$$;

comment on function acs_private.erasure_mark is
'The digest of an identity or, with the empty issuer, of an address. Null before the first erasure.';
