"""Who has what and why, beside the list that gives no reasons."""

from collections.abc import Iterator
from typing import Any

from benchmarks.lab import Site
from benchmarks.results import Result, at_most
from benchmarks.timing import Statement, race, rows

# What is reviewed; the review, the list, and the ids with the most rows. A first column that is not
# null holds what the two must agree on.
_ASKED = [
    (
        "project",
        "select user_id, * from acs.access_review where kind = 'project' and object_id = $1",
        "acs_project.users",
        "select project_id from acs.authorized_projects",
    ),
    (
        "user",
        """select case when kind = 'project' then object_id end, *
           from acs.access_review where user_id = $1""",
        "acs_project.projects_of",
        "select user_id from acs.authorized_projects",
    ),
    (
        "group",
        "select user_id, * from acs.access_review where kind = 'group' and object_id = $1",
        "acs_group.members",
        "select group_id from acs.group_distinct_member_map",
    ),
]


def _ids(reply: Any) -> set[bytes]:
    return {row[0] for row in rows(reply)} - {None}


def access_review(site: Site) -> Iterator[Result]:
    for what, review, listing, ids in _ASKED:
        contenders = {
            "ours": Statement(site.app, review),
            "list": Statement(site.app, f"select * from {listing}($1)"),
        }
        largest = site.column(f"{ids} group by 1 order by count(*) desc, 1 limit 1")
        for which, asked in [
            (f"a {what}", site.sample(f"{what}s", 30)),
            (f"the {what} with the most", largest * 10),
        ]:
            times = race(contenders, [(one,) for one in asked], _ids)
            work = f"access_review of {which}"
            yield Result(work, times["ours"], listing, times["list"], at_most(10))
