"""The privileges, caps, and protected and followed tables, as data."""

from typing import Any, NamedTuple

from partygraph.calls.declare import DEFAULT, C, Package, sql_function
from partygraph.calls.statement import Json


class ModelChange(NamedTuple):
    change: str
    section: str
    name: str
    function_name: str | None
    before: Json
    after: Json
    gaps: list[str]


class Models(Package[C]):
    sql_schema = "acs"

    @sql_function
    def apply_model(self, model: dict[str, Any], *, prune: bool = DEFAULT) -> list[ModelChange]:
        """Make the database what the model says. `prune` removes what the model lacks."""
