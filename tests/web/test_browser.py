"""The main flows in headless Chromium, against `partygraph serve`."""

import csv
import re
import shutil
from contextlib import suppress

import pytest

from support.console import PASSWORD, served

playwright = pytest.importorskip("playwright.sync_api", reason="playwright is not installed")
expect = playwright.expect


@pytest.fixture(scope="module")
def browser():
    found = next(filter(None, map(shutil.which, ["chromium", "chromium-browser"])), None)
    if found is None:
        pytest.skip("no browser: install Chromium to test the console's main flows")
    with playwright.sync_playwright() as driver:
        # Without these, it draws every frame through an emulated graphics card.
        flags = ["--disable-gpu", "--disable-software-rasterizer"]
        yield driver.chromium.launch(executable_path=found, args=flags)


@pytest.fixture(scope="module")
def site(shared_dsn):
    with served(shared_dsn) as address:
        yield address


@pytest.fixture
def page(browser, site, dsn):
    """A tab that fails the test if anything is fetched from elsewhere, blocked or missing."""
    expect.set_options(timeout=30_000)
    page, problems = browser.new_page(base_url=site), []
    page.on("request", lambda sent: sent.url.startswith(site) or problems.append(sent.url))
    page.on("console", lambda message: "422" in message.text or problems.append(message.text))
    page.goto(site)
    yield page
    page.close()
    assert problems == []


def type_in(page, *texts):
    """Type into the field that has the focus and the next ones, and press Enter."""
    page.wait_for_function("() => document.activeElement.tagName === 'INPUT'")
    for number, text in enumerate(texts):
        if number:
            page.keyboard.press("Tab")
        page.keyboard.type(text)
    with page.expect_navigation():
        page.keyboard.press("Enter")


def tab_to(page, name):
    read = "() => document.activeElement.ariaLabel ?? document.activeElement.textContent.trim()"
    for _ in range(80):
        page.keyboard.press("Tab")
        if page.evaluate(read) == name:
            return
    pytest.fail(f"the Tab key never reaches {name}")


def activate(page, name):
    tab_to(page, name)
    with page.expect_navigation():
        page.keyboard.press("Enter")


def test_an_administrator_works_by_keyboard_alone(page, acs, users, groups):
    type_in(page, "root@example.org", PASSWORD)
    activate(page, "Approve: Eva Fictional")
    activate(page, "Yes, approve")
    expect(page.get_by_role("status")).to_contain_text("Approved: Eva Fictional.")
    tab_to(page, "Search")
    type_in(page, "back")
    activate(page, "Backend")
    activate(page, "Add members")
    page.wait_for_function("() => document.activeElement.name === 'member_id'")
    page.keyboard.type("sampl")
    activate(page, "Add members")
    expect(page.get_by_role("alert")).to_contain_text("No user is called “sampl”.")
    page.wait_for_function("() => document.activeElement.name === 'member_id'")
    page.keyboard.press("Tab")
    page.keyboard.press("Space")
    activate(page, "Add members")
    activate(page, "Yes, add members")
    expect(page.locator("#members")).to_contain_text("Bob Sample")
    assert acs.group.member_p(groups["backend"], users["bob"])


def test_a_moderator_confirms_a_removal_and_back_and_reload_are_safe(page, acs, users, groups):
    type_in(page, "ann@example.org", PASSWORD)
    page.locator("#groups").get_by_role("link", name="Backend").click()
    page.get_by_role("button", name="Remove: Cleo Placeholder").click()
    expect(page.get_by_role("alert")).to_contain_text("1 person loses access.")
    page.reload()
    assert acs.group.member_p(groups["backend"], users["cleo"])
    page.get_by_role("button", name="Yes, remove").click()
    expect(page.locator("#history")).to_contain_text("Cleo Placeholder removed from Backend")

    acs.group.add_member(groups["backend"], users["cleo"])
    page.reload()
    with page.expect_event("load"), suppress(playwright.Error):
        page.go_back()  # Chromium asks whether to send the form again, and a reload says yes.
    page.reload()
    expect(page.get_by_role("heading")).to_have_text("Remove?")
    click(page, "Cancel", "link")
    assert acs.group.member_p(groups["backend"], users["cleo"])

    page.set_viewport_size({"width": 360, "height": 700})
    assert page.evaluate("document.documentElement.scrollWidth") <= 360
    page.get_by_role("link", name="Add members").click()
    page.wait_for_url("**/add-member")
    assert page.evaluate("document.documentElement.scrollWidth") <= 360
    page.locator("summary", has_text="Ann Example").click()
    page.get_by_role("button", name="Log out").click()
    expect(page.get_by_role("heading")).to_have_text("Log in")


def click(page, name, role="button", within="main"):
    with page.expect_navigation():
        page.locator(within).get_by_role(role, name=name, exact=True).first.click()


def test_twenty_people_are_pasted_reviewed_and_one_is_off_boarded(page, acs, groups, projects):
    new = [acs.user.new(f"new{number}@example.org", "New", f"{number:02}") for number in range(20)]
    type_in(page, "root@example.org", PASSWORD)
    page.goto(f"/groups/{groups['backend']}")
    expect(page.locator("#gives")).to_contain_text("Handbook")
    click(page, "Add members", "link")
    page.get_by_label("People").fill("\n".join(f"N <new{n}@example.org>" for n in range(20)))
    click(page, "Add members")
    expect(page.get_by_role("alert")).to_contain_text("20 people gain access.")
    click(page, "Yes, add members")

    click(page, "Public API", "link", "#gives")
    click(page, "Developer and up 22", "link", "#people")
    page.get_by_label("Filter: Who has access").fill("new 1")
    with page.expect_navigation():
        page.keyboard.press("Enter")
    for _ in ("upwards", "downwards"):
        click(page, "Who", "link", "#people")
    with page.expect_download() as file:
        page.get_by_role("link", name="CSV: Who has access").click()
    names = [row["name"] for row in csv.DictReader(file.value.path().read_text().splitlines())]
    assert names == [f"New {number}" for number in range(19, 9, -1)]

    click(page, "Why?", "link", "#people")
    expect(page.locator("#why li:visible")).to_have_count(1)
    expect(page.locator("#why li:visible a")).to_have_text(["New 19", "Backend"])
    page.locator("#why summary").click()
    expect(page.locator("#why li:visible")).to_have_count(2)
    click(page, "New 19", "link", "#why")
    click(page, "Off-board", "link")
    click(page, "Off-board")
    expect(page.locator("#changes")).to_contain_text("Public API")
    click(page, "Yes, off-board")
    assert acs.group.groups_of(new[19]) == [] and not acs.user.active_p(new[19])
    click(page, "Open the log", "link")
    page.get_by_label("Kind").select_option("membership")
    click(page, "Filter")
    expect(page.locator("#history li")).to_have_text([re.compile("removed"), re.compile("added")])


def test_requests_and_people_are_ticked_and_a_group_is_moved(page, acs, users, groups):
    acs.membership.new(groups["backend"], users["bob"], member_state="needs approval")
    team = acs.group.new("release-managers " + "x" * 900)
    acs.group.add_component(groups["sales"], team)
    type_in(page, "root@example.org", PASSWORD)
    click(page, "Tick all shown", "link")
    click(page, "Approve: those ticked")
    click(page, "Yes, approve")
    assert acs.group.requests(groups["backend"]) == []

    page.goto("/users")
    for name in ("Dev Testcase", "Gia Specimen"):
        page.get_by_label(f"Tick: {name}").check()
    click(page, "Add to a group: those ticked")
    page.get_by_label("Group").fill("managers")
    click(page, "Add to a group")
    page.get_by_role("radio").check()
    click(page, "Add to a group")
    click(page, "Yes, add to a group")

    page.goto("/search?q=managers")
    found = page.locator("#groups tbody .named a")
    assert found.bounding_box()["height"] < 70
    found.click()
    click(page, "Move", "link")
    page.get_by_label("Into").fill("Administrators")
    click(page, "Move")
    expect(page.get_by_role("alert")).to_contain_text("2 people become administrators.")
    click(page, "Yes, move")
    assert acs.administrator_p(users["dev"]) and not acs.group.member_p(
        groups["sales"], users["dev"]
    )
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")


def test_a_maintainer_walks_down_the_tree_and_shares(page, acs, users, projects):
    inner = acs.project.new("inner", parent_id=projects["api"])
    type_in(page, "cleo@example.org", PASSWORD)
    click(page, "Public API", "link")
    click(page, "inner", "link", "#children")
    expect(page.locator("#shares")).to_contain_text("from Public API")
    click(page, "Share", "link")
    page.get_by_label("With").fill("bob@example.org")
    expect(page.get_by_label("Level").locator("option").last).to_have_text("maintainer")
    click(page, "Share")
    click(page, "Yes, share")
    assert acs.project.access_level(inner, users["bob"]) == 10
