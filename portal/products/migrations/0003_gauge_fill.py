from django.db import migrations, models


def gauge_fill(default: bool) -> "models.BooleanField[bool, bool]":
    return models.BooleanField(
        default=default,
        help_text="Up to 30 km from a gauge, and also while the radar is out.",
        verbose_name="estimate from gauges where the radar is blind",
    )


class Migration(migrations.Migration):
    dependencies = [("products", "0002_map_overlays")]

    # Regions that exist keep their analyses as they are; new ones fill.
    operations = [
        migrations.AddField("region", "gauge_fill", gauge_fill(default=False)),
        migrations.AlterField("region", "gauge_fill", gauge_fill(default=True)),
    ]
