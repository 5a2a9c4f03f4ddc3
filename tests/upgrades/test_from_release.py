"""A database filled by each release's own code is upgraded, and that code goes on using it."""

import json
from pathlib import Path
from types import SimpleNamespace

import psycopg
import pytest

from catalogue import definitions
from old_release import OldRelease
from partygraph import install
from partygraph.cli import main
from partygraph.schema import ledger
from support.processes import ask
from support.versions import unlike_the_source

RELEASES = ["0.1.0", "0.2.0"]  # Each has one migration, and a program here.
# No row of these outlives its transaction.
TRANSIENT = {"acs_private.trial_notes", "acs_private.waiting_projects"}

EMPTY_TABLES = """
select array(
    select oid::regclass::text from pg_class
    where relkind = 'r' and relnamespace::regnamespace::text in ('acs', 'acs_private')
        and query_to_xml(format('select from %s limit 1', oid::regclass), true, true, '')::text
            = '')
"""
GRANTS = """
select array(
    select pronamespace::regnamespace || '.' || proname from pg_proc, aclexplode(proacl)
    where grantee = 'program_auditor'::regrole and pronamespace <> 'acs_migrations'::regnamespace
    union all
    select oid::regclass::text from pg_class, aclexplode(relacl)
    where grantee = 'program_auditor'::regrole order by 1)
"""
HOST_OBJECTS = """
select array(
    select proname::text from pg_proc where pronamespace = 'public'::regnamespace
    union all select relname from pg_class where relnamespace = 'public'::regnamespace
    union all select conname from pg_constraint where connamespace = 'public'::regnamespace
    union all select tablename || ' ' || policyname from pg_policies where schemaname = 'public'
    order by 1)
"""

# Positions in the log, which any transaction moves, sentences for people, and a policy's state.
UNPROMISED = {"cursor", "description", "meaning", "outdated_p", "gaps"}
# More positions, digests of row versions, SQL text, and what is now known to be a gap.
UNSTABLE = (
    "acs.audit_cursor",
    "acs.access_changes",
    "acs.standing",
    "acs.policy_condition",
    "acs.protection_gaps",
)


def promised(value):
    if isinstance(value, dict):
        return {name: promised(each) for name, each in value.items() if name not in UNPROMISED}
    return [promised(each) for each in value] if isinstance(value, list) else value


class Program:
    """The program written against one release, run with that release's package."""

    def __init__(self, version, folder):
        self.version, self.release = version, OldRelease(version, folder)
        self.path = Path(__file__).with_name(f"program_{version.replace('.', '_')}.py")

    def run(self, *arguments):
        return self.release.python(self.path, *arguments)

    def observe(self, dsn, *commands):
        *answers, reach = map(json.loads, self.run(*commands, "look", dsn).splitlines())
        return SimpleNamespace(
            answers=promised(answers[0]) if answers else None,
            reach=reach,
            grants=ask(dsn, GRANTS),
            host_objects=ask(dsn, HOST_OBJECTS),
            empty_tables=set(ask(dsn, EMPTY_TABLES)),
            dsn=dsn,
        )


@pytest.fixture(scope="module")
def roles(server):
    for role in "program_app login", "program_writer login", "program_auditor":
        ask(server.dsn(), f"create role {role}")


@pytest.fixture(scope="module", params=RELEASES)
def old(request, roles, tmp_path_factory):
    return Program(request.param, tmp_path_factory.mktemp("release"))


@pytest.fixture(scope="module")
def site(old, new_database):
    """What the old code saw before the upgrade, after it, and after a repair of a copy."""
    dsn = new_database(installed=False)
    before = old.observe(dsn, *(["fill", "odd"] if old.version == "0.1.0" else ["fill"]), "ask")
    later = ledger.read_migrations()[RELEASES.index(old.version) + 1 :]
    assert install(dsn) == [each.id for each in later] != []
    copy = new_database.copy(dsn)
    assert main(["check", "--repair", "--dsn", copy]) == 0
    yield SimpleNamespace(
        before=before, upgraded=old.observe(dsn, "ask"), repaired=old.observe(copy)
    )
    new_database.drop(dsn)
    new_database.drop(copy)


@pytest.fixture(params=["upgraded", "repaired"])
def after(request, site):
    return getattr(site, request.param)


def test_the_old_release_left_every_kind_of_row(site):
    assert site.before.empty_tables <= TRANSIENT


def test_the_old_wrapper_gets_the_same_answers(old, site):
    after = site.upgraded
    before, now = site.before.answers, after.answers
    asked = {question.split()[0] for question in before}
    assert {"acs_group.member_p", "acs_project.explain", "acs.users"} <= asked
    assert before.keys() == now.keys()
    administrators = ask(
        after.dsn, "select array(select user_id from acs.users where acs.administrator_p(user_id))"
    )
    # Since 0.1.0, an administrator may answer any request, and so has them all in the queue.
    longer = {f"acs_group.requests_for ({user},) as None" for user in administrators}
    changed = {}
    for question, answer in before.items():
        if question == "acs.error_codes" or (question in longer and old.version == "0.1.0"):
            same = all(row in now[question] for row in answer)
        elif question.startswith("acs_permission.grantable"):
            # Since 0.2.0, nobody makes a maintainer for longer than she is inside the walls.
            same = len(now[question]) == len(answer) and all(
                new == was
                or ((new["access_level"] or 0) >= 40 and new | {"valid_until": None} == was)
                for new, was in zip(now[question], answer, strict=True)
            )
        elif question.startswith("acs_item.rights_of"):  # It promised no order.
            same = sorted(now[question], key=str) == sorted(answer, key=str)
        else:
            same = now[question] == answer or question.startswith(UNSTABLE)
        if not same:
            changed[question] = answer
    assert {question: now[question] for question in changed} == changed


def test_each_user_reaches_the_same_rows(site, after):
    tables = {question.split()[0] for question in after.reach}
    assert tables == {question.split()[0] for question, (rows, *_) in after.reach.items() if rows}
    assert after.reach == site.before.reach


def test_the_hosts_objects_and_grants_are_kept(site):
    assert site.upgraded.grants == site.repaired.grants == site.before.grants
    assert set(site.before.host_objects) <= set(site.upgraded.host_objects)
    own = {name for name in site.before.host_objects if "partygraph" not in name}
    assert own <= set(site.repaired.host_objects)


def test_the_schema_is_that_of_a_fresh_installation(site, conn):
    with psycopg.connect(site.upgraded.dsn) as upgraded:
        assert unlike_the_source(definitions(conn), definitions(upgraded)) == []


def test_the_old_program_carries_on_and_the_database_stays_sound(after, old, new_database, cli):
    dsn = new_database.copy(after.dsn)
    old.run("change", dsn)
    code, out, _ = cli("check", "--dsn", dsn)
    assert code == 0, out
    new_database.drop(dsn)


def test_the_old_program_runs_on_a_fresh_installation(old, dsn):
    old.run("fill", "change", dsn)


@pytest.mark.parametrize("old", ["0.2.0"], indirect=True)
def test_after_a_repair_an_owner_column_no_longer_passes_a_wall(site):
    def tickets(user):
        with psycopg.connect(site.repaired.dsn, user="program_app") as app:
            user_id = ask(site.repaired.dsn, "select acs_user.id(%s)", f"{user}@example.org")
            app.execute("select acs.set_current_user(%s)", [user_id])
            return app.execute("select count(*) from tickets").fetchone()[0]

    gaps = "select array(select table_name::text from acs.protection_gaps)"
    assert ("tickets" in ask(site.upgraded.dsn, gaps), ask(site.repaired.dsn, gaps)) == (True, [])
    assert (tickets("uma"), tickets("xia")) == (1, 0)
