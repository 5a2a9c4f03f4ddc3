"""Deleting a tenant, and what the log can still say of it."""

import pytest

from partygraph import InUse, NotAllowed, NotFound

EVERYTHING = """select concat((select jsonb_agg(h) from acs.audit_history() h),
                              (select jsonb_agg(f) from acs_private.former_names f))"""
LEFT = """select array(select project_key from acs.projects order by 1),
                 array(select group_name from acs.groups order by 1)"""


def tenant(acs, name, project_id):
    """A wall, nested teams, roles, and things that were renamed or deleted earlier."""
    wall, team, squad, old = (acs.group.new(f"{name} {g}") for g in ("all", "team", "squad", "old"))
    for outer, inner in (wall, team), (team, squad), (team, old):
        acs.group.add_component(outer, inner)
    acs.group.add_member(squad, acs.user.ensure("t", "ann"), rights=2)
    acs.group.update(team, group_name=f"{name} crew")
    acs.project.restrict_to(project_id, wall)
    acs.project.share(project_id, wall, 20)
    role = acs.permission.define(project_id, f"{name} reviewer", ["guest"])
    gone = acs.project.new(f"{name} gone", parent_id=project_id)
    acs.project.new(f"{name} gone too", parent_id=gone)
    acs.permission.grant_permission(gone, old, acs.permission.define(gone, f"{name} inner", [role]))
    acs.permission.grant_permission(project_id, team, role)
    acs.project.delete(gone, subtree_p=True)
    acs.group.delete(old)
    return wall, team, role


def told(conn):
    return conn.execute(EVERYTHING).fetchone()[0]


def test_one_call_deletes_a_tenant_and_its_names_and_no_others(conn, acs):
    acme, globex = acs.project.new("acme"), acs.project.new("globex")
    _, team, role = tenant(acs, "acme", acme)
    tenant(acs, "globex", globex)
    sold = acs.project.new("sold", parent_id=acme)
    acs.permission.grant_permission(sold, team, role)
    acs.permission.define(sold, "theirs", [role])
    acs.project.move(sold, globex)
    acs.project.new("acme folder", parent_id=acme)
    others, cursor = told(conn).count("globex"), acs.audit_cursor()

    with pytest.raises(NotAllowed), acs.acting_as(acs.user.ensure("t", "ann")):
        acs.project.purge(acme)
    for _ in range(2):
        acs.project.purge(acme)
    assert "acme" not in told(conn)
    assert told(conn).count("globex") == others
    assert conn.execute(LEFT).fetchone() == (
        ["globex", "sold"],
        ["globex all", "globex crew", "globex squad"],
    )
    assert not acs.access_changes(after=cursor).everyone_p
    assert acs.check_indexes() == []
    with pytest.raises(NotFound):
        acs.project.purge(team)


@pytest.mark.parametrize("followed", [False, True])
def test_a_tenant_of_rows_goes_with_its_row_and_one_call(conn, acs, followed):
    conn.execute("""
        create table orgs (id int primary key, name text);
        create table pages (
            id int primary key, org int references orgs on delete cascade, title text);
        create index on pages (org);
        insert into orgs values (1, 'acme');
        insert into pages values (1, 1, 'acme plans'), (2, 1, 'acme draft');
        select acs.protect_as_projects('orgs', 'id', 'org', name_column => 'name');
        select acs.protect_as_projects('pages', 'id', 'page', parent_column => 'org',
                                       parent_kind => 'org', name_column => 'title')""")
    acme = acs.project.id("1", kind="org")
    if followed:
        with acs.as_user(acs.system_id()):
            conn.execute("select acs.follow_groups('orgs', 'id', 'org', 'name', wall_p => true)")
        acs.group.add_component(acs.group.id("org/1"), acs.group.new("acme by hand"))
    else:
        tenant(acs, "acme", acme)
    with pytest.raises(InUse, match="is a row of"):
        acs.project.purge(acme)
    with acs.as_user(acs.system_id()):
        conn.execute("delete from pages where id = 2")
        deleted = conn.execute("delete from orgs returning acs_project.id(id::text, 'org')")
    assert "acme plans" in told(conn)
    acs.project.purge(deleted.fetchone()[0])
    assert "acme" not in told(conn)
    assert conn.execute(LEFT).fetchone() == ([], [])


def test_groups_that_serve_others_stay_with_a_warning(conn, acs):
    warnings = []
    conn.add_notice_handler(lambda notice: warnings.append(notice.message_primary))
    acme, globex = acs.project.new("acme"), acs.project.new("globex")
    wall, _, _ = tenant(acs, "acme", acme)
    support, staff = acs.group.new("support"), acs.group.new("staff")
    acs.group.add_component(staff, support)
    acs.group.add_component(wall, support)
    acs.project.share(globex, wall, 10)

    acs.project.purge(acme)
    assert len(conn.execute(LEFT).fetchone()[1]) == 5
    acs.project.purge(acme, group_ids=[wall])
    assert conn.execute(LEFT).fetchone() == (["globex"], ["staff", "support"])
    assert warnings[-1].endswith(f"names: {support}")
    assert "acme" not in told(conn)
