"""CSV files as people save them."""

import codecs
import os
from datetime import UTC, datetime
from zoneinfo import ZoneInfo

import pytest

from partygraph import InvalidValue
from partygraph.transfer import ImportRefused, import_directory, limits
from partygraph.transfer.reading import dates, encoding
from partygraph.transfer.reading.options import Options
from partygraph.transfer.report import Unreadable
from support.directories import SAMPLE, answers, write


def separated(text, separator):
    return text.replace(",", separator).replace(f"{separator} Jr", ", Jr")


VARIANTS = {
    "marked, with Windows line ends, a title and empty rows": lambda t: (
        codecs.BOM_UTF8 + ("Users\r\n,,\r\n" + t.replace("\n", "\r\n\r\n,,\r\n")).encode()
    ),
    "UTF-16 with tabs": lambda t: separated(t, "\t").encode("utf-16"),
    "unmarked UTF-16 with old Mac line ends": lambda t: t.replace("\n", "\r").encode("utf-16-be"),
    "cp1252 with declared semicolons": lambda t: ("sep=;\n" + separated(t, ";")).encode("cp1252"),
    "stray spaces, decomposed letters, no last line end": lambda t: (
        separated(t, " ; ").replace("\n", "\u00a0\n ").replace("ü", "u\u0308").rstrip()
    ),
    "other spellings": lambda t: (
        t.replace("email,first_names,last_name", "E-mail,First name,SURNAME")
        .replace("valid_until", "Expiry date")
        .replace("2099-03-25", "25/03/2099")
        .replace("2001-12-31", '"Dec 31, 2001"')
        .replace("moderator", "Moderator")
        .replace("42,ann@", "42,ANN@")
    ),
}


def test_the_sample_gives_the_access_that_it_describes(db, load):
    load()
    found = answers(db)
    assert found["members"] == {
        *((group, "ann@example.org") for group in ("42", "eng", "company")),
        *((group, "bob@example.org") for group in ("eng", "company")),
    }
    assert {(row[0], row[-1]) for row in found["projects"]} == {
        ("ann@example.org", 40),
        ("bob@example.org", 20),
    }
    assert {row[1] for row in found["users"]} == {"Ann Müller", "Bob O'Neil, Jr", "José Example"}


def test_a_variant_says_just_what_the_clean_files_say(load):
    unchanged = {table: (0, 0, 0, counts.added) for table, counts in load().counts.items()}
    for variant, save in VARIANTS.items():
        report = load(**{name: save(text) for name, text in SAMPLE.items()})
        assert report.counts == unchanged, variant
        assert not [notice for notice in report.notices if "unknown" in notice.message], variant


def test_all_problems_are_listed_with_their_places_and_nothing_is_imported(db, refused):
    problems = refused(
        users=SAMPLE["users"]
        + "nobody,No,Body,,\ndi@example.org,Di,X,ANN,\ne@example.org,E,X,,Q\n"
        + 'f@example.org,,"Two\nlines",,\n',
        components=SAMPLE["components"] + "42,company\n",
        members=SAMPLE["members"]
        + "eng,nobody,,\n"  # Refused above, and not reported twice.
        + "nowhere,zed@example.org,boss,03/04/2027\n"
        + ",ann@example.org,,\n"
        + "42,ANN@example.org,contributor,\n"
        + "eng,ann@example.org,,,extra\n"
        + "1.23457E+11,ann@example.org,,\n"
        + "company,eng,,\n"
        + "e\0ng,ann@example.org,,\n",
        grants=SAMPLE["grants"] + "site,eng,,admin\n",
        roles="user,role,from,until\nann@example.org,chair,2031-01-01,2030-01-01\n",
        statuses="user,status\nann@example.org,away\n",
    )
    expected = [
        ("components.csv", 4, "component", '"Answers" '),
        ("grants.csv", 4, "access_level", "30 developer"),
        ("members.csv", 6, "rights", "contributor or moderator"),
        ("members.csv", 6, "valid_until", "--date-order"),
        ("members.csv", 6, "group", '"nowhere"'),
        ("members.csv", 6, "member", '"zed@example.org"'),
        ("members.csv", 7, "group", "empty"),
        ("members.csv", 8, "rights", "line 2"),
        ("members.csv", 9, "5", "beyond the last column"),
        ("members.csv", 10, "group", "rounded"),
        ("members.csv", 11, "member", "member_group"),
        ("members.csv", 12, "group", "control character"),
        ("roles.csv", 2, "until", "is empty"),
        ("statuses.csv", 2, "is_active", "is new"),
        ("users.csv", 5, "email", "not an e-mail address"),
        ("users.csv", 6, "screen_name", "another user"),
        ("users.csv", 8, "last_name", "line break"),
    ]
    assert [problem[:3] for problem in problems] == [row[:3] for row in expected]
    for problem, row in zip(problems, expected, strict=True):
        assert row[3] in problem.message
    assert not any(answers(db).values())


@pytest.mark.parametrize(
    "text, line, cause",
    [
        ('group,member\neng,"ann@example.org\neng,bob@example.org\n', 2, "never closed"),
        ('group,member\n"eng,ann@example.org\n"eng",bob@example.org\n', 2, "closing quote"),
        (
            'group,member,note\neng,ann@example.org,"a\neng,bob@example.org,"b"\n',
            2,
            "closing quote",
        ),
        ('group,member\n"The "A" team",ann@example.org\n', 2, "closing quote"),
        ("group,member,valid_until\neng,ann@example.org", 2, "middle of a row"),
        ("group,who\neng,ann@example.org\n", None, 'the column "member"'),
        ("group,member,E-mail\n", 1, "both give member"),
        (b"\xef\xbb\xbfgroup,member\neng,\xff\n", 2, "not valid utf-8"),
        (b"group,member\nM\xc3\xbcller,a\nZo\xeb,b\n", 3, "other text in the file is"),
        (b"PK\x03\x04", None, "not a text file"),
    ],
)
def test_a_damaged_file_is_refused_with_the_cause(refused, text, line, cause):
    [problem] = refused(members=text)
    assert problem.line == line and cause in problem.message


def test_what_is_not_read_is_reported(load):
    groups = 'key,Colour\ncompany,"red,\n""dark""" \nkey,Colour\n"eng" ,5" wide\n42,\n'
    report = load(groups=groups, memebrs="group,member\n")
    assert {notice[:3] for notice in report.notices} == {
        ("groups.csv", 1, "Colour"),
        ("groups.csv", 4, None),
        ("memebrs.csv", None, None),
    }


def test_one_file_is_known_by_its_header_or_by_the_option(db, api, tmp_path):
    write(tmp_path, {"export": "Name;Mail\nAnn van Example;ann@example.org\n", "x": "key\neng\n"})
    import_directory(db, tmp_path / "export.csv")
    assert api.person.name(api.user.id("ann@example.org")) == "Ann van Example"
    with pytest.raises(ImportRefused, match="--table"):
        import_directory(db, tmp_path / "x.csv")
    import_directory(db, tmp_path / "x.csv", table="groups")
    assert api.group.id("eng")


@pytest.mark.parametrize(
    "name, page",
    [
        *[("Müller, José", "cp1252"), ("Łukasz Żółć", "cp1250"), ("Müller, José", "mac_roman")],
        *[("Søren", "cp1252"), ("Dvořák", "cp1250"), ("Иван", "cp1251"), ("山田", "cp932")],
        *[("Zoė, Petraitytė", "cp1257"), ("Áurea", "mac_roman"), ("Kovač, Lučka", "cp1250")],
        *[("Toruń", "cp1250"), ("Tănase", "cp1250"), ("Győző", "cp1250"), ("Miķelis", "cp1257")],
    ],
)
def test_a_code_page_is_read_rightly_or_its_option_is_offered(tmp_path, name, page):
    path = write(tmp_path, {"users": f"name\n{name}\n".encode(page)}) / "users.csv"
    try:
        assert name in path.read_text(encoding.detect(path, None)[0])
    except Unreadable as doubt:
        assert f"--encoding {page} reads" in str(doubt) and doubt.line == 2


@pytest.mark.parametrize(
    "names",
    [
        "Müller, José, Zoë",
        "Schäfer, O\u2019Neil",
        "François, Hélène, Benoît",
        "Muñoz, García, Sánchez, Raúl",
        "João, Gonçalves",
        "Søren, Bjørn, Åsa",
    ],
)
def test_western_names_need_no_option(tmp_path, names):
    path = write(tmp_path, {"users": f"name\n{names}\n".encode("cp1252")}) / "users.csv"
    assert encoding.detect(path, None) == ("cp1252", True)


def test_a_doubtful_encoding_is_settled_by_the_option(api, load, refused):
    users = SAMPLE["users"].replace("Müller", "Bøe").encode("cp1252")
    [problem] = refused(users=users)
    assert '"Bøe"' in problem.message and '"Bře"' in problem.message
    load(users=users, encoding="cp1252")
    assert api.person.name(api.user.id("ann@example.org")) == "Ann Bøe"


@pytest.mark.parametrize(
    "cell",
    [
        *("2031-03-25", "2031/3/25", "20310325", "25.03.2031", "3/25/2031", "25-Mar-2031"),
        *("Tuesday, March 25th, 2031", "25 March 2031 12:00 AM", "2031-03-25T01:00:00.000+01:00"),
    ],
)
def test_a_date_may_be_spelled_in_the_usual_ways(cell):
    assert dates.moment(cell, Options(None, None, None, UTC)) == datetime(2031, 3, 25, tzinfo=UTC)


@pytest.mark.parametrize("cell", ["03/04/2031", "25/03/31", "47932", "2031-02-30", "soon", "2031"])
def test_a_doubtful_date_is_refused(cell):
    with pytest.raises(ValueError, match=cell):
        dates.moment(cell, Options(None, None, None, UTC))


@pytest.mark.parametrize("order, month, day", [("dmy", 4, 3), ("mdy", 3, 4)])
def test_the_options_settle_a_date(db, load, order, month, day):
    members = "group,member,until\neng,ann@example.org,03/04/2031\n"
    load(members=members, date_order=order, time_zone="Asia/Tokyo")
    [(until,)] = db.execute("select valid_until from acs.membership_rels")
    assert until == datetime(2031, month, day, tzinfo=ZoneInfo("Asia/Tokyo"))


@pytest.mark.parametrize("option", ["encoding", "time_zone", "cycles", "table", "date_order"])
def test_an_unknown_option_value_is_refused(load, option):
    with pytest.raises(InvalidValue, match="nonsense"):
        load(**{option: "nonsense"})


def test_a_file_past_the_size_limit_is_refused_unread(db, tmp_path):
    os.truncate(write(tmp_path, {"users": ""}) / "users.csv", limits.FILE_BYTES + 1)
    with pytest.raises(ImportRefused, match="the limit is 4,000,000,000"):
        import_directory(db, tmp_path)


@pytest.mark.parametrize("limit, cause", [("FILE_LINES", "3 lines"), ("LINE_CHARACTERS", "3 char")])
def test_too_many_lines_or_too_long_a_line_is_refused(refused, monkeypatch, limit, cause):
    monkeypatch.setattr(limits, limit, 3)
    assert cause in refused()[-1].message


def test_the_list_of_problems_says_when_there_are_more(load, monkeypatch):
    monkeypatch.setattr(limits, "LISTED", 3)
    with pytest.raises(ImportRefused, match="more than 3 problems"):
        load(users="email,name\n" + "".join(f"bad{n},Bad\n" for n in range(9)))
