"""The Django project: it loads, calls a method, stores and shows."""
