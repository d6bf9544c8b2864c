from typing import Any

import django.db.models.deletion
from django.db import migrations, models


def keep_expectations(apps: Any, _editor: Any) -> None:
    """A level that is expected at the upgrade must not be announced a second time."""
    for level in apps.get_model("watch", "Level").objects.exclude(last_expected=None):
        level.expectations = {"forecast": [[level.last_expected.isoformat()] * 2]}
        level.save(update_fields=["expectations"])


class Migration(migrations.Migration):
    dependencies = [
        ("observations", "0001_initial"),
        ("watch", "0002_choose_the_method"),
    ]

    operations = [
        migrations.AddField(
            model_name="area",
            name="marks",
            field=models.JSONField(blank=True, default=dict),
        ),
        migrations.AddField(
            model_name="event",
            name="in_force",
            field=models.JSONField(blank=True, default=list),
        ),
        migrations.AddField(
            model_name="event",
            name="is_revised",
            field=models.BooleanField(default=False, verbose_name="revised"),
        ),
        migrations.AddField(
            model_name="event",
            name="marks",
            field=models.JSONField(blank=True, default=list),
        ),
        migrations.AddField(
            model_name="level",
            name="expectations",
            field=models.JSONField(blank=True, default=dict),
        ),
        migrations.AddField(
            model_name="level",
            name="watched_since",
            field=models.DateTimeField(blank=True, null=True),
        ),
        migrations.AddField(
            model_name="watch",
            name="judged",
            field=models.JSONField(default=dict, editable=False),
        ),
        migrations.AddField(
            model_name="watch",
            name="webhook_outages",
            field=models.BooleanField(
                default=False,
                help_text="These notices have no area and no level.",
                verbose_name="tell the webhook of outages too",
            ),
        ),
        migrations.AlterField(
            model_name="notice",
            name="event",
            field=models.ForeignKey(
                null=True,
                on_delete=django.db.models.deletion.CASCADE,
                related_name="notices",
                to="watch.event",
            ),
        ),
        migrations.CreateModel(
            name="Alert",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "kind",
                    models.CharField(
                        choices=[("stopped", "Stopped"), ("resumed", "Resumed"), ("test", "Test")],
                        max_length=16,
                        verbose_name="kind",
                    ),
                ),
                (
                    "part",
                    models.CharField(
                        blank=True,
                        choices=[("source", "Source"), ("workers", "Workers"), ("inbox", "Inbox")],
                        max_length=16,
                        verbose_name="part",
                    ),
                ),
                ("last_seen", models.DateTimeField(blank=True, null=True)),
                ("is_open", models.BooleanField(default=False)),
                ("time", models.DateTimeField(auto_now_add=True, verbose_name="time")),
                (
                    "source",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="+",
                        to="observations.source",
                    ),
                ),
                (
                    "watch",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="alerts",
                        to="watch.watch",
                        verbose_name="watch",
                    ),
                ),
            ],
            options={
                "ordering": ["-pk"],
            },
        ),
        migrations.AddField(
            model_name="notice",
            name="alert",
            field=models.ForeignKey(
                null=True,
                on_delete=django.db.models.deletion.CASCADE,
                related_name="notices",
                to="watch.alert",
            ),
        ),
        migrations.RunPython(keep_expectations, migrations.RunPython.noop),
    ]
