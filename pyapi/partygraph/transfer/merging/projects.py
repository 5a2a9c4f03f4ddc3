"""Projects, their tree, privileges, and what is given on them."""

from dataclasses import replace

from partygraph.transfer.merging.target import (
    PERIOD,
    Check,
    Target,
    delete,
    not_both,
    party,
    role_project,
    update,
)

_KEY = "(select j.project_key from acs.projects j where j.project_id = p.project_id)"


def _declared(column: str) -> Check:
    return Check(
        f"s.{column} not in (select privilege from acs.privileges)",
        column,
        f"""format('there is no privilege "%s". Declare it in privileges.csv.', s.{column})""",
    )


PRIVILEGES = Target(
    name="privileges",
    source="""
        select row_number() over (order by min(n), name) as n, min(origin) as origin,
               min(line) as line, name as privilege
        from import_privileges, unnest(array[privilege, child_privilege]) name
        where name is not null group by name""",
    stored=("acs.privileges", None),
    keys=["privilege"],
    lasting=True,
)

INCLUSIONS = Target(
    name="inclusions",
    table="privileges",
    source="""select * from import_privileges
              where privilege in (table acs.privileges)
                and child_privilege in (table acs.privileges)""",
    stored=("acs.privilege_hierarchy", None),
    keys=["privilege", "child_privilege"],
    label="format('%s includes %s', p.privilege, p.child_privilege)",
    tag="json_build_array(e.privilege, e.child_privilege)::text",
    new_tag="json_build_array(p.privilege, p.child_privilege)::text",
)

PROJECTS = Target(
    name="projects",
    # A grant creates its project. Those rows are numbered after the ones of projects.csv.
    source="""
        with listed as (
            select n, origin, line, coalesce(kind, 'project') as kind, project_key, project_name,
                   inherit_p, wall_group, pass_privilege
            from import_projects
        ), implied as (
            select min(array[origin, line]) as place, coalesce(kind, 'project') as kind, project
            from (select origin, line, kind, project from import_grants
                  union all
                  select origin, line, kind, project from import_permissions) g
            group by 2, 3
        )
        table listed
        union all
        select row_number() over (order by i.place) + (select coalesce(max(n), 0) from listed),
               i.place[1], i.place[2], i.kind, i.project, null, null, null, null
        from implied i
        where not exists (select from listed l
                          where l.kind = i.kind and l.project_key = i.project)""",
    refs={"wall_group_id": ("wall_group", "group")},
    stored=("acs.projects", "project_id"),
    keys=["kind", "project_key"],
    fields={
        "project_name": "coalesce(s.project_name, e.project_name)",
        "inherit_p": "coalesce(s.inherit_p, e.inherit_p, true)",
        "wall_group_id": "{wall_group_id}",
        "pass_privilege": "case when {wall_group_id} is not null then {pass_privilege} end",
    },
    checks=[_declared("pass_privilege")],
    label="p.project_key",
    in_use="""
        exists (select from acs.project_shares r where r.project_id = p.id)
        or exists (select from acs.permissions r where r.project_id = p.id)
        or p.id in (select r.parent_id from acs.projects r
                    join import_stale_projects o on o.id = r.parent_id
                    where not exists (select from import_stale_projects c
                                      where c.id = r.project_id and c.action = 'remove'))""",
)

_PLACE = [update("acs.projects", "project_id", "parent_id")]

# Apart from the projects, so that every parent is there whatever the order of the rows.
PARENTS = Target(
    name="parents",
    table="projects",
    source="""
        select s.*, j.project_id, a.project_id as parent_id
        from import_projects s
        join acs.projects j
            on j.kind = coalesce(s.kind, 'project') and j.project_key = s.project_key
        left join acs.projects a
            on a.kind = coalesce(s.parent_kind, j.kind) and a.project_key = s.parent
        where s.parent is not null or j.parent_id is not null""",
    existing="select project_id as id, * from acs.projects where parent_id is not null",
    keys=["project_id"],
    fields={"parent_id": "case when {has:parent} then s.parent_id else e.parent_id end"},
    checks=[
        Check(
            "s.parent is not null and s.parent_id is null",
            "parent",
            """format('no project of the kind "%s" has the key "%s"',
                      coalesce(s.parent_kind, s.kind, 'project'), s.parent)""",
        )
    ],
    label=f"""format('%s in %s', {_KEY}, coalesce(
        (select j.project_key from acs.projects j where j.project_id = p.parent_id),
            'no project'))""",
    new_id="p.project_id",
    insert=_PLACE,
    update=_PLACE,
)

_DEFINE = "select acs_permission.define_cap(cap, at_most, unless, set_privilege) from {rows}"
CAPS = Target(
    name="caps",
    stored=("acs.caps", None),
    keys=["cap"],
    fields={
        "at_most": "s.at_most",
        "unless": "{unless}",
        "set_privilege": "coalesce(s.set_privilege, e.set_privilege, 'owner')",
    },
    insert=[_DEFINE],
    update=[_DEFINE],
    lasting=True,
)

_CAP = [update("acs.projects", "project_id", "caps")]
CAPPED = Target(
    name="capped_projects",
    table="projects",
    source="""
        select s.*, j.project_id from import_projects s join acs.projects j
            on j.kind = coalesce(s.kind, 'project') and j.project_key = s.project_key
        where s.caps <> '{}' or j.caps is not null""",
    existing="select project_id as id, * from acs.projects where caps is not null",
    keys=["project_id"],
    fields={"caps": "(select array_agg(distinct c order by c) from unnest({caps}) c)"},
    label=_KEY,
    new_id="p.project_id",
    insert=_CAP,
    update=_CAP,
)


_FULL_NAME = """case when s.role_project is null then s.privilege else coalesce(
    (select 'acs:' || r.project_id from acs.projects r
     where r.kind = coalesce(s.role_kind, 'project') and r.project_key = s.role_project),
    s.role_project) || '/' || s.privilege end"""
_ROLES = f"""
    select s.n, s.origin, s.line, j.project_id, {_FULL_NAME} as child_privilege,
           'acs:' || j.project_id || '/' || s.role_name as privilege
    from import_project_roles s left join acs.projects j
        on j.kind = coalesce(s.kind, 'project') and j.project_key = s.project"""

ROLES = replace(
    PRIVILEGES,
    name="project_roles",
    table="project_roles",
    source=_ROLES,
    checks=[Check("s.project_id is null", "project", "'there is no such project'")],
)

ROLE_PARTS = replace(
    INCLUSIONS,
    name="role_parts",
    table="project_roles",
    source=f"select * from ({_ROLES}) s where privilege || child_privilege is not null",
    existing=f"select {role_project('privilege')} as id, * from acs.privilege_hierarchy",
    carried=["project_id"],
    new_id="p.project_id",
    checks=[_declared("child_privilege")._replace(column="privilege")],
)


def _given(
    name: str,
    table: str,
    what: str,
    keys: list[str],
    fields: dict[str, str],
    check: Check,
    staged: str = "",
    **derived: str,
) -> Target:
    """Shares or grants. `what` is SQL for the level or the privilege in words."""
    keys = ["project_id", "party_id", *keys]
    fields = fields | PERIOD
    fields["through_wall_p"] = "coalesce(s.through_wall_p, e.through_wall_p, false)"
    columns = ", ".join([*keys, *fields])
    # Neither has an id. Its time tells it from one made by hand later, between the same two.
    old, new = (" || ' ' || ".join(f"{row}.{key}" for key in keys[1:]) for row in "ep")
    return Target(
        name=name,
        source=f"""
            select s.*, j.project_id from {staged or f"import_{name}"} s
            join acs.projects j on j.kind = coalesce(s.kind, 'project')
                               and j.project_key = s.project""",
        refs={"group_id": ("group", "group"), "user_id": ("user", "user")},
        derived={"party_id": "coalesce(s.group_id, s.user_id)", **derived},
        existing=f"select project_id as id, * from {table}",
        keys=keys,
        fields=fields,
        checks=[not_both("group", "user"), check],
        one_period="what is given to one party",
        label=f"format('%s to %s as %s', {_KEY}, {party('p.party_id')}, {what})",
        new_id="p.project_id",
        tag=f"{old} || ' ' || extract(epoch from e.creation_date)",
        new_tag=f"{new} || ' ' || extract(epoch from now())",
        insert=[
            f"insert into {table} ({columns}, creation_date) select {columns}, now() from {{rows}}"
        ],
        update=[update(table, keys, *fields)],
        remove=[delete(table, keys)],
    )


GRANTS = _given(
    "grants",
    "acs.project_shares",
    "(select l.level_name from acs.access_levels l where l.access_level = p.access_level)",
    [],
    {"access_level": "s.number"},
    Check(
        "s.number is null",
        "access_level",
        """format('%L is not an access level. Use one of: %s.', s.access_level,
                  (select string_agg(l.access_level || ' ' || l.level_name, ', ')
                   from acs.access_levels l))""",
    ),
    number="""(select l.access_level from acs.access_levels l
               where s.access_level in (l.access_level::text, l.level_name))""",
)

PERMISSIONS = _given(
    "permissions",
    "acs.permissions",
    "p.privilege",
    ["privilege"],
    {"min_rights": "coalesce({min_rights}, 1)"},
    _declared("privilege"),
    staged=f"""(select r.* from import_permissions s,
        jsonb_populate_record(s, jsonb_build_object('privilege', {_FULL_NAME})) r)""",
)

ALL = (
    *(PRIVILEGES, INCLUSIONS, PROJECTS, PARENTS, ROLES, ROLE_PARTS, GRANTS, PERMISSIONS),
    *(CAPS, CAPPED),
)
