"""The Mesa model: formation, then the day in simulated time."""
