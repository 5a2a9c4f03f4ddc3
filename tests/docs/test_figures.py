"""The figures in the docs are those of the recorded benchmark run."""

import pytest

from benchmarks import report
from benchmarks.cases import CASES
from benchmarks.results import Record, Result, at_most, faster
from benchmarks.timing import Figure
from support.examples import ROOT

RECORD = ROOT / "benchmarks" / "results.json"


def result(ours, theirs, target=None):
    return Result("a check", Figure.of([ours]), "a look-up", Figure.of([theirs]), target)


@pytest.mark.parametrize("page", report.PAGES)
def test_a_page_shows_the_recorded_figures(page):
    text = (ROOT / page).read_text("utf-8")
    assert report.filled(text, Record.read(RECORD)) == text, "run python -m benchmarks --report"


def test_the_speed_page_names_only_cases_that_run_on_that_data():
    runs = {
        (data, case.__name__) for case, data_sets in CASES.items() for data in data_sets.split()
    }
    shown = report.runs_shown((ROOT / "docs" / "explanation" / "speed.md").read_text("utf-8"))
    assert shown and set(shown) <= runs


def test_a_stored_result_replaces_a_table_and_leaves_out_its_verdict(tmp_path):
    Record("a laptop", {"usual": {"checks": [result(6e-5, 2e-5, at_most(2))]}}).write(
        tmp_path / "r"
    )
    page = "Before\n<!-- measured: usual/checks -->\nstale\n<!-- end -->\nAfter\n"
    assert report.filled(page, Record.read(tmp_path / "r")).splitlines()[5:] == [
        "| a check | 60 µs (60) | a look-up | 20 µs (20) | 3x the time |",
        "",
        "<!-- end -->",
        "After",
    ]


def test_a_target_is_missed_just_past_its_bound():
    assert [result(ours, 1, at_most(2)).verdict for ours in (2, 2.01)] == ["met", "MISSED"]
    assert [result(1, theirs, faster(4)).verdict for theirs in (4, 3.99)] == ["met", "MISSED"]
