"""Who gains and who loses what by a change, as the database's trial of it says."""

from collections.abc import Callable, Iterator
from typing import Any, Generic, NamedTuple, TypeVar

from flask import request

from partygraph.web.paging import download
from partygraph.web.visit import Visit
from partygraph.web.words import counted, held

T = TypeVar("T")

SHOWN = 50
_SUMMED_UP, _SAMPLE = 20_000, 1000

_CHANGES = "select * from acs.trial_changes(page_size => %(most)s)"
_TOTALS = """
    select *, gained + lost + raised + lowered + users_gaining_later + users_losing_later as size
    from acs.trial_totals() where object_kind = 'all'"""
# A trial lists the groups and roles of an inactive user too, though they give her no access.
_IDLE = """
    select count(*) filter (where now_p and up_p) as users_gaining,
           count(*) filter (where now_p and down_p) as users_losing,
           count(*) filter (where not now_p and up_p) as users_gaining_later,
           count(*) filter (where not now_p and down_p) as users_losing_later,
           count(distinct user_id) as people
    from (select user_id, starts_at is null as now_p, bool_or(level_after > level_before) as up_p,
                 bool_or(level_after < level_before) as down_p
          from acs.trial_changes(page_size => %(most)s) group by 1, 2
          having bool_and(object_kind in ('group', 'role')) and not acs_user.active_p(user_id)) c"""
_ADMINISTRATORS = """
    with accounts as (select * from acs.trial_changes('account'))
    select count(distinct user_id) filter (where level_before = 0 and now_p) as gaining,
           count(distinct user_id) filter (where level_after = 0 and now_p) as losing,
           count(distinct user_id) filter (where level_before = 0 and not now_p) as gaining_later,
           count(distinct user_id) filter (where level_after = 0 and not now_p) as losing_later
    from (select *, starts_at is null as now_p from acs.trial_changes('group', %(group_id)s)
          where acs_user.active_p(user_id) or user_id in (select user_id from accounts)
          union all
          select *, starts_at is null from accounts
          where acs_group.member_p(%(group_id)s, user_id)) c"""

# A trial leaves items out. For a verb of an item, these ask the same of who may see that one.
_VIEWERS = """select array_agg(user_id) as ids, array_agg(rights) as rights
              from acs.item_users where item_id = %(item_id)s"""
_ITEM_CHANGES = """
    select user_id, case when %(admin)s then acs.party_name(user_id) end as user_name,
           'item' as object_kind, %(item_id)s as object_id, '#' || %(item_id)s as object_name,
           coalesce(b.rights, 0) as level_before, coalesce(a.rights, 0) as level_after,
           '{}'::text[] as gained_privileges, '{}'::text[] as lost_privileges,
           null::timestamptz as starts_at
    from unnest(%(ids)s::bigint[], %(rights)s::integer[]) b (user_id, rights)
    full join (select * from acs.item_users where item_id = %(item_id)s) a using (user_id)
    where a.rights is distinct from b.rights"""
_ITEM_TOTALS = f"""
    select count(*) filter (where level_after > level_before) as users_gaining,
           count(*) filter (where level_after < level_before) as users_losing,
           0 as users_gaining_later, 0 as users_losing_later, array['later'] as not_compared
    from ({_ITEM_CHANGES}) c"""

_SUMMARY = """
    select object_kind, object_id, object_name, level_before, level_after, gained_privileges,
           lost_privileges, starts_at, count(*) as people, sum(hashint8(user_id)) as checksum,
           (array_agg(user_name order by user_id))[:{}] as names
    from ({}) c group by 1, 2, 3, 4, 5, 6, 7, 8
    order by starts_at nulls first, object_kind, level_after desc, level_before desc, people desc,
             object_name, 2, 6, 7"""

_COUNTS = ("users_gaining", "users_losing", "users_gaining_later", "users_losing_later")
_PROMOTIONS = (
    ("person becomes an administrator", "people become administrators"),
    ("person stops being an administrator", "people stop being administrators"),
)
_ACCESS = (
    ("person gains access", "people gain access"),
    ("person loses access", "people lose access"),
)


class Counts(NamedTuple):
    gaining: int = 0
    losing: int = 0
    gaining_later: int = 0
    losing_later: int = 0

    def told(self, words: tuple[tuple[str, str], ...], later_p: bool) -> Iterator[str]:
        for number, (one, many) in zip(self[2:] if later_p else self[:2], words, strict=True):
            if number:
                yield counted(number, one, many) + (" later." if later_p else ".")


class Preview(NamedTuple, Generic[T]):
    """`rows` has one row for each thing, way and time in which people's hold on it changes.

    Unless `whole_p`, they sum up only the first changes. `people` counts all whose access changes,
    `administrators` those who become such or stop, and `idle` the inactive users in `rows`.
    """

    result: T
    people: Counts
    administrators: Counts
    idle: int
    not_compared: list[str]
    rows: list[Any]
    whole_p: bool

    @property
    def changes_p(self) -> bool:
        return any(self.people) or bool(self.idle)

    @property
    def alarming_p(self) -> bool:
        """Whether anyone loses something or becomes an administrator, now or later."""
        people, heads = self.people, self.administrators
        return any((people.losing, people.losing_later, heads.gaining, heads.gaining_later))

    @property
    def sentences(self) -> list[str]:
        now = [*self.administrators.told(_PROMOTIONS, False), *self.people.told(_ACCESS, False)]
        later = [*self.administrators.told(_PROMOTIONS, True), *self.people.told(_ACCESS, True)]
        return [*(now or ["Nobody's access changes now."]), *later]


def try_out(visit: Visit, change: Callable[[], T], item_id: int | None) -> Preview[T]:
    """Make the change and undo it. With `csv` in the form, answer with every difference."""
    changes, totals = (_ITEM_CHANGES, _ITEM_TOTALS) if item_id else (_CHANGES, _TOTALS)
    item = visit.query(_VIEWERS, item_id=item_id)[0]._asdict() if item_id else {}
    item["item_id"], group_id = item_id, visit.acs.administrators()
    with visit.acs.trial():
        result = change()
        rows = visit.query(changes, most=None, **item) if "csv" in request.form else None
        if rows is None:
            (total,) = visit.query(totals, **item)
            whole_p = bool(item_id) or total.size <= _SUMMED_UP
            most = None if whole_p else _SAMPLE
            summary = visit.query(_SUMMARY.format(SHOWN, changes), most=most, **item)
            held_p = any(row.object_kind in ("group", "role") for row in summary)
            idle = visit.query(_IDLE, most=most)[0]._asdict() if held_p else {}
            people = Counts(*(getattr(total, each) - idle.get(each, 0) for each in _COUNTS))
            heads = Counts(*visit.query(_ADMINISTRATORS, group_id=group_id)[0] if group_id else ())
            return Preview(
                result, people, heads, idle.get("people", 0), total.not_compared, summary, whole_p
            )
    # After the trial, which may have deleted what has the keys.
    visit.afresh().look_up(each for row in rows for each in (row.user_id, row.object_id))
    header = ["name", "address", "kind", "of", "key", "before", "after", "from"]
    download("changes", header, (_line(visit, row) for row in rows))


def _line(visit: Visit, row: Any) -> list[Any]:
    return [
        row.user_name,
        row.user_name and visit.link(row.user_id).detail,
        row.object_kind,
        row.object_name,
        visit.link(row.object_id).detail,
        held(row.object_kind, row.level_before, row.lost_privileges),
        held(row.object_kind, row.level_after, row.gained_privileges),
        row.starts_at,
    ]
