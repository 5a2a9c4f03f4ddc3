"""Each level tries everything in the catalogue, so a new object is tried without a new test.

What a level may do is listed here a second time, on purpose: widening one takes two edits.
"""

from contextlib import ExitStack, closing
from types import SimpleNamespace

import psycopg
import pytest
from psycopg import errors

from support import probe
from support.databases import unique_name
from support.processes import ask

LEVELS = [None, "policy", "read", "write"]

POLICY_FUNCTIONS = """
    acs.set_current_user acs.current_user_id acs.current_group_ids acs.current_item_rights
    acs.current_project_ids acs.current_project_keys acs.current_project_integer_keys
    acs.current_project_uuid_keys acs.current_role_names acs.current_role_p
    acs.current_subjects acs.current_permission_p
    acs.protect acs.unprotect acs.policy_condition acs.table_family acs.on_forbidden_move
    acs.protect_again acs.protection_plan acs.policy_probe acs.policy_scan acs.policy_values
    acs.new_row_p acs.row_admits_p acs.row_check acs.row_scan
    acs.current_system_p acs.log_protection acs.act_as
    acs.write_token acs.wait_for_write"""
# Volatile, since it names the user for a moment, but it writes nothing.
EXPLAINS = "acs.explain_row"
POLICY_VIEWS = "acs.current_items acs.protection_gaps acs.protected_tables"
OWNER_FUNCTIONS = """
    acs.grant_access acs.revoke_access acs.rebuild_indexes acs.trim_audit_log
    acs.trust_issuer acs.distrust_issuer
    acs.trust_jwt acs.distrust_jwt acs.create_publication acs.become_subscriber"""
WRITABLE_TABLES = """
    acs.user_identities acs.permissions acs.privileges acs.privilege_hierarchy acs.caps
    acs.parties acs.persons acs.users acs.user_preferences acs.groups acs.membership_rels
    acs.composition_rels acs.group_constraints acs.roles acs.user_roles acs.statuses
    acs.user_statuses acs.user_profiles acs.profile_fields acs.profile_values acs.projects
    acs.project_shares acs.import_sources acs.import_records"""


def names(text):
    return set(text.split())


def public(name):
    return not name.startswith(("acs_private.", "acs_migrations."))


def denied(outcome):
    """By PostgreSQL, for want of a privilege, and not by a function that was allowed to run."""
    return isinstance(outcome, errors.InsufficientPrivilege) and str(outcome).startswith(
        ("permission denied for", "must be owner")
    )


@pytest.fixture(scope="module")
def site(server, new_database):
    dsn = new_database()
    with ExitStack() as stack:

        def connect(**options):
            return stack.enter_context(closing(psycopg.connect(dsn, autocommit=True, **options)))

        owner, roles = connect(), {}
        arguments = probe.populate(owner)
        for level in LEVELS:
            name = unique_name("app")
            ask(server.dsn(), f"create role {name} login")
            if level:
                # From the top down, so that a leftover of the higher level would be found.
                for step in "write", level:
                    owner.execute("select acs.grant_access(%s, %s)", [name, step])
            roles[level] = connect(user=name)
        yield SimpleNamespace(
            owner=owner,
            roles=roles,
            functions=probe.functions(owner, arguments),
            relations=probe.relations(owner),
        )
    new_database.drop(dsn)


def calls(site, level):
    """The outcome of each call that the level is let into."""
    outcomes = {f.name: probe.attempt(site.roles[level], f.call) for f in site.functions}
    return {name: outcome for name, outcome in outcomes.items() if not denied(outcome)}


def reads(site, level):
    conn = site.roles[level]
    outcomes = {r.name: probe.attempt(conn, f"table {r.name}") for r in site.relations}
    return {name: outcome for name, outcome in outcomes.items() if not denied(outcome)}


def written(site, level):
    """The tables and views that the level may insert into, update or delete from."""
    conn, found = site.roles[level], set()
    for name, kind, column in site.relations:
        if kind == "S":
            continue
        for statement in [
            f"insert into {name} default values",
            f"update {name} set {column} = default where false",
            f"delete from {name} where false",
        ]:
            outcome = probe.attempt(conn, statement)
            # What nobody can write through a view is refused before privileges are looked at.
            unwritable = getattr(outcome, "sqlstate", None) in ("55000", "0A000", "428C9")
            if not (denied(outcome) or (kind == "v" and unwritable)):
                found.add(name)
        any_column = "select has_any_column_privilege(%s, %s, 'insert, update')"
        if site.owner.execute(any_column, [conn.info.user, name]).fetchone()[0]:
            found.add(name)
    return found


@pytest.mark.parametrize("level", LEVELS)
def test_a_level_can_call_its_own_functions_and_no_others(site, level):
    everything = {f.name for f in site.functions if public(f.name)} - names(OWNER_FUNCTIONS)
    policy = everything & names(POLICY_FUNCTIONS)
    reading = everything - {f.name for f in site.functions if f.volatile} | {EXPLAINS}
    expected = {None: set(), "policy": policy, "read": policy | reading, "write": everything}
    assert calls(site, level).keys() == expected[level]


@pytest.mark.parametrize("level", LEVELS)
def test_a_level_can_read_its_own_tables_and_no_others(site, level):
    everything = {r.name for r in site.relations if public(r.name) and r.kind != "S"}
    everything.remove("acs.findings")  # For the owner.
    expected = {None: set(), "policy": names(POLICY_VIEWS)}.get(level, everything)
    assert reads(site, level).keys() == expected


@pytest.mark.parametrize("level", LEVELS)
def test_only_write_can_write_and_never_to_an_index_or_a_history(site, level):
    expected = names(WRITABLE_TABLES) & {r.name for r in site.relations}
    assert written(site, level) == (expected if level == "write" else set())
    indexes = {name for (name,) in site.owner.execute("select stored from acs_private.indexes")}
    assert not expected & (indexes | names("acs.audit_log acs.revisions acs.user_state_changes"))


@pytest.mark.parametrize("level", LEVELS)
def test_no_level_can_truncate_alter_or_add_to_what_we_install(site, level):
    conn = site.roles[level]
    statements = []
    for name, kind, _ in site.relations:
        if kind == "S":
            statements.append(f"select setval('{name}', 1)")
        elif kind != "v":
            statements += [
                f"truncate {name}",
                f"alter table {name} disable trigger user",
                f"create trigger t before update on {name}"
                " execute function suppress_redundant_updates_trigger()",
            ]
    schemas = {each.name.split(".")[0] for each in site.functions + site.relations}
    statements += [f"create table {schema}.t ()" for schema in schemas]
    statements.append("set session_replication_role = replica")
    for statement in statements:
        assert isinstance(probe.attempt(conn, statement), errors.InsufficientPrivilege), statement


def test_no_level_can_pass_a_privilege_on(site):
    passed_on = site.owner.execute("""
        select from (select relacl from pg_class union all select proacl from pg_proc
                     union all select nspacl from pg_namespace union all select typacl from pg_type
        ) as object (acl), aclexplode(acl) where is_grantable
    """)
    assert passed_on.rowcount == 0


def test_whatever_read_may_call_writes_nothing(site):
    conn = site.roles["read"]
    conn.execute("set default_transaction_read_only = on")
    try:
        outcomes = calls(site, "read")
    finally:
        conn.execute("reset default_transaction_read_only")
    assert not [n for n, o in outcomes.items() if isinstance(o, errors.ReadOnlySqlTransaction)]
    assert sum(isinstance(o, list) for o in outcomes.values()) > 0.8 * len(outcomes)


def test_a_password_hash_is_given_out_by_the_log_in_function_alone(site):
    seen = calls(site, "write") | reads(site, "write")
    assert {name for name in seen if probe.HASH[-20:] in str(seen[name])} == {
        "acs_user.begin_login"
    }
    assert "acs_user.begin_login" not in calls(site, "read")


def test_policy_with_no_current_user_learns_nothing(site):
    seen = calls(site, "policy") | reads(site, "policy")
    seen.pop("acs.row_scan")  # A random number.
    for name in "acs.policy_condition", "acs.table_family", "acs.write_token":
        seen.pop(name, None)  # About the caller's own table, or the server's position.
    for name, outcome in seen.items():
        if isinstance(outcome, list):
            assert {value for (value,) in outcome} <= {None, "", "{}", "0", "false"}, name


@pytest.mark.parametrize(
    "grant, tries, name",
    [
        ("execute on function acs.trim_audit_log", calls, "acs.trim_audit_log"),
        ("select on acs.users", reads, "acs.users"),
        ("delete on acs.audit_log", written, "acs.audit_log"),
        ("update on acs.group_member_index", written, "acs.group_member_index"),
    ],
)
def test_one_privilege_too_many_would_be_noticed(site, grant, tries, name):
    role = site.roles["policy"].info.user
    site.owner.execute(f"grant {grant} to {role}")
    try:
        assert name in tries(site, "policy")
    finally:
        site.owner.execute(f"revoke {grant} from {role}")


def test_every_rule_of_privilege_names_something_that_exists(site):
    rules = site.owner.execute("select object_name from acs_private.privilege_rules").fetchall()
    assert {name for (name,) in rules} - {e.name for e in site.functions + site.relations} == set()
