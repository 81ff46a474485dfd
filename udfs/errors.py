"""The error that every method raises for data it cannot use."""


class EstimationError(ValueError):
    """The data or arguments allow no estimate. The message gives the cause, then the remedy."""
