"""acs.explain_row gives the policies' answer, and a reason."""

from itertools import product

import pytest

ROWS = {"docs": range(1, 5), "pages": range(1, 6), "notes": range(1, 10)}
STATEMENTS = {
    "read": "select from {} where id = %s",
    "write": "update {} set body = body where id = %s",
    "delete": "delete from {} where id = %s",
}


@pytest.fixture
def tables(conn, acs, co):
    """Ann owns page 1. Below it 2 is cut, 3 is walled for the backend, and 4 is capped."""
    acs.permission.new_privilege("page.read")
    acs.permission.add_child("reporter", "page.read")
    acs.project.share(co.site, co.frontend, 10)
    item = acs.item.new(co.dan, "Note")
    conn.execute(
        f"""select acs_user.add_identity({co.bob}, 'app', '7');
        create table docs (id int primary key, team bigint, project bigint, item bigint,
                           author bigint, body text);
        insert into docs values (1, {co.engineering}, null, null, null),
            (2, null, {co.site}, null, {co.dan}), (3, null, null, {item}, null),
            (4, null, null, null, null);
        create table pages (id int primary key, parent int, body text);
        insert into pages values (1, null), (2, 1), (3, 1), (4, 1), (5, 1);
        create table notes (id int primary key, page int, author int, body text)
            partition by hash (id);
        create table all_notes partition of notes for values with (modulus 1, remainder 0);
        insert into notes select n, n, 7 from generate_series(1, 9) n;
        select acs.protect('docs', group_column => 'team', project_column => 'project',
                           item_column => 'item', owner_column => 'author', write_rights => 2);
        select acs.protect_as_projects('pages', 'id', 'page', 'parent',
                                       read_privilege => 'page.read');
        select acs.protect('notes', key_column => 'page', kind => 'page', owner_column => 'author',
                           owner_issuer => 'app', delete_level => 50);
        create policy kept on notes as restrictive for update using (id <> 7);
        create policy not_eight on notes as restrictive using (id <> 8);
        select acs_permission.define_cap('archived', '{{reporter}}');
        select acs_project.set_cap(acs_project.id('4', 'page'), 'archived', true)"""
    )
    page = {n: acs.project.id(str(n), kind="page") for n in ROWS["pages"]}
    acs.project.share(page[1], co.ann, 50)
    acs.project.share(page[1], co.dan, 10)
    acs.project.set_inherit(page[2], False)
    acs.project.restrict_to(page[3], co.backend)


def test_it_agrees_with_the_policies(tables, conn, acs, co):
    answers = set()
    for table, user, action in product(ROWS, (co.ann, co.bob, co.dan), STATEMENTS):
        for key in ROWS[table]:
            if (table, key, action) == ("pages", 1, "delete"):
                continue  # The pages inside it stop that, and no policy.
            allowed, words = acs.explain_row(table, str(key), user, action=action)
            with conn.transaction(force_rollback=True), acs.as_user(user):
                reached = conn.execute(STATEMENTS[action].format(table), [key]).rowcount
            assert (allowed, bool(words)) == (reached == 1, True), (table, key, user, action)
            answers.add((table, action, allowed))
    assert len(answers) == 18


def test_it_says_why(tables, conn, acs, co):
    for table, key, user, action, allowed, words in (
        ("pages", "5", co.ann, "read", True, "owner of 1 → inherited by 5"),
        ("pages", "5", co.dan, "read", False, "needs 'page.read' on 5; the user has only guest"),
        ("pages", "5", co.bob, "read", False, "nothing gives it"),
        ("pages", "2", co.ann, "read", False, "2 does not inherit"),
        ("pages", "4", co.ann, "write", False, "4 is capped: archived"),
        ("pages", "6", co.ann, "read", False, "has no row whose id is '6'"),
        ("pages", "six", co.ann, "read", False, "has no row whose id is 'six'"),
        ("pages", "1", co.ann, "raed", False, "there is no action 'raed'"),
        ("pages", "1", 10**9, "read", False, "there is no user"),
        ("notes", "1", co.bob, "write", True, "by author: it names the user"),
        ("notes", "3", co.bob, "read", False, "3 is walled for Backend"),
        ("notes", "8", co.bob, "read", False, "the policy not_eight"),
        ("notes", "7", co.bob, "write", False, "refused all the same by the policy kept"),
        ("notes", "9", co.ann, "read", False, "there is no page '9'"),
        ("docs", "1", co.ann, "read", True, "Backend → Engineering"),
        ("docs", "3", co.dan, "write", True, "wrote the item"),
        ("docs", "4", co.dan, "read", False, "is null"),
    ):
        answer = acs.explain_row(table, key, user, action=action)
        assert answer.allowed_p == allowed and words in answer.explanation, answer
    with acs.as_user(co.dan):
        acs.explain_row("pages", "1", co.ann)
        assert acs.current_user_id() == co.dan
    assert conn.execute("select allowed_p from acs.explain_row(null, null, null)").fetchall() == [
        (False,)
    ]


def test_a_reader_is_told_how_far_she_can_look(tables, conn, co, role):
    reader = role("read")
    conn.execute("grant select on pages to public")
    ask = "select * from acs.explain_row('pages', '1', %s)"
    assert reader.execute(ask, [co.ann]).fetchone()[0]
    allowed, words = reader.execute(ask, [co.bob]).fetchone()
    assert not allowed and "takes the write tier" in words


def test_a_row_is_found_by_a_key_of_two_columns(conn, acs, co):
    conn.execute(
        f"""create table seats (hall text, n int, holder bigint, primary key (hall, n));
            insert into seats values ('a', 1, {co.ann}), ('a', 2, {co.bob});
            select acs.protect('seats', owner_column => 'holder')"""
    )
    keys = ("{a,1}", "{a,2}", "{a}", "a", "{a,1,2}")
    assert [key for key in keys if acs.explain_row("seats", key, co.ann).allowed_p] == ["{a,1}"]


def test_the_command_answers_by_its_exit_status(tables, cli):
    why = ("why", "ann@example.org", "--table", "pages")
    assert cli(*why, "--row", "4").out.startswith("yes: by id")
    assert cli(*why, "--row", "4", "--action", "write", "--json").code == 1
    assert cli(*why).code == cli(*why[:3], "pagse", "--row", "4").code == 2


def test_explaining_a_misspelt_privilege_warns(conn, acs, co):
    heard = []
    conn.add_notice_handler(lambda notice: heard.append(notice.message_primary))
    for privilege in ("owner", "onwer"):
        assert acs.project.explain(co.site, co.dan, privilege=privilege) == []
    assert heard == ["privilege 'onwer' does not exist"]
