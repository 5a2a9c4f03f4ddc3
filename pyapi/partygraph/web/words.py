"""How values are written on a page."""

import re
from collections.abc import Callable
from datetime import UTC, datetime, time
from typing import Any

RIGHTS = {1: "contributor", 2: "moderator"}
LEVELS = {10: "guest", 20: "reporter", 30: "developer", 40: "maintainer", 50: "owner"}


def moment(value: datetime | None) -> str:
    if value is None:
        return "never"
    value = value.astimezone(UTC)
    day = f"{value.day} {value:%b %Y}"
    return day if value.time() == time() else f"{day}, {value:%H:%M}"


def moment_in(text: str) -> str:
    """The same for a time as the database writes it."""
    try:
        return moment(datetime.fromisoformat(text))
    except (ValueError, OverflowError):
        return text


def period(row: Any) -> str:
    start, end = row.valid_from, row.valid_until
    if start and end:
        return f"{moment(start)} to {moment(end)}"
    return f"from {moment(start)}" if start else f"until {moment(end)}" if end else "always"


def tense(row: Any) -> str:
    """Whether a period is past, present or future."""
    now = datetime.now(UTC)
    if row.valid_until and row.valid_until <= now:
        return "past"
    return "future" if row.valid_from and row.valid_from > now else "present"


def from_now(value: datetime) -> str:
    days = (value.astimezone(UTC).date() - datetime.now(UTC).date()).days
    return {0: "today", 1: "tomorrow"}.get(days, f"in {days} days")


def level(number: int) -> str:
    return (RIGHTS | LEVELS).get(number, str(number))


def privilege(text: str) -> str:
    """A tenant's role loses its project's id, and is marked so that it passes for no level."""
    return re.sub(r"\bacs:\d+/", "role ", text)


def held(kind: str, number: int, privileges: list[str]) -> str:
    """What someone has of a thing, in the terms of a trial."""
    word = {"account": "active", "role": "holder"}.get(kind) or level(number)
    others = [privilege(each) for each in privileges if each not in LEVELS.values()]
    return ", ".join([word, *others] if number else others) or "nothing"


def counted(number: int, one: str, many: str = "") -> str:
    return f"1 {one}" if number == 1 else f"{number:,} {many or one + 's'}"


def sentence(text: str) -> str:
    return text[:1].upper() + text[1:] + ("" if text.endswith(".") else ".")


def initials(name: str) -> str:
    letters = [word[0] for word in name.split() if word[0].isalnum()]
    return "".join(letters[:1] + letters[1:][-1:]).upper() or "?"


def plain(value: Any) -> str:
    """A JSON value, such as that of a profile field."""
    if isinstance(value, dict):
        return ", ".join(f"{key}: {plain(each)}" for key, each in value.items())
    if isinstance(value, list):
        return ", ".join(map(plain, value))
    if isinstance(value, bool):
        return "yes" if value else "no"
    return "" if value is None else str(value)


FILTERS: dict[str, Callable[..., Any]] = {
    each.__name__: each
    for each in (moment, period, tense, from_now, level, held, counted, sentence, initials, plain)
} | {"privilege": privilege}
