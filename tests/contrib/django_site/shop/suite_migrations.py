"""Runs further migrations of the sorts that Django generates, written out as it writes them."""

import sys
from importlib import invalidate_caches
from io import StringIO
from pathlib import Path
from tempfile import TemporaryDirectory
from unittest.mock import patch

from django.core.management import call_command
from django.db import connection, models
from django.db import migrations as m
from django.db.migrations.loader import MigrationLoader
from django.db.migrations.writer import MigrationWriter
from django.test import SimpleTestCase, TestCase

import partygraph
import shop.migrations
from partygraph.contrib import django as ours
from partygraph.contrib.django import (
    Protect,
    ProtectAsProjects,
    Unprotect,
    acting_as,
    as_system,
    get_acs,
    party_id,
)
from shop.models import Issue, Note
from shop.scene import set_up

LAST = "0005_notes"
ISSUE = Protect("Issue", key_column="repo", owner_column="author")


def migration(operations, name="later", app="shop"):
    made = m.Migration(name, app)
    made.operations, made.dependencies = list(operations), [("shop", LAST)]
    return made


class WritingOut(SimpleTestCase):
    def test_every_operation_keeps_every_argument_also_one_that_is_yet_to_come(self):
        def contents(operation):
            return type(operation), {
                name: contents(value) if isinstance(value, Protect) else value
                for name, value in vars(operation).items()
                if not name.startswith("_")
            }

        operations = []
        exported = [getattr(ours, name) for name in ours.__all__]
        for kind in exported:
            if isinstance(kind, type) and issubclass(kind, m.operations.base.Operation):
                if kind is Unprotect:
                    continue
                names = [
                    one.name
                    for one in getattr(partygraph.Acs, kind.function).signature.parameters[1:]
                ]
                one = kind("Repo", **{name: [name] for name in names}, to_come={"a": (1, None)})
                operations += [one, Unprotect(one)]
        self.assertGreaterEqual(len(operations), 4)
        written = operations
        for _ in range(2):
            exec(MigrationWriter(migration(written)).as_string(), found := {})
            written = found["Migration"].operations
            self.assertEqual(list(map(contents, written)), list(map(contents, operations)))


class Generated(TestCase):
    @classmethod
    def setUpTestData(cls):
        set_up(cls)
        with acting_as(cls.ann):
            Note.objects.create(repo=cls.site, slug="hello")
            Issue.objects.create(repo=cls.payroll, author=cls.bo)
        connection.check_constraints()

    def setUp(self):
        """The shop's migrations are now those in a package that has one more."""
        self.folder = Path(self.enterContext(TemporaryDirectory()))
        (self.folder / "more").mkdir()
        (self.folder / "more/__init__.py").write_text(f"__path__ += {shop.migrations.__path__}")
        self.enterContext(patch("sys.path", [str(self.folder), *sys.path]))
        self.enterContext(patch("sys.dont_write_bytecode", True))
        self.enterContext(self.settings(MIGRATION_MODULES={"shop": "more"}))
        for name in ("more", "more.later"):
            self.addCleanup(sys.modules.pop, name, None)

    def write(self, *operations):
        (self.folder / "more/later.py").write_text(
            MigrationWriter(migration(operations)).as_string()
        )
        sys.modules.pop("more.later", None)
        invalidate_caches()

    def migrate(self, *arguments):
        connection.check_constraints()
        call_command("migrate", *arguments, verbosity=0, stderr=(said := StringIO()))
        return said.getvalue()

    def apply(self, *operations, app="shop"):
        state = MigrationLoader(connection).project_state()
        with as_system(), connection.schema_editor() as editor:
            migration(operations, app=app).apply(state, editor)

    def query(self, statement):
        with connection.cursor() as cursor:
            cursor.execute(statement)
            return cursor.description and cursor.fetchall()

    def assert_seen(self, table, *counts):
        """By Ann, Bo, Cy and the system."""
        found = []
        for block in [*map(acting_as, (self.ann, self.bo, self.cy)), as_system()]:
            with block:
                found += self.query(f"select count(*) from {table}")[0]
        self.assertEqual(found, list(counts))
        self.assertEqual(self.query("table acs.protection_gaps"), [])

    def test_protection_follows_renamed_retyped_and_removed_fields_and_back(self):
        self.write(
            m.AlterField("Repo", "name", models.CharField(max_length=80, db_column="title")),
            m.AlterField("Repo", "id", models.AutoField(primary_key=True)),
            m.RenameField("Issue", "author", "writer"),
            m.AlterField("Issue", "id", models.AutoField(primary_key=True, db_comment="Its key")),
            m.AlterField("Note", "slug", models.SlugField(unique=True, default="")),
            m.RemoveField("Note", "slug"),
            m.RenameModel("Wiki", "Book"),
            m.AlterModelTable("Issue", "tickets"),
        )
        self.migrate()
        self.assert_seen("shop_repo", 2, 1, 0, 2)
        self.assert_seen("shop_note", 1, 1, 0, 1)
        self.assert_seen("tickets", 1, 1, 0, 1)
        self.migrate("shop", LAST)
        self.assert_seen("shop_issue", 1, 1, 0, 1)
        self.assert_seen("shop_repo", 2, 1, 0, 2)

    def test_what_would_change_who_reaches_a_row_is_refused_with_nothing_done(self):
        other = models.ForeignKey("shop.star", models.CASCADE, null=True)
        for operation in [
            m.RemoveField("Issue", "author"),
            m.RemoveField("Repo", "parent"),
            m.AlterField("Issue", "author", other),
        ]:
            with self.assertRaisesRegex(ValueError, "decides who.*Unprotect"):
                self.apply(operation)
        with self.assertRaisesRegex(partygraph.InvalidValue, "does not identify"):
            self.apply(m.AlterField("Page", "id", models.UUIDField()))
        self.assert_seen("shop_issue", 1, 1, 0, 1)
        self.apply(
            Unprotect(ISSUE), m.RemoveField("Issue", "author"), Protect("Issue", key_column="repo")
        )
        self.assert_seen("shop_issue", 1, 0, 0, 1)

    def test_a_squash_that_may_have_lost_arguments_is_warned_of(self):
        squashed = migration([ProtectAsProjects(model_name="Star", kind="star")])
        squashed.replaces, state = [("shop", "old")], MigrationLoader(connection).project_state()
        with self.assertWarnsRegex(UserWarning, "arguments"), connection.schema_editor() as editor:
            squashed.apply(state, editor)

    def test_the_users_key_can_be_retyped_and_renamed_but_not_replaced(self):
        with self.assertRaisesRegex(ValueError, "each user's identity"):
            self.apply(m.RemoveField("User", "id"), app="auth")
        bo, key = party_id(self.bo), models.BigAutoField(primary_key=True, db_column="number")
        self.apply(m.AlterField("User", "id", key), app="auth")
        self.migrate()  # The model still says "id".
        self.assert_seen("shop_issue", 1, 1, 0, 1)
        self.query(f"update auth_user set is_active = false where number = {self.bo.pk}")
        self.assertFalse(get_acs().user.active_p(bo))

    def test_the_users_names_can_be_retyped_and_removed(self):
        first = m.AlterField("User", "first_name", models.TextField(db_column="given"))
        self.apply(first, m.RemoveField("User", "last_name"), app="auth")
        self.query(f"update auth_user set given = 'Robert' where id = {self.bo.pk}")
        self.assertEqual(get_acs().person.name(party_id(self.bo)), "Robert")

    def test_a_deleted_model_takes_its_projects_and_comes_back_protected(self):
        self.write(m.DeleteModel("Reply"), m.RemoveField("Note", "repo"), m.DeleteModel("Note"))
        self.migrate()
        self.assertEqual(self.query("select distinct kind from acs.projects"), [("repo",)])
        self.migrate("shop", LAST)
        with acting_as(self.ann):
            Note.objects.create(repo=self.payroll, slug="again")
        self.assert_seen("shop_note", 1, 0, 0, 1)

    def drop_regardless(self, table, column, *operations):
        self.write(*operations)
        self.migrate("--fake")
        self.query(f"alter table {table} drop column {column} cascade")

    def test_migrate_mends_a_table_that_lost_its_rule_with_its_name_column(self):
        renaming = m.RenameField("Repo", "name", "title")
        self.drop_regardless("shop_repo", "name", renaming, m.RemoveField("Repo", "title"))
        self.assertIn("shop.Repo had lost its protection", self.migrate())
        self.assert_seen("shop_repo", 2, 1, 0, 2)

    def test_a_cap_column_is_named_by_its_field_also_after_a_renaming(self):
        get_acs().permission.define_cap("archived", ["reporter"])
        before = ProtectAsProjects("Note", kind="note", parent_column="repo", name_column="slug")
        self.write(
            Unprotect(before),
            ProtectAsProjects("Note", **before.options, cap_columns={"editor": "archived"}),
            m.RenameField("Note", "editor", "closer"),
        )
        self.migrate()
        self.query("alter table shop_note drop column closer_id cascade, add closer_id int")
        self.assertIn("shop.Note had lost its protection", self.migrate())
        with acting_as(self.ann):
            self.query(f"update shop_note set closer_id = {self.ann.pk} returning id")
            self.assertEqual(self.query("update shop_note set slug = 'x' returning id"), [])

    def test_one_that_lost_a_deciding_column_is_mended_once_its_migration_says_how(self):
        removal = m.RemoveField("Issue", "author")
        self.drop_regardless("shop_issue", "author_id", removal)
        self.assertIn("shop.Issue is closed", self.migrate())
        self.write(Unprotect(ISSUE), removal, Protect("Issue", key_column="repo"))
        self.assertIn("has it again", self.migrate())
        self.assert_seen("shop_issue", 1, 0, 0, 1)
