"""What is checked once a run holds its directory, before Snakemake deletes any old output."""

from pathlib import Path

from arclake_core.files import WriteError, refusal_to_grow
from arclake_core.running.slurm import refuse_queued_jobs

_LEAST_ROOM_BYTES = 64 << 10


def check_directory(directory: Path) -> None:
    require_room(directory)
    refuse_queued_jobs(directory)


def require_room(directory: Path) -> None:
    probe = directory / ".snakemake" / "arclake.probe"
    try:
        if error := refusal_to_grow(probe, _LEAST_ROOM_BYTES):
            raise WriteError(error.errno, error.strerror, str(directory))
    finally:
        probe.unlink(missing_ok=True)
