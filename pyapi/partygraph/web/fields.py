"""The fields of a form, and what their text means."""

import re
import unicodedata
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime, time
from functools import partial
from typing import Any, NamedTuple

from werkzeug.datastructures import MultiDict

from partygraph.web.finding import MOST, Candidate, Finder, NotFound, entries, owner_name
from partygraph.web.visit import Visit

_SHORTEST_PASSWORD = 8


class Question(NamedTuple):
    """An entry of a field that was not understood, with what it may have meant."""

    entry: str
    message: str
    candidates: list[Candidate]


class Refusal(Exception):
    """Why a form was not accepted; `fields` holds what belongs beside single fields."""

    def __init__(self, message: str = "", **fields: str) -> None:
        super().__init__(message)
        self.message, self.fields = message, fields
        self.questions: dict[str, list[Question]] = {}


@dataclass(frozen=True)
class Field:
    """`kind` is an input's type, or textarea, or list (of entries), or ticked (a hidden list)."""

    name: str
    label: str
    kind: str = "text"
    required: bool = True
    hint: str = ""
    choices: Callable[[Visit], Mapping[Any, str]] | None = None
    parse: Callable[[Visit, str], Any] | None = None

    def text(self, visit: Visit, form: MultiDict[str, str]) -> str:
        """What was typed, with each entry for which candidates were picked replaced by them."""
        text = "\n".join(form.getlist(self.name))
        if not isinstance(self.parse, Finder):
            return text
        typed = self._entries(visit, text)
        picked = (form.getlist(f"{self.name}:{each}") or [each] for each in typed)
        return "\n".join(each for several in picked for each in several)

    def _entries(self, visit: Visit, text: str) -> list[str]:
        if self.kind != "list" or "\0" in text:
            return [text.strip()]
        if text.count("@") > 2 * MOST:  # It will be refused, so nobody is looked up.
            return re.split("[\n,;]", text)
        return list(entries(text, partial(owner_name, visit)))

    def read(self, visit: Visit, text: str) -> Any:
        """The value, or None for an optional field left empty."""
        text = text if self.kind == "password" else text.strip().replace("\r\n", "\n")
        if not text:
            if self.required:
                raise Refusal("Tick at least one." if self.kind == "ticked" else "Fill this in.")
            return None
        if "\0" in text:
            raise Refusal("This holds a null character.")
        if self.choices:
            for value in self.choices(visit):
                if str(value).strip() == text:
                    return value
            raise Refusal("Choose one of the list.")
        if isinstance(self.parse, Finder):
            found = self._find(visit, self.parse, self._entries(visit, text))
            return found if self.kind == "list" else found[0]
        return self.parse(visit, text) if self.parse else text

    def _find(self, visit: Visit, find: Finder, texts: list[str]) -> list[int]:
        if not texts:
            raise Refusal("Fill this in.")
        if len(texts) > MOST:
            raise Refusal(f"Give at most {MOST:,} at once. For more, there is partygraph import.")
        found, questions = [], []
        for text in dict.fromkeys(texts):
            try:
                found.append(find(visit, text))
            except NotFound as error:
                questions.append(Question(text, error.message, error.candidates))
        if questions:
            refusal = Refusal()
            refusal.questions[self.name] = questions
            raise refusal
        return list(dict.fromkeys(found))


def new_password(_visit: Visit, text: str) -> str:
    if len(unicodedata.normalize("NFC", text)) < _SHORTEST_PASSWORD:
        raise Refusal(f"Use at least {_SHORTEST_PASSWORD} characters.")
    return text


def read_all(visit: Visit, fields: Sequence[Field], form: MultiDict[str, str]) -> dict[str, Any]:
    values, all_wrong = {}, Refusal()
    for field in fields:
        try:
            values[field.name] = field.read(visit, field.text(visit, form))
        except Refusal as refusal:
            all_wrong.fields[field.name] = refusal.message
            all_wrong.questions |= refusal.questions
    if all_wrong.fields:
        raise all_wrong
    return values


def written(value: Any) -> str:
    """A value as its field shows it."""
    if isinstance(value, datetime):
        naive = value.astimezone(UTC).replace(tzinfo=None)
        return (
            naive.date().isoformat() if naive.time() == time() else naive.isoformat("T", "seconds")
        )
    return "" if value is None else str(value)


def read_time(_visit: Visit, text: str) -> datetime:
    try:
        value = datetime.fromisoformat(text)
    except ValueError:
        raise Refusal("Write a date as 2031-03-25.") from None
    return value if value.tzinfo else value.replace(tzinfo=UTC)


def starts(hint: str = "Empty for no start.") -> Field:
    return Field("valid_from", "Starts", "date", False, hint, parse=read_time)


ENDS = Field(
    "valid_until",
    "Ends",
    "date",
    False,
    "The first day without. Empty for no end.",
    parse=read_time,
)


def naming(name: str, label: str, *kinds: str, past_p: bool = False, **options: Any) -> Field:
    """A field that names one user, group or project; with `past_p`, also as it once was."""
    what = " or ".join(kinds)
    by = "name or address" if kinds == ("user",) else "name or key"
    by = "name, address or key" if "user" in kinds and len(kinds) > 1 else by
    options = {"hint": f"A {what}: the {by}, or a part of it."} | options
    return Field(name, label, parse=Finder(kinds, past_p), **options)


def naming_many(name: str, label: str, *kinds: str) -> Field:
    """A field that takes a pasted list, and gives a list of ids."""
    what = "Addresses or names" if kinds == ("user",) else "Addresses, names or groups' keys"
    hint = f"{what}, one to a line or with commas. A part of a name gives a list to pick from."
    return Field(name, label, "list", hint=hint, parse=Finder(kinds))
