"""Runs contenders in turn on the same inputs, after checking that they agree."""

import gc
import itertools
import math
import random
import statistics
import time
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple, TypeAlias

from psycopg import Connection, errors
from psycopg.pq import ExecStatus, PGresult
from psycopg.pq.abc import PGresult as Reply

Contender: TypeAlias = Callable[..., object]
Inputs: TypeAlias = Sequence[tuple[Any, ...]]

_names = itertools.count()


class Figure(NamedTuple):
    """Seconds, unless the result says otherwise. Below 100 samples, p99 is the slowest."""

    median: float
    p99: float
    samples: int

    @classmethod
    def of(cls, values: Sequence[float]) -> "Figure":
        p99 = sorted(values)[math.ceil(0.99 * len(values)) - 1]
        return cls(statistics.median(values), p99, len(values))

    def per(self, count: float) -> "Figure":
        return Figure(self.median / count, self.p99 / count, self.samples)


class Disagreement(Exception):
    """Two contenders gave different answers, so their times mean nothing."""


class Statement:
    """A prepared statement sent straight through libpq, so that Python adds next to nothing.

    Its parameters are bigint, unless `types` names them.
    """

    def __init__(self, conn: Connection[Any], query: str, types: str | None = None) -> None:
        self._send = conn.pgconn.exec_prepared
        name = f"contender_{next(_names)}"
        self._name = name.encode()
        count = next(n for n in itertools.count() if f"${n + 1}" not in query)
        types = types or ", ".join(["bigint"] * count)
        _checked(conn.pgconn.exec_(f"prepare {name} {types and f'({types})'} as {query}".encode()))

    def __call__(self, *values: object) -> Reply:
        encoded: list[Any] = [None if value is None else str(value).encode() for value in values]
        return _checked(self._send(self._name, encoded))


def send(conn: Connection[Any], query: str) -> Reply:
    """Like a Statement, but not prepared."""
    return _checked(conn.pgconn.exec_(query.encode()))


def _checked(reply: Reply) -> Reply:
    if reply.status == ExecStatus.FATAL_ERROR:
        raise errors.error_from_result(reply)
    return reply


def rows(reply: Any) -> Any:
    """A Statement's reply as tuples of bytes; any other answer as it is."""
    if not isinstance(reply, PGresult):
        return reply
    columns = range(reply.nfields)
    return [tuple(reply.get_value(r, c) for c in columns) for r in range(reply.ntuples)]


def unordered(reply: Any) -> Any:
    return sorted(rows(reply))


def agree(
    contenders: Mapping[str, Contender],
    inputs: Inputs,
    answer: Callable[[Any], object] = rows,
) -> None:
    """Check that all give the same `answer` for every input, which also warms them."""
    for values in {repr(values): values for values in inputs}.values():
        answers = {name: answer(run(*values)) for name, run in contenders.items()}
        first, *others = answers.values()
        if any(other != first for other in others):
            shown = {name: repr(given)[:300] for name, given in answers.items()}
            raise Disagreement(f"for {repr(values)[:100]}: {shown}")


def race(
    contenders: Mapping[str, Contender],
    inputs: Inputs,
    answer: Callable[[Any], object] = rows,
) -> dict[str, Figure]:
    """Check that all agree, then time them."""
    agree(contenders, inputs, answer)
    return interleave({name: (run, inputs) for name, run in contenders.items()})


def race_in_batches(ours: Contender, theirs: Contender, inputs: Inputs) -> tuple[Figure, Figure]:
    """For a call that takes about as long as reading the clock: timed 100 at a time."""

    def each(check: Contender) -> Contender:
        return lambda batch: [check(*values) for values in batch]

    batches = [(inputs[start : start + 100],) for start in range(0, len(inputs) - 99, 100)]
    times = race({"ours": each(ours), "theirs": each(theirs)}, batches * 10)
    return times["ours"].per(100), times["theirs"].per(100)


def interleave(contenders: Mapping[str, tuple[Contender, Inputs]]) -> dict[str, Figure]:
    """Time each on its own inputs: one call of each a round, in a new order every round."""
    rng = random.Random(0)
    times: dict[str, list[float]] = {name: [] for name in contenders}
    order = list(contenders)
    gc.disable()
    try:
        for round_ in range(min(len(inputs) for _, inputs in contenders.values())):
            rng.shuffle(order)
            for name in order:
                run, inputs = contenders[name]
                values = inputs[round_]
                start = time.perf_counter()
                run(*values)
                times[name].append(time.perf_counter() - start)
    finally:
        gc.enable()
    return {name: Figure.of(values) for name, values in times.items()}
