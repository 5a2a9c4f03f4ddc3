"""Two things of one name stay two, and people need no column that is called "email"."""

import pytest

from partygraph.transfer import ImportRefused
from support.directories import accounts, answers, in_force

IDA, JON = "ida@example.org", "jon@example.org"
TWO = f"{{}}\n{IDA},admins,acme\n{JON},admins,globex\n"


@pytest.mark.parametrize(
    "text, table, column",
    [
        ("name,parent\nacme,\nadmins,acme\nglobex,\nadmins,globex\n", "groups", "parent"),
        ("team,parent\nacme,\nadmins,\nadmins,acme\n", "groups", "parent"),
        ("id,name,Notes\n1,admins,Acme's\n1,admins,Globex's\n", "groups", "Notes"),
        ("project,parent\nacme,\nadmins,\nadmins,acme\n", "projects", "parent"),
        (TWO.format("email,group,Tenant"), "users", "Tenant"),
        (TWO.format("email,group,Customer Name"), "users", "Customer Name"),
        (TWO.format("email,group,org_slug"), "users", "org_slug"),
        (TWO.format("email,group_name,group_key"), "users", "group_key"),
        (TWO.format("email,groups,Group ID"), "users", "Group ID"),
        (TWO.format("member,group,Organisation"), "members", "Organisation"),
        (TWO.format("user,role,company"), "roles", "company"),
        (TWO.format("user,project,org,level").replace("me\n", "me,10\n"), "grants", "org"),
    ],
)
def test_namesakes_that_a_column_tells_apart_are_refused(one, text, table, column):
    with pytest.raises(ImportRefused) as caught:
        one(text, table=table)
    assert [p.column for p in caught.value.problems if "would be merged" in p.message] == [column]


def test_the_files_of_a_folder_are_compared(refused):
    [problem] = refused(
        groups="group_key,tenant\ncompany,a\neng,a\n42,a\n",
        members="group,member,tenant\neng,bob@example.org,b\n",
    )
    assert problem.file == "members.csv" and "line 3 of groups.csv" in problem.message


def test_one_group_may_be_said_to_be_one(db, api, one):
    one(TWO.format("email,group,Company"), table="users", ignore=["Company"])
    assert in_force(db) == "admins:ida admins:jon"
    one("group_key,parent\nacme,\nglobex,\nadmins,acme\nadmins,globex\n")
    assert all(api.group.member_p(api.group.id(g), api.user.id(IDA)) for g in ("acme", "globex"))


def test_a_second_tenants_file_does_not_take_the_first_ones_group(one):
    file = "name,parent\n{0},\nadmins,{0}\n"
    one(file.format("acme"), source="acme")
    with pytest.raises(ImportRefused, match='"admins" already, inside "acme"'):
        one(file.format("globex"), source="globex")
    assert not one(file.format("acme"), source="a copy").changed
    assert one(file.format("acme2"), source="acme").counts["components"].added == 1


def test_a_list_of_members_keeps_groups_apart_by_their_ids(db, one):
    text = f"Group name,Group ID,Okta username\nadmins,g1,{IDA}\nadmins,g2,{JON}\n"
    one(text)
    assert in_force(db) == "admins (g1):ida admins (g2):jon"
    assert not one(text, prune=True).changed


def test_nested_groups_stay_apart_by_their_ids(db, one):
    rows = "g1,,admins,group\ng2,,admins,group\n"
    one("id,userPrincipalName,displayName,objectType\n" + rows, group="all")
    assert {group[0] for group in answers(db)["groups"]} == {"all", "admins (g1)", "admins (g2)"}


@pytest.mark.parametrize(
    "header, no, yes",
    [
        (
            "version:v1.0,,\nName [displayName] Required,User name [userPrincipalName] Required,"
            "Block sign in (Yes/No) [accountEnabled] Required",
            "No",
            "Yes",
        ),
        ("Display name,Username,Disabled", "no", "yes"),
        ("Full name,Business Email,Employment status", "Active", "Terminated"),
    ],
)
def test_the_address_may_be_in_another_column(db, one, header, no, yes):
    one(f"{header}\nIda Imber,{IDA},{no}\nJon Jarl,{JON},{yes}\n")
    assert accounts(db) == "ida -jon"


@pytest.mark.parametrize("header", ["WorkerID", "Employee ID", "directory_id"])
def test_ids_alone_will_do_and_the_account_takes_an_address_later(db, one, header):
    text = f"{header},WorkerStatus,Name,Team\n501,Active,Ida Imber,eng\n502,Inactive,Jon Jarl,ops\n"
    one(text)
    assert not one(text, prune=True).changed
    later = one(f"{header},Name,Email\n501,Ida Imber,{IDA}\n502,Jon Jarl,{JON}\n")
    assert later.counts["users"].added == 0
    assert (accounts(db), in_force(db)) == ("ida -jon", "eng:ida ops:jon")


def test_a_footer_in_the_column_of_numbers_is_nobody(db, one):
    [notice] = one(f"Employee ID,Name,Email\n501,Ida Imber,{IDA}\nTotal: 1,,\n").notices
    assert accounts(db) == "ida" and "has no address; left out" in notice.message


def test_another_employers_number_takes_over_no_account(db, one):
    one("Employee ID,Name\n501,Ida Imber\n", source="acme")
    with pytest.raises(ImportRefused, match="another employer"):
        one("Employee ID,Name\n501,Jon Jarl\n", source="globex")
    one("Employee ID,Name\n501,Jon Jarl\n", source="globex", issuer="globex")
    assert {user[1] for user in answers(db)["users"]} == {"Ida Imber", "Jon Jarl"}


def test_a_message_blames_the_id_and_not_the_address(one):
    with pytest.raises(ImportRefused, match="line 2 has the same id"):
        one("WorkerID,Name,email\n501,Ida Imber,\n501,Jon Jarl,\n")
    one(f"email,external_id\n{IDA},1001\n")
    with pytest.raises(ImportRefused, match=r'"external_id": .* has the external id "1001"'):
        one(f"email,external_id\n{IDA},1001.0\n")


def test_an_unknown_value_that_gives_no_access_gets_a_note(db, api, one):
    notices = one(f"email,country,time zone\n{IDA},Atlantis,Moon Time\n{JON},de,UTC\n").notices
    assert [notice.column for notice in notices] == ["country", "time zone"]
    assert api.user.profile(api.user.id(JON)) == {"country": "DE", "time_zone": "UTC"}
    report = one(
        "Username,Email,Type,Path,Access level\n"
        f"ida,{IDA},Group,eng,Security Manager\njon,{JON},Group,eng,Wizard\n"
    )
    assert [(row[0], row[4]) for row in answers(db)["projects"]] == [(IDA, 20)]
    assert in_force(db) == "eng:ida" and '"wizard" is no known role' in report.notices[0].message
