"""A digest of the code behind a stage: it changes with the code, but not with a comment."""

import ast
import hashlib
from dataclasses import dataclass
from functools import cache
from pathlib import Path

PACKAGE = Path(__file__).resolve().parents[1]


@dataclass(frozen=True)
class _Module:
    digest: str
    imports: frozenset[Path]
    words: frozenset[str]
    """The parts of its string constants, by which it may name a shipped file or folder."""


@cache
def code_digest(stage: str) -> str:
    """Of the stage's module, all that it imports from the package, and the files that they name."""
    parts = code_parts(stage)
    return _digest("".join(name + parts[name] for name in sorted(parts)).encode())


def code_parts(stage: str) -> dict[str, str]:
    """The digest of each file behind a stage, by its path in the package."""
    modules: dict[Path, _Module] = {}
    waiting = {PACKAGE / "stages" / f"{stage}.py"}
    while waiting:
        path = waiting.pop()
        modules[path] = _module(path)
        waiting |= modules[path].imports - modules.keys()
    words = frozenset().union(*(module.words for module in modules.values()))
    parts = {path: module.digest for path, module in modules.items()}
    for path in _shipped_files():
        if path.name in words or (path.parent.name in words - {"data"}):
            parts[path] = _file_digest(path)
    return {path.relative_to(PACKAGE).as_posix(): digest for path, digest in parts.items()}


@cache
def _shipped_files() -> list[Path]:
    found = [*PACKAGE.glob("data/**/*"), *PACKAGE.glob("*/templates/*")]
    return [path for path in found if path.is_file() and not path.name.startswith(".")]


@cache
def _file_digest(path: Path) -> str:
    return _digest(path.read_bytes())


@cache
def _module(path: Path) -> _Module:
    names: set[str] = set()
    words: set[str] = set()
    tokens: list[str] = []
    waiting: list[object] = [ast.parse(path.read_bytes())]
    while waiting:
        node = waiting.pop()
        if isinstance(node, list):
            items = [item for item in node if not _is_docstring(item)]
            # Empty fields are left out, because each version of Python adds some.
            tokens += [str(len(items))] * bool(items)
            waiting += items
        elif isinstance(node, ast.AST):
            tokens.append(type(node).__name__)
            waiting += [getattr(node, field, None) for field in node._fields]
            if isinstance(node, ast.ImportFrom):
                names |= {f"{node.module}", *(f"{node.module}.{a.name}" for a in node.names)}
            elif isinstance(node, ast.Import):
                names |= {alias.name for alias in node.names}
            elif isinstance(node, ast.Constant) and isinstance(node.value, str):
                words.update(node.value.split("/"))
        else:
            tokens.append(repr(node))
    imports = frozenset(file for name in names if (file := _file_of(name)))
    return _Module(_digest(" ".join(tokens).encode()), imports, frozenset(words))


def _is_docstring(node: object) -> bool:
    return isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)


@cache
def _file_of(module: str) -> Path | None:
    top, *parts = module.split(".")
    file = PACKAGE.joinpath(*parts).with_suffix(".py")
    return file if top == PACKAGE.name and parts and file.is_file() else None


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:16]
