"""The commented config, its schema and the reference page, all from the model."""

import ast
import inspect
import json
import textwrap
from collections.abc import Iterator
from dataclasses import MISSING, dataclass, fields, is_dataclass
from functools import cache
from itertools import pairwise
from typing import Any, get_args, get_type_hints

from pydantic import TypeAdapter

from arclake_core.config.model import Config

_EXAMPLES = {"imagery": "data/level1", "lakes": "[Balaton]"}
_BOUNDS = {"minimum": "≥", "exclusiveMinimum": ">", "maximum": "≤", "exclusiveMaximum": "<"}

_TEMPLATE_HEAD = """\
# An arclake config. Only `imagery` and `lakes` are required.
# To change a setting, remove the # before it; the value shown is its default.
# A path may be a file, a folder, a glob or a list of them, and starts at this file's folder.
"""
_PAGE_HEAD = """\
# Config reference

Generated from `arclake_core/config/model.py` by `make generated`.
[config/README.md](../config/README.md) says how a config is read.
"""


@dataclass(frozen=True)
class Key:
    path: tuple[str, ...]
    description: str
    allowed: str
    default: str | None
    """As YAML. None for a section, or a key that has no default."""
    is_section: bool
    item_type: Any = None
    """The dataclass of each entry, for a list of sections."""


@cache
def schema() -> dict[str, Any]:
    """JSON schema of a config in the model's own spelling, for editors."""

    found = TypeAdapter(Config).json_schema()
    for section in {Config, *_sections(Config)}:
        entries = (found if section is Config else found["$defs"][section.__name__])["properties"]
        for name, description in _descriptions(section).items():
            entries[name]["description"] = description
    return found


def _sections(section: Any) -> Iterator[Any]:
    for hint in get_type_hints(section).values():
        for inner in filter(is_dataclass, (hint, *get_args(hint))):
            yield from (inner, *_sections(inner))


def _descriptions(section: Any) -> dict[str, str]:
    """The docstring under each field. Pydantic's own search misses inherited fields."""
    found = {}
    for base in section.__mro__[:-1]:
        (definition,) = ast.parse(inspect.getsource(base)).body
        for entry, text in pairwise(ast.iter_child_nodes(definition)):
            if isinstance(entry, ast.AnnAssign) and isinstance(text, ast.Expr):
                found[ast.unparse(entry.target)] = " ".join(ast.literal_eval(text.value).split())
    return found


def all_keys(section: Any = Config, path: tuple[str, ...] = ()) -> Iterator[Key]:
    """Every key, each section just before its own."""
    described = schema() if section is Config else schema()["$defs"][section.__name__]
    hints = get_type_hints(section)
    for field in fields(section):
        entry, hint = described["properties"][field.name], hints[field.name]
        default = field.default if field.default_factory is MISSING else field.default_factory()
        yield Key(
            (*path, field.name),
            entry["description"],
            _allowed(entry),
            None if default is MISSING or is_dataclass(hint) else _yaml(default),
            is_dataclass(hint),
            next((item for item in get_args(hint) if is_dataclass(item)), None),
        )
        if is_dataclass(hint):
            yield from all_keys(hint, (*path, field.name))


def template() -> str:
    """A config with every key, all but the required ones commented out."""
    lines = [_TEMPLATE_HEAD]
    for key in all_keys():
        indent, name = "  " * (len(key.path) - 1), key.path[-1]
        lines += [""] * (len(key.path) == 1 and len(lines) > 1)
        prefix = f"{indent}## "
        lines += textwrap.wrap(
            key.description, 100, initial_indent=prefix, subsequent_indent=prefix
        )
        if key.is_section or key.default is None:
            lines.append(f"{indent}{name}: {_EXAMPLES.get(name, '')}".rstrip())
        else:
            lines.append(f"{indent}#{name}: {key.default}")
    return "\n".join(lines) + "\n"


def page() -> str:
    """The reference, in Markdown: a table for each section."""
    tables: dict[str, list[Key]] = {"Top level": []}
    for key in all_keys():
        if not key.is_section:
            title = f"`{key.path[0]}`" if len(key.path) > 1 else "Top level"
            entries = (
                all_keys(key.item_type, (*key.path[:-1], f"{key.path[-1]}[]"))
                if key.item_type
                else ()
            )
            tables.setdefault(title, []).extend([key, *entries])
    parts = [_PAGE_HEAD]
    for title, rows in tables.items():
        parts += [
            f"## {title}\n",
            "| key | default | allowed | meaning |\n| --- | --- | --- | --- |",
        ]
        parts += ["\n".join(map(_row, rows)) + "\n"]
    return "\n".join(parts)


def _row(key: Key) -> str:
    default = "required" if key.default is None else f"`{key.default}`"
    name = ".".join(key.path[1:] or key.path)
    return f"| `{name}` | {default} | {key.allowed} | {key.description} |"


def _allowed(entry: dict[str, Any]) -> str:
    for inner in (*entry.get("anyOf", ()), entry.get("items"), entry.get("additionalProperties")):
        if isinstance(inner, dict) and (found := _allowed(inner)):
            return found
    bounds = [f"{sign} {entry[name]:g}" for name, sign in _BOUNDS.items() if name in entry]
    return ", ".join(entry.get("enum", bounds))


def _yaml(value: Any) -> str:
    if isinstance(value, tuple):
        return f"[{', '.join(map(_yaml, value))}]"
    return value if isinstance(value, str) else json.dumps(value)
