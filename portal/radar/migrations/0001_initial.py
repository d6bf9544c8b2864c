import django.db.models.deletion
from django.conf import settings
from django.db import migrations, models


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
            name="Network",
            fields=[
                (
                    "region",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.CASCADE,
                        primary_key=True,
                        related_name="network",
                        serialize=False,
                        to="products.region",
                        verbose_name="region",
                    ),
                ),
                (
                    "step_minutes",
                    models.PositiveIntegerField(
                        choices=[(5, 5), (10, 10), (15, 15), (20, 20), (30, 30), (60, 60)],
                        default=5,
                        verbose_name="step (minutes)",
                    ),
                ),
                (
                    "options",
                    models.JSONField(
                        blank=True,
                        default=dict,
                        help_text="Methods by stage, and their options.",
                        verbose_name="options",
                    ),
                ),
            ],
            options={
                "verbose_name": "radar network",
                "verbose_name_plural": "radar networks",
            },
        ),
        migrations.CreateModel(
            name="RadarStudy",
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
                        choices=[("zr", "Z–R relation"), ("levels", "Levels")],
                        max_length=16,
                        verbose_name="kind",
                    ),
                ),
                (
                    "rain_types",
                    models.TextField(
                        blank=True,
                        help_text="One a line, such as front=2024-07-01T00:00Z/2024-07-01T09:00Z.",
                        max_length=20000,
                        verbose_name="rain types",
                    ),
                ),
                ("file", models.CharField(blank=True, max_length=255, verbose_name="file")),
                (
                    "amounts",
                    models.ForeignKey(
                        blank=True,
                        help_text="For levels of rate: totals of the same rain.",
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="observations.source",
                        verbose_name="amounts to match",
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
                    "gauges",
                    models.ManyToManyField(
                        blank=True,
                        related_name="+",
                        to="observations.source",
                        verbose_name="gauges",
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
                    "source",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="observations.source",
                        verbose_name="radar",
                    ),
                ),
            ],
            options={
                "verbose_name": "study",
                "verbose_name_plural": "studies",
            },
        ),
        migrations.CreateModel(
            name="RadarFit",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("end", models.DateTimeField(verbose_name="end of the hour")),
                ("a", models.FloatField(verbose_name="A")),
                ("x", models.FloatField(help_text="Per km² of beam height.", verbose_name="X")),
                (
                    "basis",
                    models.CharField(
                        choices=[
                            ("gauges", "gauges"),
                            ("linked", "linked"),
                            ("overlaps", "overlaps"),
                            ("history", "history"),
                            ("none", "none"),
                        ],
                        max_length=16,
                        verbose_name="basis",
                    ),
                ),
                ("share", models.FloatField(verbose_name="share of the hour")),
                ("blocks", models.PositiveIntegerField(verbose_name="blocks compared")),
                ("gauges", models.PositiveIntegerField(verbose_name="gauges compared")),
                (
                    "mismatch_before_db",
                    models.FloatField(blank=True, null=True, verbose_name="mismatch before (dB)"),
                ),
                (
                    "mismatch_after_db",
                    models.FloatField(blank=True, null=True, verbose_name="mismatch after (dB)"),
                ),
                (
                    "network",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="fits",
                        to="radar.network",
                        verbose_name="network",
                    ),
                ),
                (
                    "source",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="observations.source",
                        verbose_name="radar",
                    ),
                ),
            ],
            options={
                "verbose_name": "radar fit",
                "verbose_name_plural": "radar fits",
                "constraints": [
                    models.UniqueConstraint(fields=("network", "end", "source"), name="one_fit")
                ],
            },
        ),
    ]
