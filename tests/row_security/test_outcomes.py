"""No statement of a user's takes or destroys what is not hers, by any key or cascade."""

from contextlib import contextmanager

import psycopg
import pytest
from psycopg.errors import InsufficientPrivilege, UniqueViolation

import partygraph

SYSTEM = -100
CASCADE, DEFERRED = "on delete cascade on update cascade", "deferrable initially deferred"
TREE = """select p.kind || ' ' || p.project_key, a.project_key from acs.projects p
          left join acs.projects a on a.project_id = p.parent_id"""


class Drive:
    """Ann owns folder 1, with folder 2 and document 7 inside; Bob develops it, and owns 500."""

    def __init__(self, conn, co, acting):
        self.conn, self.co, self.acs = conn, co, partygraph.Acs(conn)
        self.name = "acs.act_as" if acting else "acs.set_current_user"
        self.warnings = []
        conn.add_notice_handler(lambda notice: self.warnings.append(notice.message_primary))
        self.acs.project.delete(co.site)

    def make(self, action=CASCADE, follower=CASCADE):
        parent = "" if action is None else f"references folders {action}"
        self.conn.execute(
            f"""create table folders (id int primary key, parent int {parent});
                create table docs (id int primary key, folder int {parent});
                create table reviews (doc int references docs {follower});
                create index on folders (parent); create index on docs (folder);
                create index on reviews (doc);
                select acs.protect_as_projects('folders', 'id', 'folder', 'parent'),
                       acs.protect_as_projects('docs', 'id', 'doc', 'folder', 'folder'),
                       acs.protect('reviews', key_column => 'doc', kind => 'doc')"""
        )
        self.run(self.co.ann, "insert into folders values (1, null), (2, 1)")
        self.run(self.co.ann, "insert into docs values (7, 1); insert into reviews values (7)")
        self.run(self.co.bob, "insert into folders values (500); insert into docs values (6, 500)")
        self.acs.project.share(self.id(1), self.co.bob, 30)

    def id(self, key, kind="folder"):
        return self.acs.project.id(str(key), kind=kind)

    @contextmanager
    def transaction(self, user):
        with self.conn.transaction():
            name = "acs.set_current_user" if user == SYSTEM else self.name
            self.conn.execute(f"select {name}({user})")
            yield

    def run(self, user, statement):
        with self.transaction(user):
            return self.conn.execute(statement)

    def refuses(self, user, statement, reason, error=InsufficientPrivilege):
        with pytest.raises(error, match=reason):
            self.run(user, statement)

    def sees(self, user, table="docs"):
        return [key for (key,) in self.run(user, f"select id from {table} order by 1")]

    def tree(self):
        return dict(self.conn.execute(TREE).fetchall())

    def column(self, query):
        return [value for (value,) in self.conn.execute(query)]

    def findings(self):
        return self.column("select problem from acs_private.findings")

    def drifted(self):
        return self.column("select kind from acs_private.drifted_kinds order by 1")


@pytest.fixture
def d(conn, co):
    return Drive(conn, co, acting=True)


@pytest.fixture(params=[False, True], ids=["named", "acting"])
def either(conn, co, request):
    return Drive(conn, co, acting=request.param)


def test_changing_a_key_needs_what_deleting_does(either, co):
    either.make()
    for statement in [
        "update docs set id = 1007 where id = 7",
        "update folders set id = case id when 1 then 1001 else 1 end where id in (1, 500)",
        "update docs set id = id + 10, folder = 500",
    ]:
        either.refuses(co.bob, statement, "change the key")
    either.run(co.ann, "update docs set id = 1007")
    assert (either.tree()["doc 1007"], either.findings(), either.drifted()) == ("1", [], [])


def test_a_row_that_takes_anothers_key_and_parent_is_still_seen_to_move(d, co):
    d.make()
    d.acs.project.share(d.id(1), co.bob, 50)
    d.acs.project.restrict_to(d.id(1), co.engineering)
    shift = """with first as (update docs set id = 5 where id = 6 returning 1)
               update docs set id = 6, folder = 500 where id = 7 and exists (table first)"""
    d.refuses(co.bob, shift, "leave a wall")
    d.run(SYSTEM, shift)
    assert (d.tree()["doc 6"], d.findings(), d.drifted()) == ("500", [], [])


@pytest.mark.parametrize("follower", ["", DEFERRED])
def test_not_even_an_owner_hands_a_key_that_is_referred_to_to_another_row(d, co, follower):
    d.make(follower=follower)
    d.run(co.ann, "insert into docs values (8, null)")
    givers = ["update docs set id = 1007 where id = 7", "delete from docs where id = 7"]
    takers = [
        "insert into docs select 7, null where {}",
        "update docs set id = 7 where id = 8 and {}",
    ]
    for giver in givers:
        for taker in takers:
            for after in "exists (table given)", "(select count(*) from given) = 1":
                both = f"with given as ({giver} returning 1) {taker.format(after)}"
                d.refuses(co.ann, both, "cannot pass", UniqueViolation)
            if follower:
                d.refuses(
                    co.ann, f"{giver}; {taker.format('true')}", "cannot pass", UniqueViolation
                )
    if not follower:  # The foreign key has been checked in between.
        d.run(co.ann, "delete from docs where id = 8; insert into docs values (8, 1)")
        d.run(co.ann, "update docs set id = 9 where id = 8; insert into docs values (8, 1)")
    assert d.column("select count(*) from acs_private.notes") == [0]


def test_without_a_foreign_key_the_rows_inside_follow_the_key_that_they_name(d, co):
    d.make(action=None)
    assert "its column parent has no foreign key to public.folders" in d.findings()
    rekey = "update folders set id = 11 where id = 1"
    d.refuses(co.ann, rekey, "does not exist", psycopg.errors.ForeignKeyViolation)
    d.acs.project.set_inherit(d.id(7, "doc"), False)
    with pytest.raises(InsufficientPrivilege, match="move this doc"), d.transaction(co.ann):
        d.conn.execute(rekey + "; insert into folders values (1)")
        pytest.fail("She could read the document before the commit.")
    d.run(
        SYSTEM, rekey + "; update folders set parent = 11 where id = 2; update docs set folder = 11"
    )
    assert (d.tree()["doc 7"], d.drifted()) == ("11", [])


def test_a_cascade_takes_only_the_projects_that_she_could_delete(either, co):
    d = either
    d.make()
    d.acs.project.share(d.id(2), co.cat, 50)
    d.acs.project.set_inherit(d.id(2), False)
    d.refuses(co.ann, "delete from folders where id = 1", "delete this folder")
    d.refuses(co.ann, "update folders set id = 11 where id = 1", "change this folder")
    d.acs.project.set_inherit(d.id(2), True)
    d.acs.project.restrict_to(d.id(7, "doc"), co.sales)
    d.refuses(co.ann, "delete from folders where id = 1", "delete this doc")
    d.acs.project.restrict_to(d.id(7, "doc"), None, lift_p=True)
    d.run(co.ann, "delete from folders where id = 1")
    assert d.tree() == {"folder 500": None, "doc 6": "500"}


def test_an_action_of_a_key_to_an_open_table_is_judged_too(either, co):
    either.conn.execute("create table labels as select 1 as id; alter table labels add unique (id)")
    either.make()
    for action, statement, deed in [
        ("on delete cascade", "delete from labels", "delete"),
        ("on delete set null", "delete from labels", "change"),
        ("on update cascade", "update labels set id = 2", "change"),
    ]:
        with either.conn.transaction(force_rollback=True):
            either.conn.execute(f"alter table docs add label int references labels (id) {action}")
            either.run(co.bob, "update docs set label = 1 where id = 6")
            either.refuses(co.ann, statement, f"{deed} this doc")
            assert either.run(co.bob, statement).rowcount == 1


def test_a_move_gives_nobody_what_the_mover_could_not_share(either, co):
    d = either
    d.make()
    soon = co.value("select now() + interval '3 days'")
    d.acs.project.share(d.id(2), co.cat, 50, valid_until=soon)
    d.acs.project.share(d.id(500), co.cat, 30, valid_until=soon)
    move = "update folders set parent = 500 where id = 2"
    d.refuses(co.cat, move, "would give 'owner' to others")
    d.acs.project.share(d.id(2), co.cat, 50)
    d.run(co.cat, move)
    assert d.acs.project.access_level(d.id(2), co.bob) == 50


def test_a_lifted_wall_and_an_undone_cut_give_no_more_than_a_share_could(d, co):
    top = d.acs.project.new("top")
    mid = d.acs.project.new("mid", parent_id=top, inherit_p=False)
    low = d.acs.project.new("low", parent_id=mid, inherit_p=False)
    d.acs.project.share(top, co.dan, 50)
    d.acs.project.share(mid, co.ann, 50, valid_until=co.value("select now() + '3 days'"))
    d.refuses(co.ann, f"select acs_project.set_inherit({mid}, true)", "prolongs")
    d.acs.project.restrict_to(mid, co.engineering)
    d.acs.project.share(low, co.bob, 50)
    d.acs.project.share(low, co.cat, 10)
    lift = f"select acs_project.restrict_to({mid}, null, lift_p => true)"
    d.refuses(co.ann, lift, "would give 'guest' to others")
    d.acs.project.unshare(low, co.cat)
    d.run(co.ann, lift)


def test_no_cut_wall_move_or_unsharing_leaves_a_project_without_an_owner(d, co):
    d.make()
    one, two, last = d.id(1), d.id(2), "would have no owner"
    cut = f"select acs_project.set_inherit({two}, false)"
    d.refuses(co.ann, cut, last)
    d.run(co.ann, f"select acs_project.share({two}, {co.cat}, 50); {cut}")
    d.refuses(co.cat, f"select acs_project.unshare({two}, {co.cat})", last)
    d.refuses(co.ann, f"select acs_project.restrict_to({one}, {co.engineering})", f"{two} {last}")
    d.acs.project.share(d.id(500), co.ann, 30)
    d.acs.project.restrict_to(d.id(500), co.engineering)
    d.refuses(co.ann, "update folders set parent = 500 where id = 1", f"{two} {last}")
    d.acs.project.unshare(d.id(500), co.bob)
    d.refuses(co.ann, "update docs set folder = 500 where id = 7", last)
    ownerless = "select project_key from acs.ownerless_projects order by 1"
    assert d.column(ownerless) == ["500", "6"]
    assert d.findings() == [
        f"projects that nobody owns: 1 and what is inside, such as project {d.id(500)}"
    ]


def test_deleting_a_last_owner_is_refused_to_a_user_and_told_to_the_application(d, co):
    d.make()
    d.acs.set_administrators(co.sales)
    d.acs.project.share(d.id(1), co.dan, 50)
    for statement in [
        f"select acs_user.delete({co.bob})",
        f"select acs_user.demote({co.bob})",
        f"delete from acs.parties where party_id in ({co.ann}, {co.dan})",
    ]:
        d.refuses(co.cat, statement, "would have no owner")
    d.run(co.cat, f"select acs_user.delete({co.dan})")
    d.acs.user.delete(co.bob)
    assert d.warnings == [f"user {co.bob} is the last owner of project {d.id(500)}"]


def test_a_stranger_keeps_nobody_in_a_group_and_no_group_alive(d, co):
    d.make()
    mine = d.id(500)
    d.run(co.bob, f"select acs_project.share({mine}, {co.sales}, 50)")
    d.refuses(co.bob, f"select acs_project.restrict_to({mine}, {co.sales})", "wall's group")
    walled = f"""insert into acs.projects (project_key, parent_id, wall_group_id)
                 values ('x', {mine}, {co.sales})"""
    d.refuses(co.bob, walled, "wall's group")
    d.run(co.bob, f"select acs_project.unshare({mine}, {co.bob})")
    d.run(co.cat, f"select acs_group.leave({co.sales}, {co.cat})")
    d.acs.group.delete(co.sales)


def test_a_hosts_trigger_finds_the_new_rows_project(either, co):
    either.make(action=None)
    either.conn.execute(
        """create function furnish() returns trigger language plpgsql as $$ begin
               perform acs_project.new(new.id::text, kind => 'inbox',
                                       parent_id => acs_project.id(new.id::text, 'folder'));
               insert into docs values (new.id, new.id);
               insert into reviews values (new.id);
               return null;
           end $$;
           create trigger "Furnish" after insert on folders
               for each row execute function furnish()"""
    )
    either.run(
        co.bob, "insert into folders values (3, 4), (4, 1); insert into folders values (5, 4)"
    )
    tree = either.tree()
    assert [tree[f"{kind} {n}"] for kind in ("inbox", "doc") for n in "345"] == [*"345345"]
    assert (tree["folder 3"], either.drifted()) == ("4", [])


def test_a_null_from_a_misspelt_key_warns_or_is_refused(d, co):
    project = d.acs.project.new("p", parent_id=d.acs.project.new("top"), top_p=False)
    d.acs.project.restrict_to(project, co.sales, lift_p=False)
    for slip in [
        lambda: d.acs.project.new("q", parent_id=d.acs.project.id("tpo"), top_p=False),
        lambda: d.acs.project.move(project, None, top_p=False),
        lambda: d.acs.project.restrict_to(project, None, lift_p=False),
        lambda: d.acs.project.restrict_to(project, co.sales, lift_p=True),
    ]:
        with pytest.raises(partygraph.InvalidValue):
            slip()
    d.acs.project.restrict_to(project, None)
    d.acs.project.move(project, None)
    d.acs.project.restrict_to(project, None, lift_p=True)
    d.acs.project.move(project, None, top_p=True)
    assert [w.split(") ")[1] for w in d.warnings] == ["has lost its wall", "goes to the top"]


def test_a_virtual_column_is_refused(d):
    if d.conn.info.server_version < 180000:
        pytest.skip("Virtual columns came with PostgreSQL 18.")
    d.conn.execute("create table t (id int primary key, a int, up int generated always as (a))")
    for call in "protect_as_projects('t', 'id', 't', 'up')", "protect('t', owner_column => 'up')":
        with pytest.raises(psycopg.errors.InvalidParameterValue, match="is virtual"):
            d.conn.execute(f"select acs.{call}")


def test_a_foreign_key_that_sets_a_default_place_is_refused_and_reported(d):
    d.make(follower="on delete set default")
    d.conn.execute("alter table reviews alter doc set default 6")
    assert ["moves rows unchecked" in finding for finding in d.findings()] == [True]
    with pytest.raises(partygraph.InvalidValue, match="to its default"):
        d.acs.protect("reviews", key_column="doc", kind="doc")


def test_a_repair_gives_nobody_more(d, co):
    d.make()
    d.acs.project.share(d.id(2), co.cat, 50)
    d.acs.project.move(d.id(2), d.id(500))
    d.acs.project.delete(d.id(7, "doc"))
    assert (d.drifted(), d.sees(co.ann), d.sees(co.ann, "folders")) == (["doc", "folder"], [], [1])
    for table in "folders", "docs":
        d.acs.protect_again(table)
    assert (d.tree()["folder 2"], d.tree()["doc 7"], d.drifted()) == ("1", "1", [])
    assert (d.sees(co.ann), d.sees(co.ann, "folders"), d.sees(co.cat, "folders")) == ([], [1], [2])
    assert sum("now inherit nothing" in warning for warning in d.warnings) == 2
    assert d.column("select project_key from acs.ownerless_projects") == ["7"]


def test_a_repair_takes_nothing_out_of_a_wall_and_adopts_what_was_loaded(d, co):
    d.make()
    d.acs.project.restrict_to(d.id(1), co.engineering)
    d.acs.project.share(d.id(7, "doc"), co.cat, 50)
    d.conn.execute("alter table docs disable trigger user")
    d.run(SYSTEM, "update docs set folder = 500; insert into docs values (8, 2)")
    d.acs.protect_again("docs")
    assert [d.sees(user) for user in (co.ann, co.bob, co.cat)] == [[8], [6, 8], []]
    assert "rows whose project is not under their parent's: 1, such as '7'" in d.findings()
    assert d.drifted() == ["doc"]


def test_a_repair_leaves_no_wall_for_another_of_the_same_group_that_a_pass_goes_through(d, co):
    d.make()
    d.run(SYSTEM, "insert into folders (id, parent) values (600, null), (601, 600)")
    d.run(SYSTEM, "insert into docs values (8, 601)")
    guest = d.acs.user.ensure("app", "guest")
    for folder in 600, 601:
        d.acs.project.restrict_to(d.id(folder), co.engineering)
    d.acs.project.share(d.id(600), guest, 20, through_wall_p=True)
    d.conn.execute("alter table docs disable trigger user")
    d.run(SYSTEM, "update docs set folder = 600 where id = 8")
    d.acs.protect_again("docs")
    assert d.sees(guest) == []


def test_a_project_rekeyed_by_hand_puts_its_kind_and_those_inside_on_record(d):
    d.make()
    d.acs.project.update(d.id(1), project_key="x")
    d.acs.project.update(d.id("x"), project_key="1")
    assert d.drifted() == ["doc", "folder"]
    assert sum("changed by hand" in finding for finding in d.findings()) == 2
    d.conn.execute("select acs.protect_again('folders'), acs.protect_again('docs')")
    assert (d.drifted(), d.findings()) == ([], [])


def test_adopting_rows_by_hand_is_the_applications_alone(d, co):
    rows = "board", ["1", "2"], ["board"] * 2, [None, "1"], ["Top", None], "adopt"
    with pytest.raises(partygraph.NotAllowed), d.transaction(co.ann):
        d.acs.adopt_rows(*rows)
    d.acs.adopt_rows(*rows)
    assert d.tree() == {"board 1": None, "board 2": "1"}
