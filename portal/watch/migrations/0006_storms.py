from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("watch", "0005_watch_graupel_aloft"),
    ]

    operations = [
        migrations.AddField(
            model_name="alert",
            name="band",
            field=models.JSONField(blank=True, default=dict),
        ),
        migrations.AddField(
            model_name="watch",
            name="band_notices",
            field=models.BooleanField(
                default=False,
                help_text="By JMA's three criteria of rain. It is no official announcement.",
                verbose_name="tell of linear rain bands",
            ),
        ),
        migrations.AlterField(
            model_name="alert",
            name="kind",
            field=models.CharField(
                choices=[
                    ("stopped", "Stopped"),
                    ("resumed", "Resumed"),
                    ("test", "Test"),
                    ("band", "Linear rain band"),
                ],
                max_length=16,
                verbose_name="kind",
            ),
        ),
        migrations.AlterField(
            model_name="watch",
            name="webhook_outages",
            field=models.BooleanField(
                default=False,
                help_text="These notices have no area and no level.",
                verbose_name="tell the webhook of outages and bands too",
            ),
        ),
    ]
