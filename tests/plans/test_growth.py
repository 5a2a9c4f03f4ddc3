"""Several times as many privileges or partitions cost about as much for each."""

from functools import partial

from support.buffers import buffers, without_autovacuum

CLOSURE_WRITES = """
select n_tup_ins + n_tup_upd + n_tup_del from pg_stat_xact_all_tables
where relid = 'acs_private.privilege_closure'::regclass
"""
INCLUSION_READS = """
select sum(pg_stat_get_xact_tuples_returned(oid))::bigint from pg_class
where starts_with(relname, 'privilege_hierarchy')
"""
CATALOGUE_READS = """
select sum(seq_tup_read + idx_tup_fetch)::bigint from pg_stat_xact_all_tables
where relname in ('pg_policy', 'pg_trigger', 'pg_inherits')
"""


def counted(conn, counter, statement):
    with conn.transaction():
        [(before,)] = conn.execute(counter)
        conn.execute(statement)
        [(after,)] = conn.execute(counter)
    return after - before


def test_an_inclusion_writes_only_the_pairs_that_it_joins(acs, conn):
    without_autovacuum(conn)
    conn.execute(
        """insert into acs.privileges select 'role' || n from generate_series(1, 1000) n;
           insert into acs.privileges values ('all'), ('export'), ('analyst')"""
    )
    include = "insert into acs.privilege_hierarchy select {} from generate_series(1, {}) n"
    assert counted(conn, CLOSURE_WRITES, include.format("'all', 'role' || n", 1000)) == 1000
    assert counted(conn, CLOSURE_WRITES, include.format("'all', 'export'", 1)) == 1
    assert counted(conn, CLOSURE_WRITES, include.format("'role1', 'export'", 1)) == 1
    for change in acs.permission.add_child, acs.permission.remove_child:
        assert buffers(conn, partial(change, "analyst", "developer")) < 200
    assert conn.execute("select from acs.check_indexes()").rowcount == 0


def test_many_privileges_that_include_one_do_not_read_each_others_inclusions(conn):
    without_autovacuum(conn)
    conn.execute("insert into acs.privileges select 'role' || n from generate_series(1, 1000) n")
    conn.execute("analyze acs.privileges, acs.privilege_hierarchy")
    include = """insert into acs.privilege_hierarchy
                 select 'role' || n, 'developer' from generate_series(1, 1000) n"""
    assert counted(conn, INCLUSION_READS, include) < 20 * 1000


def test_protecting_a_partition_reads_nothing_about_its_siblings(conn):
    def reads_for_each(name, count):
        conn.execute(f"create table {name} (id int, project_id bigint) partition by list (id)")
        for n in range(count):
            conn.execute(f"create table {name}_{n} partition of {name} for values in ({n})")
        statements = [
            f"select acs.protect('{name}', project_column => 'project_id')",
            f"select acs.protect_again('{name}')",
            "table acs.protection_gaps",
            f"select acs.unprotect('{name}')",
        ]
        return [counted(conn, CATALOGUE_READS, each) / (count + 1) for each in statements]

    few, many = reads_for_each("few", 5), reads_for_each("many", 30)
    assert [(a, b) for a, b in zip(few, many, strict=True) if b > 1.3 * a] == []
