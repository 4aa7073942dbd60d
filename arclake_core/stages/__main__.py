"""Run one stage: `python -m arclake_core.stages NAME --given JSON --INPUT FILE... --OUTPUT FILE`.

Every flag and every key of the JSON is a keyword argument of the stage's `run`.
"""

import importlib
import json
import logging
import sys
from collections.abc import Sequence
from typing import Any, get_origin, get_type_hints

from pydantic import validate_call

from arclake_core.errors import InputError


def main(words: Sequence[str]) -> int:
    logging.basicConfig(format="%(levelname)s: %(message)s")
    run = importlib.import_module(f"arclake_core.stages.{words[0]}").run
    hints = get_type_hints(run)
    arguments: dict[str, Any] = {}
    for name, values in _flags(words[1:]).items():
        if name == "given":
            arguments |= {key: item for text in values for key, item in json.loads(text).items()}
        else:
            arguments[name] = values if get_origin(hints[name]) is list else values[0]
    try:
        validate_call(run)(**arguments)
    except (InputError, OSError) as error:
        logging.error("%s", error)
        return 2
    return 0


def _flags(words: Sequence[str]) -> dict[str, list[str]]:
    flags: dict[str, list[str]] = {}
    for word in words:
        if word.startswith("--"):
            values = flags.setdefault(word[2:].replace("-", "_"), [])
        elif word:
            values.append(word)
    return flags


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
