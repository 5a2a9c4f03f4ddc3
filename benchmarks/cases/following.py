"""A write to a followed table, against the call of ours that does the same. Each is committed."""

from collections.abc import Iterator

from benchmarks.lab import Site
from benchmarks.results import Result, at_most
from benchmarks.timing import Disagreement, Inputs, Statement, interleave

_ROUNDS = 300
_TABLES = """
    create table baseline.people (id bigint primary key, name text);
    create table baseline.teams (id bigint primary key, name text);
    create table baseline.members (team bigint, person bigint, primary key (team, person));
    create table baseline.editors (doc bigint, person bigint, primary key (doc, person));
    select acs.follow_users('baseline.people', 'id', 'people', 'name'),
           acs.follow_groups('baseline.teams', 'id', 'team', 'name'),
           acs.follow_members('baseline.members', 'team', 'team', 'person', 'people'),
           acs.follow_grants('baseline.editors', 'doc', 'doc', 'person', 'people',
                             privilege => 'developer')"""


def followed_writes(site: Site) -> Iterator[Result]:
    """The calls are given ids, where the rows have keys that must be looked up."""
    site.owner.execute(_TABLES)
    keys = [(n, n) for n in range(_ROUNDS)]

    def compare(work: str, write: str, call: str, arguments: Inputs) -> Result:
        function = call.partition("(")[0]
        followed, called = (Statement(site.owner, query) for query in (write, f"select {call}"))
        times = interleave({"row": (followed, keys), "call": (called, arguments)})
        return Result(f"{work} by a row", times["row"], function, times["call"], at_most(1.5))

    def ids(query: str) -> list[int]:
        return site.column(f"select {query} from generate_series(0, {_ROUNDS - 1}) n")

    add = "insert into baseline.{} values ($1, $2)"
    ensure, new = "acs_user.ensure('own', $1::text, last_name => $2::text)", "acs_group.new"
    yield compare("add a user", add.format("people"), ensure, keys)
    yield compare("add a group", add.format("teams"), f"{new}($1::text, $2::text)", keys)
    users = ids("acs_user.id_by_identity('own', n::text)")
    members = list(zip(ids("acs_group.id(n::text)"), users, strict=True))
    editors = list(zip(ids("acs_project.new(n::text, kind => 'doc')"), users, strict=True))
    yield compare("add a member", add.format("members"), "acs_group.add_member($1, $2)", members)
    grant = "acs_permission.grant_permission($1, $2, 'developer')"
    yield compare("grant", add.format("editors"), grant, editors)
    user = "acs_user.id_by_identity('people', n::text)"
    if not all(
        ids(f"""acs_group.member_p(acs_group.id('team/' || n), {user})
                and acs_permission.permission_p(acs_project.id(n::text, 'doc'), {user}, 'guest')""")
    ):
        raise Disagreement("a row gave nothing")
    remove = "delete from baseline.members where team = $1 and person = $2"
    yield compare("remove a member", remove, "acs_group.remove_member($1, $2)", members)

    for table in ("editors", "members", "teams", "people"):
        site.owner.execute(
            f"""truncate baseline.{table}; select acs.unfollow('baseline.{table}');
                drop table baseline.{table}"""
        )
    site.owner.execute(
        "delete from acs.projects where project_id = any (%s)", [[p for p, _ in editors]]
    )
    site.owner.execute("delete from acs.parties where party_id = any (%s)", [[*sum(members, ())]])
    site.tidy()
