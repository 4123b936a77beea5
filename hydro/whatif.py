"""Run a scenario, and compare what-ifs with a base run."""

from collections.abc import Mapping, Sequence

import pandas as pd

from hydro.core.hours import HOUR
from hydro.core.notes import Note
from hydro.engine.simulation import Run
from hydro.forcing.prepare import prepare
from hydro.scenario import Scenario

__all__ = ["Run", "compare", "run"]


def run(scenario: Scenario) -> Run:
    """Read a scenario's files and run it.

    >>> result = run(Scenario(basin="smith", qpf_in=[1, 2, 1], level_msl_ft=7000))
    >>> result.summary()["category"], abs(result.balance.error_mm) < 1e-9
    ('none', True)
    """
    return prepare(scenario).run()


def named(names: Sequence[str], runs: Sequence[Run]) -> dict[str, Run]:
    """Give each run a name of its own, numbering those that repeat."""
    result: dict[str, Run] = {}
    for number, (name, one) in enumerate(zip(names, runs, strict=True), 1):
        name = name or one.basin.id
        while name in result:
            name = f"{name} ({number})"
        result[name] = one
    return result


def notes(runs: Mapping[str, Run]) -> list[Note]:
    """Give the notes that all runs share once, and the others under their run's name."""
    lines = [
        note
        if all(note in other.notes for other in runs.values())
        else note.replaced(text=f"{note.text} [{name}]")
        for name, one in runs.items()
        for note in one.notes
    ]
    return list(dict.fromkeys(lines))


def compare(runs: Mapping[str, Run]) -> pd.DataFrame:
    """Give each named run's `Run.summary` as a row, with its change from the first run."""
    table = pd.DataFrame(
        [{"scenario": name, "basin": one.basin.id, **one.summary()} for name, one in runs.items()]
    )
    base = table.iloc[0]
    for name, column in (("peak_change_pct", "peak_flow_m3s"), ("volume_change_pct", "volume_m3")):
        table[name] = 100 * (table[column] / (base[column] or float("nan")) - 1)
    table["peak_delay_h"] = (table["peak_time"] - base["peak_time"]) / HOUR
    if any(one.state.synthetic for one in runs.values()):
        table["origin"] = ["synthetic" if one.state.synthetic else "" for one in runs.values()]
    table["now"] = pd.to_datetime(table.pop("now"), utc=True)
    for name in ("peak_uncorrected_m3s", "lower_bound"):
        table[name] = table.pop(name)
    return table
