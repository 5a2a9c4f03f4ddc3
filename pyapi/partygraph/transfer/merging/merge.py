"""The order in which staged rows reach the database."""

from collections.abc import Collection, Iterator

from partygraph.transfer import limits
from partygraph.transfer.merging import (
    accounts,
    aliases,
    cycles,
    definitions,
    handover,
    ids,
    implied,
    names,
    parties,
    projects,
    relations,
    screening,
)
from partygraph.transfer.merging.sync import Sync
from partygraph.transfer.merging.target import Target
from partygraph.transfer.reading.staging import Staging
from partygraph.transfer.report import ImportReport

_PARTIES = (parties.USERS, parties.PERSONS, parties.GROUPS)
_RELATIONS = (
    relations.IDENTITIES,
    relations.RULES,
    relations.COMPONENTS,
    relations.CONSTRAINTS,
    relations.MEMBERS,
    *projects.ALL,
    relations.ROLES,
    relations.STATUSES,
)
# Old rows of these could stand in the way of new ones, as a cycle or an overlap.
_REMOVED_FIRST = (
    "rules",
    "components",
    "constraints",
    "inclusions",
    "role_parts",
    "roles",
    "statuses",
)
# New moderators come before old ones go, and relations go before their ends.
_REMOVED_LAST = (
    "members",
    "grants",
    "permissions",
    "projects",
    "groups",
    "persons",
    "users",
    "identities",
)
_LARGE = 5000
STEPS = len(_PARTIES) + len(_RELATIONS) + 2


class Merge:
    """`pruned` names the tables in which this source's stale rows are removed."""

    def __init__(
        self,
        staging: Staging,
        report: ImportReport,
        file: str,
        pruned: Collection[str],
        force: bool,
        flatten: bool,
    ) -> None:
        self.staging, self.session, self.report = staging, staging.session, report
        self.file, self.pruned, self.force, self.flatten = file, set(pruned), force, flatten
        self.mass_removals: list[str] = []
        self.syncs: dict[str, Sync] = {}
        self.source_id = self._source()

    def _source(self) -> int:
        source = self.report.source
        query = "select source_id from acs.import_sources where source_name = %s"
        if not self.session.rows(query, source):
            if self.pruned:
                message = f'nothing to prune: no earlier import had the source "{source}"'
                self.staging.findings.notice(self.file, None, None, message)
            self.session.run("insert into acs.import_sources (source_name) values (%s)", source)
        return int(self.session.value(query, source))

    def steps(self) -> Iterator[str]:
        """Do the work, giving the name of each step as it begins."""
        yield "definitions"
        self._prepare()
        for target in definitions.ALL:
            self._put(target)
        self._recognise()
        for target in _PARTIES:
            yield target.name
            self._put(target)
        ids.record(self.staging, self.source_id)
        implied.record_users(self.staging, self.source_id)
        accounts.update_profiles(self.staging)
        accounts.update_states(self.staging, self.source_id)
        aliases.find_members(self.staging)
        names.resolve(self.staging, _RELATIONS)
        for target in _RELATIONS:
            yield target.name
            self._put(target, write=target is not relations.CONSTRAINTS)
        yield "finishing"
        accounts.declare_expiry(self.staging)
        self._put(accounts.EXPIRIES)
        if "expiries" in self.syncs:
            self.syncs["expiries"].remove(self.file)
        for name in _REMOVED_LAST:
            if name in self.syncs:
                self._remove(self.syncs[name])
            if name == "members" and "constraints" in self.syncs:
                # A new constraint is refused unless the members, as they now are, meet it.
                self.syncs["constraints"].add()
        self.staging.findings.refuse_if_any()
        for sync in self.syncs.values():
            sync.finish()

    def refresh_statistics(self) -> None:
        """After a large import, where the role may: autovacuum would take a minute or more."""
        if sum(counts.added for counts in self.report.counts.values()) < _LARGE:
            return
        tables = self.session.value(
            """
            select string_agg(oid::regclass::text, ', ') from pg_class
            where relnamespace in (select oid from pg_namespace
                                   where nspname in ('acs', 'acs_private'))
              and relkind = 'r' and pg_has_role(relowner, 'usage')
              and pg_stat_get_xact_tuples_inserted(oid) > 100
            """
        )
        if tables:
            self.session.run(f"analyze (skip_locked) {tables}")

    def _prepare(self) -> None:
        # A foreign-key check that this connection planned while a table was tiny would scan it.
        self.session.run("discard plans")
        self.session.run("update import_groups set group_key = group_name where group_key is null")
        ids.load(self.staging, self.source_id)
        aliases.tell_namesakes_apart(self.staging)
        aliases.respell_groups(self.staging)
        implied.add_groups(self.staging)
        if implied.add_users(self.staging, self.source_id):
            self.pruned.discard("users")  # The input does not say who else there is.
        if self.flatten:
            cycles.flatten(self.staging)
        self.session.run(
            """select acs_group.enable_all_users() from import_groups
               where group_key = 'acs:all_users'"""
        )
        self.staging.analyse()

    def _recognise(self) -> None:
        self.session.create("import_left_out", "name text")
        if self.staging.filled("users"):
            ids.find_users(self.staging)
            screening.screen_users(self.staging, self.force)
        if self.staging.filled("persons"):
            ids.find_persons(self.staging)
            screening.leave_out_erased(self.staging, "persons")
        ids.find_groups(self.staging)
        aliases.refuse_other_parents(self.staging, self.source_id)
        self.session.run("analyze import_users, import_persons, import_groups")
        self.mass_removals += handover.free_names(self.staging)

    def _concerned(self, target: Target) -> bool:
        """Whether the input or this source's records have any such rows."""
        return bool(
            self.session.value(
                f"""
                select exists ({target.source or f"table import_{target.table}"})
                    or exists (select from acs.import_records
                               where kind = '{target.name}' and source_id = {self.source_id})
                """
            )
        )

    def _put(self, target: Target, *, write: bool = True) -> None:
        if target not in _PARTIES and not self._concerned(target):
            return
        sync = self.syncs[target.name] = Sync(target, self.staging, self.source_id, self.report)
        if target.name in _REMOVED_FIRST:
            self._remove(sync)
        if not write:
            return
        if target is relations.MEMBERS:
            # A group that must keep a moderator gets its new one before the old one steps down.
            sync.add()
            sync.update()
        else:
            # An update can free an address, a screen name or a period for a new row.
            sync.update()
            sync.add()

    def _remove(self, sync: Sync) -> None:
        target = sync.target
        if target.table not in self.pruned:
            return
        count, total = sync.remove(self.file)
        # The grants may name the projects.
        emptied = not self.staging.filled(target.table) and target is not projects.PROJECTS
        if limits.many(count, total) or (emptied and 0 < count == total):
            self.mass_removals.append(
                f"--prune would remove {count:,} of the {total:,} {target.name} from this source. "
                "Is the file empty or cut off? Pass --force if it is right."
            )
        elif count and self.staging.cut_off:
            self.mass_removals.append(
                f"--prune would remove {count:,} of the {target.name}, and the file looks cut off: "
                f"{self.staging.cut_off}. Pass --force if it is whole."
            )
