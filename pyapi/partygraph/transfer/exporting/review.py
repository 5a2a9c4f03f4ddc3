"""The access review: who has what now, and why."""

from os import PathLike
from typing import Any

import psycopg

from partygraph.transfer.exporting.output import moment, writing
from partygraph.transfer.report import ExportReport

FILE = "access_review.csv"
_QUERY = f"""
    select a.email, acs.party_name(r.user_id) as name,
           r.kind || coalesce(':' || nullif(r.project_kind, 'project'), '') as kind,
           r.object_key as key, r.object_name as title, r.access,
           {moment("r.valid_until")} as valid_until, r.why
    from acs.access_review r join acs.parties a on a.party_id = r.user_id
    order by a.email, r.user_id, 3, 4, 6"""


def export_access_review(
    connection: psycopg.Connection[Any], folder: str | PathLike[str], *, force: bool = False
) -> ExportReport:
    """Write access_review.csv: each active user's groups, projects and roles, with the reason."""
    with writing(connection, folder, [FILE], force) as output:
        output.write(FILE, _QUERY)
    return ExportReport(output.rows, [])
