import django.contrib.gis.db.models.fields
import django.db.models.deletion
from django.conf import settings
from django.db import migrations, models

import portal.particles.models.graupel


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
            name="Disdrometer",
            fields=[
                (
                    "source",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.CASCADE,
                        primary_key=True,
                        related_name="disdrometer",
                        serialize=False,
                        to="observations.source",
                        verbose_name="source",
                    ),
                ),
                (
                    "instrument",
                    models.CharField(
                        choices=[("parsivel", "Parsivel"), ("rd80", "RD-80")],
                        max_length=16,
                        verbose_name="instrument",
                    ),
                ),
                (
                    "location",
                    django.contrib.gis.db.models.fields.PointField(
                        blank=True, null=True, srid=4326, verbose_name="location"
                    ),
                ),
                ("height_m", models.FloatField(blank=True, null=True, verbose_name="height (m)")),
                ("is_gauge", models.BooleanField(default=False, verbose_name="serves as a gauge")),
                (
                    "gauge",
                    models.OneToOneField(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="+",
                        to="observations.source",
                        verbose_name="gauge",
                    ),
                ),
            ],
            options={
                "verbose_name": "disdrometer",
                "verbose_name_plural": "disdrometers",
            },
        ),
        migrations.CreateModel(
            name="GraupelRadar",
            fields=[
                (
                    "source",
                    models.OneToOneField(
                        limit_choices_to={"kind": "radar"},
                        on_delete=django.db.models.deletion.CASCADE,
                        primary_key=True,
                        related_name="graupel",
                        serialize=False,
                        to="observations.source",
                        verbose_name="radar",
                    ),
                ),
                (
                    "is_active",
                    models.BooleanField(default=True, verbose_name="retrieve as scans arrive"),
                ),
                (
                    "method",
                    models.CharField(
                        default=portal.particles.models.graupel.default_method,
                        max_length=64,
                        verbose_name="method",
                    ),
                ),
                ("options", models.JSONField(blank=True, default=dict, verbose_name="options")),
                (
                    "regions",
                    models.ManyToManyField(
                        blank=True,
                        related_name="graupel_radars",
                        to="products.region",
                        verbose_name="show on the map of",
                    ),
                ),
            ],
            options={
                "verbose_name": "graupel radar",
                "verbose_name_plural": "graupel radars",
            },
        ),
        migrations.CreateModel(
            name="ParticleStudy",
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
                    "kind",
                    models.CharField(
                        choices=[
                            ("fits", "Fits and relations"),
                            ("calibration", "Calibration of a radar"),
                            ("flights", "Study of flights"),
                        ],
                        max_length=16,
                        verbose_name="kind",
                    ),
                ),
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
                    "disdrometer",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="studies",
                        to="particles.disdrometer",
                        verbose_name="disdrometer",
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
                    "radar",
                    models.ForeignKey(
                        blank=True,
                        limit_choices_to={"kind": "radar"},
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="observations.source",
                        verbose_name="radar",
                    ),
                ),
                (
                    "sondes",
                    models.ForeignKey(
                        blank=True,
                        limit_choices_to={"kind": "videosonde"},
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="observations.source",
                        verbose_name="videosondes",
                    ),
                ),
            ],
            options={
                "verbose_name": "study of particles",
                "verbose_name_plural": "studies of particles",
            },
        ),
        migrations.CreateModel(
            name="SondeFlight",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("name", models.CharField(max_length=100, verbose_name="name")),
                ("start", models.DateTimeField(db_index=True, verbose_name="start")),
                ("end", models.DateTimeField(verbose_name="end")),
                (
                    "track",
                    django.contrib.gis.db.models.fields.LineStringField(
                        dim=3, srid=4326, verbose_name="track"
                    ),
                ),
                ("top_m", models.FloatField(verbose_name="top (m)")),
                (
                    "particles",
                    models.JSONField(help_text="The count of each type.", verbose_name="particles"),
                ),
                ("file", models.CharField(max_length=255, verbose_name="file")),
                (
                    "source",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="flights",
                        to="observations.source",
                        verbose_name="source",
                    ),
                ),
                (
                    "upload",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="flights",
                        to="observations.upload",
                        verbose_name="upload",
                    ),
                ),
            ],
            options={
                "verbose_name": "flight",
                "verbose_name_plural": "flights",
            },
        ),
        migrations.CreateModel(
            name="GraupelScan",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("time", models.DateTimeField(verbose_name="time")),
                ("start", models.DateTimeField(verbose_name="start")),
                ("end", models.DateTimeField(verbose_name="end")),
                ("mode", models.CharField(max_length=8, verbose_name="mode")),
                (
                    "location",
                    django.contrib.gis.db.models.fields.PointField(
                        srid=4326, verbose_name="location"
                    ),
                ),
                ("height_m", models.FloatField(verbose_name="height (m)")),
                ("method", models.CharField(max_length=64, verbose_name="method")),
                ("options", models.JSONField(verbose_name="options")),
                ("totals", models.JSONField(verbose_name="totals")),
                (
                    "sweeps",
                    models.JSONField(
                        help_text="The mode, angle and gates of each.", verbose_name="sweeps"
                    ),
                ),
                ("notes", models.JSONField(default=list, verbose_name="notes")),
                ("fingerprint", models.CharField(max_length=64)),
                ("file", models.CharField(max_length=255, verbose_name="file")),
                (
                    "radar",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="scans",
                        to="particles.graupelradar",
                        verbose_name="radar",
                    ),
                ),
                (
                    "upload",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="graupel_scans",
                        to="observations.upload",
                        verbose_name="upload",
                    ),
                ),
            ],
            options={
                "verbose_name": "graupel scan",
                "verbose_name_plural": "graupel scans",
                "constraints": [
                    models.UniqueConstraint(
                        fields=("radar", "time", "mode"), name="one_graupel_scan"
                    )
                ],
            },
        ),
        migrations.CreateModel(
            name="SpectrumDay",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("day", models.DateField(verbose_name="day")),
                ("start", models.DateTimeField(verbose_name="start")),
                ("end", models.DateTimeField(verbose_name="end")),
                ("records", models.PositiveIntegerField(verbose_name="records")),
                ("flagged", models.PositiveIntegerField(verbose_name="flagged records")),
                ("seen_s", models.PositiveIntegerField(verbose_name="time seen (s)")),
                ("rain_mm", models.FloatField(blank=True, null=True, verbose_name="rain (mm)")),
                (
                    "concentration",
                    models.JSONField(help_text="The mean N(D) of each class, per m³ and mm."),
                ),
                ("file", models.CharField(max_length=255, verbose_name="file")),
                (
                    "disdrometer",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="days",
                        to="particles.disdrometer",
                        verbose_name="disdrometer",
                    ),
                ),
                (
                    "upload",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="spectrum_days",
                        to="observations.upload",
                        verbose_name="upload",
                    ),
                ),
            ],
            options={
                "verbose_name": "day of spectra",
                "verbose_name_plural": "days of spectra",
                "indexes": [
                    models.Index(
                        fields=["disdrometer", "end"], name="particles_s_disdrom_973d15_idx"
                    )
                ],
            },
        ),
    ]
