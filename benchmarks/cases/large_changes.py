"""Changes to many things at once, each in an installation of its own."""

import time
from collections.abc import Iterator
from typing import Any, NamedTuple

from psycopg import Connection

from benchmarks.lab import Site
from benchmarks.results import Result, at_most
from benchmarks.timing import Disagreement, Figure

_USER = "acs_user.ensure('app', 'ann')"
_FOLDERS = """
create table folders (id int primary key, name text,
                      parent_id int references folders on delete cascade %s);
create index on folders (parent_id);
select acs.protect_as_projects('folders', 'id', 'folder', parent_column => 'parent_id',
                               name_column => 'name');
"""
_PROJECTS = "select count(*) from acs.projects"
_BYTES = """
select sum(pg_total_relation_size(oid))::bigint from pg_class
where relkind = 'r' and relnamespace::regnamespace::text in ('acs', 'acs_private')
"""
BYTES_FOR_A_ROW = 1100


class Change(NamedTuple):
    """`{n}` is the size. After the change, the query `counted` must answer with that."""

    work: str
    size: int
    setup: str
    change: str
    counted: str
    rounds: int = 3


_CHANGES = [
    Change(
        "delete a folder of {n:,} rows",
        10_000,
        f"""{_FOLDERS % ""} select acs.set_current_user({_USER});
            insert into folders (id) values (0), (-1);
            insert into folders select i, null, -mod(i, 2) from generate_series(1, 2 * {{n}}) i""",
        f"select acs.set_current_user({_USER}); delete from folders where id = 0",
        f"select ({_PROJECTS}) - 1",
    ),
    Change(
        "an owner leaves {n:,} projects",
        300,
        f"""select acs_project.new('p' || i) from generate_series(1, {{n}}) i;
            select acs_project.share(project_id, owner, 50)
            from acs.projects, unnest(array[{_USER}, acs_user.ensure('app', 'bob')]) owner""",
        f"""select acs.act_as({_USER});
            select acs_project.unshare(project_id, acs.current_user_id()) from acs.projects""",
        "select count(*) from acs.project_shares",
    ),
    Change(
        "include a level in {n:,} privileges",
        25_000,
        "insert into acs.privileges (privilege) select 'r' || i from generate_series(1, {n}) i",
        """insert into acs.privilege_hierarchy (privilege, child_privilege)
           select 'r' || i, 'developer' from generate_series(1, {n}) i""",
        "select count(*) - 4 from acs.privilege_hierarchy",
    ),
    Change(
        "insert {n:,} rows one by one before their parent",
        1000,
        _FOLDERS % "deferrable initially deferred",
        f"""select acs.act_as({_USER});
            do $$ begin for i in 1 .. {{n}} loop insert into folders values (i, null, 0); end loop;
            end $$;
            insert into folders (id) values (0); set constraints all immediate""",
        f"{_PROJECTS} where parent_id is not null",
    ),
    Change(
        "protect a table of {n:,} partitions",
        300,
        """create table events (id int, project_id bigint) partition by list (id);
           create index on events (project_id);
           do $$ begin for i in 1 .. {n} loop
               execute format('create table events_%s partition of events for values in (%1$s)', i);
           end loop; end $$""",
        "select acs.protect('events', project_column => 'project_id')",
        "select count(*) - 1 from acs.protected_tables",
        rounds=1,
    ),
]


def _number(conn: Connection[Any], query: str) -> int:
    return int(conn.execute(query).fetchall()[0][0])


def _seconds_each(site: Site, change: Change, size: int) -> Figure:
    times = []
    with site.lab.install("scratch") as owner:
        owner.execute(change.setup.format(n=size))
        owner.execute("analyze")
        for _ in range(change.rounds):
            with owner.transaction(force_rollback=True):
                start = time.perf_counter()
                owner.execute(change.change.format(n=size))
                times.append(time.perf_counter() - start)
                if _number(owner, change.counted) != size:
                    raise Disagreement(f"this was not done: {change.work.format(n=size)}")
    site.lab.drop("scratch")
    return Figure.of(times).per(size)


def large_changes(site: Site) -> Iterator[Result]:
    """The time for each thing changed, beside that for a tenth as many."""
    for change in _CHANGES:
        size = round(change.size * site.lab.options.scale)
        large, small = (_seconds_each(site, change, n) for n in (size, size // 10))
        work = f"{change.work.format(n=size)}, for each"
        yield Result(work, large, f"{size // 10:,} of them", small, at_most(1.5))


def row_storage(site: Site) -> Iterator[Result]:
    """What our tables and indexes gain from rows at depth 5, the log included."""
    count = 20_000
    with site.lab.install("scratch") as owner:
        owner.execute(
            f"""{_FOLDERS % ""} select acs.set_current_user({_USER});
                insert into folders values (-1, null, null), (-2, null, -1), (-3, null, -2);
                insert into folders select -i, null, -3 from generate_series(100, 299) i"""
        )
        before = _number(owner, _BYTES)
        for start in range(0, count, 1000):
            owner.execute(
                f"""select acs.set_current_user({_USER});
                    insert into folders select i, 'Document ' || i, -100 - mod(i, 200)
                    from generate_series({start}, {start + 999}) i"""
            )
        gained = _number(owner, _BYTES) - before
    site.lab.drop("scratch")
    ours, aim = Figure.of([gained / count]), Figure.of([BYTES_FOR_A_ROW])
    yield Result("bytes for a row that is a project", ours, "the aim", aim, at_most(1), unit="")
