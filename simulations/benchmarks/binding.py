"""How much each limit costs in the agile family: python -m simulations.benchmarks.binding [FIRST_SEED]

Ten draws are planned with all the hardware, and again without each part of it. The loss is the priority served without
the part, less the bound with it. So the true loss is at least this, whether or not the searches end in a proof.
"""

import sys
from statistics import median

from msgspec.structs import replace

from agentteam.model.form_team import form_team
from agentteam.record.summary import priority_bound
from simulations.scenarios.agile import agile_scenario

PARTS = ("slew", "storage", "battery")
DRAWS, TIME_LIMIT_S = 10, 3.0


def main() -> None:
    first = int(sys.argv[1]) if sys.argv[1:] else 100
    losses: dict[str, list[float]] = {part: [] for part in PARTS}
    for seed in range(first, first + DRAWS):
        case = agile_scenario(4, 120, seed=seed)
        bound = priority_bound(form_team(case, time_limit_s=TIME_LIMIT_S)) or sum(task.priority for task in case.tasks)
        for part, own in losses.items():
            freed = replace(case, satellites=tuple(replace(each, **{part: None}) for each in case.satellites))
            own.append(max(0.0, 1 - bound / form_team(freed, time_limit_s=TIME_LIMIT_S).served_priority))
    print("| limit | draws in which it is shown to cost priority | median loss | least | most |\n|---|--:|--:|--:|--:|")
    for part, own in losses.items():
        shares = " | ".join(f"{share:.1%}" for share in (median(own), min(own), max(own)))
        print(f"| {part} | {sum(loss > 0 for loss in own)} of {DRAWS} | {shares} |")


if __name__ == "__main__":
    main()
