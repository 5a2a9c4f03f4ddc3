import pytest


@pytest.fixture
def ann(acs):
    return acs.user.new("ann@example.org", "Ann", "Lee")


@pytest.fixture
def bob(acs):
    return acs.user.new("bob@example.org", "Bob", "Ray")


@pytest.fixture
def site(acs):
    """Two roles, three statuses and a field of each type. The indexes must be sound afterwards."""
    for name in "manager", "nurse":
        acs.role.new(name)
    for name, is_active in {"working": True, "on holiday": False, "contract ended": False}.items():
        acs.status.new(name, is_active)
    fields = {"height": "number", "birthdate": "date", "driver": "boolean", "photo": "binary"}
    for name, field_type in fields.items():
        acs.user.new_profile_field(name, field_type)
    acs.user.new_profile_field("phone", "text", multi_p=True)
    yield
    assert acs.check_indexes() == []
