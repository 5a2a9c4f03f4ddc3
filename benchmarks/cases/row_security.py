"""What a policy adds to a query, beside the same table without one."""

import random
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager

from benchmarks.cases.projects import wide_users
from benchmarks.lab import Site
from benchmarks.organisation import SEED
from benchmarks.results import Result, at_most
from benchmarks.timing import Contender, Figure, Inputs, Statement, race, rows, unordered

USUAL = "a usual user"
PLAIN = "the same without a policy"
GIVEN = "no policy, and her projects' ids given"
MANY = 10_000

# Twenty rows for each project, far apart. Of nested projects, every fiftieth has rows.
_TABLE = """
create table baseline.{name} as
select row_number() over (order by n, md5(project_id::text)) as invoice_id, project_id,
       mod(n * project_id, 1000) as amount
from generate_series(1, 20) n, acs.projects where mod(project_id, {step}) = 0 order by 1;
alter table baseline.{name} add primary key (invoice_id);
create index on baseline.{name} (project_id);
"""
_PROTECTIONS = {
    "invoices": "",
    "guarded": "select acs.protect('baseline.guarded', project_column => 'project_id')",
    "keyed": """select acs.protect('baseline.keyed', project_column => 'project_id',
                                   read_by_key => true)""",
}
_HERS = """
select project_id from acs.authorized_projects
where user_id = %s and access_level >= %s and mod(project_id, %s) = 0 order by 1
"""


class _Invoices:
    """Three tables with the same rows, and the users who ask."""

    def __init__(self, site: Site) -> None:
        self.site, self.step = site, 50 if site.nested else 1
        for name, protection in _PROTECTIONS.items():
            site.provide(name, _TABLE.format(name=name, step=self.step) + protection)
        for name in ("guarded", "keyed"):  # A kept database may have older policies.
            site.owner.execute(_PROTECTIONS[name])
        self._projects: dict[tuple[int, int], list[int]] = {}
        writers = (user for user in site.sample("users", 500) if self.projects(user, 30))
        self.users = {USUAL: [user for _, user in zip(range(15), writers, strict=False)]}
        self.users |= {who: [user] for who, user in wide_users(site).items()}

    def projects(self, user: int, level: int) -> list[int]:
        """Those of the user's that have rows."""
        if (user, level) not in self._projects:
            self._projects[user, level] = self.site.column(_HERS, user, level, self.step)
        return self._projects[user, level]

    def some_projects(self, user: int) -> Inputs:
        return [(p,) for p in random.Random(SEED).choices(self.projects(user, 30), k=100)]

    def some_keys(self, user: int) -> Inputs:
        first = """select (select min(invoice_id + 0) from baseline.invoices where project_id = p)
                   from unnest(%s::bigint[]) p"""
        return [(k,) for k in self.site.column(first, [p for (p,) in self.some_projects(user)])]

    def statements(self, query: str, *names: str, types: str | None = None) -> dict[str, Contender]:
        return {n: Statement(self.site.app, query.format(f"baseline.{n}"), types) for n in names}

    def race(
        self,
        who: str,
        contenders: Mapping[str, Contender],
        inputs: Callable[[int], Inputs],
        answer: Callable[..., object] = rows,
    ) -> dict[str, Figure]:
        """Naming the user is not timed. Of several users, each one's median counts once."""
        found = []
        for user in self.users[who]:
            theirs = inputs(user)
            with _as_user(self.site, user):
                found.append(race(contenders, theirs, answer))
        if len(found) == 1:
            return found[0]
        return {name: Figure.of([times[name].median for times in found]) for name in contenders}


@contextmanager
def _as_user(site: Site, user: int) -> Iterator[None]:
    with site.app.transaction(force_rollback=True):
        site.app.execute("select acs.set_current_user(%s)", [user])
        yield


def _undone(site: Site, write: Contender) -> Contender:
    def run(*values: object) -> object:
        site.app.pgconn.exec_(b"savepoint before")
        reply = write(*values)
        site.app.pgconn.exec_(b"rollback to before; release before")
        return reply

    return run


def protected(site: Site) -> Iterator[Result]:
    """A few rows, picked by a prepared statement."""
    data = _Invoices(site)
    by_key = "select * from {} where invoice_id = $1"
    update = "update {} set amount = amount where invoice_id = $1 returning amount"
    for work, query, inputs in [
        ("a protected row by key", by_key, data.some_keys),
        ("the rows of one project", "select * from {} where project_id = $1", data.some_projects),
        ("update by key", update, data.some_keys),
    ]:
        contenders = data.statements(query, "invoices", "guarded", "keyed")
        for who in data.users:
            times = data.race(who, contenders, inputs, unordered)
            target = at_most(3 if who == USUAL else 10) if query == update else None
            yield Result(f"{work}, {who}", times["guarded"], PLAIN, times["invoices"], target)
            if query == by_key:
                yield Result("the same with read_by_key", times["keyed"], PLAIN, times["invoices"])


def protected_lists(site: Site) -> Iterator[Result]:
    """Rows that the policy has to find."""
    data = _Invoices(site)

    def her_ids(user: int) -> Inputs:
        return [("{" + ",".join(map(str, data.projects(user, 10))) + "}",)] * 3

    for work, query in [
        ("newest 20 rows", "select * from {} order by invoice_id desc limit 20"),
        ("a sum over all her rows", "select count(*), sum(amount) from {}"),
    ]:
        guarded = Statement(site.app, query.format("baseline.guarded"))
        given = query.format("baseline.invoices where project_id = any ($1)")
        contenders: dict[str, Contender] = {
            "guarded": lambda _ids, ask=guarded: ask(),
            "given": Statement(site.app, given, "bigint[]"),
        }
        for who in data.users:
            times = data.race(who, contenders, her_ids)
            yield Result(f"{work}, {who}", times["guarded"], GIVEN, times["given"])


def protected_writes(site: Site) -> Iterator[Result]:
    """Rows go to each of the writer's projects in turn, so no two neighbours share one."""
    data = _Invoices(site)
    insert = f"""
        with new as (insert into {{}} select -n, $1[1 + mod(n, cardinality($1))], 0
                     from generate_series(1, {MANY}) n returning 1)
        select count(*) from new"""
    statements = data.statements(insert, "invoices", "guarded", types="bigint[]")
    contenders = {name: _undone(site, write) for name, write in statements.items()}
    data.users[USUAL] = data.users[USUAL][:3]

    def her_ids(user: int) -> Inputs:
        return [("{" + ",".join(map(str, data.projects(user, 30)[:MANY])) + "}",)] * 3

    for who in data.users:
        times = data.race(who, contenders, her_ids)
        work = f"insert {MANY:,} protected rows, {who}"
        yield Result(work, times["guarded"], PLAIN, times["invoices"], at_most(10))

    table = "create table baseline.{} (id bigint primary key, parent text, name text)"
    for name in ("folders", "shared_folders"):
        site.provide(name, table.format(name))
    site.owner.execute(
        """select acs.protect_as_projects('baseline.shared_folders', 'id', 'folder',
               parent_column => 'parent', parent_kind => 'project', name_column => 'name')"""
    )
    insert = """
        with new as (insert into {} select n, $1, 'Folder' from generate_series(1, $2) n
                     returning 1)
        select count(*) from new"""
    statements = data.statements(insert, "folders", "shared_folders", types="text, integer")
    contenders = {name: _undone(site, write) for name, write in statements.items()}
    key = "select project_key from acs.projects where project_id = %s"
    for what, count, rounds, factor in [
        ("a row that is a project", 1, 30, 6),
        ("1,000 such rows", 1000, 3, 15),
    ]:
        inputs = {
            user: [(site.column(key, data.projects(user, 30)[0])[0], count)] * rounds
            for user in data.users[USUAL]
        }
        times = data.race(USUAL, contenders, inputs.__getitem__)
        ours, plain = times["shared_folders"], times["folders"]
        yield Result(f"insert {what}", ours, "plain rows", plain, at_most(factor))
    site.tidy()
