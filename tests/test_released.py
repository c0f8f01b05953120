"""The public names and their signatures are those in `released.txt`.

A failure here means that readers' programs may break. A new name or a new
optional argument only needs its line in that file. For any other change, first
write the upgrade step in CHANGELOG.md.
"""

import inspect
from pathlib import Path
from pkgutil import resolve_name

import pytest

from tests.names import is_called, public_members

TEXT = Path(__file__).with_name("released.txt").read_text(encoding="utf-8")
LINES = [line for line in TEXT.splitlines() if line.startswith("stochsim.")]
PINNED = {line.partition("(")[0]: line for line in LINES}


def describe(item):
    """Return the parameters as in a `def`, or nothing for an attribute."""
    if not is_called(item):
        return ""
    parameters = [
        parameter.replace(annotation=inspect.Parameter.empty)
        for parameter in inspect.signature(item).parameters.values()
    ]
    return str(inspect.Signature(parameters))


@pytest.mark.parametrize("name", PINNED)
def test_a_released_name_keeps_its_signature(name):
    assert name + describe(resolve_name(name)) == PINNED[name]


def test_every_public_name_is_pinned():
    assert [name for name, _ in public_members() if name not in PINNED] == []
