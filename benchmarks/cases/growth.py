"""The same questions at ten times the size."""

from collections.abc import Callable, Iterator

from benchmarks.cases import items, membership, projects
from benchmarks.lab import Site
from benchmarks.results import Result, at_most
from benchmarks.timing import Inputs, Statement, interleave


def _users(site: Site, count: int) -> Inputs:
    return [(user,) for user in site.sample("users", count)]


def _items(site: Site, count: int) -> Inputs:
    return site.questions("items", "select item_id from acs_item.visible_to(%s, 20)", count)


_QUESTIONS: dict[str, tuple[str, Callable[[Site, int], Inputs]]] = {
    "member_p": ("select acs_group.member_p($1, $2)", membership.questions),
    "access_level": ("select acs_project.access_level($1, $2)", projects.questions),
    "acs_item.rights": ("select acs_item.rights($1, $2)", _items),
    "first page of visible_to": (items.FIRST_PAGE, _users),
    "first page of projects_of": (
        "select * from acs_project.projects_of($1, 10, null, 50)",
        _users,
    ),
}


def growth(site: Site) -> Iterator[Result]:
    """The two hold different data, so there are no answers to compare."""
    sites = {"large": site, "usual": site.lab.site("usual")}
    for work, (query, draw) in _QUESTIONS.items():
        contenders = {name: (Statement(s.app, query), draw(s, 2000)) for name, s in sites.items()}
        interleave(contenders)  # Warms them, as comparing the answers does elsewhere.
        times = interleave(contenders)
        work = f"{work} at ten times the size"
        yield Result(work, times["large"], "the usual size", times["usual"], at_most(1.5))
