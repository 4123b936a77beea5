"""How often the 95 % interval of a bias holds the truth, for AR(1) errors that persist longer and longer."""

import numpy as np
from scipy.signal import lfilter

from hydro.verify import blocks, resample

RECORDS = 1000
STEP_H = 3


def trial(rng: np.random.Generator, days: int, time_h: float, *, storms: bool) -> float:
    """Give 1 if a record's interval holds the true bias of 0, 0 if not, and NaN if it gets none."""
    hours, kept = np.arange(0.0, 24 * days, STEP_H), np.exp(-STEP_H / time_h)
    kicks = rng.standard_normal(hours.size)
    kicks[1:] *= np.sqrt(1 - kept**2)
    errors = lfilter([1], [1, -kept], kicks)
    if storms:  # wet and dry in turn, for one to four days each
        wet = np.searchsorted(np.cumsum(rng.uniform(24, 96, days)), hours) % 2 == 0
        hours, errors = hours[wet], errors[wet]
    block = blocks.chosen(hours, errors)
    low, high = resample.interval(errors[None], block, np.asarray, 0)
    if np.isnan(low) or not blocks.earn_an_interval(hours, block):
        return np.nan
    return float(low <= 0 <= high)


def main() -> None:
    print("| Correlation time | 6 h | 24 h | 48 h |\n|---|---|---|---|")
    for days, storms in ((90, False), (90, True), (45, False), (20, False)):
        cells = []
        for time_h in (6, 24, 48):
            rng = np.random.default_rng([days, time_h])
            held = np.array([trial(rng, days, time_h, storms=storms) for _ in range(RECORDS)])
            held = held[np.isfinite(held)]
            share = f"{100 * held.mean():.0f} %" if held.size >= 20 else "too few"
            cells.append(f"{share} ({held.size:,})" if held.size else "none")
        print(f"| {days} days{', only in storms' if storms else ''} | {' | '.join(cells)} |")


if __name__ == "__main__":
    main()
