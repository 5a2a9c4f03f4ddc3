"""The outcomes also hold where followed tables give the memberships and half of the access."""

from contextlib import suppress

import pytest

from outcomes import snapshot
from outcomes.play import Game, Refused, Tally
from outcomes.world import GROUPS, LATER, SOON, USERS, World
from support.effort import EFFORT

CASCADE = "on delete cascade on update cascade"
FOLLOWING = f"""
    create table members as
    select group_id, member_id, rights = 2 as lead, valid_until from acs.membership_rels;
    create table guests (ref int references folders {CASCADE}, who bigint, team bigint, role text,
                         valid_until timestamptz);
    delete from acs.membership_rels;
    with moved as (delete from acs.project_shares s using acs.projects p
                   where p.project_id = s.project_id and kind = 'folder' and not through_wall_p
                   returning project_key::int, party_id, access_level, valid_until)
    insert into guests select project_key, party_id, party_id, level_name, valid_until
    from moved join acs.access_levels using (access_level);
    select acs.follow_members('members', 'group_id', 'g', 'member_id', 'app',
                              valid_until_column => 'valid_until', moderator_column => 'lead'),
           acs.follow_grants('guests', 'ref', 'folder', 'who', 'app', 'team', 'g',
                             privilege_column => 'role', valid_until_column => 'valid_until');
    grant all on members, guests to public"""


class FollowedWorld(World):
    other_grants = """(select acs_project.id(ref::text, 'folder') as project_id, who as party_id,
                              access_level, null::timestamptz as valid_from, valid_until
                       from guests join acs.access_levels on level_name = role) g"""

    def __init__(self, server, dsn):
        super().__init__(server, dsn)
        self.owner.execute(
            """update acs.groups set group_key = 'g/' || group_id;
               insert into acs.user_identities select 'app', user_id, user_id from acs.users"""
        )

    def start_again(self, foreign_key, random):
        self.owner.execute(
            """select acs.unfollow(table_name) from acs.followed_tables;
               drop table if exists members, guests"""
        )
        statements = super().start_again(foreign_key, random)
        self.owner.execute(f"select acs.set_current_user(acs.system_id()); {FOLLOWING}")
        return [*statements, FOLLOWING]


class FollowedGame(Game):
    def _turn(self):
        """Anyone may write these tables, so only the state is judged. The last owner stays."""
        pick, ids = self.random.choice, self.world.ids
        folders = [row.key for row in self.state.rows.values() if row.table == "folders"]
        if self.random.random() > 0.2 or not folders:
            return super()._turn()
        user, party, end = ids[pick(USERS)], ids[pick(USERS + GROUPS)], pick(["null", SOON, LATER])
        role = pick(["guest", "developer", "owner"])
        write = pick(
            [
                f"insert into members values ({ids[pick(GROUPS)]}, {user}, false, {end})",
                f"insert into guests values ({pick(folders)}, {party}, {party}, '{role}', {end})",
                f"update guests set role = '{role}', valid_until = {end} where who = {party}",
                f"delete from guests where ref = {pick(folders)}",
            ]
        )
        write = f"select acs.act_as({ids[pick(USERS)]}); {write}"
        with suppress(Refused), self._refusable(), self.world.app.transaction():
            self.world.app.execute(write)
        self.script.append(f"begin; {write}; commit;")
        self.state = snapshot.take(self.world)
        return self._new_in_state()


@pytest.fixture(scope="module")
def world(server, new_database):
    dsn = new_database()
    with FollowedWorld(server, dsn) as world:
        yield world
    new_database.drop(dsn)


@pytest.mark.parametrize("seed", range(2 * EFFORT))
def test_no_transaction_breaks_an_outcome(world, seed):
    tally = Tally()
    FollowedGame(world, seed, tally).play()
    assert not tally.findings, "\n".join(map(str, tally.findings[:20]))
    assert tally.done.total() > 5
    drift = "select * from acs_private.findings_following where severity = 'fault'"
    assert world.owner.execute(drift).fetchall() == []
