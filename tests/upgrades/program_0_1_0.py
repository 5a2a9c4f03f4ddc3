"""An application written against 0.1.0, and run with that release's own package.

    program_0_1_0.py [fill] [odd] [change] [ask] [look] DSN

`fill` expects the roles program_app and program_auditor. `ask` prints every answer of partygraph's,
and `look` what each user reaches in the protected tables, each as a line of JSON.
"""

import hashlib
import inspect
import itertools
import json
import sys
import tempfile
import uuid
from datetime import UTC, date, datetime, timedelta
from pathlib import Path

import argon2
import psycopg

import partygraph
from partygraph import Acs, demo, passwords
from partygraph.transfer import export_directory, import_directory

PAST, FUTURE = datetime(2001, 1, 1, tzinfo=UTC), datetime(2090, 1, 1, tzinfo=UTC)
FRENCH = {"field": "country", "is": "FR"}
NONCE = uuid.UUID(int=1)
PROTECTED = {
    "documents": {"project_column": "project_id"},
    "pages": {"key_column": "project_key", "write_level": 40},
    "notes": {"group_column": "group_id", "owner_column": "owner_id", "strict_writes": True},
    "files": {"item_column": "item_id"},
}
HOST = """
create table documents as select project_id from acs.projects;
create table pages as select project_key from acs.projects;
create table notes (
    group_id bigint references acs.groups,
    owner_id bigint default acs.current_user_id() references acs.users on delete set null
) partition by hash (group_id);
create table notes_0 partition of notes for values with (modulus 2, remainder 0);
create table notes_1 partition of notes for values with (modulus 2, remainder 1);
insert into notes select group_id, acs_user.id('finn@example.org') from acs.groups
    where group_key in ('company', 'backend', 'sales', 'french');
create table files as select item_id from acs.items;
create table own_policy as select project_id from acs.projects;
alter table own_policy enable row level security, force row level security;
create policy by_hand on own_policy using (project_id = any (acs.current_project_ids(20)));
create table defaults (project_id bigint default acs_project.new('by default'));
create view found as select name from acs.search('a', page_size => 50);
grant all on documents, pages, notes, files, own_policy, found to program_app;
create table kept (name text primary key, value text);

-- Something that holds each public function, table and view, and a grant of the host's on each.
do $$
declare
    v_statement text;
begin
    for v_statement in
        with public as (
            select oid from pg_namespace
            where obj_description(oid, 'pg_namespace') like 'partygraph:%'
                and nspname not in ('acs_private', 'acs_migrations'))
        select format('create function holds_%s() returns void '
                      'begin atomic select from %s(%s); end',
                      oid, oid::regproc,
                      (select string_agg('null::' || t, ', ' order by n)
                       from unnest(proargtypes::regtype[]) with ordinality a (t, n)))
        from pg_proc
        where pronamespace in (table public) and prokind = 'f' and prorettype <> 'trigger'::regtype
        union all
        select format('grant execute on routine %s to program_auditor', oid::regprocedure)
        from pg_proc where pronamespace in (table public)
        union all
        select format('create view of_%s as table %s; grant select on %2$s to program_auditor',
                      relname, oid::regclass)
        from pg_class where relnamespace in (table public) and relkind in ('r', 'v')
    loop
        execute v_statement;
    end loop;
end $$;
"""


def fill(conn):
    acs = Acs(conn)
    acs.role.new("trimmed from the log")
    acs.trim_audit_log(timedelta(0))
    users, groups, projects = demo.populate(acs)
    fill_accounts(acs, users)
    fill_groups(acs, users, groups)
    fill_projects(acs, users, groups, projects)
    fill_items(acs, users, groups)
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "users.csv").write_text("email,name\nida@example.org,Ida Imported\n")
        Path(folder, "members.csv").write_text("group,member\nsales,ida@example.org\n")
        import_directory(conn, folder, source="payroll")
    acs.set_administrators(groups["sales"])
    acs.update_settings(refused_email_domains=["spam.example"], free_login_attempts=4)
    acs.trust_jwt(issuer="https://issuer.example")
    acs.spend_nonce(NONCE, keep_for=timedelta(days=9))

    conn.execute(HOST)
    token = acs.user.new_token(users["bob"], "reset password").token
    conn.execute(
        "insert into kept values ('token', %s), ('cursor', %s)", [token, acs.audit_cursor()]
    )
    for table, columns in PROTECTED.items():
        acs.protect(table, **columns)
    acs.grant_access("program_app", "policy")


def fill_accounts(acs, users):
    ann = users["ann"]
    acs.user.update(ann, screen_name="ann", external_id="A-1", url="https://ann.example")
    acs.user.set_password(ann, "correct horse")
    acs.user.set_password_answer(ann, "First pet?", "Mister Tibbs")
    assert acs.user.login("ann", "correct horse")
    assert not acs.user.login("nobody", "wrong")
    acs.user.update_preferences(ann, language_preference="fr", no_alerts_until=FUTURE)
    acs.user.new_profile_field("languages", "text", multi_p=True)
    acs.user.new_profile_field("born", "date")
    acs.user.new_profile_field("height", "number")
    for user in ann, users["dev"]:
        profile = {"country": "FR", "latitude": 48, "longitude": 2, "languages": ["fr", "en"]}
        acs.user.update_profile(user, profile | {"born": date(1990, 1, 1), "height": 170})
    acs.person.new("Pat", "No Account")
    salted = hashlib.sha1(b"open sesamex9").hexdigest()
    users["old"] = acs.user.new("old@example.org", "Old", "Hash", password_hash=salted, salt="x9")
    for fate in ("ban", "mark_deleted", "erase"):
        users[fate] = acs.user.new(f"{fate}@example.org", fate, "Fate")
        acs.group.add_member(acs.group.id("backend"), users[fate])
        getattr(acs.user, fate)(users[fate])
    acs.status.assign(users["finn"], "on holiday", valid_from=PAST, valid_until=FUTURE)
    acs.update_settings(require_approval_p=True)
    acs.user.new("waiting@example.org", "Wai", "Ting")
    acs.update_settings(require_approval_p=False)


def fill_groups(acs, users, groups):
    acs.group.new_type("office", default_join_policy="open")
    acs.group.add_attribute("office", "floor", data_type="integer")
    acs.group.new_rel_type("visitor")
    office = acs.group.new(
        "Paris", group_key="paris", object_type="office", attributes={"floor": 3}
    )
    acs.group.join(office, users["eva"])
    acs.group.add_member(office, users["bob"], rel_type="visitor")
    acs.group.add_member(acs.group.new("Partners", group_key="partners"), groups["sales"])
    acs.group.add_member(office, users["dev"], valid_from=PAST, valid_until=PAST + timedelta(9))
    acs.group.add_member(office, users["gia"], valid_from=FUTURE)
    acs.group.add_constraint(office, groups["company"])
    acs.group.update(groups["sales"], keep_moderator_p=True)
    acs.group.ban_member(groups["engineering"], users["gia"], users["cleo"])
    groups["everyone"] = acs.group.enable_all_users()
    groups["french"] = acs.group.new_rule_group("French", FRENCH, group_key="french")
    acs.group.new_rule_group("On call", {"role": "on call"}, group_key="on call")
    acs.group.delete(acs.group.new("Short-lived"))


def fill_projects(acs, users, groups, projects):
    wiki = acs.project.new("7", kind="wiki")
    acs.project.share(wiki, groups["everyone"], 10)
    acs.project.share(wiki, groups["french"], 40)
    acs.project.share(wiki, users["ban"], 50)
    acs.project.share(wiki, users["bob"], 50, valid_from=PAST, valid_until=PAST + timedelta(9))
    acs.project.share(projects["api"], users["bob"], 50, valid_from=FUTURE)
    acs.project.share(projects["handbook"], users["eva"], 50)
    acs.project.new("shared with nobody")
    acs.project.delete(acs.project.new("short-lived"))


def fill_items(acs, users, groups):
    ann = users["ann"]
    item, other = acs.item.new(ann, "First words"), acs.item.new(ann, "Gone")
    acs.item.edit(item, ann, "Second words")
    acs.item.assign_to_user(item, ann, users["dev"])
    acs.item.assign_to_group(item, ann, groups["backend"])
    acs.item.show_to(item, ann, users["bob"])
    acs.item.comment(item, ann, "A comment")
    acs.item.attach(item, ann, "files/1", file_name="plan.txt")
    acs.item.relate(item, ann, other)
    acs.item.solve(item, ann)
    acs.item.archive(other, ann)
    acs.item.delete(other, ann)


def odd(conn):
    """Add what 0.1.0 accepted and later releases refuse."""
    acs = Acs(conn)
    acs.user.new("\u0430nn@example.org", "\u200b", "Look-alike", screen_name="\u0430nn")
    acs.user.new("ann\u200b@example.org", "O'Brien \\ $$", "x" * 100, screen_name="\uff41nn2")
    acs.group.new("\u200b")
    acs.project.new("nameless", project_name="\u200b")


def change(conn):
    """Carry on where `fill` left off, with what it stored."""
    acs = Acs(conn)
    ann, bob, dev = (acs.user.id(f"{name}@example.org") for name in ("ann", "bob", "dev"))
    kept = dict(conn.execute("table kept").fetchall())
    assert acs.user.login("ann", "correct horse").user_id == ann
    assert acs.user.login("old@example.org", "open sesame")
    assert acs.user.check_answer("ann", "mister tibbs") == ann
    assert acs.user.reset_password(kept["token"], "battery staple") == bob
    assert not acs.spend_nonce(NONCE)
    for issuer, expected in ("https://issuer.example", ann), ("https://other.example", None):
        with conn.transaction():
            claims = json.dumps({"sub": "A-1", "iss": issuer})
            conn.execute("select set_config('request.jwt.claims', %s, true)", [claims])
            assert acs.current_user_id() == expected
    acs.user.update_profile(dev, {"country": "DE"})
    acs.user.unban(acs.user.id("ban@example.org"))
    for (user,) in conn.execute("select user_id from acs.users where erased_at is null").fetchall():
        acs.user.update(user, last_name="Still here")
    acs.group.remove_component(acs.group.id("engineering"), acs.group.id("frontend"))
    acs.group.add_member(acs.group.id("backend"), bob)
    acs.project.unshare(acs.project.id("api"), acs.group.id("backend"))
    acs.project.share(acs.project.id("pricing"), acs.group.id("backend"), 40)
    acs.role.assign(dev, "on call", valid_from=PAST)
    assert "share" in {entry.subject for entry in acs.audit_feed(after=kept["cursor"])}
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "members.csv").write_text("group,member\nsupport,ida@example.org\n")
        import_directory(conn, folder, source="payroll", prune=True, force=True)
    with conn.transaction(force_rollback=True):
        (made,) = conn.execute("insert into defaults default values returning *").fetchone()
        assert acs.project.name(made) == "by default"


def candidates(conn):
    """What to pass for a parameter, by its name."""

    def column(query):
        return [value for (value,) in conn.execute(query + " order by 1")]

    users = column("select user_id from acs.users")
    groups = column("select group_id from acs.groups")
    projects = column("select project_id from acs.projects")
    items = column("select item_id from acs.items")
    return {
        **dict.fromkeys(["user_id", "party_id", "person_id", "manager_id", "moderator_id"], users),
        **dict.fromkeys(["group_id", "component_id"], groups),
        **dict.fromkeys(["group_type", "object_type"], ("group", "office")),
        "project_id": projects,
        "project_ids": [projects],
        "item_id": items,
        "item_ids": [items],
        "object_id": groups + projects,
        "object_ids": [users + groups + projects],
        "email": column("select email from acs.parties where email is not null"),
        "group_key": ["backend"],
        "project_key": ["api"],
        "level_name": ["guest"],
        "role_name": ["on call"],
        "status_name": ["working", "on holiday"],
        "screen_name": ["ann", "\u0430nn"],
        "external_id": ["A-1"],
        "prefix": ["a", "Pub"],
        "value": ["\u00c5nn"],
        "rule": [FRENCH],
        "token": column("select value from kept"),
        "purpose": ["reset password"],
        "nonce": [NONCE],
        "latitude": [48.0],
        "longitude": [2.0],
        "within_km": [10.0],
        "target": list(PROTECTED),
        "column_name": ["project_id"],
        "holds": ["owner"],
    }


def reads(acs):
    """The wrapper's methods whose functions change nothing, by SQL name."""
    surface = Path("migrations/surface.txt").read_text().splitlines()
    names = {line.split()[2].partition("(")[0] for line in surface if line.endswith(" read-only")}
    packages = [each for _, each in inspect.getmembers(acs) if hasattr(each, "sql_schema")]
    for package in acs, *packages:
        for name, member in inspect.getmembers(type(package)):
            if getattr(member, "sql_name", None) in names:
                yield member.sql_name, getattr(package, name)


def plain(value):
    if hasattr(value, "_asdict"):
        return {name: plain(each) for name, each in value._asdict().items()}
    return [plain(each) for each in value] if isinstance(value, list) else value


def ask(conn):
    show(answers_to(conn, reads(Acs(conn)), candidates(conn)))


def answers_to(conn, methods, values):
    acs, answers = Acs(conn), {}
    for name, method in methods:
        parameters = inspect.signature(method).parameters.values()
        required = [values[each.name] for each in parameters if each.default is each.empty]
        for user in values["user_id"] if name.startswith("acs.current_") else [None]:
            for arguments in itertools.product(*required):
                try:
                    if user is None:
                        answer = method(*arguments)
                    else:
                        with acs.as_user(user):
                            answer = method(*arguments)
                except partygraph.Error as error:
                    answer = type(error).__name__
                answers[f"{name} {arguments} as {user}"] = plain(answer)

    # These have the columns of the release, whatever has been added since.
    for (view,) in conn.execute("select viewname from pg_views where viewname ~ '^of_'").fetchall():
        answers[f"acs.{view[3:]}"] = rows(conn, view)
    answers["found"] = rows(conn, "found")
    with tempfile.TemporaryDirectory() as folder:
        export_directory(conn, folder)
        answers |= {f"export {path.name}": path.read_text() for path in Path(folder).iterdir()}
    return answers


def look(conn):
    show(reach(conn, candidates(conn)["user_id"], [*PROTECTED, "own_policy"], rows, deletes))


def reach(conn, users, tables, *attempts):
    answers = {"acs.authorized_projects": rows(conn, "of_authorized_projects")}
    with psycopg.connect(conn.info.dsn, user="program_app", autocommit=True) as app:
        for user, table in itertools.product(users, tables):
            with Acs(app).as_user(user), app.transaction(force_rollback=True):
                answers[f"{table} as {user}"] = [attempt(app, table) for attempt in attempts]
    return answers


def show(answers):
    print(json.dumps(answers, default=str))


def rows(conn, table):
    return [row for (row,) in conn.execute(f"select to_jsonb(t) from {table} t order by t::text")]


def deletes(conn, table):
    try:
        return conn.execute(f"delete from {table}").rowcount
    except psycopg.errors.InsufficientPrivilege:
        return "refused"


def main(*functions):
    assert Path(partygraph.__file__).is_relative_to(Path.cwd()), "not the release's own package"
    passwords.hasher = argon2.PasswordHasher(time_cost=1, memory_cost=8, parallelism=1)
    *commands, dsn = sys.argv[1:]
    if "fill" in commands and not partygraph.installer.status(dsn).applied:
        partygraph.install(dsn)
    with psycopg.connect(dsn, autocommit=True) as connection:
        for command in commands:
            {function.__name__: function for function in functions}[command](connection)


if __name__ == "__main__":
    main(fill, odd, change, ask, look)
