"""Check a public function's keywords, as argparse checks a command's flags."""

import functools
import inspect
import re
from collections.abc import Callable, Collection
from typing import Any, ParamSpec, TypeVar

from pydantic import TypeAdapter, ValidationError

from arclake_core.errors import InputError

_P = ParamSpec("_P")
_R = TypeVar("_R")
_FLAG = re.compile(r"(?<![\w-])--([a-z][a-z-]*)")


def checked_options(function: Callable[_P, _R]) -> Callable[_P, _R]:
    """Hold keyword-only arguments to their annotations, and name keywords for flags in errors."""
    parameters = inspect.signature(function).parameters.values()
    hints = {each.name: each.annotation for each in parameters if each.kind is each.KEYWORD_ONLY}

    @functools.wraps(function)
    def checked(*arguments: _P.args, **options: _P.kwargs) -> _R:
        for name in options.keys() & hints.keys():
            options[name] = _converted(name, options[name], hints[name])
        try:
            return function(*arguments, **options)
        except InputError as error:
            texts = (_as_keywords(text, hints) for text in (error.source, error.cause, error.fix))
            raise InputError(*texts) from None

    return checked


def _converted(name: str, value: object, hint: Any) -> object:
    try:
        return TypeAdapter(hint).validate_python(value)
    except ValidationError as error:
        first = error.errors()[0]
        fix = "Give more values" if first["type"] == "missing" else first["msg"]
        raise InputError(name, f"is {value!r:.80}", fix.replace("Input", "It", 1)) from None


def _as_keywords(text: str, keywords: Collection[str]) -> str:
    def keyword(flag: re.Match[str]) -> str:
        name = flag[1].replace("-", "_")
        return f"`{name}`" if name in keywords else flag[0]

    return _FLAG.sub(keyword, text)
