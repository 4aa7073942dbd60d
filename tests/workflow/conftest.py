import subprocess
import sys

import pytest


@pytest.fixture(scope="session")
def arclake_run():
    """`arclake run` as a user types it. It must succeed."""

    def run(*words):
        command = [sys.executable, "-c", "from arclake_core.cli import main; exit(main())", "run"]
        done = subprocess.run([*command, *map(str, words)], capture_output=True, text=True)
        assert done.returncode == 0, done.stdout + done.stderr
        return done

    return run
