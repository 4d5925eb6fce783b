"""Wearers and their counts, and syncing a band into them."""
