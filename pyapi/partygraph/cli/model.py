"""The `model` and `apply` commands."""

import codecs
import json
import sys
import tomllib
from contextlib import nullcontext
from decimal import Decimal
from pathlib import Path
from typing import Any

import psycopg

from partygraph.api import Acs
from partygraph.api.model import ModelChange
from partygraph.cli.frame import Args, CommandError, Commands, connect, open_acs
from partygraph.cli.output import print_json, print_table, printable
from partygraph.errors import IllegalState

KEPT = "01G01"  # The warning about what the database has and the model lacks.
SHOWN = 20


def register(commands: Commands) -> None:
    commands.add("model", show, "print the privileges, caps and tables as a model file")
    parser = commands.add("apply", apply, "make the database what a model file says")
    parser.add_argument("file", metavar="FILE", help="TOML; - is standard input")
    parser.add_argument("--prune", action="store_true", help="remove what the file lacks")
    mode = parser.add_mutually_exclusive_group()
    mode.add_argument("--dry-run", action="store_true", help="show who would gain and lose")
    mode.add_argument("--check", action="store_true", help="exit with 1 if the two differ")


def show(args: Args) -> None:
    import tomlkit

    model: dict[str, Any] = {}
    with connect(args) as connection:
        rows = connection.execute(
            """select section, name, function_name, definition from acs.model
               order by array_position('{privileges,caps}', section), name collate "C", way"""
        ).fetchall()
    for section, name, function, definition in rows:
        holder = model.setdefault(section, {})
        if function is None:
            holder[name] = definition
        elif function.startswith("follow"):
            holder.setdefault(name, {}).setdefault(function, []).append(definition)
        else:
            holder.setdefault(name, {})[function] = definition
    if args.json:
        print_json(model)
    else:
        print(tomlkit.dumps(_without_nulls(model)), end="")


def _without_nulls(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _without_nulls(member) for key, member in value.items()}
    if isinstance(value, list):
        return [_without_nulls(member) for member in value]
    return False if value is None else value


def apply(args: Args) -> int:
    text, model = _read(args.file)
    warnings: list[tuple[str | None, str]] = []
    with open_acs(args) as acs:
        acs.connection.execute("set local client_min_messages = warning")
        acs.connection.add_notice_handler(
            lambda notice: warnings.append((notice.sqlstate, notice.message_primary or ""))
        )
        with acs.trial() if args.dry_run else nullcontext():
            try:
                changes = acs.apply_model(model, prune=args.prune)
            except psycopg.Error as error:
                if not (error.diag.column_name or "").startswith("["):
                    raise
                line = _line_of(text, json.loads(error.diag.column_name or ""))
                message = f"{args.file}{f':{line}' if line else ''}: {error.diag.message_primary}"
                if args.check and isinstance(error, IllegalState):
                    print(printable(message), file=sys.stderr)
                    return 1
                raise CommandError(message, hint=error.diag.message_hint) from error
            access = _access(acs, changes, None if args.json else SHOWN) if args.dry_run else {}
        if args.check:
            acs.connection.rollback()
    warnings = list(dict.fromkeys(warnings))
    for _, warning in warnings:
        print("warning:", printable(warning), file=sys.stderr)
    if args.json:
        print_json({"changes": changes, "warnings": [each for _, each in warnings], **access})
    else:
        _print(changes, access, kept=not (args.dry_run or args.check))
    return int(args.check and bool(changes or KEPT in dict(warnings)))


def _read(file: str) -> tuple[str, dict[str, Any]]:
    data = sys.stdin.buffer.read() if file == "-" else Path(file).read_bytes()
    # PowerShell's > writes UTF-16.
    utf16 = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        text = data.decode("utf-16" if utf16 else "utf-8-sig")
        # No parameter takes a fraction or a date. JSON lacks some of them, and a list in a list
        # is refused in the same place.
        parsed = tomllib.loads(text, parse_float=Decimal)
        model = json.loads(json.dumps(parsed, default=lambda other: [[str(other)]]))
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise CommandError(f"{file}:{line}: not UTF-8", hint="Save it as UTF-8.") from None
    except tomllib.TOMLDecodeError as error:
        raise CommandError(f"{file}: {error}") from None
    if not model:
        # It may be the output of a command that failed, and --prune would open every table.
        raise CommandError(f"{file} declares nothing", hint="An empty model is: [tables]")
    return text, model


def _line_of(text: str, place: list[str | None]) -> int:
    """Where the entry starts that gives the most of this place: tomllib keeps no positions."""
    lines, start, deepest, found = text.split("\n"), 1, 0, 0
    for end in range(1, len(lines) + 1):
        try:
            value: Any = tomllib.loads("\n".join([*lines[:end], ""]))
        except tomllib.TOMLDecodeError:
            continue
        for depth, key in enumerate(place, 1):
            if isinstance(value, list):
                value = {str(number): member for number, member in enumerate(value, 1)}
            if not isinstance(value, dict) or key not in value:
                break
            value = value[key]
            if depth > deepest:
                deepest, found = depth, start
        start = end + 1
    return found


def _access(acs: Acs, changes: list[ModelChange], most: int | None) -> dict[str, Any]:
    total = acs.trial_totals()[-1]
    rules = [
        f"who reaches the rows of {change.name}"
        for change in changes
        if (change.function_name or "").startswith("protect")
    ]
    return {
        "total": total,
        "access": acs.trial_changes(page_size=most),
        "not_compared": rules + total.not_compared,
    }


def _print(changes: list[ModelChange], access: dict[str, Any], *, kept: bool) -> None:
    for change, section, name, function, before, after, gaps in changes:
        print(printable(f"{change}: " + ".".join(filter(None, [section, name, function]))))
        old, new = _entries(before), _entries(after)
        lines = [f"- {each}" for each in old if each not in new]
        for line in [*lines, *(f"+ {each}" for each in new if each not in old), *gaps]:
            print("   ", printable(line))
    if access:
        total = access["total"]
        print(f"Users who gain: {total.users_gaining}; who lose: {total.users_losing}.")
        if access["access"]:
            columns = "user_name object_kind object_name level_before level_after"
            columns += " gained_privileges lost_privileges starts_at"
            print_table(access["access"], columns.split())
        if len(access["access"]) == SHOWN:
            print(f"These are the first {SHOWN}; --json has them all.")
        for each in access["not_compared"]:
            print(printable(f"Not compared: {each}."))
    if not changes:
        print("Nothing to change.")
    elif not kept:
        print("None of this was kept.")


def _entries(definition: Any) -> list[str]:
    if isinstance(definition, dict):
        pairs = sorted(definition.items())
        return [f"{key} = {json.dumps(value, ensure_ascii=False)}" for key, value in pairs]
    return definition or []
