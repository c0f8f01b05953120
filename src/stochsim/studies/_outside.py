"""Finding the generators, other than its own, that an experiment can reach."""

import gc
import random
import sys
from collections.abc import Iterator
from itertools import islice
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

from stochsim.generators import LCG

#: The code of these has no generator of the user's, so it is not searched.
LIBRARIES = {"numpy", "pandas", "scipy", "stochsim", *sys.stdlib_module_names}
#: The most objects to look at. The nearest to the experiment come first.
MAX_OBJECTS = 2000
#: NumPy's global generator. Any library may use it, so it is always watched.
GLOBAL = np.random.random.__self__  # type: ignore[attr-defined]


def outside_generators(experiment: Any) -> list[tuple[str, Any]]:
    """Return each generator within reach, with the name that leads to it."""
    found = [("NumPy's global generator", GLOBAL)]
    waiting, seen = [("its arguments or fields", experiment)], set()
    for name, item in islice(waiting, MAX_OBJECTS):
        if id(item) in seen or isinstance(item, ModuleType) or _library(item):
            continue
        seen.add(id(item))
        if _is_generator(item):
            found.append((f"the generator in {name}", item))
        elif isinstance(item, FunctionType):
            waiting += [(repr(key), part) for key, part in _variables(item)]
            waiting += [(name, (item.__defaults__, item.__kwdefaults__))]
        else:  # the items of a list, the fields of an object, and so on
            parts = filter(gc.is_tracked, gc.get_referents(item))
            waiting += [(name, part) for part in islice(parts, 100)]
    return found


def _is_generator(item: Any) -> bool:
    # All the generators of stochsim have the same method `random` as LCG.
    return (
        getattr(type(item), "random", None) is LCG.random
        or type(item) in (np.random.RandomState, random.Random)
        or isinstance(item, np.random.BitGenerator)
    )


def _library(item: Any) -> bool:
    """Whether this is a function or a class from one of the `LIBRARIES`."""
    is_code = isinstance(item, FunctionType | type)
    return is_code and str(item.__module__).partition(".")[0] in LIBRARIES


def _variables(function: FunctionType) -> Iterator[tuple[str, Any]]:
    """Yield what a function takes from outside itself, with the names."""
    code = function.__code__
    yield from zip(code.co_freevars, function.__closure__ or (), strict=True)
    # A name may be a global variable, or an attribute of one that is a module.
    names, scope = _names(code), function.__globals__
    for name in sorted(names & scope.keys()):
        yield name, scope[name]
        if isinstance(scope[name], ModuleType):
            for inner in sorted(names & vars(scope[name]).keys()):
                yield f"{name}.{inner}", vars(scope[name])[inner]


def _names(code: CodeType) -> set[str]:
    """The names in a function, and in its lambdas and comprehensions."""
    nested = [_names(c) for c in code.co_consts if isinstance(c, CodeType)]
    return set(code.co_names).union(*nested)
