"""Filters, features and labelling, in floating point."""
