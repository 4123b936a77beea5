"""The options that spread a command's work over processes or a cluster."""

from contextlib import AbstractContextManager
from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated

import typer

from apps.cli.groups import option

if TYPE_CHECKING:
    from hydro.parallel import Map


@dataclass(frozen=True)
class Workers:
    """Where the work runs. The results are the same wherever that is."""

    workers: Annotated[int, typer.Option(help="Processes to use on this machine.")] = 1
    scheduler: Annotated[str | None, option("Run on this Dask cluster (the cluster extra).", "ADDRESS")] = (
        None
    )

    def executor(self) -> AbstractContextManager["Map"]:
        """Open the executor that the options name."""
        from hydro.parallel import executor

        return executor(workers=self.workers, scheduler=self.scheduler)
