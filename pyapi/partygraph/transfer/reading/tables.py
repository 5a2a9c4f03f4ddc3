"""The file format: each table, its columns, and the other names that people give them."""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

from partygraph.transfer.reading import cells, markers, vendors
from partygraph.transfer.reading.cells import ADDRESS, BOOLEAN, ID, KEY, MARKER, RIGHTS, TEXT, Kind
from partygraph.transfer.text import word


class Column(NamedTuple):
    """With `spellings` None, only vendors.toml gives the column a header."""

    name: str
    kind: Kind
    spellings: str | None = ""


class Table:
    """`needs` lists what the header must have; "a b" is satisfied by either column.

    A row must fill these too, except for the column `bare`. The table is guessed only from a header
    with one of the words `telling`, if it has any.
    """

    def __init__(
        self,
        name: str,
        spellings: str,
        needs: Sequence[str],
        *columns: Column,
        bare: str = "",
        telling: str = "",
    ) -> None:
        self.name = name
        self.names = {word(name), *spellings.split()}
        self.needs = [need.split() for need in needs]
        self.row_needs = [need for need in self.needs if bare not in need]
        self.columns = columns
        self.telling = telling.split()
        self.common = vendors.COLUMNS.get(name, {})
        # What markers.Standing gives for a row.
        self.marked = [column.name for column in columns if column.kind is MARKER]
        if name == "users":
            self.marked += ["closed_by", "cleared"]
        self.gives_access = bool(self.marked) or name in ("groups", "components")

    def column(self, name: str) -> Column:
        return next(column for column in self.columns if column.name == name)

    @cached_property
    def by_header(self) -> dict[str, Column]:
        found = {h: self.column(name) for name, common in self.common.items() for h in common}
        for column in self.columns:
            if column.kind is MARKER:
                ends = column.name == "valid_until"
                found |= {h: column for h, m in markers.MARKERS.items() if m.ends == ends}
            elif column.kind is ID and column.spellings is not None:
                found |= dict.fromkeys(vendors.IDS, column)
        return found | {
            header: column
            for column in self.columns
            if column.spellings is not None
            for header in (word(column.name), *column.spellings.split())
        }


_EMAIL = "email mail emailaddress mailaddress workemail primaryemail"
_USER = f"{_EMAIL} useremail userkey userid"
_GROUP = Column("group", KEY, "groupkey groupid team teamkey teamid")
_HOLDER = Column("user", ADDRESS, _USER)
_PROJECT = Column("project", KEY, "projectkey projectid")
_NAMES = (
    Column("first_names", TEXT, "firstname first givenname givennames forename forenames"),
    Column("last_name", TEXT, "lastnames last surname familyname sn"),
    Column("name", TEXT, "fullname displayname"),
)
_UNTIL = Column("valid_until", MARKER)
_PERIOD = (Column("valid_from", cells.START, "from start starts startdate startsat since"), _UNTIL)
_IDS = (Column("directory_id", ID), Column("issuer", TEXT, None))
_REL_TYPE = Column("rel_type", TEXT, "relationtype")
_URL = Column("url", TEXT)
_ROLE_OF = Column("role_project", KEY), Column("role_kind", TEXT)
_KIND = Column("kind", TEXT, "projectkind")

# In the order of reading: users.csv may use the fields that profile_fields.csv declares.
_TABLES = (
    Table(
        "profile_fields",
        "",
        ["field_name", "field_type"],
        Column("field_name", TEXT, "field name"),
        Column("field_type", cells.WORD, "type"),
        Column("multi_p", BOOLEAN, "multi"),
        telling="field fieldname fieldtype",
    ),
    Table(
        "group_types",
        "",
        ["group_type"],
        Column("group_type", TEXT, "type"),
        Column("supertype", TEXT),
        Column("default_join_policy", cells.STATE),
        Column("member_types", cells.LIST),
        Column("component_types", cells.LIST),
        telling="grouptype supertype",
    ),
    Table(
        "group_type_attributes",
        "",
        ["group_type", "attribute_name"],
        Column("group_type", TEXT),
        Column("attribute_name", TEXT, "attribute"),
        Column("data_type", cells.WORD),
        Column("required_p", BOOLEAN, "required"),
    ),
    Table("rel_types", "", ["rel_type"], _REL_TYPE, Column("supertype", TEXT)),
    Table(
        "privileges",
        "",
        ["privilege"],
        Column("privilege", TEXT),
        Column("child_privilege", TEXT, "child includes"),
    ),
    Table(
        "caps",
        "",
        ["cap", "at_most"],
        Column("cap", TEXT),
        Column("at_most", cells.LIST),
        Column("unless", TEXT),
        Column("set_privilege", TEXT),
    ),
    Table(
        "users",
        "user people staff employees accounts",
        ["email directory_id"],
        Column("email", ADDRESS, f"{_EMAIL} useremail"),
        *_NAMES,
        Column("user_key", KEY, "key id userid employeeid employeenumber"),
        Column("screen_name", TEXT, "username login nickname"),
        Column("external_id", cells.EXTERNAL_ID),
        *_IDS,
        Column("user_state", MARKER),
        _UNTIL,
        Column("email_verified_p", BOOLEAN, "emailverified verified"),
        Column("service_p", BOOLEAN),
        _URL,
        Column("groups", cells.GROUPS, None),
        Column("rights", RIGHTS),
        bare="email",
    ),
    Table(
        "identities",
        "useridentities",
        ["user", "issuer", "subject"],
        _HOLDER,
        Column("issuer", TEXT),
        Column("subject", KEY),
    ),
    Table(
        "persons",
        "person",
        ["person_key", "last_name first_names name"],
        Column("person_key", KEY, "key id personid"),
        *_NAMES,
        Column("email", ADDRESS, _EMAIL),
        _URL,
        *_IDS,
        telling="personkey personid",
    ),
    Table(
        "groups",
        "group teams",
        ["group_key group_name"],
        Column("group_key", KEY, f"group key id {_GROUP.spellings}"),
        Column("group_name", TEXT, "name teamname displayname"),
        Column("group_type", TEXT),
        Column("join_policy", cells.STATE),
        Column("keep_moderator_p", BOOLEAN, "keepmoderator"),
        Column("govern_p", BOOLEAN, "govern governs"),
        Column("attributes", cells.OBJECT),
        Column("rule", cells.OBJECT),
        Column("email", ADDRESS, _EMAIL),
        _URL,
        Column("parent", KEY),
        *_IDS,
        telling="groupkey groupname groupid teamkey teamname teamid grouptype joinpolicy parent",
    ),
    Table(
        "components",
        "component compositions subgroups",
        ["group", "component"],
        Column("group", KEY, f"{_GROUP.spellings} parent parentgroup parentkey parentid"),
        Column("component", KEY, "componentkey componentid child childgroup childkey subgroup"),
        _REL_TYPE,
        Column("directory_id", ID, None),
        Column("issuer", TEXT, None),
    ),
    Table(
        "members",
        "member memberships membership groupmembers",
        ["group", "member member_group directory_id screen_name"],
        _GROUP,
        Column("member", ADDRESS, f"user person memberemail memberkey memberid {_USER}"),
        Column("member_group", KEY),
        Column("rights", RIGHTS, "right"),
        Column("member_state", MARKER),
        *_PERIOD,
        _REL_TYPE,
        Column("member_type", cells.PARTY_TYPE),
        *_NAMES,
        Column("screen_name", TEXT, None),
        *_IDS,
        Column("group_directory_id", ID, None),
    ),
    Table(
        "constraints",
        "groupconstraints",
        ["group", "required_group"],
        _GROUP,
        Column("required_group", KEY, "requires"),
        _REL_TYPE,
        Column("required_rel_type", TEXT),
    ),
    Table(
        "projects",
        "project",
        ["project_key"],
        Column("project_key", KEY, "project key id projectid"),
        Column("project_name", TEXT, "name"),
        _KIND,
        Column("parent", KEY, "parentkey parentproject parentid"),
        Column("parent_kind", TEXT),
        Column("caps", cells.LIST),
        Column("inherit_p", BOOLEAN, "inherit inherits"),
        Column("wall_group", KEY, "wall"),
        Column("pass_privilege", TEXT),
        telling="project projectkey projectid projectname",
    ),
    Table(
        "project_roles",
        "",
        ["project", "role_name"],
        _PROJECT,
        _KIND,
        Column("role_name", TEXT),
        Column("privilege", TEXT, "includes"),
        *_ROLE_OF,
        telling="roleproject includes",
    ),
    Table(
        "grants",
        "grant shares projectshares",
        ["project", "group user", "access_level"],
        _PROJECT,
        _GROUP,
        _HOLDER,
        Column("access_level", cells.LEVEL, "level access"),
        _KIND,
        *_PERIOD,
        Column("through_wall_p", BOOLEAN, "throughwall"),
        Column("name", TEXT, None),
        Column("screen_name", TEXT, None),
        Column("project_type", cells.PARTY_TYPE, None),
    ),
    Table(
        "permissions",
        "permission",
        ["project", "group user", "privilege"],
        _PROJECT,
        _GROUP,
        _HOLDER,
        Column("privilege", TEXT, "permission"),
        *_ROLE_OF,
        Column("min_rights", RIGHTS),
        Column("through_wall_p", BOOLEAN, "throughwall"),
        _KIND,
        *_PERIOD,
    ),
    Table(
        "roles",
        "role userroles",
        ["user", "role"],
        _HOLDER,
        Column("role", TEXT, "rolename"),
        *_PERIOD,
        bare="user",
    ),
    Table(
        "statuses",
        "status userstatuses",
        ["user", "status"],
        _HOLDER,
        Column("status", TEXT, "statusname"),
        Column("is_active", BOOLEAN, "active"),
        *_PERIOD,
        bare="user",
    ),
)
TABLES = {table.name: table for table in _TABLES}

# The columns of acs.user_profiles: their types, and other names.
PROFILE_COLUMNS = {
    "home_page": ("text", "website"),
    "country": ("text", "countrycode"),
    "postal_code": ("text", "postcode zip zipcode"),
    "time_zone": ("text", "tz"),
    "latitude": ("number", "lat"),
    "longitude": ("number", "lon lng"),
}
# Marks a declared field whose name alone would be taken for another column.
PROFILE_PREFIX = "profile:"


def named(name: str) -> Table | None:
    """The table that a file or a sheet of this name holds."""
    return next((table for table in _TABLES if word(name) in table.names), None)
