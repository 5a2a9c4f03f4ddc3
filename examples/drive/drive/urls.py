from django.contrib import admin
from django.contrib.auth.views import LoginView, LogoutView
from django.urls import include, path

from drive import files, links, people, sharing, trash
from drive.models import Document, Folder

either = [
    path("move/", files.move, name="move"),
    path("trash/", trash.discard),
    path("restore/", trash.restore),
    path("delete/", trash.delete),
    path("share/", sharing.share),
    path("unshare/", sharing.unshare),
    path("link/", links.make, name="make-link"),
    path("revoke/", links.revoke),
]
urlpatterns = [
    path("", files.home, name="home"),
    path("folders/<int:pk>/", files.folder, name="folder"),
    path("folders/<int:pk>/new-folder/", files.add, {"model": Folder}),
    path("folders/<int:pk>/new-document/", files.add, {"model": Document}),
    path("folders/<int:pk>/rename/", files.rename),
    path("folders/<int:pk>/", include(either), {"model": Folder}),
    path("documents/<int:pk>/", files.document, name="document"),
    path("documents/<int:pk>/save/", files.save),
    path("documents/<int:pk>/", include(either), {"model": Document}),
    path("trash/", trash.contents, name="trash"),
    path("links/<slug:token>/", links.visit, name="link"),
    path("links/<slug:token>/folders/<int:pk>/", links.visit, {"model": Folder}),
    path("links/<slug:token>/documents/<int:pk>/", links.visit, {"model": Document}),
    path("organisations/new/", people.found, name="found"),
    path("organisations/<int:pk>/", people.organisation, name="organisation"),
    path("groups/<int:group>/new-team/", people.add_team, name="add-team"),
    path("groups/<int:group>/add/", people.add_member, name="add-member"),
    path("groups/<int:group>/remove/", people.remove_member, name="remove-member"),
    path("login/", LoginView.as_view(), name="login"),
    path("logout/", LogoutView.as_view(), name="logout"),
    path("admin/", admin.site.urls),
]
