"""What a recorded day must keep. A protocol is blamed only for what word could have prevented, well in time."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import combinations, pairwise

from agentteam.engine.flight import Flight
from agentteam.grading.all_day.news import NOTICE_S, News, Word
from agentteam.grading.all_day.recorder import DayRecording, DayTurn
from agentteam.grading.all_day.trials import QUIET_SPELL_S
from agentteam.grading.properties import Violation, failed_turn
from agentteam.network.contact_plan import GROUND
from agentteam.problem.call import Call
from agentteam.problem.offers import present_offer
from agentteam.problem.plan import Assignment
from agentteam.problem.scenario import Span, Task
from agentteam.words import clock_time, counted

DYING_DOWN_S = 3600.0  # of the quiet spell, after which nobody may speak


def check_day(recording: DayRecording) -> Violation | None:
    if violation := failed_turn(recording) or _termination(recording):
        return violation
    day = _Day(recording)
    return next(day.needless_duplicates(), None) or next(day.needless_misses(), None)


def _termination(recording: DayRecording) -> Violation | None:
    turns, calm_s = recording.day_turns, recording.trial.scenario.duration_s - QUIET_SPELL_S
    if recording.is_endless and recording.said <= recording.limits.messages:
        timers = f"{turns[-1].who} still sets one timer after another {turns[-1].when}"
        return Violation(
            "termination", f"The day never gets on: after {recording.timers:,} timers, {timers}.", turns[-1]
        )
    if not (spoke := next((turn for turn in reversed(turns) if turn.said), None)):
        return None
    talk = f"{spoke.who} is still sending {type(spoke.said[-1][0].body).__name__} {spoke.when}"
    if recording.is_endless:
        return Violation(
            "termination", f"The talk never dies down: after {counted(recording.said, 'message')}, {talk}."
        )
    if spoke.time_s > calm_s + DYING_DOWN_S:
        since = f"Nothing has happened since {clock_time(calm_s)}"
        return Violation("termination", f"The talk never dies down. {since}, and {talk}.", spoke)
    return None


class _Day:
    def __init__(self, recording: DayRecording) -> None:
        self._recording, self._scenario, self._news = recording, recording.trial.scenario, News(recording.trial)
        self._changes: defaultdict[str, list[DayTurn]] = defaultdict(list)  # of each node's work; the first is `begin`
        for turn in recording.day_turns:
            if not (own := self._changes[turn.address]) or turn.claims != own[-1].claims:
                own.append(turn)

    def needless_duplicates(self) -> Iterator[Violation]:
        """Either each could have heard the other's claim, or the second that the task was done.

        One claim alone does not do: a protocol may let the other satellite win, whose answer comes too late.
        """
        for first, second in combinations(self._recording.observed, 2):
            if first.task != second.task:
                continue
            there, back = self._word_of_claim(first, second.satellite), self._word_of_claim(second, first.satellite)
            word = self._news.word(first.satellite, first.end_s, second.satellite)
            if there.is_in_time_for(first.start_s) and back.is_in_time_for(first.start_s):
                word, by = there, clock_time(max(there.time_s, back.time_s))
                why = f"Each could have heard of the other's claim by {by}"
            elif word.is_in_time_for(second.start_s):
                why = f"{second.satellite} could have heard by {clock_time(word.time_s)} that it was done"
            else:
                continue
            twice = " and ".join(f"by {a.satellite} at {clock_time(a.start_s)}" for a in (first, second))
            yield Violation("agreement", f"{first.task} is flown {twice}. {why}.", None, first.task, second, word.route)

    def needless_misses(self) -> Iterator[Violation]:
        served = {a.task for a in self._recording.observed}
        for task in (task for task in self._scenario.tasks if task.release_s and task.id not in served):
            for flight in (flight for flight in self._recording.flights if not flight.is_down):
                if not (options := self._options(flight, task, {})):
                    continue
                needs = list(self._needs_to_hear(flight.name, task))
                what, word = needs[-1][0], max((word for _, word in needs), key=lambda word: word.time_s)
                for option in options:
                    if word.is_in_time_for(option.start_s) and self._kept_room(flight, task, option):
                        yield Violation("completeness", _missed(option, what, word), None, task.id, option, word.route)

    def _needs_to_hear(self, satellite: str, task: Task) -> Iterator[tuple[str, Word]]:
        """Of the alert. And since it may have left that to another, of each who let it go or failed."""
        yield "of it", self._news.word(task.origin or GROUND, task.release_s, satellite)
        for other, turns in self._changes.items():
            for before, turn in pairwise(turns) if other != satellite else ():
                if task.id in before.claims and task.id not in turn.claims:
                    yield f"of it, and that {other} had let it go,", self._news.word(other, turn.time_s, satellite)
        for dead, at_s in self._news.failures.items():
            if any((w.satellite, w.target) == (dead, task.target) and w.end_s >= at_s for w in self._scenario.windows):
                yield f"of it, and that {dead} had failed,", self._news.word_of_failure(dead, satellite)

    def _word_of_claim(self, flown: Assignment, goal: str) -> Word:
        """From when the satellite last took it on, or moved it."""
        turns, span = self._changes[flown.satellite], (flown.start_s, flown.end_s)
        taken_s = [turn.time_s for before, turn in pairwise(turns) if before.claims.get(flown.task) != span]
        return self._news.word(flown.satellite, max(taken_s, default=0.0), goal)

    def _kept_room(self, flight: Flight, task: Task, option: Assignment) -> bool:
        """From well before the observation to the end of the day. It may pass one by while it holds a later one."""
        turns = self._changes[flight.name]
        if any(task.id in turn.claims for turn in [turn for turn in turns if turn.time_s <= option.start_s][-1:]):
            return False
        earlier = sum(turn.time_s <= option.start_s - NOTICE_S for turn in turns)
        return all(option in self._options(flight, task, turn.claims) for turn in turns[max(0, earlier - 1) :])

    def _options(self, flight: Flight, task: Task, claims: Mapping[str, Span]) -> Sequence[Assignment]:
        if not (windows := [window for window in flight.windows if window.target == task.target]):
            return ()
        work = [Assignment(other, flight.name, *span) for other, span in claims.items() if other != task.id]
        offer = present_offer(flight.satellite, windows, Call([task], self._scenario.duration_s, 0.0), work, 0)
        return [option for option in offer.observations() if not flight.hooks.reason_against(option, (), work)]


def _missed(option: Assignment, what: str, word: Word) -> str:
    room = f"Nobody observes {option.task}, although {option.satellite} has room for it at {clock_time(option.start_s)}"
    nodes = [node or "the ground" for node in (*(hop.sender for hop in word.route), option.satellite)]
    way = f" ({' → '.join(nodes)})" if word.route else ""
    return f"{room}, and could have known {what} by {clock_time(word.time_s)}{way}."
