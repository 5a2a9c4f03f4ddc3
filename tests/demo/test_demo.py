from partygraph.cli import main


def test_the_demo_shows_two_users_different_rows_and_new_answers_after_a_change(capsys):
    assert main(["demo"]) == 0
    before, after = capsys.readouterr().out.split("# Backend moves")
    ann, bob = before.split("-- as Ann")[1].split("-- as Bob")
    assert ("Rate limits" in ann, "Discounts" in ann) == (True, False)
    assert ("Rate limits" in bob, "Discounts" in bob) == (False, True)
    assert "yes: ann@example.org is in engineering" in before
    assert "no: ann@example.org is not in engineering" in after
    assert "Discounts" in after


def test_the_demo_never_touches_a_named_database(cli, dsn, conn):
    assert cli("demo").code == 0
    refused = cli("demo", "--dsn", dsn)
    assert (refused.code, "makes its own database" in refused.err) == (2, True)
    assert conn.execute("select count(*) from acs.groups").fetchone() == (0,)
