"""Plotly figures as plain functions. Each takes `localise`, which translates its labels."""
