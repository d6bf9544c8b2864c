from django.dispatch import Signal

# Sent with `source` and `span` inside the transaction that stores or withdraws observations.
observations_changed = Signal()
