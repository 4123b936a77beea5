"""Melting levels from radiosondes, and a radar site's offset from them."""

from bbh.soundings.files import read, recognises
from bbh.soundings.offset import SiteOffset, site_offset
from bbh.soundings.series import Soundings
from hydro.upper_air.profile import MeltingLevel, melting_level

__all__ = ["MeltingLevel", "SiteOffset", "Soundings", "melting_level", "read", "recognises", "site_offset"]
