"""STFFA, the paper's fireworks algorithm (its section 5), and FWA, the original that is its baseline."""

from agentteam.formation.fireworks.generations import FWA, STFFA

__all__ = ["FWA", "STFFA"]
