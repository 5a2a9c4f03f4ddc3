"""What one tenant pays for the others: in waits, in retries, and in the time of a query."""

import random
from collections import Counter
from collections.abc import Callable, Iterator
from typing import Any

from psycopg import Connection, errors

from benchmarks.lab import APPLICATION, ONE_CORE, Site, pin
from benchmarks.organisation import SEED
from benchmarks.results import Result, at_most
from benchmarks.timing import Figure, race, send, unordered

_FOLDERS = """
create table folders (id int primary key, parent_id int references folders on delete cascade);
create index on folders (parent_id);
select acs.protect_as_projects('folders', 'id', 'folder', parent_column => 'parent_id');
grant all on folders to public"""
# Rows {n} + 1 and {n} + 2 are inside row {n}, which is walled. Its owner is one through a role.
_TENANT = """
select acs.set_current_user(acs.system_id());
insert into folders values ({n}, null), ({n} + 1, {n}), ({n} + 2, {n});
select acs_group.add_component(acs_group.new('All', group_key => 'all{n}'),
                               acs_group.new('Team', group_key => 'team{n}'));
select acs_group.add_member({wall}, {owner}), acs_group.add_member({team}, {owner}, rights => 2),
       acs_group.add_member({wall}, {other}), acs_project.restrict_to({top}, {wall});
select acs_permission.grant_permission({top}, {owner},
                                       acs_permission.define({top}, 'boss', {boss}));
select acs_permission.grant_permission({top}, {other},
                                       acs_permission.define({top}, 'aide', {few}))"""
# Each leaves the tenant as it was.
_CHANGES = [
    """select acs_permission.define({top}, 'aide', {many});
       select acs_permission.define({top}, 'aide', {few})""",
    "select acs_permission.delete_privilege(acs_permission.define({inner}, 'new', {many}))",
    """select acs_permission.grant_permission({inner}, {team}, 'acs:' || {top} || '/aide');
       select acs_permission.revoke_permission({inner}, {team}, 'acs:' || {top} || '/aide')""",
    "select acs_project.share({inner}, {other}, 30); select acs_project.unshare({inner}, {other})",
    "select acs_group.add_member({team}, {other}); select acs_group.remove_member({team}, {other})",
    "insert into folders values ({n} + 3, {n} + 1); delete from folders where id = {n} + 3",
    """update folders set parent_id = {n} + 1 where id = {n} + 2;
       update folders set parent_id = {n} where id = {n} + 2""",
    """select acs_project.restrict_to({inner}, {team});
       select acs_project.restrict_to({inner}, null, lift_p => true)""",
]
_OTHERS = """
insert into acs.projects (project_key) select 'tenant' || i from generate_series(1, {count}) i;
create temporary table roles as
select project_id, format('acs:%s/role %s', project_id, access_level) as role, level_name
from acs.projects, acs.access_levels where kind = 'project';
insert into acs.privileges select role from roles;
insert into acs.privilege_hierarchy select role, level_name from roles"""


def _of_tenant(statement: str, n: int) -> str:
    return statement.format(
        n=n,
        top=f"acs_project.id('{n}', 'folder')",
        inner=f"acs_project.id('{n + 1}', 'folder')",
        wall=f"acs_group.id('all{n}')",
        team=f"acs_group.id('team{n}')",
        owner=f"acs_user.ensure('app', 'owner{n}')",
        other=f"acs_user.ensure('app', 'other{n}')",
        boss="'{owner}'",
        few="'{guest}'",
        many="'{guest,developer}'",
    )


def collisions(connect: Callable[[], Connection[Any]], tenants: int, steps: int) -> Counter[str]:
    """Counts the "changes", "waits" and "retries" of tenants whose transactions overlap at random.

    One thread takes a step for each in turn, so no lock is ever let go while another waits for it.
    """
    rng, counts = random.Random(SEED), Counter[str]()
    sessions = {10 * (number + 1): connect() for number in range(tenants)}
    sessions[10].execute(_FOLDERS)
    for n, conn in sessions.items():
        conn.execute(_of_tenant(_TENANT, n))
        conn.execute("set lock_timeout = '20ms'")
    for n in rng.choices(list(sessions), k=steps):
        conn = sessions[n]
        try:
            if not conn.info.transaction_status:
                level = rng.choice(["read committed", "repeatable read"])
                begin = f"begin isolation level {level}; select acs.act_as({{owner}})"
                conn.execute(_of_tenant(begin, n))
            elif rng.random() < 0.3:
                conn.execute("commit")
            else:
                counts["changes"] += 1
                conn.execute(_of_tenant(rng.choice(_CHANGES), n))
        except (errors.LockNotAvailable, errors.SerializationFailure) as error:
            counts["retries" if error.sqlstate == "40001" else "waits"] += 1
            conn.execute("rollback")
    for conn in sessions.values():
        conn.close()
    return counts


def tenants_apart(site: Site) -> Iterator[Result]:
    owner = site.lab.install("scratch")
    steps = round(600 * site.lab.options.scale)
    counts = collisions(lambda: site.lab.connect("scratch", owner.info.user), 6, steps)
    site.lab.drop("scratch")
    for what in "waits", "retries":
        work = f"{what} for another tenant, roles being changed too"
        ours, changes = (Figure.of([counts[name]]) for name in (what, "changes"))
        yield Result(work, ours, "changes made", changes, at_most(0), unit="")


def _reader(site: Site, database: str, others: int) -> Callable[[], object]:
    with site.lab.install(database) as owner:
        owner.execute(_FOLDERS)
        owner.execute(_of_tenant(_TENANT, 10))
        owner.execute("""select acs.set_current_user(acs.system_id());
                         insert into folders select i, 11 from generate_series(100, 147) i;
                         insert into folders select generate_series(1001, 3000)""")
        owner.execute(_OTHERS.format(count=others))
        owner.execute("set client_min_messages = error")
        owner.execute("vacuum analyze")
    app = site.lab.connect(database, APPLICATION)
    pin(app.info.backend_pid, ONE_CORE)
    app.execute(_of_tenant("begin; select acs.set_current_user({other})", 10))
    return lambda: send(app, "select * from folders")


def many_tenants(site: Site) -> Iterator[Result]:
    count = round(10_000 * site.lab.options.scale)
    readers = {name: _reader(site, name, n) for name, n in [("scratch", count), ("alone", 0)]}
    times = race(readers, [()] * 500, unordered)
    for name in readers:
        site.lab.drop(name)
    work = f"read her 51 rows beside {count:,} tenants of five roles"
    yield Result(work, times["scratch"], "no other tenant", times["alone"], at_most(1.3))
