"""What is logged, and under whose name."""

import json
from datetime import UTC, datetime

import psycopg
import pytest

from partygraph import Acs, demo
from support.audit import assert_adds_up
from support.organisations import build, insert_edges, insert_groups

NEW_YEAR = datetime(2040, 1, 1, tzinfo=UTC)

NOT_LOGGED = {
    "derived from what is logged": """
        acs_private.name_claims
        acs.group_member_index acs.group_component_index acs.group_type_index
        acs_private.group_closure acs_private.active_periods
        acs_private.project_closure acs_private.privilege_closure acs_private.grant_index""",
    "locks and bookkeeping": """
        acs_private.trial_notes acs_private.drifted_kinds acs_private.notes
        acs_private.row_ancestors acs_private.followed_facts acs_private.recorded_ways
        acs_private.guards acs_private.guard_notes acs_private.party_locks acs_private.used_ids
        acs.import_sources acs.import_records acs_private.nonces acs_private.waiting_projects""",
    "a history itself": """
        acs.items acs.revisions acs.user_state_changes
        acs_private.audit_entries acs_private.audit_trims acs_private.former_names
        acs_private.logged_protections""",
    "personal, and a right only through a rule, whose members are logged": """
        acs.user_profiles acs.profile_values acs.profile_fields""",
    "decides no right": """
        acs.user_preferences acs.user_visits acs.group_type_attributes
        acs_private.erasure_key acs_private.erasure_marks
        acs_private.secrets acs_private.tokens acs_private.login_attempts""",
}


@pytest.fixture
def ids(acs):
    return build(acs, "Firm>Team ann bob")


def last(acs):
    return acs.audit_history(page_size=1)[0]


def test_every_table_is_logged_or_has_a_reason_not_to_be(conn):
    unlogged = conn.execute("""
        select oid::regclass::text from pg_class
        where relkind in ('r', 'p') and relnamespace::regnamespace::text in ('acs', 'acs_private')
            and oid not in (select tgrelid from pg_trigger where tgname ~ '^audit_')
    """)
    assert {name for (name,) in unlogged} - set(" ".join(NOT_LOGGED.values()).split()) == set()


def test_every_column_that_a_trigger_names_exists(conn):
    triggers = conn.execute("""
        select tgargs, array(select attname::text from pg_attribute where attrelid = tgrelid)
        from pg_trigger where tgfoid = 'acs_private.on_audited_change'::regproc
    """).fetchall()
    assert triggers
    for arguments, columns in triggers:
        for names in arguments.decode().split("\0")[1:]:
            assert set(names.strip("{}").split(",")) - {"", "-"} <= set(columns)


def test_the_log_adds_up_to_the_tables_after_every_kind_of_change(acs, conn):
    conn.execute("set timezone = 'Asia/Kolkata'")
    users, groups, projects = demo.populate(acs)
    everyone = acs.group.enable_all_users()
    on_call = acs.group.new_rule_group("On call", {"role": "on call"})
    acs.group.add_constraint(groups["backend"], everyone)
    assert_adds_up(conn, acs.audit_feed())

    acs.role.assign(users["bob"], "on call")
    acs.role.unassign(users["bob"], "on call", valid_from=NEW_YEAR)
    acs.group.set_rule(on_call, {"not": {"role": "on call"}})
    acs.group.remove_constraint(groups["backend"], everyone)
    acs.project.share(projects["api"], groups["backend"], 50, valid_until=NEW_YEAR)
    conn.execute("update acs.membership_rels set rights = 3 - rights")
    conn.execute("update acs.statuses set is_active = not is_active")
    conn.execute("update acs.groups set join_policy = 'open' where group_key = 'sales'")
    conn.execute(
        "insert into acs.project_shares (project_id, party_id, access_level)"
        " select project_id, %s, 20 from acs.projects"
        " on conflict (project_id, party_id) do update set access_level = 30",
        [groups["company"]],
    )
    first, second, third = insert_groups(conn, 3)
    insert_edges(conn, [(first, second), (second, third)])
    acs.user.ban(users["dev"])
    acs.user.erase(users["ann"])
    acs.user.delete(users["finn"])
    acs.group.delete(second)
    acs.group.delete(groups["frontend"])
    acs.project.delete(projects["pricing"])
    assert_adds_up(conn, acs.audit_feed())


def test_a_change_behind_the_logs_back_would_not_add_up(acs, conn, ids):
    conn.execute("alter table acs.membership_rels disable trigger audit_insert")
    acs.group.add_member(ids.Team, ids.ann)
    with pytest.raises(AssertionError):
        assert_adds_up(conn, acs.audit_feed())


def test_an_entry_tells_what_when_who_and_as_which_role(acs, role, ids):
    app = role("write")
    with Acs(app).as_user(ids.bob):
        before = app.execute("select now()").fetchone()[0]
        rel_id = Acs(app).group.add_member(ids.Team, ids.ann)
        app.execute("update acs.membership_rels set rights = 2")
    raised, joined = acs.audit_history(party_id=ids.ann, group_id=ids.Team)
    assert (joined.subject, joined.action, joined.object_id) == ("membership", "insert", rel_id)
    assert (raised.old_values["rights"], raised.new_values["rights"]) == (1, 2)
    assert raised.description == (
        f'changed membership of "Ann Example" ({ids.ann}) in "Team" ({ids.Team}): rights 1 -> 2'
    )
    assert before <= joined.changed_at <= raised.changed_at
    assert joined.transaction_id == raised.transaction_id
    for entry in joined, raised:
        assert (entry.actor_id, entry.actor_name) == (ids.bob, "Bob Example")
        assert entry.database_role == entry.login_role == app.info.user


def test_after_set_role_both_roles_are_logged(acs, role, connect, ids):
    name = role("write").info.user
    admin = connect(user="postgres", autocommit=True)
    admin.execute(f"set role {name}")
    Acs(admin).group.add_member(ids.Team, ids.ann)
    assert (last(acs).database_role, last(acs).login_role) == (name, "postgres")


def test_the_user_named_in_a_call_comes_before_the_current_user(acs, ids):
    acs.role.new("boss")
    bob = {"creation_user": ids.bob}
    for change in [
        lambda: acs.membership.new(ids.Team, ids.ann, **bob),
        lambda: acs.group.new("Board", **bob),
        lambda: acs.user.new("cy@example.org", "Cy", "Example", **bob),
        lambda: acs.role.assign(ids.ann, "boss", **bob),
        lambda: acs.user.ban(ids.ann, actor_id=ids.bob),
    ]:
        with acs.as_user(ids.ann):
            change()
            assert last(acs).actor_id == ids.bob
            acs.group.new("Afterwards")
            assert last(acs).actor_id == ids.ann


def test_a_creator_from_the_past_is_not_the_actor(acs, conn, ids):
    conn.execute(
        "insert into acs.membership_rels (group_id, member_id, creation_user, creation_date)"
        " values (%s, %s, %s, '2001-01-01')",
        [ids.Team, ids.ann, ids.bob],
    )
    assert last(acs).actor_id is None
    acs.membership.delete(acs.membership.new(ids.Firm, ids.ann, creation_user=ids.bob))
    assert (last(acs).action, last(acs).actor_id) == ("delete", None)


def test_a_setting_left_on_the_connection_names_nobody(acs, conn, ids):
    for value in ids.bob, f"0/{ids.bob}", "nonsense":
        conn.execute(f"set partygraph.actor_id = '{value}'")
        acs.group.new("Board")
        assert last(acs).actor_id is None


def test_what_is_rolled_back_refused_or_left_unchanged_is_not_logged(acs, conn, ids):
    acs.group.add_member(ids.Team, ids.ann)
    newest = last(acs)
    with conn.transaction(force_rollback=True):
        acs.group.add_member(ids.Team, ids.bob)
        assert last(acs).party_id == ids.bob
    with pytest.raises(psycopg.Error, match="contain"):
        acs.group.add_component(ids.Team, ids.Firm)
    acs.group.add_member(ids.Team, ids.ann)
    conn.execute("update acs.membership_rels set rights = rights")
    conn.execute("update acs.groups set attributes = '{}'")
    assert last(acs) == newest


def test_the_log_holds_no_personal_detail(acs, conn):
    user = acs.user.new(
        "secret@example.org", "Secret", "Secret", screen_name="secret", creation_ip="192.0.2.7"
    )
    group = acs.group.new("Secret", group_key="secret", creation_user=user)
    acs.membership.new(group, user, creation_ip="192.0.2.7")
    acs.project.share(acs.project.new("secret", project_name="Secret"), user, 10)
    conn.execute("update acs.users set external_id = 'secret', password_question = 'Secret?'")
    assert last(acs).new_values["external_id"] == "changed"
    conn.execute("update acs.parties set email = 'secret2@example.org' where not group_p")
    assert acs.audit_history(subject="party")[0].new_values == {"email": "changed"}
    conn.execute("insert into acs.profile_fields (field_name, field_type) values ('pet', 'text')")
    acs.group.new_rule_group("Secret", {"field": "pet", "is": "secret"})

    stored = json.dumps(conn.execute("select e::text from acs_private.audit_entries e").fetchall())
    assert "secret" not in stored.lower() and "192.0.2.7" not in stored
    acs.user.erase(user)
    for entry in acs.audit_history(party_id=user):
        assert "Secret Secret" not in entry.description


def test_settings_types_and_database_access_are_logged(acs, conn, role):
    name = role("read").info.user
    acs.grant_access(name, "read")
    acs.grant_access(name, "write")
    acs.revoke_access(name)
    acs.trust_jwt()
    conn.execute("select acs.set_administrators(acs_group.new('Admins'))")
    acs.update_settings(require_approval_p=True)
    conn.execute("update acs.group_types set default_join_policy = 'open'")
    assert [entry.description for entry in acs.audit_feed() if entry.subject != "group"] == [
        f"added database access of {name}: level read",
        f"changed database access of {name}: level read -> write",
        f"removed database access of {name}: level write",
        "added JWT trust: claim sub",
        "added administrators: group_id 1",
        "changed settings: require_approval_p false -> true",
        "changed group type group: default_join_policy closed -> open",
    ]


def test_even_the_owner_cannot_edit_an_entry(conn, ids):
    for statement in "update acs.audit_log set actor_id = 1", "truncate acs_private.audit_entries":
        with pytest.raises(psycopg.errors.FeatureNotSupported):
            conn.execute(statement)
