import pytest

SCHEMA = """
create table spaces (id int primary key, name text);
create table notes (id int primary key, space_id int references spaces, title text);
create table remarks (id int primary key, note_id int references notes, author bigint, team bigint,
                      other_team bigint, item bigint, project bigint, login text);
create index on notes (space_id);
create index on remarks (note_id);
insert into spaces values (1, 'Kitchen');
insert into notes values (1, 1, 'Soup');
insert into remarks values (1, 1);
"""

# Each table comes before the one that it needs, and so does the first privilege.
MODEL = """\
[privileges]
critic = ["guest", "note.remark"]
"note.remark" = []
developer = ["note.remark"]

[tables.remarks.protect]
key_column = "note_id"
kind = "note"
write_privilege = "note.remark"

[tables.notes.protect_as_projects]
key_column = "id"
kind = "note"
parent_column = "space_id"
parent_kind = "space"

[tables.spaces.protect_as_projects]
key_column = "id"
kind = "space"
name_column = "name"
"""


@pytest.fixture
def text(conn):
    """The model file of three tables, which exist."""
    conn.execute(SCHEMA)
    return MODEL


@pytest.fixture
def apply(cli, tmp_path, monkeypatch):
    """`apply(text, *options)` runs the command on a file model.toml with this text."""
    monkeypatch.chdir(tmp_path)

    def run(text, *options):
        (tmp_path / "model.toml").write_bytes(text.encode() if isinstance(text, str) else text)
        return cli("apply", "model.toml", *options)

    return run
