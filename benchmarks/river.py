"""A ten-day outlook of the whole Trinity with 200 members, beside the same outlook of its local area."""

import time

import numpy as np
import pandas as pd

from hydro import ensemble
from hydro.scenario import Scenario

DAYS, MEMBERS, ROUNDS = 10, 200, 5


def forecast() -> pd.DataFrame:
    """Make up ten wet days in 6 h steps, with a level that rises and falls through the basin."""
    steps = np.arange(1, 4 * DAYS + 1)
    columns = {
        "time": pd.Timestamp("2026-02-08T00:00Z") + pd.to_timedelta(6 * steps, "h"),
        "precip_mm": 8 + 7 * np.sin(steps / 2),
        "melting_level_msl_m": 1800 + 900 * np.sin(steps / 3),
    }
    return pd.DataFrame(columns).assign(origin="synthetic")


def main() -> None:
    """Time both from the scenario to the percentiles, with every default error, once all is loaded."""
    local = Scenario(basin="trinity", forecast=forecast(), upstream_cfs=300)
    whole = local.replace(whole_river=True)
    hours = len(ensemble.run(whole, members=MEMBERS).case.forcing.edges) - 1

    def timed(scenario: Scenario) -> np.ndarray:
        clocks = (time.perf_counter, time.process_time, time.thread_time)
        before = np.array([clock() for clock in clocks])
        ensemble.run(scenario, members=MEMBERS)
        return [clock() for clock in clocks] - before

    turns = [(timed(whole), timed(local)) for _ in range(ROUNDS)]
    (wall_s, processor_s, main_s), (_, local_processor_s, _) = np.median(turns, axis=0)
    # The main thread does all that is not shared and one share of the rest: on idle cores, that is the wait.
    print(
        f"whole Trinity, {MEMBERS} members, {hours} h with the recession: {wall_s:.2f} s; "
        f"{processor_s:.2f} s of processor time, {main_s:.2f} s of it in the main thread; "
        f"{processor_s / local_processor_s:.1f} times its local area's"
    )


if __name__ == "__main__":
    main()
