"""The same generator and judge, given release 0.2.0, find the faults that it is known to have."""

from old_release import OldRelease
from outcomes.play import Game, Tally
from outcomes.world import World

# The first three are enough today. The rest are searched if the generator has changed.
SEEDS = dict.fromkeys([3, 8, 15, *range(60)])
# Named, so that a verb which that release lacks is never tried on it.
VERBS = """insert edit assign reparent reparent_many delete delete_many delete_label rekey
           shift_keys swap_keys upsert merge writing_cte share cut wall"""

# Each is known by the outcomes that one transaction breaks for one row of one of these tables.
FAULTS = {
    "a changed key hands over what referred to it": (
        ("reviews", "documents", "folders"),
        {(2, "refers to another row")},
    ),
    "shifted keys hide a move, which a repair rewards": (
        ("documents", "folders"),
        {(1, "moved"), (2, "project is elsewhere"), (7, "given by a repair")},
    ),
    "a cascade deletes what is not hers": (("documents", "folders"), {(1, "deleted")}),
    "an owner column passes a wall": (("issues",), {(5, "read through a wall")}),
    "a move outlasts the mover's access": (
        ("documents", "folders"),
        {(3, "given for longer where it went")},
    ),
}


def faults_in(finding):
    for subject in {breach.subject for breach in finding.breaches}:
        broken = {breach[:2] for breach in finding.breaches if breach.subject == subject}
        for fault, (tables, signs) in FAULTS.items():
            if subject.startswith(tables) and signs <= broken:
                yield fault


def test_the_faults_of_0_2_0_are_found(server, empty_dsn, tmp_path):
    OldRelease("0.2.0", tmp_path).python("-m", "partygraph", "install", "--dsn", empty_dsn)
    tally, found = Tally(), {}
    with World(server, empty_dsn, current=False) as world:
        for seed in SEEDS:
            Game(world, seed, tally, VERBS.split()).play()
            found = {fault: each for each in reversed(tally.findings) for fault in faults_in(each)}
            if found.keys() == FAULTS.keys():
                break
    print(*(f"{fault}: {finding}" for fault, finding in found.items()), sep="\n")
    assert found.keys() == FAULTS.keys()
