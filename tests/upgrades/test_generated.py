"""What `make generate` writes is fresh, and the migrations build what sql/ builds."""

import psycopg
import pytest
import yoyo

import build_migration
import build_reference
from catalogue import describe, differences
from partygraph import install
from partygraph.schema import ledger, sources
from support.examples import ROOT
from support.versions import OTHER_SERVER, unlike_the_source

STALE = "run: make generate"


@pytest.mark.skipif(OTHER_SERVER, reason="each PostgreSQL version spells out views differently")
def test_the_unreleased_migration_is_fresh(server):
    path = build_migration.unreleased_path(ROOT)
    fresh = build_migration.build(ROOT, server) == (path.read_text() if path.exists() else None)
    assert fresh, STALE


def test_yoyo_finds_a_step_for_each_migration_and_nothing_else():
    steps = {each.path: each.id for each in yoyo.read_migrations(str(ROOT / "migrations"))}
    for migration in ledger.read_migrations():
        step = build_migration.step_path(migration.path)
        assert steps.pop(str(step)) == migration.id
        assert step.read_text() == build_migration.step_text(migration.path), STALE
    assert steps == {}


def test_the_reference_is_fresh(conn):
    written = {path.name: path.read_text() for path in build_reference.FOLDER.iterdir()}
    built = build_reference.pages(conn)
    assert [name for name in written | built if written.get(name) != built.get(name)] == [], STALE


def test_the_reference_gives_signatures_comments_columns_levels_and_errors(conn):
    conn.execute("create function acs.f(n integer default 7) returns text stable return 'x'")
    conn.execute("comment on function acs.f is 'Spells <n> out.'")
    pages = build_reference.pages(conn)
    assert (
        "acs.f(n integer default 7)\nreturns text, stable\n```\n\n"
        "Spells &lt;n> out.\n\nAccess: `read`."
    ) in pages["acs.md"]
    assert "| `group_key` | text" in pages["acs.md"]
    assert "| `23G01` | `cycle` |" in pages["errors.md"]
    assert "acs_private.md" not in pages
    quoted = pages["acs_group.md"].partition('### acs_group."join"')[2].partition("###")[0]
    assert "Access: `write`." in quoted


def test_the_migrations_build_the_same_schema_as_the_source(conn, empty_dsn):
    install(empty_dsn)
    with psycopg.connect(empty_dsn) as migrated:
        assert unlike_the_source(describe(conn), describe(migrated)) == [], STALE


@pytest.mark.parametrize(
    ("change", "noticed"),
    [
        ("alter table acs.groups add colour text", "column acs.groups.colour is extra"),
        ("alter table acs.groups alter group_name drop not null", "column acs.groups.group_name"),
        ("alter table acs.groups add constraint odd check (true)", "constraint odd"),
        ("create index by_name on acs.groups (group_name)", "index acs.by_name is extra"),
        ("alter function acs_group.member_p cost 7", "function acs_group.member_p("),
        ("alter view acs.error_codes set (security_barrier)", "view acs.error_codes"),
        ("alter table acs.membership_rels disable trigger user", "trigger state"),
        ("comment on table acs.groups is null", "comment table acs.groups is missing"),
        ("grant select on acs.users to public", "public privilege acs.users is extra"),
        ("select acs_group.new('Staff')", "row of acs.groups"),
        ("update acs.settings set free_login_attempts = 77", '"free_login_attempts": 77'),
    ],
)
def test_the_comparison_notices_a_difference(conn, change, noticed):
    before = describe(conn)
    conn.execute(change)
    assert noticed in "\n".join(differences(before, describe(conn)))


def test_an_object_copied_into_a_migration_equals_its_source(conn):
    source = describe(conn)
    with conn.transaction():
        conn.execute(sources.PROLOGUE)
        for key, statement in source.items():
            if key.kind in ("function", "view", "trigger", "comment"):
                conn.execute(statement)
    assert differences(source, describe(conn)) == []


def test_every_migration_ends_by_applying_the_privileges():
    for migration in ledger.read_migrations():
        assert migration.text.endswith("select acs_private.apply_privileges();\n"), migration.id


def test_a_source_file_that_would_be_left_out_is_an_error(tmp_path):
    (tmp_path / "forgotten.sql").touch()
    with pytest.raises(ValueError, match=r"forgotten\.sql would never be installed"):
        sources.source_files(tmp_path)
