"""Time partygraph beside the alternatives, on a private PostgreSQL."""

import argparse
import sys
import time
import traceback
from pathlib import Path

from benchmarks import report
from benchmarks.cases import CASES, ON_REQUEST, databases
from benchmarks.lab import DATA_SETS, Options, open_lab, say
from benchmarks.results import Record, Result

ROOT = Path(__file__).resolve().parents[1]
RECORD = ROOT / "benchmarks" / "results.json"


def _arguments() -> argparse.Namespace:
    names = [case.__name__ for case in CASES]
    slow = [case.__name__ for case in ON_REQUEST]
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    add = parser.add_argument
    add("--data", nargs="+", choices=DATA_SETS, default=["usual"], help="default: usual")
    add(
        "--case",
        nargs="+",
        choices=[*names, "default"],
        default=["default"],
        metavar="CASE",
        help=f"{', '.join(names)}; or default, which is all but {', '.join(slow)}",
    )
    add("--page", action="store_true", help="in place of those two: all that the speed page shows")
    add("--keep", type=Path, metavar="FOLDER", help="keep the loaded databases here for next time")
    add(
        "--kubernetes",
        type=Path,
        metavar="FOLDER",
        default=ROOT.parent / "shared" / "data" / "kubernetes-org",
        help="the Kubernetes organisation, in the import format",
    )
    add("--load", action="store_true", help="run nothing: load what the cases need into --keep")
    add("--duration", type=float, default=30, metavar="SECONDS", help="of mixed; default: 30")
    add("--scale", type=float, default=1, help="shrink the data, to try a case out: 0.1 to 1")
    add("--record", action="store_true", help="store the results, and write them into the docs")
    add("--report", action="store_true", help="run nothing: judge the stored results, write docs")
    arguments = parser.parse_args()
    shown = report.runs_shown((ROOT / report.PAGES[0]).read_text("utf-8"))
    if arguments.page:
        arguments.data = [data for data in DATA_SETS if data in dict(shown)]
        arguments.case = names
    if "kubernetes" in arguments.data and not arguments.kubernetes.is_dir():
        parser.error(f"{arguments.kubernetes} is not a folder: name one with --kubernetes")
    if not 0.1 <= arguments.scale <= 1 or not arguments.duration >= 1:
        parser.error("--scale is from 0.1 to 1, and --duration at least 1")
    if arguments.record and arguments.scale != 1:
        parser.error("the docs describe the full size, so --record cannot go with --scale")
    if arguments.load and not arguments.keep:
        parser.error("--load needs --keep, or the data would be thrown away")
    if "default" in arguments.case:
        arguments.case = [*arguments.case, *(name for name in names if name not in slow)]
    arguments.runs = [
        (data, case)
        for data in arguments.data
        for case, data_sets in CASES.items()
        if case.__name__ in arguments.case and data in data_sets.split()
        if not arguments.page or (data, case.__name__) in shown
    ]
    if not arguments.runs:
        where = [f"{c.__name__}: {on}" for c, on in CASES.items() if c.__name__ in arguments.case]
        parser.error(f"no case given runs on this data ({'; '.join(where)})")
    return arguments


def _line(data: str, result: Result) -> str:
    verdict = f"; target {result.target}: {result.verdict}" if result.target else ""
    return (
        f"{data}: {result.work}: {result.shown(result.ours)}\n"
        f"    {result.against}: {result.shown(result.theirs)}; {result.outcome}{verdict}"
    )


def _store(machine: str, data: str, case: str, results: list[Result]) -> None:
    """Replace one case's results. Those of another machine do not compare, and are dropped."""
    record = Record.read(RECORD)
    if record.machine != machine:
        record = Record(machine, {})
    record.results.setdefault(data, {})[case] = results
    record.write(RECORD)


def _judge(results: list[tuple[str, Result]]) -> None:
    judged = [(data, result) for data, result in results if result.target]
    missed = [(data, result) for data, result in judged if result.verdict != "met"]
    print(f"\n{len(judged) - len(missed)} of {len(judged)} targets met.")
    for data, result in missed:
        print(f"Missed on {_line(data, result)}")


def _run(arguments: argparse.Namespace) -> list[str]:
    """Returns the cases that failed. The others still run, since a run is long."""
    options = Options(arguments.kubernetes, arguments.scale, arguments.duration)
    everything: list[tuple[str, Result]] = []
    failed = []
    with open_lab(arguments.keep, options) as lab:
        lab.prepare(name for data, case in arguments.runs for name in databases(data, case))
        if arguments.load:
            return []
        if arguments.page and arguments.record:
            Record(lab.machine(), {}).write(RECORD)
        say(f"{lab.machine()}. Medians, with p99 in brackets.")
        for data, case in arguments.runs:
            lab.reconnect()
            start, results = time.monotonic(), []
            try:
                for result in case(lab.site(data)):
                    print(_line(data, result), flush=True)
                    results.append(result)
            except Exception:
                traceback.print_exc()
                failed.append(f"{case.__name__} on {data}")
                results = []
            say(f"({case.__name__} took {time.monotonic() - start:.0f} s)")
            everything += [(data, result) for result in results]
            if arguments.record:
                _store(lab.machine(), data, case.__name__, results)
    _judge(everything)
    return failed


def _show_stored() -> None:
    stored = [
        (data, result)
        for data, cases in Record.read(RECORD).results.items()
        for results in cases.values()
        for result in results
    ]
    for data, result in stored:
        print(_line(data, result))
    _judge(stored)


def main() -> None:
    arguments = _arguments()
    try:
        if arguments.report:
            _show_stored()
        elif failed := _run(arguments):
            sys.exit(f"Failed: {', '.join(failed)}")
    finally:
        if arguments.record or arguments.report:
            report.write(Record.read(RECORD), ROOT)


if __name__ == "__main__":
    main()
