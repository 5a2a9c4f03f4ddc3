"""The Kubernetes organisation, built through the functions, against counts from a plain walk."""

import csv


def test_each_project_has_the_expected_users_at_each_level(conn, kubernetes_data):
    def rows(name):
        with (kubernetes_data / f"{name}.csv").open(newline="", encoding="utf-8") as file:
            return list(csv.reader(file))[1:]

    def load(name, statement):
        columns = [list(column) for column in zip(*rows(name), strict=True)]
        arrays = ", ".join(["%s::text[]"] * len(columns))
        names = ", ".join("abc"[: len(columns)])
        conn.execute(f"{statement} from unnest({arrays}) t ({names})", columns)

    load("users", "select acs_user.new(a, b, c)")
    load("groups", "select acs_group.new(b, group_key => a)")
    load(
        "components",
        "insert into acs.composition_rels (group_id, component_id)"
        " select acs_group.id(a), acs_group.id(b)",
    )
    load(
        "members",
        "insert into acs.membership_rels (group_id, member_id)"
        " select acs_group.id(a), acs_user.id(b)",
    )
    load("grants", "insert into acs.projects (project_key) select distinct a")
    load("grants", "select acs_project.share(acs_project.id(a), acs_group.id(b), c::int)")

    counts = conn.execute(
        """select p.project_key, a.access_level::text, count(*)::text
           from acs.authorized_projects a join acs.projects p using (project_id) group by 1, 2"""
    )
    assert sorted(map(list, counts)) == sorted(rows("expected/access_counts"))
