"""Random changes to groups, memberships and constraints, for `storm`."""

from model.organisation import PERIODS, STATES
from support.organisations import build

START = "A>B B>C A>D D>E F B:ann C:ann E:bob D:cy A:cy"


def start(acs):
    return build(acs, START)


def some(acs, chance, query, count=1):
    """Random rows of a query, as this transaction sees them."""
    rows = sorted(acs.connection.execute(query))
    return chance.sample(rows, min(count, len(rows)))


def groups(acs, chance, count=1):
    return [row[0] for row in some(acs, chance, "select group_id from acs.groups", count)]


def user(acs, chance):
    return some(acs, chance, "select user_id from acs.users")[0][0]


def add_member(acs, chance):
    start, end = chance.choice(PERIODS)
    period = {"valid_from": start or "-infinity", "valid_until": end or "infinity"}
    acs.group.add_member(*groups(acs, chance), user(acs, chance), **chance.choice([{}, period]))


def remove_member(acs, chance):
    for (rel_id,) in some(acs, chance, "select rel_id from acs.membership_rels"):
        acs.membership.delete(rel_id)


def set_state(acs, chance):
    statement = "update acs.membership_rels set member_state = %s where rel_id = %s"
    for (rel_id,) in some(acs, chance, "select rel_id from acs.membership_rels"):
        acs.connection.execute(statement, [chance.choice(["approved", *STATES]), rel_id])


def add_component(acs, chance):
    acs.group.add_component(*groups(acs, chance, 2))


def remove_component(acs, chance):
    for (rel_id,) in some(acs, chance, "select rel_id from acs.composition_rels"):
        acs.composition.delete(rel_id)


def add_constraint(acs, chance):
    acs.group.add_constraint(*groups(acs, chance, 2))


def remove_constraint(acs, chance):
    for ends in some(acs, chance, "select group_id, required_group_id from acs.group_constraints"):
        acs.group.remove_constraint(*ends)


def replace_group(acs, chance):
    old, parent = groups(acs, chance, 2)
    acs.group.new("New", parent_id=parent)
    acs.group.delete(old)


CHANGES = [
    *[add_member, add_component] * 3,
    *[remove_member, set_state, remove_component, add_constraint, remove_constraint, replace_group],
]
