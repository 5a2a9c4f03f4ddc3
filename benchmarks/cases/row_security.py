"""What a policy adds to a query."""

from collections.abc import Iterator

from benchmarks import baselines
from benchmarks.lab import Site
from benchmarks.results import Result, at_most
from benchmarks.timing import Statement, race

_TABLE = """
create table baseline.{0} as
select row_number() over () as invoice_id, project_id, mod(n * project_id, 1000) as amount
from generate_series(1, 20) n, acs.projects order by n, project_id;
alter table baseline.{0} add primary key (invoice_id);
create index on baseline.{0} (project_id);
"""
_QUERY = "select count(*), sum(amount) from baseline.{}"


def protected(site: Site) -> Iterator[Result]:
    baselines.pairs(site)
    site.provide("invoices", _TABLE.format("invoices"))
    protect = "select acs.protect('baseline.guarded', project_column => 'project_id')"
    site.provide("guarded", _TABLE.format("guarded") + protect)
    begin, commit = b"begin", b"commit"
    send = site.app.pgconn.exec_
    name_user = Statement(site.app, "select acs.set_current_user($1)")
    guarded = Statement(site.app, _QUERY.format("guarded"))
    listed = Statement(
        site.app, _QUERY.format("invoices where project_id = any ($1)"), types="bigint[]"
    )

    def with_policy(user: int, _ids: str) -> object:
        send(begin)
        name_user(user)
        reply = guarded()
        send(commit)
        return reply

    def with_ids(_user: int, ids: str) -> object:
        send(begin)
        reply = listed(ids)
        send(commit)
        return reply

    their_ids = """
        select array(select distinct project_id from baseline.shares where party_id = any (
            u || array(select group_id from baseline.pairs where member_id = u)))::text
        from cast(%s as bigint) u"""
    inputs = [(user, site.column(their_ids, user)[0]) for user in site.sample("users", 500)]
    times = race({"ours": with_policy, "ids": with_ids}, inputs)
    against = "the same query with the ids given"
    yield Result("a query on a protected table", times["ours"], against, times["ids"], at_most(1.3))
