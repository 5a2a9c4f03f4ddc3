"""Uses the console through Flask's test client, as a browser would: by its own links and forms."""

import csv
import io
import re
import subprocess
import sys
from contextlib import contextmanager
from html.parser import HTMLParser

PASSWORD = "a sample password"


@contextmanager
def served(dsn, *options):
    """Runs `partygraph serve`, and gives its address."""
    command = [sys.executable, "-m", "partygraph", "serve", "--port", "0", "--dsn", dsn, *options]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        try:
            yield re.search(r"http://127\.0\.0\.1:\d+/", server.stdout.readline())[0]
        finally:
            server.terminate()
    assert server.returncode == 0


class Page(HTMLParser):
    """A response with its `text`, `links`, `tags`, and `forms` as {action: {field: value}}.

    `picks` has the checkboxes and radio buttons, as {field: values}.
    """

    def __init__(self, response):
        super().__init__()
        self.response, self.status, self.path = (
            response,
            response.status_code,
            response.request.path,
        )
        self.links, self.tags, self.forms, self.next_links = [], set(), {}, []
        self.picks = {}
        self._words, self._form, self._select, self._textarea = [], {}, None, None
        self.feed(response.text)
        self.text = " ".join(" ".join(self._words).split())

    def handle_starttag(self, tag, attributes):
        attributes = dict(attributes)
        self.tags.add(tag)
        if tag == "a":
            self.links.append(attributes["href"])
            if attributes.get("rel") == "next":
                self.next_links.append(attributes["href"])
        elif tag == "form":
            self._form = {}
            if attributes.get("method") == "post":
                self.forms[attributes.get("action", self.path)] = self._form
        elif attributes.get("type") in ("checkbox", "radio"):
            self.picks.setdefault(attributes["name"], []).append(attributes["value"])
        elif tag in ("input", "textarea"):
            self._textarea = attributes["name"] if tag == "textarea" else None
            self._form[attributes["name"]] = attributes.get("value", "")
        elif tag == "select":
            self._select = attributes["name"]
        elif tag == "option" and ("selected" in attributes or self._select not in self._form):
            self._form[self._select] = attributes["value"]

    def handle_data(self, data):
        if self._textarea:
            self._form[self._textarea] += data
        else:
            self._words.append(data)

    def handle_endtag(self, tag):
        self._textarea = None

    @property
    def rows(self):
        """Those of a CSV file."""
        assert self.response.mimetype == "text/csv"
        return list(csv.DictReader(io.StringIO(self.response.data.decode("utf-8-sig"))))

    @property
    def form(self):
        """The last form's action and fields. On a verb's page, it is the verb's."""
        return list(self.forms.items())[-1]


class Person:
    """Someone with a browser of their own."""

    def __init__(self, app):
        self.client = app.test_client()

    def get(self, url):
        return Page(self.client.get(url, follow_redirects=True))

    def post(self, url, fields):
        return Page(self.client.post(url, data=fields, follow_redirects=True))

    def submit(self, page, **changes):
        action, fields = page.form
        return self.post(action, fields | changes)

    def do(self, url, **fields):
        """Fill in and send a verb's form."""
        return self.submit(self.get(url), **fields)

    def confirm(self, url, **fields):
        """The same for a change that must be confirmed."""
        page = self.do(url, **fields)
        assert "Nothing has been changed yet" in page.text, page.text
        return self.submit(page)

    def send(self, url, **fields):
        """POST with good tokens to an address whose form is not on offer."""
        _, tokens = self.get("/password").form
        return self.post(url, tokens | fields)

    def log_in(self, login, password=PASSWORD):
        return self.do("/login", login=login, password=password)
