import uuid

from django.conf import settings
from django.contrib.postgres.functions import RandomUUID
from django.db import models


class Repo(models.Model):
    name = models.TextField()
    parent = models.ForeignKey("self", models.CASCADE, null=True, blank=True)

    def __str__(self):
        return self.name

    def get_absolute_url(self):
        return f"/{self.name}"


class Page(models.Model):
    id = models.UUIDField(primary_key=True, default=uuid.uuid4)
    repo = models.ForeignKey(Repo, models.CASCADE)


class Issue(models.Model):
    repo = models.ForeignKey(Repo, models.CASCADE, null=True)
    author = models.ForeignKey(settings.AUTH_USER_MODEL, models.CASCADE, null=True)


class Star(models.Model):
    """Not protected."""

    repo = models.ForeignKey(Repo, models.CASCADE)


class Wiki(Repo):
    """Two more tables that hold parts of a repo."""

    text = models.TextField()
    watchers = models.ManyToManyField(settings.AUTH_USER_MODEL)


class Note(models.Model):
    """A project with a key from the database, a unique value and an editor who decides nothing."""

    id = models.UUIDField(primary_key=True, db_default=RandomUUID())
    repo = models.ForeignKey(Repo, models.CASCADE)
    slug = models.SlugField(unique=True)
    editor = models.ForeignKey(settings.AUTH_USER_MODEL, models.SET_NULL, null=True, blank=True)
    star = models.ForeignKey(Star, models.SET_NULL, null=True, blank=True)


class Reply(models.Model):
    """Its author's alone."""

    note = models.ForeignKey(Note, models.CASCADE, null=True)
    author = models.ForeignKey(settings.AUTH_USER_MODEL, models.SET_NULL, null=True)
