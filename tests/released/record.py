"""Keep the record that these tests compare with: ``python -m tests.released.record NAME...``.

A name is ``interface``, ``numbers`` (every part), or one part of ``numbers.json`` such as ``storm-smith``.
Numbers are replaced. The interface is only added to, and only while all that it holds still stands.
"""

import json
import os
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

HERE = Path(__file__).parent
INTERFACE, NUMBERS = HERE / "interface.json", HERE / "numbers.json"
ASKED = "SNOWLEVEL_RECORD"


def recording(*names):
    return bool(set(names) & set(os.environ.get(ASKED, "").split()))


def read(file):
    return json.loads(file.read_text(encoding="utf-8"))


def write(file, part, entries):
    """Write an entry a line, so that a diff shows which ones changed."""
    parts = [
        f"{json.dumps(name)}: {{\n"
        + ",\n".join(f"  {json.dumps(key)}: {json.dumps(value)}" for key, value in held.items())
        + "\n}"
        for name, held in sorted((read(file) | {part: entries}).items())
    ]
    file.write_text("{\n" + ",\n".join(parts) + "\n}\n", encoding="utf-8")


def breaches(released, now):
    """Say how a description falls short of the released one.

    ``order`` may grow at its end, ``has`` and ``defaults`` may grow, ``needs`` may shrink, and the rest stay.
    """
    for aspect, was in released.items():
        found = now.get(aspect)
        if found is None:
            yield f"has no {aspect} any more"
        elif aspect == "order":
            if found[: len(was)] != was:
                yield f"the order was {was}, and is {found}"
        elif aspect == "has":
            yield from (f"{name} is gone" for name in was if name not in found)
        elif aspect == "needs":
            yield from (f"{name} is now required" for name in found if name not in was)
        elif aspect == "defaults":
            for name, value in was.items():
                if (default := found.get(name, "<none>")) != value:
                    yield f"the default of {name} was {value!r}, and is {default!r}"
        elif found != was:
            yield f"the {aspect} was {was!r}, and is {found!r}"


def hold_interface(part, describe, discover):
    """Check each recorded name. Only recording calls ``discover``, so nothing can drop out of the check."""
    released, broken = read(INTERFACE).get(part, {}), []
    for name, was in released.items():
        try:
            broken += [f"{name}: {breach}" for breach in breaches(was, describe(name))]
        except (AttributeError, ImportError, KeyError) as error:
            broken.append(f"{name}: {error!r}")
    if broken:
        pytest.fail("\n".join(["What was released has changed:", *broken]), pytrace=False)
    if recording("interface"):
        write(INTERFACE, part, {name: describe(name) for name in dict.fromkeys([*released, *discover()])})
    else:
        assert released, f"{part} is not in the record"


def digest(column):
    """Give a short column whole. Of a long one, give enough to tell that it changed or moved in time."""
    if not pd.api.types.is_numeric_dtype(column):
        words = ["" if pd.isna(value) else str(value) for value in column]
        if len(words) <= 6:
            return words
        counts = pd.Series(words).value_counts().sort_index()
        return [len(words), words[0], words[-1], *(f"{n} {w}" for w, n in counts.items() if len(counts) <= 8)]
    values = column.astype(float).reset_index(drop=True)
    if len(values) > 6:
        late = values * np.linspace(0, 1, len(values))
        values = [len(values), values.count(), values.min(), values.mean(), values.max(), late.mean()]
    return [float(f"{value:.7g}") if np.isfinite(value) else None for value in values]


def near(value):
    return pytest.approx(value, rel=2e-4, abs=1e-6) if isinstance(value, float) else value


def hold_numbers(part, tables):
    """Compare tables with their pins, or pin them anew if this part was asked for."""
    found = {f"{name} | {key}": digest(table[key]) for name, table in tables.items() for key in table}
    pinned = read(NUMBERS).get(part, {})
    same = {key for key, was in pinned.items() if found.get(key) == [near(value) for value in was]}
    if recording("numbers", part):
        write(NUMBERS, part, {key: pinned[key] if key in same else now for key, now in found.items()})
        return
    assert pinned, f"{part} is not in the record"
    if changed := [
        f"{key}\n  was {pinned[key]}\n  now {found.get(key)}" for key in pinned if key not in same
    ]:
        key = "Long columns show as rows, values, least, mean, most, and a mean that weights late rows."
        remedy = f"If the old numbers were wrong: python -m tests.released.record {part}"
        pytest.fail("\n".join([*changed, key, remedy]), pytrace=False)


def main(names):
    known = ["interface", "numbers", *read(NUMBERS)]
    if not names or set(names) - set(known):
        return f"{__doc__}\nNames: {' '.join(known)}"
    os.environ[ASKED] = " ".join(names)
    chosen = [] if {"interface", "numbers"} & set(names) else ["-k", " or ".join(names)]
    return pytest.main([str(HERE), "-q", *chosen])


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
