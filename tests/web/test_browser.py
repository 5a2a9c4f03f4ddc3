"""The main flows in headless Chromium, against `partygraph serve`."""

import re
import shutil
import subprocess
import sys

import pytest

from support.console import PASSWORD

playwright = pytest.importorskip("playwright.sync_api", reason="playwright is not installed")
expect = playwright.expect


@pytest.fixture(scope="module")
def browser():
    found = next(filter(None, map(shutil.which, ["chromium", "chromium-browser"])), None)
    if found is None:
        pytest.skip("no browser: install Chromium to test the console's main flows")
    with playwright.sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=found)


@pytest.fixture
def site(dsn):
    command = [sys.executable, "-m", "partygraph", "serve", "--port", "0", "--dsn", dsn]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        try:
            yield re.search(r"http://127\.0\.0\.1:\d+/", server.stdout.readline())[0]
        finally:
            server.terminate()
    assert server.returncode == 0


@pytest.fixture
def page(browser, site):
    """A tab that fails the test if anything is fetched from elsewhere, blocked or missing."""
    expect.set_options(timeout=30_000)
    page, problems = browser.new_page(), []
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
    expect(page.get_by_role("status")).to_have_text("Approved: Eva Fictional.")
    tab_to(page, "Search")
    type_in(page, "back")
    activate(page, "Backend")
    activate(page, "Add a member")
    type_in(page, "bob@example.or")
    expect(page.get_by_role("alert")).to_have_text("No user has this e-mail address.")
    page.wait_for_function("() => document.activeElement.name === 'member_id'")
    page.keyboard.press("End")
    type_in(page, "g")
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
    page.go_back()
    page.go_forward()
    assert acs.group.member_p(groups["backend"], users["cleo"])

    page.set_viewport_size({"width": 360, "height": 700})
    assert page.evaluate("document.documentElement.scrollWidth") <= 360
    page.get_by_role("link", name="Add a member").click()
    page.wait_for_url("**/add-member")
    assert page.evaluate("document.documentElement.scrollWidth") <= 360
    page.locator("summary", has_text="Ann Example").click()
    page.get_by_role("button", name="Log out").click()
    expect(page.get_by_role("heading")).to_have_text("Log in")
