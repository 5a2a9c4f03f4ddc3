"""The shared drive in examples/."""

import os
import re
import shutil
import signal
import socket
import subprocess
import sys
import time

import pytest

from support.examples import ROOT

DRIVE = ROOT / "examples" / "drive"


def test_the_drives_own_tests_pass(python, developer_dsn):
    output = python(DRIVE, developer_dsn, "manage.py", "test", "--noinput")
    assert re.search(r"Ran [1-9]\d* tests", output)
    assert "Warning" not in output


def test_the_glue_is_at_most_15_lines_and_its_readme_shows_them_all():
    """Glue is whatever names partygraph outside the views, the trash, sample data and tests."""
    ours = re.compile(r"partygraph|Protect|\bacs\b|as_system")
    files = ["settings.py", "models.py", "admin.py", "urls.py", "forms.py", "migrations/000[12]*"]
    glue = [
        line.strip()
        for pattern in files
        for path in (DRIVE / "drive").glob(pattern)
        for line in path.read_text().splitlines()
        if ours.search(line) and '"""' not in line
    ]
    assert 0 < len(glue) <= 15
    assert [line for line in glue if line not in (DRIVE.parent / "README.md").read_text()] == []


@pytest.fixture
def site(tmp_path):
    """Starts the drive. `site()` waits for it and gives its address, so a browser can start too."""
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    command, env = [sys.executable, DRIVE / "start.py", str(port)], {"DRIVE_DATA": str(tmp_path)}
    with subprocess.Popen(command, env=os.environ | env) as drive:

        def address():
            deadline = time.monotonic() + 300
            while drive.poll() is None and time.monotonic() < deadline:
                with socket.socket() as probe:
                    if probe.connect_ex(("127.0.0.1", port)) == 0:
                        break
                time.sleep(0.1)
            return f"http://127.0.0.1:{port}/"

        try:
            yield address
        finally:
            drive.send_signal(signal.SIGTERM)


def test_one_command_starts_it_and_a_folder_is_shared_in_a_browser(site):
    playwright = pytest.importorskip("playwright.sync_api", reason="playwright is not installed")
    if not (chromium := shutil.which("chromium") or shutil.which("chromium-browser")):
        pytest.skip("no browser: install Chromium to test the drive's pages")
    with playwright.sync_playwright() as driver:
        page = driver.chromium.launch(executable_path=chromium).new_page()

        def click(role, *names):
            for name in names:
                page.get_by_role(role, name=name, exact=True).first.click()

        def log_in(name):
            page.get_by_label("Username").fill(name)
            page.get_by_label("Password").fill("drive")
            click("button", "Log in")

        page.goto(site())
        log_in("ann")
        click("link", "Acme", "Payroll")
        click("button", "Share")
        page.get_by_label("Person or team").select_option(label="Design")
        click("button", "Add")
        page.get_by_role("dialog").get_by_role("button", name="Remove").wait_for()
        click("button", "Close", "Log out")
        log_in("bo")
        click("link", "Payroll", "Salaries")
        assert page.get_by_role("article").inner_text().strip() == "For Ann's eyes only."
        assert page.get_by_role("button").all_inner_texts() == ["Log out"]
