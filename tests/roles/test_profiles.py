"""Profile columns and declared fields."""

from datetime import date
from decimal import Decimal

import psycopg
import pytest

from partygraph import Acs, Duplicate, IllegalState, InvalidValue, NotFound
from support.people import ids, paged

pytestmark = pytest.mark.usefixtures("site")


def test_a_profile_reads_as_one_object_that_can_be_written_back(acs, ann, bob):
    assert (acs.user.profile(ann), acs.user.profile(-5)) == ({}, None)
    plain = {"home_page": "https://example.org/~ann", "latitude": 40.7128, "longitude": -74.006}
    plain |= {"phone": ["555 0102", "555 0101"], "driver": False, "photo": "AAH/"}
    acs.user.update_profile(ann, plain)
    acs.user.update_profile(
        ann,
        {"country": " us", "postal_code": "01234", "time_zone": "america/new_york"}
        | {"height": "1.70", "birthdate": date(1990, 2, 28)},
    )

    profile = acs.user.profile(ann)
    assert profile == plain | {
        "country": "US",
        "postal_code": "01234",
        "time_zone": "America/New_York",
        "height": 1.7,
        "birthdate": "1990-02-28",
    }
    acs.user.update_profile(bob, profile)
    assert acs.user.profile(bob) == profile
    acs.user.update_profile(ann, dict.fromkeys(profile) | {"phone": [], "country": ""})
    assert acs.user.profile(ann) == {}


def test_a_bad_value_is_refused_by_name_and_nothing_is_half_done(acs, ann):
    for name, values in {
        "country": ["UK", "France", "ß", ["FR"], True],
        "home_page": ["javascript:alert(1)", "example.org", "https://a b"],
        "time_zone": ["Mars/Olympus", "+02", "UTC+3", "nan", "infinity", "../etc"],
        "latitude": [12, "NaN"],
        "height": ["tall", "1,7", "NaN", 1e200, {"m": 1}],
        "birthdate": ["1990-02-30", "02/03/1990", "today", 1990],
        "driver": ["maybe", 1],
        "photo": ["not base64!", 5],
        "phone": [[["nested"]], [None]],
    }.items():
        for value in values:
            with pytest.raises(InvalidValue):
                acs.user.update_profile(ann, {"postal_code": "1", "driver": True, name: value})
    with pytest.raises(InvalidValue, match="not a place"):
        acs.user.update_profile(ann, {"latitude": 91, "longitude": 0})
    with pytest.raises(NotFound, match="contry"):
        acs.user.update_profile(ann, {"contry": "FR"})
    assert acs.user.profile(ann) == {}


def test_one_birthdate_is_enforced_and_several_phone_numbers_are_allowed(acs, conn, ann):
    added = [acs.user.add_profile_value(ann, "phone", number) for number in ("1", "2", "1")]
    assert added == [True, True, False]
    acs.user.add_profile_value(ann, "birthdate", "1990-01-01")
    with pytest.raises(Duplicate, match="only one value for 'birthdate'"):
        acs.user.add_profile_value(ann, "birthdate", "1991-01-01")
    with pytest.raises(psycopg.errors.UniqueViolation):
        conn.execute(
            """insert into acs.profile_values (user_id, field_id, date_value, multi_p)
               select user_id, field_id, date_value + 1, true from acs.profile_values
               where date_value is not null"""
        )
    assert [acs.user.remove_profile_value(ann, "phone", "1") for _ in range(2)] == [True, False]
    assert acs.user.profile(ann) == {"phone": ["2"], "birthdate": "1990-01-01"}


def test_an_application_role_writes_the_tables_under_the_same_rules(acs, role, ann):
    app = role("write")
    app.execute("insert into acs.user_profiles (user_id, country) values (%s, 'us')", [ann])
    insert = """insert into acs.profile_values (user_id, field_id, {})
                select %s, field_id, '2' from acs.profile_fields where field_name = 'height'"""
    with pytest.raises(psycopg.errors.CheckViolation, match="'height' takes a number"):
        app.execute(insert.format("text_value"), [ann])
    app.execute(insert.format("number_value"), [ann])
    assert Acs(role("read")).user.profile(ann) == {"country": "US", "height": 2}


def test_numbers_average_and_compare_as_numbers(acs, conn, ann, bob):
    acs.user.update_profile(ann, {"height": "9"})
    acs.user.update_profile(bob, {"height": 10})
    query = "select avg(number_value) from acs.profile_value_map where field_name = 'height'"
    assert conn.execute(query).fetchone() == (Decimal("9.5"),)
    assert ids(acs.user.matching({"field": "height", "above": 9})) == [bob]


def test_a_field_can_be_renamed_and_deleted_but_not_take_a_used_name(acs, ann):
    acs.user.update_profile(ann, {"height": 2, "driver": True})
    for name in "country", "driver":
        with pytest.raises(Duplicate, match=name):
            acs.user.new_profile_field(name, "text")
        with pytest.raises(Duplicate, match=name):
            acs.user.rename_profile_field("height", name)
    with pytest.raises(InvalidValue, match="not a valid field type"):
        acs.user.new_profile_field("colour", "rgb")
    acs.user.rename_profile_field("height", "size")
    acs.user.delete_profile_field("driver")

    assert acs.user.profile(ann) == {"size": 2}
    names = [field.field_name for field in paged(acs.user.profile_fields)]
    assert names == ["size", "birthdate", "photo", "phone"]


def test_erasing_empties_the_profile_for_good(acs, ann):
    details = {"country": "FR", "phone": "555 0101"}
    acs.user.update_profile(ann, details)
    french = acs.group.new_rule_group("French", {"field": "country", "is": "FR"})

    acs.user.erase(ann)

    for name, value in details.items():
        with pytest.raises(IllegalState, match="has been erased"):
            acs.user.update_profile(ann, {name: value})
    assert acs.user.profile(ann) == {}
    assert not acs.group.member_p(french, ann)
