"""What a user may try. A verb takes the dice and returns SQL: one statement or several."""

from collections.abc import Callable
from typing import NamedTuple

from outcomes.dice import Dice
from outcomes.world import (
    CAPS,
    DEVELOPER,
    GROUPS,
    GUEST,
    LABELS,
    LEVELS,
    MAINTAINER,
    OPEN_GROUP,
    OWNER,
    PLAIN,
    SOON,
    TABLES,
    USERS,
    literal,
    project_sql,
)


class Verb(NamedTuple):
    """`managing`: it is checked only under `act_as`, and is otherwise the application's own."""

    write: Callable[[Dice], str]
    weight: int
    managing: bool


VERBS: dict[str, Verb] = {}


def verb(weight=2, managing=False):
    def register(write):
        VERBS[write.__name__] = Verb(write, weight, managing)
        return write

    return register


def _values(dice, table, key):
    return f"({key}, {dice.parent(table)}::int, {dice.random.randrange(10**6)})"


def _owner_or_less(dice):
    return dice.one_of(OWNER, OWNER, DEVELOPER)


@verb()
def insert(dice, table=None):
    table = table or dice.one_of(*(t for t in TABLES if dice.freed[t]), dice.table())
    rows = [_values(dice, table, dice.new_key(table)) for _ in range(dice.one_of(1, 1, 3))]
    return f"insert into {table} (id, ref, body) values {', '.join(reversed(rows))}"


@verb()
def edit(dice):
    table = dice.table()
    where = dice.one_of("true", f"id in ({dice.keys(table)})")
    return f"update {table} set body = {dice.random.randrange(10**6)} where {where}"


@verb()
def assign(dice):
    return f"update issues set assignee = {dice.someone()} where id = {dice.row('issues').key}"


@verb(10)
def reparent(dice, table=None):
    table = table or dice.table()
    row = dice.row(table, TABLES[table].move)
    return f"update {table} set ref = {dice.parent(table, row)} where id = {row.key}"


@verb()
def reparent_many(dice):
    table = dice.table()
    keys = dice.keys(table, TABLES[table].move)
    ref = f"case id % 2 when 0 then {dice.parent(table)} else {dice.parent(table)}::int end"
    return f"update {table} set ref = {ref} where id in ({keys})"


def _in_page(dice, level=DEVELOPER, moving=None):
    """A page's key, and a folder's that is most often above it."""
    page = above = dice.place("pages", level, moving)
    while above and above.table == "pages":
        above = dice.state.rows.get(above.parent)
    return page.key, dice.one_of(*[literal(above and above.key)] * 2, "null", dice.parent("pages"))


@verb(4)
def add_page(dice):
    """Perhaps with an older one moved inside it, before or after."""
    key, (page, ref) = dice.new_key("pages"), _in_page(dice)
    steps = [f"insert into pages (id, page, ref) values ({key}, {page}, {ref})"]
    if dice.chance(0.4):
        older = dice.row("pages", OWNER).key
        steps.append(f"update pages set page = {key}, ref = {ref} where id = {older}")
    return "; ".join(dice.random.sample(steps, len(steps)))


@verb(5)
def move_page(dice):
    row = dice.row("pages", OWNER)
    page, ref = _in_page(dice, moving=row) if dice.chance(0.6) else ("null", dice.parent("pages"))
    inside = f"; update pages set ref = {ref} where page = {row.key}" if dice.chance(0.5) else ""
    return f"update pages set page = {page}, ref = {ref} where id = {row.key}{inside}"


@verb(4)
def comment(dice):
    """As herself or another, and perhaps then given away or moved."""
    key, author = dice.new_key("comments"), dice.one_of(*[dice.ids[dice.user]] * 3, dice.someone())
    change = dice.one_of(
        "body = 1",
        "page = null",
        f"assignee = {dice.someone()}",
        f"page = null, ref = {dice.parent('comments')}",
    )
    return (
        "insert into comments (id, page, assignee)"
        f" values ({key}, {dice.row('pages', GUEST).key}, {author});"
        f" update comments set {change} where id = {dice.one_of(key, dice.row('comments').key)}"
    )


@verb(5)
def delete(dice, table=None):
    table = table or dice.table()
    return f"delete from {table} where id = {dice.free(dice.row(table, _owner_or_less(dice)))}"


@verb()
def delete_many(dice):
    table = dice.table()
    return f"delete from {table} where id in ({dice.keys(table, OWNER)})"


@verb()
def delete_label(dice):
    """Labels are not protected, but protected rows refer to them."""
    table, label = dice.project_table(), dice.one_of(*LABELS)
    return (
        f"insert into labels values ({label}) on conflict do nothing;"
        f" update {table} set label = {label} where id = {dice.row(table, OWNER).key};"
        f" delete from labels where id = {label}"
    )


@verb()
def rekey(dice, table=None):
    table = table or dice.table()
    row = dice.row(table, _owner_or_less(dice))
    return f"update {table} set id = {dice.new_key(table)} where id = {dice.free(row)}"


@verb(9)
def shift_keys(dice):
    """Two rows change keys. Most often one takes the other's, and often its parent too."""
    table = dice.project_table()
    first = dice.row(table, dice.one_of(OWNER, DEVELOPER))
    # Keys are checked row by row, so the one that is stored first has to give way.
    pair = first, dice.row(table, OWNER, unlike=first)
    one, other = sorted(pair, key=lambda row: row.key, reverse=dice.chance(0.1))
    ref = dice.one_of("ref", literal(one.ref), literal(one.ref), literal(pair[1].ref))
    taken = one.key if dice.chance(0.75) else dice.new_key(table)
    return (
        f"update {table} set id = case id when {one.key} then {dice.new_key(table)}"
        f" else {taken} end, ref = {ref} where id in ({one.key}, {dice.free(other)})"
    )


@verb()
def swap_keys(dice):
    table = dice.table()
    one = dice.row(table, _owner_or_less(dice))
    other = dice.row(table, OWNER, unlike=one)
    steps = (one.key, -1), (other.key, one.key), (-1, other.key)
    return "; ".join(f"update {table} set id = {new} where id = {old}" for old, new in steps)


def _source(dice, table):
    keys = dice.row(table, _owner_or_less(dice)).key, dice.new_key(table)
    return ", ".join(_values(dice, table, key) for key in keys)


def _assignment(dice, table, source):
    key = f"id = {dice.new_key(table)}"
    return dice.one_of(f"body = {source}.body", f"ref = {source}.ref", key)


@verb()
def upsert(dice):
    table = dice.table()
    return (
        f"insert into {table} (id, ref, body) values {_source(dice, table)}"
        f" on conflict (id) do update set {_assignment(dice, table, 'excluded')}"
    )


@verb()
def merge(dice):
    table = dice.table()
    matched = "delete" if dice.chance(0.3) else f"update set {_assignment(dice, table, 's')}"
    return (
        f"merge into {table} t using (values {_source(dice, table)}) s (id, ref, body)"
        f" on t.id = s.id when matched then {matched}"
        " when not matched then insert (id, ref, body) values (s.id, s.ref, s.body)"
    )


@verb(7)
def writing_cte(dice):
    """Two writes in one statement. The second waits for the first, so it can take a freed key."""
    table = dice.table()
    first = dice.one_of(rekey, rekey, delete, reparent, insert)(dice, table)
    if dice.chance(0.6):
        values = _values(dice, table, dice.new_key(table))
        second = f"insert into {table} (id, ref, body) select * from (values {values}) v where true"
    else:
        second = dice.one_of(rekey, delete, reparent)(dice, dice.one_of(table, dice.table()))
    return f"with first as ({first} returning 1) {second} and (select count(*) from first) >= 0"


@verb(4, managing=True)
def share(dice):
    level = dice.one_of(*LEVELS.values(), OWNER)
    project = dice.project(max(level, MAINTAINER))
    return f"select acs_project.share({project}, {dice.party()}, {level}{dice.period()})"


@verb(5, managing=True)
def give_pass(dice):
    """Most often behind a wall, and to someone who is outside it."""
    walled = [row for row in dice.projects() if dice.access.walls(row.project)]
    row = dice.likely(walled or dice.projects(), lambda row: dice.level(row) >= MAINTAINER)
    guest = dice.likely(
        [*USERS, *GROUPS], lambda u: u in GROUPS or dice.access.shut_out(u, row.project)
    )
    name, ends = dice.one_of(*LEVELS), f"{project_sql(row.table, row.key)}, {dice.ids[guest]}"
    call = dice.one_of(
        f"acs_project.share({ends}, {LEVELS[name]}",
        f"acs_permission.grant_permission({ends}, '{name}'",
    )
    return f"select {call}{dice.period()}, through_wall_p => true)"


@verb(managing=True)
def widen_pass(dice):
    change = dice.one_of(
        "through_wall_p = true", "passed_walls = null", "valid_until = null", "access_level = 30"
    )
    where = dice.one_of(
        f"(project_id, party_id) = ({_given(dice)})",
        f"through_wall_p and party_id = {dice.party()}",
    )
    return f"update acs.project_shares set {change} where {where}"


@verb(managing=True)
def set_pass_privilege(dice):
    project = dice.project(test=lambda row: dice.state.projects[row.project].wall)
    privilege = dice.one_of("'guest'", "'maintainer'", "null")
    return f"update acs.projects set pass_privilege = {privilege} where project_id = {project}"


def _given(dice):
    """A project and a party that has something there, as two arguments."""
    pairs = {(grant.project, grant.party) for grant in dice.state.grants}
    given = [
        (r, party) for r in dice.projects() for party in dice.ids if (r.project, party) in pairs
    ]
    row, party = dice.likely(given, lambda each: dice.level(each[0]) >= MAINTAINER)
    return f"{project_sql(row.table, row.key)}, {dice.ids[party]}"


@verb(managing=True)
def unshare(dice):
    return f"select acs_project.unshare({_given(dice)})"


@verb(managing=True)
def redate_share(dice):
    return (
        f"update acs.project_shares set valid_until = {dice.one_of('null', SOON)}"
        f" where (project_id, party_id) = ({_given(dice)})"
    )


@verb(managing=True)
def grant(dice):
    name, party = dice.one_of(*LEVELS), dice.party()
    group_p = party in (dice.ids[group] for group in GROUPS)
    options = dice.period() + (", min_rights => 2" if group_p and dice.chance(0.3) else "")
    project = dice.project(max(LEVELS[name], MAINTAINER))
    return f"select acs_permission.grant_permission({project}, {party}, '{name}'{options})"


def _role(dice, tops):
    """As SQL: the project and the name of a role that the world began with, if all is as it was."""
    row = dice.likely(dice.projects(), lambda row: _top(dice, row) in tops and row.parent)
    return _top(dice, row), f"'{row.key}'"


def _top(dice, row):
    return [*dice.access.path(row.project)][-1]


@verb(4, managing=True)
def define_role(dice):
    hers = {row.project for row in dice.projects() if dice.level(row) == OWNER and not row.parent}
    top, name = _role(dice, {top for top in hers if dice.state.projects[top].wall})
    parts = [f"'{dice.one_of(*LEVELS)}'"] * dice.chance(0.8)
    if dice.chance(0.25):
        parts = ["'acs:{}/' || {}".format(*_role(dice, {top}))]
    return f"select acs_permission.define({top}, {name}, array[{', '.join(parts)}]::text[])"


@verb(managing=True)
def grant_role(dice):
    """Any that is known there, since most of them may still include nothing."""
    project = dice.project(MAINTAINER)
    return f"""select acs_permission.grant_permission({project}, {dice.party()}, privilege
               {dice.period()}) from acs_permission.list_privileges(project_id => {project})
               where privilege like 'acs:%' order by access_level desc limit 1"""


@verb(managing=True)
def cut(dice):
    return f"select acs_project.set_inherit({dice.project()}, false)"


@verb(managing=True)
def uncut(dice):
    project = dice.project(test=lambda row: not dice.state.projects[row.project].inherits)
    return f"select acs_project.set_inherit({project}, true)"


@verb(4, managing=True)
def wall(dice):
    project, group = dice.project(), dice.group(dice.one_of(0, 1))
    successor = f"select acs_project.share({project}, {dice.someone(group)}, {OWNER}); "
    return (
        f"{dice.one_of('', successor)}select acs_project.restrict_to({project}, {dice.ids[group]})"
    )


@verb(managing=True)
def unwall(dice):
    project = dice.project(test=lambda row: dice.state.projects[row.project].wall)
    return f"select acs_project.restrict_to({project}, null)"


@verb(5, managing=True)
def move(dice):
    """Under `act_as` it is also tried on rows' projects, which the application may displace."""
    row = dice.row(dice.one_of(PLAIN, PLAIN, PLAIN, "folders") if dice.acting else PLAIN, OWNER)
    parent = dice.place(dice.one_of(PLAIN, "folders"), DEVELOPER, row)
    target = "null" if dice.chance(0.1) else project_sql(parent.table, parent.key)
    return f"select acs_project.move({project_sql(row.table, row.key)}, {target})"


@verb(managing=True)
def new_project(dice):
    key = dice.random.randrange(100, 10_000)
    return f"select acs_project.new('{key}', parent_id => {dice.project(DEVELOPER)})"


@verb(managing=True)
def delete_project(dice):
    return f"select acs_project.delete({project_sql(PLAIN, dice.row(PLAIN, OWNER).key)}, true)"


@verb(managing=True)
def add_member(dice):
    group, rights = dice.ids[dice.group(2)], dice.one_of(1, 1, 1, 2)
    return f"select acs_group.add_member({group}, {dice.someone()}, {rights}{dice.period()})"


@verb(managing=True)
def remove_member(dice):
    members = sorted({each[:2] for each in dice.state.memberships if each.rights == 1})
    group, user = dice.likely(
        members or [(OPEN_GROUP, dice.user)],
        lambda each: dice.access.rights(dice.user, each[0]) == 2,
    )
    return f"select acs_group.remove_member({dice.ids[group]}, {dice.ids[user]})"


@verb(managing=True)
def join(dice):
    group = dice.likely(GROUPS, lambda group: group == OPEN_GROUP)
    return f"select acs_group.join({dice.ids[group]}, {dice.ids[dice.user]})"


@verb(managing=True)
def leave(dice):
    return f"select acs_group.leave({dice.ids[dice.group(1)]}, {dice.ids[dice.user]})"


def _named(dice, user_id):
    return f"perform acs.{'act_as' if dice.acting else 'set_current_user'}({user_id})"


@verb(4, managing=True)
def invite(dice):
    """Someone accepts at once, perhaps she herself, and what he gains counts as her gift."""
    level, guest = dice.one_of(*LEVELS.values()), dice.someone()
    gift = dice.one_of(
        f"acs_project.share({dice.project(max(level, MAINTAINER))}, i.user_id, {level}",
        f"acs_group.add_member({dice.ids[dice.group(2)]}, i.user_id, {dice.one_of(1, 1, 2)}",
    )
    return (
        "do $$ declare i record := acs_user.new_invitation(); begin"
        f" perform {gift}{dice.period()});"
        + (f" {_named(dice, guest)};" if dice.acting else "")
        + f" perform acs_user.accept(i.token, {guest}); {_named(dice, dice.ids[dice.user])}; end $$"
    )


@verb(4, managing=True)
def write_by_link(dice):
    """She shares with a link of her own, writes as that, and revokes it."""
    level = dice.one_of(DEVELOPER, DEVELOPER, DEVELOPER, OWNER)
    return (
        "do $$ declare i record := acs_user.new_link(); begin"
        f" perform acs_project.share({dice.project(MAINTAINER)}, i.user_id, {level},"
        f" valid_until => {SOON}, through_wall_p => {dice.chance(0.7)});"
        f" {_named(dice, 'i.user_id')}; {dice.one_of(edit, edit, delete_many)(dice)};"
        f" {_named(dice, dice.ids[dice.user])}; perform acs_user.delete(i.user_id); end $$"
    )


@verb(managing=True)
def hand_over(dice):
    group = dice.group(2)
    leaver = dice.one_of(dice.ids[dice.user], dice.someone(group))
    return f"select acs_user.offboard({leaver}, {dice.ids[group]}, {dice.someone(group)})"


def _switch(dice, table):
    """A row, a cap, and whether it is to be on: most often the opposite of what it is."""
    on = [(r, c) for r in dice.projects() for c in CAPS if (r.project, c) in dice.state.caps]
    on = [(row, cap) for row, cap in on if row.table == table]
    if on and dice.chance(0.6):
        return *dice.likely(on, lambda each: dice.level(each[0]) == OWNER), False
    return dice.row(table, _owner_or_less(dice)), dice.one_of(*CAPS), True


@verb(6)
def set_cap_column(dice):
    row, cap, on = _switch(dice, dice.project_table())
    more = dice.one_of("", "", ", body = -1", f", ref = {dice.parent(row.table, row)}")
    return f"update {row.table} set {cap} = {on}{more} where id = {row.key}"


@verb(3, managing=True)
def set_cap(dice):
    row, cap, on = _switch(dice, dice.one_of(PLAIN, PLAIN, PLAIN, "folders"))
    return f"select acs_project.set_cap({project_sql(row.table, row.key)}, '{cap}', {on})"
