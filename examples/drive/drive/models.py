"""Teams and shares need no model: they are partygraph's groups and shares."""

from hashlib import sha256

from django.core.exceptions import ValidationError
from django.db import models, transaction
from django.urls import reverse

from partygraph.contrib.django import as_system, get_acs, party_id, project_id


class Named(models.Model):
    name = models.CharField(max_length=100)

    class Meta:
        abstract = True
        ordering = ["name"]

    def __str__(self):
        return self.name

    def get_absolute_url(self):
        return reverse(self._meta.model_name, args=[self.pk])


class Entry(Named):
    """What a folder holds."""

    trashed_at = models.DateTimeField(null=True, blank=True)

    class Meta(Named.Meta):
        abstract = True

    def kind(self):
        return type(self).__name__

    def trail(self, folders=None):
        """The visible folders above it, from the highest. Give all folders by key, if at hand."""
        folders = Folder.objects.in_bulk() if folders is None else folders
        above = folders.get(self.parent_id)
        return [*above.trail(folders), above] if above else []

    def trashed_with(self):
        """The nearest of itself and the folders above it that was put in the trash, if any."""
        return next((row for row in [self, *reversed(self.trail())] if row.trashed_at), None)

    def require_untrashed(self):
        """An owner may share it there, but that would give nobody anything."""
        if self.trashed_with():
            raise ValidationError(f"“{self}” is in the trash. Restore it first.")

    def contents(self):
        return {}


class Folder(Entry):
    parent = models.ForeignKey(
        "self", models.CASCADE, null=True, blank=True, related_name="folders"
    )

    def contents(self):
        return {
            "folders": self.folders.filter(trashed_at=None),
            "documents": self.documents.filter(trashed_at=None),
        }


class Document(Entry):
    parent = models.ForeignKey(Folder, models.CASCADE, related_name="documents")
    text = models.TextField(blank=True)

    @property
    def version(self):
        """Sent along with a form, to tell whether someone else has saved since it was opened."""
        return sha256(f"{self.name}\0{self.text}".encode()).hexdigest()


def topmost(model):
    """The rows that the user sees without seeing their folder, apart from those in the trash."""
    return model.objects.filter(trashed_at=None).exclude(parent__in=Folder.objects.all())


class Organisation(Named):
    group_id = models.BigIntegerField(unique=True)
    folder = models.OneToOneField(Folder, models.PROTECT)

    @classmethod
    @transaction.atomic
    def found(cls, name, founder):
        """The founder manages its people and teams, and owns its top folder."""
        acs, folder = get_acs(), Folder.objects.create(name=name)
        with as_system():
            group = acs.group.new(name, govern_p=True, keep_moderator_p=True)
            acs.group.add_member(group, party_id(founder), rights=2)
            acs.project.restrict_to(project_id(folder), group)
        return cls.objects.create(name=name, group_id=group, folder=folder)
