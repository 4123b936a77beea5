"""Unattended work: following a radar as it writes, and reprocessing a network's archive."""

from apps.live.network import Reprocessed, reprocess
from apps.live.watcher import Watch

__all__ = ["Reprocessed", "Watch", "reprocess"]
