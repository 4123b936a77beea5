"""Profiles saved as they were read, so that the radar's own file need not last."""

import io
import json
import zipfile
import zlib
from dataclasses import fields
from pathlib import Path

import numpy as np

from bbh import Profiles
from hydro.core.files import write_whole
from hydro.core.notes import Note


def save(profiles: Profiles, path: Path) -> None:
    """Write profiles with no loss."""
    values = {field.name: getattr(profiles, field.name) for field in fields(profiles)}
    values["time"] = profiles.time.tz_localize(None).to_numpy()
    values["note_facts"] = [vars(note) for note in profiles.notes]
    arrays = {name: value for name, value in values.items() if isinstance(value, np.ndarray)}
    labels = json.dumps({name: value for name, value in values.items() if name not in arrays})
    # Most radars give every profile the same heights, and many have no noise level.
    arrays = {
        name: value if value.strides[0] or not len(value) else value[0] for name, value in arrays.items()
    }
    np.savez(held := io.BytesIO(), allow_pickle=False, labels=labels, **arrays)
    write_whole(path, held.getvalue())


def load(path: Path) -> Profiles | None:
    """Read saved profiles, or give None if they are gone or damaged."""
    try:
        with np.load(io.BytesIO(path.read_bytes())) as file:
            arrays = dict(file)
        labels = json.loads(str(arrays.pop("labels")))
        if "note_facts" in labels:  # An older copy has only the sentences.
            labels["notes"] = [Note(**facts) for facts in labels.pop("note_facts")]
        return Profiles(**arrays, **labels)
    except (OSError, EOFError, ValueError, KeyError, TypeError, zipfile.BadZipFile, zlib.error):
        return None
