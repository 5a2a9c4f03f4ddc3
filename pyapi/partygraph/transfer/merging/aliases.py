"""The other ways in which an input names a party: by its id, or by a DN in another spelling."""

from contextlib import suppress

from partygraph.transfer.merging.names import BY_ID
from partygraph.transfer.merging.target import digest, has_address
from partygraph.transfer.reading import dn
from partygraph.transfer.reading.staging import Staging
from partygraph.transfer.report import quoted

_GROUP_COLUMNS = (
    *(
        (table, "group")
        for table in ("components", "members", "constraints", "grants", "permissions")
    ),
    ("components", "component"),
    ("members", "member_group"),
    ("constraints", "required_group"),
    ("projects", "wall_group"),
)
# The staged tables that can give a group's id beside its key.
_WITH_IDS = (
    ("groups", "group_key", "directory_id"),
    ("members", "group", "group_directory_id"),
    ("components", "component", "directory_id"),
)
GROUP_KEYS = """select group_key from import_groups
           union select group_key from acs.groups where group_key is not null"""
_IDS = f"""
    select * from (
        select {digest("directory_id")}, group_key, 0 from import_groups
        where directory_id is not null
        union all
        select k.digest, g.group_key, 1 from import_ids k
        join acs.groups g on g.group_id = k.party_id
    ) k (digest, key, rank)"""


def tell_namesakes_apart(staging: Staging) -> None:
    """Of a directory's groups with one name, each that has not got it as key yet adds its id."""
    # Where the id was once read as the key, programs know the group by it. An address is needed
    # as the key, since the lists of members give nothing else.
    staging.session.run(
        """update import_groups set group_key = directory_id
           where directory_id in (select group_key from acs.groups)
             and group_key = group_name and email is distinct from group_key"""
    )
    vendor = staging.of(lambda origin: origin.vendor)
    pairs = " union ".join(f'select "{key}", {id_} from import_{t}' for t, key, id_ in _WITH_IDS)
    staging.session.keep(
        "import_namesakes",
        f"""select key from ({pairs}) g (key, id)
            where strpos(key, '=') = 0 group by key having count(id) > 1""",
    )
    for table, key, id_ in _WITH_IDS:
        for origin, line, new in staging.session.rows(
            f"""
            with renamed as (
                update import_{table} s set "{key}" = s."{key}" || ' (' || s.{id_} || ')'
                where {vendor} and s."{key}" in (table import_namesakes) and s.{id_} is not null
                  and not exists (
                      select from import_ids k join acs.groups g on g.group_id = k.party_id
                      where k.digest = {digest(f"s.{id_}")} and g.group_key = s."{key}")
                returning origin, line, "{key}")
            select origin, min(line), "{key}" from renamed group by 1, 3 order by 1, 2
            """
        ):
            message = f"another group has the same name, so this one has the key {quoted(new)}"
            staging.notice(origin, line, key, message)


def refuse_other_parents(staging: Staging, source_id: int) -> None:
    """A group that is only named, in a parent, is not its namesake that others put elsewhere."""
    for origin, line, key, other in staging.session.listed(
        f"""
        select s.origin, s.line, s.group_key, min(coalesce(g.group_key, g.group_name))
        from import_groups s
        join acs.composition_rels c on c.component_id = s.party_id
        join acs.groups g on g.group_id = c.group_id
        where {staging.of(lambda o: o.by_name)} and s.parent is not null and s.directory_id is null
          and not exists (select from acs.import_records r
                          where r.kind = 'groups' and r.object_id = s.party_id
                            and r.source_id = {source_id})
        group by 1, 2, 3 having bool_and(g.group_key is distinct from s.parent) order by 1, 2
        """
    ):
        message = (
            f"there is a group {quoted(key)} already, inside {quoted(other)}. Give this one its "
            "own key. If they are one group, head the column of keys group_key."
        )
        staging.problem(origin, line, "parent", message)


def respell_groups(staging: Staging) -> None:
    """Put the key where a group is named by its id, or by its DN in another spelling."""
    session = staging.session
    session.keep("import_group_ids", f"select distinct on (digest) * from ({_IDS}) k order by 1, 3")
    session.run(
        f"""update import_components s set component = k.key from import_group_ids k
            where k.digest = {digest("s.directory_id")} and k.key is not null"""
    )
    named = " union ".join(
        f'select "{column}" from import_{table}' for table, column in _GROUP_COLUMNS
    )
    spellings = {}
    for name, key in session.rows(
        f"""
        select w.name, k.key from (({named}) except ({GROUP_KEYS})) w (name)
        left join import_group_ids k on k.digest = {digest("w.name")}
        where k.key is not null or strpos(w.name, '=') > 0
        """
    ):
        with suppress(ValueError):
            spellings[name] = key or dn.normalise(name)
    for table, column in _GROUP_COLUMNS if spellings else ():
        session.run(
            f"""update import_{table} s set "{column}" = w.key
                from unnest(%s::text[], %s::text[]) w (name, key)
                where s."{column}" = w.name and w.key in ({GROUP_KEYS})""",
            list(spellings),
            list(spellings.values()),
        )


def find_members(staging: Staging) -> None:
    """A member's id counts before the address. Run once the users are in."""
    staging.session.run(
        f"""
        update import_members s
        set member = coalesce(
            (select {BY_ID} || i.user_id from acs.user_identities i
             where (i.issuer, i.subject) = (s.issuer, s.directory_id)),
            (select s.directory_id from acs.parties a
             join acs.user_identities i on i.user_id = a.party_id and i.issuer = s.issuer
             where {has_address("s.member")} and s.directory_id is not null limit 1),
            s.member,
            (select {BY_ID} || u.user_id from acs.users u
             where acs.fold(u.screen_name) = acs.fold(s.screen_name) and u.screen_name is not null),
            s.directory_id, s.screen_name)
        where s.member_group is null and coalesce(s.directory_id, s.screen_name) is not null
        """
    )
