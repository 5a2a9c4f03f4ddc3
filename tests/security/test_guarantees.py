"""docs/explanation/guarantees.md names only tests that exist."""

import re

from support.examples import ROOT

PAGE = ROOT / "docs" / "explanation" / "guarantees.md"
LINK = re.compile(r"\[`(\w+)`\]\(([^)]+)\)")


def unfounded(text):
    """The guarantees that name no test, and the named tests that their file does not define."""
    found = []
    for row in re.findall(r"^\| (?!Guarantee \||--- ).*", text, re.MULTILINE):
        links = LINK.findall(row.split("|")[-2])
        found += [] if links else [row]
        for name, path in links:
            file = PAGE.parent / path
            if not (file.is_file() and f"def {name}(" in file.read_text()):
                found.append(name)
    return found


def test_every_guarantee_names_a_test_that_exists():
    assert LINK.search(PAGE.read_text())
    assert unfounded(PAGE.read_text()) == []


def test_a_guarantee_without_its_test_would_be_found():
    assert unfounded("| Fast | trust us |") == ["| Fast | trust us |"]
    assert unfounded("| Fast | [`test_speed`](../tests/conftest.py) |") == ["test_speed"]
    assert unfounded("| Fast | [`test_speed`](../tests/gone.py) |") == ["test_speed"]
