"""Recognise what a run wrote, so that it is not read back as the user's input."""

import re
from pathlib import Path

_OUTPUT = re.compile(
    r"/(work/(index|lakes|configs)|logs/(index|lakes|years)"
    r"|results/(lakes|years|validation|mask\.nc|prior_sources\.csv))(?=/|$)"
)


def is_run_output(path: str, directory: Path | None = None) -> bool:
    """Whether an absolute path is among the outputs of `directory`, or by default of any run."""
    for match in _OUTPUT.finditer(path):
        above = Path(path[: match.start()] or "/")
        if above == directory if directory else (above / ".snakemake").is_dir():
            return True
    return False
