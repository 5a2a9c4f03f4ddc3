"""How one kind of staged row maps to the database. The SQL that acts on it is in sync.py."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

PERIOD = {"valid_from": "{valid_from}", "valid_until": "{valid_until}"}


class Check(NamedTuple):
    """Where `condition` holds, the row has the problem `message`. Both are SQL, as in `fields`."""

    condition: str
    column: str
    message: str


@dataclass
class Target:
    """In the SQL here, `s` is a staged row, `e` the row that exists, and `p` a row of the plan.

    name      what the report and acs.import_records call these rows
    table     the staged table, if it is not `name`
    source    the staged rows, where they are not simply that table's
    refs      id -> (the staged column that names it, and group, person or user)
    derived   more columns for `s`
    stored    their table and its id column, or None if the keys alone identify a row. What is not
              given of existing, insert, update and remove follows from this, the keys and fields.
    defaults  key -> its value where the cell is empty
    lasting   whether a stored row is never recorded or pruned
    existing  a query for the rows that exist: id, the keys and the fields
    keys      the columns that identify a row
    fields    column -> the value it is to have. `{x}` is `s.x` where the file has that column and
              `e.x` otherwise, so that an absent column changes nothing and an empty cell clears.
              `{has:x}` is whether it has that column.
    carried   columns of `s` that the plan keeps for later steps
    passed    the same, where two rows for one thing may differ
    one_period  what can have only one period, for the message
    known_by  what makes two rows one, for the message
    label     a row in words, from its keys and fields, if its first key is not enough
    insert, update, remove
              statements over `{rows}`. Without `remove`, the rows are never recorded or pruned.
    in_use    what keeps a stale row from being removed
    """

    name: str
    keys: Sequence[str]
    stored: tuple[str, str | None] | None = None
    defaults: Mapping[str, str] = field(default_factory=dict)
    lasting: bool = False
    existing: str = ""
    insert: Sequence[str] = ()
    table: str = ""
    label: str = ""
    source: str | None = None
    refs: Mapping[str, tuple[str, str]] = field(default_factory=dict)
    derived: Mapping[str, str] = field(default_factory=dict)
    fields: Mapping[str, str] = field(default_factory=dict)
    carried: Sequence[str] = ()
    passed: Sequence[str] = ()
    one_period: str = ""
    known_by: str = "'row'"
    checks: Sequence[Check] = ()
    update: Sequence[str] = ()
    remove: Sequence[str] = ()
    in_use: str = "false"
    prunable: str = "true"
    new_id: str = "nextval('acs.id_seq')"
    # The tag of acs.import_records for a row that exists, and for a new one.
    tag: str = "''"
    new_tag: str = "''"

    def __post_init__(self) -> None:
        self.table, self.label = self.table or self.name, self.label or f"p.{self.keys[0]}"
        if not self.stored:
            return
        table, id_column = self.stored
        self.existing = self.existing or f"select {id_column or 0} as id, * from {table}"
        self.insert = self.insert or [insert(table, id_column, *self.keys, *self.fields)]
        if not id_column:
            self.new_id = "0"
        elif self.fields:
            self.update = self.update or [update(table, id_column, *self.fields)]
        if not self.lasting:
            self.remove = self.remove or [delete(table, id_column or self.keys)]


def party(party_id: str) -> str:
    """SQL for a party as the files name it."""
    return f"""(
        select coalesce(g.group_key, a.email, acs.party_name(a.party_id))
        from acs.parties a left join acs.groups g on g.group_id = a.party_id
        where a.party_id = {party_id})"""


def has_address(address: str) -> str:
    """SQL for whether the party `a` has the address, in the form that the index serves."""
    return f"acs.fold(a.email) = acs.fold({address}) and a.email is not null"


def no_account(party_id: str) -> str:
    return f"not exists (select from acs.users u where u.user_id = {party_id})"


def role_project(privilege: str) -> str:
    """SQL for the id of the project whose own role this is, or null."""
    return f"substring({privilege} from '^acs:([1-9][0-9]*)/')::bigint"


def digest(text: str) -> str:
    """SQL for a tag. A key may hold a name, and a record outlives the person."""
    return f"encode(sha256(convert_to({text}, 'UTF8')), 'hex')"


def insert(table: str, id_column: str | None, *columns: str) -> str:
    names = ", ".join(filter(None, (id_column, *columns)))
    values = ", ".join(f"p.{name}" for name in ("id",) * bool(id_column) + columns)
    return f"insert into {table} ({names}) select {values} from {{rows}}"


def update(table: str, by: str | Sequence[str], *columns: str) -> str:
    old, new = (", ".join(f"{row}.{name}" for name in columns) for row in "tp")
    return f"""
        update {table} t set ({", ".join(columns)}) = row({new}) from {{rows}}
        where {_same(by)} and row({old}) is distinct from row({new})"""


def delete(table: str, by: str | Sequence[str]) -> str:
    """`by` is the id column, or the keys."""
    return f"delete from {table} t using {{rows}} where {_same(by)}"


def _same(by: str | Sequence[str]) -> str:
    return f"t.{by} = p.id" if isinstance(by, str) else " and ".join(f"t.{k} = p.{k}" for k in by)


def fixed(column: str) -> Check:
    return Check(
        f"s.{column} <> e.{column}",
        column,
        f"format('this is %L in the database, and cannot be changed', e.{column})",
    )


def not_both(one: str, other: str) -> Check:
    both = f's."{one}" is not null and s."{other}" is not null'
    return Check(both, other, f"'fill {one} or {other}, not both'")
