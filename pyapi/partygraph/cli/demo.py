"""The command `demo`: a short tour of the sample organisation, in a throwaway database."""

import shlex

import psycopg
from psycopg.rows import dict_row

from partygraph.api import Acs
from partygraph.cli.frame import Args, CommandError, Commands
from partygraph.cli.output import print_table
from partygraph.demo import Sample, populate

_DOCUMENTS = [("api", "Rate limits"), ("handbook", "First day"), ("pricing", "Discounts")]


def register(commands: Commands) -> None:
    commands.add("demo", demo, "tour a fictional organisation in a throwaway database")


def demo(args: Args) -> None:
    from partygraph.database import throwaway

    if args.dsn is not None or args.json:
        raise CommandError("demo makes its own database, and takes neither --dsn nor --json")
    with throwaway() as dsn, psycopg.connect(dsn, autocommit=True) as connection:
        acs = Acs(connection)
        _Tour(dsn, acs, populate(acs)).run()


class _Tour:
    """Shows each command or statement, then runs it."""

    def __init__(self, dsn: str, acs: Acs, sample: Sample) -> None:
        self.dsn, self.acs, self.sample = dsn, acs, sample

    def run(self) -> None:
        print("# A fictional company. Support is inside two departments.")
        self.command("tree")
        self.command("member engineering ann@example.org")
        self.command("why ann@example.org --project api")
        self.command("visible ann@example.org")

        print("\n# The application's own table, protected by one statement.")
        self.make_documents()
        self.statement("select acs.protect('documents', project_column => 'project_id')")
        self.select_as("ann")
        self.select_as("bob")

        print("\n# Backend moves from Engineering to Sales. There is nothing to refresh.")
        for change, department in [("remove", "engineering"), ("add", "sales")]:
            self.statement(
                f"select acs_group.{change}_component("
                f"acs_group.id('{department}'), acs_group.id('backend'))"
            )
        self.command("member engineering ann@example.org")
        self.command("why ann@example.org --project pricing")
        self.command("visible ann@example.org")
        self.select_as("ann")

    def command(self, line: str) -> None:
        from partygraph.cli import build_parser

        print(f"\n$ partygraph {line}")
        args = build_parser().parse_args([*shlex.split(line), "--dsn", self.dsn])
        args.run(args)

    def statement(self, statement: str) -> None:
        print(f"\n=> {statement};")
        self.acs.connection.execute(statement)

    def make_documents(self) -> None:
        connection = self.acs.connection
        connection.execute("create table documents (project_id bigint, title text)")
        connection.execute("create index on documents (project_id)")
        for key, title in _DOCUMENTS:
            row = [self.sample.projects[key], title]
            connection.execute("insert into documents values (%s, %s)", row)

    def select_as(self, name: str) -> None:
        query = "select * from documents"
        print(f"\n=> {query};  -- as {name.title()}")
        with self.acs.as_user(self.sample.users[name]):
            rows = self.acs.connection.cursor(row_factory=dict_row).execute(query).fetchall()
        print_table(rows, ["project_id", "title"])
