"""After any statements, what exists is what a plain reading of the tables gives."""

from contextlib import suppress
from random import Random

import psycopg
import pytest

from support.effort import EFFORT

KEYS = ["1", "2", "3", "4", "5"]
NAMES = ["'Kim'", "'Lee'", "null"]
FLAGS = ["true", "false", "null"]
ENDS = ["null", "'2990-01-01 12:00'", "'2995-01-01 12:00'"]
COLUMNS = {
    "users": {"id": KEYS, "name": NAMES, "active": FLAGS},
    "orgs": {"ref": KEYS, "id": KEYS, "name": NAMES},
    "teams": {"id": KEYS, "name": NAMES, "org": [*KEYS[:3], "null"]},
    "spaces": {"id": KEYS, "org": KEYS[:3]},
    "org_members": {"org": KEYS[:3], "member": KEYS, "role": ["'admin'", "'member'", "'billing'"]},
    "team_members": {"team": KEYS[:3], "member": KEYS[:3], "lead": FLAGS, "until": ENDS},
    "guests": {
        "space": KEYS[:3],
        "member": [*KEYS[:2], "null"],
        "team": [*KEYS[:2], "null"],
        "role": ["'guest'", "'owner'", "null"],
        "until": ENDS,
    },
}
# Its changes are heard before those of the statement that set it off.
ECHO = """
    create function echo() returns trigger language plpgsql as $$ begin
        delete from team_members where (team, member, lead) = (new.team, new.member, true);
        return null;
    end $$;
    create trigger echo after insert on team_members for each row when (new.member = 3)
        execute function echo()"""


def statement(random):
    table = random.choice(list(COLUMNS))
    columns = COLUMNS[table]
    key, column = next(iter(columns)), random.choice(list(columns))

    def row():
        return f"({', '.join(map(random.choice, columns.values()))})"

    names, where = f"({', '.join(columns)})", f"where {key} = {random.choice(KEYS)}"
    change = f"{column} = {random.choice(columns[column])}"
    insert, delete = f"insert into {table} {names} values {row()}", f"delete from {table} {where}"
    return random.choice(
        [
            *[insert] * 5,
            f"{insert}, {row()}, {row()}",
            f"update {table} set {change} {where}",
            f"update {table} set {change}",
            f"update {table} set {key} = 6 - {key}",
            delete,
            f"with gone as ({delete}) {insert}",
            f"with added as ({insert}) {delete}",
            f"savepoint s; {delete}; rollback to s; {insert}",
            f"""merge into {table} using generate_series(1, 3) n on {key} = n
                when matched and n = {random.choice(KEYS)} then delete
                when matched then update set {change}
                when not matched and n = 1 then insert {names} values {row()}""",
            f"""insert into org_members values ({random.choice(KEYS)}, 1, 'admin'), (1, 2, 'admin')
                on conflict (org, member) do update set role = 'member'""",
            f"truncate {table} cascade" if random.random() < 0.3 else insert,
        ]
    )


@pytest.mark.parametrize("seed", range(2 * EFFORT))
def test_what_exists_equals_a_recomputation(site, seed):
    random, done = Random(seed), []
    site.run(ECHO)
    for _ in range(200):
        statements = "; ".join(statement(random) for _ in range(random.choice([1, 1, 2])))
        with suppress(psycopg.IntegrityError, psycopg.errors.CardinalityViolation):
            site.run(statements)
            done.append(statements)
            assert site.given() == site.recomputed(), done[-1]
    assert len(done) > 50 and site.faults() == []
