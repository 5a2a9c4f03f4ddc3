"""Every case, with the data sets that it runs on. Those that only read come first."""

from collections.abc import Callable, Iterator

from benchmarks.cases import (
    bulk,
    growth,
    items,
    libraries,
    membership,
    projects,
    row_security,
    wrapper,
    writes,
)
from benchmarks.lab import Site
from benchmarks.results import Result

CASES: dict[Callable[[Site], Iterator[Result]], str] = {
    membership.member_p: "tenth usual skewed kubernetes",
    membership.member_p_batch: "tenth usual kubernetes",
    libraries.libraries: "tenth usual kubernetes",
    projects.access_level: "tenth usual skewed tenfold kubernetes",
    items.first_page: "tenth usual skewed",
    items.odd_pages: "usual",
    items.page_500: "usual skewed",
    projects.projects: "tenth usual skewed kubernetes",
    row_security.protected: "tenth usual kubernetes",
    wrapper.wrapper: "usual",
    wrapper.cache: "usual",
    growth.growth: "tenfold",
    writes.add_member: "tenth usual tenfold kubernetes",
    writes.two_writers: "usual",
    writes.reorganise: "usual tenfold",
    writes.share_with_everyone: "skewed",
    bulk.bulk_load: "tenth usual",
}
