"""One request by someone who is logged in: who it is, and what they may be shown."""

import functools
import re
import time
from collections.abc import Callable, Iterable
from datetime import datetime, timedelta
from typing import Any, NamedTuple, Self
from urllib.parse import quote, urlencode
from uuid import UUID, uuid4

from flask import abort, flash, redirect, render_template, request, session, url_for
from psycopg.rows import namedtuple_row

from partygraph.api import Acs
from partygraph.api.audit import AuditEntry
from partygraph.api.directory import ObjectName
from partygraph.web.connections import connect
from partygraph.web.words import moment_in, privilege

SESSION_LIFETIME = timedelta(hours=12)
LARGEST_ID = 2**63 - 1
_MARKS_KEPT = 50  # A cookie holds 4 kB.

# In the database's words: a name and its id, a quoted text, an id alone, a time.
_TECHNICAL = re.compile(
    r"""(".*?") \(\d+\)|".*?"|(?<!\w)'.*?'|\b(project|group|user) (\d{1,18})\b"""
    r"|(\d{4}-\d\d-\d\d[T ]\d\d:\d\d:\d\d[.\d]*[-+][\d:]*\d)"
)

_NAMES = """
select n.object_id, n.kind, n.name, coalesce(g.group_key, j.project_key, p.email) as detail,
       case when u.erased_at is not null then 'erased'
            when u.stand_in_until <= now() then 'ended ' || u.stand_in
            when u.stand_in is not null and u.user_state = 'authorized' then u.stand_in
            when u.user_state = 'deleted' then 'closed'
            when u.user_state <> 'authorized' then u.user_state
            when n.kind = 'person' then 'no account'
            when n.kind = 'user' and not acs_user.active_p(u.user_id) then 'inactive' end as state,
       %(admin)s or acs.can_see_p(n.object_id, %(me)s) as named_p,
       %(admin)s or acs.can_see_p(n.object_id, %(me)s, details_p => true) as page_p
from acs.object_names(%(ids)s::bigint[]) n
left join acs.parties p on p.party_id = n.object_id
left join acs.users u on u.user_id = n.object_id
left join acs.groups g on g.group_id = n.object_id
left join acs.projects j on j.project_id = n.object_id
"""
_FOLLOWED = """
select string_agg(distinct table_name, ' and ') from acs.followed_map
where kind = %(kind)s and party_id = %(party)s and object_id is not distinct from %(object)s::bigint
  and privilege is not distinct from %(privilege)s::text"""


class Link(NamedTuple):
    """`detail` is an address or a key, and `state` says why an account gives no access.

    What is deleted is of the kind "unknown". An administrator is told which it `was`.
    """

    name: str
    kind: str
    url: str | None = None
    detail: str | None = None
    state: str | None = None
    was: str | None = None


def id_in(name: str) -> str:
    """The part of a route that takes an id."""
    return f"<int(max={LARGEST_ID}):{name}>"


def here(**changes: Any) -> str:
    """This page's address. "Tick all" holds for one sight of one page, so it is left out."""
    query = {**request.args.to_dict(flat=False), "tick": None, **changes}
    text = urlencode({key: value for key, value in query.items() if value is not None}, doseq=True)
    return f"{quote(request.script_root + request.path)}{text and '?'}{text}"


def way_back(default: str) -> str:
    """The page that the request asks to return to, if it is one of the console's."""
    back = request.values.get("back", "")
    return (
        back
        if re.fullmatch(re.escape(request.script_root) + r"/(?![/\\])[!-~]*", back)
        else default
    )


def begin_session(acs: Acs, user_id: int, password_changed_at: datetime | None) -> None:
    session.clear()
    session.update(
        user_id=user_id,
        nonce=uuid4(),
        began=time.time(),
        password=_stamp(password_changed_at),
        standing=acs.standing(user_id)[:_MARKS_KEPT],
    )


def end_session(acs: Acs) -> None:
    """Forget the session, and refuse any copy of its cookie too."""
    if isinstance(nonce := session.get("nonce"), UUID):
        acs.spend_nonce(nonce, keep_for=2 * SESSION_LIFETIME)
    session.clear()


def _stamp(password_changed_at: datetime | None) -> float | None:
    return password_changed_at.timestamp() if password_changed_at else None


def _session_holds(acs: Acs, user_id: int) -> bool:
    user = acs.user.get(user_id)
    return (
        user is not None
        and time.time() - session["began"] < SESSION_LIFETIME.total_seconds()
        and session["password"] == _stamp(user.password_changed_at)
        and not acs.nonce_spent_p(session["nonce"])
        and _standing_kept(acs, user_id)
    )


def _standing_kept(acs: Acs, user_id: int) -> bool:
    """Whether some ground has lasted since the last request. One given back does not count."""
    marks, before = acs.standing(user_id), session.get("standing", [])
    if set(marks).isdisjoint(before):
        return False
    if marks[:_MARKS_KEPT] != before:
        session["standing"] = marks[:_MARKS_KEPT]
    return True


class Visit:
    """Made for each request, inside its transaction. Sends a stranger to the log-in page."""

    def __init__(self, acs: Acs) -> None:
        user_id = session.get("user_id")
        if user_id is None or not _session_holds(acs, user_id):
            if user_id is not None:
                session.clear()
                lost = " Nothing was changed." if request.method == "POST" else ""
                flash(f"Your session has ended.{lost}", "warn")
            back = None if request.endpoint == "pages.front" else here(seen=None)
            abort(redirect(url_for("login.login", back=back), 303))
        # The lists' estimates are high enough to start a compilation that outlasts the query.
        acs.connection.execute(
            "select pg_catalog.set_config('jit', 'off', true),"
            " pg_catalog.set_config('timezone', 'UTC', true)"
        )
        self.acs = acs
        self.user_id: int = user_id
        self.afresh()

    def afresh(self) -> Self:
        """Forget what the database has said so far."""
        self.admin_p = self.acs.administrator_p(self.user_id)
        self._former: dict[tuple[int, int], ObjectName] = {}
        self._links: dict[int, Link] = {}
        self._answers: dict[tuple[object, ...], Any] = {}
        return self

    def query(self, sql: str, **values: Any) -> list[Any]:
        """The rows of a query, which may use %(me)s and %(admin)s."""
        # Binary, so that the database's DateStyle does not matter.
        with self.acs.connection.cursor(row_factory=namedtuple_row, binary=True) as cursor:
            cursor.execute(sql, {"me": self.user_id, "admin": self.admin_p, **values})
            return cursor.fetchall()

    def ask(self, question: Callable[..., Any], object_id: int | None, **more: Any) -> Any:
        """The database's answer about an object and this user, fetched once."""
        key = (question, object_id, *more.items())
        if key not in self._answers:
            self._answers[key] = question(object_id, self.user_id, **more)
        return self._answers[key]

    def followed(
        self, kind: str, party_id: int, object_id: int | None = None, privilege: str | None = None
    ) -> str | None:
        """The followed table that gives this, through which alone it can be changed."""
        asked = {"kind": kind, "party": party_id, "object": object_id, "privilege": privilege}
        if (key := tuple(asked.values())) not in self._answers:
            self._answers[key] = self.query(_FOLLOWED, **asked)[0][0]
        return self._answers[key]  # type: ignore[no-any-return]

    def keep_session(self) -> None:
        """A user's own change, such as a cap, ends her session only if it leaves her no ground."""
        marks = [*self.acs.standing(self.user_id), *session["standing"]]
        session["standing"] = list(dict.fromkeys(marks))[:_MARKS_KEPT]

    def knows(self, object_id: int) -> bool:
        """Whether this user may be told that the object exists."""
        return bool(self.ask(self.acs.can_see_p, object_id))

    def look_up(self, ids: Iterable[int | None]) -> None:
        """Fetch in one call what `link` is going to be asked for."""
        if missing := [each for each in set(ids) if each is not None and each not in self._links]:
            self._links.update((each, Link(f"#{each} (deleted)", "unknown")) for each in missing)
            rows = self.query(_NAMES, ids=missing)
            self._links.update((row.object_id, _link(row)) for row in rows)
            if self.admin_p and (gone := list(set(missing) - {row.object_id for row in rows})):
                for each, kind, name in self.acs.object_names(gone, change_id=LARGEST_ID):
                    self._links[each] = Link(f"{name} (deleted)", "unknown", was=kind)

    def link(self, object_id: int) -> Link:
        """An object as this user may see it named."""
        self.look_up([object_id])
        return self._links[object_id]

    def link_then(self, object_id: int, entry: AuditEntry) -> Link:
        """The same under the name that it had at an entry of the log, even if it is deleted."""
        link = self.link(object_id)
        key = entry.change_id, object_id
        if key not in self._former:
            ids = {object_id, entry.party_id, entry.group_id, entry.project_id, entry.actor_id}
            asked = [each for each in ids if each is not None]
            for row in self.acs.object_names(asked, change_id=entry.change_id):
                self._former[entry.change_id, row.object_id] = row
        if (then := self._former.get(key)) is None:
            return link
        person_p = then.kind in ("user", "person")
        if not (
            self.admin_p or self.knows(object_id) or (person_p and self._met(object_id, entry))
        ):
            return Link(f"another {then.kind}", then.kind)
        said_p = (entry.subject, entry.action) == (then.kind, "delete")
        gone_p = link.kind == "unknown" and not said_p
        return link._replace(name=f"{then.name} (deleted)" if gone_p else then.name)

    def _met(self, user_id: int, entry: AuditEntry) -> bool:
        """The log names people who have left, but not one whom a wall keeps from what was given."""
        values = entry.new_values or entry.old_values or {}
        if user_id != entry.party_id or not entry.project_id or values.get("through_wall_p"):
            return True
        return all(row.obstacle != "wall" for row in self.acs.obstacle(entry.project_id, user_id))

    def plainly(self, text: str) -> str:
        """Words of the database's, with names for its ids and with times as the pages have them."""

        def plain(match: re.Match[str]) -> str:
            label, kind, number, time = match.groups()
            if number and self.link(int(number)).kind == kind and self.knows(int(number)):
                return f'{kind} "{self.link(int(number)).name}"'
            return label or (moment_in(time) if time else match[0])

        return privilege(_TECHNICAL.sub(plain, text))

    def find(self, kind: str, object_id: int) -> str:
        """The name of an object whose page this user may open; any other id is not found."""
        link = self.link(object_id)
        if link.kind != kind or not link.url:
            abort(404)
        return link.name

    def render(self, template: str, **values: Any) -> str:
        return render_template(template, visit=self, here=here(), once=uuid4().hex, **values)


def _link(row: Any) -> Link:
    kind = "user" if row.kind == "person" else row.kind
    if not row.named_p:
        return Link(f"another {kind}", kind)
    ids = {f"{kind}_id": row.object_id}
    url = url_for(f"pages.{kind}", **ids) if row.page_p and kind not in ("role", "status") else None
    return Link(row.name, kind, url, row.detail if row.detail != row.name else None, row.state)


def reading(view: Callable[..., Any]) -> Callable[..., Any]:
    """Give a view its Visit, in a transaction in which PostgreSQL refuses any write."""

    @functools.wraps(view)
    def run(**ids: Any) -> Any:
        with connect(read_only=True) as acs, acs.connection.transaction():
            return view(Visit(acs), **ids)

    return run
