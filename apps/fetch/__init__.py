"""Save today's radar moments, forecast and flow, byte for byte as the services send them."""

from apps.fetch.client import Connection
from apps.fetch.services import Fetched, flow, forecast, radar

__all__ = ["Connection", "Fetched", "flow", "forecast", "radar"]
