"""Staged rows that speak for another table too, such as a user with her groups."""

from partygraph.transfer.reading.staging import Origin, Staging
from partygraph.transfer.reading.vendors import Layout
from partygraph.transfer.report import quoted

_ITS_LEVEL = "s.access_level in (l.level_name, l.access_level::text)"


def spread(staging: Staging, table: str, origin: int, layout: Layout, numbered: bool) -> None:
    """Copy or move the rows of one sheet to the other tables that they belong in."""
    file, headers, vendor, *_ = staging.origins[origin]
    rows = f"import_{table} s where s.origin = {origin}"

    def into(other: str, rest: str, **columns: tuple[str, str]) -> None:
        """Each of `columns` is the column that it comes from, and its value."""
        given = {name: pair for name, pair in columns.items() if pair[0] in ("", *headers)}
        names = {name: headers.get(source, name) for name, (source, _) in given.items()}
        number = staging.declare(other, Origin(file, names, vendor, founds=other == "members"))
        staging.session.run(
            f"""
            insert into import_{other} (origin, line, {", ".join(f'"{name}"' for name in given)})
            select {number}, s.line, {", ".join(value for _, value in given.values())}
            from {rest} order by s.n
            """
        )

    if table == "users":
        # An employee's number is an id only for someone with a name who has, or had, no address.
        staging.session.run(
            f"""update import_users s set issuer = null, directory_id = null
                where s.origin = {origin} and {numbered}
                  and (s.email is not null or num_nonnulls(s.first_names, s.last_name, s.name) = 0)
                  and not exists (select from acs.user_identities i
                                  where (i.issuer, i.subject) = (s.issuer, s.directory_id))"""
        )
    if table == "users" and "groups" in headers:
        into(
            "members",
            f"{rows} and coalesce(s.email, s.directory_id) is not null",
            group=("groups", "unnest(s.groups)"),
            member=("email", "s.email"),
            directory_id=("directory_id", "case when s.email is null then s.directory_id end"),
            issuer=("directory_id", "case when s.email is null then s.issuer end"),
            rights=("rights", "s.rights"),
        )
    elif table == "groups" and "parent" in headers:
        into(
            "components",
            f"{rows} and s.parent is not null",
            group=("parent", "s.parent"),
            component=("", "coalesce(s.group_key, s.group_name)"),
        )
    elif table == "members" and "member_type" in headers:
        _report_other_members(staging, origin)
        into(
            "components",
            f"""{rows} and s.member_type = 'group' and s.member_group is null
                and coalesce(s.member_state, 'open') in ('open', 'approved')""",
            group=("group", 's."group"'),
            component=("", "coalesce(s.member, s.name, s.directory_id)"),
            directory_id=("directory_id", "s.directory_id"),
            issuer=("directory_id", "s.issuer"),
        )
        staging.session.run(
            f"delete from {rows} and s.member_type <> 'person' and s.member_group is null"
        )
    elif table == "grants" and layout.separator:
        _keep_highest(staging, origin)
        into(
            "members",
            f"{rows} and s.project_type = 'group'",
            group=("project", "s.project"),
            member=("user", 's."user"'),
            rights=("access_level", "case s.access_level when 'owner' then 2 else 1 end"),
            valid_until=("valid_until", "s.valid_until"),
        )
        _stage_paths(staging, origin, layout.separator)


def _keep_highest(staging: Staging, origin: int) -> None:
    """Someone may reach a path in several ways, and a user has one share of a project."""
    for line, role in staging.session.rows(
        f"""delete from import_grants s where origin = {origin} and not exists (
                select from acs.access_levels l where {_ITS_LEVEL})
            returning line, access_level"""
    ):
        staging.notice(origin, line, "access_level", f"{quoted(role)} is no known role; left out")
    staging.session.run(
        f"""
        delete from import_grants where origin = {origin} and n in (
            select n from import_grants where origin = {origin}
            except
            (select distinct on (s.project, acs.fold(s."user")) s.n
             from import_grants s join acs.access_levels l on {_ITS_LEVEL}
             where s.origin = {origin}
             order by s.project, acs.fold(s."user"), (s.valid_until <= now()) is true,
                      l.access_level desc, s.valid_until desc, s.n))
        """
    )


def _stage_paths(staging: Staging, origin: int, separator: str) -> None:
    """The projects a/b/c, a/b and a, each inside the next."""
    file, headers, vendor, *_ = staging.origins[origin]
    names = dict.fromkeys(("project_key", "parent"), headers["project"])
    staging.session.run(
        f"""
        insert into import_projects (origin, line, project_key, parent)
        select {staging.declare("projects", Origin(file, names, vendor))}, min(s.line),
               array_to_string(path[:depth], d.separator),
               nullif(array_to_string(path[:depth - 1], d.separator), '')
        from import_grants s, (select %s::text) d (separator),
             string_to_array(s.project, d.separator) path, generate_subscripts(path, 1) depth
        where s.origin = {origin} group by 3, 4 order by 2, 3
        """,
        separator,
    )


def _report_other_members(staging: Staging, origin: int) -> None:
    for line, kind, name in staging.session.listed(
        f"""
        select line, member_type, coalesce(member, name, directory_id) from import_members
        where origin = {origin} and member_group is null and (member_type = 'other'
              or member_type = 'group' and num_nonnulls(valid_from, valid_until) > 0)
        order by n
        """
    ):
        if kind == "group":
            staging.problem(origin, line, "valid_until", "a group inside another has no period")
        else:
            what = quoted(name) if name else "this"
            message = f"{what} is neither a person nor a group; left out"
            staging.notice(origin, line, "member_type", message)
