"""Whatever statements a user runs, the outcomes hold: see docs/internals/testing.md."""

import pytest

from outcomes import snapshot
from outcomes.play import Game, Tally
from outcomes.world import FOREIGN_KEYS, World
from support.effort import EFFORT

SEEDS = len(FOREIGN_KEYS) * EFFORT


@pytest.fixture(scope="module")
def world(server, new_database):
    dsn = new_database()
    with World(server, dsn) as world:
        yield world
    new_database.drop(dsn)


@pytest.fixture(scope="module")
def tally(world):
    """It plays on for a while if a verb has been unlucky."""
    tally = Tally()
    for seed in range(3 * SEEDS):
        if seed >= SEEDS and not tally.rare():
            break
        Game(world, seed, tally).play()
    return tally


def test_no_transaction_breaks_an_outcome(tally, tmp_path):
    for finding in tally.findings:
        script = tmp_path / f"{finding.seed}-{finding.number}.sql"
        script.write_text("\n".join(finding.script))
    report = "\n".join(map(str, tally.findings[:20]))
    assert not tally.findings, f"{len(tally.findings)} found, with scripts in {tmp_path}:\n{report}"

    # Refusing everything would break no outcome either.
    assert tally.rare() == {}
    assert tally.done.total() > tally.tried.total() / 4
    assert len(tally.scoped) > 5


@pytest.mark.parametrize("seed", range(2 * EFFORT))
def test_a_repair_gives_nobody_more_after_rows_were_moved_unseen(world, seed):
    game = Game(world, seed, Tally())
    folders = [row.key for row in game.state.rows.values() if row.table == "folders"]
    rows = [row for row in game.state.rows.values() if row.table in ("folders", "documents")]
    for row in game.random.sample(rows, 8):
        # A folder's parent has a lower key, so this makes no cycle.
        places = [key for key in folders if row.table == "documents" or key < row.key]
        world.displace(row.table, row.key, game.random.choice([None, *places]))
    displaced, game.state = game.state, snapshot.take(world)
    assert game.state != displaced
    assert game.repair() == set()
