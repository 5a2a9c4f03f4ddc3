"""An ordinary schema of tenants, teams and workspaces, protected and followed."""

from partygraph import Acs

TABLES = """
create type org_role as enum ('admin', 'member', 'billing', 'retired');
create table orgs (id int primary key deferrable, ref int not null unique, name text);
create table users (id int primary key deferrable, name text, active boolean default true);
create table org_members (org int references orgs (ref) on delete cascade on update cascade,
                          member int, role org_role not null, primary key (org, member));
create table teams (id int primary key deferrable, name text,
                    org int references orgs (ref) on delete cascade on update cascade);
create table team_members (team int, member int, lead boolean, until timestamp);
create table spaces (id int primary key,
                     org int not null references orgs (ref) on delete cascade on update cascade);
create table guests (space int references spaces on delete cascade on update cascade,
                     member int, team int, role text, until timestamptz);
insert into orgs values (1, 1, 'Acme'), (2, 2, 'Globex');
insert into users values (1, 'Ann'), (2, 'Bob'), (3, 'Gina'), (4, 'Sam');
insert into org_members values (1, 1, 'admin'), (1, 2, 'member'), (2, 3, 'admin');
insert into teams values (1, 'Design', 1), (2, 'Sales', 2);
insert into team_members values (1, 2);
insert into spaces values (1, 1), (2, 1), (3, 2);
"""

CALLS = [
    "follow_users('users', 'id', 'app', 'name', 'active')",
    "follow_groups('orgs', 'ref', 'org', 'name', wall_p => true)",
    "follow_groups('teams', 'id', 'team', 'name', 'org', 'org')",
    "protect_as_projects('orgs', 'ref', 'org')",
    "protect_as_projects('spaces', 'id', 'space', 'org', 'org')",
    "follow_members('org_members', 'org', 'org', 'member', 'app', "
    "moderator_column => 'role', moderator_values => '{admin}')",
    "follow_members('team_members', 'team', 'team', 'member', 'app', "
    "moderator_column => 'lead', valid_until_column => 'until')",
    "follow_grants('org_members', 'org', 'org', 'member', 'app', privilege_column => 'role', "
    """roles => '{"admin": "owner", "member": "reporter", "billing": null}')""",
    "follow_grants('guests', 'space', 'space', 'member', 'app', 'team', 'team', "
    "privilege_column => 'role', valid_until_column => 'until', through_wall_p => true)",
]

ANN, BOB, GINA, SAM = 1, 2, 3, 4


class Site:
    """Users and groups are named by the tables' own keys."""

    def __init__(self, conn, calls=CALLS, tables=TABLES):
        self.conn, self.acs = conn, Acs(conn)
        conn.execute(tables)
        for call in calls:
            conn.execute(f"select acs.{call}")

    def run(self, statement, *values):
        """As the system, to which every row is open."""
        with self.conn.transaction():
            self.conn.execute("select acs.set_current_user(acs.system_id())")
            cursor = self.conn.execute(statement, values or None)
            return cursor.fetchall() if cursor.description else None

    def user(self, key):
        return self.acs.user.id_by_identity("app", str(key))

    def group(self, key):
        return self.acs.group.id(key)

    def space(self, key):
        return self.acs.project.id(str(key), kind="space")

    def member(self, group, user):
        return self.acs.group.member_p(self.group(group), self.user(user))

    def may(self, user, privilege, space):
        return self.acs.permission.permission_p(self.space(space), self.user(user), privilege)

    def faults(self, columns="subject, problem"):
        return self.conn.execute(
            f"""select {columns} from acs.findings
                where area in ('other', 'indexes') and severity = 'fault' order by 1"""
        ).fetchall()

    def repair(self):
        for (statement,) in self.faults("distinct repair"):
            self.conn.execute(statement)

    def given(self):
        """What exists, by the tables' keys."""
        return set(self.run(_GIVEN))

    def recomputed(self):
        """What the rows should give, worked out in Python."""
        users, orgs, teams, seats, places, spaces, guests = (
            self.run(f"select {columns}")
            for columns in (
                "id::text, name, active from users",
                "'org/' || ref, name from orgs",
                "'team/' || id, name, 'org/' || org from teams",
                "'org/' || org, member::text, role::text from org_members",
                "'team/' || team, member::text, lead, until::date::text from team_members",
                "'space/' || id from spaces",
                "'space/' || space, member::text, 'team/' || team, role, until::date::text"
                " from guests",
            )
        )
        things = {("user", key, name or key, str(bool(active))) for key, name, active in users}
        things |= {("group", key, name or key, "") for key, name, *_ in orgs + teams}
        things |= {("wall", key, key, "") for key, _ in orgs}
        things |= {("inside", org, key, "") for key, _, org in teams if org}
        known = {row[0] for row in users + orgs + teams + spaces}
        offers = [("member", org, user, "", None, role == "admin") for org, user, role in seats]
        offers += [("member", team, user, "", end, bool(lead)) for team, user, lead, end in places]
        roles = {"admin": "owner", "member": "reporter"}
        offers += [("grant", o, user, roles.get(role), None, False) for o, user, role in seats]
        offers += [("grant", s, p, role, end, False) for s, *ps, role, end in guests for p in ps]
        best = {}
        for *thing, end, lead in offers:
            if known >= {*thing[1:3]} and thing[3] is not None:
                best[*thing] = max(best.get((*thing,), ("", False)), (end or "never", lead))
        return things | {(*t[:3], f"{t[3]} {end} {lead}") for t, (end, lead) in best.items()}


_GIVEN = """
    with names (id, name) as (
        select user_id, subject collate "default" from acs.user_identities
        union all select group_id, group_key from acs.groups
        union all select project_id, kind || '/' || project_key from acs.projects)
    select 'user', subject collate "default", acs.party_name(user_id),
           initcap(acs_user.active_p(user_id)::text)
    from acs.users left join acs.user_identities using (user_id)
    union all
    select 'group', group_key, group_name, '' from acs.groups
    union all
    select sort, o.name, p.name, detail from (
        select 'wall', project_id, wall_group_id, '' from acs.projects where wall_group_id > 0
        union all
        select 'inside', group_id, component_id, '' from acs.composition_rels
        union all
        select 'member', group_id, member_id, concat_ws(' ', '',
                   coalesce(valid_until::date::text, 'never'), initcap((rights = 2)::text))
        from acs.membership_rels
        union all
        select 'grant', project_id, party_id,
               concat_ws(' ', privilege, coalesce(upper(period)::date::text, 'never'), 'False')
        from acs_private.grant_index) t (sort, object_id, party_id, detail)
    left join names o on o.id = object_id left join names p on p.id = party_id"""
