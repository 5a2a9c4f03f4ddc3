# mypy: ignore-errors
# Django has no type information of its own.
from django.db import models
from guardian.models import GroupObjectPermissionBase, UserObjectPermissionBase

from benchmarks.organisation import ACCESS_LEVELS


class Project(models.Model):
    class Meta:
        permissions = tuple((f"level_{level}", f"Level {level}") for level in ACCESS_LEVELS)


class UserGrant(UserObjectPermissionBase):
    content_object = models.ForeignKey(Project, on_delete=models.CASCADE)


class GroupGrant(GroupObjectPermissionBase):
    content_object = models.ForeignKey(Project, on_delete=models.CASCADE)
