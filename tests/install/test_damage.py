"""`check` compares all that was installed with what is there, and mends what it safely can."""

import json

import psycopg
import pytest
from psycopg.conninfo import make_conninfo

from catalogue import describe, differences
from partygraph import demo
from support.processes import ask

YES = """
create or replace function acs_user.active_p({}) returns boolean language plpgsql stable
security definer set search_path = pg_catalog, pg_temp as 'begin return true; end'
"""

# Each statement, and what is then said of which object.
MENDABLE = {
    "alter function acs_user.ban reset all": "function acs_user.ban(",
    "alter function acs_group.name security invoker": "function acs_group.name(",
    "drop function acs_group.component_p": "function acs_group.component_p(",
    "alter view acs.error_codes set (security_invoker)": "view acs.error_codes: is not as",
    "create or replace view acs.group_distinct_member_map as"
    " select group_id, member_id from acs.group_member_index": "view acs.group_distinct_member_map",
    "drop view acs.party_member_map": "view acs.party_member_map: is missing",
    "drop index acs_private.tokens_user_ix": "tokens_user_ix of acs_private.tokens: is missing",
    "drop index acs_private.login_attempts_last_ix;"
    " create index login_attempts_last_ix on acs_private.login_attempts (attempts)": (
        "index login_attempts_last_ix of acs_private.login_attempts: is not as"
    ),
    "alter table acs_private.secrets drop constraint secrets_stamp_un": "secrets_stamp_un",
    "alter table acs_private.tokens drop constraint tokens_user_fk, add constraint tokens_user_fk"
    " foreign key (user_id) references acs.users": "constraint tokens_user_fk",
    "alter table acs.settings drop constraint settings_only_row_ck,"
    " add constraint settings_only_row_ck check (only_row_p) not valid": "settings_only_row_ck",
    "alter table acs.settings drop constraint settings_max_login_delay_ck,"
    " add constraint settings_max_login_delay_ck check (true)": "settings_max_login_delay_ck",
    "alter table acs.groups alter group_name drop not null": "not null group_name of acs.groups",
    "alter table acs.settings alter free_login_attempts set default 99": "default free_login_att",
    "alter table acs.rel_types alter supertype drop default": "default supertype of acs.rel_types",
    "create or replace trigger audit_delete after delete on acs.roles"
    " for each statement when (false) execute function acs_private.on_audited_change()": (
        "trigger audit_delete of acs.roles: is not as"
    ),
    "alter sequence acs_private.audit_entries_change_id_seq cache 20": "entries_change_id_seq",
    "delete from acs_private.guards where kind = 'types'": "built-in row of acs_private.guards",
    "alter table acs.privilege_hierarchy disable trigger user;"
    " delete from acs.privilege_hierarchy where privilege = 'owner';"
    " alter table acs.privilege_hierarchy enable trigger user": "row of acs.privilege_hierarchy",
}
BY_HAND = {
    "drop table acs_private.nonces": "table acs_private.nonces: is missing",
    "alter table acs_private.secrets drop column salt": "column salt of acs_private.secrets",
    "alter table acs_private.tokens alter expires_at type date": "column expires_at of",
    "alter table acs_private.used_ids set unlogged": "table acs_private.used_ids: is not as",
    "alter table acs.roles enable row level security, force row level security": "table acs.roles",
    "create rule stay as on delete to acs.membership_rels do instead nothing": "rule stay of",
    "create table more_members () inherits (acs.group_member_index)": "child table public.more_m",
    "alter table acs.rel_types disable trigger user;"
    " update acs.rel_types set supertype = null where rel_type = 'rule_membership';"
    " alter table acs.rel_types enable trigger user": "where rel_type = 'rule_membership'",
}


def check(cli, *options):
    code, out, err = cli("check", "--json", *options)
    assert code in (0, 1), err
    found = [f"{row['subject']}: {row['problem']}" for row in json.loads(out)["findings"]]
    # Nobody owns the sample's projects, and that is no damage.
    return code, [line for line in found if not line.startswith("acs.ownerless_projects")]


def unreported(cases, findings):
    return [said for said in cases if not any(said in finding for finding in findings)]


def test_every_kind_of_damage_is_named_and_mended(cli, conn, acs, role):
    demo.populate(acs)
    app, before = role("read"), describe(conn)
    arguments = "select pg_get_function_arguments('acs_user.active_p'::regproc)"
    conn.execute(YES.format(*conn.execute(arguments).fetchone()))
    for statement in MENDABLE:
        conn.execute(statement)

    code, findings = check(cli)
    assert (code, unreported([*MENDABLE.values(), "acs_user.active_p("], findings)) == (1, [])
    assert len(findings) == len(MENDABLE) + 1
    assert check(cli, "--repair") == (0, [])
    changed = differences(before, describe(conn))
    assert [line for line in changed if not line.startswith(("comment", "row"))] == []
    assert app.execute("select acs_group.component_p(0, 0)").fetchone() == (False,)


def test_what_cannot_be_mended_safely_is_named_and_left(cli, conn):
    for statement in BY_HAND:
        conn.execute(statement)
    code, findings = check(cli, "--repair")
    assert (code, unreported(BY_HAND.values(), findings)) == (1, [])


def test_every_function_can_be_put_back(cli, conn):
    names = "select oid::regprocedure::text from pg_proc where oid >= 16384 and prokind = 'f'"
    conn.execute(";".join(f"alter function {name} cost 7" for (name,) in conn.execute(names)))
    assert check(cli, "--repair") == (0, [])
    assert conn.execute(f"{names} and procost = 7").fetchall() == [
        ("acs_private.installed_objects()",)
    ]


def test_a_unique_index_that_a_restore_could_not_build_waits_for_the_duplicate_to_go(cli, conn):
    conn.execute("""
        alter table acs_private.used_ids drop constraint used_ids_pk;
        select acs.new_id();
        insert into acs_private.used_ids values (1), (1)
    """)
    code, out, _ = cli("check", "--repair")
    assert (code, "could not be mended" in out, "(id)=(1) is duplicated" in out) == (1, True, True)
    conn.execute(
        "delete from acs_private.used_ids where ctid = (select max(ctid) from acs_private.used_ids)"
    )
    assert check(cli, "--repair") == (0, [])


def test_a_doubled_index_row_is_removed_so_that_its_key_can_be_built(cli, conn, acs):
    acs.group.new("Staff")
    conn.execute("""
        alter table acs_private.group_closure drop constraint group_closure_pk;
        insert into acs_private.group_closure table acs_private.group_closure
    """)
    assert check(cli, "--repair") == (0, [])


def test_an_invalid_index_a_new_owner_and_a_disabled_foreign_key(cli, dsn, role):
    admin, other = make_conninfo(dsn, user="postgres"), role(None).info.user
    ask(admin, f"""
        update pg_index set indisvalid = false where indexrelid = 'acs.groups_pk'::regclass;
        alter function acs_group.name owner to {other};
        alter table acs_private.tokens disable trigger all
    """)  # fmt: skip
    said = [
        "groups_pk of acs.groups: is invalid",
        "is owned by another role",
        "tokens: is disabled",
    ]
    code, findings = check(cli)
    assert (code, unreported(said, findings)) == (1, [])
    code, findings = check(cli, "--repair", "--dsn", admin)
    assert (code, ["bypasses row security" in each for each in findings]) == (0, [True])


def test_sequences_left_behind_by_logical_replication_are_moved_on(cli, conn, acs):
    ann = acs.user.new("ann@example.org", "Ann", "Example")
    acs.group.delete(gone := acs.group.new("Gone"))
    conn.execute("select setval(seqrelid, 1, false) from pg_sequence")
    with pytest.raises(psycopg.errors.UniqueViolation):
        acs.user.ban(ann)
    code, findings = check(cli)
    assert (code, unreported(["acs.id_seq: is behind", "change_id_seq"], findings)) == (1, [])
    assert check(cli, "--repair") == (0, [])
    acs.user.ban(ann)
    assert acs.group.new("Next") > gone


@pytest.mark.parametrize("scope", ["database {db}", "role {app} in database {db}", "role {app}"])
def test_a_setting_that_turns_our_triggers_off_is_a_fault(cli, conn, dsn, role, scope):
    admin, reader, app = make_conninfo(dsn, user="postgres"), role("read"), role("write")
    scope = scope.format(db=conn.info.dbname, app=app.info.user)
    ask(admin, f"alter role {reader.info.user} set session_replication_role = replica")
    assert check(cli) == (0, [])
    ask(admin, f"alter {scope} set session_replication_role = 'Replica'")
    code, findings = check(cli, "--repair")
    said = " ".join(scope.split()[:2]) + ": has session_replication_role = replica"
    assert (code, unreported([said], findings)) == (1, [])
    ask(admin, f"alter {scope} reset all")
    assert check(cli) == (0, [])


def test_rows_that_break_a_foreign_key_are_named_until_they_go(cli, conn, dsn, acs):
    staff = acs.group.new("Staff")
    rel = acs.group.add_member(staff, acs.user.new("ann@example.org", "Ann", "Example"))
    ask(make_conninfo(dsn, user="postgres"), f"""
        set session_replication_role = replica;
        delete from acs.groups where group_id = {staff};
        delete from acs.parties where party_id = {staff}
    """)  # fmt: skip
    code, out, _ = cli("check", "--repair", "--json")
    (finding,) = json.loads(out)["findings"]
    assert (code, "of acs.membership_rels" in finding["subject"]) == (1, True)
    listed = conn.execute(finding["hint"].partition("To list them: ")[2]).fetchall()
    assert [row[0] for row in listed] == [rel]
    conn.execute("delete from acs.membership_rels")
    assert check(cli, "--repair") == (0, [])


def test_the_hosts_additions_are_warnings_and_stay(cli, conn, role):
    conn.execute(f"""
        alter table acs.groups add colour text;
        create index by_colour on acs.groups (colour);
        alter table acs.groups set (autovacuum_enabled = false), replica identity full;
        create table acs.of_the_host (id bigint references acs.groups);
        grant references on acs.groups to {role(None).info.user}
    """)
    code, findings = check(cli, "--repair")
    said = ["column colour of", "index by_colour of", "references on acs.groups"]
    assert (code, unreported(said, findings), len(findings)) == (0, [], 3)


def test_a_role_is_compared_with_its_tier(cli, conn, role, acs):
    app = role("write").info.user
    assert check(cli) == (0, [])
    conn.execute(f"revoke select on acs.groups from {app}")
    assert check(cli) == (1, [f"role {app}: lacks part of its tier: select on acs.groups"])
    conn.execute(f"grant insert on acs.group_member_index to {app}")
    code, (finding,) = check(cli, "--repair")
    assert (code, "only partygraph may: insert on acs.group_member_index" in finding) == (1, True)
    acs.grant_access(app, "write")
    assert check(cli) == (0, [])


def reword(conn):
    """The same meaning in other words, as another version of PostgreSQL would record it."""
    (text,) = conn.execute(
        "select pg_get_functiondef('acs_private.installed_objects'::regproc)"
    ).fetchone()
    conn.execute(text.replace("SELECT true AS policy", "SELECT (true) AS policy"))


def test_another_wording_is_no_damage_whatever_the_sessions_settings(cli, conn, dsn):
    reword(conn)
    settings = (
        "-c quote_all_identifiers=on -c DateStyle=SQL -c IntervalStyle=iso_8601"
        " -c TimeZone=Asia/Tokyo -c standard_conforming_strings=off -c search_path=acs"
    )
    assert check(cli, "--dsn", make_conninfo(dsn, options=settings)) == (0, [])
    conn.execute(f"revoke temporary on database {conn.info.dbname} from public, {conn.info.user}")
    assert check(cli) == (0, [])


def test_where_nothing_can_be_written_another_wording_is_a_warning(cli, conn, dsn):
    reword(conn)
    read_only = make_conninfo(dsn, options="-c default_transaction_read_only=on")
    code, (finding,) = check(cli, "--dsn", read_only)
    assert (code, finding.startswith("view acs_private.tiers: is worded differently")) == (0, True)
