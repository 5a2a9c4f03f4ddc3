from types import SimpleNamespace

import pytest


@pytest.fixture
def w(acs):
    """A team inside a company, five users who are in neither, and an item by Ann."""
    users = {
        name: acs.user.new(f"{name}@example.org", name.title(), "Example")
        for name in ("ann", "bob", "cat", "dan", "eve")
    }
    company, team = acs.group.new("Company"), acs.group.new("Team", group_key="team")
    acs.composition.new(company, team)
    item = acs.item.new(users["ann"], "The printer is on fire")
    return SimpleNamespace(**users, company=company, team=team, item=item, system=acs.system_id())
