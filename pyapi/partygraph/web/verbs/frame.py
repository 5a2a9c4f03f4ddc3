"""How every change is made: one address shows its form, and takes the POST.

The change is made as the user, so the database allows or refuses it. It is tried first, and if
anyone would gain or lose anything the user sees that and confirms. What she is told, before and
after, is what `outcome.observe` saw.
"""

import hashlib
import hmac
import json
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, TypeVar
from uuid import UUID

from flask import Blueprint, abort, current_app, flash, redirect, request, url_for
from flask.typing import ResponseReturnValue
from werkzeug.datastructures import MultiDict

from partygraph.api import Acs
from partygraph.errors import Error, IllegalState
from partygraph.web.connections import connect
from partygraph.web.fields import Field, Refusal, read_all, written
from partygraph.web.outcome import Done, observe
from partygraph.web.preview import SHOWN, Preview, try_out
from partygraph.web.visit import Visit, id_in, reading, way_back
from partygraph.web.words import counted, sentence

routes = Blueprint("verbs", __name__)
Key = TypeVar("Key")
VERBS: dict[str, "Verb"] = {}
routes.add_app_template_global(VERBS.__getitem__, "verb_named")

_REMARKS_KEPT = 4  # They travel in the cookie, which holds 4 kB.


Report = list[tuple[str, str]]  # Each message with its tone.


class _Unconfirmed(Exception):
    def __init__(self, preview: Preview[Done], digest: str) -> None:
        self.preview, self.digest = preview, digest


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


def collection(name: str, page: str = "") -> Subject:
    """A list, to which a verb adds or on several rows of which it acts."""
    return Subject(
        name, f"/{name}", lambda _: name.title(), lambda: url_for(f"pages.{page or name}")
    )


def always(_visit: Visit, **_: int) -> bool:
    """For a verb that is offered to whoever sees its subject."""
    return True


def in_address(name: str) -> int:
    """One of the subject's ids, for a field whose choices depend on it."""
    return int((request.view_args or {})[name])


def each_of(visit: Visit, calls: Mapping[Key, Callable[[], object]]) -> dict[Key, IllegalState]:
    """Make every call that has not been overtaken by events, and return the others' errors."""
    errors = {}
    for key, call in calls.items():
        try:
            with visit.acs.connection.transaction():
                call()
        except IllegalState as error:
            errors[key] = error
    return errors


@dataclass(frozen=True)
class Verb:
    """`run` takes the visit, the subject's ids and the fields' values.

    `offered` and `initial` take the visit and the ids. The first asks the database whether the
    verb is worth offering to this user, and the second gives the values that the form starts with.
    With `danger`, it is confirmed even if nobody's access changes. One that is not `tried` only
    creates or describes something. `instead` names a verb of the same subject that goes further.
    """

    run: Callable[..., str | Done]
    subject: Subject
    label: str
    fields: Sequence[Field] = ()
    offered: Callable[..., bool] = lambda visit, **_: bool(visit.admin_p)
    initial: Callable[..., Mapping[str, Any]] | None = None
    danger: bool = False
    tried: bool = True
    note: str = ""
    instead: str = ""

    def _title(self, visit: Visit, ids: dict[str, int]) -> str:
        title = self.subject.title(visit, **ids)
        if not self.offered(visit, **ids):
            abort(403, "You do not have the right that this takes.")
        return title

    def _input(self, visit: Visit, ids: dict[str, int]) -> tuple[MultiDict[str, str], Refusal]:
        """The form, brought up to date, and the fields that someone else has changed too.

        `was.name` holds the value with which the user last saw a field.
        """
        form, clashes = MultiDict(request.form if request.method == "POST" else request.args), {}
        stored = self.initial(visit, **ids) if self.initial else {}
        for name in (field.name for field in self.fields if field.name in stored):
            now, was = written(stored[name]), form.get(f"was.{name}")
            if request.method != "POST" or form.get(name, "") == was:
                form[name] = now
            elif was is not None and now not in (was, form.get(name)):
                clashes[name] = f"Someone has just made this “{now}”. Save again to replace that."
            form[f"was.{name}"] = now
        return form, Refusal(**clashes)

    def form(
        self,
        visit: Visit,
        refusal: Refusal | None = None,
        stop: _Unconfirmed | None = None,
        **ids: int,
    ) -> str:
        title, (form, _) = self._title(visit, ids), self._input(visit, ids)
        hidden = {name: value for name, value in form.items() if name.startswith("was.")}
        if stop:
            visit.look_up(row.object_id for row in stop.preview.rows[:SHOWN])
            # A second click is answered without the first one's cookie, and so needs its report.
            said = _report(stop.preview.result, stop.preview)
            hidden |= {f"said.{place}": text for place, (text, _) in enumerate(said)}
        return visit.render(
            "verb.html",
            verb=self,
            ids=ids,
            action=_own_url(stop.digest if stop else None),
            title=title,
            values={field.name: field.text(visit, form) for field in self.fields},
            hidden=hidden,
            refusal=refusal,
            preview=stop and stop.preview,
            shown=SHOWN,
            page=self.subject.page(**ids),
            back=way_back(self.subject.page(**ids)),
        )

    def view(self, **ids: Any) -> ResponseReturnValue:
        page: Callable[..., str] = reading(self.form)
        if request.method != "POST":
            return page(**ids)
        try:
            with connect() as acs:
                report, url = acs.retry(lambda acs: self._act(acs, ids))
        except _Unconfirmed as stop:
            return page(stop=stop, **ids)
        except (Refusal, Error) as error:
            return page(refusal=_worded(error), **ids), 422
        for text, tone in report:
            flash(text, tone)
        return redirect(url or way_back(self.subject.page(**ids)), 303)

    def _act(self, acs: Acs, ids: dict[str, int]) -> tuple[Report, str | None]:
        visit, preview = Visit(acs), None
        if not acs.spend_nonce(_submission()):
            return _repeated(), self._page_if_left(visit, ids)
        self._title(visit, ids)
        form, clash = self._input(visit, ids)
        if clash.fields:
            raise clash
        values = read_all(visit, self.fields, form)
        change = partial(observe, visit, partial(self.run, visit, **ids, **values), ids)
        with acs.acting_as(visit.user_id):
            if self.tried:
                preview = try_out(visit, change, ids.get("item_id"))
                self._confirm(preview, values)
            done = change()
        visit.keep_session()
        # The change may have cost the user the page that they came from.
        return _report(done, preview), done.url or self._page_if_left(visit.afresh(), ids)

    def _confirm(self, preview: Preview[Done], values: dict[str, Any]) -> None:
        """A confirmation holds only for the input and the outcome that were shown."""
        shown = [values, _report(preview.result, preview), preview[1:]]
        digest, seen = hashlib.sha256(repr(shown).encode()).hexdigest(), request.args.get("seen")
        wanted = self.danger or preview.changes_p or preview.result.remarks or seen
        if wanted and seen != digest:
            raise _Unconfirmed(preview, digest)

    def _page_if_left(self, visit: Visit, ids: dict[str, int]) -> str | None:
        gone = ids and not visit.link(next(iter(ids.values()))).url
        return url_for("pages.front") if gone else None


def _report(done: Done, preview: Preview[Done] | None) -> Report:
    """Green is for a change that did all that it was meant to."""
    text, tone = done.message or "Nothing has changed.", "good" if done.message else "plain"
    if done.message and preview and (preview.changes_p or done.who):
        text = " ".join([text, *preview.sentences])
        tone = tone if any(preview.people[:2]) else "plain"
    text += f" It holds {done.term}." if done.term else ""
    remarks = [remark[:300] for remark in done.remarks[:_REMARKS_KEPT]]
    if (more := len(done.remarks) - _REMARKS_KEPT) > 0:
        remarks.append(f"And {counted(more, 'more thing')}.")
    return [(text, "warn" if remarks else tone), *((remark, "warn") for remark in remarks)]


def _repeated() -> Report:
    said = [request.form.get(f"said.{place}", "")[:600] for place in range(_REMARKS_KEPT + 2)]
    text = f"That form had been submitted already. {said[0] and 'The answer was: '}{said[0]}"
    return [(text.strip(), "plain"), *((remark, "warn") for remark in said[1:] if remark)]


def _own_url(seen: str | None) -> str:
    query: dict[str, Any] = {key: request.args.get(key) for key in ("rel", "privilege")}
    return url_for(request.endpoint or "", **(request.view_args or {}), **query, seen=seen)


def _submission() -> UUID:
    """The same for the same form sent with the same input, and for nothing else."""
    if not request.form.get("once"):
        abort(400, "The form is incomplete. Open the page again.")
    sent = json.dumps([request.full_path, sorted(request.form.items(multi=True))]).encode()
    # Keyed, because the input may hold a password.
    key = current_app.config["SECRET_KEY"].encode()
    return UUID(bytes=hmac.digest(key, sent, "sha256")[:16])


def _worded(error: Refusal | Error) -> Refusal:
    if isinstance(error, Refusal):
        return error
    # A hint that names a function or a column is meant for programmers.
    hint = error.hint if error.hint and not re.search(r"\w[_.]\w+\b(?<!\.org)", error.hint) else ""
    return Refusal(f"{sentence(error.message)} {hint}".strip())


Run = TypeVar("Run", bound=Callable[..., str | Done])


def verb(
    on: Subject, slug: str, label: str, *fields: Field, **options: Any
) -> Callable[[Run], Run]:
    """Declare a verb. The options are those of `Verb`."""

    def declare(run: Run) -> Run:
        name = f"{on.name}-{slug}"
        VERBS[name] = Verb(run, on, label, fields, **options)
        routes.add_url_rule(f"{on.path}/{slug}", name, VERBS[name].view, methods=["GET", "POST"])
        return run

    return declare
