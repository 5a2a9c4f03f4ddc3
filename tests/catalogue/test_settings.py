"""One file of sql/ lists our transaction settings, and no other spells their names."""

import re

from partygraph.schema.sources import folder

OWNER = "functions/acs_private/0_foundations/settings.sql"
# These are written into a host's policies and triggers, or run with their caller's rights.
WRITTEN_OUT = {
    "functions/acs_private/7_model/steps.sql": {"rule_of"},
    "functions/acs/7_row_security/protect.sql": {"rule_of"},
    "functions/acs_private/7_row_security/row_caps.sql": {"capping"},
    "functions/acs_private/7_row_security/speed.sql": {"by_index"},
    "functions/acs_private/7_row_security/statements.sql": {"left_"},
    "triggers/95_followed.sql": {"following"},
}

# A trigger's condition runs with the writer's rights, and so cannot call the accessors.
CONDITION = r"when \(current_setting\('partygraph\.(\w+)', true\) <> ''"
ACCESSOR = r"acs_private\.(?:setting|put_setting|stamped)\('(\w+)'"


def sources():
    root = folder("sql")
    return {p.relative_to(root).as_posix(): p.read_text("utf-8") for p in root.rglob("*.sql")}


def spelled_out(text):
    return set(re.findall(r"'partygraph\.(\w*)", re.sub(CONDITION, "", text)))


def test_no_other_file_spells_a_settings_name():
    found = {
        path: names
        for path, text in sources().items()
        if path != OWNER and (names := spelled_out(text))
    }
    assert found == WRITTEN_OUT, f"Use the functions of sql/{OWNER}."
    assert spelled_out("perform set_config('partygraph.mine', '', true)") == {"mine"}


def test_the_owner_lists_exactly_the_settings_in_use():
    texts = sources()
    listed = set(re.findall(r"^-- ([a-z_]+)  +\S", texts[OWNER], re.MULTILINE)) - {"name"}
    used = {
        name
        for text in texts.values()
        for pattern in (CONDITION, ACCESSOR)
        for name in re.findall(pattern, text)
    }
    assert used | {"rule_of"} == listed


def test_reading_a_setting_is_inlined(conn):
    plan = conn.execute(
        "explain (verbose) select acs_private.setting('trial'), acs_private.stamped('acting')"
    ).fetchall()
    assert "current_setting('partygraph.acting'" in str(plan)
    assert "acs_private" not in str(plan)
