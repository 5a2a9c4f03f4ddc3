"""Every case, with the data sets that it runs on. Those that only read come first."""

from collections.abc import Callable, Iterator

from benchmarks.cases import (
    bulk,
    documents,
    following,
    growth,
    items,
    large_changes,
    libraries,
    membership,
    mixed,
    neighbours,
    projects,
    released,
    review,
    row_security,
    search,
    wrapper,
    writes,
)
from benchmarks.lab import A_TENTH_OF, RELEASED, Site
from benchmarks.results import Result

CASES: dict[Callable[[Site], Iterator[Result]], str] = {
    membership.member_p: "tenth usual skewed kubernetes",
    membership.member_p_batch: "tenth usual kubernetes",
    projects.access_level: "tenth usual tenfold nested_tenth nested kubernetes",
    projects.permission_p: "nested_tenth nested",
    items.first_page: "tenth usual skewed",
    items.odd_pages: "tenth usual",
    items.page_500: "usual skewed",
    projects.project_pages: "tenth usual nested_tenth nested",
    projects.projects: "tenth usual nested_tenth nested kubernetes",
    items.all_items: "tenth usual",
    search.search: "tenth usual",
    search.matching: "tenth usual",
    row_security.protected_lists: "tenth usual nested_tenth nested kubernetes",
    row_security.protected: "tenth usual nested_tenth nested kubernetes",
    documents.documents: "tenants",
    review.access_review: "tenth nested_tenth kubernetes",
    libraries.libraries: "tenth usual kubernetes",
    wrapper.wrapper: "usual",
    wrapper.cache: "usual",
    growth.growth: "usual tenfold nested",
    released.released: "tenth usual",
    row_security.protected_writes: "tenth usual nested_tenth nested",
    writes.add_member: "tenth usual tenfold kubernetes",
    writes.two_writers: "usual",
    writes.move_groups: "usual tenfold",
    writes.move_projects: "nested_tenth nested",
    writes.shares: "usual skewed nested_tenth nested",
    following.followed_writes: "empty",
    large_changes.large_changes: "empty",
    large_changes.row_storage: "empty",
    neighbours.tenants_apart: "empty",
    neighbours.many_tenants: "empty",
    bulk.bulk_load: "tenth usual",
    mixed.mixed: "nested_tenth nested",
}
# These load more data or take minutes, and run only when named.
ON_REQUEST = [released.released, bulk.bulk_load, mixed.mixed]


def databases(data: str, case: Callable[[Site], Iterator[Result]]) -> list[str]:
    """Those to load before the clock starts. Any other is loaded when a case asks for it."""
    if case is released.released:
        return [data, data + RELEASED]
    if case in (growth.growth, writes.move_groups):
        return [data, A_TENTH_OF[data]]
    return [data]
