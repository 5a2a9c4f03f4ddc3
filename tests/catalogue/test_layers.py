"""A layer of sql/ refers only to itself and to those below it."""

from partygraph.schema.sources import folder
from support.layers import layer_of, misfiled_functions, upward_references

ADVICE = """
For each line, do the first of these that fits (CONTRIBUTING.md, "Layers"):
- Move what is used down, if it needs nothing of its own layer.
- Move the user up: renumber its file, or move it to that layer's folder. A file of a public schema
  other than acs stays where it is, and starts with a line such as "-- Layer: accounts. Why."
- Turn it round: let the higher layer put a trigger on the lower layer's table.
"""


def test_no_file_refers_to_a_higher_layer():
    upward = upward_references(folder("sql"))
    assert not upward, "\n".join([*upward, ADVICE])


def test_every_file_has_a_layer():
    root = folder("sql")
    unplaced = [
        str(path)
        for path in root.rglob("*.sql")
        if layer_of(path.relative_to(root), path.read_text("utf-8")) is None
    ]
    assert not unplaced, (
        "Number the file, or put it in a numbered folder of acs or acs_private. "
        "A new schema gets its layer in tests/support/layers.py."
    )


def test_a_function_is_in_the_folder_of_its_schema():
    assert not misfiled_functions(folder("sql"))


def test_a_function_in_another_schemas_folder_is_found(tmp_path):
    (tmp_path / "functions/acs_group").mkdir(parents=True)
    (tmp_path / "functions/acs_group/group.sql").write_text(
        "create function acs_group.new();\ncreate or replace function acs_private.helper();"
    )
    assert misfiled_functions(tmp_path) == {"acs_private.helper"}


def test_a_reference_is_found_in_code_but_not_in_prose(tmp_path):
    files = {
        "tables/50_items.sql": "create table acs.items ();",
        "functions/acs/5_items/count.sql": "create function acs.count() return (table acs.items);",
        "views/20_direct.sql": "create view acs.a as table acs.items;",
        "views/21_indirect.sql": "create view acs.b as select acs.count();",
        "triggers/22_dynamic.sql": "execute format('select %I from acs.items', 'x');",
        "views/23_prose.sql": "-- Like acs.items.\nselect 'See acs.items, or don''t.';",
        "views/60_above.sql": "create view acs.c as select acs.count() from acs.items;",
        "functions/acs_group/stated.sql": "-- Layer: items. It counts.\nselect acs.count();",
        "functions/acs_group/unstated.sql": "select 'acs.items'::regclass;",
    }
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    assert [line.split()[0] for line in upward_references(tmp_path)] == [
        "functions/acs_group/unstated.sql",
        "triggers/22_dynamic.sql",
        "views/20_direct.sql",
        "views/21_indirect.sql",
    ]
