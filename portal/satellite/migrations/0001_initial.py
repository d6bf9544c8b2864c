import django.core.validators
import django.db.models.deletion
from django.conf import settings
from django.db import migrations, models

import portal.satellite.models


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("jobs", "0001_initial"),
        ("observations", "0001_initial"),
        ("products", "0001_initial"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="Estimator",
            fields=[
                (
                    "region",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.CASCADE,
                        primary_key=True,
                        related_name="+",
                        serialize=False,
                        to="products.region",
                        verbose_name="region",
                    ),
                ),
                (
                    "method",
                    models.CharField(
                        default=portal.satellite.models.default_method,
                        max_length=64,
                        verbose_name="method",
                    ),
                ),
                ("options", models.JSONField(blank=True, default=dict, verbose_name="options")),
                (
                    "fills",
                    models.BooleanField(
                        default=False,
                        help_text="The region's analyses take the estimate where no radar sees.",
                        verbose_name="fill unseen cells",
                    ),
                ),
                (
                    "blend_km",
                    models.FloatField(
                        default=20.0,
                        help_text="Beyond the radars' edge, the satellite takes over across this distance.",
                        validators=[
                            django.core.validators.MinValueValidator(0),
                            django.core.validators.MaxValueValidator(200),
                        ],
                        verbose_name="blend (km)",
                    ),
                ),
            ],
            options={
                "verbose_name": "satellite estimator",
                "verbose_name_plural": "satellite estimators",
            },
        ),
        migrations.CreateModel(
            name="SatelliteStudy",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("start", models.DateTimeField(verbose_name="start")),
                ("end", models.DateTimeField(verbose_name="end")),
                ("options", models.JSONField(blank=True, default=dict, verbose_name="options")),
                ("result", models.JSONField(blank=True, null=True, verbose_name="result")),
                ("notes", models.JSONField(blank=True, default=list, verbose_name="notes")),
                ("format_version", models.PositiveSmallIntegerField(default=1)),
                ("created", models.DateTimeField(auto_now_add=True, verbose_name="created")),
                (
                    "created_by",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
                (
                    "job",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="+",
                        to="jobs.job",
                    ),
                ),
                (
                    "region",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="+",
                        to="products.region",
                        verbose_name="region",
                    ),
                ),
            ],
            options={
                "verbose_name": "satellite study",
                "verbose_name_plural": "satellite studies",
            },
        ),
        migrations.CreateModel(
            name="SatelliteImage",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "band",
                    models.CharField(
                        choices=[
                            ("infrared", "Infrared"),
                            ("visible", "Visible"),
                            ("cloud-type", "Cloud types"),
                            ("other", "Other, unused"),
                        ],
                        max_length=16,
                        verbose_name="band",
                    ),
                ),
                ("unit", models.CharField(max_length=8, verbose_name="unit")),
                (
                    "time",
                    models.DateTimeField(help_text="When the scan began.", verbose_name="time"),
                ),
                (
                    "wavelength_um",
                    models.FloatField(blank=True, null=True, verbose_name="wavelength (µm)"),
                ),
                (
                    "satellite_lon",
                    models.FloatField(blank=True, null=True, verbose_name="satellite's longitude"),
                ),
                (
                    "sun_corrected",
                    models.BooleanField(verbose_name="corrected for the sun's height"),
                ),
                ("scan", models.CharField(blank=True, max_length=64, verbose_name="scan")),
                ("segment", models.PositiveSmallIntegerField(verbose_name="segment")),
                ("segments", models.PositiveSmallIntegerField(verbose_name="segments")),
                ("file", models.CharField(max_length=255, verbose_name="file")),
                (
                    "source",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="images",
                        to="observations.source",
                        verbose_name="source",
                    ),
                ),
                (
                    "upload",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="images",
                        to="observations.upload",
                        verbose_name="upload",
                    ),
                ),
            ],
            options={
                "verbose_name": "satellite image",
                "verbose_name_plural": "satellite images",
                "indexes": [
                    models.Index(fields=["source", "time"], name="satellite_s_source__457637_idx")
                ],
            },
        ),
    ]
