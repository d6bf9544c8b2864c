from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("products", "0003_gauge_fill"),
    ]

    operations = [
        migrations.AddField(
            model_name="region",
            name="is_cut",
            field=models.BooleanField(default=False, editable=False),
        ),
    ]
