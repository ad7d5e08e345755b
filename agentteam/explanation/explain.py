"""Why a plan gives a task to one satellite, or to none, in plain words.

Every figure answers one question: with the rest of the plan as it is, what would it take for this satellite to serve
the task?
"""

import math
from collections.abc import Iterator, Sequence
from functools import cached_property

from agentteam.explanation.bids import EQUAL_COST, Bid
from agentteam.explanation.groups import about_group, partners_starts_s, why_in_vain, why_no_whole_group
from agentteam.explanation.market import Bids, Market
from agentteam.explanation.news import stored_reason, why_missed
from agentteam.explanation.sections import Row, Section, as_text
from agentteam.problem.call import DARK, REASONS
from agentteam.problem.groups import partners_period
from agentteam.problem.plan import LATER_CYCLE, NOT_A_MEMBER, NOT_RELEASED, TEAM_FULL, Plan, Unserved, with_raised_tasks
from agentteam.problem.scenario import Scenario, Span, Task, Window
from agentteam.problem.terms import cycle_of
from agentteam.problem.timeline import SLACK_S
from agentteam.problem.validate import check_known, validate_plan
from agentteam.record.levels import planned_ground_s
from agentteam.words import clock_span, clock_time, listing

MOST_BIDS = 12
REJECTIONS = (  # in the order of REASONS
    "No window that suits the request (C1)",
    "No payload of a kind that the task accepts (C2)",
    "Payload too coarse (C2)",
    "Payload needs daylight, and the target is dark (C2)",
)


def explain(scenario: Scenario, task_id: str, plan: Plan) -> str:
    """Who could have taken the task, what each would have charged, and what stood in the way.

    For an alert that a flown day missed, pass that day's plan, `record.executed`, to be told why.
    """
    scenario = with_raised_tasks(scenario, plan)
    validate_plan(scenario, plan)
    tasks = {task.id: task for task in scenario.tasks}
    check_known(task_id, tasks, "task", scenario.name)
    task = tasks[task_id]
    market = Market(scenario, plan, with_partners(scenario, task))
    return as_text([Section.of(about_request(market, task)), *Decision(market, task).sections()])


def with_partners(scenario: Scenario, task: Task) -> list[Task]:
    return [each for each in scenario.tasks if each.group == task.group] if task.group else [task]


def about_request(market: Market, task: Task) -> Iterator[str]:
    sharp = "" if task.max_resolution_m is None else f" at {task.max_resolution_m:g} m or finer"
    extent = "a whole window" if task.duration_s is None else f"{task.duration_s:g} s"
    period = clock_span(*task.request_period(market.scenario.duration_s))
    yield (
        f"{task.id} asks for {extent} on {task.target}, {' or '.join(task.payloads)}{sharp}, within {period}. "
        f"Its priority is {task.priority}."
    )
    if task.group:
        yield about_group(task, market.groups[task.group])


class Decision:
    """What a plan does with one task."""

    def __init__(self, market: Market, task: Task) -> None:
        self._market, self._task, self._plan, self._scenario = market, task, market.plan, market.scenario
        self._chosen = market.chosen.get(task.id)
        self._parts = market.groups[task.group] if task.group else None
        self._partners_s = partners_starts_s(market, task, self._parts) if self._parts else None
        self._bids: Bids = market.bids(task, self._suits)

    def sections(self) -> list[Section]:
        verdict = [*self._verdict(), *self._downlink(), *self._grid_notice()]
        return [Section.of(verdict), self._who_could(), self._who_could_not()]

    def _suits(self, span: Span) -> bool:
        """A served task stays in its cycle, for which its team was formed, and a part of a group near the others."""
        cycle_s = self._scenario.cycle_s
        if self._chosen and cycle_of(span[0], cycle_s) != cycle_of(self._chosen.start_s, cycle_s):
            return False
        if not (self._parts and self._partners_s):
            return True
        from_s, until_s = partners_period(self._partners_s, self._parts.within_s)
        return from_s - SLACK_S <= span[0] <= until_s + SLACK_S

    @cached_property
    def _stated_reason(self) -> str | None:
        task = self._task.id
        return next((e.reason for e in self._plan.unserved if e.task == task and e != Unserved(task)), None)

    def _verdict(self) -> Iterator[str]:
        task, bids = self._task, self._bids
        if not self._chosen and (missed := stored_reason(task, self._plan)):
            yield from why_missed(task, missed)
            return
        if task.release_s and not self._chosen:
            raised = clock_time(task.release_s)
            yield f"Nobody knows of it before {raised}, so a plan formed at the start cannot hold it."
        if self._plan.by_own_agents and (self._chosen or bids.admitted):
            yield from self._as_own_agents_left_it()
        elif self._chosen:
            yield from self._why_served()
        elif not (bids.admitted or bids.kept_out or bids.out_of_step):
            yield from _why_impossible(self._scenario, task, bids.unable, self._market.windows_on(task.target))
        elif self._stated_reason == LATER_CYCLE:
            yield "It is left for a later cycle, which has a team of its own."
        elif self._parts and not self._partners_s and not task.release_s:
            yield from why_no_whole_group(self._market, self._parts)
        else:
            if bids.admitted:
                yield from self._why_late() if task.release_s else self._why_unserved()
            elif not bids.kept_out:
                yield "It is unserved: no satellite passes over it near enough in time to the rest of its group."
            yield from self._why_kept_out()

    def _as_own_agents_left_it(self) -> Iterator[str]:
        """A plan does not hold its agents' rules and curves, so nothing is said of whether it is the best."""
        if chosen := self._chosen:
            yield f"{chosen.satellite} serves it at {clock_span(chosen.start_s, chosen.end_s)}."
        else:
            yield f"It is unserved: {self._stated_reason or 'not in the plan'}."
        yield "Your own agents formed this plan. What follows knows only C1 to C7 and the paper's costs."
        yield "The event log has a `declined` row, with the reason, for what a satellite refused by its own rule."

    def _why_served(self) -> Iterator[str]:
        assert self._chosen
        winner, faults, can_leave = self._market.winning_bid(self._task, self._chosen)
        yield f"{winner.satellite} serves it at {clock_span(*winner.span)}, and charges {_charge(winner)}."
        if faults:
            yield f"That breaks a rule. {' '.join(faults)}"
        if self._parts:
            yield from why_in_vain(self._market, self._parts)
        bids, least = self._bids.admitted, winner.charge - EQUAL_COST
        cheaper = [bid for bid in bids if bid.charge < least]
        outsiders = [bid for bid in bids if bid.has_room and bid.charge - bid.join_cost < least <= bid.charge]
        kept_out = {bid: why for bid, why in self._bids.kept_out.items() if bid.has_room and bid.charge < least}
        if free := [bid for bid in cheaper if bid.has_room]:
            longer = f"but without it {winner.satellite} has a longer turn to make, and would break a rule"
            outcome = "so this plan is not the best" if can_leave else longer
            saving = winner.charge - free[0].charge
            yield f"{free[0].satellite} has room and would charge {saving:,.2f} less, {outcome}."
        elif cheaper:
            yield f"{listing([bid.satellite for bid in cheaper])} would charge less, but for what stands in the way."
        elif not outsiders and not kept_out:
            team = " that the team could have" * bool(self._bids.kept_out)
            when = " at a time that suits" * bool(self._bids.out_of_step)
            yield f"No other satellite{team} {'would charge less' if bids else 'can serve it'}{when}."
        for bid in outsiders[:1]:
            saving = winner.charge - (bid.charge - bid.join_cost)
            yield (
                f"{bid.satellite} would save {saving:,.2f} on this task, which alone is not worth its join cost of "
                f"{bid.join_cost:,.2f}."
            )
        yield from self._barriers(kept_out, "would charge less")

    def _why_late(self) -> Iterator[str]:
        """The plan was made, or partly flown, without knowing of the task. So the task proves nothing against it."""
        best = min(self._bids.admitted, key=lambda bid: bid.sacrifice)
        yield f"It is unserved: {self._stated_reason or NOT_RELEASED}."
        if best.displaced is None:
            yield f"Even alone it would not fit. On {_place(best)}: {' '.join(self._obstacles(best))}"
        elif best.displaced:
            names = listing([other.id for other in best.displaced])
            yield f"Once it is known, it needs the room of {names} on {_place(best)}."
        else:
            yield f"Beside the rest of this plan there is room on {_place(best)}."

    def _why_unserved(self) -> Iterator[str]:
        task, bids = self._task, self._bids.admitted
        best = min(bids, key=lambda bid: (bid.sacrifice, not bid.has_room))
        if best.has_room:
            yield f"It is unserved, yet nothing would have to give: there is room on {_place(best)}."
            return
        if best.displaced is None:
            team = " in this team" * bool(self._bids.kept_out)
            yield f"It is unserved, and no other task is to blame: it would not fit{team} if it were the only one."
            obstacles = " ".join(self._obstacles(best))
            yield f"A limit or an earlier commitment would have to give. On {_place(best)}: {obstacles}"
            return
        yield "It is unserved: crowded out."
        names = ", ".join(other.id + " with its group" * bool(other.group) for other in best.displaced)
        least = min(bid.sacrifice - bid.doubt for bid in bids if math.isfinite(bid.sacrifice))
        what = "The least that would have to give" if least == best.sacrifice else "The least found that would give way"
        yield f"{what} is {names} (priority {best.sacrifice}), to make room on {_place(best)}."
        if best not in bids[:MOST_BIDS]:
            yield f"In its way there: {' '.join(self._obstacles(best))}"
        if least < best.sacrifice:
            yield f"The search was not exact. No way of making room gives up less than priority {least}."
        if self._parts:  # what it would earn depends on its partners
            return
        if best.sacrifice < task.priority:
            yield "That exchange would serve more priority, so this plan is not the best."
        else:
            outcome = "no more" if best.sacrifice == task.priority else "less"
            yield f"That exchange would serve {outcome} priority. At {best.sacrifice + 1}, {task.id} would win it."

    def _why_kept_out(self) -> Iterator[str]:
        kept_out = self._bids.kept_out
        if kept_out and not self._bids.admitted:
            yield f"It is unserved: {TEAM_FULL if TEAM_FULL in kept_out.values() else NOT_A_MEMBER}."
        yield from self._barriers({bid: why for bid, why in kept_out.items() if bid.has_room}, "would have room")

    def _barriers(self, kept_out: dict[Bid, str], merit: str) -> Iterator[str]:
        for barrier in dict.fromkeys(kept_out.values()):
            names = [bid.satellite for bid, why in kept_out.items() if why == barrier]
            outside = f"{'is' if len(names) == 1 else 'are'} not among the named members"
            full = f"the team is full at {self._scenario.max_team}"
            yield f"{listing(names)} {merit}, but {full if barrier == TEAM_FULL else outside}."

    def _downlink(self) -> Iterator[str]:
        chosen, plan = self._chosen, self._plan
        if chosen and (storage := self._market.satellites[chosen.satellite].storage):
            ground_s = planned_ground_s(self._scenario, storage, (*plan.assignments, *plan.duplicates), chosen)
            fate = (
                "is still on board at the end" if ground_s is None else f"reaches the ground at {clock_time(ground_s)}"
            )
            yield f"If nothing goes wrong, its image {fate}."

    def _grid_notice(self) -> Iterator[str]:
        task = self._task
        if self._plan.on_grid:
            claim = "proof" if self._plan.status == "optimal" else "bound"
            yield f"The plan's {claim} covers only a grid of start times. Starts in between might give a better plan."
        if task.duration_s and not self._scenario.start_step_s and not all(b.has_room for b in self._bids.admitted):
            yield f"For {task.id}, starts were tried on a grid and beside the other observations, which were not moved."

    def _obstacles(self, bid: Bid) -> tuple[str, ...]:
        return () if bid.has_room else self._market.schedule(bid.satellite).obstacles(self._task, bid.span)

    def _who_could(self) -> Section:
        bids = self._bids.admitted
        rows = [
            Row(f"{_place(bid)}: {_charge(bid)}{'; has room' * bid.has_room}", bid.satellite, self._obstacles(bid))
            for bid in bids[:MOST_BIDS]
        ]
        if rest := bids[MOST_BIDS:]:
            text = f"and {len(rest):,} more, charging from {rest[0].charge:,.2f} to {rest[-1].charge:,.2f}"
            rows.append(Row(text, covers=tuple(bid.satellite for bid in rest)))
        heading = f"Who {'else ' * bool(self._chosen)}could, cheapest first, with the rest of the plan as it is:"
        return Section(heading, rows)

    def _who_could_not(self) -> Section:
        bids, suits = self._bids, "near the rest of its group" if self._partners_s else "in its cycle"
        groups = {
            words: [bid.satellite for bid, why in bids.kept_out.items() if why == barrier]
            for barrier, words in ((TEAM_FULL, "The team is full"), (NOT_A_MEMBER, "Not a named member"))
        }
        groups[f"No window {suits}"] = bids.out_of_step
        groups |= {REJECTIONS[rejection]: bids.unable[rejection] for rejection in sorted(bids.unable, reverse=True)}
        rows = [Row(f"{why}: {listing(names)}", covers=tuple(names)) for why, names in groups.items() if names]
        return Section("Who could not:", rows)


def _why_impossible(
    scenario: Scenario, task: Task, barred: dict[int, list[str]], windows: Sequence[Window]
) -> Iterator[str]:
    rejection = max(barred, default=0)
    assert rejection <= DARK
    reason, nearest = REASONS[rejection], set(barred.get(rejection, ()))
    payloads = [payload for s in scenario.satellites if s.id in nearest for payload in s.payloads]
    yield f"It is unserved, and no plan could serve it: {reason}."
    if reason == "dark":
        yield "It would have to accept a payload that needs no daylight, or a period with a pass by day."
    elif reason == "too coarse":
        finest_m = min(payload.resolution_m for payload in payloads if payload.type in task.payloads)
        yield f"Its resolution would have to give: the finest that passes over it is {finest_m:g} m."
    elif reason == "no suitable payload":
        kinds = " or ".join(sorted({payload.type for payload in payloads})) or "no payload at all"
        yield f"Its choice of payload would have to give: the satellites that pass over it carry {kinds}."
    else:
        yield _why_no_window(scenario, task, windows)


def _why_no_window(scenario: Scenario, task: Task, windows: Sequence[Window]) -> str:
    if not windows:
        return f"No satellite ever sees {task.target}: the fleet or its pointing limits would have to change."
    longest_s = max(window.end_s - window.start_s for window in windows)
    if task.duration_s and task.duration_s > longest_s + SLACK_S:
        return f"Its duration would have to give: the longest window on {task.target} lasts {longest_s:g} s."
    earliest_s, latest_s = task.request_period(scenario.duration_s)
    nearest = min(
        (w for w in windows if w.end_s - w.start_s >= (task.duration_s or 0) - SLACK_S),
        key=lambda w: max(earliest_s - w.start_s, w.end_s - latest_s),
    )
    when = clock_span(nearest.start_s, nearest.end_s)
    return f"Its request period would have to give: the nearest window is {nearest.satellite}'s, at {when}."


def _place(bid: Bid) -> str:
    return f"{bid.satellite} at {clock_span(*bid.span)}"


def _charge(bid: Bid) -> str:
    joining = f" + joining {bid.join_cost:,.2f}" * bool(bid.join_cost)
    return f"{bid.charge:,.2f} = task {bid.task_cost:,.2f} + fatigue {bid.fatigue:,.2f}{joining}"
