from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("reports", "0001_initial"),
    ]

    operations = [
        migrations.AddField(
            model_name="report",
            name="kind",
            field=models.CharField(
                choices=[("verification", "Verification"), ("replay", "Replay")],
                default="verification",
                max_length=16,
                verbose_name="kind",
            ),
        ),
    ]
