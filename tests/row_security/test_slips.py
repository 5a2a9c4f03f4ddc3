"""Valid arguments that the foreign keys show to be a slip are warned of, and by check too."""

import pytest


@pytest.fixture
def warned(conn):
    conn.execute(
        """create table users (id int primary key); create table orgs (id int primary key);
           create table teams (id int primary key, org_id int references orgs, unique (id, org_id));
           select acs.protect_as_projects('orgs', 'id', 'org'),
                  acs.follow_users('users', 'id', 'app'),
                  acs.follow_groups('teams', 'id', 'team')"""
    )

    def warned(call, words):
        [(warnings,)] = conn.execute(f"select acs.{call}")
        found = conn.execute("select from acs.findings where problem ~ %s", [words]).rowcount
        assert found == sum(words in warning for warning in warnings)
        return found == 1

    return warned


def test_a_forgotten_kind_or_issuer(conn, warned):
    conn.execute("create table notes (org_id int references orgs, author int references users)")
    assert warned("protect('notes', key_column => 'org_id')", "of kind 'org'")
    assert not warned("protect('notes', key_column => 'org_id', kind => 'org')", "of kind")
    assert warned("protect('notes', owner_column => 'author')", "owner_issuer")
    assert not warned(
        "protect('notes', owner_column => 'author', owner_issuer => 'app')", "owner_issuer"
    )


def test_a_followed_table_whose_writer_may_name_another_tenants_team(conn, warned):
    conn.execute("create table seats (team_id int references teams, user_id int, org_id int)")
    protect = "protect('seats', key_column => 'org_id', kind => 'org')"
    assert not warned(protect, "any tenant")
    assert warned("follow_members('seats', 'team_id', 'team', 'user_id', 'app')", "any tenant")
    assert warned(protect, "any tenant")
    conn.execute(
        "alter table seats add foreign key (team_id, org_id) references teams (id, org_id)"
    )
    assert not warned(protect, "any tenant")
