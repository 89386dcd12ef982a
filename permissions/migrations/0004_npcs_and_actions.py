from django.db import migrations, models


class Migration(migrations.Migration):
    """`protection/npcs.py` fills the table once all of Evennia's own migrations have run."""

    dependencies = (("permissions", "0003_offers_and_guilds"),)

    operations = (
        migrations.CreateModel(
            name="Npc",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("maker", models.BigIntegerField(db_index=True)),
                ("npc", models.BigIntegerField(db_index=True)),
            ],
            options={"default_permissions": ()},
        ),
        migrations.CreateModel(
            name="Designation",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("kind", models.CharField(max_length=8)),
                ("target", models.CharField(max_length=255)),
            ],
            options={"default_permissions": (), "unique_together": {("kind", "target")}},
        ),
        migrations.CreateModel(
            name="Usage",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("owner", models.CharField(max_length=80)),
                ("name", models.CharField(max_length=255)),
                ("time", models.FloatField()),
            ],
            options={"default_permissions": (), "unique_together": {("owner", "name")}},
        ),
        migrations.AddField(
            model_name="offer",
            name="is_request",
            field=models.BooleanField(default=False),
        ),
        migrations.AddField(
            model_name="offer",
            name="note",
            field=models.TextField(blank=True),
        ),
        migrations.AlterUniqueTogether(
            name="offer",
            unique_together={("owner", "name", "is_request")},
        ),
        migrations.AddField(
            model_name="assignment",
            name="starts",
            field=models.FloatField(editable=False, null=True),
        ),
        migrations.AddField(
            model_name="logentry",
            name="action",
            field=models.CharField(blank=True, max_length=16),
        ),
        migrations.AddField(
            model_name="logentry",
            name="is_untold",
            field=models.BooleanField(default=False, editable=False),
        ),
    )
