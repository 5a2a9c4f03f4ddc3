"""Teams and shares need no model: they are partygraph's groups and shares."""

from hashlib import sha256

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


class Folder(Named):
    parent = models.ForeignKey(
        "self", models.CASCADE, null=True, blank=True, related_name="folders"
    )


class Document(Named):
    parent = models.ForeignKey(Folder, models.CASCADE, related_name="documents")
    text = models.TextField(blank=True)

    @property
    def version(self):
        """Sent along with a form, to tell whether someone else has saved since it was opened."""
        return sha256(f"{self.name}\0{self.text}".encode()).hexdigest()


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
