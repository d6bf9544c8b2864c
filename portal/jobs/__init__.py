"""Work done in the background. The job table is the truth; Celery carries only ids."""
