"""The console on real sockets: behind TLS, under a prefix, with a slow or absent database."""

import http.client
import shutil
import ssl
import subprocess
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing
from urllib.parse import urlsplit

import psycopg
import pytest
from werkzeug.exceptions import NotFound
from werkzeug.middleware.dispatcher import DispatcherMiddleware
from werkzeug.middleware.http_proxy import ProxyMiddleware
from werkzeug.serving import make_server
from werkzeug.test import Client
from werkzeug.wrappers import Request, Response

from partygraph import Acs
from partygraph.cli.admin import make_administrator
from partygraph.schema import sources
from partygraph.server import Server
from partygraph.web import create_app
from support.console import PASSWORD, Person, served


@pytest.fixture
def listen():
    """Serves a WSGI application on loopback, and gives its port."""
    with ExitStack() as stack:

        def listen(app, **options):
            server = make_server("127.0.0.1", 0, app, threaded=True, **options)
            threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
            stack.callback(server.server_close)
            stack.callback(server.shutdown)
            return server.port

        yield listen


class Remote:
    """Gives a Person a client whose every request crosses the network to this address."""

    def __init__(self, url, context=None):
        self.url, self.context = urlsplit(url), context

    def test_client(self):
        return Client(Request.application(self._send))

    def _send(self, request):
        host, origin = self.url.netloc, f"{self.url.scheme}://{self.url.netloc}/"
        tls = self.context and http.client.HTTPSConnection(host, context=self.context, timeout=60)
        with closing(tls or http.client.HTTPConnection(host, timeout=60)) as connection:
            headers = {"Referer": origin} | dict(request.headers) | {"Host": host}
            connection.request(request.method, request.full_path, request.get_data(), headers)
            answer = connection.getresponse()
            return Response(answer.read(), answer.status, answer.getheaders())


def test_a_change_is_made_through_a_proxy_that_ends_tls(listen, tmp_path, dsn, acs):
    if not shutil.which("openssl"):
        pytest.skip("openssl is needed to make a certificate")
    files = str(tmp_path / "certificate"), str(tmp_path / "key")
    command = "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=test"
    address = ["-addext", "subjectAltName=IP:127.0.0.1", "-out", files[0], "-keyout", files[1]]
    subprocess.run([*command.split(), *address], check=True, capture_output=True)
    with served(dsn, "--behind-https") as site:
        proxy = ProxyMiddleware(NotFound(), {"/": {"target": site, "host": None}}, timeout=60)
        proxy.targets = {"/": proxy.targets.popitem()[1]}  # It makes "//" of the root.
        port, trust = listen(proxy, ssl_context=files), ssl.create_default_context(cafile=files[0])
        root = Person(Remote(f"https://127.0.0.1:{port}", trust))
        assert root.log_in("root@example.org").path == "/"
        assert root.client.get_cookie("partygraph_session").secure
        action, fields = root.get("/groups/new").form
        fields["group_name"] = "Through TLS"
        foreign = root.client.post(action, data=fields, headers={"Referer": "https://example.org/"})
        assert foreign.status_code == 400 and acs.search("Through") == []
        assert root.post(action, fields).path == f"/groups/{acs.search('Through')[0].party_id}"


def test_every_address_and_way_back_stays_under_a_prefix(listen, app, acs, users, groups):
    prefix = "/tools/access"
    port = listen(DispatcherMiddleware(NotFound(), {prefix: app}))
    root, group = Person(Remote(f"http://127.0.0.1:{port}")), f"{prefix}/groups/{groups['backend']}"
    pages = [root.do(group, login="root@example.org", password=PASSWORD)]
    assert pages[0].path == group
    remove = f"{group}/members/{users['cleo']}/remove"
    pages.append(root.post(remove, pages[0].forms[remove]))
    pages.append(root.submit(pages[-1]))
    assert pages[-1].path == group and not acs.group.member_p(groups["backend"], users["cleo"])
    pages += [root.get(prefix + path) for path in ("/", "/log", "/search?q=a", "/nothing")]
    for page in pages:
        assert all(url.startswith((f"{prefix}/", "#")) for url in [*page.links, *page.forms])
    assert root.get(f"{prefix}/static/console.css").status == 200
    assert root.get(f"{group}?csv=members").rows
    out = root.post(f"{prefix}/logout", pages[0].forms[f"{prefix}/logout"])
    assert out.path == root.get(group).path == f"{prefix}/login"


def test_a_session_that_expires_under_an_open_form_changes_nothing(app, acs, monkeypatch):
    root, start = Person(app), time.time()
    root.log_in("root@example.org")
    monkeypatch.setattr(time, "time", lambda: start + 11.9 * 3600)
    form = root.get("/groups/new")
    assert form.path == "/groups/new"
    monkeypatch.setattr(time, "time", lambda: start + 12.1 * 3600)
    page = root.submit(form, group_name="Late")
    assert "Nothing was changed" in page.text and acs.search("Late") == []
    page = root.do("/groups/new", login="root@example.org", password=PASSWORD)
    assert "Late" in root.submit(page, group_name="Late").text and acs.search("Late")


def test_slow_downloads_hold_up_no_page(dsn, connect, conn, users):
    """The profiles are locked, so each download from a user's page hangs until the test lets go."""
    waiting = "select count(*) from pg_locks where not granted and relation = %s::regclass"
    with served(dsn) as site, ThreadPoolExecutor(8) as pool, connect() as blocker:
        root = Person(Remote(site))
        root.log_in("root@example.org")
        blocker.execute("lock acs.user_profiles")
        files = [pool.submit(root.get, f"/users/{users['ann']}?csv=groups") for _ in range(8)]
        while conn.execute(waiting, ["acs.user_profiles"]).fetchone()[0] < 4:
            assert not any(file.done() for file in files)
            time.sleep(0.02)
        assert root.get("/groups").status == 200
        assert not any(file.done() for file in files)
        blocker.rollback()
        assert files[0].result().rows


def test_a_database_that_stops_gives_503_and_a_form_can_be_sent_again_after_it():
    with Server() as server:
        dsn = server.create_database("console")
        with psycopg.connect(dsn, autocommit=True) as conn:
            conn.execute(sources.schema_sql())
            user = Acs(conn).user.new("root@example.org", "Root", "Admin", password=PASSWORD)
            make_administrator(Acs(conn), user)
        app = create_app(dsn, secure_cookies=False)
        with closing(app.extensions["partygraph"]) as connections:
            root = Person(app)
            root.log_in("root@example.org")
            form = root.get("/groups/new")
            server.stop()
            connections.pool.timeout = 0.1
            pages = [root.get("/"), root.submit(form, group_name="Patient")]
            assert [page.status for page in pages] == [503, 503]
            assert "Reload this page" in pages[1].text and "socket" not in pages[1].text
            server.start()
            connections.pool.timeout = 60
            assert "The group is created" in root.submit(form, group_name="Patient").text
