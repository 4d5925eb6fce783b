"""Talking to a band."""
