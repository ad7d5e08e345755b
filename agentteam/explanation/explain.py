"""Why a plan gives a task to one satellite, or to none, in plain words.

Every figure answers one question: with the rest of the plan as it is, what would it take for this satellite to serve
the task?
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from msgspec.structs import replace

from agentteam.explanation.bids import Bid, Schedule
from agentteam.explanation.news import stored_reason, why_missed
from agentteam.problem.access import access_breaches
from agentteam.problem.offers import CROWDED_OUT, REASONS, Call
from agentteam.problem.plan import NOT_RELEASED, Assignment, Plan, Unserved
from agentteam.problem.scenario import Scenario, Span, Task, Window
from agentteam.problem.timeline import SLACK_S
from agentteam.problem.validate import check_known, validate_plan
from agentteam.record.levels import planned_ground_s
from agentteam.words import listing

MOST_BIDS = 12
SEARCH_STEPS, FEWEST_STEPS = 6000, 100  # for what would have to give: in all, and on one satellite
REJECTIONS = (  # in the order of REASONS
    "C1, no window that suits the request",
    "C2, no payload of a kind that the task accepts",
    "C2, payload too coarse",
    "C2, payload needs daylight and the target is dark",
)


def explain(scenario: Scenario, task_id: str, plan: Plan) -> str:
    """Who could have taken the task, what each would have charged, and what stood in the way.

    For an alert that a flown day missed, pass that day's plan, `record.executed`, to be told why.
    """
    validate_plan(scenario, plan)
    tasks = {task.id: task for task in scenario.tasks}
    check_known(task_id, tasks, "task", scenario.name)
    task = tasks[task_id]
    chosen = next((assignment for assignment in plan.assignments if assignment.task == task_id), None)
    work: defaultdict[str, list[tuple[Span, Task]]] = defaultdict(list)
    for assignment in plan.assignments:
        if assignment is not chosen:
            work[assignment.satellite].append(((assignment.start_s, assignment.end_s), tasks[assignment.task]))
    for again in plan.duplicates:
        repeat = replace(tasks[again.task], id=f"a duplicate of {again.task}", priority=0)
        work[again.satellite].append(((again.start_s, again.end_s), repeat))
    all_windows = scenario.windows_by_satellite()
    windows: defaultdict[str, list[Window]] = defaultdict(list)
    for window in scenario.windows:
        if window.target == task.target:
            windows[window.satellite].append(window)

    call = Call([task], scenario.duration_s)
    winner, bids, barred, can_leave = None, [], defaultdict(list), True
    most_steps = max(FEWEST_STEPS, SEARCH_STEPS // max(1, len(windows)))
    for satellite in scenario.satellites:
        schedule = Schedule(scenario, satellite, all_windows[satellite.id], work[satellite.id])
        rejection, spans = schedule.spans(windows[satellite.id], call)
        if chosen and chosen.satellite == satellite.id:
            span = chosen.start_s, chosen.end_s
            winner, can_leave = schedule.bid(task, span), schedule.timeline.is_sound()
            period = scenario.duration_s, scenario.start_step_s
            breaches = access_breaches(satellite, windows[satellite.id], task, *span, *period)
            winner = winner._replace(obstacles=(*(f"{b.rule}, {b.cause}" for b in breaches), *winner.obstacles))
        elif spans:
            bids.append(schedule.best_bid(task, spans, most_steps))
        else:
            barred[rejection].append(satellite.id)
    bids.sort(key=lambda bid: bid.charge)

    if missed := stored_reason(task, plan):
        verdict = why_missed(task, missed)
    elif plan.by_own_agents and (winner or bids):
        verdict = _as_own_agents_left_it(task, winner, plan)
    elif winner:
        verdict = _why_served(winner, bids, can_leave)
    elif bids and task.release_s:
        verdict = _why_late(task, bids, plan)
    else:
        verdict = _why_unserved(task, bids) if bids else _why_impossible(scenario, task, barred, windows)
    remarks = [*_downlink(scenario, plan, chosen), *_grid_notice(scenario, task, plan, bids)]
    notice = [] if missed else _late_notice(task, chosen)
    sections = [[_request(scenario, task)], [*notice, *verdict, *remarks], _table(bids, winner)]
    if barred:
        lines = [
            f"  {REJECTIONS[rejection]}: {listing(barred[rejection])}" for rejection in sorted(barred, reverse=True)
        ]
        sections.append(["Who could not:", *lines])
    return "\n\n".join("\n".join(lines) for lines in sections if lines)


def _request(scenario: Scenario, task: Task) -> str:
    sharp = "" if task.max_resolution_m is None else f" at {task.max_resolution_m:g} m or finer"
    extent = "a whole window" if task.duration_s is None else f"{task.duration_s:g} s"
    return (
        f"{task.id} asks for {extent} on {task.target}, {' or '.join(task.payloads)}{sharp}, "
        f"within {_times(task.request_period(scenario.duration_s))}. Its priority is {task.priority}."
    )


def _late_notice(task: Task, chosen: Assignment | None) -> Iterator[str]:
    if task.release_s and not chosen:
        yield f"Nobody knows of it before {task.release_s:g} s, so a plan formed at the start cannot hold it."


def _downlink(scenario: Scenario, plan: Plan, chosen: Assignment | None) -> Iterator[str]:
    if chosen and (storage := next(s.storage for s in scenario.satellites if s.id == chosen.satellite)):
        ground_s = planned_ground_s(scenario, storage, (*plan.assignments, *plan.duplicates), chosen)
        fate = "is still on board at the end" if ground_s is None else f"reaches the ground at {ground_s:.0f} s"
        yield f"If nothing goes wrong, its image {fate}."


def _grid_notice(scenario: Scenario, task: Task, plan: Plan, bids: Sequence[Bid]) -> Iterator[str]:
    if plan.on_grid:
        claim = "proof" if plan.status == "optimal" else "bound"
        yield f"The plan's {claim} covers only a grid of start times. Starts in between might give a better plan."
    if task.duration_s and not scenario.start_step_s and any(bid.obstacles for bid in bids):
        yield f"For {task.id}, starts were tried on a grid and beside the other observations, which were not moved."


def _as_own_agents_left_it(task: Task, winner: Bid | None, plan: Plan) -> Iterator[str]:
    """A plan does not hold its agents' rules and curves, so nothing is said of whether it is the best."""
    if winner:
        yield f"{winner.satellite} serves it at {_times(winner.span)}."
    else:
        yield f"It is unserved: {_stated_reason(task, plan) or 'not in the plan'}."
    yield "Your own agents formed this plan. What follows knows only C1 to C7 and the paper's costs."
    yield "The event log has a `declined` row, with the reason, for what a satellite refused by its own rule."


def _stated_reason(task: Task, plan: Plan) -> str | None:
    return next((e.reason for e in plan.unserved if e.task == task.id and e != Unserved(task.id)), None)


def _why_late(task: Task, bids: Sequence[Bid], plan: Plan) -> Iterator[str]:
    """The plan was made, or partly flown, without knowing of the task. So the task proves nothing against it."""
    best = min(bids, key=lambda bid: bid.sacrifice)
    place = f"{best.satellite} at {_times(best.span)}"
    yield f"It is unserved: {_stated_reason(task, plan) or NOT_RELEASED}."
    if best.displaced is None:
        yield f"Even alone it would not fit. On {place}: {'; '.join(best.obstacles)}."
    elif best.displaced:
        yield f"Once it is known, it needs the room of {listing([other.id for other in best.displaced])} on {place}."
    else:
        yield f"Beside the rest of this plan there is room on {place}."


def _why_served(winner: Bid, bids: Sequence[Bid], can_leave: bool) -> Iterator[str]:
    yield f"{winner.satellite} serves it at {_times(winner.span)}, and charges {_charge(winner)}."
    if winner.obstacles:
        yield f"That breaks a rule: {'; '.join(winner.obstacles)}."
    cheaper = [bid for bid in bids if bid.charge < winner.charge - 1e-9]
    if free := [bid for bid in cheaper if not bid.obstacles]:
        saving = winner.charge - free[0].charge
        longer = f"but without it {winner.satellite} has a longer turn to make, and would break a rule"
        outcome = "so this plan is not the best" if can_leave else longer
        yield f"{free[0].satellite} has room and would charge {saving:,.2f} less, {outcome}."
    elif cheaper:
        yield f"{listing([bid.satellite for bid in cheaper])} would charge less, but for what stands in the way."
    else:
        yield "No other satellite would charge less." if bids else "No other satellite can serve it."


def _why_unserved(task: Task, bids: Sequence[Bid]) -> Iterator[str]:
    best = min(bids, key=lambda bid: (bid.sacrifice, bool(bid.obstacles)))
    place = f"{best.satellite} at {_times(best.span)}"
    if not best.obstacles:
        yield f"It is unserved, yet nothing would have to give: there is room on {place}."
    elif best.displaced is None:
        yield "It is unserved, and no other task is to blame: it would not fit if it were the only one."
        yield f"A limit or an earlier commitment would have to give. On {place}: {'; '.join(best.obstacles)}."
    else:
        yield "It is unserved: crowded out."
        names = ", ".join(other.id for other in best.displaced)
        least = min(bid.sacrifice - bid.doubt for bid in bids)
        what = "The least that would have to give" if least == best.sacrifice else "The least found that would give way"
        yield f"{what} is {names} (priority {best.sacrifice}), to make room on {place}."
        if best not in bids[:MOST_BIDS]:
            yield f"In its way there: {'; '.join(best.obstacles)}."
        if least < best.sacrifice:
            yield f"The search was cut short. No way of making room gives up less than priority {least}."
        if best.sacrifice < task.priority:
            yield "That exchange would serve more priority, so this plan is not the best."
        else:
            outcome = "no more" if best.sacrifice == task.priority else "less"
            yield f"That exchange would serve {outcome} priority. At {best.sacrifice + 1}, {task.id} would win it."


def _why_impossible(
    scenario: Scenario, task: Task, barred: dict[int, list[str]], windows: dict[str, list[Window]]
) -> Iterator[str]:
    rejection = max(barred, default=0)
    assert rejection < CROWDED_OUT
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
        yield _why_no_window(scenario, task, [window for own in windows.values() for window in own])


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
    when = _times((nearest.start_s, nearest.end_s))
    return f"Its request period would have to give: the nearest window is {nearest.satellite}'s, at {when}."


def _table(bids: Sequence[Bid], winner: Bid | None) -> list[str]:
    if not bids:
        return []
    lines = [f"Who {'else ' if winner else ''}could, cheapest first, with the rest of the plan as it is:"]
    for bid in bids[:MOST_BIDS]:
        lines.append(f"  {bid.satellite} at {_times(bid.span)}: {_charge(bid)}{'' if bid.obstacles else '; has room'}")
        lines += [f"      {obstacle}" for obstacle in bid.obstacles]
    if rest := bids[MOST_BIDS:]:
        lines.append(f"  and {len(rest):,} more, charging from {rest[0].charge:,.2f} to {rest[-1].charge:,.2f}")
    return lines


def _charge(bid: Bid) -> str:
    return f"{bid.charge:,.2f} = task {bid.task_cost:,.2f} + fatigue {bid.fatigue:,.2f}"


def _times(span: Span) -> str:
    return f"{round(span[0], 1):.10g} to {round(span[1], 1):.10g} s"
