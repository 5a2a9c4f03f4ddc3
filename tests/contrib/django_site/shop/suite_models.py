import contextlib
from io import StringIO

from asgiref.sync import sync_to_async
from django.contrib.auth.models import AnonymousUser, Group, User
from django.core import checks
from django.core.exceptions import ImproperlyConfigured, PermissionDenied
from django.core.management import call_command
from django.db import connection, migrations, models, transaction
from django.db.migrations.loader import MigrationLoader
from django.db.models.signals import post_delete, pre_delete
from django.test import TestCase, TransactionTestCase

import partygraph
from partygraph.contrib.django import (
    NoIdentity,
    Protect,
    ProtectAsProjects,
    Unprotect,
    acting_as,
    as_system,
    get_acs,
    party_id,
    permitted,
    project_id,
)
from partygraph.contrib.django.tables import rule_columns
from shop.models import Issue, Page, Repo, Star, Wiki
from shop.scene import seen_by, set_up


class Scene(TestCase):
    @classmethod
    def setUpTestData(cls):
        set_up(cls)


class Users(Scene):
    def test_users_need_no_address_however_they_are_made(self):
        made = User.objects.bulk_create(
            [
                User(username="a", email="same@example.org", first_name="Al", last_name="Ray"),
                User(username="b", email="same@example.org", first_name="Bea"),
                User(username="c", last_name="\u200b"),
                User(username="d", is_active=False),
            ]
        )
        ids, acs = list(map(party_id, made)), get_acs()
        self.assertEqual(list(map(acs.person.name, ids)), ["Al Ray", "Bea", "c", "d"])
        self.assertEqual(list(map(acs.user.active_p, ids)), [True, True, True, False])
        User.objects.filter(username="a").update(last_name="O'Neil %s")
        self.assertEqual(acs.person.name(ids[0]), "Al O'Neil %s")

    def test_rights_follow_is_active_without_a_signal_and_a_ban_outlasts_it(self):
        for active, names in [(False, []), (True, ["site"])]:
            with acting_as(self.cy):
                User.objects.filter(pk=self.bo.pk).update(is_active=active)
                self.assertEqual(get_acs().current_user_id(), party_id(self.cy))
            self.assertEqual(seen_by(self.bo), names)
        get_acs().user.ban(party_id(self.bo))
        for active in (False, True):
            User.objects.filter(pk=self.bo.pk).update(is_active=active)
        self.assertEqual(seen_by(self.bo), [])

    def test_writing_a_user_does_not_end_the_checks_on_the_writer(self):
        with acting_as(self.bo), self.assertRaises(partygraph.NotAllowed), transaction.atomic():
            User.objects.create_user("dee")
            get_acs().group.new("Mine")

    def test_the_next_holder_of_a_deleted_users_key_inherits_nothing(self):
        acs, bo = get_acs(), party_id(self.bo)
        for writes_p in (False, True):
            if writes_p:
                acs.project.share(project_id(self.site), bo, 10)
                acs.item.new(bo, "Kept")
            with as_system():
                User.objects.filter(pk=self.bo.pk).delete()
            self.assertFalse(acs.user.active_p(bo))
            successor = User.objects.create(pk=self.bo.pk, username="next")
            self.assertEqual(seen_by(successor), [])
            bo = party_id(successor)
            self.assertTrue(acs.user.active_p(bo))

    def test_a_user_keeps_her_rights_under_a_new_key(self):
        dee = User.objects.create(username="dee")
        get_acs().project.share(project_id(self.site), party_id(dee), 10)
        User.objects.filter(pk=dee.pk).update(id=-5)
        self.assertEqual(seen_by(User.objects.get(pk=-5)), ["site"])

    def test_a_user_who_was_removed_by_hand_is_an_error_until_saved(self):
        get_acs().user.delete(party_id(self.cy))
        self.assertRaisesRegex(NoIdentity, "has no partygraph user", seen_by, self.cy)
        self.cy.save()
        self.assertEqual(seen_by(self.cy), [])

    def test_a_group_can_be_shared_with(self):
        staff = Group.objects.create(name="Staff")
        get_acs().project.share(project_id(self.site), party_id(staff), 10)
        self.assertEqual(get_acs().group.name(party_id(staff)), "Staff")
        for change, names in [(self.cy.groups.add, ["site"]), (self.cy.groups.remove, [])]:
            with acting_as(self.cy):
                change(staff)
            self.assertEqual(seen_by(self.cy), names)
        self.cy.groups.add(staff)
        staff.delete()
        self.assertEqual(seen_by(self.cy), [])


class Blocks(Scene):
    def test_with_nobody_named_a_protected_table_is_an_error_and_not_empty(self):
        def by_hand():
            connection.cursor().execute("SELECT count(*) FROM public.shop_repo")

        for use in (
            Repo.objects.count,
            lambda: list(Repo.objects.iterator()),
            lambda: Repo.objects.update(name="x"),
            lambda: list(Star.objects.filter(repo__name="site")),
            by_hand,
        ):
            with self.assertRaisesRegex(NoIdentity, "shop_repo is protected"), transaction.atomic():
                use()
        self.assertEqual(Star.objects.count(), 0)

    def test_so_is_a_table_whose_own_policy_depends_on_the_user(self):
        connection.check_constraints()
        for condition in ("acs.current_user_id() > 0", "repo_id in (select id from shop_repo)"):
            with transaction.atomic():
                with as_system(), connection.cursor() as cursor:
                    cursor.execute(f"create policy own on shop_star using ({condition})")
                self.assertRaises(NoIdentity, Star.objects.count)
                transaction.set_rollback(True)

    def test_blocks_nest_and_a_rollback_brings_back_no_user(self):
        with acting_as(self.bo):
            self.assertEqual(Repo.objects.count(), 1)
            with contextlib.suppress(KeyError), transaction.atomic(), as_system():
                self.assertEqual(Repo.objects.count(), 2)
                raise KeyError
            self.assertEqual(Repo.objects.count(), 1)
            savepoint = transaction.savepoint()
        self.assertIsNone(get_acs().current_user_id())
        transaction.savepoint_rollback(savepoint)
        self.assertIsNone(get_acs().current_user_id())

    def test_an_iterator_stays_its_users_while_the_loop_works_as_another(self):
        with acting_as(self.ann):
            Repo.objects.create(name="docs", parent=self.site)
            Repo.objects.create(name="taxes", parent=self.payroll)
        seen = []
        with acting_as(self.bo):
            for repo in Repo.objects.iterator(chunk_size=1):
                seen.append(repo.name)
                seen_by(self.ann)
        self.assertEqual(sorted(seen), ["docs", "site"])

    async def test_a_block_decorates_a_coroutine_function(self):
        @acting_as(self.bo)
        async def count():
            return await Repo.objects.acount()

        self.assertEqual(await count(), 1)
        self.assertRaises(TypeError, as_system(), lambda: (yield))

    def test_a_service_account_is_named_by_its_id_and_a_bare_number_is_refused(self):
        robot = get_acs().user.new_service("Robot")
        get_acs().project.share(project_id(self.payroll), robot, 10)
        with acting_as(party_id=robot):
            self.assertEqual(Repo.objects.get().name, "payroll")
        self.assertRaises(TypeError, acting_as, self.ann.pk)
        self.assertRaises(TypeError, acting_as, None)
        self.assertRaises(ValueError, acting_as, party_id=get_acs().system_id())
        self.assertRaises(TypeError, party_id, self.site)

    def test_a_user_named_by_hand_is_not_silently_replaced(self):
        bo = party_id(self.bo)
        with as_system(), self.assertRaises(ImproperlyConfigured), get_acs().acting_as(bo):
            Repo.objects.count()

    def test_the_checks_find_a_missing_middleware_and_backend(self):
        ours = "partygraph.contrib.django."
        with self.modify_settings(
            MIDDLEWARE={"remove": ours + "Middleware"},
            AUTHENTICATION_BACKENDS={"remove": ours + "Backend"},
        ):
            found = {message.id for message in checks.run_checks()}
        self.assertEqual(found, {"partygraph.E003", "partygraph.W001"})


class Privileges(Scene):
    def test_has_perm_and_the_filter_agree_for_every_sort_of_key(self):
        acs = get_acs()
        acs.permission.new_privilege("push")
        acs.permission.grant_permission(project_id(self.payroll), party_id(self.cy), "push")
        # A key that no row can have must not match one, or break the query.
        for key in (f"0{self.site.pk}", "9" * 30, "words"):
            for kind in ("repo", "page"):
                odd = acs.project.new(key, kind=kind)
                acs.permission.grant_permission(odd, party_id(self.cy), "push")
        with as_system():
            for model in (Page, Issue):
                model.objects.bulk_create([model(repo=self.site), model(repo=self.payroll)])
            for model in (Repo, Page, Issue):
                for user, privilege, repos in [
                    (self.cy, "push", {self.payroll}),
                    (self.ann, "push", set()),
                    (self.ann, "developer", {self.site, self.payroll}),
                    (self.bo, "guest", {self.site}),
                    (self.bo, "it's %s", set()),
                    (AnonymousUser(), "guest", set()),
                ]:
                    rows = set(permitted(model.objects, user, privilege))
                    self.assertEqual({getattr(row, "repo", row) for row in rows}, repos)
                    asked = {row for row in model.objects.all() if user.has_perm(privilege, row)}
                    self.assertEqual(asked, rows)
            pushable = permitted(Repo, self.cy, "push")
            self.assertEqual(Page.objects.get(repo__in=pushable).repo, self.payroll)
            self.assertEqual(pushable.update(name="pushed"), 1)

    async def test_has_perm_can_be_awaited(self):
        self.assertTrue(await self.bo.ahas_perm("guest", self.site))
        self.assertEqual(await self.bo.aget_all_permissions(self.site), {"guest"})
        self.assertFalse(await sync_to_async(self.bo.has_perm)("guest", self.payroll))

    def test_what_has_no_project_gives_no_privilege_and_cannot_be_filtered(self):
        for thing in (None, "site", Star(pk=self.site.pk), Repo(name="unsaved")):
            self.assertFalse(self.ann.has_perm("guest", thing))
        self.assertRaisesRegex(ValueError, "not protected", permitted, Star, self.ann, "guest")
        self.assertRaisesRegex(ValueError, "saved", project_id, Repo(name="unsaved"))

    def test_an_owner_column_holds_djangos_own_key(self):
        with acting_as(self.cy):
            Issue.objects.create(author=self.cy)
        for user, count in [(self.cy, 1), (self.ann, 0), (self.bo, 0)]:
            with acting_as(user):
                self.assertEqual(Issue.objects.count(), count)


class Writes(Scene):
    def test_a_readers_delete_sends_no_signal_and_takes_no_child(self):
        heard = []

        def clean_up(instance, **_):
            heard.append(instance.name)

        for signal in (pre_delete, post_delete):
            signal.connect(clean_up, Repo)
            self.addCleanup(signal.disconnect, clean_up, Repo)
        Star.objects.create(repo=self.site)
        get_acs().project.share(project_id(self.site), party_id(self.bo), 40)
        with acting_as(self.bo):
            own = Repo.objects.create(name="own")
            for doomed in (self.site, self.payroll, Repo.objects.all()):
                self.assertRaises(PermissionDenied, doomed.delete)
            self.assertEqual((heard, Star.objects.count()), ([], 1))
            own.delete()
        self.assertEqual((heard, seen_by(None)), (["own", "own"], ["payroll", "site"]))

    def test_a_delete_that_django_makes_without_reading_the_rows_is_denied_too(self):
        with acting_as(self.ann):
            Page.objects.bulk_create([Page(repo=self.site), Page(repo=self.payroll)])
        with acting_as(self.bo):
            Page.objects.create(repo=Repo.objects.create(name="own"))
            self.assertRaises(PermissionDenied, Page.objects.all().delete)
            self.assertEqual(Page.objects.exclude(repo=self.site).delete()[0], 1)
        with as_system():
            self.assertEqual(Page.objects.count(), 2)

    def test_a_subclass_and_a_many_to_many_field_follow_their_row(self):
        with acting_as(self.ann):
            wiki = Wiki.objects.create(name="wiki", parent=self.site, text="Hello")
            wiki.watchers.add(self.ann)
        with acting_as(self.cy):
            self.assertEqual(list(Wiki.objects.values_list("text")), [])
            self.assertEqual(wiki.watchers.count(), 0)
        with acting_as(self.bo):
            self.assertEqual((Wiki.objects.get().text, wiki.watchers.get()), ("Hello", self.ann))
            self.assertEqual(project_id(wiki), project_id(wiki.repo_ptr))
            for change in (wiki.save, wiki.delete, wiki.watchers.clear):
                with self.assertRaises(PermissionDenied), transaction.atomic():
                    change()
        with acting_as(self.ann):
            self.assertEqual(wiki.delete()[0], 3)

    def test_a_reader_cannot_delete_the_project_itself(self):
        with acting_as(self.bo), self.assertRaises(partygraph.NotAllowed):
            get_acs().project.delete(project_id(self.site))

    def test_an_owners_delete_takes_the_tree_and_its_projects(self):
        with acting_as(self.ann):
            inner = Repo.objects.create(name="inner", parent=self.site)
            Page.objects.create(repo=inner)
            Issue.objects.create(repo=inner)
            self.assertEqual(self.site.delete()[0], 4)
        connection.check_constraints()
        projects = get_acs().project.projects_of(party_id(self.ann))
        self.assertEqual([project.project_name for project in projects], ["payroll"])

    def test_a_readers_save_is_denied(self):
        self.site.name = "mine"
        with acting_as(self.bo):
            self.assertRaises(PermissionDenied, self.site.save)
        with acting_as(self.ann):
            self.site.save()
        self.assertEqual(seen_by(self.bo), ["mine"])


class Operations(Scene):
    def run_operation(self, operation, direction="database_forwards"):
        state = MigrationLoader(connection).project_state()
        connection.check_constraints()
        with as_system(), connection.schema_editor() as editor:
            getattr(operation, direction)("shop", editor, state, state)

    def test_what_would_protect_by_the_wrong_numbers_is_refused(self):
        for operation, complaint in [
            (Protect("Star", project_column="repo"), "holds the keys of a model"),
            (Protect("Star", owner_column="repo"), "cannot tell owner_issuer"),
            (ProtectAsProjects("Repo", kind="other"), "protected already"),
        ]:
            self.assertRaisesRegex(ValueError, complaint, self.run_operation, operation)

    def test_the_kind_of_each_of_several_foreign_keys_is_told(self):
        places = {"parent": "shop.block", "page": "shop.page", "repo": "shop.repo"}
        fields = [(n, models.ForeignKey(to, models.CASCADE, null=True)) for n, to in places.items()]
        state = MigrationLoader(connection).project_state()
        migration = migrations.Migration("blocks", "shop")
        migration.operations = [
            migrations.CreateModel("Block", [("id", models.AutoField(primary_key=True)), *fields]),
            ProtectAsProjects("Block", kind="block", parent_column=list(places)),
        ]
        connection.check_constraints()
        with as_system(), connection.schema_editor() as editor:
            block = migration.apply(state, editor).apps.get_model("shop", "Block")
        parents = [(c["name"], c["kind"]) for c in rule_columns(block, "default")[1:]]
        self.assertEqual(
            parents, [("parent_id", "block"), ("page_id", "page"), ("repo_id", "repo")]
        )

    def test_an_open_table_that_holds_part_of_a_protected_row_is_reported(self):
        self.assertEqual(checks.run_checks(databases=["default"]), [])
        for name, field in [("Wiki_watchers", "wiki"), ("Wiki", "repo_ptr")]:
            self.run_operation(Unprotect(Protect(name)))
            [found] = checks.run_checks(databases=["default"])
            self.assertIn(f'Protect("{name}", key_column="{field}")', found.hint)
        call_command("migrate", skip_checks=True, stdout=StringIO(), stderr=(said := StringIO()))
        self.assertIn("shop.Wiki: (partygraph.W002)", said.getvalue())

    def test_unprotect_can_be_reversed(self):
        operation = Unprotect(ProtectAsProjects("Repo", kind="repo", parent_column="parent"))
        self.run_operation(operation)
        self.assertEqual(seen_by(self.cy), ["payroll", "site"])
        self.run_operation(operation, "database_backwards")
        self.assertEqual((seen_by(self.cy), seen_by(self.bo)), ([], ["site"]))


class EachStartsClean(TransactionTestCase):
    reset_sequences = True

    def test_one(self):
        acs = get_acs()
        self.assertEqual(acs.connection.execute("table acs.parties").fetchall(), [])
        self.assertFalse(acs.get_settings().require_approval_p)
        self.assertEqual(len(acs.permission.list_privileges()), 5)
        self.assertEqual(acs.check_indexes(), [])
        set_up(self)
        self.assertEqual((self.ann.pk, seen_by(self.cy)), (1, []))

        acs.project.share(project_id(self.payroll), party_id(self.cy), 50)
        staff = acs.group.new("Staff", group_key="staff", keep_moderator_p=True)
        acs.group.add_member(staff, party_id(self.cy), rights=2)
        acs.permission.new_privilege("push")
        acs.permission.add_child("guest", "push")
        acs.update_settings(require_approval_p=True)

    test_two = test_one


class Rows(TransactionTestCase):
    serialized_rollback = True  # Django then reads every table as it makes the test database.

    def test_copy_and_stream_outside_a_transaction_are_the_users(self):
        set_up(self)
        with acting_as(self.bo), connection.cursor() as cursor:
            with cursor.copy("copy (select name from shop_repo) to stdout") as copy:
                self.assertEqual(list(copy.rows()), [("site",)])
            self.assertEqual(list(cursor.stream("select name from shop_repo")), [("site",)])
            cursor.execute("vacuum shop_repo")
