"""Finds the examples in a Markdown page and runs them, as docs/internals/testing.md says."""

import os
import re
import shlex
import subprocess
import sys
import textwrap
from dataclasses import dataclass
from pathlib import Path

import sqlparse

ROOT = Path(__file__).resolve().parents[2]

_BLOCK = re.compile(
    r"^(?:[ ]*<!-- tested in (?P<elsewhere>\S+) -->\n\s*?)?"
    r"^(?P<indent>[ ]*)```(?P<language>\w*)[^\n]*\n(?P<text>.*?)^(?P=indent)```",
    re.MULTILINE | re.DOTALL,
)
_EXPECTED = re.compile(r"-- =>(.*)$")
_MARK = "@@example@@"


@dataclass
class Block:
    language: str
    text: str
    line: int
    elsewhere: str | None


def blocks(page):
    text = page.read_text("utf-8")
    return [
        Block(
            found["language"],
            textwrap.dedent(found["text"]),
            text.count("\n", 0, found.start("text")) + 1,
            found["elsewhere"],
        )
        for found in _BLOCK.finditer(text)
        if found["language"] in ("sql", "python", "console")
    ]


def matches(shown, actual):
    """Whether output is as shown, where `...` is any text and spacing within a line is free."""

    def tidy(text):
        return "\n".join(" ".join(line.split()) for line in text.splitlines() if line.strip())

    parts = [re.escape(part) for part in re.split(r"\s*\.\.\.\s*", tidy(shown))]
    return re.fullmatch(".*".join(parts), tidy(actual), re.DOTALL) is not None


class Page:
    """One page's run: one psql session, one Python namespace and one shell for all its blocks.

    The caller has set PARTYGRAPH_DSN and the working folder.
    """

    def __init__(self, path, psql, dsn):
        self.path = path
        self.psql = [str(psql), "-XqAt", "-v", "ON_ERROR_STOP=1", "-P", "null=null", "-d", dsn]
        self.namespace = {"__name__": "__main__"}
        self.sessions = {}

    def run(self):
        try:
            for block in blocks(self.path):
                if block.elsewhere:
                    test = ROOT / block.elsewhere.partition("::")[0]
                    assert test.is_file(), f"{self.path}:{block.line}: {test} does not exist"
                else:
                    getattr(self, f"_run_{block.language}")(block)
        finally:
            for session in self.sessions.values():
                session.communicate()

    def _run_python(self, block):
        code = compile("\n" * (block.line - 1) + block.text, str(self.path), "exec")
        exec(code, self.namespace)

    def _run_sql(self, block):
        statements = []
        for number, line in enumerate([*block.text.splitlines(), ""], block.line):
            expected = _EXPECTED.search(line)
            if not expected:
                statements.append(line)
                continue
            statements.append(line[: expected.start()])
            # Only the last statement's rows count, so run the ones before it first.
            *before, last = [
                each
                for each in sqlparse.split("\n".join(statements))
                if sqlparse.format(each, strip_comments=True)
            ]
            self._sql(before, number)
            shown, statements = expected[1].strip(), []
            self._check_sql(last, shown, number)
        self._sql([*statements, ";"], block.line)  # psql would sit on an unfinished statement.

    def _check_sql(self, statement, shown, number):
        if shown.upper().startswith("ERROR"):
            lines = [r"\set ON_ERROR_STOP 0", statement, r"\set ON_ERROR_STOP 1"]
            self._sql(lines, number)
            report = [r"\if :ERROR", r"\echo :SQLSTATE :LAST_ERROR_MESSAGE", r"\endif"]
            actual = self._sql(report, number)
            wanted = shown[len("ERROR") :].strip(": ")
            good = bool(actual.strip()) and matches(f"...{wanted}...", actual)
        else:
            rows = [row.split("|") for row in self._sql([statement], number).splitlines()]
            spelled = [[{"t": "true", "f": "false"}.get(v, v) for v in row] for row in rows]
            actual, *others = [
                ", ".join(bar.join(row) for row in table) or "no rows"
                for table in (spelled, rows)
                for bar in (" | ", "|")
            ]
            good = any(matches(shown, each) for each in (actual, *others))
        assert good, f"{self.path}:{number}: shows {shown!r} but gives {actual!r}"

    def _sql(self, lines, number):
        script = "\n".join([*lines, rf"\echo {_MARK}"])
        return self._ask("sql", self.psql, script, number)[0]

    def _run_console(self, block):
        number = block.line
        assert block.text.startswith("$ "), f"{self.path}:{number}: must start with '$ '"
        for step in re.split(r"^\$ ", block.text, flags=re.MULTILINE)[1:]:
            command, shown = _split_command(step)
            script = f"eval {shlex.quote(command)} </dev/null; s=$?; echo; echo {_MARK}$s"
            actual, code = self._ask("console", ["bash"], f"(exit ${{s:-0}}); {script}", number)
            where = f"{self.path}:{number}: $ {command}"
            if shown.strip():
                assert matches(shown, actual), f"{where}\nshows:\n{shown}\nbut gives:\n{actual}"
            else:
                assert code == "0", f"{where}\nexits with {code}:\n{actual}"
            number += step.count("\n")

    def _ask(self, name, command, script, number):
        """Send a script to a long-lived process, and return its output up to the mark."""
        if name not in self.sessions:
            programs = [Path(sys.executable).parent, Path(self.psql[0]).parent, os.environ["PATH"]]
            self.sessions[name] = subprocess.Popen(
                command,
                env=os.environ | {"PATH": os.pathsep.join(map(str, programs))},
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=subprocess.STDOUT,
                text=True,
            )
        session, output = self.sessions[name], []
        session.stdin.write(script + "\n")
        session.stdin.flush()
        for line in session.stdout:
            if line.startswith(_MARK):
                return "".join(output), line.removeprefix(_MARK).strip()
            output.append(line)
        raise AssertionError(f"{self.path}:{number}: {name} stopped:\n{''.join(output)}")


def _split_command(step):
    """A command, with its continuation lines or here-document, and the output shown after it."""
    lines = step.splitlines()
    end = 1
    while lines[end - 1].endswith("\\"):
        end += 1
    if here := re.search(r"(?<!<)<<\s*['\"]?(\w+)", "\n".join(lines[:end])):
        end = lines.index(here[1]) + 1
    return "\n".join(lines[:end]), "\n".join(lines[end:])
