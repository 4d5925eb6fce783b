"""From a user's own fitted estimator to integers: `reading` it, then `conversion` and its measurement.

Nothing here is stored in a model file, so these forms can change. Those of `classifiers` cannot.
"""
