"""On PYTHONPATH, this halts a job just before it gives a file its final name.

PAUSE_NOTE is the file in which to say so. PAUSE_EXCEPT lists the stages to leave alone.
"""

import os
import sys
import time
from pathlib import Path

# These write several files, and are halted with one of them already in place.
SEVERAL = ("detect_water", "initial_prior", "products")


def pause_at_rename(stage):
    to_pass = [stage] * (stage in SEVERAL)

    def hook(event, arguments):
        if event == "os.rename" and Path(arguments[0]).name.startswith("."):
            if to_pass:
                to_pass.pop()
                return
            os.symlink(f"{stage} {os.getpid()}", os.environ["PAUSE_NOTE"])  # noqa: PTH211
            time.sleep(600)

    sys.addaudithook(hook)


if "arclake_core.stages" in sys.orig_argv:
    name = sys.orig_argv[sys.orig_argv.index("arclake_core.stages") + 1]
    if name not in os.environ["PAUSE_EXCEPT"].split():
        pause_at_rename(name)
