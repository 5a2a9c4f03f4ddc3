"""Has any check or page become slower than it was in the last release?"""

from collections.abc import Iterator

from benchmarks.cases import growth, projects
from benchmarks.lab import RELEASE, Site
from benchmarks.results import Result, at_most
from benchmarks.timing import Inputs, Statement, race, unordered

# Two databases that run the same code differ by up to this much.
NO_SLOWER = at_most(1.05)


def released(site: Site) -> Iterator[Result]:
    asked: dict[str, tuple[str, Inputs]] = {
        work: (query, draw(site, 600)) for work, (query, draw) in growth.FLAT.items()
    }
    users, groups = asked["first page of items"][1], site.sample("groups", 600)
    asked |= {
        "acs_group.rights": ("select acs_group.rights($1, $2)", asked["member_p"][1]),
        "component_p": (
            "select acs_group.component_p($1, $2)",
            list(zip(groups, reversed(groups), strict=True)),
        ),
        "active_p": ("select acs_user.active_p($1)", users),
        "all of a user's projects": (projects.ALL_PROJECTS, users),
        "first page of a project's users": (
            "select user_id, access_level from acs_project.users($1, page_size => 50)",
            [(project,) for project in site.sample("projects", 200)],
        ),
        "all of a user's items": (
            "select item_id, rights from acs.item_users where user_id = $1",
            users[:60],
        ),
    }
    sites = {"now": site, "then": site.released()}
    for work, (query, inputs) in asked.items():
        times = race(
            {when: Statement(s.app, query) for when, s in sites.items()}, inputs, unordered
        )
        yield Result(work, times["now"], f"release {RELEASE}", times["then"], NO_SLOWER)
