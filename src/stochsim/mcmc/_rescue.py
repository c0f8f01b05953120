"""Keeping the draws of a run that an error or Ctrl-C has stopped."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from stochsim._numerics import Floats
from stochsim._unfinished import save_at_exit
from stochsim.mcmc._chains import Chains

_RECOVER = """The draws so far ({} x {:,}) are in this exception's `chains`.
If you did not catch it, run this next in your notebook or console:
    import sys; chains = sys.last_value.chains"""
_UNEQUAL = """
The chains have unequal lengths. Its `draws_by_chain` has all of every one."""


@contextmanager
def rescuing(
    so_far: Callable[[], list[Floats]] = list, **learnt: Any
) -> Iterator[None]:
    """Hand the draws so far to any exception, and let it go on its way.

    ``so_far()`` lists the draws of each chain that has any, longest first. In
    the warm-up there are none, and the exception's `chains` is None.
    """
    try:
        yield
    except (Exception, KeyboardInterrupt) as error:
        paths = so_far()
        vars(error).update(chains=None, draws_by_chain=paths)
        if paths:
            # The chains of a `Chains` have one length. So either the last is
            # left out or all are cut to its length, whichever keeps more.
            m, n = len(paths), len(paths[-1])
            if (m - 1) * len(paths[0]) > m * n:
                m, n = m - 1, len(paths[0])
            draws = np.array([path[:n] for path in paths[:m]])
            vars(error)["chains"] = Chains(draws, **learnt)
            unequal = len(paths[0]) > len(paths[-1])
            error.add_note(_RECOVER.format(m, n) + _UNEQUAL * unequal)
            save_at_exit("draws_by_chain", "chains-")
        raise
