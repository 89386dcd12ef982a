from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = (("permissions", "0001_initial"),)

    operations = (
        migrations.AlterField(
            model_name="logentry",
            name="name",
            field=models.CharField(blank=True, db_index=True, max_length=255),
        ),
    )
