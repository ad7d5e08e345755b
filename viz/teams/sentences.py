"""The answers in words. The terminal, the page and the pictures all take them from here."""

from collections.abc import Iterable, Sequence

from agentteam.teams.analysis import TeamAnalysis
from agentteam.teams.frontier import TeamOfSize
from agentteam.teams.pooling import Pooling
from agentteam.teams.settlement import RULES, Settlement
from agentteam.teams.worth import Worth
from agentteam.words import capitalized, counted, in_prose

PROVEN = "Proven."
CUT_SHORT = "Some searches were cut short. Their figures come with bounds, and a longer time limit may improve them."


def answers(analysis: TeamAnalysis) -> dict[str, str]:
    """By label."""
    lines = {"Best plan": best_plan(analysis)}
    if analysis.frontier:
        lines |= {"Smallest": smallest(analysis), "Robust": robust(analysis), "Worth": worth(analysis)}
        lines["Sole tasks"] = sole_tasks(analysis)
    if analysis.pooling:
        lines |= {"Pooling": saving(analysis.pooling), "Core": core(analysis.pooling)}
    return lines


def best_plan(analysis: TeamAnalysis) -> str:
    best = analysis.best
    if not best.team and best.proven:
        return (
            "No task can be served, so there is no team to choose." if analysis.tasks else "There is no task to plan."
        )
    served = f"priority {best.served_priority:,} of {analysis.total_priority:,}"
    team = f"{best.team:,} of {counted(len(analysis.worth), 'satellite')}"
    return f"{team} {_verb('serve', best.team)} {served}, at a cost of {best.cost:,.2f}. {_sentence(proof(best))}"


def smallest(analysis: TeamAnalysis) -> str:
    team = analysis.smallest
    price = extra_cost(analysis.frontier[team.size - 1].cost, analysis.best.cost)
    if team.size == analysis.best.team:
        claim = f"No smaller team {'serves' if team.proven else 'was found to serve'} as much."
    else:
        claim = f"{team.size:,} {_verb('serve', team.size)} as much, for {price}."
    if team.proven:
        return (
            f"{claim} {PROVEN if analysis.frontier[team.size - 1].proven else 'The size is proven, the cost is not.'}"
        )
    return f"{claim} Not proven: it takes at least {team.size_bound:,}."


def robust(analysis: TeamAnalysis) -> str:
    team = analysis.robust
    price = f"{'' if team.cost_proven else 'about '}{extra_cost(team.cost, analysis.best.cost)}"
    rival = "the whole cluster" if team.survival_proven else "the best plans found for the whole cluster"
    claim = f"{team.size:,} {_verb('survive', team.size)} any one loss as well as {rival}, for {price}."
    return f"{claim} {'Proven smallest' if team.proven else f'Not proven: it takes at least {team.size_bound:,}'}."


def worth(analysis: TeamAnalysis) -> str:
    first = by_worth(analysis.worth)[0]
    if unproven := sum(not row.proven for row in analysis.worth):
        lost, added = proven_part(first)
        loss = f"at least priority {lost:,} is lost" if lost else f"the cost rises by at least {added:,.2f}"
        claim = f"Without {first.satellite}, {loss}. " if lost or added >= 0.005 else ""
        return f"{claim}Not proven for {unproven:,} of {len(analysis.worth):,}: the page gives their bounds."
    spare = sum(not row.priority_lost and row.cost_added < 0.005 for row in analysis.worth)
    if spare == len(analysis.worth):
        return f"Any one satellite can be left out at no loss. {PROVEN}"
    effects = [f"priority {first.priority_lost:,} is lost"] if first.priority_lost else []
    effects.append(f"the cost {'falls' if first.cost_added < 0 else 'rises'} by {abs(first.cost_added):,.2f}")
    unmissed = f" {counted(spare, 'satellite')} would not be missed." if spare else ""
    return f"Without {first.satellite}, worth the most, {' and '.join(effects)}.{unmissed} {PROVEN}"


def sole_tasks(analysis: TeamAnalysis) -> str:
    holders = sorted((row for row in analysis.worth if row.sole_tasks), key=lambda row: -len(row.sole_tasks))
    if not (count := len({task for row in holders for task in row.sole_tasks})):
        return "No task hangs on one satellite."
    names = in_prose([f"{row.satellite} ({len(row.sole_tasks):,})" for row in holders])
    return f"{counted(count, 'task')} {_verb('hang', count)} on one satellite: {names}."


def saving(pooling: Pooling) -> str:
    share = f" ({abs(pooling.saving) / pooling.apart:.0%})" if pooling.apart else ""
    effect = "saves" if pooling.saving > -0.005 else "costs a further"
    claim = (
        f"{counted(len(pooling.shares), 'owner')} pay {pooling.apart:,.2f} apart and {pooling.pooled:,.2f} together, "
        f"so pooling {effect} {abs(pooling.saving):,.2f}{share}. "
        f"A unit of unserved priority counts {pooling.unserved_price:,.10g}."
    )
    return f"{claim} {PROVEN if pooling.proven else 'Not proven: the cost of some coalitions has only bounds.'}"


def core(pooling: Pooling) -> str:
    split = "the sampled Shapley split" if pooling.sampled else "the Shapley split"
    split += "" if pooling.proven else " of the plans found"
    if not (leavers := pooling.leavers):
        if pooling.sampled:
            return f"None of the {pooling.coalitions:,} coalitions tried would leave {split}. Others were not tried."
        if pooling.proven:
            return f"No coalition would do better by leaving {split}, so it is in the core. {PROVEN}"
        return f"No coalition was found to do better by leaving {split}."
    names = in_prose([owner_name(owner) for owner in leavers.owners])
    claim = f"{names} would leave {split}, to pay {leavers.alone:,.2f} in place of {leavers.shares:,.2f}."
    verdict = {
        True: "Some coalition would leave every split: the core is empty.",
        False: "There is a split that nobody would leave.",
        None: "Whether any split is stable is not proven.",
    }
    return f"{claim} {verdict[pooling.core_is_empty]}"


def payments(settlement: Settlement) -> str:
    return (
        f"By {RULES[settlement.rule]} the owners are paid {settlement.payments:,.2f}, "
        f"for work that cost them {settlement.true_cost:,.2f}."
    )


def proof(plan: TeamOfSize) -> str:
    if plan.proven:
        return "proven"
    if plan.served_priority < plan.priority_bound:
        return f"not proven: the priority is at most {plan.priority_bound:,}"
    return f"the priority is proven, and the cost is at least {plan.lower_bound:,.2f}"


def how_many_proven(rows: Sequence[TeamOfSize | Worth]) -> str:
    proven = sum(row.proven for row in rows)
    return "Each is proven." if proven == len(rows) else f"Proven for {proven:,} of the {len(rows):,}."


def worth_proof(row: Worth) -> str:
    if row.proven:
        return "proven"
    if row.cost_added_range is None:
        return "not proven: the priority lost is {:,} to {:,}".format(*row.priority_lost_range)
    return "the priority is proven, and the cost added is {:,.2f} to {:,.2f}".format(*row.cost_added_range)


def extra_cost(cost: float, least: float) -> str:
    if abs(cost - least) <= 1e-9 * least:
        return "the same cost"
    if not 0 < least < cost:
        return f"a cost of {cost:,.2f}"
    return f"{cost / least - 1:.1%} more" if cost >= 1.001 * least else "under 0.1% more"


def proven_part(row: Worth) -> tuple[int, float]:
    """The priority lost and the cost added, as far as they are proven."""
    if row.proven:
        return row.priority_lost, row.cost_added
    return row.priority_lost_range[0], row.cost_added_range[0] if row.cost_added_range else 0.0


def by_worth(rows: Iterable[Worth]) -> list[Worth]:
    return sorted(rows, key=lambda row: (*proven_part(row), row.priority_lost, row.cost_added), reverse=True)


def owner_name(owner: str | None) -> str:
    return "(no owner)" if owner is None else owner


def _verb(verb: str, subjects: int) -> str:
    return verb + "s" * (subjects == 1)


def _sentence(clause: str) -> str:
    return f"{capitalized(clause)}."
