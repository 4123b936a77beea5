"""The compiled loops. Importing this imports numba, so it happens only when a model runs.

No kernel calls into another file: numba would not notice a change there, and would run stale code.
"""

import logging
from collections.abc import Callable
from typing import Any

import numba
from numba.core import event

# Read-only types also take writable arrays, so that each kernel is compiled once.
IN_1D = numba.types.Array(numba.float64, 1, "C", readonly=True)
IN_2D = numba.types.Array(numba.float64, 2, "C", readonly=True)


class _Announcer(event.Listener):
    """Logs the first compilation, which happens only when the cache is cold."""

    told = False

    def on_start(self, event: event.Event) -> None:
        if not self.told and str(event.data["dispatcher"].py_func.__module__).startswith(__name__):
            self.told = True
            logging.getLogger(__name__).info(
                "Compiling the models. This takes some seconds, the first time only."
            )

    def on_end(self, event: event.Event) -> None:
        pass


event.register("numba:compile", _Announcer())

# Callers refuse NaN and infinity, so the compiler need not allow for them. It may not reorder sums.
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "fastmath": {"nnan", "ninf", "nsz", "arcp", "contract"}}
#: For the parts of a kernel.
part = numba.njit(inline="always", **_OPTIONS)


def kernel(*argument_types: Any) -> Callable[[Callable[..., Any]], Any]:
    """Compile a function for these arguments, caching the code wherever a folder can be written."""

    def compile_(function: Callable[..., Any]) -> Any:
        try:
            return numba.njit(argument_types, cache=True, nogil=True, **_OPTIONS)(function)
        except (RuntimeError, OSError):
            return numba.njit(argument_types, nogil=True, **_OPTIONS)(function)

    return compile_
