"""What ties parties together: components, members, rules, identities, roles and statuses."""

from partygraph.transfer.merging.target import (
    PERIOD,
    Check,
    Target,
    delete,
    digest,
    insert,
    not_both,
    party,
)

_GROUP = {"group_id": ("group", "group")}
_SET_RULE = "select acs_group.set_rule(p.group_id, p.rule) from {rows}"

RULES = Target(
    name="rules",
    table="groups",
    source="select * from import_groups where rule is not null",
    refs={"group_id": ("group_key", "group")},
    existing="select group_id as id, * from acs.group_rules",
    keys=["group_id"],
    fields={"rule": "s.rule"},
    label=party("p.group_id"),
    new_id="p.group_id",
    insert=[_SET_RULE],
    update=[_SET_RULE],
    remove=["select acs_group.remove_rule(p.id) from {rows}"],
)

COMPONENTS = Target(
    name="components",
    stored=("acs.composition_rels", "rel_id"),
    refs={**_GROUP, "component_id": ("component", "group")},
    keys=["group_id", "component_id", "rel_type"],
    defaults={"rel_type": "composition_rel"},
    label=f"format('%s in %s', {party('p.component_id')}, {party('p.group_id')})",
)

MEMBERS = Target(
    name="members",
    stored=("acs.membership_rels", "rel_id"),
    refs={**_GROUP, "person_id": ("member", "person"), "inner_id": ("member_group", "group")},
    derived={"member_id": "coalesce(s.person_id, s.inner_id)"},
    keys=["group_id", "member_id", "rel_type"],
    defaults={"rel_type": "membership_rel"},
    fields={
        "rights": "coalesce({rights}, 1)",
        # An empty cell lifts no ban, and nor does a directory's word for an open account.
        "member_state": """
            case when s.member_state is distinct from 'open'
                 then coalesce(s.member_state, e.member_state, 'approved')
                 when e.member_state in ('banned', 'rejected') then e.member_state
                 else 'approved' end""",
        **PERIOD,
    },
    one_period="a member of a group",
    checks=[not_both("member", "member_group")],
    label=f"format('%s in %s', {party('p.member_id')}, {party('p.group_id')})",
)

CONSTRAINTS = Target(
    name="constraints",
    stored=("acs.group_constraints", "constraint_id"),
    refs={**_GROUP, "required_group_id": ("required_group", "group")},
    keys=["group_id", "required_group_id", "rel_type", "required_rel_type"],
    defaults=dict.fromkeys(("rel_type", "required_rel_type"), "membership_rel"),
    label=f"format('%s requires %s', {party('p.group_id')}, {party('p.required_group_id')})",
)

IDENTITIES = Target(
    name="identities",
    refs={"user_id": ("user", "user")},
    existing="select user_id as id, * from acs.user_identities",
    keys=["issuer", "subject"],
    fields={"user_id": "s.user_id"},
    checks=[Check("s.user_id <> e.user_id", "subject", "'the identity belongs to another user'")],
    label=f"format('%s at %s', {party('p.user_id')}, p.issuer)",
    new_id="p.user_id",
    tag=digest("e.issuer || ' ' || e.subject"),
    new_tag=digest("p.issuer || ' ' || p.subject"),
    insert=[insert("acs.user_identities", None, "issuer", "subject", "user_id")],
    remove=[delete("acs.user_identities", ["issuer", "subject"])],
)


def _assignments(table: str, one: str) -> Target:
    """Roles or statuses. One user can hold one several times, so the start is part of the key."""
    return Target(
        name=table,
        source=f"""
            select s.*, d.{one}_id from import_{table} s
            join acs.{table} d on d.{one}_name = s.{one}
            where num_nonnulls(s."user", s.valid_from, s.valid_until) > 0""",
        refs={"user_id": ("user", "user")},
        stored=(f"acs.user_{table}", "assignment_id"),
        derived={"start": "coalesce(s.valid_from, '-infinity')"},
        existing=f"""
            select assignment_id as id, *, coalesce(valid_from, '-infinity') as start
            from acs.user_{table}""",
        keys=["user_id", f"{one}_id", "start"],
        fields=PERIOD,
        checks=[Check('s."user" is null', "user", "'the cell is empty'")],
        label=f"""
            format('%s as %s', {party("p.user_id")},
                   (select d.{one}_name from acs.{table} d where d.{one}_id = p.{one}_id))""",
        insert=[insert(f"acs.user_{table}", "assignment_id", "user_id", f"{one}_id", *PERIOD)],
    )


ROLES = _assignments("roles", "role")
STATUSES = _assignments("statuses", "status")
