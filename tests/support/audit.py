"""Reading the audit log in a test, and checking it against the tables."""

# subject: the rows that its entries should add up to, as (party, group, project, object, values)
TABLES = {
    "user": "select user_id, null, null, null, to_jsonb(t) from acs.users t",
    "group": "select null, group_id, null, null, to_jsonb(t) from acs.groups t",
    "membership": "select member_id, group_id, null, rel_id, to_jsonb(t)"
    " from acs.membership_rels t",
    "rule membership": "select member_id, group_id, null, rel_id, to_jsonb(t)"
    " from acs_private.rule_memberships t",
    "composition": "select component_id, group_id, null, rel_id, to_jsonb(t)"
    " from acs.composition_rels t",
    "constraint": "select required_group_id, group_id, null, constraint_id, to_jsonb(t)"
    " from acs.group_constraints t",
    "rule": "select null, group_id, null, null, to_jsonb(t) from acs.group_rules t",
    "role": "select null, null, null, role_id, to_jsonb(t) from acs.roles t",
    "role assignment": "select user_id, null, null, assignment_id, to_jsonb(t)"
    " from acs.user_roles t",
    "status": "select null, null, null, status_id, to_jsonb(t) from acs.statuses t",
    "status assignment": "select user_id, null, null, assignment_id, to_jsonb(t)"
    " from acs.user_statuses t",
    "project": "select null, null, project_id, null, to_jsonb(t) from acs.projects t",
    "share": "select party_id, null, project_id, null, to_jsonb(t) from acs.project_shares t",
}


class Follower:
    """Reads the feed as a consumer would, keeping nothing between calls but the cursor."""

    def __init__(self, cursor=None):
        self.cursor = cursor
        self.entries = []

    def page(self, acs, size=None):
        page = acs.audit_feed(page_size=size, after=self.cursor)
        self.entries += page
        self.cursor = page[-1].cursor if page else self.cursor
        return page

    def drain(self, acs, size=None):
        start = len(self.entries)
        while self.page(acs, size):
            assert len(self.entries) < 100_000, "the feed does not end"
        return self.entries[start:]

    def assert_has_every_entry_once(self, conn):
        logged = conn.execute("select change_id from acs.audit_log order by 1").fetchall()
        assert sorted((entry.change_id,) for entry in self.entries) == logged


def assert_adds_up(conn, entries):
    """Replayed in order, each entry starts where the last ended, and the result is the tables."""
    state = {}
    for entry in entries:
        if entry.subject in TABLES:
            key = entry.subject, entry.party_id, entry.group_id, entry.project_id, entry.object_id
            assert state.pop(key, None) == entry.old_values, entry
            if entry.new_values is not None:
                state[key] = {k: v for k, v in entry.new_values.items() if v != "changed"}

    with conn.transaction(force_rollback=True):
        conn.execute("set local timezone = 'UTC'")
        rows = {(s, *row[:4]): row[4] for s, query in TABLES.items() for row in conn.execute(query)}
    assert state.keys() == rows.keys()
    for key, values in state.items():
        assert values.items() <= rows[key].items(), key
