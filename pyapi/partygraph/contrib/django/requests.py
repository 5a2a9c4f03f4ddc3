"""Runs each request, and its streamed response, for the request's user."""

from collections.abc import AsyncIterator, Callable, Iterator
from contextlib import contextmanager
from contextvars import copy_context
from typing import Any, cast

from asgiref.sync import iscoroutinefunction, markcoroutinefunction, sync_to_async
from django.apps import apps
from django.conf import settings
from django.contrib.auth import SESSION_KEY
from django.core.exceptions import PermissionDenied
from django.core.handlers.exception import response_for_exception
from django.middleware.cache import UpdateCacheMiddleware
from django.utils.cache import patch_cache_control, patch_vary_headers

from partygraph.contrib.django import identity, refusals
from partygraph.contrib.django.identity import STRANGER
from partygraph.contrib.django.wrapping import wrap
from partygraph.contrib.statements import NOBODY_ID, SYSTEM_ID


def _may_view(user: Any, content_type_id: object) -> bool:
    if not str(content_type_id).isdecimal():
        return False
    types = apps.get_model("contenttypes", "ContentType").objects.filter(pk=content_type_id)
    return any(
        user.has_perm(f"{found.app_label}.{verb}_{found.model}")
        for found in types
        for verb in ("view", "change")
    )


def _administers(request: Any) -> bool:
    user, match = request.user, request.resolver_match
    return bool(
        match
        and match.namespace in getattr(settings, "PARTYGRAPH_ADMIN_SITES", ["admin"])
        and not hasattr(request, "_partygraph_failed")
        and not getattr(request, "_partygraph_scopes", None)
        and user.is_active
        and getattr(user, "is_staff", False)
        # The one view of the admin that reads a row without asking for a model permission.
        and (match.url_name != "view_on_site" or _may_view(user, match.kwargs["content_type_id"]))
    )


def _source(request: Any) -> identity.Source:
    def ask() -> identity.Who:
        # Django REST framework can be set to leave None.
        who = NOBODY_ID if request.user is None else identity.who_is(request.user)
        return SYSTEM_ID if who not in (NOBODY_ID, STRANGER) and _administers(request) else who

    ask()  # Loads the user now, and not in the middle of the first statement.
    return ask


def _chunks(content: Iterator[bytes]) -> Iterator[bytes]:
    context = copy_context()
    return iter(lambda: context.run(next, content, None), None)


async def _async_chunks(
    content: AsyncIterator[bytes], named: identity.Named | None
) -> AsyncIterator[bytes]:
    while True:
        token = identity.source.set(named)
        try:
            chunk = await anext(content, None)
        finally:
            named = identity.source.get()  # The generator may be inside a block of its own.
            identity.source.reset(token)
        if chunk is None:
            return
        yield chunk


def _cookies_user(request: Any) -> identity.Who:
    """Who any request with the same session cookie would be."""
    session, cookie = getattr(request, "session", None), settings.SESSION_COOKIE_NAME
    if session is None or session.session_key != request.COOKIES.get(cookie, ""):
        return NOBODY_ID
    return cast(identity.Who, session.get(SESSION_KEY, NOBODY_ID))


def _keep_from_others(request: Any, response: Any) -> None:
    """A cache answers before anyone is authenticated, and can tell users apart only by cookie."""
    patch_vary_headers(response, ["Cookie", "Authorization"])
    users = (identity.served.get() or set()) - {NOBODY_ID, SYSTEM_ID}
    if users and users != {_cookies_user(request)}:
        patch_cache_control(response, private=True)


def _finish(request: Any, response: Any) -> Any:
    """A streamed body is read after every middleware has returned."""
    if response.streaming and getattr(response, "file_to_stream", None) is None:
        content = response.streaming_content
        response.streaming_content = (
            _async_chunks(content, identity.source.get()) if response.is_async else _chunks(content)
        )
        identity.current()  # Notes whom it will be for.
    _keep_from_others(request, response)
    return response


@contextmanager
def _serving(request: Any, ask: identity.Source) -> Iterator[None]:
    token = identity.served.set(set())
    try:
        with identity.Block(ask):
            request._partygraph_scopes = identity.scopes()
            yield
    finally:
        identity.served.reset(token)


class Middleware:
    """Acts as `request.user`, or as the system for staff in the admin site."""

    sync_capable = async_capable = True

    def __init__(self, get_response: Any) -> None:
        self.get_response = get_response
        if iscoroutinefunction(get_response):
            markcoroutinefunction(self)

    def __call__(self, request: Any) -> Any:
        if iscoroutinefunction(self):
            return self._call_async(request)
        with _serving(request, _source(request)):
            return _finish(request, self.get_response(request))

    async def _call_async(self, request: Any) -> Any:
        with _serving(request, await sync_to_async(_source)(request)):
            return await sync_to_async(_finish)(request, await self.get_response(request))

    def process_exception(self, request: Any, exception: BaseException) -> Any:
        """Answer 403 also for a refusal on a connection that is not Django's."""
        request._partygraph_failed = True  # What follows is the site's page, not the admin's.
        if message := refusals.refusal(exception) or refusals.refusal(exception.__cause__):
            return response_for_exception(request, PermissionDenied(message))
        return None


def _cache_by_user(store: Callable[..., Any], cache: Any, request: Any, response: Any) -> Any:
    """`cache_page` stores a response before any middleware has said whom it is for."""
    if identity.source.get() is not None:
        _keep_from_others(request, response)
    return store(cache, request, response)


def attach() -> None:
    wrap(UpdateCacheMiddleware, "process_response", _cache_by_user)
