"""Runs the site in django_site/, and the suites that it has for Django's own test runner."""

import json
import re
from pathlib import Path

import psycopg
import pytest
from psycopg.conninfo import make_conninfo

import partygraph
from partygraph.installer import status
from partygraph.schema import ledger, script
from partygraph.server import OWNER, SUPERUSER
from support.databases import unique_name

SITE = Path(__file__).parent / "django_site"
NAMES = """
from django.contrib.auth.models import User
from django.db import connection
from shop.scene import seen_by
for user in User.objects.order_by("pk"):
    print(seen_by(user), list(User.objects.filter(pk=0).iterator()))
    connection.close()
"""


@pytest.fixture
def manage(python, empty_dsn):
    def run(*arguments, dsn=empty_dsn, **options):
        return python(
            SITE, dsn, "-m", "django", *arguments, DJANGO_SETTINGS_MODULE="settings", **options
        )

    return run


def test_the_sites_own_suites_pass_in_a_test_database(manage, developer_dsn):
    output = manage("test", "--pattern", "suite_*.py", "--noinput", dsn=developer_dsn)
    assert int(re.search(r"Ran (\d+) tests", output)[1]) >= 65
    assert "Warning" not in output


def test_a_site_with_data_adopts_partygraph_and_its_commands_see_every_row(
    manage, empty_dsn, tmp_path
):
    def names(**options):
        return manage("shell", "-v0", "-c", NAMES, **options).replace(" []\n", "\n").splitlines()

    def in_turn(*commands, **options):
        """Several commands in one process, which is quicker."""
        calls = [f"call_command(*{command.split()})" for command in commands]
        program = "\n".join(["from django.core.management import call_command", *calls])
        return manage("shell", "-c", program, **options)

    in_turn("migrate shop 0001", "migrate auth", SHOP_BEFORE="1")
    with psycopg.connect(empty_dsn) as conn:
        conn.execute(
            """insert into auth_user (username, is_active, password, is_superuser, is_staff,
                                      first_name, last_name, email, date_joined)
               select *, '', false, false, '', '', '', now()
               from (values ('ann', true), ('bo', false)) u;
               insert into shop_repo (name, parent_id) values ('SITE', null), ('DOCS', 1)"""
        )
    assert "Protect Repo" in manage("migrate", "--plan")
    assert status(empty_dsn).applied == []
    manage("migrate")
    assert status(empty_dsn).current
    with psycopg.connect(empty_dsn) as conn:
        states = (
            "select user_state from acs.users natural join acs.user_identities order by subject"
        )
        assert conn.execute(states).fetchall() == [("authorized",), ("deleted",)]
    seen = ["['docs!', 'site!']", "[]"]
    superuser, web = make_conninfo(empty_dsn, user=SUPERUSER), unique_name("web")
    with psycopg.connect(superuser) as conn:
        conn.execute(f"create role {web} login; grant select on auth_user, shop_repo to {web}")
        conn.execute("select acs.grant_access(%s, 'write')", [web])
    pooled = '{"pool": true, "server_side_binding": true}'
    assert names(dsn=make_conninfo(empty_dsn, user=web), SHOP_OPTIONS=pooled) == seen
    assert "bypasses row security" in names(dsn=superuser, code=1)[-1]
    assert names(dsn=superuser, SHOP_OPTIONS=json.dumps({"assume_role": OWNER})) == seen

    count = ["shell", "-c", "print(Repo.objects.count())"]
    assert "NoIdentity: shop_repo is protected" in manage(*count, code=1)
    assert manage("as_system", *count).endswith("\n2\n")

    dump = tmp_path / "all.json"
    output = in_turn(f"dumpdata auth.user shop -o {dump}", "flush --noinput", f"loaddata {dump}")
    assert "Installed 4 object(s)" in output
    assert names() == ["[]", "[]"]  # The keys are the same, and the shares went with the flush.
    manage("migrate", "shop", "0001")
    assert names() == [seen[0], seen[0]]


def test_migrate_upgrades_a_release_and_its_policies(manage, empty_dsn):
    known = ledger.read_migrations()
    with psycopg.connect(empty_dsn) as conn:
        conn.execute(script.statement(known[:1], known))
        conn.execute("create table notes (owner bigint primary key)")
        conn.execute("select acs.protect('notes', owner_column => 'owner')")
    manage("migrate")
    assert status(empty_dsn).current
    with psycopg.connect(empty_dsn) as conn, partygraph.Acs(conn).as_user(-100):
        assert conn.execute("insert into notes values (1)").rowcount == 1


def test_a_site_with_the_trigger_of_0_2_0_keeps_its_users(manage, dsn):
    manage("migrate", "auth", dsn=dsn, SHOP_BEFORE="1")
    with psycopg.connect(dsn, autocommit=True) as conn:
        acs = partygraph.Acs(conn)
        conn.execute(
            """insert into auth_user (username, is_active, password, is_superuser, is_staff,
                                      first_name, last_name, email, date_joined)
               values ('ann', true, '', false, false, '', '', '', now());
               create function partygraph_follow_user(jsonb, jsonb) returns int return 1;
               create function partygraph_on_user() returns trigger language plpgsql
                   as 'begin raise ''the old trigger fired''; end';
               create trigger partygraph_users after update on auth_user
                   for each row execute function partygraph_on_user()"""
        )
        ann, gone = (acs.user.ensure("django", key) for key in "12")
        manage("migrate", "auth", dsn=dsn)
        assert [acs.user.active_p(user) for user in (ann, gone)] == [True, False]
        conn.execute("update auth_user set is_active = false")
        assert not acs.user.active_p(ann)


def test_a_custom_user_model_is_followed(manage, dsn):
    manage("migrate", "--run-syncdb", "--settings", "club.settings", dsn=dsn)
    with psycopg.connect(dsn) as conn:
        acs, table = partygraph.Acs(conn), '"Club\'s members"'
        insert = f"""insert into {table} ("The Key", handle, password)
                     values (gen_random_uuid(), 'ann', '') returning "The Key"::text"""
        ann = acs.user.id_by_identity("the club's", *conn.execute(insert).fetchone())
        assert (acs.person.name(ann), acs.user.active_p(ann)) == ("ann", True)
        conn.execute(f"truncate {table}")
        assert acs.user.get(ann) is None
