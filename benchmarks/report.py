"""Writes the tables and the chart of docs/speed.md from a record."""

import re
from collections import defaultdict
from pathlib import Path

from benchmarks import chart
from benchmarks.cases import CASES
from benchmarks.lab import DATA_SETS
from benchmarks.results import Record, Result

_BLOCK = re.compile(r"(<!-- measured: (\w+) -->\n).*?(<!-- end -->)", re.DOTALL)
_HEAD = "| Work | partygraph | Against | Theirs | Ratio | Target |\n" + "| --- " * 6 + "|\n"


def _section(data: str, case: str, result: Result) -> str:
    if case in ("growth", "share_with_everyone"):
        return "targets"
    if data == "skewed" or case == "odd_pages":
        return "skewed"
    if data == "usual":
        return "targets" if result.target else "others"
    return data


def _table(results: list[Result]) -> str:
    lines = []
    for result in results:
        verdict = "**missed**" if result.verdict == "missed" else result.verdict
        cells = [
            result.work,
            result.shown(result.ours),
            result.against,
            result.shown(result.theirs),
            result.outcome,
            f"{result.target}: {verdict}" if result.target else "",
        ]
        lines.append(f"| {' | '.join(cells)} |\n")
    return _HEAD + "".join(lines) if lines else "Not measured on this machine.\n"


def write(record: Record, docs: Path) -> None:
    sections: dict[str, list[Result]] = defaultdict(list)
    for case in CASES:
        for data in DATA_SETS:
            for result in record.results.get(data, {}).get(case.__name__, []):
                sections[_section(data, case.__name__, result)].append(result)

    def block(match: re.Match[str]) -> str:
        start, name, end = match.groups()
        body = f"Measured on {record.machine}.\n" if name == "machine" else _table(sections[name])
        return f"{start}\n{body}\n{end}"

    page = docs / "speed.md"
    page.write_text(_BLOCK.sub(block, page.read_text("utf-8")), "utf-8")
    if timed := [result for result in sections["targets"] if result.unit == "s"]:
        chart.draw(timed, docs / "speed.png")
