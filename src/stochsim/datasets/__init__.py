"""The real data sets that the book uses. None needs the network."""

import tomllib
from importlib.resources import files

import pandas as pd

from stochsim._checks.arguments import require_option

__all__ = ["describe", "load"]


def load(name: str) -> pd.DataFrame:
    """Return a fresh copy of a data set.

    Parameters
    ----------
    name : str
        The data set. An unknown name is an error that lists the known ones.

    Examples
    --------
    >>> from stochsim import datasets
    >>> datasets.load("aircondit")["hours"].tolist()
    [3, 5, 7, 18, 43, 85, 91, 98, 100, 130, 230, 487]
    """
    _credits(name)
    with (files(__name__) / f"{name}.csv").open(encoding="utf-8") as file:
        return pd.read_csv(file)


def describe(name: str) -> str:
    """Say what a data set holds, whom to credit and where our copy is from.

    Examples
    --------
    >>> from stochsim import datasets
    >>> print(datasets.describe("aircondit"))
    Hours between failures of an aircraft's air conditioning.
    Credit: Proschan (1963); Davison and Hinkley (1997).
    From: R package boot 1.3-28.1, licence "Unlimited".
    """
    return "{what}\nCredit: {credit}\nFrom: {origin}".format(**_credits(name))


def _credits(name: str) -> dict[str, str]:
    text = (files(__name__) / "credits.toml").read_text(encoding="utf-8")
    table = tomllib.loads(text)
    require_option(name, "name", table)
    return table[name]
