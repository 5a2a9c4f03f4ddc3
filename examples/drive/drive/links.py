"""Links that anyone may open. Each is a user of partygraph's, with a share of its own."""

from django.contrib import messages
from django.contrib.auth.decorators import login_not_required
from django.db import connection
from django.http import Http404
from django.shortcuts import get_object_or_404, render
from django.urls import reverse
from django.views.decorators.cache import never_cache

from drive.actions import action, cleaned
from drive.forms import NameForm, PartyForm
from drive.models import Document, Folder, topmost
from partygraph.contrib.django import acting_as, get_acs, party_id, project_id


def makers(parties):
    """Those of the parties that are links, each with whoever made it."""
    with connection.cursor() as cursor:
        query = (
            "select user_id, made_by from acs.users where stand_in = 'link' and user_id = any(%s)"
        )
        return dict(cursor.execute(query, [parties]).fetchall())


@action
def make(request, model, pk):
    acs, row = get_acs(), get_object_or_404(model, pk=pk)
    row.require_untrashed()
    link = acs.user.new_link(name=cleaned(NameForm(request.POST))["name"])
    # Its visitors are outside the organisation, so it needs a pass through the wall.
    acs.project.share(project_id(row), link.user_id, 10, through_wall_p=True)
    address = request.build_absolute_uri(reverse("link", args=[link.token]))
    messages.success(request, f"Copy the link now, as it is shown only once: {address}")
    return f"{row.get_absolute_url()}?sharing"


@action
def revoke(request, model, pk):
    """Only its maker may delete a link. Without its one share, it opens nothing either."""
    acs, row = get_acs(), get_object_or_404(model, pk=pk)
    acs.project.unshare(project_id(row), link := cleaned(PartyForm(request.POST))["party"])
    if makers([link]).get(link) == party_id(request.user):
        acs.user.delete(link)
    messages.success(request, "The link no longer works.")
    return f"{row.get_absolute_url()}?sharing"


@login_not_required
@never_cache
def visit(request, token, model=None, pk=None):
    if (link := get_acs().user.id_by_link(token)) is None:
        raise Http404
    with acting_as(party_id=link):
        if not (top := topmost(Folder).first() or topmost(Document).first()):
            raise Http404
        row = get_object_or_404(model, pk=pk) if model else top
        context = {"row": row, "prefix": reverse("link", args=[token]).rstrip("/")}
        response = render(request, "link.html", context | row.contents())
    response["Referrer-Policy"] = "same-origin"  # The address is the secret.
    return response
