"""A fictional application whose customers keep documents in folders, the same on every run."""

import random
from dataclasses import dataclass
from typing import Any, NamedTuple

from psycopg import Connection

from benchmarks.organisation import SEED

# Schema "plain" has these without a policy, and schema "app" has them protected.
_TABLES = """
create schema {0};
create table {0}.folders (
    id integer primary key, tenant_id integer not null, parent_id integer, name text not null);
create table {0}.documents (
    id integer primary key, tenant_id integer not null, folder_id integer not null,
    title text not null, created_at timestamptz not null);
create table {0}.comments (
    id integer primary key, tenant_id integer not null, document_id integer not null,
    body text not null);
"""
_KEYS = """
alter table {0}.folders add foreign key (parent_id) references {0}.folders on delete cascade;
alter table {0}.documents add foreign key (folder_id) references {0}.folders on delete cascade;
alter table {0}.comments add foreign key (document_id) references {0}.documents on delete cascade;
create index on {0}.folders (tenant_id);
create index on {0}.folders (parent_id);
create index on {0}.documents (tenant_id);
create index on {0}.documents (folder_id);
create index on {0}.documents (created_at);
create index on {0}.comments (tenant_id);
create index on {0}.comments (document_id);
grant usage on schema {0} to public;
grant select, insert, update, delete on all tables in schema {0} to public;
"""
_DOCUMENTS = """
insert into plain.documents
select id, tenant, folder, 'Document ' || id,
       timestamptz '2022-01-01 00:00Z' + id * interval '9 min'
from unnest(%s::integer[], %s::integer[]) with ordinality d (tenant, folder, id)
"""
_COMMENTS = """
insert into plain.comments
select row_number() over (order by d.id + 1000 * n, n), d.tenant_id, d.id, 'Comment ' || n
from plain.documents d, generate_series(1, mod(d.id, 4)) n order by 1
"""
# A tenant is its top folder, which is shared with its people and walled by them.
_PEOPLE = """
select acs_group.add_member(g, acs_user.ensure('app', f.id::text)),
       acs_project.share(p, g, 30), acs_project.restrict_to(p, g)
from plain.folders f, acs_group.new('Tenant ' || f.id) g,
     acs_project.new(f.id::text, kind => 'folder') p
where f.parent_id is null
"""
PROTECTIONS = [
    """select acs.protect_as_projects('app.folders', 'id', 'folder',
                                      parent_column => 'parent_id', name_column => 'name')""",
    """select acs.protect_as_projects('app.documents', 'id', 'document',
           parent_column => 'folder_id', parent_kind => 'folder', name_column => 'title')""",
    "select acs.protect('app.comments', key_column => 'document_id', kind => 'document')",
]


class Tenant(NamedTuple):
    """`id` is also that of its top folder, and its one user's subject at the issuer "app"."""

    id: int
    folders: int
    documents: int


@dataclass(frozen=True)
class Tenants:
    """Folders are four levels deep, with the documents in the lowest: so those are at depth 5.
    The tenants' rows are mixed, as if all had been writing all the time."""

    scale: float = 1

    @property
    def all(self) -> list[Tenant]:
        """The first three are those whose users ask."""
        sizes = [(400, 12_000), (20_000, 40_000), (10, 100), *[(50, 1000)] * 97]
        return [
            Tenant(number, max(10, round(folders * self.scale)), round(documents * self.scale))
            for number, (folders, documents) in enumerate(sizes, 1)
        ]

    def load(self, owner: Connection[Any]) -> None:
        """Fill an empty installation. Leaves VACUUM to the caller."""
        owner.execute(_TABLES.format("plain") + _TABLES.format("app"))
        self._fill(owner)
        owner.execute(_COMMENTS)
        for table in "folders", "documents", "comments":
            owner.execute(f"insert into app.{table} select * from plain.{table} order by id")
            owner.execute(f"analyze app.{table}")
        owner.execute(_KEYS.format("plain") + _KEYS.format("app"))
        for statement in _PEOPLE, *PROTECTIONS:
            owner.execute(statement)

    def _fill(self, owner: Connection[Any]) -> None:
        rng, tenants = random.Random(SEED), self.all
        folders: list[tuple[int, int, int | None]] = [(t.id, t.id, None) for t in tenants]
        above = {t.id: [t.id] for t in tenants}
        for depth in 1, 2, 3:
            # Down to this depth, a tenant has the cube root of its folders, to this power.
            owners = [
                t.id
                for t in tenants
                for _ in range(*(round(t.folders ** (d / 3)) for d in (depth - 1, depth)))
            ]
            rng.shuffle(owners)
            level: dict[int, list[int]] = {t.id: [] for t in tenants}
            for number, tenant in enumerate(owners, len(folders) + 1):
                folders.append((number, tenant, rng.choice(above[tenant])))
                level[tenant].append(number)
            above = level
        with owner.cursor().copy("copy plain.folders from stdin") as copy:
            for row in folders:
                copy.write_row((*row, f"Folder {row[0]}"))
        owners = [t.id for t in tenants for _ in range(t.documents)]
        rng.shuffle(owners)
        owner.execute(_DOCUMENTS, [owners, [rng.choice(above[tenant]) for tenant in owners]])
