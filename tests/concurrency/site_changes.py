"""Random changes to shares, accounts, rules, types and moderators, as well as to the groups."""

import partygraph
from concurrency import group_changes
from concurrency.group_changes import groups, some, user
from model.access import FRENCH, ROLES, STATUSES, arguments, define_roles_and_statuses
from model.governance import define_group_types
from model.organisation import PERIODS
from support.organisations import build

RULES = [FRENCH, {"role": "clerk"}, {"not": {"any": [FRENCH, {"role": "chief"}]}}]
REFUSALS = (
    partygraph.NotAllowed,
    partygraph.WrongType,
    partygraph.LastModerator,
    partygraph.Overlap,
    partygraph.InUse,
)


def start(acs):
    define_roles_and_statuses(acs)
    define_group_types(acs)
    ids = group_changes.start(acs)
    acs.group.add_component(ids.B, acs.group.new_rule_group("French", FRENCH))
    acs.group.new("Desk", object_type="desk", join_policy="open")
    for key, group in ("site", ids.A), ("shop", ids.D):
        acs.project.share(acs.project.new(key), group, 30)
    for moderator in vars(build(acs, "mo tess")).values():
        acs.group.add_member(ids.F, moderator, rights=2)
    acs.group.update(ids.F, keep_moderator_p=True)


def period(chance):
    return chance.choice([(None, None), chance.choice(PERIODS)])


def share(acs, chance):
    ((project,),) = some(acs, chance, "select project_id from acs.projects")
    ((party,),) = some(acs, chance, "select party_id from acs.parties")
    start, end = period(chance)
    acs.project.share(project, party, chance.choice([10, 50]), valid_from=start, valid_until=end)


def unshare(acs, chance):
    for ends in some(acs, chance, "select project_id, party_id from acs.project_shares"):
        acs.project.unshare(*ends)


def ban_or_unban_account(acs, chance):
    chance.choice([acs.user.ban, acs.user.unban, acs.user.unban])(user(acs, chance))


def set_status(acs, chance):
    acs.status.change(user(acs, chance), chance.choice(list(STATUSES)), **arguments(period(chance)))


def redefine_status(acs, chance):
    acs.connection.execute("update acs.statuses set is_active = not is_active")


def set_role(acs, chance):
    move = chance.choice([acs.role.assign, acs.role.unassign])
    move(user(acs, chance), chance.choice(ROLES), **arguments(period(chance)))


def move_house(acs, chance):
    acs.user.update_profile(user(acs, chance), {"country": chance.choice(["FR", "DE"])})


def set_rule(acs, chance):
    ruled = some(acs, chance, "select group_id from acs.group_rules")
    group = chance.choice([*groups(acs, chance), *(row[0] for row in ruled)])
    acs.group.set_rule(group, chance.choice(RULES))


def replace_user(acs, chance):
    old = user(acs, chance)
    build(acs, f"user{acs.new_id()}")
    acs.user.delete(old)


def limit_type(acs, chance):
    members, components = chance.choice([["party"], ["group"]]), chance.choice([["group"], []])
    acs.group.update_type("office", member_types=members, component_types=components)


def set_policy(acs, chance):
    acs.group.update(*groups(acs, chance), join_policy=chance.choice(["open", "needs approval"]))


def join_or_leave(acs, chance):
    chance.choice([acs.group.join, acs.group.leave])(*groups(acs, chance), user(acs, chance))


def moderate(acs, chance):
    verb = chance.choice(["approve_request", "reject_request", "ban_member", "unban_member"])
    for group, party in some(acs, chance, "select group_id, member_id from acs.membership_rels"):
        getattr(acs.group, verb)(group, chance.choice([acs.system_id(), user(acs, chance)]), party)


CHANGES = [
    *group_changes.CHANGES,
    *[share, set_role, move_house, join_or_leave] * 2,
    *[unshare, ban_or_unban_account, set_status, redefine_status, set_rule, replace_user],
    *[limit_type, set_policy, moderate],
]


def start_a_committee(acs):
    """A guarded group with two moderators, and two users who could be."""
    ids = build(acs, "Committee ann bob cy dee")
    for moderator in ids.ann, ids.bob:
        acs.group.add_member(ids.Committee, moderator, rights=2)
    acs.group.update(ids.Committee, keep_moderator_p=True, join_policy="open")


def set_rights(acs, chance):
    acs.group.add_member(*groups(acs, chance), user(acs, chance), rights=chance.choice([1, 2]))


def assert_moderated(conn):
    query = "select from acs.membership_rels where rights = 2 and member_state = 'approved'"
    assert conn.execute(query).rowcount > 0


COMMITTEE_CHANGES = [*[set_rights] * 4, join_or_leave, moderate, replace_user]
