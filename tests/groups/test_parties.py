import unicodedata

import psycopg
import pytest

import partygraph
from model.organisation import year
from partygraph.server import OWNER
from support.databases import load_schema, unique_name
from support.organisations import build

SAME_ADDRESSES = [
    ("Ann@X.example.org", "ann@x.example.org"),
    ("bob@example.org", "  bob@example.org\t"),
    ("Ärger@example.org", unicodedata.normalize("NFD", "ärger@example.org")),
    ("ΣΟΦΟΣ@example.org", "σοφος@example.org"),
]


def assert_addresses_are_folded(acs):
    for given, again in SAME_ADDRESSES:
        user = acs.user.new(given, "First", "Comer")
        with pytest.raises(partygraph.Duplicate, match="is taken"):
            acs.user.new(again, "Second", "Comer")
        with pytest.raises(psycopg.errors.UniqueViolation):
            acs.connection.execute("insert into acs.parties (email) values (%s)", [again])
        assert acs.user.id(again) == user
        assert acs.fold(given) == acs.fold(again)
    stored = acs.connection.execute("select email from acs.parties where not group_p order by 1")
    assert {row[0] for row in stored} == {given for given, _ in SAME_ADDRESSES}


def test_an_address_in_another_spelling_is_a_clean_conflict(acs):
    assert_addresses_are_folded(acs)


def test_so_it_is_in_a_database_with_the_c_locale(server):
    name = unique_name("c_locale")
    with psycopg.connect(server.dsn(), autocommit=True) as admin:
        admin.execute(
            f"create database {name} owner {OWNER} template template0 encoding utf8 locale 'C'"
        )
    load_schema(server.dsn(name, OWNER))
    with psycopg.connect(server.dsn(name, OWNER), autocommit=True) as conn:
        assert conn.execute("select lower('Ä')").fetchone() == ("Ä",)
        assert_addresses_are_folded(partygraph.Acs(conn))


def test_a_person_is_created_changed_and_deleted(acs, conn):
    ids = build(acs, "Club admin")
    ann = acs.person.new(
        "Ann Marie",
        "Example",
        email="ann@example.org",
        url="https://example.org/ann",
        object_type="guest",
        creation_date=year(2020),
        creation_user=ids.admin,
        creation_ip="192.0.2.7",
    )
    acs.group.add_member(ids.Club, ann)
    assert acs.person.name(ann) == acs.party_name(ann) == "Ann Marie Example"
    assert acs.person.name(ids.Club) is acs.group.name(ann) is None

    acs.person.update(ann, first_names="", url="")
    assert acs.person.name(ann) == "Example"
    query = "select email, url, object_type, creation_date, creation_user, host(creation_ip)"
    row = conn.execute(f"{query} from acs.parties where party_id = %s", [ann]).fetchone()
    assert row == ("ann@example.org", None, "guest", year(2020), ids.admin, "192.0.2.7")
    with pytest.raises(partygraph.Duplicate):
        acs.person.update(ann, email="ADMIN@example.org")

    acs.person.delete(ann)
    assert (acs.party_name(ann), acs.group.members(ids.Club)) == (None, [])


def test_group_names_may_repeat_and_keys_may_not(acs):
    first, second = acs.group.new("Staff", group_key="staff"), acs.group.new("Staff")
    with pytest.raises(partygraph.Duplicate, match="'staff' is taken"):
        acs.group.new("Other", group_key="staff")
    with pytest.raises(partygraph.Duplicate, match="'staff' is taken"):
        acs.group.update(second, group_key="staff")
    assert (acs.group.id("staff"), acs.group.id("Staff")) == (first, None)

    acs.group.update(first, group_name="Old staff", group_key="")
    acs.group.update(second, group_key="staff")
    assert (acs.group.name(first), acs.group.name(second)) == ("Old staff", "Staff")
    assert acs.group.id("staff") == second


def test_a_form_submitted_twice_creates_one_row(acs):
    ids = build(acs, "A B C ann bob")
    for new, key, args, other_args in [
        (acs.person.new, "person_id", ("Cy", "Example"), ("Di", "Example")),
        (acs.group.new, "group_id", ("Staff",), ("Board",)),
        (acs.membership.new, "rel_id", (ids.A, ids.ann), (ids.A, ids.bob)),
        (acs.composition.new, "rel_id", (ids.A, ids.B), (ids.A, ids.C)),
    ]:
        drawn = acs.new_id()
        assert new(*args, **{key: drawn}) == new(*args, **{key: drawn}) == drawn
        with pytest.raises(partygraph.Duplicate, match="something else"):
            new(*other_args, **{key: drawn})


def test_an_id_is_never_used_again_nor_before_it_is_drawn(acs):
    ids = build(acs, "Gone A:ann")
    acs.group.delete(ids.Gone)
    for used in ids.Gone, ids.ann, acs.group.add_member(ids.A, ids.ann):
        with pytest.raises(partygraph.Duplicate):
            acs.group.new("Heir", group_id=used)
    for undrawn in 0, -1, acs.new_id() + 1000:
        with pytest.raises(partygraph.InvalidValue, match="not been drawn"):
            acs.group.new("Early", group_id=undrawn)


def test_a_name_has_one_to_a_thousand_characters(acs):
    for create in (
        acs.group.new,
        lambda text: acs.group.new("Name", group_key=text),
        lambda text: acs.person.new("First", text),
    ):
        assert create("é" * 1000)
        with pytest.raises(partygraph.LimitExceeded, match="1001 characters"):
            create("é" * 1001)
        with pytest.raises(partygraph.InvalidValue, match="is empty"):
            create(" \t")


def test_bad_values_are_refused_by_name(acs):
    for call, cause in [
        (lambda: acs.group.new(None), "group name is null"),
        (lambda: acs.person.new("Ann", None), "last name is null"),
        (lambda: acs.group.new("A", join_policy="ajar"), "'ajar' is not a valid join policy"),
        (lambda: acs.group.new("A", email="nobody"), "'nobody' is not an e-mail address"),
        (lambda: acs.group.new("A", email="a b@example.org"), "not an e-mail address"),
        (lambda: acs.group.new("A", creation_ip="here"), "inet"),
    ]:
        with pytest.raises(partygraph.InvalidValue, match=cause):
            call()


def test_a_check_on_a_null_or_unknown_id_answers_no(acs):
    ids = build(acs, "A>B B:ann")
    group = acs.group
    for bad in None, 10**15:
        for ends in (bad, ids.ann), (ids.A, bad), (bad, bad):
            assert group.member_p(*ends) is group.component_p(*ends) is False
            assert group.can_add_member_p(*ends) is group.can_add_component_p(*ends) is False
            assert "does not exist" in group.why_not_member(*ends)
            assert "does not exist" in group.why_not_component(*ends)
            assert group.rights(*ends) == 0
        for listing in group.members, group.components, group.containers, group.groups_of:
            assert listing(bad) == []
        assert group.name(bad) is acs.person.name(bad) is acs.party_name(bad) is None
    assert group.id(None) is group.id("nothing") is None


def test_a_change_that_names_a_null_or_unknown_id_is_an_error(acs):
    ids = build(acs, "A>B ann")
    group, rel = acs.group, acs.membership
    by_one_id = [
        *[group.update, group.delete, acs.person.update, acs.person.delete, acs.composition.delete],
        *[rel.approve, rel.unapprove, rel.ban, rel.reject, rel.deleted, rel.delete],
        lambda bad: rel.set_rights(bad, 2),
        lambda bad: rel.set_period(bad, None, None),
    ]
    by_two_ends = [
        *[group.add_member, group.remove_member, group.add_component, group.remove_component],
        *[group.add_constraint, group.remove_constraint, rel.new, acs.composition.new],
    ]
    for bad, kind in (None, partygraph.InvalidValue), (10**15, partygraph.NotFound):
        calls = [(change, [bad]) for change in by_one_id]
        calls += [(change, ends) for change in by_two_ends for ends in ([bad, ids.B], [ids.A, bad])]
        for change, args in calls:
            with pytest.raises(kind, match=f"{bad} does not exist" if bad else "is null"):
                change(*args)


def test_a_party_of_the_wrong_kind_is_not_found_and_not_changed(acs, conn):
    ids = build(acs, "A ann")
    before = conn.execute("select * from acs.parties order by 1").fetchall()
    for change in (
        lambda: acs.group.delete(ids.ann),
        lambda: acs.person.delete(ids.A),
        lambda: acs.group.update(ids.ann, email="new@example.org"),
        lambda: acs.person.update(ids.A, email="new@example.org"),
        lambda: acs.group.add_member(ids.ann, ids.A),
        lambda: acs.group.add_component(ids.A, ids.ann),
        lambda: acs.group.new("Team", parent_id=ids.ann),
        lambda: acs.group.new("Team", object_type="no such type"),
    ):
        with pytest.raises(partygraph.NotFound):
            change()
    assert conn.execute("select * from acs.parties order by 1").fetchall() == before


def test_an_address_that_a_mailer_would_read_as_another_is_refused(acs):
    for email in [
        "<b@spam.example>",
        "a@spam.example,",
        "a@spam.example(x)",
        "a@evil.example,boss@corp.example",
        "a@evil.example@corp.example",
    ]:
        with pytest.raises(partygraph.InvalidValue, match="not an e-mail address"):
            acs.person.new("Ann", "Example", email=email)
    for email in "o'neil+news@example.org", '"a,b@c"@example.org', "zoë@bücher.example":
        acs.person.new("Ann", "Example", email=email)
