from typing import Any

import django.utils.timezone
from django.db import migrations, models


def create_mutex(apps: Any, schema_editor: Any) -> None:
    apps.get_model("permissions", "Mutex").objects.using(schema_editor.connection.alias).create(
        pk=1
    )


class Migration(migrations.Migration):
    initial = True

    dependencies: list[tuple[str, str]] = []

    operations = [
        migrations.CreateModel(
            name="Group",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True,
                        primary_key=True,
                        serialize=False,
                        verbose_name="ID",
                    ),
                ),
                ("name", models.CharField(max_length=255, unique=True)),
            ],
        ),
        migrations.CreateModel(
            name="LogEntry",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True,
                        primary_key=True,
                        serialize=False,
                        verbose_name="ID",
                    ),
                ),
                (
                    "time",
                    models.DateTimeField(db_index=True, default=django.utils.timezone.now),
                ),
                ("batch", models.CharField(db_index=True, max_length=32)),
                ("actor", models.CharField(blank=True, db_index=True, max_length=80)),
                ("actor_name", models.CharField(blank=True, max_length=600)),
                ("trusted", models.BooleanField(default=False)),
                ("reason", models.TextField(blank=True)),
                ("kind", models.CharField(max_length=16)),
                ("target", models.CharField(db_index=True, max_length=255)),
                ("target_name", models.CharField(blank=True, max_length=300)),
                ("name", models.CharField(blank=True, max_length=255)),
                ("before", models.JSONField(null=True)),
                ("after", models.JSONField(null=True)),
                ("undoes", models.CharField(blank=True, max_length=32)),
            ],
            options={
                "verbose_name_plural": "log",
            },
        ),
        migrations.CreateModel(
            name="Mutex",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True,
                        primary_key=True,
                        serialize=False,
                        verbose_name="ID",
                    ),
                ),
                ("turn", models.BooleanField(default=False)),
            ],
            options={
                "default_permissions": (),
            },
        ),
        migrations.CreateModel(
            name="Notice",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True,
                        primary_key=True,
                        serialize=False,
                        verbose_name="ID",
                    ),
                ),
                ("key", models.CharField(max_length=300)),
                ("origin", models.CharField(max_length=32)),
            ],
            options={
                "default_permissions": (),
            },
        ),
        migrations.CreateModel(
            name="Policy",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True,
                        primary_key=True,
                        serialize=False,
                        verbose_name="ID",
                    ),
                ),
                ("holder", models.CharField(max_length=255, unique=True)),
                ("data", models.JSONField()),
            ],
            options={
                "verbose_name_plural": "policies",
            },
        ),
        migrations.CreateModel(
            name="Rule",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True,
                        primary_key=True,
                        serialize=False,
                        verbose_name="ID",
                    ),
                ),
                ("name", models.CharField(max_length=255, unique=True)),
                ("description", models.TextField(blank=True)),
                ("enabled", models.BooleanField(default=True)),
                ("holders", models.JSONField(default=list)),
                ("types", models.JSONField(default=list)),
                ("actions", models.JSONField(default=list)),
                ("constraints", models.JSONField(blank=True, null=True)),
            ],
        ),
        migrations.CreateModel(
            name="Assignment",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True,
                        primary_key=True,
                        serialize=False,
                        verbose_name="ID",
                    ),
                ),
                ("owner", models.CharField(max_length=80)),
                ("name", models.CharField(db_index=True, max_length=255)),
                ("denial", models.BooleanField(default=False)),
                ("expires", models.FloatField(db_index=True, null=True)),
            ],
            options={
                "verbose_name": "timed grant or denial",
                "verbose_name_plural": "timed grants and denials",
                "unique_together": {("owner", "name", "denial")},
            },
        ),
        migrations.CreateModel(
            name="Edge",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True,
                        primary_key=True,
                        serialize=False,
                        verbose_name="ID",
                    ),
                ),
                (
                    "kind",
                    models.CharField(
                        choices=[("inherit", "inherits"), ("depend", "depends on")],
                        max_length=8,
                    ),
                ),
                ("source", models.CharField(max_length=255)),
                ("target", models.CharField(db_index=True, max_length=255)),
            ],
            options={
                "unique_together": {("source", "kind", "target")},
            },
        ),
        migrations.CreateModel(
            name="Label",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True,
                        primary_key=True,
                        serialize=False,
                        verbose_name="ID",
                    ),
                ),
                ("name", models.CharField(max_length=255)),
                ("locale", models.CharField(max_length=20)),
                ("text", models.CharField(max_length=255)),
                ("description", models.TextField(blank=True)),
            ],
            options={
                "unique_together": {("name", "locale")},
            },
        ),
        migrations.CreateModel(
            name="Explorer",
            fields=[],
            options={
                "verbose_name_plural": "explorer",
                "proxy": True,
                "default_permissions": (),
                "indexes": [],
                "constraints": [],
            },
            bases=("permissions.edge",),
        ),
        migrations.RunPython(create_mutex, migrations.RunPython.noop),
    ]
