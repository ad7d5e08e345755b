"""What runs behind the agents: the clock, each satellite's flight, coordination, and the two kinds of day."""
