"""Organisations and their teams. The database refuses whoever may not make a change."""

from django.contrib import messages
from django.core.exceptions import PermissionDenied, ValidationError
from django.shortcuts import get_object_or_404, render

from drive.actions import action, cleaned
from drive.forms import MemberForm, NameForm, PartyForm
from drive.models import Organisation
from partygraph.contrib.django import get_acs, party_id


def organisation(request, pk):
    acs, row = get_acs(), get_object_or_404(Organisation, pk=pk)
    me = party_id(request.user)
    teams = [(team.component_id, team.group_name) for team in acs.group.components(row.group_id)]
    groups = [
        (group, name, acs.group.members(group), acs.group.can_manage_p(group, me))
        for group, name in [(row.group_id, "Everyone"), *teams]
    ]
    context = {"row": row, "groups": groups, "adds_teams": acs.group.can_nest_p(row.group_id, me)}
    return render(request, "organisation.html", context)


@action
def found(request):
    return Organisation.found(founder=request.user, **cleaned(NameForm(request.POST)))


@action
def add_team(request, group):
    name = cleaned(NameForm(request.POST))["name"]
    get_acs().group.new(name, parent_id=group)
    messages.success(request, f"Added the team “{name}”.")


@action
def add_member(request, group):
    acs, user = get_acs(), cleaned(MemberForm(request.POST))["name"]
    was_in = acs.group.member_p(group, party := party_id(user))
    acs.group.add_member(group, party)
    who, where = user.get_full_name() or user, acs.group.name(group)
    if not acs.group.member_p(group, party):
        raise ValidationError(f"{who} cannot be in {where} now.")
    messages.success(request, f"{who} {'was already' if was_in else 'is now'} in {where}.")


@action
def remove_member(request, group):
    """Off-boarding ends their teams and shares too, which would otherwise count on their return."""
    acs, party = get_acs(), cleaned(PartyForm(request.POST))["party"]
    names, where = {m.member_id: m.name for m in acs.group.members(group)}, acs.group.name(group)
    outcome = acs.user.offboard(party, group_id=group)
    who, left = names.get(party, "That person"), [row for row in outcome if not row.ended_p]
    if any(row.reason == "last moderator" for row in left):
        raise ValidationError(f"{who} is the last manager of {where}, and has to stay.")
    if any(row.object_kind == "group" for row in left):
        raise PermissionDenied
    if left:
        rest = "Some of their shares could not be ended, and would count again on their return."
        messages.warning(request, f"{who} is out of {where}. {rest}")
    elif outcome:
        messages.success(request, f"{who} is out of {where}.")
    else:
        messages.warning(request, f"{who} was not in {where}.")
    return "home" if party == party_id(request.user) else None
