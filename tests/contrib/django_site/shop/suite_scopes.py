"""A block or a request that may do less than its user."""

from django.core.exceptions import PermissionDenied
from django.db import connection
from django.http import HttpResponse
from django.test import RequestFactory, TestCase

from partygraph.contrib.django import Middleware, acting_as, as_system, narrow_scope, project_id
from shop.models import Note, Repo
from shop.scene import set_up


def names():
    return sorted(repo.name for repo in Repo.objects.all())


class Scopes(TestCase):
    @classmethod
    def setUpTestData(cls):
        set_up(cls)
        with as_system():
            cls.only_site = [project_id(cls.site)]

    def test_no_block_inside_widens_one_and_its_end_ends_it(self):
        with acting_as(self.ann):
            everything = names()
            with acting_as(self.ann, within=self.only_site, at_most=["guest"]):
                rows = Repo.objects.iterator(chunk_size=1)
                self.assertEqual(next(rows).name, "site")
                self.assertFalse(self.ann.has_perm("shop.change_repo", self.site))
                self.assertRaises(PermissionDenied, self.site.save)
                self.assertRaises(PermissionDenied, as_system().__enter__)
                with acting_as(self.ann):
                    self.assertEqual(names(), ["site"])
            self.assertEqual(list(rows), [])
            self.assertEqual(names(), everything)
            self.assertIn("payroll", everything)

    def test_any_server_side_cursor_keeps_it_although_validation_has_asked_as_the_system(self):
        reads = [list, lambda c: c.fetchall(), lambda c: list(iter(c.fetchone, None))]
        with acting_as(self.ann, within=self.only_site):
            for make in (connection.chunked_cursor, lambda: connection.connection.cursor("c")):
                for read in reads:
                    Note(repo=self.site, slug="new").validate_unique()
                    with make() as cursor:
                        cursor.execute("select name from shop_repo")
                        Note(repo=self.site, slug="new").validate_unique()
                        self.assertEqual(read(cursor), [("site",)])

    def test_a_request_is_narrowed_to_its_end(self):
        def view(request):
            narrow_scope(within=self.only_site)
            return HttpResponse(" ".join(names()))

        request = RequestFactory().get("/")
        request.user = self.ann
        self.assertEqual(Middleware(view)(request).content, b"site")
        with acting_as(self.ann):
            self.assertIn("payroll", names())
