"""`partygraph model` and `partygraph apply`."""

import json
import re

import pytest


def test_check_fails_on_any_difference_and_keeps_nothing(apply, cli, acs, text):
    assert apply(text, "--check").code == 1
    assert cli("model").out == ""
    assert apply(text).code == 0
    assert apply(text, "--check") == (0, "Nothing to change.\n", "")
    assert apply(cli("model").out, "--check").code == 0
    acs.permission.new_privilege("by hand")
    code, _, err = apply(text, "--check")
    assert (code, "privileges.by hand is not in the model" in err) == (1, True)


def test_a_dry_run_shows_who_loses_and_what_it_cannot_tell(apply, acs, text):
    apply(text)
    ann = acs.user.new("ann@example.org", "Ann", "Example")
    acs.permission.grant_permission(acs.project.id("1", kind="space"), ann, "critic")
    changed = text.replace('["guest", "note.remark"]', '["guest"]')
    changed = changed.replace('write_privilege = "note.remark"', 'write_privilege = "owner"')
    out = apply(changed, "--dry-run").out
    assert "changed: privileges.critic\n    - note.remark\n" in out
    assert '    + write_privilege = "owner"\n' in out
    assert "Users who gain: 0; who lose: 1." in out
    assert "Not compared: who reaches the rows of remarks." in out
    access = json.loads(apply(changed, "--dry-run", "--json").out)["access"]
    assert [(each["user_id"], each["lost_privileges"]) for each in access] == [
        (ann, ["note.remark"])
    ] * 2
    assert apply(text, "--check").code == 0


MISTAKES = [
    ('kind = "space"\nname', "kind = space\nname", "line 19"),
    ("[privileges]", "[privilege]", ":1: privilege: unknown key"),
    ('"note.remark" = []', "note.remark = []", ":3: privileges.note: expected a list"),
    ('["guest", ', '[\n"gest", ', ":2: privileges.critic: .*gest"),
    ('"note.remark" = []', '"note.remark" = ["critic"]', ":3: .*would include itself"),
    ("remarks.protect]", "remarks.protects]", ":6: tables.remarks.protects: unknown key"),
    ("[tables.remarks.protect]", "[[tables.remarks.protect]]", ":6: .*expected names"),
    ("tables.remarks.", "tables.remark.", ":6: tables.remark: there is no such table"),
    ("write_privilege", "write", ":9: tables.remarks.protect.write: unknown key"),
    ("write_privilege", "target", ":9: tables.remarks.protect.target: unknown key"),
    ('e = "note.remark"', "e = 30", ":9: .*write_privilege: expected text, not 30"),
    ('e = "note.remark"', 'e = ["guest"]', ":9: .*write_privilege: expected text"),
    ('e = "note.remark"', "e = 2031-07-01", ":9: .*write_privilege: expected text"),
    ('e = "note.remark"', "e = nan", ":9: .*write_privilege: expected text"),
    ('e = "note.remark"', 'e = "remark"', ":6: tables.remarks.protect: .*'remark'"),
    ('"note_id"', '"noteid"', ":6: tables.remarks.protect: .*noteid"),
    ('kind = "space"\nname', "name", ":17: .*protect_as_projects.kind: this is required"),
    ("remarks.protect]", "notes.protect]", ":6: tables.notes: a table is protected in one way"),
]


def test_a_mistake_is_named_with_its_place(apply, cli, text):
    for right, wrong, message in MISTAKES:
        assert right in text
        code, _, err = apply(text.replace(right, wrong, 1))
        assert code == 2 and re.search(f"^partygraph: model.toml.*{message}", err), (wrong, err)
    assert cli("model").out == ""


def test_an_empty_file_prunes_nothing(apply, text):
    apply(text)
    assert apply("# Nothing\n", "--prune").code == 2
    assert apply(text, "--check").code == 0


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_saved_on_windows(apply, acs, encoding):
    assert apply('[privileges]\r\n"rédacteur" = []\r\n'.encode(encoding)).code == 0
    assert "rédacteur" in [each.privilege for each in acs.permission.list_privileges()]
