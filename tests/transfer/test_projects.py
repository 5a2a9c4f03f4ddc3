"""The tree of projects, walls, privileges and grants."""

import csv

import pytest

from partygraph.transfer import export_access_review, export_directory, import_directory
from support.directories import SAMPLE

ANN, BOB = "ann@example.org", "bob@example.org"
TREE = {
    "projects": "key,parent,inherit_p,wall\ndoc,plans,,\nsafe,plans,no,\nplans,site,,42\nsite,,,\n",
    "privileges": "privilege,child_privilege\napprove,review\nreview,\n",
    "permissions": "project,group,user,privilege,min_rights\n"
    f"site,eng,,approve,\nsafe,42,,review,moderator\nsafe,,{BOB},approve,\n",
}


def holders(db, privilege):
    return {
        f"{email[:3]} {key}"
        for email, key in db.execute(
            "select email, project_key from acs.authorized_privileges join acs.projects"
            " using (project_id) join acs.parties on party_id = user_id where privilege = %s",
            [privilege],
        )
    }


def test_grants_flow_down_as_far_as_cuts_and_walls_let_them(db, load):
    load(**TREE)
    assert holders(db, "review") == {"bob site", "ann site", "ann plans", "ann doc", "ann safe"}
    assert not load(prune=True, **TREE).changed


def test_an_absent_column_keeps_the_tree_and_an_empty_cell_clears_it(db, load):
    load(**TREE)
    assert not load(**TREE | {"projects": "key\ndoc\nsafe\nplans\nsite\n"}).changed
    load(**TREE | {"projects": "key,parent,wall\ndoc,,\nplans,site,\n"})
    assert holders(db, "approve") == {"ann site", "bob site", "ann plans", "bob plans", "bob safe"}


def test_prune_takes_a_subtree_and_spares_what_is_above_a_project_in_use(db, api, load):
    load(projects="key,parent\na,\nb,a\nc,b\nx,\ny,x\n")
    api.project.new("by hand", parent_id=api.project.id("c"))
    report = load(projects=None, prune=True)
    assert {change.description for change in report.changes} == {"x", "y"}


def test_prune_takes_back_a_grant_and_an_inclusion(db, load):
    load(**TREE)
    fewer = TREE["permissions"].replace("safe,42,,review,moderator\n", "")
    load(prune=True, force=True, permissions=fewer, privileges="privilege\napprove\n")
    assert holders(db, "review") == set() and "ann doc" in holders(db, "approve")


def test_each_fault_of_a_tree_is_named_at_its_line(refused):
    problems = refused(
        projects="key,parent,wall\na,b,\nb,a,\nc,nowhere,\nd,,nobody\n",
        privileges="privilege,child\nx,y\ny,x\n",
        permissions="project,group,privilege\na,eng,fly\n",
    )
    assert [problem[:3] for problem in problems] == [
        ("permissions.csv", 2, "privilege"),
        ("privileges.csv", 3, "privilege"),
        ("projects.csv", 3, "parent"),
        ("projects.csv", 4, "parent"),
        ("projects.csv", 5, "wall"),
    ]


def test_the_review_says_where_access_comes_from_and_when_a_wall_ends_it(db, load, tmp_path):
    load(**TREE, members=SAMPLE["members"].replace("moderator,", "moderator,2098-01-01"))
    export_access_review(db, tmp_path)
    with (tmp_path / "access_review.csv").open(encoding="utf-8-sig") as file:
        rows = [row[5:] for row in csv.reader(file) if row[3] == "doc"]
    assert rows == [
        [
            *("approve", "2098-01-01T00:00:00Z"),
            "member of 42, which is inside eng, to which it is granted, inherited from site",
        ],
        ["maintainer", "2098-01-01T00:00:00Z", "shared with the user, inherited from site"],
    ]


def test_a_real_tree_gives_the_holders_of_a_plain_walk(db, kubernetes_data):
    folder = kubernetes_data.parent / "kubernetes-owners"
    if not folder.is_dir():
        pytest.skip("the data set kubernetes-owners is absent")
    assert import_directory(db, folder).notices == []
    counts = db.execute(
        "select project_key, count(*) filter (where privilege = 'approve')::text,"
        " count(*) filter (where privilege = 'review')::text"
        " from acs.projects left join acs.authorized_privileges using (project_id) group by 1"
    )
    with (folder / "expected" / "holder_counts.csv").open() as file:
        assert sorted(counts) == sorted(map(tuple, list(csv.reader(file))[1:]))
    assert not import_directory(db, folder, prune=True).changed


def test_a_pass_makes_the_round_trip_and_comes_back_no_wider(db, api, conn, load, tmp_path):
    load(**TREE)
    plans, doc, safe = map(api.project.id, ["plans", "doc", "safe"])
    bob, wall = api.user.id(BOB), api.group.id("42")
    api.project.restrict_to(plans, wall, pass_privilege="approve")
    api.project.share(doc, bob, 40, through_wall_p=True)
    api.permission.grant_permission(doc, bob, "approve", through_wall_p=True)
    api.project.share(safe, bob, 40, through_wall_p=True)
    api.project.restrict_to(safe, wall)
    report = export_directory(db, tmp_path / "out")
    assert any("only some of the walls" in notice for notice in report.notices)
    assert not import_directory(db, tmp_path / "out").changed
    import_directory(conn, tmp_path / "out")
    for privilege in "maintainer", "approve":
        assert holders(conn, privilege) == holders(db, privilege)
        assert holders(conn, privilege) & {"bob doc", "bob safe"} == {"bob doc"}
    assert conn.execute("select max(pass_privilege) from acs.projects").fetchone() == ("approve",)


def test_a_pass_privilege_must_be_declared(refused):
    (problem,) = refused(projects="key,wall,pass_privilege\nsite,42,invite\n")
    assert 'no privilege "invite"' in problem.message


def test_caps_come_and_go_with_their_column_and_unknown_names_are_refused(db, load, refused):
    caps = "cap,at_most,unless\nclosed,review,\ngone,[],owner\n"
    capped = TREE | {"caps": caps, "projects": "key,caps\nplans,closed\n"}
    load(**TREE)
    load(**capped)
    assert holders(db, "approve") == {"ann site", "bob site"}
    assert "ann doc" in holders(db, "review")
    assert not load(**capped | {"projects": "key\nplans\n"}).changed
    load(**capped | {"projects": "key,caps\nplans,\n"})
    assert "ann doc" in holders(db, "approve")
    problems = refused(caps="cap,at_most\nx,fly\ny,guest\n", projects="key,caps\na,\nb,clsoed\n")
    assert [problem[:2] for problem in problems] == [("caps.csv", 2), ("projects.csv", 3)]
