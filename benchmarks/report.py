"""Writes the recorded figures into docs/explanation/speed.md, its chart and the README.

A page asks for a table with `<!-- measured: usual/member_p nested/projects -->`, naming data sets
and cases, and closes it with `<!-- end -->`. `machine` and `headlines` are asked for likewise.
"""

import re
from pathlib import Path

from benchmarks.results import Record, Result

_BLOCK = re.compile(r"(<!-- measured: ([\w/\s]+?) -->\n).*?(<!-- end -->)", re.DOTALL)
_HEADLINE_DATA = ["usual", "nested", "tenants"]
_UNMEASURED = "The recorded run did not include this.\n"
PAGES = ["docs/explanation/speed.md", "README.md"]


def _headlines(record: Record) -> list[Result]:
    cases = [case for data in _HEADLINE_DATA for case in record.results.get(data, {}).values()]
    found: dict[str, Result] = {}
    for result in (result for results in cases for result in results if result.headline):
        found.setdefault(result.work, result)
    return list(found.values())


def _table(results: list[Result], with_p99: bool) -> str:
    if not results:
        return _UNMEASURED
    lines = [["Work", "partygraph", "Compared with", "Its time", "Ratio"], ["---"] * 5]
    for result in results:
        ours, theirs = (result.shown(figure, with_p99) for figure in (result.ours, result.theirs))
        lines.append([result.work, ours, result.against, theirs, result.outcome])
    return "".join(f"| {' | '.join(cells)} |\n" for cells in lines)


def runs_shown(text: str) -> list[tuple[str, str]]:
    """The (data set, case) pairs that a page asks for."""
    names = [name for match in _BLOCK.finditer(text) for name in match[2].split()]
    return [name.partition("/")[::2] for name in names if "/" in name]


def _body(record: Record, asked: str) -> str:
    if asked == "machine":
        return f"Measured on {record.machine}.\n" if record.results else _UNMEASURED
    if asked == "headlines":
        return _table(_headlines(record), with_p99=False)
    runs = [name.split("/") for name in asked.split()]
    found = [result for data, case in runs for result in record.results.get(data, {}).get(case, [])]
    return _table(found, with_p99=True)


def filled(text: str, record: Record) -> str:
    """The page, with the record's figures in its tables."""
    return _BLOCK.sub(lambda match: f"{match[1]}\n{_body(record, match[2])}\n{match[3]}", text)


def write(record: Record, root: Path) -> None:
    from benchmarks import chart  # Only a recorded run needs matplotlib.

    for page in (root / name for name in PAGES):
        page.write_text(filled(page.read_text("utf-8"), record), "utf-8")
    if headlines := _headlines(record):
        chart.draw(headlines, root / "docs" / "explanation" / "speed.png")
