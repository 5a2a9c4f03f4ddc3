"""Plays one seed: a world, a run of random transactions in it, and the judge after each."""

from collections import Counter
from collections.abc import Iterable
from contextlib import contextmanager, nullcontext, suppress
from dataclasses import dataclass, field
from random import Random

import psycopg

from outcomes import judge, snapshot
from outcomes.dice import Dice
from outcomes.judge import Breach
from outcomes.verbs import VERBS
from outcomes.walk import Access
from outcomes.world import FOREIGN_KEYS, TENANTS, USERS, World

TRANSACTIONS = 50
# Denied; a constraint; a bad value; a wrong state; one row met twice; not found. All else is a bug.
REFUSALS = ("42501", "23", "22", "55000", "55G", "21000", "27000", "P0002")


class Refused(Exception):
    pass


@dataclass
class Finding:
    """`script` makes the world and repeats each transaction that committed, up to this one."""

    seed: int
    number: int
    breaches: set[Breach]
    script: list[str]

    def __str__(self):
        breaches = [" ".join(map(str, breach)) for breach in sorted(self.breaches)[:6]]
        title = f"seed {self.seed}, transaction {self.number}, keys {foreign_key(self.seed)}"
        return "\n  ".join([title, self.script[-1], *breaches])


@dataclass
class Tally:
    """`done` counts a verb if it touched a row, and its transaction committed a change.

    Under a scope, only `scoped` counts it.
    """

    tried: Counter = field(default_factory=Counter)
    done: Counter = field(default_factory=Counter)
    scoped: Counter = field(default_factory=Counter)
    findings: list[Finding] = field(default_factory=list)

    def rare(self) -> dict[str, str]:
        """The verbs of which no more than one in twenty went through."""
        counts = {verb: (self.done[verb], self.tried[verb]) for verb in VERBS}
        return {verb: f"{n} of {tried}" for verb, (n, tried) in counts.items() if n <= tried / 20}


def foreign_key(seed: int) -> str | None:
    return FOREIGN_KEYS[seed % len(FOREIGN_KEYS)]


class Game:
    def __init__(self, world: World, seed: int, tally: Tally, verbs: Iterable[str] = VERBS):
        self.verbs = {name: VERBS[name] for name in verbs}
        self.scopes = verbs is VERBS  # A shorter list is for a release that has none.
        self.world, self.seed, self.tally, self.random = world, seed, tally, Random(seed)
        statements = world.start_again(foreign_key(seed), self.random)
        self.script = [f"begin; {'; '.join(statements)}; commit;"]
        self.state = snapshot.take(world)
        self.standing = set()

    def play(self) -> None:
        """It ends early once rows and projects differ: what followed would only echo that."""
        self._note(0, self._new_in_state())
        for number in range(1, TRANSACTIONS + 1):
            breaches = self._turn()
            astray = any(judge.of_tree(self.state))
            if astray or number == TRANSACTIONS:
                breaches |= self.repair()
            self._note(number, breaches)
            if astray:
                return

    def repair(self) -> set[Breach]:
        before = self.state
        with suppress(Refused), self._refusable():
            self.world.repair()
        self.state = snapshot.take(self.world)
        return set(judge.of_repair(before, self.state))

    def _note(self, number, breaches):
        if breaches:
            self.tally.findings.append(Finding(self.seed, number, breaches, [*self.script]))

    def _new_in_state(self):
        known = self.standing
        answers = snapshot.ask(self.world)
        self.standing = {*judge.of_tree(self.state), *judge.of_answers(self.state, answers)}
        return self.standing - known

    def _turn(self):
        user, before = self.random.choice(USERS), self.state
        dice = Dice(self.random, self.world.ids, before, user, acting=self.random.random() < 0.65)
        scope = dice.scope() if self.scopes and dice.acting and dice.chance(0.2) else None
        # Without act_as a sharing verb is the application's, and only the state can be judged.
        managing = dice.acting or dice.chance(0.15)
        verbs = {name: verb for name, verb in self.verbs.items() if managing or not verb.managing}
        weights = [verb.weight for verb in verbs.values()]
        names = self.random.choices(list(verbs), weights, k=dice.one_of(1, 1, 2, 3, 4))
        managed = any(VERBS[name].managing for name in names)
        answerable = dice.acting or not managed
        # Trying a tenant's affairs is dear, so it is left to transactions that may name a group.
        watched = managed and answerable and self._foreign_tenants(user)
        free = {tenant: snapshot.freedoms(self.world, tenant) for tenant in watched or ()}

        breaches = set()
        if scope:
            readable = snapshot.ask_in_scope(self.world, user, scope.arguments())
            breaches.update(judge.of_scope(before, scope, readable))
        else:
            self.tally.tried.update(names)
        try:
            done = self._transact(dice, names, scope)
        except Refused:
            done = []
        self.state = snapshot.take(self.world)
        if self.state == before:
            return breaches
        (self.tally.scoped if scope else self.tally.done).update(done)
        breaches |= self._new_in_state()
        if answerable:
            breaches |= judge.of_change(user, before, self.state, scope)
        for tenant, possible in free.items():
            breaches |= judge.of_freedoms(possible, snapshot.freedoms(self.world, tenant))
        return breaches

    def _foreign_tenants(self, user):
        access = Access(self.state)
        return [tenant for tenant in TENANTS if not access.rights(user, tenant)]

    def _transact(self, dice, names, scope):
        """Returns the verbs that stood. With savepoints she goes on after a refusal."""
        app, done = self.world.app, []
        naming = (
            "act_as" if dice.acting and not (scope and dice.chance(0.5)) else "set_current_user"
        )
        arguments = f"{self.world.ids[dice.user]}{scope.arguments() if scope else ''}"
        script = [f"select acs.{naming}({arguments}) /* {dice.user} */"]
        savepoints = len(names) > 1 and dice.chance(0.8)
        with self._refusable(), app.transaction():
            app.execute(script[0])
            for name in names:
                statements = VERBS[name].write(dice)
                undo = savepoints and dice.chance(0.1)
                step = app.transaction(force_rollback=undo) if savepoints else nullcontext()
                try:
                    with self._refusable(statements), step:
                        touched = app.execute(statements, prepare=False).set_result(-1).rowcount
                except Refused:
                    if not savepoints:
                        raise
                    continue
                script.append(f"savepoint s; {statements}; rollback to s" if undo else statements)
                if touched and not undo:
                    done.append(name)
        self.script.append(f"begin; {'; '.join(script)}; commit;")
        return done

    @contextmanager
    def _refusable(self, statements=""):
        try:
            yield
        except psycopg.DatabaseError as error:
            if (error.sqlstate or "").startswith(REFUSALS):
                raise Refused from error
            error.add_note(f"seed {self.seed}: {statements}")
            raise
