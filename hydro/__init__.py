"""From a melting level to river flow: the models, the basin run, what-ifs and verification."""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from hydro.whatif import Run

__all__ = ["run"]


def run(basin: Any, **keys: Any) -> "Run":
    """Run a basin: `hydro.whatif.run` of a `hydro.scenario.Scenario` with these keys.

    >>> run("smith", qpf_in=[1, 2, 1], level_msl_ft=7000).summary()["category"]
    'none'
    """
    from hydro import scenario, whatif

    return whatif.run(scenario.Scenario(basin=basin, **keys))


def __getattr__(name: str) -> Any:
    """Import a module on first use, so that ``hydro.skill.nse`` works and ``import hydro`` is instant."""
    try:
        return importlib.import_module(f"{__name__}.{name}")
    except ModuleNotFoundError as error:
        if error.name != f"{__name__}.{name}":
            raise
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}") from None
