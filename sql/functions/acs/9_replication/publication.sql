-- Logical replication fires no triggers on the subscriber, so the derived tables travel with the
-- rest, in the same transactions.

create or replace function acs.create_publication(
    publication_name text default 'partygraph', with_items boolean default true
)
returns void
language plpgsql volatile
set search_path = pg_catalog, pg_temp
as $$
declare
    v_tables text;
begin
    perform acs_private.require_administrator('set up replication');
    perform acs_private.require_value('publication_name', publication_name),
            acs_private.require_value('with_items', with_items::text);
    if octet_length(publication_name) not between 1 and 63 then
        perform acs_private.fail('22023', format('%L cannot name a publication', publication_name),
                                 'Use 1 to 63 bytes.');
    end if;
    v_tables := (select string_agg(t.name::text, ', ') from acs_private.published_tables() t (name)
                 where with_items or t.name not in ('acs.items'::regclass, 'acs.revisions'::regclass));

    if not exists (select from pg_publication p where p.pubname = publication_name) then
        execute format('create publication %I for table %s', publication_name, v_tables);
    elsif (select bool_and(t.schemaname in ('acs', 'acs_private')) from pg_publication_tables t
           where t.pubname = publication_name) is not false then
        execute format('alter publication %I set table %s', publication_name, v_tables);
    else
        perform acs_private.fail('23505',
            format('publication %I exists, and holds tables that are not ours', publication_name),
            'Choose another name. One subscription can take several publications.');
    end if;
end;
$$;

comment on function acs.create_publication is
'Publishes for logical replication the tables that checks and row security read: no password hash,
token or audit entry. With with_items false, no items. Repeating it brings the list up to date.';

create or replace function acs.become_subscriber()
returns void
language plpgsql volatile
set search_path = pg_catalog, pg_temp
as $$
declare
    v_seeded constant regclass[] :=
        '{acs.group_types, acs.rel_types, acs.settings, acs.privilege_hierarchy, acs.privileges, '
        'acs_private.privilege_closure, acs_private.guards}';
    v_tables constant regclass[] := array(
        select t.name from acs_private.published_tables() t (name)
        where not exists (select from pg_trigger g
                          where g.tgrelid = t.name and g.tgname = '_subscriber'));
    v_table regclass;
    v_used_p boolean;
    v_step text;
begin
    perform acs_private.require_administrator('set up replication');
    if current_setting('transaction_isolation') not in ('read committed', 'read uncommitted') then
        perform acs_private.fail('55000', 'an older snapshot cannot show that the tables are empty',
                                 'Run acs.become_subscriber at READ COMMITTED.');
    end if;
    foreach v_table in array v_tables loop
        execute format('lock table %s', v_table);
        execute format('select exists (table %s)', v_table) into v_used_p;
        if v_table = any (v_seeded) then
            v_used_p := exists (
                select from acs_private.audit_entries e
                where e.subject = (array['group type', 'relation type', 'settings',
                                         'privilege inclusion', 'privilege'])
                                  [array_position(v_seeded, v_table)]);
        end if;
        if v_used_p or exists (select from pg_publication_rel r where r.prrelid = v_table) then
            perform acs_private.fail('55000',
                format('%s is in use here: it has data of its own, or is published', v_table),
                'A subscriber starts from a fresh installation.');
        end if;
    end loop;

    -- The rows that an installation starts with would collide with the publisher's. Each step is
    -- taken for all the tables before the next, since a delete cascades from one to another.
    foreach v_step in array array['alter table %s disable trigger user', 'delete from %s where true',
                                  'alter table %s enable trigger user'] loop
        foreach v_table in array v_seeded loop
            continue when v_table <> all (v_tables);
            execute format(v_step, v_table);
        end loop;
    end loop;
    foreach v_table in array v_tables loop
        execute format('create trigger _subscriber before insert or update or delete on %s
                        for each statement execute function acs_private.on_subscriber_write()',
                       v_table);
    end loop;
end;
$$;

comment on function acs.become_subscriber is
'Readies a fresh installation for CREATE SUBSCRIPTION to acs.create_publication''s tables: empties
them, and refuses local changes to them from then on. Safe to repeat.';
