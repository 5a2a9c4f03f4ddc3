"""A policy has several ways to a user's rows. Each must give what permission_p does."""

import random
from datetime import timedelta

import pytest

PROJECTS = 1300  # More than a policy lists after its first few rows.
PLANS = [
    "reset all",
    "set enable_seqscan = off; set enable_indexscan = off; set jit = off",
    "set enable_bitmapscan = off; set plan_cache_mode = force_generic_plan",
]
QUERIES = [
    "select id from {} order by id",
    "select id from {} order by id desc limit 20",
    "select id from {} where id in (3, 700, 1400) order by id",
    "select a.id from {0} a join {0} b on b.id = a.id + 1 order by 1",
    "select id from {0} a where id < 40 and exists "
    "(select from {0} b where b.id = 2 * a.id offset 0) order by id",
]
# Dan, the one author, is in no group.
WALLED = """with recursive w (id) as (
    select project_id from acs.projects where wall_group_id is not null
    union select project_id from acs.projects, w where parent_id = w.id) table w"""
UPDATE = "with u as (update {} set id = id returning id) select id from u order by id"


@pytest.fixture
def forest(conn, acs, co):
    """One tree with cuts and walls. Ann has its root, and others a branch here and there."""
    rng = random.Random(1)
    first = 10_000
    conn.execute("select setval('acs.id_seq', %s)", [first + PROJECTS])
    ids = range(first, first + PROJECTS)
    columns = "project_id, project_key, parent_id, inherit_p, wall_group_id"
    with conn.cursor().copy(f"copy acs.projects ({columns}) from stdin") as copy:
        for n, project in enumerate(ids):
            parent = first + (n - 1) // 6 if n else None
            wall = rng.choice([co.sales, co.engineering]) if n > 6 and n % 29 == 0 else None
            copy.write_row([project, project, parent, n < 7 or n % 31 != 0, wall])
    acs.permission.new_privilege("edit")
    acs.permission.add_child("developer", "edit")
    acs.project.share(first, co.ann, 30)
    for project in rng.sample(ids[7:200], 40):
        party = rng.choice([co.bob, co.frontend, co.sales])
        privilege = rng.choice(["guest", "developer", "edit"])
        acs.permission.grant_permission(project, party, privilege)
    now = co.value("select now()")
    hour = timedelta(hours=1)
    co.join(co.backend, co.cat, rights=2)
    acs.group.add_member(co.backend, co.bob)
    acs.group.add_member(co.sales, co.bob, valid_from=now + hour)
    acs.permission.grant_permission(ids[1], co.backend, "developer", min_rights=2)
    acs.permission.grant_permission(ids[2], co.bob, "owner", valid_from=now + hour)
    acs.project.share(ids[3], co.bob, 50, valid_from=now - 2 * hour, valid_until=now - hour)
    return [rng.choice([*ids, None, -1]) for _ in range(1500)]


@pytest.mark.parametrize(
    ("type_name", "options"),
    [
        ("bigint", {"project_column": "place"}),
        ("text", {"key_column": "place", "owner_column": "author"}),
        ("int", {"key_column": "place"}),
    ],
    ids=["by id", "by key or owner", "by integer key"],
)
def test_every_plan_gives_each_user_the_same_rows(conn, acs, co, forest, type_name, options):
    conn.execute(
        f"""create table docs (id int primary key, place {type_name}, author bigint);
            create index on docs (place); create index on docs (author)"""
    )
    with conn.cursor().copy("copy docs from stdin") as copy:
        for n, project in enumerate(forest):
            copy.write_row([n, project, co.dan if n % 97 == 0 else None])
    conn.execute("create table plain as table docs; analyze docs")
    acs.protect("docs", write_privilege="edit", **options)

    counts = []
    for user in (co.ann, co.bob, co.cat, co.dan, None):
        conn.execute(
            f"""drop table if exists hers;
                create table hers as
                select id, own_p or acs_permission.permission_p(p, u, 'edit') as edit_p
                from plain, cast(place as bigint) p, cast({user or "null"} as bigint) u,
                     coalesce({"owner_column" in options} and author = u
                              and coalesce(p, 0) not in ({WALLED}), false) own_p
                where own_p or acs_permission.permission_p(p, u, 'guest');
                create index on hers (id)"""
        )
        expected = [conn.execute(query.format("hers")).fetchall() for query in QUERIES]
        expected.append(conn.execute("select id from hers where edit_p order by id").fetchall())
        counts.append(len(expected[0]))
        for plan in PLANS:
            conn.execute(plan)
            with acs.as_user(user):
                found = [conn.execute(q.format("docs")).fetchall() for q in [*QUERIES, UPDATE]]
            assert found == expected, (user, plan)
    assert 1500 > counts[0] > 1000 > counts[1] > 20 and counts[-1] == 0


def test_a_cursor_keeps_its_answers_while_other_queries_come_between(conn, acs, co, forest):
    conn.execute("create table docs (id int, place bigint)")
    conn.execute("insert into docs select n, p from unnest(%s) with ordinality u (p, n)", [forest])
    acs.protect("docs", project_column="place")
    with acs.as_user(co.bob), conn.cursor("slowly") as cursor:
        expected, found = conn.execute("select id from docs").fetchall(), []
        cursor.execute("select id from docs")
        while rows := cursor.fetchmany(3):
            found += rows
            conn.execute("select from docs limit %s", [len(found) % 7])
    assert found == expected != []


def test_documents_listed_by_their_folders_are_those_that_a_check_allows(conn, acs, co, forest):
    rng = random.Random(2)
    conn.execute("create table docs (id int primary key, place int); create index on docs (place)")
    places = [place if place != -1 else None for place in forest]
    conn.execute("insert into docs select n, p from unnest(%s) with ordinality u (p, n)", [places])
    conn.execute("analyze docs")
    acs.protect_as_projects("docs", "id", "doc", parent_column="place", parent_kind="project")

    def some(count):
        return [acs.project.id(str(n), kind="doc") for n in rng.sample(range(1, 1501), count)]

    def set_apart():
        for project in some(30):
            acs.project.set_inherit(project, False)
        for project in some(30):
            acs.project.restrict_to(project, co.sales)
        for project in some(150):
            acs.project.share(project, rng.choice([co.dan, co.bob, co.engineering]), 30)

    def move_without_the_rows():
        conn.execute(
            "update acs.projects set parent_id = 10001 where project_id = any (%s)", [some(99)]
        )

    for change in (lambda: None, set_apart, move_without_the_rows):
        change()
        for user in (co.ann, co.bob, co.dan):
            conn.execute(
                f"""drop table if exists hers;
                    create table hers as
                    select project_key::int as id
                    from acs.projects, acs_permission.privileges_of(project_id, {user}) held
                    where kind = 'doc' and 'guest' = any (held);
                    create index on hers (id)"""
            )
            expected = [conn.execute(query.format("hers")).fetchall() for query in QUERIES]
            for plan in PLANS[1:]:
                conn.execute("reset all; " + plan)
                with acs.as_user(user):
                    found = [conn.execute(query.format("docs")).fetchall() for query in QUERIES]
                assert found == expected, (change, user, plan)
    assert 0 < len(expected[0]) < 150
