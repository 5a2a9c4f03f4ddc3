"""Users, persons and groups."""

from partygraph.transfer.merging.target import (
    Check,
    Target,
    delete,
    digest,
    fixed,
    has_address,
    insert,
    update,
)

# The states in which an account is shut, rather than waiting or open.
CLOSED = "('banned', 'deleted', 'rejected')"

# A full name is kept whole rather than split by guesswork; so is a single name.
_NAMES = {
    "first_names": """
        case when s.last_name is not null then coalesce({first_names}, '')
             when coalesce(s.name, s.first_names) is null then coalesce(e.first_names, '')
             when s.name = concat_ws(' ', e.first_names, e.last_name) then e.first_names
             else '' end""",
    "last_name": """
        case when s.last_name is null and s.name = concat_ws(' ', e.first_names, e.last_name)
             then e.last_name
             else coalesce(s.last_name, s.name, s.first_names, e.last_name,
                           split_part(s.email, '@', 1), '') end""",
}
_SAME_ADDRESS = "(acs.fold(s.email) = acs.fold(e.email)) is true"
_HOLDERS_ID = f"""(
    select u.external_id from acs.parties a join acs.users u on u.user_id = a.party_id
    where {has_address("s.email")})"""

_INSERT_PERSONS = """
    insert into acs.persons (person_id, first_names, last_name)
    select p.id, p.first_names, p.last_name from {rows} where p.party_id is null"""
_UPDATE_PERSONS = update("acs.persons", "person_id", "first_names", "last_name")
_UPDATE_PARTIES = update("acs.parties", "party_id", "email", "url")


def _insert_parties(object_type: str) -> str:
    return f"""
        insert into acs.parties (party_id, object_type, email, url)
        select p.id, {object_type}, p.email, p.url from {{rows}} where p.party_id is null"""


USERS = Target(
    name="users",
    derived={
        "who": """coalesce(s.party_id::text, s.issuer || ' ' || s.directory_id, acs.fold(s.email),
                           ':' || s.user_key, '#' || s.n)""",
        "state": "s.user_state",
    },
    existing="""
        select u.user_id as id, u.user_id::text as who, a.email, a.url, n.first_names, n.last_name,
               u.screen_name, u.external_id, u.email_verified_p, u.user_state, u.service_p
        from acs.users u
        join acs.parties a on a.party_id = u.user_id
        join acs.persons n on n.person_id = u.user_id""",
    keys=["who"],
    fields={
        "email": f"case when s.email is null or {_SAME_ADDRESS} then e.email else s.email end",
        **_NAMES,
        "url": "{url}",
        "screen_name": "{screen_name}",
        "external_id": "{external_id}",
        "email_verified_p": f"""
            coalesce(s.email_verified_p,
                     case when e.id is not null
                          then e.email_verified_p and (s.email is null or {_SAME_ADDRESS}) end)""",
        "service_p": "coalesce(s.service_p, e.service_p, false)",
    },
    carried=["party_id", "user_key", "state", "valid_until", "profile"],
    passed=["issuer", "directory_id", "closed_by", "cleared"],
    known_by="case when acs.fold(p.email) = acs.fold(f.email) then 'address' else 'id' end",
    checks=[
        fixed("service_p"),
        Check(
            f"e.id is null and s.external_id <> {_HOLDERS_ID}",
            "external_id",
            f"""format('the account with this address has the external id "%s"', {_HOLDERS_ID})""",
        ),
    ],
    label="coalesce(p.email, concat_ws(' ', nullif(p.first_names, ''), p.last_name))",
    new_id="coalesce(p.party_id, nextval('acs.id_seq'))",
    insert=[
        # Those with a party_id are persons who now get an account.
        """update acs.parties t
           set email = p.email, url = coalesce(p.url, t.url),
               object_type = case t.object_type when 'person' then 'user' else t.object_type end
           from {rows} where t.party_id = p.party_id""",
        _UPDATE_PERSONS + " and p.party_id is not null and p.last_name <> ''",
        _insert_parties("case when p.service_p then 'service' else 'user' end"),
        _INSERT_PERSONS,
        # In one statement, since a user without an address must have an identity.
        """with accounts as (
               insert into acs.users
                   (user_id, screen_name, external_id, email_verified_p, user_state, service_p)
               select p.id, p.screen_name, p.external_id, p.email_verified_p, p.state, p.service_p
               from {rows})
           insert into acs.user_identities (issuer, subject, user_id)
           select p.issuer, p.directory_id, p.id from {rows} where p.directory_id is not null""",
    ],
    update=[
        _UPDATE_PARTIES,
        _UPDATE_PERSONS,
        update("acs.users", "user_id", "screen_name", "external_id", "email_verified_p"),
    ],
    prunable=f"e.user_state not in {CLOSED}",
    # The account stays, since deleting it would take along what was made by hand.
    remove=[
        "select count(acs.import_user_state({source_id}, p.id, 'deleted', '{pruned}')) from {rows}"
    ],
)

_RELATED = """
    exists (select from acs.membership_rels r where r.member_id = p.id)
    or exists (select from acs.project_shares r where r.party_id = p.id)
    or exists (select from acs.permissions r where r.party_id = p.id)"""

PERSONS = Target(
    name="persons",
    derived={"who": "coalesce(s.party_id::text, ':' || s.person_key)"},
    existing="""
        select n.person_id as id, n.person_id::text as who, a.email, a.url, n.first_names,
               n.last_name, k.tag
        from acs.persons n
        join acs.parties a on a.party_id = n.person_id
        left join import_person_keys k on k.person_id = n.person_id
        where not exists (select from acs.users u where u.user_id = n.person_id)""",
    keys=["who"],
    fields={**_NAMES, "email": "{email}", "url": "{url}"},
    carried=["party_id", "person_key"],
    passed=["issuer", "directory_id"],
    label="concat_ws(' ', nullif(p.first_names, ''), p.last_name)",
    tag="e.tag",
    new_tag=digest("p.person_key"),
    insert=[_insert_parties("'person'"), _INSERT_PERSONS],
    update=[_UPDATE_PARTIES, _UPDATE_PERSONS],
    remove=[delete("acs.parties", "party_id")],
    in_use=_RELATED,
)

_GROUP_COLUMNS = (
    *("group_key", "group_name", "join_policy"),
    *("keep_moderator_p", "govern_p", "attributes"),
)

GROUPS = Target(
    name="groups",
    derived={"who": "coalesce(s.party_id::text, ':' || s.group_key)"},
    existing="""
        select g.group_id as id, g.group_id::text as who, g.*, a.email, a.url
        from acs.groups g join acs.parties a on a.party_id = g.group_id""",
    keys=["who"],
    carried=["issuer", "directory_id"],
    fields={
        "group_key": "s.group_key",
        "group_name": "coalesce(s.group_name, e.group_name, s.group_key)",
        "group_type": "coalesce(s.group_type, e.group_type, 'group')",
        "join_policy": "coalesce(s.join_policy, e.join_policy)",
        "keep_moderator_p": "coalesce(s.keep_moderator_p, e.keep_moderator_p, false)",
        "govern_p": "coalesce(s.govern_p, e.govern_p, false)",
        "attributes": "coalesce({attributes}, jsonb_build_object())",
        "email": "{email}",
        "url": "{url}",
    },
    checks=[fixed("group_type")],
    label="p.group_key",
    insert=[
        """insert into acs.parties (party_id, group_p, object_type, email, url)
           select p.id, true, p.group_type, p.email, p.url from {rows}""",
        insert("acs.groups", "group_id", "group_type", *_GROUP_COLUMNS),
    ],
    update=[_UPDATE_PARTIES, update("acs.groups", "group_id", *_GROUP_COLUMNS)],
    remove=[delete("acs.parties", "party_id")],
    in_use=f"""{_RELATED}
        or exists (select from acs.membership_rels r where r.group_id = p.id)
        or exists (select from acs.composition_rels r where r.group_id = p.id)
        or exists (select from acs.composition_rels r where r.component_id = p.id)
        or exists (select from acs.group_constraints r where r.group_id = p.id)
        or exists (select from acs.group_constraints r where r.required_group_id = p.id)
        or exists (select from acs.group_rules r where r.group_id = p.id)
        or exists (select from acs.items r where r.assigned_group_id = p.id)
        or exists (select from acs.projects r where r.wall_group_id = p.id)
        or p.id = (select acs.administrators())""",
)
