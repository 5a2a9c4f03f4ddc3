"""An application's everyday queries on tables that are protected as projects."""

import random
from collections.abc import Iterator
from typing import Any, NamedTuple

from psycopg import Connection

from benchmarks.lab import Site
from benchmarks.organisation import SEED
from benchmarks.results import Result, at_most
from benchmarks.tenants import PROTECTIONS, Tenant, Tenants
from benchmarks.timing import Contender, race, send, unordered

ROUNDS = 20


class Query(NamedTuple):
    """`{d}`, `{f}` and `{c}` are where the plain form names the tenant, for each table. `targets`
    are for the first two tenants."""

    work: str
    text: str
    targets: tuple[int, int]
    headline: bool = False


QUERIES = [
    Query(
        "a document by key",
        "select * from {schema}.documents d where d.id = {document} and {d}",
        (4, 5),
        headline=True,
    ),
    Query(
        "one folder's documents",
        "select * from {schema}.documents d where d.folder_id = {folder} and {d}",
        (6, 70),
    ),
    Query(
        "the first 50 documents by key",
        "select * from {schema}.documents d where {d} order by d.id limit 50",
        (12, 70),
        headline=True,
    ),
    Query(
        "the newest 20 documents",
        "select * from {schema}.documents d where {d} order by d.created_at desc limit 20",
        (12, 70),
    ),
    Query(
        "the newest 20, joined to their folders",
        """select d.*, f.name
           from {schema}.documents d join {schema}.folders f on f.id = d.folder_id
           where {d} and {f} order by d.created_at desc limit 20""",
        (12, 70),
    ),
    Query(
        "a document's comments",
        "select * from {schema}.comments c where c.document_id = {document} and {c}",
        (6, 70),
    ),
    Query("a count of documents", "select count(*) from {schema}.documents d where {d}", (12, 70)),
    Query(
        "a report over three tables",
        """select f.id, f.name, count(*)
           from {schema}.folders f
           join {schema}.documents d on d.folder_id = f.id
           join {schema}.comments c on c.document_id = d.id
           where {f} and {d} and {c} group by f.id order by count(*) desc, f.id limit 20""",
        (6, 70),
    ),
]


def _contender(app: Connection[Any], query: Query, tenant: Tenant | None) -> Contender:
    """Given a tenant, the plain form."""
    names = {alias: f"{alias}.tenant_id = {tenant.id}" if tenant else "true" for alias in "dfc"}
    names["schema"] = "plain" if tenant else "app"
    return lambda document, folder: send(
        app, query.text.format(document=document, folder=folder, **names)
    )


def everyday_queries(app: Connection[Any], tenants: Tenants) -> Iterator[Result]:
    """Not prepared, as most drivers send them. Naming the user is not timed."""
    commented = """select id, folder_id from plain.documents d where tenant_id = %s
                   and exists (select from plain.comments where document_id = d.id) order by 1"""
    for place, tenant in enumerate(tenants.all[:3]):
        hers = app.execute(commented, [tenant.id]).fetchall()
        who = f"{tenant.folders:,} folders and {tenant.documents:,} documents"
        for query in QUERIES:
            inputs = random.Random(SEED).choices(hers, k=ROUNDS * 5)
            if "{document}" not in query.text and "{folder}" not in query.text:
                inputs = inputs[:1] * (ROUNDS if "count" not in query.text else 5)
            contenders = {
                "ours": _contender(app, query, None),
                "plain": _contender(app, query, tenant),
            }
            with app.transaction():
                send(app, f"select acs.set_current_user(acs_user.ensure('app', '{tenant.id}'))")
                times = race(contenders, inputs, unordered)
            yield Result(
                f"{query.work}, {who}",
                times["ours"],
                "no policy, and the tenant's id given",
                times["plain"],
                at_most(query.targets[place]) if place < len(query.targets) else None,
                headline=query.headline and place < 2,
            )


def documents(site: Site) -> Iterator[Result]:
    for protection in PROTECTIONS:  # A kept database may have older policies.
        site.owner.execute(protection)
    yield from everyday_queries(site.app, site.lab.tenants)
