"""Why each satellite that a plan leaves out of the team was not picked."""

from collections import Counter, defaultdict
from collections.abc import Mapping
from enum import StrEnum, auto
from itertools import accumulate

from msgspec import Struct

from agentteam.explanation.bids import EQUAL_COST
from agentteam.problem.call import Call
from agentteam.problem.objective import added_fatigue, observation_costs
from agentteam.problem.offers import Offer, make_offer
from agentteam.problem.plan import Plan
from agentteam.problem.platform import platform_of
from agentteam.problem.scenario import Satellite, Scenario
from agentteam.problem.terms import Terms


class Reason(StrEnum):
    """In the order in which they are checked."""

    NOT_A_MEMBER = auto()
    NO_TASK = auto()  # it could serve none, even if it had nothing else to do
    OWN_RULES = auto()  # a user's agents formed the plan, and no scenario says what they charge
    NO_CHEAPER = auto()
    JOIN_COST = auto()  # it would save the team no more than that
    TEAM_FULL = auto()
    PASSED_OVER = auto()


class LeftOut(Struct, frozen=True):
    reason: Reason
    tasks: int = 0  # that it could serve
    unserved: int = 0  # of those
    most_saving: float = 0.0  # by taking tasks from the team, its own join cost apart: an upper bound


def left_out(scenario: Scenario, plan: Plan) -> dict[str, LeftOut]:
    """By satellite, for the plan that was formed at the start."""
    terms, team = Terms.first(scenario), set(plan.team)
    if not (outsiders := [satellite for satellite in scenario.satellites if satellite.id not in team]):
        return {}
    known = [task for task in scenario.tasks if not task.release_s]
    call = Call(known, scenario.duration_s, terms=Terms(cycle_s=scenario.cycle_s))
    windows, judge, found = scenario.windows_by_satellite(), _Judge(scenario, plan), {}
    for satellite in outsiders:
        if terms.is_eligible(satellite.id):
            own = windows[satellite.id]
            found[satellite.id] = judge.judge(make_offer(satellite, own, call, platform_of(scenario, satellite, own)))
        else:
            found[satellite.id] = LeftOut(Reason.NOT_A_MEMBER)
    return found


class _Judge:
    def __init__(self, scenario: Scenario, plan: Plan) -> None:
        self._plan, self._is_full = plan, len(plan.team) == scenario.max_team
        satellites, costs = {s.id: s for s in scenario.satellites}, observation_costs(scenario, plan.assignments)
        self._loads = Counter(assignment.satellite for assignment in plan.assignments)
        self._holders = {a.task: satellites[a.satellite] for a in plan.assignments}
        # What the team would save on each task, at most: a satellite's last task adds the most fatigue.
        self._prices = {
            a.task: costs[a] + added_fatigue(satellites[a.satellite], self._loads[a.satellite] - 1)
            for a in plan.assignments
        }

    def judge(self, offer: Offer) -> LeftOut:
        asked: defaultdict[str, float] = defaultdict(lambda: float("inf"))
        for number, cost in zip(offer.task.tolist(), offer.cost.tolist(), strict=True):
            task = offer.call.tasks[number].id
            asked[task] = min(asked[task], cost)
        if not asked or self._plan.by_own_agents:
            return LeftOut(Reason.OWN_RULES if asked else Reason.NO_TASK, len(asked))
        unserved, saving = len(asked.keys() - self._prices.keys()), self._most_saving(offer.satellite, asked)
        join_cost = offer.satellite.join_cost
        if not unserved and saving <= join_cost + EQUAL_COST:
            reason = Reason.NO_CHEAPER if saving <= EQUAL_COST else Reason.JOIN_COST
        elif self._is_full:
            reason = Reason.TEAM_FULL
        else:  # where the bound on the saving is too loose to tell, a proof does
            is_proven = self._plan.status == "optimal" and not unserved
            reason = Reason.JOIN_COST if is_proven and join_cost else Reason.PASSED_OVER
        return LeftOut(reason, len(asked), unserved, saving)

    def _most_saving(self, satellite: Satellite, asked: Mapping[str, float]) -> float:
        served = [task for task in asked if task in self._prices]
        within_reach = Counter(self._holders[task].id for task in served)

        def gain(task: str) -> float:
            """A member that it could relieve of every task would save its join cost too."""
            holder, load = self._holders[task], self._loads[self._holders[task].id]
            return (
                self._prices[task] - asked[task] + (holder.join_cost / load if within_reach[holder.id] == load else 0)
            )

        gains = sorted(map(gain, served), reverse=True)
        return max(accumulate((each - added_fatigue(satellite, load) for load, each in enumerate(gains)), initial=0.0))


def about_outsider(name: str, why: LeftOut, join_cost: float) -> str:
    """One satellite's reason, in a sentence."""
    tasks = "the one task" if why.tasks == 1 else f"the {why.tasks:,} tasks"
    match why.reason:
        case Reason.NOT_A_MEMBER:
            return f"{name} is not among the named members."
        case Reason.NO_TASK:
            return f"{name} could serve none of the tasks known at the start."
        case Reason.OWN_RULES:
            return f"{name} got none of {tasks} within its reach. Your own agents' rules and costs decided that."
        case Reason.NO_CHEAPER:
            return f"{name} would have been no cheaper than the team for {tasks} that it could serve."
        case Reason.JOIN_COST:
            saving = f"at most {why.most_saving:,.2f}" if why.most_saving <= join_cost else "no more than that"
            return f"{name} was not worth its join cost of {join_cost:,.2f}: it would have saved the team {saving}."
        case Reason.TEAM_FULL:
            return f"{name} could have served {tasks.removeprefix('the ')}, but the team was full."
        case Reason.PASSED_OVER:
            if why.unserved:
                return f"{name} was passed over, though {why.unserved:,} of the unserved tasks lay within its reach."
            return f"{name} was passed over, though it might have saved the team up to {why.most_saving:,.2f}."
