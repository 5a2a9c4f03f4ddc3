"""The plain tables that an application would have without partygraph.

They are filled from the relations alone, never from partygraph's indexes, so that equal answers
check both sides. They hold no states, periods or inactive users, which is in their favour.
"""

from benchmarks.lab import Site

GROUPS_OF_USER = """
with recursive mine (group_id) as (
    select group_id from baseline.members where member_id = {user}
    union
    select e.parent_id from mine m join baseline.edges e on e.child_id = m.group_id
)"""


def relations(site: Site) -> None:
    """Direct memberships, nesting and shares, with a covering index for each walk."""
    site.provide(
        "members",
        """
        create table baseline.members as
        select member_id, group_id, max(rights) as rights from acs.membership_rels group by 1, 2;
        alter table baseline.members add primary key (member_id, group_id) include (rights)
        """,
    )
    site.provide(
        "edges",
        """
        create table baseline.edges as
        select component_id as child_id, group_id as parent_id from acs.composition_rels;
        alter table baseline.edges add primary key (child_id, parent_id)
        """,
    )
    site.provide(
        "shares",
        """
        create table baseline.shares as
        select party_id, project_id, access_level from acs.project_shares;
        alter table baseline.shares add primary key (party_id, project_id) include (access_level);
        create index on baseline.shares (project_id) include (party_id, access_level)
        """,
    )


def pairs(site: Site) -> None:
    """A stored row for each member and each group that they are in, at any depth."""
    relations(site)
    site.provide(
        "pairs",
        """
        create table baseline.pairs as
        with recursive above (group_id, inner_id) as (
            select group_id, group_id from acs.groups
            union
            select e.parent_id, a.inner_id
            from above a join baseline.edges e on e.child_id = a.group_id
        )
        select distinct m.member_id, a.group_id
        from baseline.members m join above a on a.inner_id = m.group_id;
        alter table baseline.pairs add primary key (member_id, group_id)
        """,
    )


def user_projects(site: Site) -> None:
    """A stored row for each user and project."""
    pairs(site)
    site.provide(
        "user_projects",
        """
        create table baseline.user_projects as
        select user_id, project_id, max(access_level) as access_level
        from (select p.member_id as user_id, s.project_id, s.access_level
              from baseline.pairs p join baseline.shares s on s.party_id = p.group_id
              union all
              select u.user_id, s.project_id, s.access_level
              from acs.users u join baseline.shares s on s.party_id = u.user_id) g
        group by 1, 2 order by 1, 2;
        alter table baseline.user_projects
            add primary key (user_id, project_id) include (access_level)
        """,
    )


def items(site: Site) -> None:
    """The items, with an index for each rule and one in the order of the list."""
    pairs(site)
    site.provide(
        "items",
        """
        create table baseline.items as table acs.items;
        alter table baseline.items add primary key (item_id);
        create index on baseline.items (altered_at, item_id);
        create index on baseline.items (author_id);
        create index on baseline.items (assigned_user_id) where assigned_user_id is not null;
        create index on baseline.items (assigned_group_id) where assigned_group_id is not null;
        create index on baseline.items (altered_at, item_id) where public_p
        """,
    )
    site.provide(
        "shown",
        """
        create table baseline.shown as
        select user_id, item_id from acs.revisions where event_type = 'shown to user';
        alter table baseline.shown add primary key (user_id, item_id)
        """,
    )
