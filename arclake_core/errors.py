"""The error for a fault in what the user gave us, as opposed to a fault in the program."""

from os import PathLike


class InputError(ValueError):
    """A file or setting cannot be used. Commands print it as one message, with no traceback."""

    def __init__(self, source: str | PathLike[str], cause: str, fix: str) -> None:
        super().__init__(source, cause, fix)
        self.source, self.cause, self.fix = str(source), cause.rstrip("."), fix.rstrip(".")

    def __str__(self) -> str:
        return f"{self.source}: {self.cause}. {self.fix}."
