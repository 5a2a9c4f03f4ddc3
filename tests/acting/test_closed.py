"""Everything that writes is refused to a user with no rights, unless it is named here as open."""

import json

import psycopg
import pytest
from psycopg import sql
from psycopg.rows import namedtuple_row

from support.databases import unique_name
from support.site import HASH, refusal

OPEN = {
    # They name a user or wait, and change no right.
    "acs.act_as",
    "acs.new_id",
    "acs.set_current_user",
    "acs.spend_nonce",
    "acs.wait_for_write",
    "acs.write_token",
    # What they make has nothing.
    "acs_user.new_invitation",
    "acs_user.new_link",
    # They keep nothing, and tell only what the acting user may know.
    "acs.begin_trial",
    "acs.explain_row",
    "acs.trial_changes",
    "acs.trial_totals",
    # They alter the host's own tables, or log that, and take the role that owns those.
    "acs.log_protection",
    "acs.protect",
    "acs.protect_again",
    "acs.unprotect",
}
HARMLESS = ("42501", "P0002", "28000")
FUNCTIONS = """
select format('%I.%I', s.schema_name, p.proname) as call, s.schema_name || '.' || p.proname as name,
       coalesce(p.proargnames[:p.pronargs - p.pronargdefaults], '{}') as required
from acs_private.schemas s join pg_proc p on p.pronamespace = to_regnamespace(s.schema_name)
where s.schema_name <> 'acs_private' and p.provolatile = 'v' and p.prorettype <> 'trigger'::regtype
order by name
"""
MORE = f"""
select acs_group.new_type('team'), acs_group.add_attribute('team', 'room'),
       acs_group.new_rel_type('intern'), acs_role.new('nurse'), acs_status.new('working', true),
       acs_role.assign({{con}}, 'manager'), acs_user.add_identity({{con}}, 'idp', 'con'),
       acs.trust_issuer('idp'), acs.trust_jwt(), acs_group.join({{Choir}}, {{con}}),
       acs_user.set_password_answer({{con}}, 'Pet?', '{HASH}'),
       acs_user.new_profile_field('phone', 'text', multi_p => true),
       acs_user.add_profile_value({{con}}, 'phone', '1'),
       acs_permission.new_privilege('push'), acs_permission.new_privilege('merge'),
       acs_permission.add_child('developer', 'push'),
       acs_permission.define_cap('frozen', array['guest']),
       acs_permission.grant_permission({{project}}, {{con}}, 'push'),
       acs_project.share({{project}}, {{con}}, 10),
       acs_item.comment({{item}}, {{co}}, 'One'), acs_item.comment({{item}}, {{co}}, 'Two'),
       acs_item.moderate({{item}}, {{co}}, 4);
select acs_user.begin_login('con@example.org');
insert into acs.import_sources (source_name) values ('payroll');
insert into acs.import_records select 'user', {{con}}, '', source_id from acs.import_sources;
create table notes (note_id integer primary key);
"""


@pytest.fixture
def samples(conn, acs, ids, role_name):
    """For each parameter a value with which the application's call changes something."""
    conn.execute(MORE.format(**vars(ids)))

    def value(query):
        return conn.execute(query).fetchone()[0]

    def user(name, *moves):
        user_id = acs.user.new(f"{name}@example.org", name, "Example")
        for move in moves:
            getattr(acs.user, move)(user_id)
        return user_id

    shut, closed, erased = user("shut", "ban"), user("gone", "mark_deleted"), user("x", "erase")
    acs.update_settings(require_approval_p=True, require_verification_p=True)
    waiting = user("waiting")
    stamp = f"select stamp from acs_private.secrets where user_id = {ids.con} and kind = "
    by_name = {
        "access_level": 20,
        "actor_id": ids.system,
        "attribute_name": "room",
        "author_id": ids.con,
        "changes": '{"hobby": "chess"}',
        "child_privilege": "merge",
        "component_id": ids.Team,
        "email": "fresh@example.org",
        "field_name": "phone",
        "group_id": ids.Choir,
        "group_type": "team",
        "inherit_p": False,
        "is_active": True,
        "issuer": "idp",
        "item_id": ids.item,
        "key_column": "note_id",
        "level": "read",
        "login": "con@example.org",
        "object_id_one": ids.Club,
        "object_id_two": ids.Team,
        "older_than": "0",
        "parent_id": acs.project.new("folder"),
        "into_user_id": ids.new,
        "party_id": ids.con,
        "password": HASH,
        "password_answer": HASH,
        "person_id": acs.person.new("Pat", "Example", email="pat@example.org"),
        "privilege": "push",
        "project_id": ids.project,
        "purpose": "reset password",
        "rel_id": value(f"select min(rel_id) from acs.membership_rels where member_id = {ids.con}"),
        "rel_type": "intern",
        "related_item_id": acs.item.new(ids.root, "Another"),
        "required_group_id": ids.Secret,
        "revision_number": 3,
        "rights": 2,
        "role_name": "nurse",
        "rule": json.dumps({"role": "nurse"}),
        "stamp": value(stamp + "'password'"),
        "source_id": value("select source_id from acs.import_sources"),
        "status_name": "working",
        "subject": "con",
        "target": "notes",
        "token": value(f"select token from acs_user.new_token({ids.con}, 'reset password')"),
        "user_id": ids.con,
        "user_state": "banned",
        "valid_from": None,
        "valid_until": "2999-01-01",
    }
    by_function = {
        "acs.adopt_rows": {
            "keys": "{1}",
            "mode": "adopt",
            **dict.fromkeys(["parent_kinds", "parent_keys", "names"]),
        },
        "acs.apply_model": {"model": json.dumps({"privileges": {"fresh": []}})},
        "acs.grant_access": {"role_name": role_name},
        "acs.revoke_access": {"role_name": role_name},
        "acs.set_administrators": {"group_id": ids.Team},
        "acs.trust_issuer": {"issuer": "another"},
        "acs.update_settings": {"require_role_p": True},
        "acs_group.add_attribute": {"attribute_name": "floor"},
        "acs_group.new_rel_type": {"rel_type": "fresh"},
        "acs_group.new_type": {"group_type": "fresh"},
        "acs_group.join": {"group_id": ids.Club},
        "acs_group.remove_component": {"group_id": ids.Dev},
        "acs_group.remove_constraint": {"group_id": ids.Vault},
        "acs_group.remove_rule": {"group_id": ids.Seniors},
        "acs_group.set_rule": {"group_id": ids.Seniors},
        "acs_item.restore": {"revision_number": 4},
        "acs_permission.define": {"includes": "{guest}"},
        "acs_permission.define_cap": {"at_most": "{guest}"},
        "acs_permission.delete_privilege": {"privilege": "merge"},
        "acs_permission.new_privilege": {"privilege": "fresh"},
        "acs_permission.remove_child": {"privilege": "developer", "child_privilege": "push"},
        "acs_project.set_cap": {"cap": "frozen", "on_p": True},
        "acs_project.update": {"project_name": "Fresh"},
        "acs_role.new": {"role_name": "fresh"},
        "acs_role.unassign": {"role_name": "manager"},
        "acs_status.new": {"status_name": "fresh"},
        "acs_status.unassign": {"user_id": ids.away},
        "acs_user.add_identity": {"subject": "fresh"},
        "acs_user.approve": {"user_id": waiting},
        "acs_user.approve_email": {"user_id": waiting},
        "acs_user.ensure": {"subject": "fresh"},
        "acs_user.finish_answer": {"stamp": value(stamp + "'password answer'")},
        "acs_user.forget_erased": {"user_id": erased},
        "acs_user.new_profile_field": {"field_name": "fresh", "field_type": "text"},
        "acs_user.reject": {"user_id": waiting},
        "acs_user.remove_profile_value": {"value": "1"},
        "acs_user.restore": {"user_id": closed},
        "acs_user.unban": {"user_id": shut},
        "composition_rel.delete": {"rel_id": value("select max(rel_id) from acs.composition_rels")},
        "acs_user.verify_email": {
            "token": value(f"select token from acs_user.new_token({waiting}, 'verify email')")
        },
    }

    def statement(function):
        values = {name: by_name.get(name, "fresh") for name in function.required}
        arguments = sql.SQL(", ").join(
            sql.SQL("{} => {}").format(
                sql.Identifier(name), sql.Literal(None if each is None else str(each))
            )
            for name, each in (values | by_function.get(function.name, {})).items()
        )
        return f"select {function.call}({arguments.as_string(conn)})"

    return statement


@pytest.fixture(scope="module")
def role_name(server):
    with psycopg.connect(server.dsn(), autocommit=True) as admin:
        name = unique_name("reports")
        admin.execute(sql.SQL("create role {}").format(sql.Identifier(name)))
    return name


def open_functions(conn, ids, samples, only=None):
    """What is wrong with each function that is not closed as it should be."""
    wrong = {}
    for function in conn.cursor(row_factory=namedtuple_row).execute(FUNCTIONS).fetchall():
        if function.name in OPEN or (only and function.name not in only):
            continue
        statement = samples(function)
        error = refusal(conn, ids.out, statement)
        if error is None or error.sqlstate != "42501":
            wrong[function.name] = f"not refused; does it need a sample? {error}"
        elif (error := refusal(conn, ids.root, statement)) and error.sqlstate == "42501":
            wrong[function.name] = f"refused to an administrator too: {error}"
        elif error is None:
            # A second call meets "already" or "taken", which is not a stranger's to learn.
            again = f"{statement}; select acs.act_as({ids.out}); {statement}"
            if (error := refusal(conn, None, again)) and error.sqlstate not in HARMLESS:
                wrong[function.name] = f"tells a stranger: {error.diag.message_primary}"
    return wrong


def test_every_function_that_writes_is_refused_to_a_user_without_rights(conn, acs, ids, samples):
    acs.group.add_member(ids.Team, ids.root, rights=2)  # The items' rules bind him as anyone.
    wrong = open_functions(conn, ids, samples)
    assert not wrong, "\n".join(f"{name}: {why}" for name, why in wrong.items())


def test_a_new_function_is_closed_and_one_that_skips_the_check_is_noticed(conn, ids, samples):
    for name, first in ("careful", "null"), ("careless", "acs_private.begin_allowed()"):
        conn.execute(f"""create function acs.{name}() returns void language plpgsql as $$ begin
                         perform {first}; update acs.settings set require_role_p = true; end $$""")
    wrong = open_functions(conn, ids, samples, only=("acs.careful", "acs.careless"))
    assert list(wrong) == ["acs.careless"]


def test_every_table_is_closed_or_beyond_the_reach_of_plain_sql(conn, ids, samples):
    tables = conn.execute("""
        select c.oid::regclass::text, c.oid::regclass::text in (table acs_private.unchecked_tables),
               (select string_agg(p.privilege, ', ') from acs_private.privileges p
                where p.object_name = c.oid::regclass::text and p.privilege <> 'select'),
               (select a.attname from pg_attribute a
                where a.attrelid = c.oid and a.attnum > 0 and a.attidentity = '' limit 1)
        from acs_private.schemas s
        join pg_class c on c.relnamespace = to_regnamespace(s.schema_name)
        where c.relkind = 'r'""").fetchall()
    assert len(tables) > 40
    wrong = []
    for table, unchecked_p, privileges, column in tables:
        if unchecked_p:
            wrong += [table] if privileges else []
            continue
        statements = {
            "insert": f"insert into {table} default values",
            "update": f"update {table} set {column} = {column}",
            "delete": f"delete from {table}",
        }
        for verb, statement in statements.items():
            if verb == "insert" or verb in (privileges or ""):
                error = refusal(conn, ids.out, statement)
                if error is None or error.sqlstate != "42501":
                    wrong.append(f"{statement}: {error or 'passed; is the table empty?'}")
    assert wrong == []
