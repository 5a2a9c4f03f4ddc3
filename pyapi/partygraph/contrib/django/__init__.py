"""partygraph as a Django app. docs/how-to/django.md says how to use it."""

from partygraph.contrib.django.identity import NoIdentity, acting_as, as_system, narrow_scope
from partygraph.contrib.django.operations import Protect, ProtectAsProjects, Unprotect
from partygraph.contrib.django.permissions import Backend, permitted, project_id
from partygraph.contrib.django.requests import Middleware
from partygraph.contrib.django.sessions import get_acs
from partygraph.contrib.django.users import party_id

__all__ = [
    "Backend",
    "Middleware",
    "NoIdentity",
    "Protect",
    "ProtectAsProjects",
    "Unprotect",
    "acting_as",
    "as_system",
    "get_acs",
    "narrow_scope",
    "party_id",
    "permitted",
    "project_id",
]
