"""Passes, a tenant's roles, invitations, links, caps, followed tables and ownerless projects."""

from types import SimpleNamespace

import pytest


def green(page):
    return 'class="notice good"' in page.response.text


@pytest.fixture
def acme(acs, users):
    """Bob, who manages nothing else, owns it. Gia is outside its wall."""
    staff, top = acs.group.new("Acme staff"), acs.project.new("acme")
    plans = acs.project.new("plans", parent_id=top)
    acs.group.add_member(staff, users["bob"])
    acs.project.share(top, users["bob"], 50)
    acs.project.restrict_to(top, staff, pass_privilege="maintainer")
    return SimpleNamespace(staff=staff, top=top, plans=plans, url=f"/projects/{top}")


@pytest.fixture
def bob(acme, log_in):
    return log_in("bob")


@pytest.mark.parametrize(("slug", "edit"), [("share", "edit"), ("grant", "edit?privilege=guest")])
def test_a_pass_is_given_shown_kept_and_ended(bob, acs, users, acme, slug, edit):
    gia, edit = users["gia"], f"{acme.url}/{slug}s/{users['gia']}/{edit}"
    page = bob.confirm(f"{acme.url}/{slug}", party_id="gia@example.org", through_wall_p="True")
    assert green(page) and "It holds as a pass, with no end." in page.text
    assert "pass through the wall of Acme staff" in page.text and "pass: yes" in page.text

    inner = acs.group.new("Inner")
    acs.group.add_member(inner, users["bob"])
    acs.project.restrict_to(acme.top, inner)
    bob.confirm(edit, valid_until="2999-01-01")
    assert acs.project.access_level(acme.top, gia) == 0, "an edit passes no new wall"
    bob.confirm(f"{acme.url}/{slug}", party_id="gia@example.org", through_wall_p="True")
    assert bob.do(edit, valid_from="2999-01-01", valid_until="2998-01-01").status == 422
    bob.confirm(edit, valid_until="2998-01-01")
    assert acs.project.access_level(acme.top, gia) == 10
    assert "this ends the pass" in bob.confirm(edit, through_wall_p="").text
    assert acs.project.access_level(acme.top, gia) == 0


def test_a_groups_pass_is_not_walled_out_and_is_offered_to_whoever_may_give_it(
    root, log_in, acs, users, acme, groups
):
    assert green(root.confirm(f"{acme.url}/share", party_id="sales", through_wall_p="True"))
    text = root.get(f"/groups/{groups['sales']}").text
    assert "pass through the wall" in text and "only for those also in" not in text
    acs.permission.define_cap("trashed", [])
    acs.project.set_cap(acme.top, "trashed", True)
    assert "as far as its cap allows" in root.get(f"/groups/{groups['sales']}").text
    acs.project.set_cap(acme.top, "trashed", False)
    acs.project.share(acme.plans, users["gia"], 40, through_wall_p=True)
    assert "through_wall_p" not in log_in("gia").get(f"/projects/{acme.plans}/share").form[1]


def test_the_wall_form_keeps_who_gives_passes(bob, acme):
    assert "Nothing has changed." in bob.do(f"{acme.url}/wall").text
    assert "its owners, and whoever has maintainer" in bob.get(acme.url).text
    assert (
        "passes given by: maintainer → owners" in bob.do(f"{acme.url}/wall", pass_privilege="").text
    )


def test_another_tenant_sees_no_role_and_no_outsider(bob, ann, acs, users, groups, projects, acme):
    role = acs.permission.define(acme.top, "auditor", ["reporter"])
    acs.permission.grant_permission(acme.top, groups["backend"], role)
    acs.permission.grant_permission(acme.top, acme.staff, role)
    page = bob.get(acme.url)
    assert "Role auditor includes reporter" in page.text and "acs:" not in page.text
    assert "reporter added to role auditor in acme" in page.text
    group, project = f"/groups/{groups['backend']}", f"/projects/{projects['api']}"
    for url in group, f"{group}?csv=gives", project, f"{project}/grant", "/log":
        assert "auditor" not in ann.get(url).response.text

    asked = bob.do(f"{acme.url}/share", party_id="gia@example.org", valid_until="2999-01-01")
    pages = [asked, bob.submit(asked), *map(bob.get, ["/log", "/log?csv=history"])]
    pages += [bob.get(f"{acme.url}?{query}") for query in ("csv=shares", "shares.q=gia")]
    assert "a wall keeps them out" in asked.text and "Nothing matches" in pages[-1].text
    assert not any("Specimen" in page.response.text for page in pages)


def test_an_owner_archives_her_only_project_and_comes_back_to_lift_that(
    bob, root, log_in, acs, users, acme
):
    acs.permission.define_cap("archived", ["reporter"])
    acs.project.share(acme.top, users["gia"], 40, through_wall_p=True)
    assert f"{acme.url}/cap" not in log_in("gia").get(acme.url).links
    page = bob.confirm(f"{acme.url}/cap")
    assert "The cap “archived” is on." in page.text and "archived leaves reporter" in page.text
    assert "caps: none → archived" in page.text and "Acme staff" in page.text
    assert [url for url in page.links if url.startswith(f"{acme.url}/")] == [f"{acme.url}/cap"]
    assert log_in("gia").get(acme.url).status == 404, "she may not lift it"
    more = root.do(
        f"{acme.url}/share", party_id="finn@example.org", access_level="30", through_wall_p="True"
    )
    assert "a cap holds back some or all of this" in more.text
    again = log_in("bob")
    assert acme.url in again.get("/").links
    assert "is lifted" in again.confirm(f"{acme.url}/cap").text
    assert acs.project.access_level(acme.top, users["bob"]) == 50


def test_invitations_links_and_merges(root, acs, users, acme):
    invited, link = (
        acs.user.new_invitation(email="dee@example.org")[0],
        acs.user.new_link(name="Printers")[0],
    )
    acs.project.share(acme.top, link, 20, through_wall_p=True)
    text = root.confirm(f"{acme.url}/share", party_id=f"#{invited}").text
    assert "keeps it for whoever accepts" in text
    assert "dee@example.org invitation" in text and "Printers link" in text
    assert f"/users/{link}" in set(root.get("/users?users.show=links").links) - set(
        root.get("/users").links
    )
    page = root.get(f"/users/{link}")
    assert [url for url in (*page.links, *page.forms) if url.startswith(f"/users/{link}/")] == [
        f"/users/{link}/revoke"
    ]
    assert "Link Printers created" in page.text
    assert "It is revoked." in root.confirm(f"/users/{link}/revoke").text
    assert root.get(f"/users/{users['gia']}/revoke").status == 403
    acs.user.merge(users["gia"], users["finn"])
    assert "Account of Gia Specimen merged into that of Finn" in root.get("/log").text


def test_what_loses_its_last_owner_is_named_and_listed(root, users, acme):
    assert acme.url not in root.get("/projects?ownerless=1").links
    assert "No active owner is left for acme." in root.confirm(f"/users/{users['bob']}/ban").text
    assert acme.url in root.get("/projects?ownerless=1").links
    assert "Owner nobody" in root.get(acme.url).text


@pytest.fixture
def followed(conn, acs):
    conn.execute("""
        create table people (id int primary key, name text);
        create table orgs (id int primary key, name text, frozen boolean);
        create table staff (org int, person int);
        insert into people values (1, 'Hal');
        insert into orgs values (1, 'Initech');
        insert into staff values (1, 1);
        select acs_permission.define_cap('frozen', '{reporter}');
        select acs.protect_as_projects('orgs', 'id', 'org', cap_columns => '{"frozen": "frozen"}');
        select acs.follow_users('people', 'id', 'app', 'name');
        select acs.follow_groups('orgs', 'id', 'org', 'name', wall_p => true);
        select acs.follow_members('staff', 'org', 'org', 'person', 'app');
        select acs.follow_grants('staff', 'org', 'org', 'person', 'app', privilege => 'owner');
        select acs.set_current_user(acs.system_id());
        update orgs set frozen = true""")
    yield (
        acs.user.id_by_identity("app", "1"),
        acs.group.id("org/1"),
        acs.project.id("1", kind="org"),
    )
    conn.execute("drop table people, orgs, staff cascade")


def test_what_a_table_gave_names_the_table_and_has_no_button(root, acs, followed):
    hal, group, project = followed
    assert "From the table people" in root.get(f"/users/{hal}").text
    for url, refused in (
        (f"/groups/{group}", "/members/ /delete"),
        (f"/projects/{project}", "/grants/ /wall /cap"),
    ):
        page = root.get(url)
        assert "table staff" in page.text and "table orgs" in page.text
        assert not [
            to for to in (*page.links, *page.forms) for end in refused.split() if url + end in to
        ]
    assert "from the column orgs.frozen" in page.text
    rel = acs.group.add_member(group, hal)
    root.confirm(f"/groups/{group}/members/{hal}/remove?rel={rel}")
    assert [row.rel_type for row in acs.group.memberships(group)] == ["followed_membership"]
