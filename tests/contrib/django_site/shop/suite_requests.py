import asyncio
from concurrent.futures import ThreadPoolExecutor
from threading import Barrier
from types import SimpleNamespace

from django.contrib.auth.models import Permission, User
from django.contrib.contenttypes.models import ContentType
from django.core.cache import cache
from django.db import ProgrammingError, connection, connections, transaction
from django.test import AsyncClient, Client, TestCase, TransactionTestCase

from partygraph import IllegalState
from partygraph.contrib.django import (
    Backend,
    NoIdentity,
    acting_as,
    as_system,
    get_acs,
    party_id,
    permitted,
    project_id,
)
from shop.models import Repo
from shop.scene import seen_by, set_up

STREAMED = b"['site']|['payroll', 'site']|['site']"


class Requests:
    """Run both inside a test's transaction and, as in production, outside any."""

    def setUp(self):
        set_up(self)

    def test_each_request_on_one_connection_has_its_own_user_and_leaves_none(self):
        backend = connection.connection.info.backend_pid
        for user, names in [(self.ann, ["payroll", "site"]), (self.bo, ["site"]), (self.cy, [])]:
            self.client.force_login(user)
            self.assertEqual(self.client.get("/").json()["names"], names)
            self.assertEqual(self.client.get("/async").json()["names"], names)
            self.assertEqual(Client().get("/").json()["names"], [])
        self.assertIsNone(get_acs().current_user_id())
        self.assertRaises(NoIdentity, Repo.objects.count)
        self.assertEqual(connection.connection.info.backend_pid, backend)

    def test_logging_in_and_out_counts_at_once(self):
        self.assertEqual(self.client.get("/in-and-out/bo").json(), [[], ["site"], []])

    def test_a_streamed_response_is_still_its_users(self):
        self.client.force_login(self.bo)
        self.assertEqual(self.client.get("/stream").getvalue(), STREAMED)

    def test_a_stream_that_is_dropped_leaves_no_identity_behind(self):
        self.client.force_login(self.bo)
        chunks = self.client.get("/stream").streaming_content
        self.assertEqual([next(chunks), next(chunks)], [b"['site']", b"|"])
        self.assertRaises(NoIdentity, Repo.objects.count)
        list(chunks)

    async def test_under_asgi_requests_that_overlap_keep_their_users(self):
        clients = [AsyncClient(), AsyncClient(), AsyncClient()]
        await clients[0].aforce_login(self.ann)
        await clients[1].aforce_login(self.bo)
        for url in ("/", "/async"):
            answers = await asyncio.gather(*(client.get(url) for client in clients * 2))
            names = [answer.json()["names"] for answer in answers]
            self.assertEqual(names, [["payroll", "site"], ["site"], []] * 2)
        response = await clients[1].get("/async-stream")
        self.assertEqual(b"".join([part async for part in response.streaming_content]), STREAMED)

    def test_a_view_with_no_check_of_its_own_shares_only_for_who_may(self):
        url = f"/share/{project_id(self.site)}/{party_id(self.cy)}"
        self.client.force_login(self.ann)
        self.assertEqual(self.client.get(url).status_code, 200)
        self.assertEqual(seen_by(self.cy), ["site"])


class InATransaction(Requests, TestCase):
    def test_staff_see_every_row_in_the_admin_and_only_there(self):
        User.objects.filter(pk=self.cy.pk).update(is_staff=True)
        self.client.force_login(self.cy)
        self.assertEqual(self.client.get("/admin/shop/repo/").status_code, 403)
        self.cy.user_permissions.set(Permission.objects.filter(codename__endswith="_repo"))
        self.assertContains(self.client.get("/admin/shop/repo/"), "payroll")
        self.client.post(f"/admin/shop/repo/{self.site.pk}/change/", {"name": "web"})
        self.client.post(f"/admin/shop/repo/{self.payroll.pk}/delete/", {"post": "yes"})
        self.assertEqual(seen_by(self.ann), ["web"])
        self.assertEqual(self.client.get("/").json()["names"], [])
        self.assertContains(self.client.get("/customers/shop/repo/"), "0 repos")

    def test_the_sites_error_pages_show_staff_only_their_own_rows(self):
        User.objects.filter(pk=self.bo.pk).update(is_staff=True)
        self.client.force_login(self.bo)
        with self.assertLogs("django.request"):
            for url, code in [("/admin/shop/repo/", 403), ("/admin/nothing/", 404)]:
                response = self.client.get(url)
                self.assertEqual((response.status_code, response.json()), (code, ["site"]))

    def test_a_cached_page_is_kept_for_each_user(self):
        clients = [Client(), Client(), Client()]
        clients[0].force_login(self.ann)
        clients[1].force_login(self.bo)
        for _ in range(2):
            names = [client.get("/cached").json()["names"] for client in clients]
            self.assertEqual(names, [["payroll", "site"], ["site"], []])
            with as_system():
                Repo.objects.update(name="since")

    def test_a_page_for_a_user_whom_no_cookie_names_is_not_cached(self):
        layer = "django.middleware.cache.{}CacheMiddleware".format
        whole_site = {"prepend": layer("Update"), "append": layer("FetchFrom")}
        for prefix, change in [("/cached/", {}), ("/", whole_site)]:
            for view in ("by_header", "by_block", "by_login"):
                with self.subTest(prefix + view), self.modify_settings(MIDDLEWARE=change):
                    cache.clear()
                    for name, names in [("ann", ["payroll", "site"]), ("bo", ["site"]), ("", [])]:
                        response = Client().get(prefix + view, headers={"X-User": name})
                        self.assertEqual(response.json()["names"], names)
                        self.assertEqual("private" in response["Cache-Control"], bool(name))

    def test_what_is_no_django_user_is_not_taken_for_the_one_with_its_key(self):
        with self.assertRaisesRegex(NoIdentity, "no Django user"), self.assertLogs("django"):
            self.client.get("/by_header", headers={"X-Device": str(self.ann.pk)})
        device = SimpleNamespace(pk=self.ann.pk, is_authenticated=True, is_active=True)
        self.assertRaises(TypeError, acting_as, device)
        self.assertFalse(Backend().has_perm(device, "guest", self.site))
        self.assertRaises(TypeError, permitted, Repo, device, "guest")

    def test_the_admins_redirect_to_a_hidden_row_takes_a_model_permission(self):
        User.objects.filter(pk=self.cy.pk).update(is_staff=True)
        self.client.force_login(self.cy)
        url = f"/admin/r/{ContentType.objects.get_for_model(Repo).pk}/{self.payroll.pk}/"
        with self.assertLogs("django.request"):
            for one in (url, "/admin/r/words/1/"):
                self.assertEqual(self.client.get(one).status_code, 404)
        self.cy.user_permissions.set(Permission.objects.filter(codename="view_repo"))
        self.assertEqual(self.client.get(url)["Location"], "http://testserver/payroll")

    def test_permitted_can_be_used_in_an_async_view(self):
        for user, names in [(self.ann, ["payroll", "site"]), (self.bo, [])]:
            self.client.force_login(user)
            self.assertEqual(self.client.get("/async_permitted").json(), names)

    def test_a_visitor_can_sign_up_and_a_user_can_leave(self):
        self.assertEqual(self.client.get("/sign-up").status_code, 200)
        self.assertTrue(get_acs().user.active_p(party_id(User.objects.get(username="newcomer"))))
        bo = party_id(self.bo)
        self.client.force_login(self.bo)
        self.assertEqual(self.client.get("/leave").json(), [])
        self.assertIsNone(get_acs().user.get(bo))


class OutsideATransaction(Requests, TransactionTestCase):
    def test_a_view_gets_no_transaction_that_it_did_not_ask_for(self):
        self.client.force_login(self.ann)
        self.assertFalse(self.client.get("/").json()["atomic"])
        self.assertEqual(self.client.get(f"/add/{self.site.pk}").json(), ["new", "payroll", "site"])

    def test_what_the_database_refuses_is_forbidden_also_to_a_visitor(self):
        urls = [f"/share/{project_id(self.site)}/{party_id(self.cy)}", f"/add/{self.site.pk}"]
        self.client.force_login(self.bo)
        with self.assertLogs("django.request"):
            codes = [
                client.get(url).status_code for client in (self.client, Client()) for url in urls
            ]
            self.assertRaises(ProgrammingError, self.client.get, "/secret")
        self.assertEqual(codes, [403] * 4)
        self.assertEqual((seen_by(self.cy), seen_by(None)), ([], ["payroll", "site"]))

    def test_retry_commits_nothing_inside_an_atomic_block(self):
        acs, share = get_acs(), (project_id(self.site), party_id(self.cy), 10)
        with self.assertRaises(IllegalState), transaction.atomic():
            acs.retry(lambda acs: acs.project.share(*share))
        self.assertEqual(seen_by(self.cy), [])
        acs.retry(lambda acs: acs.project.share(*share))
        self.assertEqual(seen_by(self.cy), ["site"])

    def test_concurrent_first_log_ins_all_succeed(self):
        barrier = Barrier(3)

        def log_in(_):
            try:
                barrier.wait(60)
                user, _ = User.objects.get_or_create(username="dee")
                client = Client()
                client.force_login(user)
                return client.get("/").status_code, party_id(user)
            finally:
                connections.close_all()

        with ThreadPoolExecutor(3) as pool:
            [(code, _)] = set(pool.map(log_in, range(3)))
        self.assertEqual(code, 200)
