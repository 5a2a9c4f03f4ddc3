import argparse
import re
from typing import NamedTuple

import pytest

import release
import surface
from support.examples import ROOT
from upgrade import BuildError


def test_everything_that_was_released_is_still_there_unchanged(conn):
    promises = surface.current(conn)
    assert {
        "sql error 23G01 cycle",
        "sql grant execute on acs_group.member_p to write",
        "python partygraph.Acs.group.member_p takes party_id #2",
        "python partygraph.Cycle is a Error",
        "python partygraph.transfer.import_directory takes prune keyword = False",
        "command partygraph install --sql",
    } <= promises
    assert surface.broken(ROOT, promises) == []


def documented_names(text):
    """What the text imports from partygraph, and the members of its modules that it spells out."""
    names = set(re.findall(r"`(partygraph\.[a-z_]+(?:\.\w+)+)[`(]", text))
    for module, listed in re.findall(r"from (partygraph[\w.]*) import (\([^)]*|[\w, ]+)", text):
        imported = re.sub(r"#.*|\bas \w+", "", listed)
        names |= {f"{module}.{name}" for name in re.findall(r"\w+", imported)}
    return names


def test_every_python_name_that_the_docs_show_is_listed():
    sample = "from partygraph.a import (\n  b,  # c\n  d as e,\n)\nSet `partygraph.f.g`."
    assert documented_names(sample) == {"partygraph.a.b", "partygraph.a.d", "partygraph.f.g"}
    pages = {ROOT / "README.md", *ROOT.glob("docs/*/*.md")} - {ROOT / "docs/internals/testing.md"}
    shown = {name for page in pages for name in documented_names(page.read_text())}
    unlisted = shown - set(surface.python_names())
    modules = {name.rpartition(".")[0] for name in surface.python_names()}
    assert unlisted - modules == set(), f"add them to {surface.PYTHON_NAMES}"


@pytest.mark.parametrize(
    ("change", "breaks"),
    [
        ("alter function acs_group.name rename to title", True),
        ("alter function acs_group.member_p volatile", True),
        ("alter view acs.group_member_map rename member_id to party_id", True),
        ("alter table acs.parties drop column url cascade", True),
        (
            "create or replace view acs.error_codes (sqlstate, kind, meaning) as values ('','','')",
            True,
        ),
        ("alter table acs.groups add colour text", False),
        ("create function acs.f() returns integer return 1", False),
        ("alter function acs_private.fail rename to refuse", False),
    ],
)
def test_a_sql_change_breaks_a_promise_unless_it_adds_or_is_private(conn, change, breaks):
    before = surface.sql_surface(conn)
    conn.execute(change)
    assert bool(before - surface.sql_surface(conn)) == breaks


@pytest.mark.parametrize(
    ("later", "breaks"),
    [
        (
            "(a integer, b text DEFAULT 'x, (y'::text, c date DEFAULT NULL::date) returns text",
            False,
        ),
        ("(a integer, b text DEFAULT 'x, (y'::text, c date) returns text", True),
        ("(a integer, c date DEFAULT NULL::date, b text DEFAULT 'x, (y'::text) returns text", True),
        ("(a integer, b text DEFAULT 'x, (z'::text, c date DEFAULT NULL::date) returns text", True),
        ("(a integer, b text DEFAULT 'x, (y'::text, c date DEFAULT NULL::date) returns date", True),
        ("(a integer, b text DEFAULT 'x, (y'::text, OUT c text) returns text", True),
        ("(a integer) returns text", True),
    ],
)
def test_a_function_may_gain_optional_parameters_at_its_end(later, breaks):
    promise = "sql function acs.f(a integer, b text DEFAULT 'x, (y'::text) returns text"
    grown = f"sql function acs.f{later}"
    assert surface.lost({promise}, {grown}) == [promise] * breaks
    assert surface.lost({promise}, {f"sql function acs.g{later}"}) == [promise]
    # Once released, both lines are on record.
    assert surface.lost({promise, grown}, {grown}) == [promise] * breaks


class Row(NamedTuple):
    id: int


class Longer(NamedTuple):
    id: int
    name: str


@pytest.mark.parametrize(
    ("later", "breaks"),
    [
        ("def f(a, b=1, *, c=2) -> list[Row]: ...", False),
        ("def f(a, b=1) -> list[Longer]: ...", True),
        ("def f(a, b=1, *, c) -> list[Row]: ...", True),
        ("def f(a, c=2, b=1) -> list[Row]: ...", True),
        ("def f(a, b=2) -> list[Row]: ...", True),
        ("def f(z, b=1) -> list[Row]: ...", True),
        ("def f(a) -> list[Row]: ...", True),
    ],
)
def test_a_python_change_breaks_a_promise_unless_old_calls_still_work(later, breaks):
    def promises(source):
        exec(source, namespace := dict(globals()))
        return set(surface.promises("f", namespace["f"]))

    before = promises("def f(a, b=1) -> list[Row]: ...")
    assert "f result has id #1" in before
    assert bool(before - promises(later)) == breaks


def test_a_command_may_gain_an_option_but_not_lose_one_or_need_more():
    def promises(*arguments):
        parser = argparse.ArgumentParser()
        command = parser.add_subparsers().add_parser("tree")
        for argument in arguments:
            command.add_argument(argument)
        return surface.command_surface(parser)

    assert promises("--depth") < promises("--depth", "--wide")
    assert promises("--depth") - promises() == {"command partygraph tree --depth VALUE"}
    assert promises() - promises("group") == {"command partygraph tree requires ()"}


def test_a_release_records_the_promises_and_the_next_may_only_add_to_them(tmp_path):
    (tmp_path / "migrations").mkdir()
    (tmp_path / "migrations" / "released.sha256").touch()
    release.release(tmp_path, {"one"})
    release.release(tmp_path, {"one", "two"})
    assert surface.broken(tmp_path, {"one"}) == ["two"]
    with pytest.raises(BuildError, match="break what was released:\n  two"):
        release.release(tmp_path, {"one"})
