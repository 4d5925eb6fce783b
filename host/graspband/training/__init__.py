"""Searching for a model, tuning its counter, and calibrating it."""
