"""Each version is installed, used by a host, and upgraded to a next one from the real builder."""

import re
import shutil

import psycopg
import pytest
from psycopg.conninfo import make_conninfo

import build_migration
from catalogue import describe, differences
from partygraph import install, install_sql
from partygraph.schema import ledger
from support.checkout import Checkout
from support.databases import load_schema, unique_name
from support.examples import ROOT
from support.processes import ask

HOST = """
select acs_group.new('Company', group_key => 'company');
select acs_group.new('Team', group_key => 'team');
select composition_rel.new(acs_group.id('company'), acs_group.id('team'));
select membership_rel.new(acs_group.id('team'), acs_user.new('ann@example.org', 'Ann', 'Lee'));

create table notes (
    team bigint constraint of_team references acs.groups, author bigint references acs.users);
insert into notes values
    (acs_group.id('company'), acs_user.id('ann@example.org')),
    (acs_group.new('Board'), acs_user.id('ann@example.org'));
alter table notes enable row level security;
create policy members on notes using (acs_group.member_p(team, author));
create view staff as select group_id, member_id from acs.group_distinct_member_map;
grant select on notes, staff to {app};
select acs.grant_access('{app}', 'read');
grant usage on schema acs to {auditor};
grant select on acs.error_codes to {auditor};
"""

BEFORE = """
create function acs_private.retired() returns integer return 1;
create view acs.rehearsal with (security_barrier) as select group_id from acs.groups;
create function acs_private.notice() returns trigger language plpgsql as 'begin return null; end';
create trigger retired after delete on acs.groups execute function acs_private.notice();
create trigger notice after insert on acs.groups execute function acs_private.notice();
comment on trigger notice on acs.groups is 'Not for long.';
"""
TABLES = "alter table acs.groups add colour text;"
AFTER = f"""
{TABLES}
comment on column acs.groups.colour is 'Ann''s favourite.';
alter function acs_group.member_p cost 7;
alter view acs.group_distinct_member_map set (security_barrier);
create view acs.rehearsal with (security_barrier) as select group_id, colour from acs.groups;
create function acs.colours() returns bigint stable
    return (select count(colour) from acs.rehearsal);
create function acs_private.notice() returns trigger language plpgsql as 'begin return null; end';
create trigger notice after update on acs.groups execute function acs_private.notice();
create constraint trigger later after insert on acs.groups
    for each row execute function acs_private.notice();
"""
EDITED = "sql/triggers/zz_rehearsal.sql"


@pytest.fixture(scope="module")
def released(server, tmp_path_factory):
    """This checkout, with a few objects for the next version to change, as if just released."""
    checkout = Checkout(tmp_path_factory.mktemp("released"), server).copy_of()
    checkout.release()
    checkout.write(EDITED, BEFORE)
    return checkout.release()


@pytest.fixture(scope="module")
def upcoming(server, released, tmp_path_factory):
    checkout = Checkout(tmp_path_factory.mktemp("upcoming"), server).copy_of(released.root)
    checkout.write(EDITED, AFTER)
    checkout.write("migrations/next/tables/10_change.sql", TABLES)
    checkout.write(
        "migrations/next/backfill/10_change.sql", "update acs.groups set colour = 'red';"
    )
    checkout.build()
    return checkout


class Host:
    """An application that has data in partygraph, and objects and roles that hang on it."""

    def __init__(self, server, dsn):
        self.dsn, self.app, self.auditor = dsn, unique_name("app"), unique_name("auditor")
        ask(server.dsn(), f"create role {self.app} login; create role {self.auditor} login")
        ask(dsn, HOST.format(app=self.app, auditor=self.auditor))

    def ask(self, query, role=None):
        return ask(make_conninfo(self.dsn, user=role or self.app), query)

    def assert_intact(self):
        assert self.ask("select count(*) from staff") == 2, "view"
        assert self.ask("select array_agg(acs_group.name(team)) from notes") == ["Company"], (
            "policy"
        )
        assert self.ask("select count(*) from acs.error_codes", self.auditor) > 0, "grant"
        assert ask(self.dsn, "select count(*) from acs.check_indexes()") == 0, "indexes"
        with pytest.raises(psycopg.errors.ForeignKeyViolation, match="of_team"):
            ask(self.dsn, "insert into notes values (123456789)")


def up_to(version, folder, source):
    """A folder of the migrations as they stood at one version."""
    folder.mkdir()
    for migration in ledger.read_migrations(source):
        if migration.id <= version:
            shutil.copy(migration.path, folder)
    return folder


@pytest.mark.parametrize("by_script", [False, True], ids=["install", "script"])
@pytest.mark.parametrize("version", [each.id for each in ledger.read_migrations()])
def test_an_upgrade_keeps_the_data_and_all_that_the_host_built(
    version, by_script, server, upcoming, empty_dsn, tmp_path
):
    install(empty_dsn, migrations=up_to(version, tmp_path / "then", upcoming.migrations))
    host = Host(server, empty_dsn)
    if by_script:
        ask(empty_dsn, install_sql(migrations=upcoming.migrations))
    else:
        install(empty_dsn, migrations=upcoming.migrations)
    host.assert_intact()
    assert host.ask("select acs.colours() = count(*) and count(*) >= 3 from acs.groups")


@pytest.mark.parametrize(
    "damage",
    [
        "drop view acs.group_distinct_member_map cascade",
        "drop policy members on notes",
        "alter table notes drop constraint of_team",
        "revoke select on acs.error_codes from {auditor}",
        "delete from acs.membership_rels",
    ],
)
def test_the_hosts_check_would_catch_a_damaging_upgrade(damage, server, dsn):
    host = Host(server, dsn)
    ask(dsn, damage.format(auditor=host.auditor))
    with pytest.raises((AssertionError, psycopg.Error, pytest.fail.Exception)):
        host.assert_intact()


def test_an_upgraded_database_equals_a_fresh_one(upcoming, empty_dsn, new_database):
    install(empty_dsn, migrations=upcoming.migrations)
    load_schema(fresh_dsn := new_database(installed=False), upcoming.root / "sql")
    with psycopg.connect(empty_dsn) as upgraded, psycopg.connect(fresh_dsn) as fresh:
        assert differences(describe(fresh), describe(upgraded)) == []


def test_the_next_migration_holds_only_what_changed_and_never_cascades(upcoming, released):
    *earlier, latest = ledger.read_migrations(upcoming.migrations)
    assert [each.text for each in earlier] == [
        each.text for each in ledger.read_migrations(released.migrations)
    ]
    assert sorted(re.findall(r"^CREATE OR REPLACE FUNCTION ([\w.]+)", latest.text, re.M)) == [
        "acs.colours",
        "acs_group.member_p",
    ]
    assert latest.text.count("\n") < 300  # The whole list of installed objects has thousands.
    assert "DROP FUNCTION acs_private.retired();" in latest.text
    listed = re.compile(r"^\('.*$", re.M)  # The lines of installed_objects, which are only text.
    assert "cascade" not in listed.sub("", latest.text).lower()


def test_one_more_parameter_makes_a_short_migration(server, released, empty_dsn, tmp_path):
    checkout = Checkout(tmp_path, server).copy_of(released.root)
    source = checkout.root / "sql/functions/acs/0_foundations/new_id.sql"
    source.write_text(source.read_text().replace("new_id()", "new_id(n integer default 1)"))
    # The builder has checked that the list of installed objects ends up as a fresh one's.
    assert checkout.build().read_text().count("\n") < 250

    install(empty_dsn, migrations=released.migrations)
    ask(empty_dsn, "alter function acs_private.installed_objects rename to lost")
    with pytest.raises(psycopg.errors.ObjectNotInPrerequisiteState, match="is missing"):
        install(empty_dsn, migrations=checkout.migrations)
    ask(empty_dsn, "alter function acs_private.lost rename to installed_objects")
    install(empty_dsn, migrations=checkout.migrations)
    listed = "select name from acs_private.installed_objects() where home = 'acs.new_id'"
    assert ask(empty_dsn, listed) == "(integer)"


def test_a_release_freezes_the_migration_and_clears_the_hand_written_parts(
    server, upcoming, tmp_path
):
    checkout = Checkout(tmp_path, server).copy_of(upcoming.root).release()
    assert build_migration.released(tmp_path) == sorted(checkout.migrations.glob("sql/*"))
    assert list((checkout.migrations / "next").iterdir()) == []


def test_released_migrations_are_as_they_were_released():
    frozen = build_migration.released(ROOT)
    unreleased = {each.path for each in ledger.read_migrations()} - set(frozen)
    assert unreleased <= {build_migration.unreleased_path(ROOT)}
