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
            return f"at most {self.factor:g}x"
        return "faster" if self.factor == 1 else f"{self.factor:g}x faster"


def at_most(factor: float) -> Target:
    return Target(factor, faster=False)


def faster(factor: float) -> Target:
    return Target(factor, faster=True)


@dataclass(frozen=True)
class Result:
    """One comparison. `unit` is "s" or "B"."""

    work: str
    ours: Figure
    against: str
    theirs: Figure
    target: Target | None = None
    unit: str = "s"

    @property
    def ratio(self) -> float:
        return self.ours.median / self.theirs.median

    @property
    def margin(self) -> float | None:
        """At least 1 when the target is met."""
        if self.target is None:
            return None
        allowed = 1 / self.target.factor if self.target.faster else self.target.factor
        return allowed / self.ratio

    @property
    def outcome(self) -> str:
        """The ratio, worded like the target."""
        if self.target.faster if self.target else self.ratio < 0.5:
            return f"{_digits(1 / self.ratio)}x " + ("faster" if self.ratio < 1 else "as fast")
        return f"{_digits(self.ratio)}x"

    @property
    def verdict(self) -> str:
        return "" if self.margin is None else "met" if self.margin >= 1 else "missed"

    def shown(self, figure: Figure) -> str:
        """The median, and p99 in brackets."""
        if self.unit == "B":
            return f"{_digits(figure.median / 1e6)} MB"
        scale, unit = next(
            (s, u)
            for s, u in [(1, "s"), (1e-3, "ms"), (1e-6, "µs")]
            if figure.median >= s or u == "µs"
        )
        return f"{_digits(figure.median / scale)} {unit} ({_digits(figure.p99 / scale)})"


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
