"""Bringing one kind of row into step: compare, then add, update and remove, each set-based."""

import re
from collections.abc import Sequence

from partygraph.transfer import limits
from partygraph.transfer.merging import refusals
from partygraph.transfer.merging.target import Target
from partygraph.transfer.reading.staging import Origin, Staging
from partygraph.transfer.report import Change, Counts, ImportReport


class Sync:
    """Fills import_plan_<name>: each staged row with its id, its new values, and an action."""

    def __init__(
        self, target: Target, staging: Staging, source_id: int, report: ImportReport
    ) -> None:
        self.target, self.staging, self.session = target, staging, staging.session
        self.source_id, self.report = source_id, report
        self.plan, self.stale = f"import_plan_{target.name}", f"import_stale_{target.name}"
        self._ours = f"r.kind = '{target.name}' and r.source_id = {source_id}"
        # Taken now, so that nothing which this import adds can look stale.
        self.mine = f"import_mine_{target.name}"
        self._recorded = bool(target.remove) and self.session.keep(
            self.mine, f"select * from acs.import_records r where {self._ours}"
        )
        self._compare()
        with self.session.in_bulk():
            self._report_problems()

    def _compare(self) -> None:
        target = self.target

        def choose(found: re.Match[str]) -> str:
            name = found[2]
            column = target.refs[name][0] if name in target.refs else name
            present = self.staging.of(lambda origin: column in origin.headers)
            return present if found[1] else f"case when {present} then s.{name} else e.{name} end"

        def value(expression: str) -> str:
            return re.sub(r"{(has:)?(\w+)}", choose, expression)

        ids = "".join(f", {name}.id as {name}" for name in target.refs)
        joins = "".join(
            f""" left join import_names {name}
                 on {name}.kind = '{kind}' and {name}.name = s."{column}" """
            for name, (column, kind) in target.refs.items()
        )
        known = "".join(
            f' and (s."{column}" is null or {name}.id is not null)'
            for name, (column, _) in target.refs.items()
        )
        derived = "".join(f", {sql} as {name}" for name, sql in target.derived.items())
        keys = {key: f"s.{key}" for key in target.keys}
        keys |= {key: f"coalesce(s.{key}, '{usual}')" for key, usual in target.defaults.items()}
        same = " and ".join(f"{sql} = e.{key}" for key, sql in keys.items())
        columns = [f"{sql} as {key}" for key, sql in keys.items()]
        columns += [f"s.{name}" for name in (*target.carried, *target.passed)]
        columns += [f"{value(sql)} as {name}" for name, sql in target.fields.items()]
        changed = "".join(
            f" or ({value(sql)}) is distinct from e.{name}" for name, sql in target.fields.items()
        )
        checks = "".join(
            f" when {check.condition} then array['{check.column}', {check.message}]"
            for check in target.checks
        )
        self.session.keep(
            self.plan,
            f"""
            with resolved as (
                select s.*{ids} from ({target.source or f"table import_{target.table}"}) s {joins}
                where true {known}
            ), staged as (
                select s.*{derived} from resolved s offset 0
            ), compared as (
                select s.n, s.origin, s.line, {", ".join(columns)},
                       e.id as old_id, {target.tag} as old_tag, false {changed} as changed,
                       case when false then null::text[] {checks} end as fault,
                       min(s.n) over (partition by {", ".join(keys.values())}) as first_n
                from staged s left join ({target.existing}) e on {same}
            )
            select p.*,
                   case when p.fault is not null then 'refused' when p.n <> p.first_n then 'repeat'
                        when p.old_id is null then 'add' when p.changed then 'update'
                        else 'keep' end as action,
                   case when p.old_id is not null then p.old_id
                        when p.n = p.first_n then {target.new_id} end as id
            from compared p
            """,
        )

    def _report_problems(self) -> None:
        for origin, line, (column, message) in self.session.listed(
            f"select origin, line, fault from {self.plan} where fault is not null order by n"
        ):
            self.staging.problem(origin, line, column, message)
        # The same row twice is harmless. Two that disagree are not for us to choose between.
        differences = "".join(
            " when acs.fold(p.email) is distinct from acs.fold(f.email) then 'email'"
            if name == "email"
            else f" when p.{name} is distinct from f.{name} then '{name}'"
            for name in (*self.target.fields, *self.target.carried)
        )
        for origin, line, column, first, other, what in self.session.listed(
            f"""
            select * from (
                select p.origin, p.line, case when false then '' {differences} end, f.line,
                       f.origin, {self.target.known_by}
                from {self.plan} p join {self.plan} f on f.n = p.first_n
                where p.action = 'repeat' order by p.n) d (origin, line, name, first, other, what)
            where name is not null
            """
        ):
            place = f"line {first}{self.staging.elsewhere(other, origin)}"
            message = f"{place} has the same {what}, with another value here"
            if column.startswith("valid_") and self.target.one_period:
                message = f"{place} gives another period, and {self.target.one_period} has one only"
            self.staging.problem(origin, line, column, message)

    def add(self) -> None:
        self._apply("add", self.target.insert)
        if self.target.remove:
            with self.session.in_bulk():
                self._record()

    def _record(self) -> None:
        # A row that another source made is claimed too, so it stays while either source has it.
        self.session.run(
            f"""
            insert into acs.import_records (kind, object_id, tag, source_id)
            select '{self.target.name}', p.id, {self.target.new_tag}, {self.source_id}
            from {self.plan} p where p.action = 'add'
            union all
            select '{self.target.name}', p.id, p.old_tag, {self.source_id}
            from {self.plan} p
            where p.action in ('update', 'keep') and exists (
                select from acs.import_records r
                where r.kind = '{self.target.name}' and r.object_id = p.id and r.tag = p.old_tag
                  and r.source_id <> {self.source_id})
              and exists (select from acs.import_sources s where s.source_id <> {self.source_id})
            on conflict do nothing
            """
        )

    def update(self) -> None:
        self._apply("update", self.target.update)

    def _apply(self, action: str, statements: Sequence[str]) -> None:
        column = "rule" if self.target.name == "rules" else None
        refusals.apply(self.staging, self.plan, f"p.action = '{action}'", statements, column)

    def remove(self, file: str) -> tuple[int, int]:
        """Remove what this source made and no longer has. Returns how many, and out of how many."""
        target, session = self.target, self.session
        if not self._recorded:
            return 0, 0
        with session.in_bulk():
            total = self._find_stale(file)
        self._spare_used(file)
        count = self._list(self.stale, "remove")
        statements = [sql.replace("{source_id}", str(self.source_id)) for sql in target.remove]
        refusals.apply(self.staging, self.stale, "p.action = 'remove'", statements)
        self.report.counts[target.name] = self._counts()._replace(removed=count)
        return count, total

    def _find_stale(self, file: str) -> int:
        target, session = self.target, self.session
        origin = self.staging.number(Origin(file, {}))
        columns = ", ".join(f"e.{name}" for name in (*target.keys, *target.fields))
        made = f"""
            {self.mine} m join ({target.existing}) e on e.id = m.object_id and {target.tag} = m.tag
            where {target.prunable}"""
        total = session.value(f"select count(*) from {made}")
        session.keep(
            self.stale,
            f"""
            select row_number() over (order by e.id) as n,
                   {origin} as origin, null::integer as line,
                   e.id, m.tag, {columns},
                   case when exists (select from acs.import_records r
                                     where r.kind = m.kind and r.object_id = m.object_id
                                       and r.tag = m.tag and r.source_id <> m.source_id)
                        then 'release' else 'remove' end as action
            from {made} and not exists (
                select from {self.plan} p where p.old_id = m.object_id and p.old_tag = m.tag)
            """,
        )
        session.run(
            f"""
            delete from acs.import_records r using {self.stale} p
            where {self._ours} and r.object_id = p.id and r.tag = p.tag and p.action = 'release'
            """
        )
        return int(total)

    def _spare_used(self, file: str) -> None:
        target = self.target
        if target.in_use == "false":
            return
        # Locked first, or a relation made meanwhile would go with the row.
        table, key = ("projects", "project") if target.name == "projects" else ("parties", "party")
        self.session.run(
            f"""select from acs.{table} t where t.{key}_id in (select id from {self.stale})
                order by t.{key}_id for update"""
        )
        # Again and again, since a project that is spared keeps its parent.
        while self.session.run(
            f"""update {self.stale} p set action = 'spare'
                where action = 'remove' and ({target.in_use})"""
        ):
            pass
        for (label,) in self.session.stream(
            f"select {target.label} from {self.stale} p where action = 'spare' order by n", 1
        ):
            message = f'"{label}" is no longer among the {target.name}, but is kept: it is in use'
            self.staging.findings.notice(file, None, None, message)

    def finish(self) -> None:
        """Fill in the report, and forget the records of rows that are gone."""
        target = self.target
        added, updated = self._list(self.plan, "add"), self._list(self.plan, "update")
        kept = self.session.value(f"select count(*) from {self.plan} where action = 'keep'")
        counts = self._counts()._replace(added=added, updated=updated, unchanged=kept)
        self.report.counts.pop(target.name, None)
        if any(counts):
            self.report.counts[target.name] = counts
        if not self._recorded:
            return
        with self.session.in_bulk():
            self.session.run(
                f"""
                delete from acs.import_records r using (
                    select m.object_id, m.tag from {self.mine} m
                    except
                    select e.id, {target.tag} from ({target.existing}) e) gone
                where {self._ours} and r.object_id = gone.object_id and r.tag = gone.tag
                """
            )

    def _counts(self) -> Counts:
        return self.report.counts.get(self.target.name, Counts())

    def _list(self, plan: str, action: str) -> int:
        rows = f"from {plan} where action = '{action}'"
        if not (count := int(self.session.value(f"select count(*) {rows}"))):
            return 0
        self.report.changes += [
            Change(self.target.name, action, label)
            for (label,) in self.session.rows(
                f"""select {self.target.label}
                    from (select * {rows} order by n limit {limits.LISTED}) p"""
            )
        ]
        return count
