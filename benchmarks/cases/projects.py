"""Which projects has she, and at what level?"""

from collections.abc import Iterator

from benchmarks import baselines
from benchmarks.lab import Site
from benchmarks.results import Result, at_most, faster
from benchmarks.timing import Figure, Statement, race, unordered

_STORED = "select project_id, access_level from baseline.user_projects where user_id = $1"
_RECURSIVE = f"""
{baselines.GROUPS_OF_USER.format(user="$1")}
select project_id, max(access_level) as access_level from baseline.shares
where party_id = any ($1 || array(table mine)) group by project_id
"""
_NAMED = """
select a.project_id, p.project_key, coalesce(p.project_name, p.project_key), a.access_level
from ({}) a join acs.projects p using (project_id) order by a.project_id
"""
STORED = "a stored row per user and project"


def questions(site: Site, count: int) -> list[tuple[int, int]]:
    granted = "select project_id from acs.authorized_projects where user_id = %s"
    return site.questions("projects", granted, count)


def projects(site: Site) -> Iterator[Result]:
    baselines.relations(site)
    ours = "select project_id, access_level from acs.authorized_projects where user_id = $1"
    users = [(user,) for user in site.sample("users", 2000)]
    if site.name == "skewed":
        contenders = {"ours": Statement(site.app, ours), "walk": Statement(site.app, _RECURSIVE)}
        for who, inputs in {
            "projects shared with everyone too": users,
            "a user in 2,000 groups": [(site.organisation.busy_user,)] * 100,
        }.items():
            times = race(contenders, inputs, unordered)
            work = f"a user's projects, {who}"
            yield Result(work, times["ours"], "a recursive query", times["walk"], faster(2.5))
        return

    baselines.user_projects(site)
    named = """select project_id, project_key, project_name, access_level
               from acs_project.projects_of($1)"""
    for work, queries, targets in [
        ("a user's projects", (ours, _STORED, _RECURSIVE), (at_most(1.3), faster(2.5))),
        (
            "a user's projects with their names (projects_of)",
            (named, _NAMED.format(_STORED), _NAMED.format(_RECURSIVE)),
            (None, None),
        ),
    ]:
        statements = [Statement(site.app, query) for query in queries]
        names = ["ours", "stored", "walk"]
        times = race(dict(zip(names, statements, strict=True)), users, unordered)
        yield Result(work, times["ours"], STORED, times["stored"], targets[0])
        yield Result(work, times["ours"], "a recursive query", times["walk"], targets[1])

    ours_size, stored_size = (
        Figure.of(site.column("select pg_total_relation_size(%s)", table))
        for table in ("acs_private.project_access", "baseline.user_projects")
    )
    yield Result("space for project access", ours_size, STORED, stored_size, at_most(0.1), "B")


def access_level(site: Site) -> Iterator[Result]:
    baselines.relations(site)
    recursive = f"""
        {baselines.GROUPS_OF_USER.format(user="$2")}
        select coalesce(max(access_level), 0) from baseline.shares
        where project_id = $1 and party_id + 0 = any ($2 || array(table mine))"""
    contenders = {
        "ours": Statement(site.app, "select acs_project.access_level($1, $2)"),
        "walk": Statement(site.app, recursive),
    }
    work, inputs = "access_level", questions(site, 3000)
    if site.name == "skewed":
        work = "access_level, a user in 2,000 groups"
        inputs = [(project, site.organisation.busy_user) for project, _ in inputs[:300]]
    times = race(contenders, inputs)
    yield Result(work, times["ours"], "a recursive query", times["walk"])
