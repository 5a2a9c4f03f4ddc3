"""Each column of a public table reaches the audit log and an export, or has a reason not to.

To exempt a column, add `table.column` under a reason. `*` stands for any table or any column.
"""

import re
from fnmatch import fnmatch

import pytest

from partygraph.transfer import export_directory
from partygraph.transfer.session import Session

# For a table that is not logged at all, the reason is in tests/audit/test_entries.py.
NOT_LOGGED = {
    "the entry has its own time and actor": "*.creation_date *.creation_user *.creation_ip",
    "fixed, or derived from what is logged": """
        parties.group_p parties.object_type *.lineage settings.only_row_p projects.wall_mark""",
    "decides no right": "parties.url users.screen_name users.password_question groups.attributes",
    "personal, and the log outlives an erasure": "user_identities.subject",
}

NOT_EXPORTED = {
    "ids and creation details are the importing database's own": """
        *.rel_id *.constraint_id *.assignment_id *.field_id
        *.creation_date *.creation_user *.creation_ip""",
    "derived from what is exported": """
        group_member_index.* group_component_index.* group_type_index.* parties.object_type""",
    "exported through acs_user.profile": "profile_values.*",
    "each database marks its own walls": "projects.wall_mark *.passed_walls",
    "follows from the rule": "group_rules.built_in_p",
    "history and bookkeeping": """
        user_state_changes.* user_visits.* import_sources.* import_records.* users.erased_at""",
    "log-in secrets stay behind": "users.password_question users.password_changed_at",
    "a stand-in is nothing without its secret": "users.stand_in* users.made_by",
    "not part of the directory": "items.* revisions.* settings.* user_preferences.*",
}

COLUMNS = """
select relname || '.' || attname from pg_class join pg_attribute on attrelid = pg_class.oid
where relnamespace = 'acs'::regnamespace and relkind in ('r', 'p') and attnum > 0
    and not attisdropped
"""


def columns(conn):
    return {name for (name,) in conn.execute(COLUMNS)}


def patterns(reasons):
    return " ".join(reasons.values()).split()


def unexplained(names, reasons):
    return {name for name in names if not any(fnmatch(name, each) for each in patterns(reasons))}


def unlogged(conn):
    """The columns of logged tables that no audit trigger is told of."""
    named = {}
    for table, arguments in conn.execute("""
        select relname::text, tgargs from pg_trigger join pg_class on pg_class.oid = tgrelid
        where relnamespace = 'acs'::regnamespace and tgname ~ '^audit_'
    """):
        _subject, _, lists = arguments.decode().partition("\0")
        named.setdefault(table, set()).update(re.findall(r"\w+", lists))
    split = (name.split(".") for name in columns(conn))
    return {
        f"{table}.{column}" for table, column in split if column not in named.get(table, [column])
    }


@pytest.fixture
def unexported(conn, tmp_path, monkeypatch):
    """The columns that no query of an export reads, as PostgreSQL itself sees the queries."""
    queries, stream = [], Session.stream

    def noted(session, query, *rest):
        queries.append(query)
        return stream(session, query, *rest)

    def find():
        monkeypatch.setattr(Session, "stream", noted)
        export_directory(conn, tmp_path / "export")
        for number, query in enumerate(queries):
            conn.execute(f"create view export_{number} as {query}")
        read = conn.execute("""
            select relname || '.' || attname
            from pg_rewrite join pg_depend on (classid, objid) = (pg_rewrite.tableoid, oid)
                join pg_attribute on (attrelid, attnum) = (refobjid, refobjsubid)
                join pg_class on pg_class.oid = attrelid
            where ev_class::regclass::text ~ '^export_'
        """)
        return columns(conn) - {name for (name,) in read}

    return find


def test_every_column_is_logged_or_has_a_reason_not_to_be(conn):
    conn.execute("alter table acs.groups add colour text")  # It must be the only one found.
    assert sorted(unexplained(unlogged(conn), NOT_LOGGED)) == ["groups.colour"]


def test_every_column_is_exported_or_has_a_reason_not_to_be(conn, unexported):
    conn.execute("alter table acs.groups add colour text")  # It must be the only one found.
    assert sorted(unexplained(unexported(), NOT_EXPORTED)) == ["groups.colour"]


def test_every_exemption_names_a_column(conn):
    present = columns(conn)
    exempt = patterns(NOT_LOGGED) + patterns(NOT_EXPORTED)
    assert [each for each in exempt if not any(fnmatch(name, each) for name in present)] == []
