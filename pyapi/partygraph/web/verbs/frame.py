"""How every change is made: one address shows its form, and takes the POST.

A change that takes access away is first rehearsed and rolled back, so that the number of people
who lose it comes from the database's own rules.
"""

import hmac
import json
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeVar
from uuid import UUID

from flask import Blueprint, abort, current_app, flash, redirect, request, url_for
from flask.typing import ResponseReturnValue
from werkzeug.exceptions import NotFound

from partygraph.api import Acs
from partygraph.errors import Error, NotAllowed, RequirementNotMet
from partygraph.web.connections import connect
from partygraph.web.fields import Field, Refusal, read_all, written
from partygraph.web.visit import Visit, id_in, reading, way_back
from partygraph.web.words import sentence

routes = Blueprint("verbs", __name__)
VERBS: dict[str, "Verb"] = {}
routes.add_app_template_global(VERBS.__getitem__, "verb_named")


class Done(NamedTuple):
    """What to tell the user, and which page to show if not the one they came from."""

    message: str
    url: str | None = None


class Stake(NamedTuple):
    """`count(n)` is how many people have level n or more. Those at `level` may drop lower."""

    count: Callable[[int], int]
    level: int = 1

    def measure(self) -> tuple[int, int]:
        everyone = self.count(1)
        return everyone, self.count(self.level) if self.level > 1 else everyone


class Loss(NamedTuple):
    """How many people lose access altogether, and how many more keep a lower level."""

    lost: int
    lowered: int

    def __str__(self) -> str:
        return f"{self.lost}-{self.lowered}"

    @classmethod
    def parse(cls, text: str) -> "Loss | None":
        match = re.fullmatch(r"([0-9]{1,18})-([0-9]{1,18})", text)
        return cls(int(match[1]), int(match[2])) if match else None


class _Unconfirmed(Exception):
    def __init__(self, loss: Loss) -> None:
        self.loss = loss


def headcount(visit: Visit, object_id: int, level: int = 1) -> Stake:
    return Stake(lambda least: visit.acs.headcount(object_id, min_level=least), level)


@dataclass(frozen=True)
class Subject:
    """What verbs act on. `title` names it, and aborts unless it is this user's to act on."""

    name: str
    path: str
    title: Callable[..., str]
    page: Callable[..., str]


def subject(kind: str) -> Subject:
    """A user, group, project or item."""
    key = f"{kind}_id"
    return Subject(
        kind,
        f"/{kind}s/{id_in(key)}",
        lambda visit, **ids: visit.find(kind, ids[key]),
        lambda **ids: url_for(f"pages.{kind}", **ids),
    )


def collection(name: str) -> Subject:
    """The list to which a verb adds something."""
    return Subject(name, f"/{name}", lambda _: name.title(), lambda: url_for(f"pages.{name}"))


@dataclass(frozen=True)
class Verb:
    """`run` takes the visit, the subject's ids and the fields' values; `stake` takes the same.

    With a stake, a loss must be confirmed; with `danger`, even none. `initial` takes the visit and
    the ids, and gives the values that the form starts with.
    """

    run: Callable[..., str | Done]
    subject: Subject
    label: str
    fields: Sequence[Field] = ()
    initial: Callable[..., Mapping[str, Any]] | None = None
    stake: Callable[..., Stake] | None = None
    danger: bool = False
    moderators: bool = False
    note: str = ""

    def permitted(self, visit: Visit) -> bool:
        return visit.admin_p or self.moderators

    def _title(self, visit: Visit, ids: dict[str, int]) -> str:
        title = self.subject.title(visit, **ids)
        if not self.permitted(visit):
            abort(403, "Only an administrator can do this.")
        return title

    def _fields(self, visit: Visit) -> list[Field]:
        return [field for field in self.fields if visit.admin_p or not field.admin_only]

    def form(self, visit: Visit, refusal: Refusal | None = None, **ids: int) -> str:
        title, fields = self._title(visit, ids), self._fields(visit)
        loss = None if refusal else Loss.parse(request.args.get("loss", ""))
        if refusal or loss is not None:
            values = request.values.to_dict()
        else:
            initial = self.initial(visit, **ids) if self.initial else {}
            values = {name: written(value) for name, value in initial.items()}
        return visit.render(
            "verb.html",
            verb=self,
            action=_own_url(),
            title=title,
            fields=fields,
            values=values,
            refusal=refusal,
            loss=loss,
            page=self.subject.page(**ids),
            back=way_back(self.subject.page(**ids)),
        )

    def view(self, **ids: Any) -> ResponseReturnValue:
        if request.method != "POST":
            page: str = reading(self._blank_form)(**ids)
            return page
        try:
            with connect() as acs:
                done = acs.retry(lambda acs: self._act(acs, ids))
        except _Unconfirmed as stop:
            kept = {field.name: request.form.get(field.name) for field in self.fields}
            return redirect(_own_url(**kept, loss=str(stop.loss), back=way_back("") or None), 303)
        except (Refusal, Error) as error:
            return reading(self._refused_form)(error=error, **ids), 422
        flash(done.message)
        return redirect(done.url or way_back(self.subject.page(**ids)), 303)

    def _blank_form(self, visit: Visit, **ids: int) -> str:
        return self.form(visit, None, **ids)

    def _refused_form(self, visit: Visit, error: Refusal | Error, **ids: int) -> str:
        return self.form(visit, _worded(visit, error), **ids)

    def _act(self, acs: Acs, ids: dict[str, int]) -> Done:
        visit = Visit(acs)
        if not acs.spend_nonce(_submission()):
            return Done("That form had been submitted already.", self._page_if_left(visit, ids))
        self._title(visit, ids)
        acs.set_current_user(visit.user_id)
        arguments = ids | read_all(visit, self._fields(visit), request.form)

        stake = self.stake(visit, **arguments) if self.stake else Stake(lambda _: 0)
        before = stake.measure()
        done = self.run(visit, **arguments)
        if visit.admin_p and not acs.administrator_p(visit.user_id):
            raise Refusal("You would no longer be an administrator. Ask another one to do this.")
        lost, dropped = (
            max(old - new, 0) for old, new in zip(before, stake.measure(), strict=True)
        )
        loss = Loss(lost, max(dropped - lost, 0))
        # Asks again if the number has changed since the user saw it.
        if (self.danger or any(loss)) and Loss.parse(request.form.get("loss", "")) != loss:
            raise _Unconfirmed(loss)
        return Done(done) if isinstance(done, str) else done

    def _page_if_left(self, visit: Visit, ids: dict[str, int]) -> str | None:
        try:
            self.subject.title(visit, **ids)
        except NotFound:
            return url_for("pages.front")
        return None


def _own_url(**query: Any) -> str:
    ids = request.view_args or {}
    return url_for(request.endpoint or "", **ids, **query, rel=request.args.get("rel", type=int))


def _submission() -> UUID:
    """The same for the same form sent with the same input, and for nothing else."""
    if not request.form.get("once"):
        abort(400, "The form is incomplete. Open the page again.")
    sent = json.dumps([request.full_path, sorted(request.form.items())]).encode()
    # Keyed, because the input may hold a password.
    key = current_app.config["SECRET_KEY"].encode()
    return UUID(bytes=hmac.digest(key, sent, "sha256")[:16])


def _worded(visit: Visit, error: Refusal | Error) -> Refusal:
    if isinstance(error, Refusal):
        return error
    if not visit.admin_p and isinstance(error, RequirementNotMet | NotAllowed):
        # The database's words would name groups that are not this moderator's.
        return Refusal("A requirement or a ban stands in the way. An administrator can see which.")
    # A hint that names a function or a column is meant for programmers.
    hint = error.hint if error.hint and not re.search(r"\w[_.]\w+\b(?<!\.org)", error.hint) else ""
    return Refusal(f"{sentence(error.message)} {hint}".strip())


Run = TypeVar("Run", bound=Callable[..., str | Done])


def verb(
    on: Subject, slug: str, label: str, *fields: Field, **options: Any
) -> Callable[[Run], Run]:
    """Declare a verb, for administrators alone unless `moderators=True`."""

    def declare(run: Run) -> Run:
        name = f"{on.name}-{slug}"
        VERBS[name] = Verb(run, on, label, fields, **options)
        routes.add_url_rule(f"{on.path}/{slug}", name, VERBS[name].view, methods=["GET", "POST"])
        return run

    return declare
