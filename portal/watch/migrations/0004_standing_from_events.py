from django.db import migrations


class Migration(migrations.Migration):
    dependencies = [("watch", "0003_reliable_warnings")]

    # The first is that of the level's last event, and the second has moved to `expectations`.
    operations = [
        migrations.RemoveField("level", "coverage_reached"),
        migrations.RemoveField("level", "last_expected"),
    ]
