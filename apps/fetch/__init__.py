"""Save today's radar moments, forecast, precipitation and flow, byte for byte as the services send them."""

from apps.fetch.client import Connection
from apps.fetch.gauges import precip
from apps.fetch.saving import Fetched
from apps.fetch.services import forecast, radar
from apps.fetch.usgs import flow

__all__ = ["Connection", "Fetched", "flow", "forecast", "precip", "radar"]
