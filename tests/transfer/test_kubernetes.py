"""A real organisation, against figures that were worked out from its source by a plain walk."""

import csv

import psycopg
import pytest

from partygraph.transfer import import_directory


@pytest.fixture(scope="module")
def loaded(new_database, kubernetes_data):
    dsn = new_database()
    with psycopg.connect(dsn, autocommit=True) as conn:
        import_directory(conn, kubernetes_data)
        yield conn
    new_database.drop(dsn)


def expected(kubernetes_data, name):
    with (kubernetes_data / "expected" / name).open() as file:
        return sorted(map(tuple, list(csv.reader(file))[1:]))


def test_every_group_has_the_expected_number_of_members(loaded, kubernetes_data):
    counts = loaded.execute(
        "select group_key, count(member_id)::text from acs.groups"
        " left join acs.group_distinct_member_map using (group_id) group by 1"
    )
    assert sorted(counts) == expected(kubernetes_data, "member_counts.csv")


def test_every_project_has_the_expected_users_at_each_level(loaded, kubernetes_data):
    counts = loaded.execute(
        "select project_key, access_level::text, count(*)::text from acs.authorized_projects"
        " join acs.projects using (project_id) group by 1, 2"
    )
    assert sorted(counts) == expected(kubernetes_data, "access_counts.csv")


def test_the_planner_knows_the_new_rows_at_once(loaded):
    estimate = "select reltuples from pg_class where oid = 'acs.membership_rels'::regclass"
    assert loaded.execute(estimate).fetchone() == (6281,)


def test_importing_it_again_changes_nothing(loaded, kubernetes_data):
    report = import_directory(loaded, kubernetes_data, prune=True)
    assert not report.changed and report.notices == []
    assert report.counts["members"].unchanged == 6281
