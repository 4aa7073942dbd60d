"""How a source says that it has nothing for a lake."""


class NotCoveredError(Exception):
    """The files are sound, but do not cover this lake. The message says why."""
