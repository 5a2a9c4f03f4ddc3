"""Logical replication into a second server."""

from types import SimpleNamespace

import psycopg
import pytest

import partygraph
from partygraph import Acs
from partygraph.cache import AccessCache
from partygraph.server import Server
from partygraph.uninstaller import check_uninstall
from support import reads
from support.databases import FAST, load_schema
from support.processes import ask, eventually

QUICK = FAST | {
    "wal_level": "logical",
    "wal_writer_delay": "10ms",
    "wal_retrieve_retry_interval": "20ms",
}
COPYING = "select count(*) from pg_subscription_rel where srsubstate <> 'r'"
PUBLISHED = "select array_agg(tablename::text) from pg_publication_tables where pubname = %s"
# These read the log, a token or whether there is a password, all of which stay at home.
LOCAL = {
    "acs.audit_log",
    "acs.audit_feed",
    "acs.audit_history",
    "acs_user.id_by_token",
    "acs_user.get",
    "acs.findings",  # About the server that is asked.
    "acs.standing",  # Its marks are made from the server's own transaction ids.
}


@pytest.fixture(scope="module")
def pair(new_database, server):
    shard_dsn = new_database()
    with (
        Server(settings=QUICK) as publisher,
        psycopg.connect(dsn := publisher.create_database("main"), autocommit=True) as main,
        psycopg.connect(shard_dsn, autocommit=True) as shard,
        psycopg.connect(shard_dsn, user="postgres", autocommit=True) as admin,
    ):
        load_schema(dsn)
        org, arguments = reads.populate(main)
        Acs(main).create_publication()
        ask(publisher.dsn(), "create role shards login replication")
        main.execute("grant usage on schema acs, acs_private to shards")
        tables = ask(
            dsn, "select string_agg(schemaname || '.' || tablename, ',') from pg_publication_tables"
        )
        main.execute(f"grant select on {tables} to shards")

        Acs(shard).become_subscriber()
        source = publisher.dsn("main", "shards")
        admin.execute(
            f"create subscription partygraph connection '{source}' publication partygraph"
        )
        try:
            eventually(lambda: admin.execute(COPYING).fetchone() == (0,))
            reads.add_documents(shard, org)
            yield SimpleNamespace(
                main=Acs(main),
                shard=Acs(shard),
                shard_dsn=shard_dsn,
                org=org,
                arguments=arguments,
                publisher=publisher,
                admin=admin,
            )
        finally:
            admin.execute("drop subscription partygraph")
    new_database.drop(shard_dsn)


def catch_up(pair):
    marker = pair.main.group.new("Marker")
    eventually(lambda: pair.shard.group.name(marker))


def differing(pair):
    here = reads.every_read(pair.main.connection, pair.arguments)
    there = reads.every_read(pair.shard.connection, pair.arguments)
    return {name for name in here if here[name] != there[name]}


def test_reads_agree_after_the_first_copy_and_after_changes(pair):
    assert differing(pair) == LOCAL
    (users, groups, projects), acs = pair.org, pair.main
    acs.group.remove_component(groups["engineering"], groups["support"])
    acs.group.add_component(groups["sales"], groups["backend"])
    acs.project.share(projects["api"], groups["backend"], 50)
    acs.role.unassign(users["ann"], "on call")
    acs.status.change(users["dev"], "on holiday")
    acs.user.update_profile(users["bob"], {"country": "DE"})
    acs.user.erase(users["finn"])
    acs.item.solve(pair.arguments["item_id"], users["ann"])
    acs.update_settings(require_approval_p=True)
    acs.group.new_type("club")
    catch_up(pair)
    assert differing(pair) == LOCAL
    assert pair.shard.connection.execute("select * from acs.check_indexes()").fetchall() == []


def test_moves_walls_grants_and_privileges_count_there_too(pair):
    (users, groups, _), acs = pair.org, pair.main
    budget, offers = (
        acs.project.id("budget", kind="document"),
        acs.project.id("offers", kind="folder"),
    )

    def exporters():
        catch_up(pair)
        return {row.user_id for row in pair.shard.permission.users(budget, "export")}

    acs.project.move(budget, offers)
    acs.project.set_inherit(budget, False)
    acs.permission.new_privilege("analyst")
    for name in "gia", "eva":
        acs.permission.grant_permission(budget, users[name], "analyst")
    assert exporters() == set()
    acs.permission.add_child("analyst", "export")
    assert exporters() == {users["gia"], users["eva"]}
    acs.project.restrict_to(offers, groups["frontend"])
    assert exporters() == {users["eva"]}
    assert differing(pair) == LOCAL


def test_row_security_there_follows_a_revocation(pair):
    bob, shard = pair.org.users["bob"], pair.shard.connection
    assert reads.titles(shard, bob) == ["handbook", "pricing"]
    with pair.shard.as_user(bob):
        shard.execute("insert into documents values ('quote', %s)", [pair.org.projects["pricing"]])
    pair.main.project.unshare(pair.org.projects["pricing"], pair.org.groups["sales"])
    catch_up(pair)
    assert reads.titles(shard, bob) == ["handbook"]
    pair.main.user.ban(bob)
    catch_up(pair)
    assert reads.titles(shard, bob) == []


def test_a_protected_table_of_the_hosts_is_reported_until_both_ends_bypass_its_policies(pair):
    def findings(acs):
        query = "select severity from acs_private.findings where subject like '%notes'"
        return [severity for (severity,) in acs.connection.execute(query)]

    main, admin = pair.main.connection, pair.admin
    for end in (main, pair.shard.connection):
        end.execute("create table notes (project_id bigint primary key)")
    main.execute("insert into notes values (%s)", [pair.org.projects["api"]])
    main.execute("grant select on notes to shards; create publication notes for table notes")
    [warning] = pair.main.protect("notes", project_column="project_id")
    assert "as shards would start with none" in warning and findings(pair.main) == ["warning"]
    ask(pair.publisher.dsn(), "alter role shards bypassrls")
    assert findings(pair.main) == []

    pair.shard.protect("notes", project_column="project_id")
    source = pair.publisher.dsn("main", "shards") + " options=-crow_security=off"
    admin.execute(
        f"create subscription notes connection '{source}' publication notes with (enabled = false)"
    )
    try:
        if admin.info.server_version >= 160000:
            assert findings(pair.shard) == ["fault"]
            admin.execute("alter subscription notes enable")
            errors = (
                "select sync_error_count from pg_stat_subscription_stats where subname = 'notes'"
            )
            eventually(lambda: admin.execute(errors).fetchone()[0])
            admin.execute("alter subscription notes set (run_as_owner = true)")
        admin.execute("alter subscription notes enable")
        assert findings(pair.shard) == []
        eventually(lambda: admin.execute("table notes").fetchall())
    finally:
        admin.execute("drop subscription notes")


@pytest.mark.parametrize("table", ["secrets", "tokens", "audit_entries"])
def test_credentials_and_the_log_stay_at_home(pair, table):
    # The subscriber logs the protection of its own tables.
    rows = f"{table} where subject <> 'protection'" if table == "audit_entries" else table
    query = f"select exists (select from acs_private.{rows})"
    assert pair.main.connection.execute(query).fetchone() == (True,)
    assert pair.shard.connection.execute(query).fetchone() == (False,)


def test_the_copy_takes_no_changes_of_its_own(pair):
    pair.shard.become_subscriber()
    ann = pair.org.users["ann"]
    for change in [
        lambda: pair.shard.user.new("zoe@example.org", "Zoe", "Example"),
        lambda: pair.shard.user.ban(ann),
        lambda: pair.shard.project.share(pair.org.projects["api"], ann, 50),
    ]:
        with pytest.raises(partygraph.IllegalState, match="is a copy"):
            change()
    assert pair.shard.user.active_p(ann)


def test_uninstalling_refuses_while_the_subscription_lasts(pair):
    with pytest.raises(partygraph.InstallError, match="subscription partygraph"):
        check_uninstall(pair.shard_dsn)


def test_tokens_and_the_cache_refuse_a_subscriber(pair):
    with pytest.raises(partygraph.InvalidValue, match="another database"):
        pair.shard.wait_for_write(pair.main.write_token())
    with pytest.raises(partygraph.IllegalState, match="on a replica"):
        pair.shard.write_token()
    with AccessCache(pair.shard_dsn) as cache, pytest.raises(partygraph.IllegalState):
        cache.active_p(pair.org.users["ann"])


def test_every_published_table_has_a_replica_identity(conn):
    """Without one, publishing a table makes its updates and deletes fail."""
    keyless = conn.execute(
        "select t::text from acs_private.published_tables() t where not exists ("
        " select from pg_index where indrelid = t and indisprimary and indimmediate)"
    )
    assert keyless.fetchall() == []


def test_a_publication_can_leave_out_items_and_be_brought_up_to_date(acs, dsn):
    name = 'Odd "name"; x'
    acs.create_publication(publication_name=name, with_items=False)
    before = set(ask(dsn, PUBLISHED, name))
    acs.create_publication(publication_name=name)
    assert set(ask(dsn, PUBLISHED, name)) - before == {"items", "revisions"}


def test_a_publication_of_the_hosts_is_left_alone(acs, conn, dsn):
    conn.execute("create table orders (id integer); create publication shop for table orders")
    with pytest.raises(partygraph.Duplicate, match="not ours"):
        acs.create_publication(publication_name="shop")
    assert ask(dsn, PUBLISHED, "shop") == ["orders"]
    with pytest.raises(partygraph.InvalidValue, match="cannot name"):
        acs.create_publication(publication_name="")


@pytest.mark.parametrize(
    "use",
    [
        "acs_group.new('Staff')",
        "acs_group.new_type('club')",
        "acs.update_settings(require_approval_p => true)",
        "acs.create_publication()",
    ],
)
def test_a_database_in_use_cannot_become_a_subscriber(acs, conn, use):
    conn.execute(f"select {use}")
    with pytest.raises(partygraph.IllegalState, match="in use here"):
        acs.become_subscriber()
    assert acs.group.name(acs.group.new("Still works")) == "Still works"
