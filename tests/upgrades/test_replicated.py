"""A publisher and its subscriber, set up by an earlier release, are upgraded while they run."""

from types import SimpleNamespace

import psycopg
import pytest

from old_release import OldRelease
from partygraph import install
from partygraph.server import Server
from support.databases import FAST
from support.processes import ask, eventually

QUICK = FAST | {
    "wal_level": "logical",
    "wal_writer_delay": "10ms",
    "wal_retrieve_retry_interval": "20ms",
}
FILL = """
import sys, psycopg, partygraph, partygraph.demo
main, shard = sys.argv[1:]
partygraph.install(main), partygraph.install(shard)
with psycopg.connect(main) as conn:
    partygraph.demo.populate(partygraph.Acs(conn))
"""
LET_SHARDS_READ = """
select 'grant usage on schema acs, acs_private to shards; grant select on '
    || string_agg(schemaname || '.' || tablename, ', ') || ' to shards'
from pg_publication_tables
"""
COPYING = "select count(*) from pg_subscription_rel where srsubstate <> 'r'"
LEVELS = """
select array(
    select concat_ws(' ', email, project_key, level)
    from acs.parties, acs.projects, acs_project.access_level(project_id, party_id) level
    where level > 0 and not group_p order by 1)
"""
UNSHARE = "select acs_project.unshare(acs_project.id('pricing'), acs_group.id('sales'))"
TREE = """
select acs_project.new('inside', parent_id => acs_project.id('pricing'));
select acs_project.restrict_to(
    acs_project.new('walled', parent_id => acs_project.id('pricing')), acs_group.id('backend'))
"""
NOTES = """
create table notes as select unnest('{pricing,inside,walled,later}'::text[]) as project_key;
select acs.protect('notes', key_column => 'project_key')
"""
BOB_ON_PRICING = "bob@example.org pricing"


@pytest.fixture(scope="module")
def publisher():
    with Server(settings=QUICK) as publisher:
        ask(publisher.dsn(), "create role shards login replication")
        yield publisher


@pytest.fixture(scope="module", params=["0.1.0", "0.2.0"])
def released(request, publisher, new_database, tmp_path_factory):
    """A filled database there and an empty one here, to be copied."""
    main, shard = publisher.create_database("released"), new_database(installed=False)
    OldRelease(request.param, tmp_path_factory.mktemp("release")).python("-c", FILL, main, shard)
    yield SimpleNamespace(version=request.param, shard=shard)
    ask(publisher.dsn(), "drop database released with (force)")
    new_database.drop(shard)


@pytest.fixture
def pair(publisher, released, new_database):
    shard = new_database.copy(released.shard)
    ask(publisher.dsn(), "drop database if exists main with (force)")
    owner = ask(shard, "select current_user")
    ask(publisher.dsn(), f"create database main template released owner {owner}")
    main = publisher.dsn("main", owner)
    publish(main)
    ask(shard, "select acs.become_subscriber()")
    with psycopg.connect(shard, user="postgres", autocommit=True) as admin:
        source = publisher.dsn("main", "shards")
        admin.execute(f"create subscription copy connection '{source}' publication partygraph")
        try:
            eventually(lambda: ask(shard, COPYING) == 0)
            assert ask(shard, LEVELS) == ask(main, LEVELS)
            assert bob_reaches_pricing(shard)
            yield SimpleNamespace(main=main, shard=shard, admin=admin)
        finally:
            admin.execute("drop subscription copy")
    new_database.drop(shard)


def publish(main):
    ask(main, "select acs.create_publication()")
    ask(main, ask(main, LET_SHARDS_READ))


def catch_up(pair):
    marker = ask(pair.main, "select acs_group.new('Marker')")
    eventually(lambda: ask(pair.shard, "select acs_group.name(%s)", marker), seconds=30)


def refresh(pair):
    publish(pair.main)
    pair.admin.execute("alter subscription copy refresh publication")
    eventually(lambda: ask(pair.shard, COPYING) == 0)


def notes_of_bob(dsn):
    bob = ask(dsn, "select acs_user.id('bob@example.org')")
    with psycopg.connect(dsn) as conn:
        conn.execute("select acs.set_current_user(%s)", [bob])
        return [key for (key,) in conn.execute("select project_key from notes order by 1")]


def bob_reaches_pricing(dsn):
    return any(line.startswith(BOB_ON_PRICING) for line in ask(dsn, LEVELS))


@pytest.mark.parametrize("released", ["0.1.0"], indirect=True)
def test_an_upgraded_subscriber_keeps_following_and_says_no_until_it_is_refreshed(
    pair, cli, caplog
):
    assert install(pair.shard) != []
    assert "grants nothing on projects" in caplog.text
    ask(pair.main, UNSHARE)
    ask(pair.main, "select acs_user.ban(acs_user.id('ann@example.org'))")
    catch_up(pair)
    ann = ask(pair.main, "select acs_user.id('ann@example.org')")
    assert not ask(pair.shard, "select acs_user.active_p(%s)", ann)
    assert ask(pair.shard, LEVELS) == []
    with pytest.raises(psycopg.errors.ObjectNotInPrerequisiteState, match="is a copy"):
        ask(pair.shard, "insert into acs.privileges values ('local')")

    before = ask(pair.main, LEVELS)
    install(pair.main)
    assert "subscribers need its new tables" in caplog.text
    catch_up(pair)
    code, out, _ = cli("check", "--dsn", pair.shard)
    assert code == 1
    assert "acs_private.grant_index: is read by checks, and the subscription does not" in out

    refresh(pair)
    assert ask(pair.shard, LEVELS) == ask(pair.main, LEVELS) == before != []
    ask(pair.main, "select acs_project.new('v2', parent_id => acs_project.id('api'))")
    catch_up(pair)
    assert ask(pair.shard, LEVELS) == ask(pair.main, LEVELS) != before
    code, out, _ = cli("check", "--dsn", pair.shard)
    assert code == 0, out

    ask(pair.shard, "drop table acs_private.project_access")
    catch_up(pair)


def test_a_subscriber_left_behind_can_still_be_upgraded(pair, released):
    """One of 0.1.0 keeps no revoked share meanwhile. One of 0.2.0 halts, as the manual warns."""
    install(pair.main)
    ask(pair.main, UNSHARE)
    if released.version == "0.1.0":
        eventually(lambda: not bob_reaches_pricing(pair.shard), seconds=30)
    ask(pair.main, "select acs_project.new('v2', parent_id => acs_project.id('api'))")

    install(pair.shard)
    refresh(pair)
    catch_up(pair)
    assert ask(pair.shard, LEVELS) == ask(pair.main, LEVELS) != []
    assert not bob_reaches_pricing(pair.shard)


@pytest.mark.parametrize("released", ["0.2.0"], indirect=True)
def test_an_upgraded_subscriber_keeps_its_answers_and_its_own_protected_table(pair, cli):
    ask(pair.main, TREE)
    catch_up(pair)
    ask(pair.shard, NOTES)
    assert notes_of_bob(pair.shard) == ["inside", "pricing"]

    assert install(pair.shard) != []
    assert ask(pair.shard, LEVELS) == ask(pair.main, LEVELS)
    assert notes_of_bob(pair.shard) == ["inside", "pricing"]
    ask(pair.main, "select acs_project.set_inherit(acs_project.id('inside'), false)")
    catch_up(pair)
    assert notes_of_bob(pair.shard) == ["pricing"]

    install(pair.main)
    refresh(pair)
    code, out, _ = cli("check", "--repair", "--dsn", pair.shard)
    assert code == 0, out
    ask(pair.main, "select acs_project.new('later', parent_id => acs_project.id('pricing'))")
    catch_up(pair)
    assert ask(pair.shard, LEVELS) == ask(pair.main, LEVELS)
    assert notes_of_bob(pair.shard) == ["later", "pricing"]
    ask(pair.main, UNSHARE)
    catch_up(pair)
    assert notes_of_bob(pair.shard) == []
