"""Simulate how a cluster of Earth-observation satellites forms a team."""
