from dataclasses import dataclass, field
from pathlib import Path

import pytest

from apps.live import Watch, site
from tests.apps.live.builders import at


@dataclass
class Station:
    """A radar's folder and a watch's output, with all that the watch logged."""

    root: Path
    lines: list = field(default_factory=list)

    def __post_init__(self):
        self.radar, self.out = self.root / "radar", self.root / "site"
        self.radar.mkdir(parents=True)

    def once(self, hours, *, rebuild=False, **options):
        """Make a pass while the clock reads so many hours into the storm."""
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr("apps.live.watcher._clock", lambda: at(hours))
            Watch(self.radar, self.out, log=self.lines.append, **options).once(rebuild=rebuild)

    @property
    def log(self):
        return "\n".join(self.lines)


@pytest.fixture
def station(tmp_path):
    return Station(tmp_path)


@pytest.fixture
def no_page(monkeypatch):
    """Spare tests of the archive the time that drawing takes."""
    monkeypatch.setattr(site, "render", lambda title, view: f"{view.now}")
