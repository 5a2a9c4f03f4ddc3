import psycopg
import pytest
from argon2 import PasswordHasher

from partygraph import Acs, passwords
from partygraph.cli.admin import make_administrator
from partygraph.demo import populate
from partygraph.web import create_app
from partygraph.web.connections import Connections
from support.console import PASSWORD, Person
from support.databases import Databases


@pytest.fixture(scope="package", autouse=True)
def _cheap_hashes():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(passwords, "hasher", PasswordHasher(1, 8, 1))
        yield


@pytest.fixture(scope="package")
def _sample(server, new_database, _cheap_hashes):
    """The demo's organisation, in which Ann moderates Backend, and Root, an administrator."""
    dsn = new_database()
    with psycopg.connect(dsn) as conn:
        acs = Acs(conn)
        sample = populate(acs)
        sample.users["root"] = acs.user.new("root@example.org", "Root", "Admin")
        make_administrator(acs, sample.users["root"])
        for user_id in sample.users.values():
            acs.user.set_password(user_id, PASSWORD)
        template = conn.info.dbname
    yield sample, Databases(server, template)
    new_database.drop(dsn)


@pytest.fixture
def dsn(_sample):
    _, copies = _sample
    dsn = copies()
    yield dsn
    copies.drop(dsn)


@pytest.fixture
def users(_sample):
    return _sample[0].users


@pytest.fixture
def groups(_sample):
    return _sample[0].groups


@pytest.fixture
def projects(_sample):
    return _sample[0].projects


@pytest.fixture(scope="package")
def _app():
    """Made once, because compiling its routes and templates takes longer than most tests."""
    app = create_app("", secure_cookies=False)
    app.testing = True
    return app


@pytest.fixture
def app(_app, role):
    """The console, connected as a role with the write level."""
    _app.extensions["partygraph"] = connections = Connections(role("write").info.dsn)
    yield _app
    connections.close()


@pytest.fixture
def log_in(app):
    def log_in(name):
        person = Person(app)
        assert person.log_in(f"{name}@example.org").path == "/"
        return person

    return log_in


@pytest.fixture
def root(log_in):
    return log_in("root")


@pytest.fixture
def ann(log_in):
    return log_in("ann")
