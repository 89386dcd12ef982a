from django.db import migrations, models


def _id() -> models.BigAutoField:
    return models.BigAutoField(
        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
    )


class Migration(migrations.Migration):
    dependencies = (("permissions", "0002_log_by_name"),)

    operations = (
        migrations.AddField(
            model_name="assignment",
            name="binds_until",
            field=models.FloatField(editable=False, null=True),
        ),
        migrations.CreateModel(
            name="Guild",
            fields=[
                ("id", _id()),
                ("name", models.CharField(max_length=255, unique=True)),
                ("titles", models.JSONField()),
            ],
            options={"default_permissions": ()},
        ),
        migrations.CreateModel(
            name="Offer",
            fields=[
                ("id", _id()),
                ("owner", models.CharField(max_length=80)),
                ("name", models.CharField(db_index=True, max_length=255)),
                ("expires", models.FloatField()),
                ("giver", models.CharField(max_length=80)),
                ("seconds", models.FloatField(null=True)),
                ("until", models.FloatField(null=True)),
                ("extend", models.BooleanField(default=False)),
            ],
            options={"default_permissions": (), "unique_together": {("owner", "name")}},
        ),
    )
