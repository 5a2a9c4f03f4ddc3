"""Writing the directory as the files that import reads."""

from os import PathLike
from typing import Any

import psycopg
from psycopg import sql

from partygraph.transfer.exporting.output import Output, moment, writing
from partygraph.transfer.merging.target import no_account, role_project
from partygraph.transfer.reading.tables import PROFILE_COLUMNS, PROFILE_PREFIX, TABLES
from partygraph.transfer.report import ExportReport
from partygraph.transfer.text import word

# Always written, so that the folder shows the format even where there is nothing to say.
_MAIN = ("users", "groups", "components", "members", "grants")


def _group(group_id: str) -> str:
    return f"""(select coalesce(g.group_key, 'group:' || g.group_id) from acs.groups g
                where g.group_id = {group_id})"""


def _privilege(name: str) -> str:
    """A project's own role is written with that project's key in place of its id."""
    home = f"from acs.projects r where r.project_id = {role_project(name)}"
    return f"""coalesce((select substring({name} from '/(.*)') {home}), {name}) as privilege,
        (select r.project_key {home}) as role_project, (select r.kind {home}) as role_kind"""


def _person(person_id: str) -> str:
    return f"""(select coalesce(a.email, case when u.user_id is null then 'person:' else 'user:' end
                                         || a.party_id)
                from acs.parties a left join acs.users u on u.user_id = a.party_id
                where a.party_id = {person_id} and not a.group_p)"""


_PERIOD = ", ".join(f"{moment(f't.{name}')} as {name}" for name in ("valid_from", "valid_until"))
_GROUP, _USER = f'{_group("t.group_id")} as "group"', f'{_person("t.user_id")} as "user"'
_GIVEN = f'''project_key as project, {_group("t.party_id")} as "group",
             {_person("t.party_id")} as "user"'''
# Imported, a pass goes through every wall that stands. So one that does not now is left empty.
_PASS = """case when not t.through_wall_p then 'false' when (
    select count(*) > 0 and bool_and(w.wall_mark = any (t.passed_walls))
    from acs_project.path(t.project_id) n join acs.projects w using (project_id)
    where w.wall_group_id is not null) then 'true' end as through_wall_p"""
_FOLLOWED = "rel_type in ('followed_membership', 'followed_composition')"
_SUSPENDED = "t.rel_id in (select rel_id from acs.suspended_memberships)"
_LEVELS = "(select level_name from acs.access_levels)"
_STAND_INS = "(select user_id from acs.users where stand_in is not null)"
_PEOPLE = "acs.persons t join acs.parties a on a.party_id = t.person_id"

# A query's columns are its file's header. COPY would write a boolean as one letter.
_QUERIES = {
    "profile_fields": """
        select field_name, field_type, multi_p::text from acs.profile_fields order by 1""",
    "group_types": """
        select group_type, supertype, default_join_policy, to_jsonb(member_types) as member_types,
               to_jsonb(component_types) as component_types
        from acs.group_types
        where supertype is not null or (default_join_policy, member_types, component_types)
            <> ('closed', '{party}', '{group}')
        order by cardinality(lineage), group_type""",
    "group_type_attributes": """
        select group_type, attribute_name, data_type, required_p::text
        from acs.group_type_attributes order by 1, 2""",
    "rel_types": f"""
        select rel_type, supertype from acs.rel_types
        where supertype is not null and rel_type <> 'rule_membership' and not {_FOLLOWED}
        order by cardinality(lineage), rel_type""",
    "privileges": f"""
        select privilege, child_privilege
        from acs.privileges left join acs.privilege_hierarchy using (privilege)
        where (privilege not in {_LEVELS} or child_privilege not in {_LEVELS})
          and {role_project("privilege")} is null order by 1, 2""",
    "caps": """
        select cap, to_jsonb(at_most) as at_most, unless, set_privilege from acs.caps order by 1""",
    "users": f"""
        select email, first_names, last_name, screen_name, external_id, user_state,
               email_verified_p::text, url, {", ".join(PROFILE_COLUMNS)}, service_p::text,
               case when email is null then 'user:' || u.user_id end as user_key {{declared}}
        from {_PEOPLE} join acs.users u on u.user_id = t.person_id
        left join acs.user_profiles f on f.user_id = u.user_id
        where u.stand_in is null order by 1, u.user_id""",
    "identities": f"select {_USER}, issuer, subject from acs.user_identities t order by 1, 2, 3",
    "persons": f"""
        select {_person("t.person_id")} as person_key, first_names, last_name, email, url
        from {_PEOPLE} where {no_account("t.person_id")} order by 1""",
    "groups": f"""
        select {_group("t.group_id")} as group_key, group_name, group_type, join_policy,
               keep_moderator_p::text, nullif(attributes, '{{}}') as attributes, rule, email, url,
               govern_p::text
        from acs.groups t join acs.parties a on a.party_id = t.group_id
        left join acs.group_rules r on r.group_id = t.group_id order by 1""",
    "components": f"""
        select {_GROUP}, {_group("t.component_id")} as component,
               nullif(rel_type, 'composition_rel') as rel_type
        from acs.composition_rels t where not {_FOLLOWED} order by 1, 2, 3""",
    "members": f"""
        select {_GROUP}, {_person("t.member_id")} as member,
               {_group("t.member_id")} as member_group,
               case rights when 2 then 'moderator' else 'contributor' end as rights,
               -- The database would refuse to admit them as approved.
               case when {_SUSPENDED} then 'needs approval' else member_state end as member_state,
               {_PERIOD}, nullif(rel_type, 'membership_rel') as rel_type
        from acs.membership_rels t where t.member_id not in {_STAND_INS} and not {_FOLLOWED}
        order by 1, 2, 3, 8""",
    "constraints": f"""
        select {_GROUP}, {_group("t.required_group_id")} as required_group, rel_type,
               required_rel_type
        from acs.group_constraints t order by 1, 2, 3, 4""",
    "projects": f"""
        select t.project_key, t.project_name, t.kind, a.project_key as parent,
               nullif(a.kind, t.kind) as parent_kind, t.inherit_p::text,
               {_group("t.wall_group_id")} as wall_group, t.pass_privilege,
               to_jsonb(t.caps) as caps
        from acs.projects t left join acs.projects a on a.project_id = t.parent_id order by 3, 1""",
    "project_roles": f"""
        select j.project_key as project, j.kind, substring(t.privilege from '/(.*)') as role_name,
               {_privilege("h.child_privilege")}
        from acs.privileges t join acs.projects j on j.project_id = {role_project("t.privilege")}
        left join acs.privilege_hierarchy h using (privilege) order by 2, 1, 3, 4, 5""",
    "grants": f"""
        select {_GIVEN}, level_name as access_level, kind, {_PERIOD}, {_PASS}
        from acs.project_shares t join acs.projects using (project_id)
        join acs.access_levels using (access_level)
        where t.party_id not in {_STAND_INS} order by 5, 1, 2, 3""",
    "permissions": f"""
        select {_GIVEN}, {_privilege("privilege")}, kind,
               case min_rights when 2 then 'moderator' end as min_rights, {_PERIOD}, {_PASS}
        from acs.permissions t join acs.projects using (project_id)
        where t.party_id not in {_STAND_INS} order by 7, 1, 2, 3, 4, 5""",
    "roles": f"""
        select {_USER}, role_name as role, {_PERIOD}
        from acs.roles left join acs.user_roles t using (role_id) order by 1, 2, 3""",
    "statuses": f"""
        select {_USER}, status_name as status, is_active::text, {_PERIOD}
        from acs.statuses left join acs.user_statuses t using (status_id) order by 1, 4""",
}

_NEVER = (
    "never exported: ids, creation details, history, tokens, preferences, settings, row-security "
    "policies, trusted issuers of tokens, the directory ids of groups and persons, and what each "
    "source of imports has made"
)
# A query for one value, and what to say unless that is 0 or null.
_NOTICES = {
    f"select {_group('acs.administrators()')}": (
        'the choice of administrators is left out: after importing, name the group "{}" with '
        "acs.set_administrators"
    ),
    "select count(*) from acs.users where erased_at is not null": (
        "erased users, written as deleted accounts that another database cannot recognise: {:,}"
    ),
    f"select count(*) from {_STAND_INS} s": "invitations and links left out: {:,}",
    """select count(*) from acs.project_grant_map where project_id = source_id
       and cardinality(passed_group_ids) between 1 and cardinality(wall_group_ids) - 1""": (
        "passes through only some of the walls around them, written as no pass: {:,}"
    ),
    "select string_agg(distinct table_name::text, ', ') from acs.followed_tables": (
        "left out, since following them gives it again: the memberships and grants of {}"
    ),
    "select count(*) from acs.items": "items left out: {:,}",
    "select count(*) from acs.users where password_changed_at is not null and erased_at is null": (
        "passwords left out: {:,}"
    ),
    "select count(*) from acs.suspended_memberships": (
        "memberships that a constraint suspends, written as needing approval: {:,}"
    ),
    "select count(*) from acs.groups where group_key is null": (
        "groups without a key, written as group:ID (this database would import them as new): {:,}"
    ),
    f"select count(*) from {_PEOPLE} where a.email is null and {no_account('t.person_id')}": (
        "persons without an address, written as person:ID (this database would import them as "
        "new): {:,}"
    ),
}


def export_directory(
    connection: psycopg.Connection[Any], folder: str | PathLike[str], *, force: bool = False
) -> ExportReport:
    """Write the CSV files that `import_directory` reads. `force` replaces an earlier export.

    The report's notices say what the files do not carry.
    """
    with writing(connection, folder, [f"{table}.csv" for table in _QUERIES], force) as output:
        for table, query in _QUERIES.items():
            numbers = ["latitude", "longitude"]
            declared = _declared_fields(output, numbers) if table == "users" else {}
            query = query.replace("{declared}", "".join(f", ({v})" for v in declared.values()))
            output.write(f"{table}.csv", query, list(declared), numbers)
            if not output.rows[f"{table}.csv"] and table not in _MAIN:
                del output.rows[f"{table}.csv"]
        counts = {message: output.session.value(query) for query, message in _NOTICES.items()}
    notices = [message.format(value) for message, value in counts.items() if value]
    return ExportReport(output.rows, [*notices, _NEVER])


def _declared_fields(output: Output, numbers: list[str]) -> dict[str, str]:
    """A column for each declared profile field. Those of plain numbers are added to `numbers`."""
    columns = {}
    for name, type_, multi in output.session.rows(
        "select field_name, field_type, multi_p from acs.profile_fields order by 1"
    ):
        clashes = word(name) in TABLES["users"].by_header or name.startswith(PROFILE_PREFIX)
        header = PROFILE_PREFIX * clashes + name
        value = f"acs_user.profile(u.user_id) -> {sql.quote(name)}"
        # Several values are written as strings, so that no number loses digits.
        columns[header] = (
            f"select jsonb_agg(v) from jsonb_array_elements_text({value}) v"
            if multi
            else f"({value}) #>> '{{}}'"
        )
        if type_ == "number" and not multi:
            numbers.append(header)
    return columns
