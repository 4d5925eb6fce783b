"""The integer features that run on a band."""
