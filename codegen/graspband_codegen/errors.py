"""The errors and warnings that this package raises."""


class CodegenError(ValueError):
    """A program or an estimator that cannot be run exactly on a band, or a tool that is missing."""


class CodegenWarning(UserWarning):
    """An export that may not answer as its estimator does: the message says why, and what would settle it."""
