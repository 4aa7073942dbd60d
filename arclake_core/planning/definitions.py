"""The top-level definitions of a module: what each says, less its comments, and what it uses."""

import ast
import hashlib
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

ON_IMPORT = ""
"""Stands for the statements that define no name, and so count whenever the module does."""


@dataclass(frozen=True)
class Definition:
    digest: str
    uses: frozenset[str]
    """Dotted names, such as `arclake_core.clock.DAY`. Some may be mere local variables."""
    words: frozenset[str]
    """The parts of its string constants, by which it may name a shipped file or folder."""


class Module:
    """A definition is analysed only when it is asked for."""

    def __init__(self, name: str, source: bytes) -> None:
        self.name = name
        self.statements: dict[str, list[ast.stmt]] = defaultdict(list)
        self.imports: dict[str, set[str]] = defaultdict(set)
        self._definitions: dict[str, Definition] = {}
        for statement in ast.parse(source).body:
            if isinstance(statement, ast.Import | ast.ImportFrom | ast.If | ast.Try):
                for alias, target in self._imported(ast.walk(statement)):
                    self.imports[alias].add(target)
            for defined in _defined(statement):
                self.statements[defined].append(statement)

    def definition(self, name: str) -> Definition:
        if name not in self._definitions:
            self._definitions[name] = self._analyse(self.statements.get(name, []))
        return self._definitions[name]

    def _analyse(self, statements: list[ast.stmt]) -> Definition:
        tokens, nodes = _flatten(statements)
        local = list(self._imported(nodes))
        uses = set()
        for first, dot, rest in (chain.partition(".") for chain in _chains(nodes)):
            targets = {*self.imports.get(first, ()), *(t for alias, t in local if alias == first)}
            if first in self.statements or first == "__file__":
                targets.add(f"{self.name}.{first}")
            uses |= {target + dot + rest for target in targets}
        texts = (node.value for node in nodes if isinstance(node, ast.Constant))
        words = frozenset(w for text in texts if isinstance(text, str) for w in text.split("/"))
        return Definition(digest(" ".join([*tokens, *sorted(uses)])), frozenset(uses), words)

    def _imported(self, nodes: Iterable[ast.AST]) -> Iterator[tuple[str, str]]:
        """Each name that is bound, and the dotted name of what it is bound to."""
        for node in nodes:
            if isinstance(node, ast.Import):
                for alias in node.names:
                    top = alias.name.partition(".")[0]
                    yield (alias.asname, alias.name) if alias.asname else (top, top)
            elif isinstance(node, ast.ImportFrom):
                above = self.name.split(".")[: -node.level] if node.level else []
                for alias in node.names:
                    parts = filter(None, [*above, node.module, alias.name])
                    yield alias.asname or alias.name, ".".join(parts)


def digest(content: str | bytes) -> str:
    """Short enough to read in a listing, and still 64 bits."""
    data = content.encode(errors="surrogateescape") if isinstance(content, str) else content
    return hashlib.sha256(data).hexdigest()[:16]


def _defined(statement: ast.stmt) -> list[str]:
    if isinstance(statement, ast.Import | ast.ImportFrom) or _is_docstring(statement):
        return []
    if isinstance(statement, ast.If) and ast.unparse(statement.test) == "__name__ == '__main__'":
        return []
    if isinstance(statement, ast.FunctionDef | ast.ClassDef):
        return [statement.name]
    if isinstance(statement, ast.Assign | ast.AnnAssign):
        targets = statement.targets if isinstance(statement, ast.Assign) else [statement.target]
        each = [e for t in targets for e in (t.elts if isinstance(t, ast.Tuple) else [t])]
        return [target.id if isinstance(target, ast.Name) else ON_IMPORT for target in each]
    return [ON_IMPORT]


def _flatten(statements: list[ast.stmt]) -> tuple[list[str], list[ast.AST]]:
    """The syntax as words, and its nodes. `ast.dump` differs between versions of Python."""
    tokens: list[str] = []
    nodes: list[ast.AST] = []
    waiting: list[object] = [statements]
    while waiting:
        node = waiting.pop()
        if isinstance(node, ast.AST):
            nodes.append(node)
            tokens.append(type(node).__name__)
            for field in node._fields:
                value = getattr(node, field, None)
                if isinstance(value, list):
                    value = [item for item in value if not _is_docstring(item)]
                # Empty fields are left out, because each version of Python adds some.
                if value is not None and value != []:
                    tokens.append(field)
                    waiting.append(value)
        elif isinstance(node, list):
            tokens.append(str(len(node)))
            waiting += node
        else:
            tokens.append(repr(node))
    return tokens, nodes


def _chains(nodes: list[ast.AST]) -> set[str]:
    """Each name with all of the attributes that follow it, such as `np.linalg.solve`."""
    inner = {id(node.value) for node in nodes if isinstance(node, ast.Attribute)}
    chains = set()
    for node in nodes:
        if isinstance(node, ast.Name | ast.Attribute) and id(node) not in inner:
            rest = ""
            while isinstance(node, ast.Attribute):
                rest, node = f".{node.attr}{rest}", node.value
            if isinstance(node, ast.Name):
                chains.add(node.id + rest)
    return chains


def _is_docstring(node: object) -> bool:
    return isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)
