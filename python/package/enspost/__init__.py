"""Corrects the bias and the spread of ensemble river forecasts.

`fit` learns a location's errors from its history, and `load` reads parameters that were saved.
Both give a `Fitted`, whose `apply` corrects a forecast. `verify` says how much that gains.
`outlook` gives the crests, chances and volumes of an ensemble, and `verify_products` scores those.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from ._native import VERSION, EnspostError
from ._warnings import EnspostWarning

if TYPE_CHECKING:
    from ._calibration import fit, verify, verify_products
    from ._files import read
    from ._fitted import Fitted
    from ._fitted_stations import FittedStations, load
    from ._outlook import outlook
    from ._plot import plot

__all__ = ["EnspostError", "EnspostWarning", "Fitted", "FittedStations", "fit", "load", "outlook", "plot", "read", "verify", "verify_products"]
__version__ = VERSION

# The three programs start through this package too, and should not wait for pandas.
_MODULES = {
    "fit": "_calibration",
    "verify": "_calibration",
    "verify_products": "_calibration",
    "outlook": "_outlook",
    "read": "_files",
    "Fitted": "_fitted",
    "FittedStations": "_fitted_stations",
    "load": "_fitted_stations",
    "plot": "_plot",
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name not in _MODULES:
            raise AttributeError(f"module 'enspost' has no attribute {name!r}")
        return getattr(import_module(f"enspost.{_MODULES[name]}"), name)

    def __dir__() -> list[str]:
        return __all__
