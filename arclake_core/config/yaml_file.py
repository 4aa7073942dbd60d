"""Read YAML as plain text values, so that `010`, `No` and `1:30` stay what was typed."""

import re
from pathlib import Path
from typing import Any

import yaml

from arclake_core.errors import InputError
from arclake_core.tables.text import read_text

MAX_BYTES = 2**21
MAX_DEPTH = 12
MAX_VALUES = 100_000

_NOTHING = ("", "~", "null", "none")
_LOADER = getattr(yaml, "CBaseLoader", yaml.BaseLoader)
_ADVICE = (
    "Check the indentation, close any bracket or quote, and put single quotes round a value that "
    "starts with * or holds a backslash, a brace or a colon"
)


def read_yaml(path: Path) -> dict[str, Any]:
    """Nested dicts, lists, strings and None."""
    text = read_text(path, MAX_BYTES).replace("\xa0", " ")
    text = re.sub(r"(?m)^[ \t]+", lambda indent: indent[0].expandtabs(4), text)
    try:
        _check_depth(path, text)
        root = yaml.compose(text, _LOADER)
    except yaml.YAMLError as error:
        mark = getattr(error, "problem_mark", None)
        place = f" at line {mark.line + 1}" if mark else ""
        problem = getattr(error, "problem", None) or str(error).splitlines()[0]
        raise InputError(path, f"is not YAML{place} ({problem})", _ADVICE) from None
    if not isinstance(root, yaml.MappingNode):
        raise InputError(path, "holds no `key: value` lines", "Start from `arclake init DIR`")
    return _Builder(path).build(root, 0)


def _check_depth(path: Path, text: str) -> None:
    """The composer recurses, so deep nesting is refused while the text is still a stream."""
    depth = 0
    for event in yaml.parse(text, _LOADER):
        depth += isinstance(event, yaml.CollectionStartEvent)
        depth -= isinstance(event, yaml.CollectionEndEvent)
        if depth > MAX_DEPTH:
            raise _too_large(path)


def _too_large(path: Path) -> InputError:
    cause = f"has more than {MAX_VALUES:,} values or {MAX_DEPTH} levels, aliases included"
    return InputError(path, cause, "Use a folder or a glob in place of a long list")


class _Builder:
    def __init__(self, path: Path) -> None:
        self.path, self.values = path, 0

    def build(self, node: yaml.Node, depth: int) -> Any:
        self.values += 1
        if self.values > MAX_VALUES or depth > MAX_DEPTH:
            raise _too_large(self.path)
        if isinstance(node, yaml.SequenceNode):
            return [self.build(item, depth + 1) for item in node.value]
        if isinstance(node, yaml.MappingNode):
            return self._mapping(node, depth)
        is_plain = isinstance(node, yaml.ScalarNode) and not node.style
        return None if is_plain and node.value.lower() in _NOTHING else node.value

    def _mapping(self, node: yaml.MappingNode, depth: int) -> dict[str, Any]:
        mapping, lines = {}, dict[str, int]()
        for key, value in node.value:
            line = key.start_mark.line + 1
            if not isinstance(key, yaml.ScalarNode):
                raise InputError(self.path, f"line {line} has a list for a key", _ADVICE)
            if (name := key_of(key.value)) in lines:
                cause = f"`{key.value}` is on line {lines[name]} and again on line {line}"
                raise InputError(self.path, cause, "Keep one of them")
            mapping[key.value], lines[name] = self.build(value, depth + 1), line
        return mapping


def key_of(typed: object) -> str:
    """A key as the model spells it: lower case, with underscores."""
    return re.sub(r"[\s-]+", "_", str(typed).strip().lower())
