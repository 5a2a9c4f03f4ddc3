from django.conf import settings
from django.contrib.postgres.functions import RandomUUID
from django.db import migrations, models

from partygraph.contrib.django import Protect, ProtectAsProjects


def optional(model):
    return models.ForeignKey(model, models.SET_NULL, null=True, blank=True)


class Migration(migrations.Migration):
    dependencies = [("shop", "0004_wiki")]
    operations = [
        migrations.CreateModel(
            "Note",
            [
                ("id", models.UUIDField(primary_key=True, db_default=RandomUUID())),
                ("repo", models.ForeignKey("shop.repo", models.CASCADE)),
                ("slug", models.SlugField(unique=True)),
                ("editor", optional(settings.AUTH_USER_MODEL)),
                ("star", optional("shop.star")),
            ],
        ),
        migrations.CreateModel(
            "Reply",
            [
                ("id", models.BigAutoField(primary_key=True)),
                ("note", models.ForeignKey("shop.note", models.CASCADE, null=True)),
                ("author", optional(settings.AUTH_USER_MODEL)),
            ],
        ),
        ProtectAsProjects("Note", kind="note", parent_column="repo", name_column="slug"),
        Protect("Reply", owner_column="author"),
    ]
