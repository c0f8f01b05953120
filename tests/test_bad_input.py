"""Every public call, with each argument in turn replaced by something bad.

It must refuse, naming the argument, or give the answer that `answers.py`
declares. To cover a new function, add a valid call of it to `calls.py`.
"""

import re
import tracemalloc
import warnings

import joblib
import matplotlib
import pytest

import stochsim
from tests.bad_input.answers import ANSWERS, Outcome
from tests.bad_input.calls import CALLS, CASES, RESULTS
from tests.names import is_called, public_members


@pytest.mark.parametrize("case", CASES, ids=" ".join)
def test_bad_input_is_refused_by_name_or_answered_rightly(case):
    (label, name), (call, spoilers) = case, CASES[case]
    for kind, spoil in spoilers.items():
        outcome = Outcome(call, name, spoil)
        if is_right := ANSWERS.get((label, name, kind)):
            with joblib.parallel_config("threading"):  # for n_jobs=-1
                outcome.run()
            assert is_right(outcome), (kind, outcome.result)
        else:
            if kind == "10**18":  # a careless function would fill the memory
                tracemalloc.start()
            error = outcome.run()
            peak = tracemalloc.get_traced_memory()[1]
            tracemalloc.stop()
            assert isinstance(error, ValueError | TypeError), kind
            # The argument `a` is not named by the indefinite article.
            word = "a must" if name == "a" else name
            assert re.search(rf"\b{word}\b", str(error)), kind
            assert peak < 10**8, kind
        assert not outcome.leaked, kind


def test_the_table_has_a_valid_call_of_everything_public():
    wanted = {
        name.removeprefix("stochsim.")
        for name, item in public_members()
        if is_called(item)
    } - RESULTS
    assert {call.name for call in CALLS} == wanted
    doubted = {"action": "ignore", "category": stochsim.SimulationWarning}
    with matplotlib.rc_context(), warnings.catch_warnings(**doubted):
        for call in CALLS:
            assert set(call.arguments) == call.parameters(), call.name
            call()
