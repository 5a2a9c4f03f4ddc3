"""Random changes to the tree of projects, to grants and to privileges, for `storm`."""

from concurrency import group_changes
from concurrency.group_changes import groups, some
from model.projects import OWN
from support.trees import declare, plant


def start(acs):
    ids = plant(acs, group_changes.start(acs), "a/a1/a2 b/b1/b2 c")
    declare(acs, " ".join(OWN))
    givings = zip([ids.a, ids.b, ids.c], [ids.A, ids.D, ids.B], OWN, strict=True)
    for project, group, privilege in givings:
        acs.project.share(project, group, 10)
        acs.permission.grant_permission(project, ids.A, privilege)


def projects(acs, chance, count=1):
    return [row[0] for row in some(acs, chance, "select project_id from acs.projects", count)]


def move(acs, chance):
    project, *parents = projects(acs, chance, 4)
    acs.project.move(project, chance.choice([*parents, None]))


def set_inherit(acs, chance):
    acs.project.set_inherit(*projects(acs, chance), chance.random() < 0.7)


def restrict(acs, chance):
    acs.project.restrict_to(*projects(acs, chance), chance.choice([*groups(acs, chance), None]))


def replace_project(acs, chance):
    old, parent = projects(acs, chance, 2)
    acs.project.new(f"p{acs.new_id()}", parent_id=parent)
    acs.project.delete(old)


def grant(acs, chance):
    ends = *projects(acs, chance), *groups(acs, chance)
    acs.permission.grant_permission(*ends, chance.choice(OWN), min_rights=chance.choice([1, 1, 2]))


def revoke(acs, chance):
    for key in some(acs, chance, "select project_id, party_id, privilege from acs.permissions"):
        acs.permission.revoke_permission(*key)


def include_or_exclude(acs, chance):
    verb = chance.choice([acs.permission.add_child] * 2 + [acs.permission.remove_child])
    verb(*chance.sample([*OWN, "reporter"], 2))


def define_role(acs, chance):
    """Of a project at the top, so that one further down may include it."""
    (project,) = projects(acs, chance)
    for top in acs.project.path(project)[:1]:
        outer = acs.permission.define(top.project_id, "outer", chance.sample([*OWN, "guest"], 2))
        role = acs.permission.define(project, "inner", [outer])
        acs.permission.grant_permission(project, *groups(acs, chance), role)


CHANGES = [
    *[move, move, replace_project, include_or_exclude] * 2,
    *[set_inherit, restrict, grant, grant, revoke, define_role],
    *[group_changes.add_member, group_changes.remove_member],
]
