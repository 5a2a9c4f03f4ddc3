"""Every read that the catalogue knows, asked about one small organisation."""

import json

from partygraph import Acs, demo

PUBLIC = """(select oid from pg_namespace
             where obj_description(oid, 'pg_namespace') like 'partygraph:%'
               and nspname <> 'acs_private')"""

FUNCTIONS = f"""
select oid::regproc::text,
       array(select array[name, type::regtype::text]
             from unnest(coalesce(proallargtypes, proargtypes::oid[]), proargnames, proargmodes)
                 as argument (type, name, mode)
             where coalesce(mode, 'i') = 'i' limit pronargs - pronargdefaults)
from pg_proc
where pronamespace in {PUBLIC} and provolatile <> 'v' and prorettype <> 'trigger'::regtype
  and proname <> 'row_scan'  -- A random number.
"""

RELATIONS = f"""
select oid::regclass::text from pg_class where relnamespace in {PUBLIC} and relkind in ('r', 'v')
"""

FRENCH = {"field": "country", "is": "FR"}


def add_documents(conn, org):
    """A protected table of the host's, with a row for each project."""
    conn.execute("create table documents (title text, project_id bigint)")
    conn.cursor().executemany("insert into documents values (%s, %s)", org.projects.items())
    Acs(conn).protect("documents", project_column="project_id")


def titles(conn, user_id):
    with Acs(conn).as_user(user_id):
        return [title for (title,) in conn.execute("select title from documents order by 1")]


def populate(conn):
    """The sample organisation and a little more, and arguments that find something in it."""
    acs = Acs(conn)
    org = demo.populate(acs)
    ann, api = org.users["ann"], org.projects["api"]
    for user in ann, org.users["bob"]:
        acs.user.update_profile(user, {"country": "FR", "latitude": 48, "longitude": 2})
    acs.user.update(ann, screen_name="ann", external_id="ann")
    acs.user.set_password(ann, "a long fictional password")
    acs.group.new_rule_group("French", FRENCH)
    acs.group.add_constraint(org.groups["frontend"], acs.group.enable_all_users())
    budget = demo.add_folders(acs, org)
    acs.project.restrict_to(acs.project.path(budget)[0].project_id, org.groups["engineering"])
    acs.permission.grant_permission(api, org.groups["backend"], "export", min_rights=2)
    add_documents(conn, org)
    item = acs.item.new(ann, "Check the replica")
    acs.item.show_to(item, ann, org.users["bob"])
    return org, {
        "group_id": org.groups["engineering"],
        "component_id": org.groups["backend"],
        "group_key": "backend",
        "group_type": "group",
        "object_type": "group",
        "project_id": api,
        "project_ids": [api],
        "project_key": "api",
        "level_name": "guest",
        "privilege": "export",
        "value": str(api),
        "item_id": item,
        "item_ids": [item],
        "email": "ann@example.org",
        "role_name": "on call",
        "status_name": "working",
        "rule": json.dumps(FRENCH),
        "token": acs.user.new_token(ann, "reset password").token,
        "purpose": "reset password",
        "column_name": "project_id",
        "holds": "owner",
        "latitude": 48,
        "longitude": 2,
        # For one function alone.
        "acs.protection_plan": {"rule": None},
        # By type, for the other parameters.
        "bigint": ann,
        "bigint[]": [ann],
        "double precision": 10,
        "regclass": "documents",
        "text": "ann",
    }


def every_read(conn, arguments):
    """The sorted rows of each public table, view and function that changes nothing, by name.

    Cursors and the like are left out, since they may differ from server to server.
    """
    sources = {name: (name, []) for (name,) in conn.execute(RELATIONS)}
    for name, required in conn.execute(FUNCTIONS).fetchall():
        given = arguments | arguments.get(name, {})
        sources[name] = (
            f"{name}({', '.join(f'%s::{type_}' for _, type_ in required)})",
            [given.get(parameter, given.get(type_)) for parameter, type_ in required],
        )
    answers = {}
    for name, (source, values) in sources.items():
        with Acs(conn).as_user(arguments["bigint"]):
            rows = conn.execute(
                "select (to_jsonb(r) - 'cursor' - 'copy_p')::text"
                f" from (select * from {source}) r order by 1",
                values,
            )
            answers[name] = [row for (row,) in rows]
    assert answers.pop("acs.audit_cursor")
    return answers
