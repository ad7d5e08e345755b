"""The smallest robust team.

A team is *robust* if it serves the most priority and, whichever member is lost before the day, the others can serve as
much as the whole cluster could without that member.

A small integer program proposes the smallest team that meets all conditions known so far. The planner then tries each
loss, and a loss that the team does not survive gives a new condition. The first team to survive them all is smallest.
"""

import math
from collections.abc import Callable, Collection, Sequence
from functools import cached_property

import numpy as np
from msgspec import Struct

from agentteam.algorithms.optimal.highs import INF, new_solver, own_scheduler
from agentteam.algorithms.stop import Stop
from agentteam.arrays import Bools, Floats
from agentteam.teams.capacity import Capacity
from agentteam.teams.pacing import Stage
from agentteam.teams.planner import Answer, Planner, Team

Loss = str | None  # None: nobody is lost

MENDING_SHARE = 0.4  # of the time, for a first robust team; and of the rest, for mending the last proposal
CHECK_SHARE = 0.25  # of the time that is left, for one proposal or one loss
TOLERANCE = 1e-6  # of the priority that is needed


class RobustTeam(Struct, frozen=True):
    size: int
    members: tuple[str, ...]
    proven: bool  # it is robust, and no smaller team is
    size_bound: int  # no smaller team is robust
    survival_proven: bool  # if not, it matches the best plans found for the cluster, and those may not be the best
    cost: float  # of its best plan found when nobody is lost
    cost_proven: bool
    command: str  # that flies it


class RobustSearch:
    def __init__(self, planner: Planner) -> None:
        self.planner = planner
        self._team = planner.everyone  # the smallest found to be robust
        self._size_bound = 0
        self._conditions: list[tuple[Floats, float]] = []  # each a weight for each satellite, and their least sum

    def run(self, stage: Stage) -> None:
        if not self._is_known_robust(self._team):  # better plans for the whole cluster have been found since
            self._team = self.planner.everyone
        if not self._conditions:
            self._cover_tasks()
        self._size_bound = max(self._size_bound, self.planner.least_size())
        if self._size_bound < len(self._team):
            stage.report(self._size_bound, len(self._team))
            smallest = self.planner.fewest_recruits(self.planner.question())
            self._team = min(self._team, self._mended(smallest, stage.part(MENDING_SHARE)), key=len)
        proposal, proving = None, stage.part(1 - MENDING_SHARE)
        while self._size_bound < len(self._team) and not proving.stop():
            stage.report(self._size_bound, len(self._team))
            proposal = self._propose(proving.share(CHECK_SHARE))
            if len(proposal) >= len(self._team) or not self._rule_out(proposal, proving):
                break
        if proposal is not None and self._size_bound < len(self._team):
            self._team = min(self._team, self._mended(proposal, stage), key=len)
        self.planner.solve(self.planner.question(self._team), stage.share(1 / 2))
        stage.report(len(self._team), len(self._team))

    def result(self, command_for: Callable[[Sequence[str]], str]) -> RobustTeam:
        planner = self.planner
        team = self._team if self._is_known_robust(self._team) else planner.everyone
        survives = team == planner.everyone or all(
            self._left(team, lost).best.priority >= self._left(planner.everyone, lost).priority_bound
            for lost in self._losses(team)
        )
        plan, bound = planner.known(planner.question(team)), min(self._size_bound, len(team))
        members, proven = planner.in_order(team), survives and bound == len(team)
        return RobustTeam(
            len(team), members, proven, bound, survives, plan.best.cost, plan.proven, command_for(members)
        )

    # Trying a team

    def _losses(self, team: Team) -> list[Loss]:
        return [None, *self.planner.in_order(team)]

    def _left(self, team: Team, lost: Loss) -> Answer:
        return self.planner.known(self.planner.question(team - {lost}))

    def _needed(self, lost: Loss) -> int:
        return self._left(self.planner.everyone, lost).best.priority

    def _is_known_robust(self, team: Team) -> bool:
        return all(self._left(team, lost).best.priority >= self._needed(lost) for lost in self._losses(team))

    def _survives(self, team: Team, lost: Loss, stage: Stage) -> bool | None:
        """None if time ran out before that was clear."""
        planner, needed = self.planner, self._needed(lost)
        answer = planner.known(question := planner.question(team - {lost}))
        if answer.best.priority < needed <= answer.priority_bound:
            answer = planner.sketch(question, stage.stop, near=planner.question(team))
        if answer.best.priority < needed <= answer.priority_bound:
            answer = planner.solve(question, stage.share(CHECK_SHARE), priority_alone=True)
        return True if answer.best.priority >= needed else False if answer.priority_bound < needed else None

    def _mended(self, team: Team, stage: Stage) -> Team:
        """Recruit until it is robust. It serves the most without the later recruits, so they need no trial."""
        team = self._reinforced(team, None, stage)
        for lost in self.planner.in_order(team):
            team = self._reinforced(team, lost, stage)
        return team

    def _reinforced(self, team: Team, lost: Loss, stage: Stage) -> Team:
        """Until it survives this loss, add whoever can fly the most of what is left out."""
        planner = self.planner
        while not self._survives(team, lost, stage):
            if stage.stop():
                return team | planner.fewest_recruits(planner.question(planner.everyone - {lost}), team)
            served = {a.task for a in self._left(team, lost).best.work}
            could_add = planner.able @ (planner.table.priority * [task.id not in served for task in planner.tasks])
            team |= {max(planner.in_order(planner.everyone - team), key=lambda name: could_add[planner.number[name]])}
        return team

    # Conditions that every robust team meets

    def _cover_tasks(self) -> None:
        """Where the cluster serves every task that it has an option for, so must the team."""
        planner, everyone = self.planner, self.planner.everyone
        harmless = {lost for lost in self._losses(everyone) if self._needed(lost) >= planner.reach(everyone - {lost})}
        if None in harmless:
            harmful = ~self._mask(harmless)
            for able in planner.able.T[planner.able.any(axis=0)]:
                # It takes two who can fly the task, or one after whose loss the cluster too may have to drop it.
                self._conditions.append((able * (1.0 + harmful), min(2, able.sum())))

    def _rule_out(self, team: Team, stage: Stage) -> bool:
        """Add conditions that this team breaks, and say whether any was found."""
        for lost in self._losses(team):
            survives = self._survives(team, lost, stage)
            if not survives and self._ask_for_capacity(team, lost, stage):
                return True
            if survives is False:
                self._ask_for_another(team, lost, stage)
                return True
        return False

    def _ask_for_capacity(self, team: Team, lost: Loss, stage: Stage) -> bool:
        """One cut holds for every loss. Start times that slide off the grid could beat it, so it is not used there."""
        members = self._mask(team - {lost})
        if self.planner.table.on_grid or stage.stop():
            return False
        cut = self._capacity.cut_for(members, stage.share(CHECK_SHARE))
        if cut is None or cut.most_priority(members) > self._needed(lost) * (1 - 2 * TOLERANCE) - 0.01:
            return False
        for other in self._losses(self.planner.everyone):
            least, is_lost = self._needed(other) * (1 - TOLERANCE) - cut.constant, self._mask({other})
            if least > 0 and (other is None or cut.by_satellite[is_lost].any()):
                self._conditions.append((np.minimum(cut.by_satellite, least) * ~is_lost, least))
        return True

    def _ask_for_another(self, team: Team, lost: Loss, stage: Stage) -> None:
        """Add outsiders for as long as the team still fails. A robust team has one of the rest."""
        planner = self.planner
        for name in sorted(planner.in_order(planner.everyone - team), key=lambda n: planner.reach({n})):
            if self._survives(team | {name}, lost, stage) is False:
                team |= {name}
        self._conditions.append((self._mask(planner.everyone - team).astype(float), 1))

    def _propose(self, stop: Stop) -> Team:
        """The smallest team found that meets the conditions. What is proved of its size is kept."""
        planner, solver = self.planner, new_solver(mip_rel_gap=0.0, time_limit=stop.left_s)
        count, columns = len(planner.number), np.arange(len(planner.number), dtype=np.int32)
        solver.addVars(count, np.zeros(count), self._mask(planner.everyone).astype(float))
        solver.changeColsCost(count, columns, np.ones(count))
        solver.changeColsIntegrality(count, columns, np.ones(count, np.uint8))
        for weights, least in self._conditions:
            own = columns[weights > 0]
            solver.addRow(least, INF, len(own), own, weights[own])
        solver.setSolution(count, columns, self._mask(self._team).astype(float))
        solver.cbMipInterrupt.subscribe(lambda event: event.interrupt(stop()))
        with own_scheduler():
            solver.run()
        if math.isfinite(bound := solver.getInfo().mip_dual_bound):
            self._size_bound = max(self._size_bound, math.ceil(bound - 1e-6))
        if not (solution := solver.getSolution()).value_valid:
            return self._team
        return frozenset(name for name, value in zip(planner.number, solution.col_value, strict=True) if value > 0.5)

    @cached_property
    def _capacity(self) -> Capacity:
        return Capacity(self.planner.table)

    def _mask(self, names: Collection[Loss]) -> Bools:
        return np.array([name in names for name in self.planner.number], bool)
