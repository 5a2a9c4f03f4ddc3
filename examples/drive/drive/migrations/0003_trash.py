from django.db import migrations, models

from partygraph.contrib.django import ProtectAsProjects, Unprotect, get_acs


def define_cap(apps, editor):
    get_acs().permission.define_cap("trashed", [], unless="owner")


def with_trash(model):
    rule = {"kind": model, "parent_column": "parent", "name_column": "name"}
    return [
        migrations.AddField(model, "trashed_at", models.DateTimeField(blank=True, null=True)),
        Unprotect(ProtectAsProjects(model, **rule)),
        ProtectAsProjects(model, **rule, cap_columns={"trashed_at": "trashed"}),
    ]


class Migration(migrations.Migration):
    dependencies = [("drive", "0002_protect")]
    operations = [
        migrations.RunPython(define_cap, migrations.RunPython.noop),
        *with_trash("folder"),
        *with_trash("document"),
    ]
