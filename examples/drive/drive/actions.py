"""What every form's view has in common."""

from functools import wraps

from django.contrib import messages
from django.core.exceptions import PermissionDenied, ValidationError
from django.db import IntegrityError, transaction
from django.shortcuts import redirect
from django.utils.http import url_has_allowed_host_and_scheme
from django.views.decorators.http import require_POST

import partygraph

# The library's own messages speak of projects and groups, and are for the programmer.
REFUSALS = {
    partygraph.RequirementNotMet: "Add them to Everyone first, and then to the team.",
    partygraph.LastModerator: "The organisation would be left without a manager.",
    partygraph.NotFound: "That is no longer there.",
    Exception: "That could not be done. Nothing was changed.",
}


def cleaned(form):
    if not form.is_valid():
        raise ValidationError([error for errors in form.errors.values() for error in errors])
    return form.cleaned_data


def typed(request):
    """For templates: what was in the form that has just failed, so that it is shown again."""
    if not hasattr(request, "typed"):
        request.typed = request.session.pop("typed", {})
    return {"typed": request.typed}


def action(view):
    """Goes on to what the view returns, or else back to the form's page, with any complaint."""

    @require_POST
    @wraps(view)
    def run(request, **arguments):
        target = complaint = None
        try:
            with transaction.atomic():
                target = view(request, **arguments)
        except ValidationError as error:
            complaint = " ".join(error.messages)
        except partygraph.NotAllowed as error:
            raise PermissionDenied from error
        except (partygraph.Error, IntegrityError) as error:
            complaint = next(text for kind, text in REFUSALS.items() if isinstance(error, kind))
        if complaint:
            messages.error(request, complaint)
            request.session["typed"] = request.POST.dict()
        back = request.headers.get("Referer")
        ours = url_has_allowed_host_and_scheme(back, request.get_host())
        return redirect(target or (back if ours else "home"))

    return run
