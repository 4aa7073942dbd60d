"""Bring what people type to the model's spelling, guided by the model's types."""

import difflib
import glob
import os
import re
from dataclasses import dataclass, is_dataclass
from pathlib import Path
from types import UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin, get_type_hints

from arclake_core.config.model import Config, IsPath
from arclake_core.config.yaml_file import key_of
from arclake_core.errors import InputError
from arclake_core.paths import first_match

_LAKE_COLUMNS = ("lat", "lon", "elevation", "elevation_m", "depth", "depth_m", "salinity_psu")


@dataclass(frozen=True)
class Speller:
    """For the values of one source, whose relative paths start at `folder`."""

    source: str
    folder: Path

    def spell(self, value: Any, hint: Any = Config, key: str = "", is_path: bool = False) -> Any:
        """Keys in any case, one value for a list, decimal commas, and paths made absolute."""
        origin, arguments = get_origin(hint), get_args(hint)
        if origin is Annotated:
            return self.spell(value, arguments[0], key, is_path or IsPath in arguments)
        if origin in (Union, UnionType):
            return self.spell(value, arguments[0], key, is_path)
        if is_dataclass(hint):
            return self._section(value, hint, key)
        if origin is tuple:
            items = _listed(value, arguments[0], is_path)
            return [self.spell(item, arguments[0], key, is_path) for item in items]
        if origin is dict and isinstance(value, dict):
            return {str(name): self.spell(item, arguments[1], key) for name, item in value.items()}
        if not isinstance(value, str | int | float | Path):
            return value
        text = str(value).strip()
        if origin is Literal:
            return next((word for word in arguments if word.lower() == text.lower()), text)
        if hint is float:
            return _number(text)
        return self._path(text, key) if is_path or hint is Path else text

    def _section(self, value: Any, section: Any, key: str) -> dict[str, Any]:
        hints = get_type_hints(section, include_extras=True)
        if not isinstance(value, dict):
            fix = f"Write indented lines under it, such as `{next(iter(hints))}: ...`"
            raise InputError(self.source, f"`{key}` is a section, not a value", fix)
        spelled = {}
        for typed, item in value.items():
            name = key_of(typed)
            full = f"{key}.{name}" if key else name
            if name not in hints:
                raise InputError(self.source, f"`{full}` is not a key", _suggest(full, list(hints)))
            if item is not None:
                spelled[name] = self.spell(item, hints[name], full)
        return spelled

    def _path(self, text: str, key: str) -> str:
        for typed in dict.fromkeys([text, text.replace("\\", "/")]):
            relative = os.path.expanduser(typed)  # noqa: PTH111, which fails on a name like ~draft
            for folder in (self.folder, Path(glob.escape(str(self.folder)))):
                if typed and (found := first_match(str(folder / relative))):
                    if found == str(folder / relative) and not Path(found).exists():
                        raise InputError(
                            self.source, f"`{key}`: {text} is a broken link", "Mend it"
                        )
                    return str(folder / relative)
        fix = f"Check the path; a relative one starts at {self.folder}"
        raise InputError(self.source, f"`{key}`: nothing is at '{text}'", fix)


def _listed(value: Any, item_hint: Any, is_path: bool) -> list[Any]:
    if isinstance(value, list | tuple):
        return [item for item in value if item is not None]
    # `3, 7` is a list. A comma could also be part of a path, a name or a decimal.
    if isinstance(value, str) and not is_path and re.fullmatch(r"[\w-]+(\s*[,;]\s*[\w-]+)+", value):
        items = re.split(r"\s*[,;]\s*", value)
        whole = item_hint in (int, str) and all(item[0].isdigit() for item in items)
        if whole or get_origin(item_hint) is Literal:
            return items
    return [value]


def _number(text: str) -> str | float:
    if fraction := re.fullmatch(r"(\d{1,9})\s*/\s*([1-9]\d{0,8})", text):
        return int(fraction[1]) / int(fraction[2])
    # 1,000 could be either, and is left to be refused.
    if re.fullmatch(r"[-+]?\d+,\d+([eE][-+]?\d+)?", text) and not re.fullmatch(
        r"[-+]?[1-9]\d{0,2},\d{3}", text
    ):
        return text.replace(",", ".")
    return text


def _suggest(key: str, siblings: list[str]) -> str:
    section, _, name = key.rpartition(".")
    if name in _LAKE_COLUMNS:
        return "It is a column of the table that `lake_table` names, with a row for each lake_id"
    every = _keys(Config, "")
    near = [known for known in every if known.rpartition(".")[2] == name or known == key]
    near += [f"{section}.{s}".lstrip(".") for s in difflib.get_close_matches(name, siblings)]
    near += difflib.get_close_matches(key, every)
    if not near:
        return f"The keys there are {', '.join(siblings)}"
    nested = ", as an indented line under its section" if "." in near[0] else ""
    return f"The nearest is `{near[0]}`{nested}"


def _keys(section: Any, prefix: str) -> list[str]:
    keys = []
    for name, hint in get_type_hints(section).items():
        keys += [prefix + name, *(_keys(hint, f"{prefix}{name}.") if is_dataclass(hint) else [])]
    return keys
