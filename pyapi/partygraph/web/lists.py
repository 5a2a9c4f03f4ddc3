"""What each list holds. These queries arrange what the database's views and functions answer."""

from dataclasses import replace

from partygraph.web.paging import Listing
from partygraph.web.words import LEVELS

# To filter or sort by a name that the user may not know would give it away.
_SEEN = "%(admin)s or acs.can_see_p({}, %(me)s)"
_PEOPLE = """
    select p.party_id as id, lower(btrim(n.first_names || ' ' || n.last_name)) as name,
           p.email as detail
    from acs.parties p join acs.persons n on n.person_id = p.party_id"""
_ANY_GROUPS = (
    "select group_id as id, lower(group_name) as name, group_key as detail from acs.groups"
)
_GROUPS = f"{_ANY_GROUPS} where {_SEEN.format('group_id')}"
_PARTIES = f"{_PEOPLE} union all {_GROUPS}"
# A share may name someone whom a wall keeps out.
_GRANTEES = f"{_PEOPLE} where {_SEEN.format('p.party_id')} union all {_GROUPS}"
_ANY_PROJECTS = """
    select project_id as id, lower(coalesce(project_name, project_key)) as name,
           project_key as detail
    from acs.projects"""
_PROJECTS = f"{_ANY_PROJECTS} where {_SEEN.format('project_id')}"

_RIGHTS = "case rights when 2 then 'moderator' else 'contributor' end as rights_name"
_PERIOD = {"starts": "valid_from", "ends": "valid_until"}
_LEVEL_TABS = {"all": ("All", "true")} | {
    name: (name.title() + (" and up" if level < max(LEVELS) else ""), f"access_level >= {level}")
    for level, name in LEVELS.items()
    if level > min(LEVELS)
}

USERS = Listing(
    """select n.person_id as id, coalesce(u.stand_in, u.user_state) as user_state,
              u.stand_in, u.email_verified_p
       from acs.persons n left join acs.users u on u.user_id = n.person_id""",
    _PEOPLE,
    {"Name": "name", "Address": "detail"},
    tabs={
        "all": ("All", "stand_in is null"),
        "open": ("Open", "user_state = 'authorized'"),
        "waiting": ("Waiting", "starts_with(user_state, 'needs')"),
        "closed": ("Closed", "user_state = 'deleted'"),
        "banned": ("Banned", "user_state = 'banned'"),
        "rejected": ("Rejected", "user_state = 'rejected'"),
        "none": ("No account", "user_state is null"),
        "invitations": ("Invitations", "stand_in = 'invitation'"),
        "links": ("Links", "stand_in = 'link'"),
    },
    csv={"address verified": "email_verified_p"},
)
STAND_IN = """select stand_in as kind, stand_in_until as until, made_by from acs.users
              where user_id = %(id)s and stand_in is not null"""

WAITING = Listing(
    "select user_id as id, user_state, since from acs_user.waiting(approval_only => true)",
    _PEOPLE,
    {"Who": "name", "Since": "since", "": None},
    sort="since",
    csv={"since": "since"},
)

GROUPS = Listing(
    """select g.group_id as id, g.join_policy,
              array(select c.group_id from acs.composition_rels c
                    where c.component_id = g.group_id order by 1) as container_ids
       from acs.groups g
       where %(admin)s or g.group_id in (select group_id from acs_group.moderated_by(%(me)s))""",
    _ANY_GROUPS,
    {"Group": "name", "Inside": None, "Joining": "join_policy"},
    csv={"inside": "container_ids", "join policy": "join_policy"},
)

MODERATED = Listing(
    "select group_id as id from acs_group.moderated_by(%(me)s)", _ANY_GROUPS, {"Group": "name"}
)

OWN_MEMBERS = Listing(
    """select i.member_id as id, array_agg(distinct i.group_id) as group_ids
       from acs_group.moderated_by(%(me)s) g
       join acs.group_member_index i
           on i.group_id = g.group_id and (i.container_id = i.group_id or i.in_force @> now())
       join acs.persons p on p.person_id = i.member_id group by 1""",
    _PEOPLE,
    {"Who": "name", "In": None},
    csv={"groups": "group_ids"},
)

COMPONENTS = Listing(
    "select distinct component_id as id from acs.composition_rels where group_id = %(id)s",
    _GROUPS,
    {"Group": "name", "": None},
)

CONTAINERS = replace(
    COMPONENTS,
    rows="select distinct group_id as id from acs.composition_rels where component_id = %(id)s",
)

GROUPS_OF = Listing(
    """select g.group_id as id, g.rights, g.direct_p, e.valid_until
       from acs_group.groups_of(%(id)s) g
       left join (select i.group_id, upper(p) as valid_until
                  from (select group_id, range_agg(in_force) as periods from acs.group_member_index
                        where member_id = %(id)s group by 1) i, unnest(i.periods) p
                  where p @> now()) e using (group_id)""",
    _GROUPS,
    {"Group": "name", "Member": "-direct_p", "Rights": "-rights", "Ends": "valid_until"},
    tabs={
        "all": ("All", "true"),
        "direct": ("Direct", "direct_p"),
        "moderator": ("Moderator", "rights = 2"),
    },
    csv={"direct": "direct_p", "rights": _RIGHTS, "ends": "valid_until"},
)

# Each direct relation on record, and one row for each other member.
MEMBERS = Listing(
    """select member_id as id, rel_id, rel_type, member_state, rights, valid_from, valid_until,
              in_force @> now() as in_force_p, null::bigint[] as through_ids
       from acs.group_member_index where group_id = %(id)s and container_id = %(id)s
       union all
       select member_id, null, null, null, max(rights), null, null, true, array_agg(container_id)
       from acs.group_member_index
       where group_id = %(id)s and in_force @> now()
         and exists (select from acs.composition_rels c where c.group_id = %(id)s)
       group by member_id having bool_and(container_id <> %(id)s)""",
    _PARTIES,
    {"Who": "name", "Rights": "-rights", "Period": "valid_until", "": None},
    sort="-rights",
    tabs={
        "approved": ("Direct", "member_state = 'approved'"),
        "everyone": ("With inherited", "in_force_p"),
        "moderators": ("Moderators", "in_force_p and rights = 2"),
        "needs approval": ("Waiting", "member_state = 'needs approval'"),
        "banned": ("Banned", "member_state = 'banned'"),
        "rejected": ("Rejected", "member_state = 'rejected'"),
        "deleted": ("Left", "member_state = 'deleted'"),
    },
    key="id, rel_id",
    csv={
        "rights": _RIGHTS,
        "state": "member_state",
        "in force": "in_force_p",
        "through": "through_ids",
        **_PERIOD,
    },
)

_REQUESTS = "select member_id as id, rel_id, group_id, rights, requested_at from acs_group.{}"
REQUESTS = Listing(
    _REQUESTS.format("requests_for(%(me)s)"),
    _PARTIES,
    {"Who": "name", "Group": "group_id", "Asked": "requested_at", "": None},
    sort="requested_at",
    key="rel_id",
    csv={"group": "group_id", "rights": _RIGHTS, "asked": "requested_at"},
)

QUEUE = replace(REQUESTS, rows=_REQUESTS.format("requests(%(id)s)"))

ENDINGS = Listing(
    """select e.party_id as id, e.kind, e.object_id, e.valid_until,
              (select min(i.rel_id) from acs.group_member_index i
               where (i.group_id, i.container_id, i.member_id, i.valid_until)
                   = (e.object_id, e.object_id, e.party_id, e.valid_until)
                 and i.rel_type <> 'followed_membership') as rel,
              (select min(g.privilege) from acs.project_grant_map g
               where (g.project_id, g.source_id, g.party_id, g.valid_until)
                   = (e.object_id, e.object_id, e.party_id, e.valid_until)
                 and not g.followed_p) as privilege
       from acs.ending_soon(%(me)s) e""",
    _GRANTEES,
    {"Who": "name", "What": "kind", "When": "valid_until", "": None},
    sort="valid_until",
    key="id, object_id",
    csv={"kind": "kind", "of": "object_id", "ends": "valid_until"},
)

_NODES = """
    select p.project_id as id, p.kind, p.parent_id, p.inherit_p, p.wall_group_id, p.caps,
           (select count(*) from acs.projects c where c.parent_id = p.project_id) as children,
           (select count(*) from acs.project_grant_map g
            where g.project_id = p.project_id and g.source_id = p.project_id) as grants
    from acs.projects p"""

CHILDREN = Listing(
    f"{_NODES} where p.parent_id = %(id)s",
    _PROJECTS,
    {"Project": "name", "Inside it": "-children", "Given here": "-grants", "Limits": None},
    tabs={
        "all": ("All", "true"),
        "walls": ("With a wall", "wall_group_id is not null"),
        "cut": ("Not inheriting", "not inherit_p"),
        "capped": ("With a cap", "caps is not null"),
    },
    csv={"kind": "kind", "inside": "parent_id", "inherits": "inherit_p", "wall": "wall_group_id"}
    | {"caps": "array_to_string(caps, ', ') as cap_names"},
)

# The list in between only spares can_see_p a call for each capped project of the site.
_MAINTAINED = """
    select project_id from acs_project.projects_of(%(me)s, min_level => 40)
    union
    select * from (select project_id
                   from acs.project_grant_map join acs.projects using (project_id)
                   where caps is not null and access_level >= 40 and party_id = any (
                       %(me)s::bigint || array(select group_id from acs_group.groups_of(%(me)s)))
                   offset 0) c
    where acs.can_see_p(project_id, %(me)s, details_p => true)"""
PROJECTS = replace(
    CHILDREN,
    rows=f"{_NODES} where %(admin)s or p.project_id in ({_MAINTAINED})",
    names=_ANY_PROJECTS,
    tabs={
        "top": (
            "At the top",
            f"parent_id is null or not %(admin)s and parent_id not in ({_MAINTAINED})",
        ),
        **CHILDREN.tabs,
    },
)
# Not a tab, since counting these takes a check of every project.
OWNERLESS = replace(
    PROJECTS,
    rows=f"""select r.* from ({PROJECTS.rows}) r
             where id in (select project_id from acs.ownerless_projects)""",
    tabs=CHILDREN.tabs,
)

# A cap that a column of the project's row holds is switched there.
CAPS = """
    select k.*, coalesce(k.cap = any (p.caps), false) as on_p, (
               select min(format('%%s.%%s', t.table_name, c ->> 'name'))
               from acs.protected_tables t, jsonb_array_elements(t.rule -> 'columns') c
               where c ->> 'cap' = k.cap and t.rule -> 'columns'
                     @> jsonb_build_array(jsonb_build_object('holds', 'key', 'kind', p.kind))
           ) as held_by, p.project_id
    from acs.caps k, acs.projects p where p.project_id = any (%(ids)s::bigint[]) order by k.cap"""
LIMITS = """
    select project_id, pass_privilege,
           exists (select from acs.ownerless_projects o where o.project_id = p.project_id)
               as ownerless_p
    from acs.projects p where project_id = any (%(ids)s::bigint[])"""

GRANTS = Listing(
    """select party_id as id, source_id, privilege, access_level, share_p, min_rights,
              valid_from, valid_until, passed_group_ids, followed_p
       from acs.project_grant_map where project_id = %(id)s""",
    _GRANTEES,
    {"To": "name", "Gives": "-access_level", "Where and when": "valid_until", "": None},
    sort="-access_level",
    tabs={
        "all": ("All", "true"),
        "here": ("Given here", "source_id = %(id)s"),
        "inherited": ("Inherited", "source_id <> %(id)s"),
        "passes": ("Passes", "passed_group_ids <> '{}'"),
    },
    key="id, source_id, privilege, share_p, followed_p, passed_group_ids",
    csv={
        "gives": "privilege",
        "moderators only": "min_rights = 2 as moderators_p",
        "given on": "source_id",
        "pass through": "passed_group_ids",
        **_PERIOD,
    },
)

# For each project, the best level of the group or of one around it, and each other privilege.
GIVES = Listing(
    """select distinct on (g.project_id, l.level_name is null, case when l.level_name is null
                           then g.privilege end, g.min_rights, g.passed_group_ids)
              g.project_id as id, g.source_id, g.party_id, g.access_level, g.min_rights,
              case when g.privilege !~ '^acs:[0-9]+/' or acs.can_see_p(g.source_id, %(me)s)
                   then g.privilege else 'a role' end as privilege,
              g.valid_until, g.passed_group_ids,
              array(select unnest(g.wall_group_ids)
                    except select unnest(a.ids || g.passed_group_ids)) as wall_ids
       from (select %(id)s::bigint || array(select group_id from acs_group.containers(%(id)s)))
                a (ids)
       join acs.project_grant_map g on g.party_id = any (a.ids)
       left join acs.access_levels l on l.level_name = g.privilege
       where tstzrange(g.valid_from, g.valid_until) @> now()
         and (g.min_rights = 1 or g.party_id = %(id)s)
       order by g.project_id, l.level_name is null,
                case when l.level_name is null then g.privilege end, g.min_rights,
                g.passed_group_ids, g.access_level desc, g.valid_until desc,
                g.party_id <> %(id)s""",
    _PROJECTS,
    {"Project": "name", "Gives": "-access_level", "Through": None},
    sort="-access_level",
    tabs=_LEVEL_TABS | {"own": ("Its own", "party_id = %(id)s")},
    key="id, privilege, min_rights, passed_group_ids",
    csv={
        "gives": "privilege",
        "moderators only": "min_rights = 2 as moderators_p",
        "given to": "party_id",
        "given on": "source_id",
        "only with membership of": "wall_ids",
        "ends": "valid_until",
    },
)


def _held(mine: str, other: str, names: str, heading: str) -> Listing:
    """Who holds what: by user for one project, or by project for one user.

    If a privilege is sought, only where that is among it.
    """
    return Listing(
        f"""select a.{other} as id, max(l.access_level) as access_level,
                   array_agg(a.privilege order by a.privilege) filter (where l.level_name is null)
                       as privileges
            from acs.authorized_privileges a
            left join acs.access_levels l on l.level_name = a.privilege
            where a.{mine} = %(id)s group by a.{other}
            having %(sought)s = '' or bool_or(a.privilege = %(sought)s)""",
        names,
        {heading: "name", "Has": "-access_level", "Why": None},
        sort="-access_level",
        tabs=_LEVEL_TABS | {"other": ("Other privileges", "privileges is not null")},
        csv={
            "level": "level_name",
            "privileges": "array_to_string(privileges, ', ') as privilege_names",
            "why": "why",
        },
        # The review's words name any group.
        csv_join=f"""
            left join acs.access_levels using (access_level)
            left join (select {"object_id" if other == "project_id" else other} as id,
                              string_agg(access || ': ' || why, '. ' order by access) as why
                       from acs.access_review
                       where %(admin)s and kind = 'project'
                         and {"object_id" if mine == "project_id" else mine} = %(id)s
                       group by 1) w using (id)""",
    )


HOLDERS = _held("project_id", "user_id", _PEOPLE, "Who")
# The list in between only spares can_see_p a call for each member of a large group.
KNOWN_HOLDERS = replace(
    HOLDERS,
    rows=f"""select * from (
                 select * from ({HOLDERS.rows}) h
                 where id in (select %(me)s union
                              select party_id from acs.project_grant_map where project_id = %(id)s
                              union
                              select m.member_id from acs_group.moderated_by(%(me)s) g
                              join acs.group_approved_member_map m using (group_id)) offset 0) h
             where acs.can_see_p(id, %(me)s)""",
)
HOLDER_COUNT = (
    "select count(distinct user_id) from acs.authorized_privileges where project_id = %(id)s"
)
PROJECTS_OF = _held("user_id", "project_id", _PROJECTS, "Project")

VIEWERS = Listing(
    "select user_id as id, rights from acs.item_users where item_id = %(id)s",
    _PEOPLE,
    {"Who": "name", "Rights": "-rights", "Why": None},
    sort="-rights",
    csv={"rights": _RIGHTS},
)

PRIVILEGES = Listing(
    """select privilege as id, access_level, child_privileges,
              array(select unnest(included_privileges) except select unnest(child_privileges)
                    order by 1) as further_privileges
       from acs_permission.list_privileges()""",
    """select privilege as id, privilege as name, null::text as detail
       from acs_permission.list_privileges()""",
    {"Privilege": "name", "Includes": None, "And through those": None},
    csv={
        "privilege": "id as privilege",
        "includes": "array_to_string(child_privileges, ', ') as children",
        "and through those": "array_to_string(further_privileges, ', ') as further",
    },
    named=False,
)

VISIBLE_ITEMS = """
    select item_id as id, *
    from acs_item.visible_to(%(me)s, page_size => {}, archived_p => null, deleted_p => null)"""
ITEMS = Listing(
    VISIBLE_ITEMS.format("null"),
    "select item_id as id, lower(item_text) as name, null::text as detail from acs.items",
    {"Item": "name", "Altered": "-altered_at", "State": "solved_p"},
    sort="-altered_at",
    tabs={
        "all": ("All", "true"),
        "open": ("Open", "not (solved_p or archived_p or deleted_p)"),
        "solved": ("Solved", "solved_p"),
        "archived": ("Archived", "archived_p"),
        "deleted": ("Deleted", "deleted_p"),
    },
    csv={
        "number": "id as number",
        "text": "item_text",
        "author": "author_id",
        "altered": "altered_at",
        **{flag: f"{flag}_p" for flag in ("solved", "public", "archived", "deleted")},
    },
    named=False,
)
