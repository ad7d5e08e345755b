"""Measure one protocol on one scenario, as a row of a table."""

import time

from agentteam import Plan, Scenario, form_team

PROTOCOLS = ("contract-net", "cbba", "trade")
COLUMNS = ("served priority", "cost gap", "rounds", "messages", "transmissions", "CPU, s")


def gap(plan: Plan, priority: int, cost: float) -> str:
    """A plan that serves less has no cost to compare."""
    return f"{plan.cost / cost - 1:z.3%}" if plan.served_priority == priority else "serves less"


def measure(scenario: Scenario, protocol: str, network: str, priority: int, cost: float) -> list[str]:
    began = time.process_time()
    plan = form_team(scenario, protocol, network=network)
    seconds = time.process_time() - began
    served = f"{plan.served_priority} of {priority}" + ("" if plan.stats["converged"] else ", not converged")
    counts = (f"{plan.stats[name]:,}" for name in ("rounds", "messages", "transmissions"))
    return [f"`{protocol}`", network, served, gap(plan, priority, cost), *counts, f"{seconds:.1f}"]
