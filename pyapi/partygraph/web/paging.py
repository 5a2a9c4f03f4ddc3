"""How every list is counted, filtered, sorted, cut into pages and downloaded.

A page can hold several lists, so each keeps its state in the query string under its own name:
`members.q`, `members.show`, `members.sort` and `members.page`. `csv=members` downloads it.
"""

import csv
import io
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import UTC, datetime
from typing import Any, NamedTuple, NoReturn

from flask import Response, abort, request

from partygraph.errors import InvalidValue
from partygraph.transfer.text import guard
from partygraph.web.visit import Visit, here

PAGE_SIZE = 25
_LONG = 10_000


@dataclass(frozen=True)
class Listing:
    """A list in SQL. `rows` has a column `id`, and may use %(id)s and what `Visit.query` gives.

    `names` gives the `name` and `detail` of each `id`, which the filter searches. `columns` maps a
    heading to the column that it sorts by, with a minus for largest first. `tabs` maps a key to a
    label and a condition; the first is the default. `key` makes the order total. `csv` maps a
    header to a column, and `csv_join` adds columns that cost too much for a page. A file
    starts with each row's name, address or key and account, unless the list is not `named`.
    """

    rows: str
    names: str
    columns: Mapping[str, str | None]
    sort: str = "name"
    tabs: Mapping[str, tuple[str, str]] = field(default_factory=lambda: {"all": ("All", "true")})
    key: str = "id"
    csv: Mapping[str, str] = field(default_factory=dict)
    csv_join: str = ""
    named: bool = True


class Choice(NamedTuple):
    """A tab with its count, or a heading with the direction in which it is sorted."""

    label: str
    url: str | None
    current: str | None = None
    total: int = 0


@dataclass(frozen=True)
class Page:
    """Part of a list. One that is read by cursor has no total."""

    name: str
    rows: list[Any]
    previous_url: str | None
    next_url: str | None
    total: int | None = None
    start: int = 0
    text: str = ""
    tabs: Sequence[Choice] = ()
    headings: Sequence[Choice] = ()

    def __bool__(self) -> bool:
        """False if there is nothing in it, whatever the filter."""
        return bool(self.rows or self.previous_url or self.text or any(t.total for t in self.tabs))

    def url(self, **changes: Any) -> str:
        return _url(self.name, changes)


def _url(name: str, changes: Mapping[str, Any]) -> str:
    return f"{here(**changes)}#{name}"


def contains(text: str, part: str) -> str:
    """An SQL condition that ignores letter case and accents, as a search does."""
    bare = """(select case when octet_length(f) = length(f) then f else translate(
                  regexp_replace(normalize(f, nfd), '[\u0300-\u036f]', '', 'g'), 'đħıłø', 'dhilo'
              ) end from acs.fold({}) f)"""
    return f"strpos({bare.format(text)}, {bare.format(part)}) > 0"


def _ids(rows: Iterable[Any]) -> Iterable[int]:
    for row in rows:
        for name, value in zip(row._fields, row, strict=True):
            if name == "id" or name.endswith(("_id", "_ids")):
                values = value if isinstance(value, list) else [value]
                yield from (each for each in values if isinstance(each, int))


def by_cursor(
    visit: Visit,
    name: str,
    method: Callable[..., list[Any]],
    *args: Any,
    size: int = PAGE_SIZE,
    **kwargs: Any,
) -> Page:
    """Part of a wrapper's list that is too long to count. `name` holds the cursors passed."""
    trail = [cursor for cursor in request.args.getlist(name) if cursor]
    rows = method(*args, page_size=size + 1, after=trail[-1] if trail else None, **kwargs)
    visit.look_up(_ids(rows))
    previous_url = _url(name, {name: trail[:-1]}) if trail else None
    # An address has a length limit, so the way back skips to the start after a while.
    more = len(rows) > size
    next_url = _url(name, {name: [*trail[-30:], rows[size - 1].cursor]}) if more else None
    return Page(name, rows[:size], previous_url, next_url)


def table(
    visit: Visit,
    name: str,
    listing: Listing,
    object_id: int | None = None,
    *,
    size: int = PAGE_SIZE,
    text: str = "",
    show: str = "",
    sought: str = "",
) -> Page:
    """The part of a listing that the query string asks for.

    `text` and `show` are defaults. A search's listing has the text sought as %(sought)s.
    """
    text = request.args.get(f"{name}.q", text).strip()
    show = request.args.get(f"{name}.show", show)
    show = show if show in listing.tabs else next(iter(listing.tabs))
    sort = request.args.get(f"{name}.sort", "")
    sortable = [column.lstrip("-") for column in listing.columns.values() if column]
    sort = sort if sort.removeprefix("-") in sortable else listing.sort
    if "\0" in text + sought:
        raise InvalidValue("the text holds a null character")

    def select(columns: str, join: str, rest: str = "") -> list[Any]:
        found = contains("concat_ws(' ', name, detail)", "%(text)s")
        return visit.query(
            f"select {columns} from ({listing.rows}) r {join}"
            f" where {found if text else 'true'} {rest}",
            id=object_id,
            text=text,
            sought=sought,
        )

    all_names = f"left join ({listing.names}) n using (id)"
    tests = (f"count(*) filter (where {test})" for _, test in listing.tabs.values())
    (counts,) = select(f"array[{', '.join(tests)}] as counts", all_names if text else "")[0]
    total = counts[list(listing.tabs).index(show)]

    # A short list looks up each name. A long one reads them all, and only if it has to.
    column, ties = sort.removeprefix("-"), f"name, {listing.key}"
    if total <= _LONG and not text:
        names = f"""left join lateral (select n.name, n.detail from ({listing.names}) n
                                       where n.id = r.id offset 0) n on true"""
    elif text or column in ("name", "detail"):
        names = all_names
    else:
        names, ties = "", listing.key
    order = f"{column} {'desc' if sort != column else ''} nulls last, {ties}"
    chosen = f"and ({listing.tabs[show][1]}) order by {order}"
    if request.args.get("csv") == name:
        columns = ", ".join(["id", *listing.csv.values()])
        _download_rows(visit, name, listing, select(columns, f"{names} {listing.csv_join}", chosen))

    last = max(total - 1, 0) // size + 1
    number = min(max(request.args.get(f"{name}.page", 1, int), 1), last)
    part = f"{chosen} limit {size} offset {(number - 1) * size}"
    rows = select("r.*", names, part) if total else []
    visit.look_up(_ids(rows))

    def url(**state: Any) -> str:
        return _url(name, {f"{name}.{key}": each for key, each in ({"page": None} | state).items()})

    tabs = [
        Choice(label, url(show=key), "true" if key == show else None, count)
        for (key, (label, _)), count in zip(listing.tabs.items(), counts, strict=True)
    ]
    return Page(
        name,
        rows,
        url(page=number - 1) if number > 1 else None,
        url(page=number + 1) if number < last else None,
        total,
        (number - 1) * size,
        text,
        [tab for place, tab in enumerate(tabs) if tab.total or tab.current or not place],
        [_heading(label, column, sort, url) for label, column in listing.columns.items()],
    )


def _heading(label: str, column: str | None, sort: str, url: Callable[..., str]) -> Choice:
    if column is None or column.lstrip("-") != sort.lstrip("-"):
        return Choice(label, column and url(sort=column))
    if sort.startswith("-"):
        return Choice(label, url(sort=sort[1:]), "descending")
    return Choice(label, url(sort=f"-{sort}"), "ascending")


def _download_rows(visit: Visit, name: str, listing: Listing, rows: list[Any]) -> NoReturn:
    visit.look_up(_ids(rows))

    def cell(column: str, value: Any) -> Any:
        if not column.endswith(("_id", "_ids")) or value is None:
            return value
        links = map(visit.link, value if isinstance(value, list) else [value])
        return ", ".join(link.detail or link.name for link in links)

    def cells(row: Any) -> list[Any]:
        own = list(map(cell, row._fields[1:], row[1:]))
        if not listing.named:
            return own
        link = visit.link(row.id)
        return [link.name, link.detail, link.state, *own]

    first = ["name", "address or key", "account"] if listing.named else []
    download(name, [*first, *listing.csv], map(cells, rows))


def _cell(value: Any) -> str:
    if isinstance(value, datetime):
        return value.astimezone(UTC).isoformat(timespec="seconds")
    if isinstance(value, bool):
        return "yes" if value else "no"
    return "" if value is None else guard(str(value))


def download(name: str, header: Sequence[str], rows: Iterable[Sequence[Any]]) -> NoReturn:
    """Answer the request with a CSV file, in which nothing is a formula."""
    stream = io.StringIO()
    writer = csv.writer(stream, lineterminator="\n")
    writer.writerow(header)
    writer.writerows(map(_cell, row) for row in rows)
    text = stream.getvalue()
    # Excel needs the mark to read anything beyond ASCII; other programs prefer none.
    body = text.encode("ascii" if text.isascii() else "utf-8-sig")
    headers = {"Content-Disposition": f'attachment; filename="{name}.csv"'}
    abort(Response(body, mimetype="text/csv", headers=headers))
