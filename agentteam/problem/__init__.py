"""The team-formation problem: scenario, constraints, cost and plan."""
