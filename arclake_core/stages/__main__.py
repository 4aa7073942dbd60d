"""Run one stage: `python -m arclake_core.stages NAME --given JSON --INPUT FILE... --OUTPUT FILE`.

Every flag and every key of the JSON is a keyword argument of the stage's `run`.
"""

import gc
import importlib
import json
import logging
import os
import signal
import sys
from collections.abc import Sequence
from contextlib import nullcontext
from typing import Any, get_origin, get_type_hints

from pydantic import validate_call

from arclake_core.errors import InputError
from arclake_core.running.arithmetic import pin_arithmetic
from arclake_core.running.lock import announce_job

_NETCDF_FAULT = (
    "A file could not be written or read (%s). The disk may have been full, or a file under "
    "work/ may be damaged. Run again; if it recurs, delete the lake's folder under work/lakes."
)


def main(words: Sequence[str]) -> int:
    """The exit status: 2 for a fault of the input or the machine, 1 for one of the program."""
    logging.basicConfig(format="%(levelname)s: %(message)s")
    try:
        _run(words[0], words[1:])
    except (InputError, OSError) as error:
        logging.error("%s", error)
        return 2
    except MemoryError:
        logging.error("Out of memory. Run fewer jobs at once, or give the job more.")
        return 2
    except Exception as error:
        if isinstance(error, RuntimeError) and str(error).startswith("NetCDF:"):
            logging.error(_NETCDF_FAULT, error)
            return 2
        logging.exception("A fault in arclake (%s: %s).", type(error).__name__, error)
        return 1
    return 0


def _run(stage: str, words: Sequence[str]) -> None:
    run = importlib.import_module(f"arclake_core.stages.{stage}").run
    hints = get_type_hints(run)
    arguments: dict[str, Any] = {}
    for name, values in _flags(words).items():
        if name == "given":
            arguments |= {key: item for text in values for key, item in json.loads(text).items()}
        else:
            arguments[name] = values if get_origin(hints[name]) is list else values[0]
    validate_call(run)(**arguments)


def _flags(words: Sequence[str]) -> dict[str, list[str]]:
    flags: dict[str, list[str]] = {}
    for word in words:
        if word.startswith("--"):
            values = flags.setdefault(word[2:].replace("-", "_"), [])
        elif word:
            values.append(word)
    return flags


def _as_job() -> None:
    pin_arithmetic()
    # Imports make many objects and no garbage, so collecting at the usual rate is wasted.
    gc.set_threshold(20_000)
    # Unwind, so that partial files and unpacked archives are removed.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with announce_job() or nullcontext():
        try:
            status = main(sys.argv[1:])
        except KeyboardInterrupt:
            print("Stopped by a signal.", file=sys.stderr)
            status = 130
    # Tearing numba down takes a tenth of a short job, and HDF5 can crash at exit over a file that
    # it failed to write.
    sys.stdout.flush()
    sys.stderr.flush()
    os._exit(status)


if __name__ == "__main__":
    _as_job()
