"""A central algorithm as a conversation: the satellites send their offers, and the coordinator decides."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from msgspec.structs import replace

from agentteam.algorithms.fewer_moves import settle
from agentteam.algorithms.observer import Observer
from agentteam.algorithms.solve import solve
from agentteam.problem.call import Call
from agentteam.problem.offers import Offer
from agentteam.problem.option_table import Problem
from agentteam.problem.plan import Assignment, Plan
from agentteam.protocols.chair import Agenda, Chair, ChairDriver, Protocol, Script
from agentteam.protocols.member import Assign, Declined, Member, MemberDriver
from agentteam.protocols.rounds import Link
from agentteam.protocols.shortlisting import table_beside

DECLINED_NOTE = "Satellites declined some assignments by rules of their own, and the coordinator planned again."


class Offerer(Member):
    def on_call(self, sender: str, call: Call) -> Offer:
        self.offer = MemberDriver.of(self).offer(call)
        return self.offer

    def on_assign(self, sender: str, assign: Assign) -> Declined | None:
        """Having declined, it offers only what it would accept beside the rest. So each refusal shrinks its offer."""
        if (declined := super().on_assign(sender, assign)) is None:
            return None
        driver = MemberDriver.of(self)
        held, refused = set(driver.assignments.values()), set(declined.assignments)
        options = self.offer.observations()
        self.offer = self.offer.only([a in held or (a not in refused and driver.accepts(a)) for a in options])
        return Declined(declined.assignments, self.offer)


class Planner(Chair):
    def __init__(self, link: Link, agenda: Agenda) -> None:
        super().__init__(link, agenda)
        self.agenda, ChairDriver.of(self).form = agenda, self.plan

    def plan(self, answers: Mapping[str, Any]) -> Script[None]:
        """Plan, and plan again for as long as some satellite declines its share."""
        driver, offers, first = ChairDriver.of(self), dict(answers), None
        assert self.agenda.algorithm
        while True:
            # The work of a satellite that has fallen silent limits the others only through a group or the cap.
            is_tied = self.call.groups or self.call.terms.max_team
            problem = table_beside(self.call, offers.values(), driver.beyond_reach(offers) if is_tied else ())
            observer, in_hand = (Observer(), ()) if first else (self.agenda.observer, self.books.values())
            plan = solve(problem, self.agenda.algorithm, self.params, self.rng, self.stop, observer, in_hand)
            driver.proposal, first = _judged_by(first, plan) if first else plan, first or plan
            driver.reasons |= {entry.task: entry.reason for entry in plan.unserved}
            wanted = settle(problem, self.books.values(), plan.assignments) if self.books else list(plan.assignments)
            if problem.has_own_rules:
                wanted = hardest_to_replace_first(problem, wanted)
            if not (refusals := (yield from driver.close_books(wanted))):
                return
            offers |= {satellite: refusal.offer for satellite, refusal in refusals.items()}


CENTRAL = Protocol(Offerer, Planner)


def hardest_to_replace_first(problem: Problem, assignments: list[Assignment]) -> list[Assignment]:
    """A satellite that cannot take all of its share declines the last, so let those be the easiest to place anew."""
    number = {task.id: number for number, task in enumerate(problem.tasks)}

    def urgency(assignment: Assignment) -> tuple[int, int]:
        task = number[assignment.task]
        able = np.unique(problem.satellite[problem.first_option[task] : problem.first_option[task + 1]])
        return -problem.tasks[task].priority, len(able)

    return sorted(assignments, key=urgency)


def _judged_by(first: Plan, later: Plan) -> Plan:
    """Only the first search saw every option, so only its bound holds, and only for as much priority."""
    bound = first.lower_bound if later.served_priority >= first.served_priority else None
    as_good = first.status == "optimal" and bound is not None and math.isclose(later.cost, bound, rel_tol=1e-9)
    notes = (*first.notes, DECLINED_NOTE) if bound is not None else (DECLINED_NOTE,)
    bound = None if bound is None else min(bound, later.cost)
    return replace(
        later, status="optimal" if as_good else "feasible", lower_bound=bound, notes=notes, stats=first.stats
    )
