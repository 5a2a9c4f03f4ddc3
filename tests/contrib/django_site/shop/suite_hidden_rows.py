"""What Django does with rows that refer to, or collide with, rows that the user cannot see."""

from django.contrib.auth.models import User
from django.core import checks
from django.core.exceptions import PermissionDenied, ValidationError
from django.db import IntegrityError, ProgrammingError, connection, transaction
from django.test import TestCase

import partygraph
from partygraph.contrib.django import acting_as, as_system, get_acs, party_id, permitted, project_id
from shop.models import Issue, Note, Reply, Repo, Star, Wiki
from shop.scene import set_up


class Notes(TestCase):
    @classmethod
    def setUpTestData(cls):
        """Cy may edit one note in "payroll", which she cannot see."""
        set_up(cls)
        with acting_as(cls.ann):
            cls.pay = Note.objects.create(repo=cls.payroll, slug="pay")
            cls.tax = Note.objects.create(repo=cls.payroll, slug="tax", editor=cls.cy)
            get_acs().project.share(project_id(cls.pay), party_id(cls.cy), 30)

    def test_a_note_shared_without_its_repo_survives_every_join(self):
        Star.objects.create(repo=self.payroll)
        with acting_as(self.cy):
            notes = Note.objects.all()
            for found in (notes.select_related("repo__parent"), notes.order_by("repo__name")):
                self.assertEqual(list(found), [self.pay])
            self.assertEqual(list(notes.values_list("slug", "repo__name")), [("pay", None)])
            self.assertEqual(list(notes.filter(repo__name="payroll")), [])
            self.assertEqual(list(Star.objects.select_related("repo")), [])
            note = notes.select_related("repo").get()
            self.assertRaises(Repo.DoesNotExist, getattr, note, "repo")
            note.save()
        with acting_as(self.ann):
            self.assertEqual(len(Note.objects.select_related("repo").select_for_update()), 2)

    def test_whoever_may_lift_a_cap_saves_its_column_and_no_other(self):
        connection.check_constraints()
        get_acs().unprotect("shop_note")
        get_acs().permission.define_cap("closed", [])
        get_acs().protect_as_projects(
            "shop_note",
            key_column="id",
            kind="note",
            parent_column="repo_id",
            parent_kind="repo",
            cap_columns={"editor_id": "closed"},
        )
        self.tax.editor, self.tax.slug = None, "new"
        for user, fields in [
            (self.bo, ["editor"]),
            (self.ann, ["slug"]),
            (self.ann, ["editor", "slug"]),
        ]:
            with acting_as(user), self.assertRaises(PermissionDenied), transaction.atomic():
                self.tax.save(update_fields=fields)
        with acting_as(self.ann):
            self.assertEqual(list(Note.objects.all()), [self.pay])
            self.tax.save(update_fields=["editor"])
            self.assertEqual(Note.objects.get(pk=self.tax.pk).slug, "tax")

    def test_it_validates_unchanged_but_not_with_a_hidden_repo_or_a_hidden_notes_slug(self):
        with acting_as(self.cy):
            Note.objects.get().full_clean()
            for name, value in [("repo_id", self.site.pk), ("slug", "tax")]:
                setattr(note := Note.objects.get(), name, value)
                with self.assertRaises(ValidationError) as caught:
                    note.full_clean()
                self.assertEqual(list(caught.exception.error_dict), [name.removesuffix("_id")])

    def test_every_refusal_is_permission_denied_and_what_it_was_before(self):
        star, pay, bo = Star.objects.create(repo=self.site), project_id(self.pay), party_id(self.bo)
        with as_system():
            Note.objects.update(star=star)
        for attempt, also in [
            (lambda: Note.objects.create(repo=self.site, slug="new"), ProgrammingError),
            (lambda: Issue.objects.bulk_create([Issue(repo=self.site)]), ProgrammingError),
            (lambda: Note.objects.update(repo=self.site), ProgrammingError),
            (lambda: get_acs().project.share(pay, bo, 50), partygraph.NotAllowed),
            (lambda: Note.objects.get_or_create(slug="tax", repo=self.payroll), IntegrityError),
            (lambda: Note.objects.update_or_create(slug="tax", repo=self.payroll), IntegrityError),
            (self.tax.save, PermissionDenied),
            (Repo(pk=self.site.pk, name="mine").save, PermissionDenied),
            (star.delete, PermissionDenied),
        ]:
            with self.assertRaises(also) as caught, acting_as(self.cy), transaction.atomic():
                attempt()
            self.assertIsInstance(caught.exception, PermissionDenied)
            self.assertNotIn("CONTEXT", str(caught.exception))

    def test_a_hidden_row_that_would_go_too_stops_a_delete_and_a_row_that_is_gone_does_not(self):
        with acting_as(self.cy):
            Reply.objects.create(note=self.pay, author=self.cy)
        with acting_as(self.ann):
            self.assertRaises(PermissionDenied, self.payroll.delete)
            Note.objects.get(slug="tax").delete()
            self.assertEqual(self.tax.delete()[0], 0)

    def test_a_user_deletes_her_account_and_the_rows_that_name_her_stay(self):
        with acting_as(self.cy):
            Reply.objects.create(note=self.pay, author=self.cy)
            self.cy.delete()
        connection.check_constraints()
        with as_system():
            self.assertEqual(Reply.objects.get().author, None)
            self.assertEqual(Note.objects.filter(editor=None).count(), 2)

    def test_djangos_codenames_answer_by_the_tables_rule(self):
        with acting_as(self.ann):
            wiki = Wiki.objects.create(name="wiki", parent=self.site)
        with acting_as(self.bo):
            reply = Reply.objects.create(author=self.bo)
        star, everything = Star.objects.create(repo=self.site), ["view", "change", "delete"]
        for row, *expected in [
            (self.pay, everything, [], ["view", "change"]),
            (wiki, everything, ["view"], []),
            (reply, [], everything, []),
            (star, [], [], []),
            (Note(repo=self.site), [], [], []),
        ]:
            codename = f"shop.{{}}_{row._meta.model_name}".format
            found = [
                [verb for verb in [*everything, "add"] if user.has_perm(codename(verb), row)]
                for user in (self.ann, self.bo, self.cy)
            ]
            self.assertEqual(found, expected)
        backend = "partygraph.contrib.django.Backend"
        editors = User.objects.with_perm("shop.change_note", backend=backend, obj=self.pay)
        self.assertEqual(set(editors), {self.ann, self.cy})
        with as_system(), self.assertRaisesRegex(ValueError, "takes a privilege"):
            list(permitted(Note, self.ann, "shop.view_note"))
        self.assertFalse(self.ann.has_perm("shop.view_repo", self.pay))
        self.assertFalse(self.ann.has_perm("shop.view_note"))
        User.objects.filter(pk=self.ann.pk).update(is_active=False)
        self.assertFalse(self.ann.has_perm("shop.view_note", self.pay))

    def test_a_protected_tree_that_its_library_numbers_is_reported(self):
        numbered = type("MPTTModel", (), {"__module__": "mptt.models"})
        for model in (Repo, Star):
            self.addCleanup(setattr, model, "__bases__", model.__bases__)
            model.__bases__ += (numbered,)
        found = {(one.id, one.obj) for one in checks.run_checks(databases=["default"])}
        self.assertEqual(found, {("partygraph.W003", Repo), ("partygraph.W003", Wiki)})
