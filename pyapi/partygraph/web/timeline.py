"""Lays out a user's statuses and roles along a time axis."""

from collections.abc import Sequence
from datetime import UTC, datetime, timedelta
from typing import NamedTuple

from partygraph.api.role import RolePeriod
from partygraph.api.status import StatusPeriod
from partygraph.web.words import period

WIDTH, LANE, TOP = 680, 32, 22
_MARGIN, _FARTHEST = timedelta(days=21), timedelta(days=730)
_LETTER_WIDTH = 7


class Bar(NamedTuple):
    x: float
    y: int
    width: float
    label: str
    title: str
    style: str


class Timeline(NamedTuple):
    width: int
    height: int
    bars: list[Bar]
    ticks: list[tuple[float, str]]
    now: float


def draw(statuses: Sequence[StatusPeriod], roles: Sequence[RolePeriod]) -> Timeline:
    """One lane for the statuses and one for each role, at most two years either side of now."""
    now = datetime.now(UTC)
    rows: list[StatusPeriod | RolePeriod] = [*statuses, *roles]
    times = [now] + [t.astimezone(UTC) for r in rows for t in (r.valid_from, r.valid_until) if t]
    start = max(min(times), now - _FARTHEST) - _MARGIN
    end = min(max(times), now + _FARTHEST) + _MARGIN

    def x(time: datetime) -> float:
        return round(WIDTH * (min(max(time, start), end) - start) / (end - start), 1)

    lanes: dict[str | None, int] = {}
    bars = []
    for row in rows:
        left, right = x(row.valid_from or start), x(row.valid_until or end)
        if right <= 0 or left >= WIDTH:
            continue
        if isinstance(row, StatusPeriod):
            name, lane, style = row.status_name, None, "active" if row.is_active else "inactive"
        else:
            name, lane, style = row.role_name, row.role_name, "role"
        y = TOP + LANE * lanes.setdefault(lane, len(lanes))
        room = int((right - left - 10) / _LETTER_WIDTH)
        label = name if len(name) <= room else name[: room - 1] + "…" if room > 3 else ""
        bars.append(Bar(left, y, max(right - left - 1, 2), label, f"{name}: {period(row)}", style))

    first, last = (12 * time.year + time.month for time in (start, end))
    months = range(first, last, (last - first) // 8 + 1)
    days = [datetime(month // 12, month % 12 + 1, 1, tzinfo=UTC) for month in months]
    ticks = [(x(day), f"{day:%b %Y}") for day in days if x(day) < WIDTH - 56]
    return Timeline(WIDTH, TOP + LANE * len(lanes) + 18, bars, ticks, x(now))
