"""What a case reports, and the file in which a recorded run is kept."""

import json
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any, NamedTuple

from benchmarks.timing import Figure


class Target(NamedTuple):
    """A bound on our median over theirs, or with `faster` on theirs over ours."""

    factor: float
    faster: bool

    def __str__(self) -> str:
        if not self.faster:
            return f"at most {self.factor:g}x" if self.factor else "none"
        return "faster" if self.factor == 1 else f"{self.factor:g}x faster"


def at_most(factor: float) -> Target:
    return Target(factor, faster=False)


def faster(factor: float) -> Target:
    return Target(factor, faster=True)


@dataclass(frozen=True)
class Result:
    """One comparison. `unit` is "s", "p99" for seconds compared at that percentile, "B", or "" for
    a count. A `headline` is among the few figures that the README and the chart show."""

    work: str
    ours: Figure
    against: str
    theirs: Figure
    target: Target | None = None
    unit: str = "s"
    headline: bool = False

    @property
    def ratio(self) -> float:
        if self.unit == "p99":
            return self.ours.p99 / self.theirs.p99
        return self.ours.median / self.theirs.median

    @property
    def outcome(self) -> str:
        """The ratio in words."""
        if self.unit in ("B", ""):
            return f"{self.ratio:.1%}"
        if self.ratio < 0.9:
            return f"{_digits(1 / self.ratio)}x faster"
        return f"{_digits(self.ratio)}x the time"

    @property
    def verdict(self) -> str:
        if self.target is None:
            return ""
        allowed = 1 / self.target.factor if self.target.faster else self.target.factor
        return "met" if self.ratio <= allowed else "MISSED"

    def shown(self, figure: Figure, with_p99: bool = True) -> str:
        """The median, and p99 in brackets; or p99 alone, where that is what is compared."""
        if self.unit == "B":
            return f"{_digits(figure.median / 1e6)} MB"
        if self.unit == "":
            return f"{figure.median:,.0f}"
        value = figure.p99 if self.unit == "p99" else figure.median
        scale, unit = next(
            (s, u) for s, u in [(1, "s"), (1e-3, "ms"), (1e-6, "µs")] if value >= s or u == "µs"
        )
        tail = f" ({_digits(figure.p99 / scale)})" if with_p99 and self.unit == "s" else ""
        return f"{_digits(value / scale)} {unit}{tail}"


def _digits(value: float) -> str:
    return f"{value:,.0f}" if value >= 100 else f"{value:.3g}"


@dataclass
class Record:
    """The results by data set and case, and what they were measured on."""

    machine: str
    results: dict[str, dict[str, list[Result]]]

    def write(self, path: Path) -> None:
        path.write_text(json.dumps(asdict(self), indent=1, ensure_ascii=False) + "\n", "utf-8")

    @classmethod
    def read(cls, path: Path) -> "Record":
        stored = json.loads(path.read_text("utf-8"))
        results = {
            data: {case: [_result(**fields) for fields in found] for case, found in cases.items()}
            for data, cases in stored["results"].items()
        }
        return cls(stored["machine"], results)


def _result(ours: Any, theirs: Any, target: Any, **rest: Any) -> Result:
    return Result(
        ours=Figure(*ours), theirs=Figure(*theirs), target=target and Target(*target), **rest
    )
