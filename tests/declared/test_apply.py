"""acs.apply_model makes the database what a model says, and acs.model says it back."""

import json
import tomllib

import psycopg
import pytest

from partygraph import Acs


@pytest.fixture
def model(text):
    return tomllib.loads(text)


def done(changes):
    return [f"{each.change} {each.name}" for each in changes]


def remarks_seen(acs, user):
    with acs.as_user(user):
        return acs.connection.execute("select from remarks").rowcount


def test_calls_are_put_in_order_and_access_follows(acs, model):
    assert done(acs.apply_model(model)) == [
        f"added {name}"
        for name in ["critic", "developer", "note.remark", "notes", "remarks", "spaces"]
    ]
    ann, bob = (acs.user.new(f"{name}@example.org", name, "Example") for name in ["ann", "bob"])
    acs.permission.grant_permission(acs.project.id("1", kind="space"), ann, "critic")
    assert (remarks_seen(acs, ann), remarks_seen(acs, bob)) == (1, 0)


def test_the_second_time_nothing_is_written_or_locked(acs, conn, model):
    acs.apply_model(model)
    with conn.transaction():
        assert acs.apply_model(model) == []
        assert conn.execute("select pg_current_xact_id_if_assigned()").fetchone() == (None,)
        locks = """select relation::regclass::text, mode from pg_locks
                   where pid = pg_backend_pid() and relation is not null
                     and mode <> 'AccessShareLock'"""
        assert conn.execute(locks).fetchall() == []


@pytest.mark.parametrize(
    "damage",
    [
        "alter table notes disable row level security",
        "drop policy partygraph_select on notes",
        "drop trigger partygraph_update on notes",
        "alter table notes disable trigger partygraph_new",
        "alter policy partygraph_select on notes using (true)",
    ],
)
def test_what_was_dropped_is_put_back(acs, conn, model, damage):
    acs.apply_model(model)
    conn.execute(damage)
    [change] = acs.apply_model(model)
    assert (change.change, change.name, bool(change.gaps)) == ("restored", "notes", True)
    assert conn.execute("table acs.protection_gaps").fetchall() == []


def test_a_policy_that_was_made_stricter_is_not_discarded_unasked(acs, conn, model, apply, text):
    acs.apply_model(model)
    conn.execute("alter policy partygraph_delete on notes using (title = 'Old')")
    with pytest.raises(psycopg.errors.ObjectNotInPrerequisiteState, match="partygraph_delete"):
        acs.apply_model(model)
    assert apply(text, "--check").code == 1
    assert done(acs.apply_model(model, prune=True)) == ["restored notes"]


def test_what_the_model_lacks_goes_only_when_pruned(acs, conn, model):
    acs.apply_model(model)
    warnings = []
    conn.add_notice_handler(lambda notice: warnings.append(notice.message_primary))
    del model["privileges"], model["tables"]["remarks"]
    assert acs.apply_model(model) == []
    assert [warning.split()[0] for warning in warnings] == [
        "tables.remarks.protect",
        "privileges.critic",
        "privileges.developer",
        "privileges.note.remark",
    ]
    assert remarks_seen(acs, None) == 0
    assert done(acs.apply_model(model, prune=True)) == [
        f"removed {name}" for name in ["critic", "developer", "note.remark", "remarks"]
    ]


def test_a_list_is_all_that_a_privilege_includes_and_can_be_turned_round(acs):
    acs.apply_model({"privileges": {"a": ["b"], "b": []}})
    changes = acs.apply_model({"privileges": {"a": [], "b": ["a"]}})
    assert [(each.name, each.before, each.after) for each in changes] == [
        ("a", ["b"], []),
        ("b", [], ["a"]),
    ]


def test_a_late_mistake_undoes_everything(acs, conn, model):
    model["tables"]["remarks"]["protect"]["key_column"] = "nothing"
    with pytest.raises(psycopg.Error, match=r"^tables\.remarks\.protect: .*nothing"):
        acs.apply_model(model)
    assert conn.execute("table acs.model").fetchall() == []


def test_the_callers_rights_decide(role, model):
    with pytest.raises(psycopg.errors.InsufficientPrivilege, match=r"tables\.spaces"):
        role("write").execute("select acs.apply_model(%s)", [json.dumps(model)])


def test_a_role_applies_a_model_of_its_own_tables_beside_those_of_others(conn, role):
    app = role("write")
    conn.execute(
        f"""create schema theirs; create table theirs.t (who bigint);
            select acs.protect('theirs.t', owner_column => 'who');
            create schema mine; grant all on schema mine to {app.info.user}"""
    )
    app.execute("create table mine.t (who bigint)")
    model = {"privileges": {"a": []}, "tables": {"mine.t": {"protect": {"owner_column": "who"}}}}
    assert done(Acs(app).apply_model(model)) == ["added a", "added mine.t"]
    assert Acs(app).apply_model(model) == []


CALLS = [
    "group_column => 'team'",
    "group_column => '{team,other_team}', read_rights => 2, strict_writes => false",
    "group_column => 'team', item_column => 'item'",
    "group_column => 'team', item_column => 'item', delete_rights => 2",
    "group_column => 'team', item_column => 'item', write_rights => 1",
    "project_column => 'project', read_level => 20, delete_level => 50, read_by_key => true",
    "owner_column => 'login', owner_issuer => 'app', key_column => 'note_id', kind => 'note'",
    "owner_column => 'author', project_column => 'project', key_column => 'note_id'",
]


@pytest.mark.parametrize("arguments", CALLS)
def test_what_is_printed_stands_for_the_call(conn, cli, apply, text, arguments):
    conn.execute(f"select acs.protect('remarks', {arguments})")
    rules = conn.execute("select rule from acs.protected_tables").fetchall()
    printed = cli("model").out
    assert apply(printed, "--check") == (0, "Nothing to change.\n", "")
    conn.execute("select acs.unprotect('remarks')")
    assert apply(printed).code == 0
    assert conn.execute("select rule from acs.protected_tables").fetchall() == rules


def test_odd_names_and_partitions(acs, conn, cli, apply):
    conn.execute(
        """create schema "My app";
           create table "My app"."Log's" ("Who %s" bigint, day int) partition by list (day);
           create table first partition of "My app"."Log's" for values in (1)"""
    )
    model = {"tables": {"My app.Log's": {"protect": {"owner_column": "Who %s"}}}}
    assert done(acs.apply_model(model)) == ["added My app.Log's"]
    assert tomllib.loads(cli("model").out) == model
    conn.execute("""create table second partition of "My app"."Log's" for values in (2)""")
    assert done(acs.apply_model(model)) == ["restored My app.Log's"]


def test_caps_several_parents_and_later_arguments_are_printed_back(acs, conn, cli, model):
    conn.execute("alter table notes add parent_id int references notes, add gone_p boolean")
    model["caps"] = {
        "trashed": {"at_most": [], "unless": "owner"},
        "frozen": {"at_most": ["note.remark", "guest"], "set_privilege": "maintainer"},
    }
    model["tables"]["remarks"]["protect"]["insert_privilege"] = "critic"
    notes = model["tables"]["notes"]["protect_as_projects"]
    notes["parent_column"], notes["parent_kind"] = ["parent_id", "space_id"], ["note", "space"]
    notes["cap_columns"], notes["creator_privilege"] = {"gone_p": "trashed"}, "developer"
    acs.apply_model(model)
    acs.permission.define(acs.project.id("1", kind="space"), "cook", ["critic"])
    printed = tomllib.loads(cli("model").out)
    assert printed["privileges"] == model["privileges"]
    assert printed["caps"]["trashed"] == model["caps"]["trashed"]
    assert printed["tables"]["notes"]["protect_as_projects"].items() >= notes.items()
    assert acs.apply_model(printed, prune=True) == acs.apply_model(model, prune=True) == []
    model["caps"] = {"trashed": {"at_most": ["guest"]}}
    assert done(acs.apply_model(model, prune=True)) == ["removed frozen", "changed trashed"]


FOLLOWED = """
[tables.cooks.follow_users]
key_column = "login"
issuer = "app"

[[tables.cooks.follow_grants]]
key_column = "space_id"
kind = "space"
user_column = "login"
issuer = "app"
privilege_column = "rank"
roles = { chef = "owner", taster = false }
through_wall_p = false

[[tables.cooks.follow_grants]]
key_column = "note_id"
kind = "note"
user_column = "login"
issuer = "app"
privilege = "critic"
where_column = "rank"
where_values = ["taster", "chef"]
"""


@pytest.fixture
def followed(conn, acs, text):
    conn.execute(
        """create table cooks (login text primary key, space_id int, note_id int, rank text);
           insert into cooks values ('ann', 1, null, 'chef'), ('bob', 1, 1, 'taster')"""
    )
    model = tomllib.loads(text + FOLLOWED)
    acs.apply_model(model)
    return model


def test_followed_tables_are_printed_back_and_left_alone(acs, conn, cli, apply, followed):
    assert apply(cli("model").out, "--check") == (0, "Nothing to change.\n", "")
    with conn.transaction():
        assert acs.apply_model(followed) == []
        assert conn.execute("select pg_current_xact_id_if_assigned()").fetchone() == (None,)


def test_following_is_put_back_and_catches_up(acs, conn, followed):
    bob = acs.user.id_by_identity("app", "bob")
    conn.execute("alter table cooks disable trigger user; update cooks set note_id = null")
    assert remarks_seen(acs, bob) == 1
    assert done(acs.apply_model(followed)) == ["restored cooks"] * 3
    assert remarks_seen(acs, bob) == 0


def test_one_way_of_a_table_can_be_pruned(acs, followed):
    ann, bob = (acs.user.id_by_identity("app", name) for name in ["ann", "bob"])
    followed["tables"]["cooks"]["follow_grants"].pop()
    assert acs.apply_model(followed) == []
    assert (remarks_seen(acs, ann), remarks_seen(acs, bob)) == (1, 1)
    assert done(acs.apply_model(followed, prune=True)) == ["removed cooks"]
    assert (remarks_seen(acs, ann), remarks_seen(acs, bob)) == (1, 0)


def test_a_call_that_would_replace_another_is_refused(acs, followed):
    grants = followed["tables"]["cooks"]["follow_grants"]
    grants.append(grants[1] | {"privilege": "guest"})
    with pytest.raises(psycopg.Error, match=r"^tables\.cooks\.follow_grants\.2: another call"):
        acs.apply_model(followed)
