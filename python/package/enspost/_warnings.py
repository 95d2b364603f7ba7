"""Doubts, as Python warnings."""

import warnings


class EnspostWarning(UserWarning):
    """A finding in the data, or something that made a forecast less good than it could be."""


def warn_of(messages: list[str]) -> None:
    """Warn at the line that called the public function which calls this."""
    for message in dict.fromkeys(messages):
        warnings.warn(message, EnspostWarning, stacklevel=3)
