"""Works out the statements that bring a released database to what sql/ describes."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

import psycopg

import catalogue
import manifest
from additions import additions
from catalogue import Key, Routine
from growth import Growth
from partygraph.schema import sources

HAND_WRITTEN = ("tables", "backfill")
PRIVATE = "acs_private"


class BuildError(Exception):
    """The migration cannot be built until someone acts."""


@dataclass(frozen=True)
class Target:
    """A database that was loaded from sql/."""

    objects: dict[Key, str]
    routines: dict[str, Routine]
    views: dict[str, list[str]]

    @classmethod
    def of(cls, conn: psycopg.Connection[Any]) -> Self:
        return cls(catalogue.describe(conn), catalogue.routines(conn), catalogue.view_columns(conn))


def _fit_for_a_file(statement: str) -> str:
    """PostgreSQL prints a carriage return in a constant as it is, and git or Python reading the
    file could take that for the end of a line."""
    if "\r" not in statement:
        return statement
    escaped = statement.replace("\\", "\\\\").replace("'", "''").replace("\r", "\\r")
    return f"DO $escaped$ BEGIN EXECUTE E'{escaped}'; END $escaped$;"


class Upgrade:
    """Runs each statement as it is chosen, since the next depends on what it left."""

    def __init__(self, conn: psycopg.Connection[Any], target: Target, root: Path) -> None:
        self.conn, self.target, self.root = conn, target, root
        self.statements: list[str] = []

    def plan(self) -> list[str]:
        tables, backfill = (
            sorted((self.root / "migrations" / "next" / name).glob("*.sql"))
            for name in HAND_WRITTEN
        )
        self.conn.execute(sources.PROLOGUE)
        grown = self._growth()
        promised = self._promised()
        self._run_files(tables)
        self._require_kept(promised)

        self._run([each.make_way() for each in grown])
        self._set_private_aside()
        found = catalogue.definitions(self.conn)
        later = "\n".join(path.read_text("utf-8") for path in backfill)
        added = list(additions(self.root / "sql" / "tables", catalogue.names(self.conn), later))
        schemas = [each for each in added if each.lower().startswith("create schema")]
        self._run(schemas)
        self._run(self._changed(found, "function", "view") + [s for s in added if s not in schemas])
        self._run(self._changed(found, "trigger"))
        self._run([text for each in grown for text in (each.hand_over(), *each.forward())])

        # Never with CASCADE: a host's object that needs one of these must stop the upgrade.
        forwarding = {each.aside for each in grown}
        gone = self._gone(catalogue.definitions(self.conn), "trigger", "view", "function")
        self._run([f"DROP {k.kind.upper()} {k.name};" for k in gone if k.name not in forwarding])
        self._run([each.retire() for each in grown])
        self._run_files(backfill)
        found = catalogue.definitions(self.conn)
        self._run(self._changed(found, "comment"))
        self._run([f"COMMENT ON {key.name} IS NULL;" for key in self._gone(found, "comment")])
        self._require_kept(promised - {(each.old.oid, each.old.signature.name) for each in grown})
        return self.statements

    def _changed(self, found: dict[Key, str], *kinds: str) -> list[str]:
        return [
            manifest.change(found.get(key, ""), text) if key == manifest.KEY else text
            for key, text in self.target.objects.items()
            if key.kind in kinds and found.get(key) != text
        ]

    def _gone(self, found: dict[Key, str], *kinds: str) -> list[Key]:
        return [k for k in reversed(found) if k.kind in kinds and k not in self.target.objects]

    def _growth(self) -> list[Growth]:
        """The public functions that gain parameters. Any other change of signature is refused."""
        grown = []
        for old in catalogue.routines(self.conn).values():
            name = old.signature.name
            namesakes = [new for new in self.target.routines.values() if new.signature.name == name]
            if old.schema == PRIVATE or not namesakes:
                continue
            new, *others = namesakes
            if others:
                raise BuildError(f"{name} is overloaded, which can make old calls ambiguous")
            if not old.signature.same_result(new.signature):
                raise BuildError(
                    f"the result of {name} may not change: add a function instead\n"
                    f"  was {' '.join((*old.signature.outputs, old.signature.result))}\n"
                    f"  is  {' '.join((*new.signature.outputs, new.signature.result))}"
                )
            if new.identity == old.identity:
                continue
            if not old.signature.served_by(new.signature):
                raise BuildError(f"{name} may only gain optional parameters, at its end")
            grown.append(Growth(old, new))
        return grown

    def _promised(self) -> set[tuple[int, str]]:
        """The released functions, tables and views, which a host's objects hold by OID."""
        surface = self.root / "migrations" / "surface.txt"
        lines = surface.read_text("utf-8") if surface.exists() else ""
        names = set(re.findall(r"^sql (?:function|column) (\w+\.\w+)", lines, re.MULTILINE))
        return {(oid, name) for oid, name in catalogue.identities(self.conn) if name in names}

    def _require_kept(self, promised: set[tuple[int, str]]) -> None:
        if lost := sorted(name for _, name in promised - catalogue.identities(self.conn)):
            raise BuildError(
                f"hosts may depend on {', '.join(lost)}, so the upgrade may not drop or rename it. "
                "The builder itself replaces a view, and a function that gains parameters."
            )

    def _set_private_aside(self) -> None:
        """Rename the private objects that cannot be replaced in place.

        What uses one then reads differently, so it is replaced too, and the old one is dropped.
        """
        while True:  # A function may take or return the row of a view that was just renamed.
            renames = [
                f"ALTER VIEW {name} RENAME TO was_{name.partition('.')[2]};"
                for name, columns in catalogue.view_columns(self.conn).items()
                if name.startswith(f"{PRIVATE}.")
                and self.target.views.get(name, columns)[: len(columns)] != columns
            ]
            wanted = {each.signature.name for each in self.target.routines.values()}
            renames += [
                f"ALTER ROUTINE {identity} RENAME TO was_{old.signature.name.partition('.')[2]};"
                for identity, old in catalogue.routines(self.conn).items()
                if old.schema == PRIVATE
                and old.signature.name in wanted
                and not old.replaceable_by(self.target.routines.get(identity))
            ]
            if not renames:
                return
            self._run(renames)

    def _run_files(self, paths: list[Path]) -> None:
        for path in paths:
            text = path.read_text("utf-8").strip()
            try:
                self.conn.execute(text)
            except psycopg.Error as error:
                raise BuildError(f"{error}\nin: {path.relative_to(self.root)}") from error
            self.statements.append(text)

    def _run(self, batch: list[str]) -> None:
        """Run all of them, putting off one that fails until what it needs is there."""
        batch = [_fit_for_a_file(statement) for statement in batch]
        while batch:
            failed: dict[str, psycopg.Error] = {}
            for statement in batch:
                try:
                    with self.conn.transaction():
                        self.conn.execute(statement)
                except psycopg.Error as error:
                    failed[statement] = error
                else:
                    self.statements.append(statement)
            if len(failed) == len(batch):
                reasons = [f"{error}\nin: {text[:200]}\n" for text, error in failed.items()]
                raise BuildError(
                    "\n".join([*reasons[:5], "Prepare for this in migrations/next/tables/."])
                )
            batch = list(failed)
