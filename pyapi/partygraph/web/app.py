"""The WSGI application, and a server for it."""

import secrets
import signal
import sys
import threading
from datetime import timedelta
from typing import Any

import psycopg
from flask import Flask, Response, current_app, render_template, request
from flask.sessions import SecureCookieSessionInterface
from flask_wtf.csrf import CSRFError, CSRFProtect
from jinja2 import StrictUndefined
from waitress.server import create_server
from werkzeug.exceptions import HTTPException

from partygraph.errors import InvalidValue
from partygraph.web import finding, history, log, login, pages, search, verbs, words
from partygraph.web.connections import Connections
from partygraph.web.visit import SESSION_LIFETIME

_SHORTEST_KEY = 32
_THREADS = 32  # Far more than connections, since a request that waits its turn holds one.
_HEADERS = {
    "Content-Security-Policy": "default-src 'none'; style-src 'self'; img-src 'self'; "
    "form-action 'self'; frame-ancestors 'none'; base-uri 'none'",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
}


class _MountedSessions(SecureCookieSessionInterface):
    """Keeps the cookie from the rest of the application in which the console is mounted."""

    salt = "partygraph-console"

    def get_cookie_path(self, app: Flask) -> str:
        return request.script_root or "/"


def create_app(dsn: str, *, secret_key: str | None = None, secure_cookies: bool = True) -> Flask:
    """The console as a WSGI application, which works under any path prefix.

    `secret_key` signs the sessions. Without one, they last as long as this process and hold for
    no other. With `secure_cookies`, a browser sends the session over HTTPS only.
    """
    if secret_key is not None and len(secret_key) < _SHORTEST_KEY:
        raise ValueError(
            f"the secret key has {len(secret_key)} characters, and needs {_SHORTEST_KEY} or more"
        )
    app = Flask(__name__)
    app.session_interface = _MountedSessions()
    app.config.update(
        SECRET_KEY=secret_key or secrets.token_hex(_SHORTEST_KEY),
        SESSION_COOKIE_NAME="partygraph_session",
        SESSION_COOKIE_SAMESITE="Lax",
        SESSION_COOKIE_SECURE=secure_cookies,
        PERMANENT_SESSION_LIFETIME=SESSION_LIFETIME,
        WTF_CSRF_TIME_LIMIT=None,
        MAX_CONTENT_LENGTH=1_000_000,
        MAX_FORM_MEMORY_SIZE=1_000_000,
        SEND_FILE_MAX_AGE_DEFAULT=timedelta(minutes=10),
    )
    app.extensions["partygraph"] = Connections(dsn)
    CSRFProtect(app)
    app.jinja_env.undefined = StrictUndefined
    app.jinja_env.trim_blocks = app.jinja_env.lstrip_blocks = True
    app.jinja_env.filters.update(words.FILTERS)
    app.jinja_env.globals.update(spelled=finding.spelled, told=history.told)
    for module in (log, login, pages, search, verbs):
        app.register_blueprint(module.routes)
    app.after_request(_add_headers)
    app.register_error_handler(HTTPException, _http_error)
    app.register_error_handler(InvalidValue, _bad_value)
    app.register_error_handler(psycopg.OperationalError, _no_database)
    return app


def serve(
    dsn: str,
    *,
    host: str = "127.0.0.1",
    port: int = 8000,
    secret_key: str | None = None,
    behind_https: bool = False,
) -> None:
    """Print the console's address, and serve it until interrupted. Port 0 picks a free one."""
    if not 0 <= port <= 65535:
        raise ValueError(f"{port} is not a port; give one from 0 to 65535")
    app = create_app(dsn, secret_key=secret_key, secure_cookies=behind_https)
    try:
        server: Any = create_server(
            app,
            host=host,
            port=port,
            url_scheme="https" if behind_https else "http",
            threads=_THREADS,
        )
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or "no such address"
        raise OSError(f"cannot listen on {host}, port {port}: {reason}") from None
    # A name with several addresses makes a server of another class.
    addresses = getattr(server, "effective_listen", None)
    for address, bound in addresses or [(server.effective_host, server.effective_port)]:
        shown = f"[{address}]" if ":" in address else address
        print(f"The console is at http://{shown}:{bound}/ (Ctrl-C stops it)", flush=True)
        if not (behind_https or address.startswith("127.") or address == "::1"):
            print("Passwords cross the network unencrypted: see --behind-https.", file=sys.stderr)
    if threading.current_thread() is threading.main_thread():
        # Return as after Ctrl-C, so that the caller can stop its embedded or throwaway server.
        signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        server.run()
    finally:
        server.close()
        app.extensions["partygraph"].close()


def _add_headers(response: Response) -> Response:
    response.headers.update(_HEADERS)
    if request.endpoint != "static":
        response.headers["Cache-Control"] = "no-store"
    return response


def _problem(status: int, title: str, text: str) -> Response:
    return Response(render_template("problem.html", title=title, text=text), status)


def _http_error(error: HTTPException) -> Response:
    status = error.code or 500
    if isinstance(error, CSRFError):
        text = "Nothing was changed. Open the page again, with cookies allowed, and repeat it."
        return _problem(status, "This form has expired", text)
    if status == 404:
        return _problem(status, "Not found", "There is no such page, or it is not yours to see.")
    response = _problem(status, error.name, error.description or "")
    response.headers.extend(pair for pair in error.get_headers() if pair[0] == "Allow")
    return response


def _bad_value(error: InvalidValue) -> Response:
    return _problem(400, "This address cannot be used", words.sentence(error.message))


def _no_database(error: psycopg.OperationalError) -> Response:
    current_app.logger.error("the database did not answer: %s", error)
    sent = "The change may not have been made. Reload this page to send it again: it acts once."
    text = sent if request.method == "POST" else "Try again in a moment."
    return _problem(503, "The database did not answer", text)
