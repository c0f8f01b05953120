"""Finding the generators, other than its own, that an experiment can reach."""

import gc
import pickle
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
GLOBAL_NAME = (
    "NumPy's global generator, as the functions of np.random do, and SciPy's "
    "rvs without random_state"
)


def outside_generators(experiment: Any) -> list[tuple[str, Any]]:
    """Return each generator within reach, with the name that leads to it."""
    found = [(GLOBAL_NAME, GLOBAL)]
    waiting, seen = [("", experiment)], {id(GLOBAL)}
    for name, item in islice(waiting, MAX_OBJECTS):
        if id(item) in seen:
            continue
        seen.add(id(item))
        if _is_generator(item):
            where = f"`{name}`" if name else "one of its arguments or fields"
            found.append((f"the generator in {where}", item))
        elif isinstance(item, FunctionType | type) and _in_library(item):
            continue
        elif isinstance(item, FunctionType):
            waiting += _variables(item)
        elif not isinstance(item, ModuleType):
            parts = filter(gc.is_tracked, gc.get_referents(item))
            waiting += [(name, part) for part in islice(parts, 100)]
    return found


def state_of(generator: Any) -> bytes:
    """Return something that changes whenever the generator is drawn from."""
    if isinstance(generator, np.random.BitGenerator):
        return pickle.dumps(generator.state)
    # A RandomState keeps a spare normal draw outside its bit generator.
    if isinstance(generator, np.random.RandomState):
        return pickle.dumps(generator.get_state(legacy=False))
    return pickle.dumps(generator)


def _is_generator(item: Any) -> bool:
    # All the generators of stochsim have the same method `random` as LCG.
    is_ours = getattr(type(item), "random", None) is LCG.random
    known = np.random.BitGenerator, np.random.RandomState, random.Random
    stateless = isinstance(item, random.SystemRandom)
    return is_ours or (isinstance(item, known) and not stateless)


def _in_library(item: Any) -> bool:
    return str(item.__module__).partition(".")[0] in LIBRARIES


def _variables(function: FunctionType) -> Iterator[tuple[str, Any]]:
    """Yield what a function takes from outside itself, with the names."""
    code = function.__code__
    yield from zip(code.co_freevars, function.__closure__ or (), strict=True)
    yield "", (function.__defaults__, function.__kwdefaults__)
    # A name may be a global variable, or an attribute of one that is a module.
    names, scope = sorted(_names(code)), function.__globals__
    used = [(name, scope[name]) for name in names if name in scope]
    yield from used
    for prefix, module in used:
        if isinstance(module, ModuleType):
            inner = vars(module)
            for name in filter(inner.__contains__, names):
                yield f"{prefix}.{name}", inner[name]


def _names(code: CodeType) -> set[str]:
    """The names in a function, and in its lambdas and comprehensions."""
    nested = [_names(c) for c in code.co_consts if isinstance(c, CodeType)]
    return set(code.co_names).union(*nested)
