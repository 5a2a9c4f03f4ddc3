"""A page costs the same few buffers wherever it lies in a long log."""

LOAD = """
    insert into acs_private.audit_entries (subject, action, party_id, group_id, project_id)
    select 'membership', 'insert', -n, %(id)s, %(id)s from generate_series(1, %(count)s) n
"""


def buffers(conn, call, *values):
    for _ in range(7):  # Past the point at which a generic plan is chosen.
        (result,) = conn.execute(
            f"explain (analyze, buffers, format json) select * from acs.{call}", values
        ).fetchone()[0]
    assert result["Plan"]["Actual Rows"] == 3
    return result["Plan"]["Shared Hit Blocks"] + result["Plan"]["Shared Read Blocks"]


def test_a_page_reads_a_few_buffers_with_or_without_statistics(acs, conn, connect):
    slow = connect()
    conn.execute(LOAD, {"id": 1, "count": 15_000})
    slow.execute(LOAD, {"id": 2, "count": 15_000})
    conn.execute(LOAD, {"id": 3, "count": 3})
    cursor = acs.audit_cursor()
    slow.commit()

    for _ in range(2):
        assert buffers(conn, "audit_feed(3)") < 120
        assert buffers(conn, "audit_feed(3, %s)", cursor) < 120
        for filters in "", "group_id => 1,", "project_id => 1,", "group_id => 2, after => '15010',":
            assert buffers(conn, f"audit_history({filters} page_size => 3)") < 120, filters
        conn.execute("analyze acs_private.audit_entries")
