"""The `partygraph` command.

Each module of this package that has a `register(commands: Commands)` adds its commands. All of them
are imported on every run, so they import heavy libraries inside the function that needs them.
"""

import argparse
import importlib
import io
import os
import pkgutil
import sys
from collections.abc import Sequence

import psycopg

from partygraph.cli.frame import CommandError, Commands, add_shared_options
from partygraph.cli.output import printable

EXIT_ERROR = 2
EXIT_INTERRUPTED = 130
EXIT_BROKEN_PIPE = 141


class _Version(argparse.Action):
    def __call__(self, parser: argparse.ArgumentParser, *_: object, **__: object) -> None:
        from importlib.metadata import version

        print("partygraph", version("partygraph"))
        parser.exit()


def build_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="partygraph",
        description="Users, nested groups and access rights in PostgreSQL.",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action=_Version, nargs=0, help="show the version and exit")
    add_shared_options(parser)
    parser.set_defaults(dsn=None, json=False)
    commands = Commands(parser)
    for found in pkgutil.iter_modules(__path__):
        module = importlib.import_module(f"{__name__}.{found.name}")
        if hasattr(module, "register"):
            module.register(commands)
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    """Run one command and return its exit status."""
    if isinstance(sys.stdout, io.TextIOWrapper) and sys.stdout.errors == "strict":
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        status = _run(argv)
        sys.stdout.flush()
    except BrokenPipeError:
        # Python flushes again at exit, and would complain a second time.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return EXIT_BROKEN_PIPE
    except KeyboardInterrupt:
        print("partygraph: interrupted", file=sys.stderr)
        return EXIT_INTERRUPTED
    except Exception as error:
        # Even a bug must exit with 2: Python's own 1 would read as the answer "no".
        if os.environ.get("PARTYGRAPH_DEBUG"):
            raise
        _report(error)
        return EXIT_ERROR
    return status


def _run(argv: Sequence[str] | None) -> int:
    try:
        args = build_parser().parse_args(argv)
    except SystemExit as stop:
        return int(stop.code or 0)
    return args.run(args) or 0


def _report(error: Exception) -> None:
    message, detail, hint = str(error).strip(), None, getattr(error, "hint", None)
    if isinstance(error, psycopg.Error):
        message = error.diag.message_primary or message
        detail, hint = error.diag.message_detail, hint or error.diag.message_hint
    elif isinstance(error, OSError) and error.filename:
        message = f"{error.filename}: {error.strerror}"
    elif not isinstance(error, CommandError | OSError | ValueError | RuntimeError) and not hint:
        message = f"{type(error).__name__}: {message}"
        hint = "Set PARTYGRAPH_DEBUG=1 to see where this came from."
    for label, text in (("partygraph", message), ("detail", detail), ("hint", hint)):
        if text:
            lines = (printable(line.strip()) for line in text.split("\n"))
            print(f"{label}:", "\n  ".join(lines), file=sys.stderr)
