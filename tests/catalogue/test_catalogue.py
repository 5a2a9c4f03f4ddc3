"""Rules for every object that we install. Each is also shown to catch an offender."""

import pytest

from catalogue import OUR_SCHEMAS

PRELUDE = f"""
with ours as ({OUR_SCHEMAS}),
everywhere as (
    table ours union all
    select oid, nspname, nspacl from pg_namespace where nspname = 'acs_migrations'),
public as (select * from ours where nspname <> 'acs_private')
"""

RULES = {
    "nothing is granted to PUBLIC": (
        """
        select name from (
            select nspname::text, nspacl from everywhere
            union all
            select oid::regclass::text, relacl from pg_class
            where relnamespace in (select oid from everywhere)
            union all
            select attrelid::regclass::text, attacl
            from pg_attribute join pg_class on pg_class.oid = attrelid
            where relnamespace in (select oid from everywhere)
            union all
            select oid::regproc::text, coalesce(proacl, acldefault('f', proowner)) from pg_proc
            where pronamespace in (select oid from everywhere)
        ) as object (name, acl), aclexplode(acl) where grantee = 0
        """,
        {
            "acs.f": "create function acs.f() returns integer return 1",
            "acs.groups": "grant select (group_id) on acs.groups to public",
            "acs.users": "grant select on acs.users to public",
            "acs_private": "grant usage on schema acs_private to public",
        },
    ),
    "every definer pins search_path with pg_temp last": (
        """
        select oid::regproc::text from pg_proc
        where pronamespace in (select oid from ours) and prosecdef and not exists (
            select from unnest(proconfig) as setting
            where setting ~ '^search_path=(pg_catalog, )?((acs\\w*), )*pg_temp$')
        """,
        {
            "acs.f": "create function acs.f() returns integer security definer return 1",
            "acs.g": "create function acs.g() returns integer security definer"
            " set search_path = public, pg_temp return 1",
        },
    ),
    "every public schema, table, view and function has a comment": (
        """
        select oid::regclass::text from pg_class
        where relnamespace in (select oid from public) and relkind in ('r', 'p', 'v', 'm')
            and obj_description(oid, 'pg_class') is null
        union all
        select oid::regproc::text from pg_proc
        where pronamespace in (select oid from public) and obj_description(oid, 'pg_proc') is null
        union all
        select nspname from pg_namespace
        where pg_get_userbyid(nspowner) = current_user and oid not in (select oid from everywhere)
        """,
        {
            "acs.f": "create function acs.f() returns integer return 1",
            "acs.t": "create table acs.t ()",
            "acs.v": "create view acs.v as select",
            "acs_new": "create schema acs_new",
        },
    ),
    "no function is overloaded": (
        """
        select format('%s.%s', pronamespace::regnamespace, proname) from pg_proc
        where pronamespace in (select oid from ours) group by 1 having count(*) > 1
        """,
        {"acs_group.name": "create function acs_group.name(text) returns integer return 1"},
    ),
}


@pytest.mark.parametrize("rule", RULES)
def test_the_schema_keeps_the_rule_and_an_offender_would_be_caught(conn, rule):
    query, offenders = RULES[rule]
    assert conn.execute(PRELUDE + query).fetchall() == []
    for statement in offenders.values():
        conn.execute(statement)
    assert {name for (name,) in conn.execute(PRELUDE + query)} == set(offenders)
