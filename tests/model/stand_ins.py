"""Invitations, links, merging and successors. No stand-in outlives the rule that makes it."""

import copy

from hypothesis import strategies as st
from hypothesis.stateful import rule

from model.access import moments
from model.machine import picks
from model.organisation import MOMENTS, NOW, Seat, Terms
from model.projects import ProjectMachine, levels, periods


def to_come(when):
    return {moment for moment in when if moment >= NOW}


def better(kept, offered):
    """Of two (level, moments), for someone who is inside the walls or else for neither."""
    if not to_come(offered[1]):
        return kept
    if kept is None or not to_come(kept[1]):
        return offered
    joined = kept[1] | offered[1]
    if kept[0] == offered[0] and not any(
        min(joined) < m < max(joined) for m in {*MOMENTS} - joined
    ):
        return kept[0], joined
    return max(kept, offered, key=lambda each: (NOW in each[1], each[0], max(each[1])))


class StandInMachine(ProjectMachine):
    def populate(self, draw):
        super().populate(draw)
        for merging in False, True:
            gifts = draw(st.lists(st.tuples(picks, levels, periods), min_size=3, max_size=4))
            self.take_over(draw(picks), merging, gifts, draw(picks))
        self.link(draw(picks), 20, draw(periods))
        self.succeed(draw(picks), draw(picks))

    def inside_p(self, user, project):
        walls = {self.org.projects[step].wall for step in self.org.path(project)} - {None}
        return all((wall, user) in self.org.rights() for wall in walls)

    @rule(
        user=picks,
        merging=st.booleans(),
        gifts=st.lists(st.tuples(picks, levels, periods), max_size=4),
        group=picks,
    )
    def take_over(self, user, merging, gifts, group):
        """A user accepts an invitation, or has another account merged into hers."""
        user, group = self.user(user), self.group(group)
        merging = merging or not self.org.active(user)
        given = {self.project(number): terms for number, *terms in gifts}
        given = {key: terms for key, terms in given.items() if self.inside_p(user, key)}
        seats = {seat: terms for seat, terms in self.org.seats.items() if seat.member == user}
        free = not (self.org.constraints or group in self.org.rules or Seat(group, user) in seats)
        banned = {seat.group for seat, terms in seats.items() if terms.state == "banned"}

        def in_model(org):
            if free and not banned & org.around(group):
                org.add_seats([(Seat(group, user), Terms())])
            for project, (level, period) in given.items():
                if kept := better(org.shares.get((project, user)), (level, moments(period))):
                    org.shares[project, user] = kept

        def in_database():
            if merging:
                other = self.acs.user.ensure("elsewhere", "twin", email="twin@example.org")
            else:
                other, token = self.acs.user.new_invitation()
            if free:
                self.acs.group.add_member(group, other)
            for project, (level, (start, end)) in given.items():
                self.acs.project.share(project, other, level, valid_from=start, valid_until=end)
            if merging:
                self.acs.user.merge(other, user)
                self.acs.user.delete(other)
                self.acs.user.remove_identity("elsewhere", "twin")
            else:
                assert self.acs.project.projects_of(other) == []
                self.acs.user.accept(token, user)

        self.change(in_model, in_database)

    @rule(project=picks, level=st.sampled_from([10, 20, 30]), period=periods)
    def link(self, project, level, period):
        """It has what a user in no group would have by the same share."""
        project, org = self.project(project), copy.deepcopy(self.org)
        if "maintainer" in org.included("developer"):
            return
        link, token = self.acs.user.new_link()
        self.acs.project.share(project, link, level, valid_from=period[0], valid_until=period[1])
        org.rules = {}
        org.add_user(link)
        org.shares[project, link] = level, moments(period)
        found = self.acs.project.projects_of(self.acs.user.id_by_link(token))
        assert {row.project_id for row in found} == {p for user, p in org.held() if user == link}
        self.acs.user.delete(link)

    @rule(leaver=picks, successor=picks)
    def succeed(self, leaver, successor):
        """She gets what the report says, and no project is shared with her that he did not own."""
        leaver, successor = self.user(leaver), self.user(successor)
        if leaver == successor or not self.org.active(successor):
            return
        given = {key[0] for key in [*self.org.shares, *self.org.grants]}
        with self.conn.transaction(force_rollback=True):
            rows = self.acs.user.offboard(leaver, successor_id=successor)
            after = self.model.read(self.conn)
        handed = {row.object_id for row in rows if row.reason == "handed over"}
        for table in "shares", "grants", "seats":
            old, new = getattr(self.org, table), getattr(after, table)
            changed = {key[0] for key in new if key[1] == successor and new[key] != old.get(key)}
            assert changed <= handed <= given | self.org.groups
        for (project, party), (level, when) in self.org.shares.items():
            owned = (party, level) == (leaver, 50) and NOW in when
            if owned and project in handed and self.inside_p(successor, project):
                assert "owner" in after.held()[successor, project]
