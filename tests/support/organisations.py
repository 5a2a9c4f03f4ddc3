"""Short ways to build an organisation in a test."""

from types import SimpleNamespace


def new_user(conn, name):
    statement = "select acs_user.new(%s, %s, 'Example')"
    return conn.execute(statement, [f"{name.lower()}@example.org", name.title()]).fetchone()[0]


def build(acs, text):
    """Create what the text describes, and return the ids by name.

    `T>L` puts group L inside T, `L:joe` makes joe a member of L, and `L?T` requires L's members to
    belong to T. A bare name only creates. A name in small letters is a user; a group has its name
    as its key.
    """
    ids = {}
    verbs = {">": acs.group.add_component, ":": acs.group.add_member, "?": acs.group.add_constraint}

    def party(name):
        if name not in ids and name[0].islower():
            ids[name] = new_user(acs.connection, name)
        elif name not in ids:
            ids[name] = acs.group.new(name, group_key=name)
        return ids[name]

    for word in text.split():
        verb = next((verb for verb in verbs if verb in word), None)
        ends = [party(name) for name in word.split(verb)]
        if verb:
            verbs[verb](*ends)
    return SimpleNamespace(**ids)


def add_rel_types(conn):
    """A manager is a kind of employee, which is a kind of member."""
    conn.execute(
        "insert into acs.rel_types (rel_type, supertype, lineage) values"
        " ('employee', 'membership_rel', '{membership_rel,employee}');"
        "insert into acs.rel_types (rel_type, supertype, lineage) values"
        " ('manager', 'employee', '{membership_rel,employee,manager}')"
    )


def insert_edges(conn, edges):
    """One COPY of (container, component) pairs."""
    statement = "copy acs.composition_rels (group_id, component_id) from stdin"
    with conn.cursor().copy(statement) as copy:
        for edge in edges:
            copy.write_row(edge)


def insert_seats(conn, rows):
    """One COPY of the model's (Seat, Terms) pairs."""
    columns = "group_id, member_id, rel_type, member_state, rights, valid_from, valid_until"
    with conn.cursor().copy(f"copy acs.membership_rels ({columns}) from stdin") as copy:
        for seat, terms in rows:
            copy.write_row(seat + terms)


def insert_groups(conn, count):
    """Many groups in one statement; returns their ids in order."""
    rows = conn.execute(
        "with p as (insert into acs.parties (group_p, object_type)"
        "           select true, 'group' from generate_series(1, %s) returning party_id)"
        " insert into acs.groups (group_id, group_name, group_key)"
        " select party_id, 'Group ' || party_id, 'g' || party_id from p returning group_id",
        [count],
    )
    return sorted(row[0] for row in rows)


def stack_diamonds(conn, count):
    """Returns the top and the bottom group, which 2 ** count paths join."""
    ids = insert_groups(conn, 3 * count + 1)
    corners = [(0, 1), (0, 2), (1, 3), (2, 3)]
    insert_edges(conn, [(ids[3 * n + a], ids[3 * n + b]) for n in range(count) for a, b in corners])
    return ids[0], ids[-1]
