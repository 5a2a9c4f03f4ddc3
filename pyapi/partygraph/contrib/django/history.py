"""What follows from a table's history: its lost protection, and the projects of a dropped one."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

from django.core.exceptions import FieldDoesNotExist
from django.db import connections, migrations, transaction
from django.db.migrations.executor import MigrationExecutor
from django.db.migrations.state import ProjectState

from partygraph.contrib.django.operations import Protect, Unprotect
from partygraph.contrib.django.tables import is_protected, table_of, value_of
from partygraph.errors import Error

# A DROP COLUMN … CASCADE leaves some of our policies and no rule, or else no policy at all.
_LOST = """select array(
    select c.oid from pg_class c
    where c.relforcerowsecurity and pg_has_role(c.relowner, 'usage')
      and (not exists (select from pg_policy p where p.polrelid = c.oid)
           or c.oid in (select t.table_name from acs.protected_tables t where t.rule is null)))"""

_KINDS = """select coalesce(json_object_agg(c ->> 'kind', t.table_name::oid), '{}')
    from acs.protected_tables t, jsonb_array_elements(t.rule -> 'columns') c
    where t.rule ? 'projects' and c ->> 'holds' = 'key'"""

# Those with a project of another kind inside them stay, and so does a kind that a table still uses.
_DROP_PROJECTS = """with recursive kept (id) as (
        select p.parent_id from acs.projects p where p.kind <> all (%(kinds)s)
        union select p.parent_id from kept k join acs.projects p on p.project_id = k.id)
    delete from acs.projects p
    where p.kind = any (%(kinds)s) and not exists (select from kept k where k.id = p.project_id)"""
_UNUSED = """select not exists (select from pg_class where oid = %s) and not exists (
    select from acs.protected_tables t, jsonb_array_elements(t.rule -> 'columns') c
    where c ->> 'holds' in ('key', 'parent') and c ->> 'kind' = %s)"""


def _follow(found: dict[tuple[str, str], Protect], app: str, step: Any) -> None:
    if isinstance(step, Protect):
        found[app, step.model_name.lower()] = type(step)(step.model_name, **step.options)
    elif isinstance(step, Unprotect):
        found.pop((app, step.operation.model_name.lower()), None)
    elif isinstance(step, migrations.DeleteModel):
        found.pop((app, step.name_lower), None)
    elif isinstance(step, migrations.RenameModel) and (app, step.old_name_lower) in found:
        found[app, step.new_name_lower] = found.pop((app, step.old_name_lower))
    elif protect := found.get((app, getattr(step, "model_name_lower", ""))):
        for name, given in list(protect.options.items()):
            if isinstance(step, migrations.RenameField) and name.endswith("_column") and given:
                names = [given] if isinstance(given, str) else given
                names = [step.new_name if one == step.old_name else one for one in names]
                protect.options[name] = names[0] if isinstance(given, str) else names
            elif isinstance(step, migrations.RenameField) and name == "cap_columns" and given:
                renamed = {step.old_name: step.new_name}
                protect.options[name] = {renamed.get(f, f): cap for f, cap in given.items()}
            elif isinstance(step, migrations.RemoveField) and (name, given) == (
                "name_column",
                step.name,
            ):
                del protect.options[name]


def _protections(using: str) -> Iterator[tuple[Any, Protect]]:
    """Each model that the applied migrations protect, with the operation in its present words."""
    executor = MigrationExecutor(connections[using])
    loader, found = executor.loader, dict[tuple[str, str], Protect]()
    state = ProjectState(real_apps=loader.unmigrated_apps)
    for migration, _ in executor.migration_plan(loader.graph.leaf_nodes(), clean_start=True):
        if (migration.app_label, migration.name) in loader.applied_migrations:
            migration.mutate_state(state, preserve=False)
            for step in migration.operations:
                _follow(found, migration.app_label, step)
    for key, protect in found.items():
        with suppress(LookupError):  # A many-to-many field's table, renamed since: see W002.
            yield state.apps.get_model(*key), protect


def mend(using: str, say: Callable[[str], None]) -> None:
    """Protects the tables that lost their rule with a column, as their migrations say."""
    lost = value_of(using, _LOST, [])
    for model, protect in _protections(using) if lost else []:
        if value_of(using, "select to_regclass(%s)::oid", [table_of(model, using)]) in lost:
            try:
                with transaction.atomic(using):
                    protect._protect(model, using)
                say(f"{model._meta.label} had lost its protection with a column, and has it again.")
            except (FieldDoesNotExist, ValueError, Error) as error:
                cause = str(error).splitlines()[0]
                say(
                    f"{model._meta.label} is closed: {cause}. In the migration that removed it, "
                    "add Unprotect(…) before and a new Protect operation after, and migrate again."
                )


def deleted_by(migration: Any) -> set[str]:
    steps = [step for step in migration.operations if isinstance(step, migrations.DeleteModel)]
    return {f"{migration.app_label}.{step.name_lower}" for step in steps}


def unapply(
    method: Callable[..., Any], executor: Any, state: Any, migration: Any, fake: bool = False
) -> Any:
    """Reversing DeleteModel would bring the table back open."""
    state, using = method(executor, state, migration, fake), executor.connection.alias
    back = set() if fake else deleted_by(migration)
    for model, protect in _protections(using) if back else []:
        wanted = model._meta.label_lower in back and protect.allow_migrate_model(using, model)
        if wanted and not is_protected(model, using):
            protect._protect(model, using)
    return state


@contextmanager
def dropping_projects(using: str) -> Iterator[None]:
    """A dropped table's projects would keep the rows above them from being deleted."""
    before = value_of(using, _KINDS, [])
    yield
    if kinds := [kind for kind, oid in before.items() if value_of(using, _UNUSED, [oid, kind])]:
        with connections[using].cursor() as cursor:
            cursor.execute(_DROP_PROJECTS, {"kinds": kinds})
