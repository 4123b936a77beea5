"""The compiled loops. Importing this imports numba, so it happens only when a model runs."""

import logging
import zlib
from collections.abc import Callable
from importlib import resources
from typing import Any

import numba
import numpy as np
from numba.core import event
from numba.extending import register_jitable

# Read-only types also take writable arrays, so that each kernel is compiled once.
IN_1D = numba.types.Array(numba.float64, 1, "C", readonly=True)


def read_only(values: np.ndarray) -> np.ndarray:
    """Give a contiguous view that cannot be written, so that a kernel meets one type of array."""
    view = np.ascontiguousarray(values).view()
    view.flags.writeable = False
    return view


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

# The compiler may fuse a product with a sum, but not reorder sums.
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "fastmath": {"nsz", "arcp", "contract"}}
#: For the parts of a kernel.
part = register_jitable(forceinline=True, **_OPTIONS)
# numba checks its cache against a kernel's own file alone, and kernels call into others.
_SOURCES = sorted(
    file.read_bytes() for file in resources.files(__name__).iterdir() if file.name.endswith(".py")
)
_EDITION = zlib.crc32(b"".join(_SOURCES))


def kernel(*argument_types: Any) -> Callable[[Callable[..., Any]], Any]:
    """Compile a function, caching the code wherever a folder can be written.

    With no types given, it is compiled when it is called, for each width of `lanes.Lanes`.
    """

    def compile_(function: Callable[..., Any]) -> Any:
        function.__qualname__ += f"_{_EDITION:08x}"
        try:
            return numba.njit(argument_types or None, cache=True, nogil=True, **_OPTIONS)(function)
        except (RuntimeError, OSError):
            return numba.njit(argument_types or None, nogil=True, **_OPTIONS)(function)

    return compile_
