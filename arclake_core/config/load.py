"""Read, merge and check config files, so that a mistake stops the run before any job."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from pydantic import TypeAdapter, ValidationError

from arclake_core.config.model import Config
from arclake_core.config.spelling import Speller
from arclake_core.config.yaml_file import read_yaml
from arclake_core.errors import InputError

_ADAPTER = TypeAdapter(Config)
_HINTS = {
    "imagery": "Add a line such as `imagery: data/level1`",
    "lakes": "Add a line such as `lakes: [Balaton]`; `arclake lakes` lists them",
}
_SEE_REFERENCE = "See docs/config.md, or the config that `arclake init DIR` writes"


def load_config(
    files: Sequence[Path], overrides: Mapping[str, Any] | None = None, folder: Path | None = None
) -> Config:
    """Later files override earlier ones. The `overrides` come last, with paths from `folder`."""
    values: dict[str, Any] = {}
    for file in files:
        _merge(values, Speller(str(file), file.absolute().parent).spell(read_yaml(file)))
    _merge(values, Speller("--config", folder or Path.cwd()).spell(dict(overrides or {})))
    return _checked(" and ".join([*map(str, files), *["--config"] * bool(overrides)]), values)


def config_for_lake(lake: int | str, settings: Mapping[str, Any]) -> Config:
    """For the Python API, where keyword arguments stand for a config's keys."""
    speller = Speller("the keyword arguments", Path.cwd())
    return _checked(speller.source, speller.spell({**settings, "imagery": ".", "lakes": [lake]}))


def _checked(source: str, values: Mapping[str, Any]) -> Config:
    try:
        return _ADAPTER.validate_python(values)
    except ValidationError as error:
        raise _explain(source, error) from None


def _merge(values: dict[str, Any], changes: Mapping[str, Any]) -> None:
    for key, value in changes.items():
        if isinstance(value, dict) and isinstance(values.get(key), dict):
            _merge(values[key], value)
        else:
            values[key] = value


def _explain(source: str, error: ValidationError) -> InputError:
    first = error.errors()[0]
    key = ".".join(part for part in first["loc"] if isinstance(part, str))
    if key in _HINTS and first["type"] in ("missing", "too_short"):
        return InputError(source, f"`{key}` is missing or empty", _HINTS[key])
    wanted = first["msg"].replace("Input should", "should").replace("Value error,", "should be")
    if first["type"] == "missing":
        wanted = "needs more values"
    found = "" if isinstance(first["input"], dict) else f", not {first['input']!s:.80}"
    return InputError(source, f"`{key}` {wanted}{found}", _SEE_REFERENCE)
