from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("watch", "0004_standing_from_events"),
    ]

    operations = [
        migrations.AddField(
            model_name="area",
            name="graupel",
            field=models.JSONField(blank=True, default=dict),
        ),
        migrations.AlterField(
            model_name="event",
            name="quantity",
            field=models.CharField(
                choices=[
                    ("rain_1h", "1 h rain"),
                    ("rain_3h", "3 h rain"),
                    ("rain_24h", "24 h rain"),
                    ("rain_48h", "48 h rain"),
                    ("rain_72h", "72 h rain"),
                    ("soil_water", "Soil water index"),
                    ("graupel", "Graupel aloft"),
                ],
                max_length=16,
                verbose_name="quantity",
            ),
        ),
        migrations.AlterField(
            model_name="level",
            name="quantity",
            field=models.CharField(
                choices=[
                    ("rain_1h", "1 h rain"),
                    ("rain_3h", "3 h rain"),
                    ("rain_24h", "24 h rain"),
                    ("rain_48h", "48 h rain"),
                    ("rain_72h", "72 h rain"),
                    ("soil_water", "Soil water index"),
                    ("graupel", "Graupel aloft"),
                ],
                max_length=16,
                verbose_name="quantity",
            ),
        ),
    ]
