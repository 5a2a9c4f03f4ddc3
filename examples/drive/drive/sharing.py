"""The share dialog, of a folder or a document."""

from django.contrib import messages
from django.shortcuts import get_object_or_404

from drive import links
from drive.actions import action, cleaned
from drive.forms import LEVELS, PartyForm, ShareForm
from drive.models import Organisation
from partygraph.contrib.django import get_acs, party_id, project_id


def candidates(project):
    """The teams and people of the organisation that a project is in."""
    acs = get_acs()
    top = acs.project.path(project)[0]
    if not (home := Organisation.objects.filter(folder_id=top.project_key).first()):
        return {}
    teams = {team.component_id: team.group_name for team in acs.group.components(home.group_id)}
    people = {member.member_id: member.name for member in acs.group.members(home.group_id)}
    return {"Teams": {home.group_id: f"Everyone at {home}", **teams}, "People": people}


def dialog(request, row):
    acs, project, me = get_acs(), project_id(row), party_id(request.user)
    offered = {each.access_level for each in acs.permission.grantable(project, me)}
    if not offered:
        return {}
    form = ShareForm(None, candidates(project))
    form.fields["level"].choices = {level: LEVELS[level] for level in LEVELS if level in offered}
    shares = [
        (share, LEVELS.get(share.access_level, "Can read"), above.project_id != project)
        for above in reversed(acs.project.path(project))
        for share in acs.project.shares(above.project_id)
    ]
    return {
        "share_form": form,
        "shares": shares,
        "links": links.makers([share.party_id for share, *_ in shares]),
        "makes_links": acs.project.can_manage_p(project, me, action="pass"),
    }


@action
def share(request, model, pk):
    project = project_id(row := get_object_or_404(model, pk=pk))
    row.require_untrashed()
    data = cleaned(ShareForm(request.POST, candidates(project)))
    get_acs().project.share(project, data["party"], data["level"])
    return report(request, row, project, data["party"], data["level"])


@action
def unshare(request, model, pk):
    project = project_id(row := get_object_or_404(model, pk=pk))
    get_acs().project.unshare(project, party := cleaned(PartyForm(request.POST))["party"])
    return report(request, row, project, party, 0)


def report(request, row, project, party, level):
    """Says what the party has now, which a team or a folder above can make more than its share."""
    if not type(row).objects.filter(pk=row.pk):
        messages.success(request, f"You no longer have access to “{row}”.")
        return "home"
    acs = get_acs()
    theirs = [
        share.access_level
        for above in acs.project.path(project)
        for share in acs.project.shares(above.project_id)
        if share.party_id == party
        or acs.group.member_p(share.party_id, party)
        or acs.group.component_p(share.party_id, party)
    ]
    done = f"Shared: “{LEVELS[level]}”." if level else "The share is removed."
    if (best := max(theirs, default=0)) > level:
        kept = LEVELS.get(best, "Can read")
        messages.warning(request, f"{done} A team or a folder above still gives them “{kept}”.")
    else:
        messages.success(request, done)
    return f"{row.get_absolute_url()}?sharing"
