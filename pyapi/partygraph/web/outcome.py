"""What a change really did, from its entries in the log and from what people have after it."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from partygraph.api.rows import Explanation
from partygraph.web.visit import Visit
from partygraph.web.words import moment, tense

# A request has one snapshot, so the entries that appear after this one are its own.
_LAST = "select coalesce(max(change_id), 0) as id from acs.audit_log"
_ENTRIES = """
    select distinct on (e.party_id, e.subject, x.object_id, x.privilege)
           e.party_id, e.subject, x.*, acs_user.active_p(e.party_id) as active_p,
           (select coalesce(u.stand_in, u.user_state) from acs.users u
            where u.user_id = e.party_id) as account,
           (select o.obstacle from acs.obstacle(x.object_id, e.party_id, x.valid_from,
                                                x.valid_until, x.pass_p) o) as obstacle,
           (e.old_values -> 'through_wall_p')::boolean and not x.pass_p as pass_ended_p,
           case e.subject when 'membership' then x.state = 'approved'
                          when 'user' then x.state <> e.old_values ->> 'user_state'
                                           and x.state not in ('banned', 'deleted', 'rejected')
                          when 'role assignment' then e.action = 'insert'
                          else e.action <> 'delete' end as gives_p,
           x.state = 'banned' or coalesce(e.old_values ->> 'member_state', 'approved') = 'approved'
               and e.action = 'delete' as takes_p,
           acs_user.active_p(e.party_id) and case
               when e.subject = 'membership' then acs_group.member_p(e.group_id, e.party_id)
               when e.project_id is not null
                   then acs_permission.permission_p(e.project_id, e.party_id, x.privilege)
               when e.subject = 'role assignment' then exists (
                   select from acs.user_roles r
                   where r.user_id = e.party_id and r.role_id = (e.new_values -> 'role_id')::bigint
                     and tstzrange(r.valid_from, r.valid_until) @> clock_timestamp())
               else true end as has_p
    from acs.audit_log e,
         lateral (select coalesce(e.group_id, e.project_id),
                         coalesce(coalesce(e.new_values, e.old_values) ->> 'privilege', (
                             select l.level_name from acs.access_levels l
                             where l.access_level = (e.new_values -> 'access_level')::int),
                             'guest'),
                         coalesce(e.new_values ->> 'member_state', e.new_values ->> 'user_state'),
                         (e.new_values ->> 'valid_from')::timestamptz,
                         (e.new_values ->> 'valid_until')::timestamptz,
                         (e.new_values -> 'through_wall_p')::boolean
                 ) x (object_id, privilege, state, valid_from, valid_until, pass_p)
    where e.change_id > %(last)s and e.party_id = any (%(who)s::bigint[])
    order by e.party_id, e.subject, x.object_id, x.privilege, e.change_id desc"""
_BANNED = """
    select distinct b.member_id, b.group_id
    from acs.audit_log e
    join acs.group_member_index b
        on b.group_id = any (e.group_id || array(select group_id
                                                 from acs_group.containers(e.group_id)))
       and b.container_id = b.group_id and b.member_state = 'banned'
    where e.change_id > %(last)s and e.party_id = any (%(who)s::bigint[])
      and case e.subject
          when 'membership' then e.new_values ->> 'member_state' = 'approved'
                                 and b.member_id = e.party_id
          when 'composition' then e.action = 'insert'
                                  and acs_group.member_p(e.party_id, b.member_id) end
    order by 1, 2"""
_UNMODERATED = """
    select g.group_id
    from (select group_id from acs.audit_log
          where change_id > %(last)s and subject = 'membership'
            and old_values @> '{"rights": 2, "member_state": "approved"}'
          union
          select m.group_id from acs.audit_log e, acs_group.groups_of(e.party_id) m
          where e.change_id > %(last)s and e.subject in ('user', 'status assignment')
            and m.rights = 2 and not acs_user.active_p(e.party_id)) e
    join acs.groups g using (group_id)
    where acs.headcount(g.group_id, min_level => 2) = 0 order by 1"""
_OWNERLESS = """
    select project_id from acs.ownerless_projects where project_id = any (array(
        select e.project_id from acs.audit_log e where e.change_id > %(last)s
          and (e.old_values @> '{"access_level": 50}' or e.old_values @> '{"privilege": "owner"}')
        union
        select g.project_id from acs.audit_log e, acs.project_grant_map g
        where e.change_id > %(last)s and e.subject = 'user' and not acs_user.active_p(e.party_id)
          and g.party_id = e.party_id and g.access_level = 50 and g.project_id = g.source_id))
    order by 1"""
_WALLS = """
    select distinct w.id from acs.project_grant_map g, unnest(g.wall_group_ids) w (id)
    where (g.project_id, g.source_id, g.party_id, g.privilege, g.share_p, g.followed_p)
        = (%(object_id)s, %(object_id)s, %(party_id)s, %(privilege)s, %(subject)s = 'share', false)
      and w.id <> all (g.passed_group_ids || g.party_id)
      and not acs_group.component_p(w.id, g.party_id) order by 1"""

_EXPLAINED = ("membership", "share", "grant")
_DATED = (*_EXPLAINED, "role assignment")
_ACCOUNTS = {
    None: "does not exist",
    "authorized": "is inactive by its status",
    "banned": "is banned",
    "deleted": "is closed",
    "rejected": "is rejected",
    "link": "is a link that has ended",
    "invitation": "is an invitation, which keeps it for whoever accepts",
}
_OBSTACLES = {
    "wall": "this gives nothing now: a wall keeps them out",
    "suspended": "this gives nothing now: it is suspended until the group's constraints are met",
    "cap": "a cap holds back some or all of this",
}


class Done(NamedTuple):
    """What a verb set out to do, and which page to show if not the one that the user came from.

    `who` are the parties that it was for, whose names are to follow the message. `remarks` say
    what it leaves undone, and `term` for how long it gives. Both are shown before the change too.
    """

    message: str
    url: str | None = None
    remarks: Sequence[str] = ()
    who: Sequence[int] = ()
    term: str = ""


def names(visit: Visit, ids: Sequence[int]) -> str:
    """A few names, for a message."""
    visit.look_up(ids[:3])
    shown = ", ".join(visit.link(each).name[:100] for each in ids[:3])
    return f"{shown} and {len(ids) - 3:,} more" if len(ids) > 3 else shown


def observe(visit: Visit, change: Callable[[], str | Done], ids: Mapping[str, int]) -> Done:
    """Make the change, and keep of the verb's account of it only what the database bears out."""
    last, before = visit.query(_LAST)[0].id, _unlogged(visit, ids)
    done = change()
    done = Done(done) if isinstance(done, str) else done
    if visit.query(_LAST)[0].id == last and _unlogged(visit, ids) == before:
        return Done("", done.url, done.remarks)

    asked = {"last": last, "who": list(done.who)}
    entries = visit.query(_ENTRIES, **asked)
    visit.look_up(done.who)
    doubts: dict[str, list[int]] = {}
    for entry in entries:
        for doubt in _doubts(visit, entry):
            doubts.setdefault(doubt, []).append(entry.party_id)
    changed = {entry.party_id for entry in entries}
    if same := [each for each in done.who if each not in changed]:
        doubts["nothing changes, as it was so already"] = same
    remarks = [f"For {names(visit, who)}, {doubt}." for doubt, who in doubts.items()]

    doubted = {each for who in doubts.values() for each in who}
    served = [each for each in done.who if each not in doubted]
    message = f"{done.message}: {names(visit, served)}." if served else done.message
    terms = {_term(entry) for entry in entries if entry.gives_p and entry.subject in _DATED}
    return Done(
        "The change is on record." if done.who and not served else message,
        done.url,
        [*remarks, *_side_effects(visit, asked), *done.remarks],
        done.who,
        "; ".join(sorted(terms)[:3]),
    )


def _unlogged(visit: Visit, ids: Mapping[str, int]) -> object:
    """What a verb can change without an entry in the log: an item, or a screen name."""
    if "item_id" in ids:
        return visit.acs.item.get(ids["item_id"], visit.user_id)
    return "user_id" in ids and visit.acs.user.get(ids["user_id"])


def _term(entry: Any) -> str:
    start = "as a pass, " if entry.pass_p else ""
    start += f"from {moment(entry.valid_from)} " if tense(entry) == "future" else ""
    return start + (f"until {moment(entry.valid_until)}" if entry.valid_until else "with no end")


def _doubts(visit: Visit, entry: Any) -> Iterator[str]:
    """Where the party does not have what the entry gives, or still has what it takes."""
    if entry.gives_p and entry.subject in (*_DATED, "user"):
        if obstacle := _obstacle(visit, entry):
            yield obstacle
        elif visit.link(entry.party_id).kind == "group" and (
            walls := [row.id for row in visit.query(_WALLS, **entry._asdict())]
        ):
            yield f"a wall lets this reach only those who are also in {names(visit, walls)}"
        if entry.pass_ended_p:
            yield "this ends the pass"
    elif entry.takes_p and entry.has_p and entry.subject in _EXPLAINED:
        ways = [way for way in _ways(visit, entry) if way.granted_p]
        groups = list(dict.fromkeys(each for way in ways for each in way.chain[1:2]))
        through = names(visit, groups) or "another share or grant"
        yield f"access to {names(visit, [entry.object_id])} stays, through {through}"


def _ways(visit: Visit, entry: Any) -> list[Explanation]:
    if entry.subject == "membership":
        return visit.acs.group.explain(entry.object_id, entry.party_id)
    return visit.acs.project.explain(entry.object_id, entry.party_id, privilege=entry.privilege)


def _obstacle(visit: Visit, entry: Any) -> str | None:
    """In words of our own, since those of an explanation may name any group."""
    if entry.obstacle == "expired":
        return f"this gives nothing now: it ended on {moment(entry.valid_until)}"
    if entry.obstacle in _OBSTACLES:
        return _OBSTACLES[entry.obstacle]
    if entry.has_p:
        return None
    if visit.link(entry.party_id).kind == "user" and not entry.active_p:
        return "this gives nothing now: the account " + _ACCOUNTS.get(entry.account, entry.account)
    if tense(entry) == "future":
        return f"this gives nothing now: it starts on {moment(entry.valid_from)}"
    ways = _ways(visit, entry) if entry.subject in _EXPLAINED else []
    return next((_OBSTACLES[way.obstacle] for way in ways if way.obstacle in _OBSTACLES), None)


def _side_effects(visit: Visit, asked: dict[str, Any]) -> Iterator[str]:
    banned: dict[int, list[int]] = {}
    for member_id, group_id in visit.query(_BANNED, **asked):
        banned.setdefault(group_id, []).append(member_id)
    for group_id, who in banned.items():
        yield f"This lets {names(visit, who)} into {names(visit, [group_id])}, despite a ban there."
    rows = visit.query(_UNMODERATED, **asked)
    if groups := [row.group_id for row in rows if visit.admin_p or visit.knows(row.group_id)]:
        yield f"No active moderator is left in {names(visit, groups)}."
    if projects := [row[0] for row in visit.query(_OWNERLESS, **asked) if visit.knows(row[0])]:
        yield f"No active owner is left for {names(visit, projects)}."
