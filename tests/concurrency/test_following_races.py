"""Two writers of followed tables at once."""

import itertools

import psycopg
import pytest

from concurrency.frame import SCHEDULES
from support.effort import EFFORT
from support.followed import CALLS, TABLES, Site

KEYS = """
    alter table team_members
        add foreign key (team) references teams on delete cascade on update cascade,
        add foreign key (member) references users on delete cascade on update cascade;
    alter table guests
        add foreign key (team) references teams on delete cascade on update cascade,
        add foreign key (member) references users on delete cascade on update cascade;
    alter table org_members
        add foreign key (member) references users on delete cascade on update cascade"""
START = f"""
    delete from orgs; delete from users; delete from team_members;
    {TABLES[TABLES.index("insert into") :]}
    insert into guests values (1, 4, 1, 'owner')"""
CHANGES = {
    "a second row": "insert into team_members values (1, 2, true)",
    "a third row": "insert into team_members values (1, 2, false, '2990-01-01 12:00')",
    "the first row goes": "delete from team_members where lead is null",
    "a lesser grant": "insert into guests values (1, null, 1, 'guest')",
    "the grant goes": "delete from guests where role = 'owner'",
    "a row for newcomers": "insert into team_members values (5, 2), (1, 5)",
    "a new user": "insert into users values (5, 'Kim')",
    "a new team": "insert into teams values (5, 'Legal', 1)",
    "the user's key": "update users set id = 5 where id = 2",
    "the team's key": "update teams set id = 5 where id = 1",
    "the space's key": "update spaces set id = 5 where id = 1",
    "the user goes": "delete from users where id = 2",
    "the org goes": "delete from orgs where id = 1",
    "no members": "truncate team_members",
}
ALWAYS = [
    ("a second row", "the first row goes"),
    ("the first row goes", "a third row"),
    ("the grant goes", "a lesser grant"),
    ("a new user", "a row for newcomers"),
    ("a row for newcomers", "a new team"),
    ("a second row", "the user's key"),
]


def as_system(name):
    statements = f"select acs.set_current_user(acs.system_id()); {CHANGES[name]}"
    return lambda acs: acs.connection.execute(statements)


@pytest.mark.parametrize("keys", [True, False], ids=["foreign keys", "none"])
def test_any_two_changes_to_followed_tables_leave_what_the_rows_give(conn, race, keys):
    """A slice of all pairs; PARTYGRAPH_TEST_EFFORT=130 plays every one.

    Without foreign keys, only READ COMMITTED can see a row that names what is coming or going.
    """
    site = Site(conn, CALLS, TABLES.replace(" deferrable", "") + KEYS * keys)
    schedules = SCHEDULES if keys else SCHEDULES[:1]
    plays = list(itertools.product(itertools.permutations(CHANGES, 2), schedules))
    committed = 0
    for pair, (level, overlap) in [
        *itertools.product(ALWAYS, schedules),
        *plays[:: max(1, 65 // EFFORT)],
    ]:
        if keys and "a row for newcomers" in pair:
            continue
        site.run(START)
        try:
            committed += not race(*map(as_system, pair), level, overlap=overlap)
        except psycopg.IntegrityError:  # The tables' own constraints.
            race.second.rollback()
        assert site.given() == site.recomputed(), (pair, level, overlap)
    assert committed > 3 and site.faults() == []
