from model.access import AccessMachine, define_roles_and_statuses
from model.caps import CapMachine
from model.governance import GovernanceMachine, define_group_types
from model.machine import GroupMachine, run
from model.projects import ProjectMachine
from model.roles import RoleMachine
from model.stand_ins import StandInMachine


def test_memberships_agree_with_a_plain_walk(conn):
    run(GroupMachine, conn, examples=10)


def test_rule_groups_and_activity_agree_with_a_plain_walk(acs, conn):
    define_roles_and_statuses(acs)
    run(AccessMachine, conn, examples=6, steps=30)


def test_levels_and_privileges_on_projects_agree_with_a_plain_walk(acs, conn):
    define_roles_and_statuses(acs)
    run(ProjectMachine, conn, examples=6, steps=30)


def test_types_joining_and_the_moderator_guard_agree_with_a_plain_walk(acs, conn):
    define_roles_and_statuses(acs)
    define_group_types(acs)
    run(GovernanceMachine, conn, examples=8, steps=30)


def test_invitations_links_merges_and_successors_agree_with_a_plain_walk(acs, conn):
    define_roles_and_statuses(acs)
    run(StandInMachine, conn, examples=3, steps=12)


def test_caps_and_scopes_agree_with_a_plain_walk(acs, conn):
    define_roles_and_statuses(acs)
    run(CapMachine, conn, examples=3, steps=20)


def test_projects_own_roles_agree_with_a_plain_walk(acs, conn):
    define_roles_and_statuses(acs)
    run(RoleMachine, conn, examples=3, steps=12)
