"""What the satellites negotiate, and the network that carries it."""
