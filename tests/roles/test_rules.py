"""The language of rules."""

import operator
import random

import pytest

from partygraph import InvalidValue, LimitExceeded, NotFound
from support.effort import EFFORT
from support.people import crowd, days, ids, paged

pytestmark = pytest.mark.usefixtures("site")

VALUES = {
    "country": ["FR", "fi", "US"],
    "postal_code": ["75a", "75B", "7"],
    "time_zone": ["UTC", "Europe/Paris"],
    "phone": ["Ab", "abc", "b%"],
    "height": [-1, 2, 10.5],
    "birthdate": ["1999-12-31", "2000-01-01"],
    "driver": [True, False],
}
ORDERS = {"at_least": operator.ge, "at_most": operator.le, "above": operator.gt}
ORDERS["below"] = operator.lt
TESTS = ORDERS | {"is": operator.eq, "starts_with": str.startswith, "present": lambda *_: True}


def holds(rule, facts):
    """The meaning of a rule, for a dict from "role" and each field's name to a list."""

    def fold(value):
        return value.lower() if isinstance(value, str) else value

    match rule:
        case {"all": parts}:
            return all(holds(part, facts) for part in parts)
        case {"any": parts}:
            return any(holds(part, facts) for part in parts)
        case {"not": part}:
            return not holds(part, facts)
        case {"role": name}:
            return name in facts["role"]
        case {"field": name, "in": values}:
            return any(holds({"field": name, "is": value}, facts) for value in values)
        case {"field": name, **rest}:
            ((test, operand),) = rest.items()
            return any(TESTS[test](fold(value), fold(operand)) for value in facts.get(name, []))
    return True


def random_rule(chance, depth=0):
    kind = chance.choice(["field"] * 4 + ["role"] + ["all", "any", "not"] * 2 * (depth < 2))
    if kind in ("all", "any"):
        return {kind: [random_rule(chance, depth + 1) for _ in range(chance.randint(1, 3))]}
    if kind == "not":
        return {kind: random_rule(chance, depth + 1)}
    if kind == "role":
        return chance.choice([{"role": "nurse"}, {"role": "manager"}, {"everyone": True}])
    name = chance.choice(list(VALUES))
    value = chance.choice(VALUES[name])
    tests = {"is": value, "in": chance.sample(VALUES[name], 2), "present": True}
    if name in ("height", "birthdate"):
        tests |= dict.fromkeys(ORDERS, value)
    elif name != "driver":
        tests["starts_with"] = value[: chance.randint(1, 2)]
    test = chance.choice(list(tests))
    return {"field": name, test: tests[test]}


def test_groups_and_searches_agree_with_the_meaning_of_random_rules(acs, conn):
    chance = random.Random(8 if EFFORT == 1 else None)
    facts = {user: {"role": []} for user in crowd(conn, 6)}
    rules = {acs.group.new(f"G{number}"): None for number in range(5)}
    for step in range(30 * EFFORT):
        for group in chance.sample(list(rules), 2) if step else list(rules):
            rules[group] = random_rule(chance)
            acs.group.set_rule(group, rules[group])
        user, role = chance.choice(list(facts)), chance.choice(["nurse", "manager"])
        for name in chance.sample(list(VALUES), 3):
            values = chance.sample(VALUES[name], chance.randint(0, 2 if name == "phone" else 1))
            acs.user.update_profile(user, {name: values[0] if len(values) == 1 else values or None})
            facts[user][name] = values
        if acs.role.unassign(user, role, **days(-5, None)):
            facts[user]["role"].remove(role)
        else:
            acs.role.assign(user, role, **days(-2, 3))
            facts[user]["role"].append(role)

        for group, rule in rules.items():
            expected = [user for user in facts if holds(rule, facts[user])]
            assert ids(acs.group.members(group)) == expected, rule
            assert ids(acs.user.matching(rule)) == expected, rule


def test_a_search_pages_through_many_users(acs, conn):
    users = crowd(conn, 620)
    assert ids(paged(acs.user.matching, {"everyone": True}, size=300)) == users


def test_a_rule_that_could_be_misread_is_refused(acs):
    deep = {"everyone": True}
    for _ in range(20):
        deep = {"not": deep}
    nonsense = [{}, {"all": []}, {"any": {"role": "nurse"}}, {"not": None}, {"everyone": False}]
    nonsense += [{"role": "nurse", "not": {"role": "manager"}}, {"not": "true"}, {"role": 5}]
    nonsense += [{"not": [{"role": "nurse"}]}, {"sql": "true"}, {"field": "country"}]
    for test in [{"is": "UK"}, {"is": None}, {"is": ""}, {"in": []}, {"in": "FR"}, {"above": "FR"}]:
        nonsense.append({"not": {"field": "country"} | test})
    nonsense += [
        {"field": "height", "above": 1, "below": 3},
        {"field": "height", "is": "1 or true"},
        {"field": "driver", "present": False},
        {"field": "time_zone", "is": "Paris"},
    ]
    for error, rules in {
        InvalidValue: [None, *nonsense],
        NotFound: [{"not": {"role": "pilot"}}, {"field": "country or true", "present": True}],
        LimitExceeded: [deep],
    }.items():
        for rule in rules:
            with pytest.raises(error):
                acs.group.new_rule_group("Bad", rule)
            with pytest.raises(error):
                acs.user.matching(rule)
    assert acs.search("Bad") == []


def test_text_in_a_rule_stays_text(acs, ann, bob):
    text = "x' or true --"
    acs.user.new_profile_field(text, "text")
    acs.user.update_profile(ann, {text: text})
    acs.user.update_profile(bob, {text: "x"})
    group = acs.group.new_rule_group("Odd", {"field": text, "is": text})
    assert ids(acs.group.members(group)) == [ann]


def test_a_rule_reads_as_a_sentence(acs):
    either = {"any": [{"role": "nurse"}, {"not": {"field": "height", "at_least": 2}}]}
    assert acs.group.describe_rule({"all": [{"field": "country", "in": ["FR", "BE"]}, either]}) == (
        'country is one of "FR", "BE" and (holds the role "nurse" or not (height is at least 2))'
    )
