"""Export, the round trip, and the access review."""

import csv
from datetime import UTC, datetime

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from partygraph import InvalidValue, demo
from partygraph.transfer import export_access_review, export_directory, import_directory
from partygraph.transfer.text import guard, tidy, unguard
from support.directories import answers

AWKWARD = ["=1+1", "+1", "-1", "@x", "'=1", "'t Hooft", "a;=1", 'a,"b"\r\nc', "1E+11", "u\u0308"]
LATER = datetime(2099, 1, 1, 12, 30, 0, 123456, UTC)


def rows(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def contents(folder):
    return {file.name: file.read_bytes() for file in folder.iterdir()}


def populate(db, api):
    """Something of everything that the files carry."""
    api.group.new_type("club", member_types=["person"])
    api.group.new_type("chess club", supertype="club", default_join_policy="open")
    api.group.add_attribute("club", "seats", data_type="integer")
    api.group.new_rel_type("honorary")
    db.execute(
        "insert into acs.profile_fields (field_name, field_type, multi_p) values"
        " ('email', 'text', true), ('=debt', 'number', false), ('born', 'date', false),"
        " ('photo', 'binary', false), ('bio', 'text', false), ('keen', 'boolean', false)"
    )
    api.role.new("chair"), api.role.new("unheld")
    api.status.new("away", False), api.status.new("unused", True)
    staff = api.group.new("Staff", group_key="staff")
    club = api.group.new("Chess", group_key="chess", object_type="chess club")
    api.group.update(club, attributes={"seats": 2})
    db.execute("update acs.groups set govern_p = true where group_key = 'staff'")
    users = []
    for n, text in enumerate(AWKWARD):
        users.append(api.user.new(f"={n}@example.org", text, text, screen_name=text))
        group = api.group.new(text, group_key=text)
        api.composition.new(staff, group)
        api.membership.new(group, users[-1], rights=1 + n % 2, valid_until=LATER)
        api.project.share(api.project.new(text, kind=text), group, 30)
    profile = {
        "email": AWKWARD,
        "=debt": -1.5,
        "born": "1990-04-03",
        "photo": "+/8=",
        "keen": False,
    }
    api.user.update_profile(users[0], profile | {"bio": "a\nb", "latitude": -1.25, "longitude": 0})
    api.user.ban(users[1])
    api.status.assign(users[2], "away", valid_until=LATER)
    api.role.assign(users[3], "chair")
    api.group.new_rule_group("Chairs", {"role": "chair"}, group_key="chairs")
    api.project.share(
        api.project.new("wiki", project_name="Wiki"), api.group.enable_all_users(), 10
    )
    api.project.share(api.project.id("wiki"), users[4], 50, valid_from=LATER)
    api.membership.new(staff, club)
    api.membership.new(staff, api.person.new("No", "Account"))
    api.membership.new(staff, users[5], member_state="banned")
    api.membership.new(club, users[6], rel_type="honorary")
    api.membership.new(club, users[7])
    api.group.add_constraint(club, staff)
    api.group.remove_member(api.group.id(AWKWARD[7]), users[7])
    guest, robot = api.user.ensure("=idp", "-1", last_name="Guest"), api.user.new_service("Robot")
    api.user.add_identity(users[0], "=idp", "2")
    api.membership.new(staff, guest)
    page = api.project.new("page", kind="page", parent_id=api.project.id("wiki"))
    vault = api.project.new("vault", kind="page", parent_id=page, inherit_p=False)
    api.project.restrict_to(page, staff)
    api.permission.new_privilege("=export"), api.permission.new_privilege("unheld")
    api.permission.add_child("guest", "=export")
    api.permission.grant_permission(vault, staff, "=export", valid_until=LATER)
    api.permission.grant_permission(vault, api.group.id("+1"), "owner", min_rights=2)
    api.permission.grant_permission(api.project.id("wiki"), robot, "reporter")
    api.permission.define_cap("=draft", [], unless="developer", set_privilege="=export")
    api.permission.define_cap("archived", ["guest", "unheld"])
    for project, cap in (page, "=draft"), (page, "archived"), (api.project.id("wiki"), "archived"):
        api.project.set_cap(project, cap, True)
    api.set_administrators(staff)


def test_a_round_trip_gives_the_same_answers(db, api, conn, tmp_path):
    populate(db, api)
    report = export_directory(db, tmp_path / "out")
    assert any("suspends" in notice for notice in report.notices)
    assert any("administrators is left out" in n and '"staff"' in n for n in report.notices)
    assert import_directory(conn, tmp_path / "out").notices == []
    assert answers(conn) == answers(db)
    assert not import_directory(conn, tmp_path / "out", prune=True).changed
    for file in (tmp_path / "out").iterdir():
        cells = {cell for row in rows(file) for pair in row.items() for cell in pair}
        assert {cell for cell in cells if cell.startswith(tuple("=+-@"))} <= {"-1.5", "-1.25"}


def test_the_demo_makes_the_round_trip(db, api, conn, tmp_path):
    demo.populate(api)
    export_directory(db, tmp_path / "one")
    import_directory(conn, tmp_path / "one")
    export_directory(conn, tmp_path / "two")
    assert answers(conn) == answers(db)
    assert contents(tmp_path / "two") == contents(tmp_path / "one")


@settings(derandomize=True, max_examples=300, deadline=None)
@given(st.text("'\"=-@;\t\r\n\\ a1E+u\u0308\u00a0\uff1d", min_size=1, max_size=6))
def test_any_text_comes_back_and_none_starts_a_formula(text):
    cell = guard(text)
    assert unguard(tidy(cell)) == text
    assert not any(part.strip().startswith(tuple("=+-@\uff1d")) for part in cell.split(";"))


def test_an_export_replaces_an_earlier_one_only_if_forced_and_then_wholly(db, load, tmp_path):
    load()
    (tmp_path / "roles.csv").write_text("user,role\nann@example.org,stale\n")
    with pytest.raises(InvalidValue, match=r"roles\.csv already"):
        export_directory(db, tmp_path)
    report = export_directory(db, tmp_path, force=True)
    assert {file.name for file in tmp_path.iterdir()} == {"in", *report.rows}
    assert "roles.csv" not in report.rows


def test_the_access_review_agrees_with_the_checks_and_gives_reasons(db, api, load, tmp_path):
    load(roles="user,role\ncy@example.org,host\n")
    export_access_review(db, tmp_path)
    assert [
        (row["email"][:3], row["key"], row["access"], row["valid_until"][:4], row["why"])
        for row in rows(tmp_path / "access_review.csv")
        if row["key"] != "eng"
    ] == [
        ("ann", "42", "moderator", "", "moderator of 42"),
        ("ann", "company", "contributor", "", "member of 42, which is inside company"),
        ("ann", "site", "maintainer", "", "shared with the user"),
        ("bob", "company", "contributor", "2099", "member of eng, which is inside company"),
        (
            *("bob", "site", "reporter", "2099"),
            "member of eng, which is inside company, with which it is shared",
        ),
        ("cy@", "host", "holder", "", "assigned to the user"),
    ]
    populate(db, api)
    export_access_review(db, tmp_path, force=True)
    assert sorted(
        (unguard(row["email"]) or row["name"], unguard(row["key"]))
        for row in rows(tmp_path / "access_review.csv")
        if unguard(row["kind"]).startswith("project") and row["access"] != "'=export"
    ) == sorted((row[0], row[2]) for row in answers(db)["projects"])
