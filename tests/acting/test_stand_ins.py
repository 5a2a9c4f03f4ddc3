"""Invitations and links. The site is described in support/site.py."""

from contextlib import contextmanager

import pytest

from partygraph import InvalidValue, LoginRefused, RequirementNotMet
from partygraph.transfer import export_directory
from support.site import HASH, refusal


@pytest.fixture
def ids(projects):
    return projects


@pytest.fixture
def acting(conn):
    """Acts as a user, and then goes back to being the application."""

    @contextmanager
    def block(user_id):
        conn.execute("select acs.act_as(%s)", [user_id])
        yield
        for name in "acting", "actor_id", "current_user":
            conn.execute("select set_config(%s, '', true)", [f"partygraph.{name}"])

    return block


@pytest.fixture
def tried(conn, ids):
    """The error code of a statement by that user, or None. Nothing is kept."""

    def attempt(user_id, statement, **more):
        error = refusal(conn, user_id, statement.format(**vars(ids), **more))
        return error and error.sqlstate

    return attempt


def end(conn, user_id):
    conn.execute("update acs.users set stand_in_until = now() where user_id = %s", [user_id])


@pytest.mark.parametrize("verb", ["new_invitation", "new_link"])
def test_any_active_user_makes_one_that_has_nothing(conn, acs, ids, acting, tried, verb):
    everyone = acs.group.enable_all_users()
    juniors = acs.group.new_rule_group("Juniors", {"not": {"field": "grade", "is": "senior"}})
    acs.project.share(ids.own, everyone, 10)
    acs.item.publish(ids.item, ids.co)
    readers = acs.headcount(ids.own), acs.headcount(ids.item), acs.headcount(everyone)
    with acting(ids.out):
        made, _ = getattr(acs.user, verb)()
    assert acs.project.projects_of(made) == []
    assert not acs.group.member_p(everyone, made) and not acs.group.member_p(juniors, made)
    assert acs.item.rights(ids.item, made) == 0 and acs.item.visible_to(made) == []
    acs.project.share(ids.own, made, 10)
    assert (acs.headcount(ids.own), acs.headcount(ids.item), acs.headcount(everyone)) == readers
    assert acs.search(acs.party_name(made), words_p=True) == []
    assert conn.execute("select from acs.check_indexes()").fetchall() == []

    assert tried(ids.away, f"select acs_user.{verb}()") == "42501"
    assert tried(acs.user.new_link().user_id, f"select acs_user.{verb}()") == "42501"
    scoped = "select acs.act_as({olga}, within => '{{{acme}}}');"
    assert tried(None, f"{scoped} select acs_user.{verb}()") == "42501"
    assert tried(None, f"select acs_user.{verb}(valid_until => now())") == "22023"
    assert tried(ids.con, f"select acs_user.delete({made})") == "42501"
    assert tried(ids.out, f"select acs_user.delete({made})") is None


def test_an_invitation_has_no_access_until_someone_accepts_it(acs, ids, acting, tried):
    with acting(ids.gov):
        invited, token = acs.user.new_invitation(email="dee@example.org")
        acs.group.add_member(ids.Sales, invited, rights=2)
    with acting(ids.olga):
        acs.project.share(ids.lab, invited, 50)
        acs.permission.grant_permission(ids.acme, invited, "deploy")
    assert acs.project.access_level(ids.lab, invited) == 0
    assert not acs.group.can_manage_p(ids.Sales, invited)
    assert acs.user.id_by_token(token, "invitation") == invited
    assert acs.user.id_by_link(token) is None
    assert tried(None, f"select acs.set_current_user({invited})") == "42501"
    assert tried(ids.con, f"select acs_user.accept('{token}', {{out}})") == "42501"

    with acting(ids.out):
        acs.user.accept(token, ids.out)
    assert acs.project.access_level(ids.bench, ids.out) == 50
    assert acs.permission.permission_p(ids.app, ids.out, "deploy")
    assert acs.group.can_manage_p(ids.Sales, ids.out)
    assert acs.party_name(invited) is None


def test_every_bad_token_gets_one_answer(conn, acs, ids):
    used, ended, revoked = (acs.user.new_invitation() for _ in range(3))
    acs.user.accept(used.token, ids.new)
    end(conn, ended.user_id)
    acs.user.delete(revoked.user_id)
    others = acs.user.new_link().token, acs.user.new_token(ids.con, "verify email").token
    answers = set()
    for token in used.token, ended.token, revoked.token, *others, "", "guess", None:
        with pytest.raises(LoginRefused) as caught, conn.transaction():
            acs.user.accept(token, ids.out)
        answers.add((caught.value.diag.message_primary, caught.value.diag.message_hint))
    assert len(answers) == 1


def test_only_a_digest_is_kept(conn, acs):
    tokens = [acs.user.new_invitation().token, acs.user.new_link().token]
    tables = """select oid::regclass::text from pg_class
                where relkind = 'r' and relnamespace::regnamespace::text like 'acs%'"""
    for (table,) in conn.execute(tables).fetchall():
        found = conn.execute(f"select from {table} t where t::text ~ any (%s)", [tokens])
        assert found.fetchall() == [], table


def test_whoever_made_an_invitation_or_gave_it_anything_cannot_accept_it(acs, ids, acting, tried):
    with acting(ids.out):
        invited, token = acs.user.new_invitation()
    acs.project.share(ids.docs, invited, 10)
    with acting(ids.tess):
        acs.project.share(ids.docs, invited, 30)
    for user in "out", "tess", "away":
        assert tried(None, f"select acs_user.accept('{token}', {{{user}}})") == "42501"
    for stand_in in invited, acs.user.new_link().user_id:
        assert tried(None, f"select acs_user.accept('{token}', {stand_in})") == "42501"
    acs.user.merge(ids.out, ids.new)
    assert tried(ids.new, f"select acs_user.accept('{token}', {{new}})") == "42501"
    assert tried(ids.con, f"select acs_user.accept('{token}', {{con}})") is None


def test_an_invitation_neither_takes_an_address_nor_tells_of_one(conn, acs, ids, acting):
    with acting(ids.out):
        for address in "con@example.org", "dee@example.org", "dee@example.org":
            assert acs.party_name(acs.user.new_invitation(email=address).user_id) == address
    assert acs.user.id("dee@example.org") is None
    dee = acs.user.ensure("idp", "dee", email="dee@example.org")
    assert acs.user.id("dee@example.org") == dee
    for bad in "dee", "dee@example.org, eve@example.org", "a@b\nBcc: c":
        with pytest.raises(InvalidValue), conn.transaction():
            acs.user.new_invitation(email=bad)


@pytest.mark.parametrize("verb", ["new_invitation", "new_link"])
def test_a_stand_in_never_becomes_an_account(conn, acs, tried, verb):
    made, _ = getattr(acs.user, verb)()
    for statement in f"""
        select acs_user.set_password({made}, '{HASH}')
        select acs_user.new_token({made}, 'reset password')
        select acs_user.new_token({made}, '{verb[4:]}')
        select acs_user.new_token({{con}}, '{verb[4:]}')
        select acs_user.add_identity({made}, 'idp', 'me')
        select acs_user.update({made}, email => 'me@example.org')
        select acs_user.update({made}, screen_name => 'me')
        select acs_user.update({made}, external_id => 'me')
        select acs_user.approve_email({made})
        select acs_user.ban({made})
        select acs_user.demote({made}); select acs_user.promote({made}, 'me@example.org')
        update acs.users set stand_in = null, stand_in_until = null where user_id = {made}
        update acs.users set stand_in = 'link' where user_id = {{out}}
        select acs_role.assign({made}, 'manager')
        select acs_status.assign({made}, 'on leave')
        select acs_user.update_profile({made}, '{{{{"grade": "senior"}}}}')
        select acs_user.update_profile({made}, '{{{{"country": "CH"}}}}')
        select acs_item.new({made}, 'Hello')
        select acs_item.show_to({{item}}, {{co}}, {made})
        select acs_user.merge({made}, {{out}})
        select acs_user.merge({{out}}, {made})""".strip().splitlines():
        code = tried(None, statement)
        assert code in ("42501", "23514", "0A000", "55000", "P0002"), statement


def test_an_invitation_is_no_last_owner_moderator_or_administrator(acs, ids, tried):
    invited, _ = acs.user.new_invitation()
    acs.project.share(ids.acme, invited, 50)
    assert tried(ids.olga, "select acs_project.unshare({acme}, {olga})") == "42501"
    acs.group.update(ids.Firm, keep_moderator_p=True)
    acs.group.add_member(ids.Firm, invited, rights=2)
    assert tried(None, "select acs_group.leave({Firm}, {gov})") == "23G03"
    acs.group.add_member(ids.Admins, invited)
    acs.group.remove_member(ids.Deputies, ids.deputy)
    assert not acs.administrator_p(invited)
    assert tried(ids.root, "select acs_group.leave({Admins}, {root})") == "42501"


def test_accepting_lifts_no_ban_and_brings_none(acs, ids):
    invited, token = acs.user.new_invitation()
    for group in ids.Firm, ids.Team, ids.Choir:
        acs.group.add_member(group, invited)
    acs.group.ban_member(ids.Club, ids.system, invited)
    acs.user.accept(token, ids.banned)
    assert acs.group.banned_p(ids.Firm, ids.banned) and not acs.group.member_p(ids.Firm, ids.banned)
    assert acs.group.member_p(ids.Choir, ids.banned)
    assert not acs.group.banned_p(ids.Club, ids.banned)


def test_accepting_breaks_no_constraint(conn, acs, ids):
    invited, token = acs.user.new_invitation()
    acs.group.add_member(ids.Secret, invited)
    acs.group.add_member(ids.Vault, invited)
    with conn.transaction(force_rollback=True):
        acs.user.accept(token, ids.out)
        assert acs.group.member_p(ids.Vault, ids.out)
    acs.group.remove_member(ids.Secret, invited)
    with pytest.raises(RequirementNotMet), conn.transaction():
        acs.user.accept(token, ids.out)
    assert acs.user.id_by_token(token, "invitation") == invited


def test_a_link_has_what_was_shared_with_it_until_it_ends(conn, acs, ids, acting):
    with acting(ids.mia):
        link, token = acs.user.new_link(name="For the printers")
        acs.project.share(ids.app, link, 20)
    assert acs.user.id_by_link(token) == link
    assert {each.project_key for each in acs.project.projects_of(link)} == {"app", "docs"}
    for ending in (
        lambda: end(conn, link),
        lambda: acs.user.delete(link),
        lambda: acs.user.ban(ids.mia),
        lambda: acs.user.delete(ids.mia),
    ):
        with conn.transaction(force_rollback=True):
            ending()
            assert acs.user.id_by_link(token) is None
            assert acs.project.access_level(ids.app, link) == 0
    assert acs.user.id_by_link("guess") is None and acs.user.id_by_link(None) is None


def test_a_link_creates_nothing_at_the_top_joins_nothing_and_manages_nothing(conn, acs, ids, tried):
    link, _ = acs.user.new_link()
    acs.project.share(ids.app, link, 30)
    acs.permission.grant_permission(ids.app, link, "deploy")
    conn.execute("""create table boxes (id int primary key, parent_id int references boxes);
                    select acs.protect_as_projects('boxes', 'id', 'box',
                                                   parent_column => 'parent_id')""")
    conn.execute("""create table notes (owner_id bigint);
                    select acs.protect('notes', owner_column => 'owner_id')""")
    assert tried(ids.dan, "insert into notes values ({dan})") is None
    assert tried(link, "select acs_project.new('inside', parent_id => {app})") is None
    for statement in f"""
        select acs_project.new('top')
        insert into boxes values (1, null)
        insert into notes values ({link})
        select acs_group.join({{Club}}, {link})
        select acs_project.unshare({{app}}, {link})
        select acs_user.update({link}, last_name => 'Olga')""".strip().splitlines():
        assert tried(link, statement) == "42501", statement
    for statement in f"""
        select acs.set_current_user({link}); insert into boxes values (1, null)
        select acs_group.add_member({{Admins}}, {link})
        select acs_project.share({{app}}, {link}, 40)
        select acs_permission.grant_permission({{app}}, {link}, 'owner')
        select acs_permission.add_child('deploy', 'maintainer')""".strip().splitlines():
        assert tried(None, statement) == "42501", statement


def test_nobody_prolongs_her_access_by_a_link(conn, acs, ids, acting, tried):
    with acting(ids.tess):
        own, _ = acs.user.new_link()
        (brief,) = conn.execute("select user_id from acs_user.new_link(null, now() + '4 days')")
    share = "select acs_project.share({docs}, {link}, 10, valid_until => now() + {days})"
    for link in own, acs.user.new_link().user_id:
        assert tried(ids.tess, share, link=link, days="null::interval") == "42501"
        assert tried(ids.tess, share, link=link, days="'6 days'") == "42501"
        assert tried(ids.tess, share, link=link, days="'4 days'") is None
    assert tried(ids.tess, share, link=brief[0], days="null::interval") is None
    prolong = f"update acs.users set stand_in_until = null where user_id = {brief[0]}"
    assert tried(ids.tess, prolong) == "42501"

    conn.execute("select acs_status.assign(%s, 'on leave', now() + '2 days')", [ids.mia])
    assert tried(ids.mia, share, link=own, days="'4 days'") == "42501"
    assert tried(ids.mia, share, link=own, days="'1 day'") is None


def test_an_export_leaves_them_out_and_says_so(conn, acs, ids, tmp_path):
    before = export_directory(conn, tmp_path / "before")
    invited, link = acs.user.new_invitation().user_id, acs.user.new_link().user_id
    acs.group.add_member(ids.Team, invited)
    acs.project.share(ids.app, link, 10)
    acs.permission.grant_permission(ids.app, invited, "push")
    after = export_directory(conn, tmp_path / "after")
    assert after.rows == before.rows
    assert "invitations and links left out: 2" in after.notices


def test_only_an_ended_invitation_is_said_to_give_nothing(conn, acs, ids):
    invited, _ = acs.user.new_invitation()
    obstacle = "select obstacle from acs.obstacle(%s, %s)"
    assert conn.execute(obstacle, [ids.lab, invited]).fetchall() == []
    end(conn, invited)
    assert conn.execute(obstacle, [ids.app, invited]).fetchall() == [("user inactive",)]


def test_a_link_gets_no_creators_privilege_and_no_role_that_manages(conn, acs, ids, tried):
    link, _ = acs.user.new_link()
    conn.execute("""create table cards (id int primary key, project text);
                    select acs.protect_as_projects('cards', 'id', 'card',
                        parent_column => 'project', parent_kind => 'project',
                        creator_privilege => 'owner')""")
    role = acs.permission.define(ids.app, "helper", ["developer"])
    acs.permission.grant_permission(ids.app, link, role)
    assert tried(None, "select acs_permission.define({app}, 'helper', '{{owner}}')") == "42501"
    acs.set_current_user(link)
    conn.execute("insert into cards values (1, 'app')")
    assert acs.project.access_level(acs.project.id("1", kind="card"), link) == 30
