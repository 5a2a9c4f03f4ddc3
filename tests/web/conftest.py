import psycopg
import pytest
from argon2 import PasswordHasher

from partygraph import Acs, passwords
from partygraph.cli.admin import make_administrator
from partygraph.demo import populate
from partygraph.web import create_app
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
def _compiled_templates(tmp_path_factory):
    from jinja2 import FileSystemBytecodeCache

    return FileSystemBytecodeCache(tmp_path_factory.mktemp("templates"))


@pytest.fixture
def app(role, _compiled_templates):
    """The console, connected as a role with the write level."""
    app = create_app(role("write").info.dsn, secure_cookies=False)
    app.testing = True
    app.jinja_env.bytecode_cache = _compiled_templates
    yield app
    app.extensions["partygraph"].close()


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
