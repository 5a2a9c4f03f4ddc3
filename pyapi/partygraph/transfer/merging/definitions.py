"""Types, fields, role names and status names. An import adds these, and never removes one."""

from functools import partial

from partygraph.transfer.merging.target import Check, Target, fixed

_Definition = partial(Target, lasting=True)

PROFILE_FIELDS = _Definition(
    name="profile_fields",
    stored=("acs.profile_fields", "field_id"),
    keys=["field_name"],
    fields={"field_type": "s.field_type", "multi_p": "coalesce(s.multi_p, e.multi_p, false)"},
    checks=[fixed("field_type"), fixed("multi_p")],
)

_UPDATE_TYPES = """
    select acs_group.update_type(p.group_type, p.default_join_policy, p.member_types,
                                 p.component_types)
    from {rows}"""

GROUP_TYPES = _Definition(
    name="group_types",
    stored=("acs.group_types", None),
    keys=["group_type"],
    fields={
        name: f"coalesce(s.{name}, e.{name})"
        for name in ("supertype", "default_join_policy", "member_types", "component_types")
    },
    checks=[fixed("supertype")],
    # In two steps, since a type may admit one that comes later in the file.
    insert=[
        """select acs_group.new_type(p.group_type, p.supertype, p.default_join_policy)
           from {rows} order by p.n""",
        _UPDATE_TYPES,
    ],
    update=[_UPDATE_TYPES],
)

GROUP_TYPE_ATTRIBUTES = _Definition(
    name="group_type_attributes",
    stored=("acs.group_type_attributes", None),
    keys=["group_type", "attribute_name"],
    fields={
        "data_type": "coalesce(s.data_type, e.data_type, 'text')",
        "required_p": "coalesce(s.required_p, e.required_p, false)",
    },
    checks=[fixed("data_type"), fixed("required_p")],
    label="format('%s of %s', p.attribute_name, p.group_type)",
    insert=[
        """select acs_group.add_attribute(p.group_type, p.attribute_name, p.data_type, p.required_p)
           from {rows}"""
    ],
)

REL_TYPES = _Definition(
    name="rel_types",
    stored=("acs.rel_types", None),
    keys=["rel_type"],
    fields={"supertype": "coalesce(s.supertype, e.supertype)"},
    checks=[fixed("supertype")],
    insert=["select acs_group.new_rel_type(p.rel_type, p.supertype) from {rows} order by p.n"],
)

ROLE_NAMES = _Definition(
    name="role_names",
    table="roles",
    source="select distinct on (role) *, role as role_name from import_roles order by role, n",
    stored=("acs.roles", "role_id"),
    keys=["role_name"],
)

STATUS_NAMES = _Definition(
    name="status_names",
    table="statuses",
    source="""
        select distinct on (status, is_active) *, status as status_name from import_statuses
        where is_active is not null
           or status not in (select status from import_statuses where is_active is not null)
        order by status, is_active, n""",
    stored=("acs.statuses", "status_id"),
    keys=["status_name"],
    fields={"is_active": "coalesce(s.is_active, e.is_active)"},
    checks=[
        Check(
            "s.is_active is null and e.id is null",
            "is_active",
            "format('the status %L is new. Say whether its holders are active: true or false.', "
            "s.status)",
        )
    ],
)

ALL = (PROFILE_FIELDS, GROUP_TYPES, GROUP_TYPE_ATTRIBUTES, REL_TYPES, ROLE_NAMES, STATUS_NAMES)
