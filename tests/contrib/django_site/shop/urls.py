from types import SimpleNamespace

from asgiref.sync import sync_to_async
from django.contrib import admin
from django.contrib.auth import login, logout
from django.contrib.auth.models import AnonymousUser, User
from django.db import connection, transaction
from django.http import Http404, JsonResponse, StreamingHttpResponse
from django.urls import path
from django.views.decorators.cache import cache_page

from partygraph.contrib.django import acting_as, as_system, get_acs, permitted
from shop.admin import customers
from shop.models import Repo


def names():
    return sorted(Repo.objects.values_list("name", flat=True))


def listing(request):
    return JsonResponse({"names": names(), "atomic": connection.in_atomic_block})


async def async_listing(request):
    return JsonResponse({"names": sorted([repo.name async for repo in Repo.objects.all()])})


def stream(request):
    def lines():
        yield f"{names()}"
        with as_system():
            yield "|"
            yield f"{names()}"
        yield f"|{[repo.name for repo in Repo.objects.iterator()]}"

    return StreamingHttpResponse(lines())


async def async_stream(request):
    async def lines():
        yield f"{await sync_to_async(names)()}"
        with as_system():
            yield "|"
            yield f"{await sync_to_async(names)()}"
        yield f"|{[repo.name async for repo in Repo.objects.aiterator()]}"

    return StreamingHttpResponse(lines())


def in_and_out(request, name):
    seen = [names()]
    login(request, User.objects.get(username=name), "django.contrib.auth.backends.ModelBackend")
    seen.append(names())
    logout(request)
    return JsonResponse([*seen, names()], safe=False)


def share(request, project, party):
    get_acs().project.share(project, party, 30)
    return JsonResponse({})


def add(request, parent):
    with transaction.atomic():
        Repo.objects.create(name="new", parent_id=parent)
        seen = []
        transaction.on_commit(lambda: seen.extend(names()))
    return JsonResponse(seen, safe=False)


def sign_up(request):
    User.objects.create_user("newcomer")
    return JsonResponse({})


def leave(request):
    request.user.delete()
    return JsonResponse(names(), safe=False)


def secret(request):
    with connection.cursor() as cursor:
        cursor.execute("select from pg_authid")


def by_header(request):
    """Authenticates as Django REST framework does: in the view, and as any object."""
    if name := request.headers.get("X-User"):
        request.user = User.objects.get(username=name)
    elif key := request.headers.get("X-Device"):
        request.user = SimpleNamespace(pk=int(key), is_authenticated=True, is_active=True)
    return listing(request)


def by_block(request):
    name = request.headers.get("X-User")
    with acting_as(User.objects.get(username=name) if name else AnonymousUser()):
        return listing(request)


def by_login(request):
    if name := request.headers.get("X-User"):
        login(request, User.objects.get(username=name), "django.contrib.auth.backends.ModelBackend")
    return listing(request)


async def async_permitted(request):
    rows = permitted(Repo, await request.auser(), "developer")
    return JsonResponse(sorted([repo.name async for repo in rows]), safe=False)


def error_page(request, exception):
    return JsonResponse(names(), safe=False, status=404 if isinstance(exception, Http404) else 403)


handler403 = handler404 = error_page
urlpatterns = [
    path("admin/", admin.site.urls),
    path("customers/", customers.urls),
    path("", listing),
    path("cached", cache_page(60)(listing)),
    *(path(view.__name__, view) for view in (by_header, by_block, by_login, async_permitted)),
    *(path(f"cached/{v.__name__}", cache_page(60)(v)) for v in (by_header, by_block, by_login)),
    path("async", async_listing),
    path("stream", stream),
    path("async-stream", async_stream),
    path("in-and-out/<name>", in_and_out),
    path("share/<int:project>/<int:party>", share),
    path("add/<int:parent>", add),
    path("sign-up", sign_up),
    path("leave", leave),
    path("secret", secret),
]
