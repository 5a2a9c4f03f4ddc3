import pytest
from argon2 import PasswordHasher

from partygraph import passwords


@pytest.fixture(autouse=True)
def _cheap_hashes(monkeypatch):
    monkeypatch.setattr(passwords, "hasher", PasswordHasher(1, 8, 1))


@pytest.fixture
def joe(acs):
    """A user whose password is "right"."""
    return acs.user.new("joe@example.org", "Joe", "Ray", password="right", screen_name="joey")
