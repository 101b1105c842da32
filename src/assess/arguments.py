"""The arguments of the public functions, checked by their names. What the command line parses needs no such check."""

import functools
import inspect
import os
from collections.abc import Callable, Iterable, Mapping
from numbers import Integral, Real
from pathlib import Path
from typing import Any, ParamSpec, TypeVar

from assess.errors import InputError, quoted

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")


def _is_path(value: Any) -> bool:
    return isinstance(value, str | os.PathLike) and isinstance(path := os.fspath(value), str) and "\0" not in path


def _is_config(value: Any) -> bool:
    return _is_path(value) or isinstance(value, Mapping)


def _is_text(value: Any) -> bool:
    return isinstance(value, str)


def _is_switch(value: Any) -> bool:
    return not isinstance(value, Iterable) and value in (True, False, None)


def _is_rule(value: Any) -> bool:
    return isinstance(value, str) or callable(value)


def several(given: Any) -> list[Any]:
    """One thing stands for a list of it."""
    is_one = isinstance(given, str | bytes | Mapping) or not isinstance(given, Iterable)
    return [given] if is_one else list(given)


def _each(test: Callable[[Any], bool], least: int = 0) -> Callable[[Any], bool]:
    return lambda value: len(several(value)) >= least and all(map(test, several(value)))


def _number(kind: type, least: float) -> Callable[[Any], bool]:
    return lambda value: isinstance(value, kind) and not isinstance(value, bool) and value >= least  # type: ignore[operator]


KINDS: list[tuple[tuple[str, ...], Callable[[Any], bool], str]] = [
    (("config",), _is_config, "a config's path, or a mapping of its keys"),
    (("configs", "compare.config"), _each(_is_config, 1), "one or more configs, or stored runs"),
    (("out", "procedure"), _is_path, "a path"),
    (("run", "folder", "previous"), _is_path, "a run, or the path of one"),
    (("files",), _each(_is_path), "one or more paths"),
    (("overrides",), _each(_is_text), 'a list of text, such as ["sampler.seed=2"]'),
    (("index", "landings"), _each(_is_text), "one or more names of columns"),
    (("kind", "format", "figures", "style", "shard", "scheduler", "example", "tool"), _is_text, "text"),
    (
        ("report", "prior_only", "proportionality", "leave_one_out", "gather", "tune"),
        _is_switch,
        "True or False",
    ),
    (("cores",), _number(Integral, 1), "a whole number of 1 or more"),
    (("timeout",), _number(Real, 0.001), "a number of seconds"),
    (("progress", "ask", "tell"), callable, "a function"),
    (("rule",), _is_rule, "a function, or text like rules.py:my_rule"),
    (("rules",), _each(_is_rule), "a list of functions"),
]
EXPECTED = {name: (test, words) for names, test, words in KINDS for name in names}


def checked(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    signature = inspect.signature(function)
    expected = {name: EXPECTED.get(f"{function.__name__}.{name}") or EXPECTED[name] for name in signature.parameters}

    @functools.wraps(function)
    def with_checks(*arguments: Arguments.args, **keywords: Arguments.kwargs) -> Result:
        bound = signature.bind(*arguments, **keywords)
        for name, value in bound.arguments.items():
            if isinstance(value, Iterable) and iter(value) is value:  # it can be read only once
                bound.arguments[name] = value = list(value)
            test, words = expected[name]
            if value is not signature.parameters[name].default and not test(value):
                raise InputError(f"{quoted(value)} cannot be used here", f"Give {words}.", name)
        return function(*bound.args, **bound.kwargs)

    return with_checks


def optional_path(given: str | os.PathLike[str] | None) -> Path | None:
    return None if given is None else Path(given)
