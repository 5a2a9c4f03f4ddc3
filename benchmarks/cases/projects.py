"""Which projects has she, and at what level?"""

from collections.abc import Iterator

from benchmarks import baselines
from benchmarks.baselines import STORED_USERS
from benchmarks.lab import Site
from benchmarks.results import Result, at_most
from benchmarks.timing import Inputs, Statement, agree, interleave, race, rows, unordered

LOOK_UP = "a primary-key look-up in PL/pgSQL"
WALK = "a recursive query"
LEVEL = "select acs_project.access_level($1, $2)"
PERMISSION = "select acs_permission.permission_p($1, $2, 'write')"
FIRST_PAGE = "select project_id, access_level from acs_project.projects_of($1, page_size => 50)"
ALL_PROJECTS = "select project_id, access_level from acs.authorized_projects where user_id = $1"

_COLUMNS = "project_id, project_key, project_name, access_level"
_LEVELS = "select project_id, access_level from ({}) a where access_level > 0"
_NAMED = """
select a.project_id, p.project_key, coalesce(p.project_name, p.project_key), a.access_level
from ({}) a join acs.projects p using (project_id) order by a.project_id
"""


def questions(site: Site, count: int, user: int | None = None) -> list[tuple[int, int]]:
    """On nested data, only about the lowest level, where the path is longest."""
    lowest = site.organisation.project_levels()[-1] if site.nested else range(0)
    granted = f"""select project_id from acs_project.projects_of(
                      %s, page_size => 1000, after => '{lowest.start}')"""
    pairs = site.questions("projects", granted, count, user)
    return [(lowest[p % len(lowest)] if p < lowest.start else p, u) for p, u in pairs]


def wide_users(site: Site) -> dict[str, int]:
    """Those who have the most, in data that is generated."""
    if site.name == "kubernetes":
        return {}
    who = site.organisation
    users = {f"a user in {who.busy_groups:,} groups": who.busy_user}
    if site.nested:
        users[f"a user with {len(who.projects):,} projects"] = who.root_user
    return users


def _look_up(site: Site, column: str, kind: str, otherwise: str) -> Statement:
    baselines.user_projects(site)
    site.owner.execute(
        f"""create or replace function baseline.{column}(the_project bigint, the_user bigint)
            returns {kind} language plpgsql stable as $$
            begin
                return coalesce((select {column} from baseline.user_projects
                                 where user_id = the_user and project_id = the_project),
                                {otherwise});
            end $$"""
    )
    return Statement(site.app, f"select baseline.{column}($1, $2)")


def _check(
    site: Site, work: str, query: str, look_up: Statement, aggregate: str, factor: float
) -> Iterator[Result]:
    """Beside its floor and its rival, and then the hardest questions beside the usual ones."""
    contenders = {
        "ours": Statement(site.app, query),
        "walk": Statement(site.app, baselines.walk_to_grants(site, aggregate)),
    }
    usual = questions(site, STORED_USERS)
    times = race(contenders | {"look-up": look_up}, usual * 3)
    headline = query == PERMISSION or not site.nested
    yield Result(work, times["ours"], LOOK_UP, times["look-up"], at_most(factor), headline=headline)
    yield Result(work, times["ours"], WALK, times["walk"])

    hard: dict[str, Inputs] = {
        who: questions(site, 200, user) for who, user in wide_users(site).items()
    }
    if site.nested:
        who = site.organisation
        crowd = who.users[::5][:200]  # Every other one has a share.
        hard[f"a project with {len(who.users[::10]):,} grants"] = [
            (who.crowded_project, user) for user in crowd
        ]
    ours = contenders["ours"]
    for what, inputs in hard.items():
        agree(contenders, inputs)
        times = interleave({"hard": (ours, [*inputs] * 5), "usual": (ours, usual)})
        yield Result(f"{work}, {what}", times["hard"], "the usual case", times["usual"], at_most(3))


def access_level(site: Site) -> Iterator[Result]:
    work = "access_level" + " at depth 7" * site.nested
    look_up = _look_up(site, "access_level", "integer", "0")
    yield from _check(site, work, LEVEL, look_up, "coalesce(max(access_level), 0)", 1.6)


def permission_p(site: Site) -> Iterator[Result]:
    look_up = _look_up(site, "write_p", "boolean", "false")
    aggregate = "coalesce(bool_or(write_p), false)"
    yield from _check(site, "permission_p at depth 7", PERMISSION, look_up, aggregate, 2)


def _beside_a_walk(site: Site, lists: dict[str, tuple[str, str]], paged: bool) -> Iterator[Result]:
    """Each list is our query and the recursive one. The first is also asked by the wide users."""
    baselines.grants(site)
    asking = {"": [(user,) for user in site.sample("users", 300)]}
    for who, user in wide_users(site).items():
        if user == site.organisation.busy_user:
            asking[f", {who}"] = [(user,)] * 10
        elif paged:  # The walk takes seconds.
            asking[f", {who}"] = [(user,)]
    for work, queries in lists.items():
        contenders = {
            name: Statement(site.app, query)
            for name, query in zip(["ours", WALK], queries, strict=True)
        }
        for who, users in asking.items():
            times = race(contenders, users, rows if paged else unordered)
            headline = queries[0] == FIRST_PAGE and not who and not site.nested
            yield Result(
                work + who, times["ours"], WALK, times[WALK], at_most(1.2), headline=headline
            )
        asking = {"": asking[""]}


def project_pages(site: Site) -> Iterator[Result]:
    walk = _LEVELS.format(baselines.walk_to_projects(site, "$1")) + " order by 1 limit 50"
    named = f"select {_COLUMNS} from acs_project.projects_of($1, page_size => 50)"
    lists = {
        "first page of projects": (FIRST_PAGE, walk),
        "first page with their names": (named, _NAMED.format(walk)),
    }
    yield from _beside_a_walk(site, lists, paged=True)


def projects(site: Site) -> Iterator[Result]:
    walk = _LEVELS.format(baselines.walk_to_projects(site, "$1"))
    named = f"select {_COLUMNS} from acs_project.projects_of($1)"
    lists = {
        "all of a user's projects": (ALL_PROJECTS, walk),
        "all of them with their names": (named, _NAMED.format(walk)),
    }
    yield from _beside_a_walk(site, lists, paged=False)
