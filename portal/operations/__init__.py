"""Running unattended: feeds, backfills, status, retention, backups and the log of changes."""
