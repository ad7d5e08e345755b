"""Grade a protocol: at each level, run trials until one fails, and shrink that one."""

import io
import os
import random
from collections.abc import Callable, Mapping, Sequence
from contextlib import redirect_stderr, redirect_stdout
from statistics import fmean
from typing import Any, NamedTuple

from msgspec.structs import replace

from agentteam.engine.formed_plan import priced_by_agents
from agentteam.engine.random_streams import NOT_GIVEN, choose_seed
from agentteam.errors import InputError
from agentteam.grading.properties import Violation, claims_of, judge
from agentteam.grading.recording import Limits, Recorder, Recording
from agentteam.grading.results import CounterExample, Grade, Level, Score, load_trial
from agentteam.grading.shrinking import shrink, size_of
from agentteam.grading.story import tell
from agentteam.grading.trials import LEVELS, NETWORKS, Moment, Odds, Trial, draw_scenario, with_faults
from agentteam.model.form_team import form_team
from agentteam.model.lookup import Plugin
from agentteam.problem.plan import Plan
from agentteam.problem.scenario import Scenario
from agentteam.problem.validate import check_known

TRIALS = 150  # at each level
CENTRAL_TRIALS = 16  # the network hardly touches a central search
FEWEST_TRIALS = 16
SCORED_TRIALS = 48  # the first; every level has the same scenarios, so that their scores can be compared
MOST_EFFORT = 12_000  # on one level's search, or on shrinking; a talkative protocol gets fewer trials
REDRAWS = 10  # of the faults, for each smaller scenario
RESTARTS = 4  # of the shrinking, with other faults, while more than one is left
QUICK_LIMITS = Limits(rounds=1_500, messages=1_000, steps=100_000)  # for shrinking an endless run
UNREPEATABLE = (
    "The same trial went two ways, so the protocol uses the clock, a file or chance from outside `self.rng`. "
    "A replay may differ, and isolation was judged only by what the messages hold."
)


def grade(
    algorithm: str | Plugin,
    *,
    seed: int = 0,
    levels: Sequence[str] = tuple(LEVELS),
    networks: Sequence[str] = NETWORKS,
    trials: int | None = None,
    params: Mapping[str, object] | None = None,
    satellite_class: Any = None,
    replay: str | os.PathLike[str] | None = None,
    on_level: Callable[[Level], object] = lambda level: None,
) -> Grade:
    """Search for a small run in which a protocol, or a central algorithm, goes wrong. See docs/grading.md.

    `trials` is how many to run at each level. With `replay`, only the trial in that file is run.
    """
    levels, networks = _chosen(levels, tuple(LEVELS), "level"), _chosen(networks, NETWORKS, "network")
    if trials is not None and (not isinstance(trials, int) or trials < 1):
        raise InputError(f"trials is a whole number from 1 up, not {trials!r}")
    grader = _Grader(Recorder(algorithm, params, satellite_class), choose_seed(seed, NOT_GIVEN), networks, trials)
    results = []
    with grader.recorder.leaving_no_trace():
        for result in [grader.replay(*load_trial(replay))] if replay else map(grader.grade_level, levels):
            results.append(result)
            on_level(result)
    if flaw := grader.flaw:  # it may have been found late
        results = [Level(each.name, each.trials, flaw) if each.passed else each for each in results]
    notes = () if grader.recorder.is_repeatable else (UNREPEATABLE,)
    return Grade(grader.recorder.name, grader.seed, tuple(results), notes)


class _Outcome(NamedTuple):
    """Of a trial that passed."""

    scenario: Scenario
    plan: Plan
    rounds: int
    messages: int


class _Grader:
    def __init__(self, recorder: Recorder, seed: int, networks: Sequence[str], trials: int | None) -> None:
        self.recorder, self.seed, self._networks, self._trials = recorder, seed, networks, trials
        self.flaw: CounterExample | None = None  # one that takes no fault, and so fails every level
        self._busy: dict[Trial, list[list[Moment]]] = {}  # of each, when it has no fault
        self._optima: dict[Scenario, Plan] = {}
        self._effort = 0.0

    def grade_level(self, level: str) -> Level:
        if self.flaw:
            return Level(level, 1, self.flaw)
        outcomes: list[_Outcome] = []
        self._effort = 0.0
        with redirect_stdout(_Nowhere()), redirect_stderr(_Nowhere()):
            for number in range(self._trials or (CENTRAL_TRIALS if self.recorder.is_central else TRIALS)):
                if not self._trials and number >= FEWEST_TRIALS and self._effort > MOST_EFFORT:
                    break
                rng = random.Random(f"{self.seed} {level} {number}")
                recording, violation = self._try(*self._with_faults(self._draw(number), level, rng))
                if violation:
                    failure = self._counter_example(recording, violation, level, rng)
                    self.flaw = failure if failure.trial.is_perfect else None
                    return Level(level, number + 1, failure)
                outcomes.append(_outcome(recording))
        return Level(level, len(outcomes), score=self._score(outcomes[:SCORED_TRIALS]))

    def replay(self, level: str, trial: Trial) -> Level:
        """What the protocol prints is shown, and only once."""
        recording = self.recorder.run(trial, watch_bodies=True)
        with redirect_stdout(_Nowhere()), redirect_stderr(_Nowhere()):
            if violation := judge(self.recorder, recording):
                return Level(level, 1, _told(recording, violation))
        return Level(level, 1, score=self._score([_outcome(recording)]))

    def _draw(self, number: int) -> Trial:
        rng = random.Random(f"{self.seed} {number}")
        return Trial(draw_scenario(number, rng), self._networks[number % len(self._networks)], rng.randrange(100_000))

    def _with_faults(self, trial: Trial, level: str, rng: random.Random) -> tuple[Trial, Odds | None]:
        trial = replace(trial, faults=(), jitter=0)
        if level in ("partition", "crash") and trial not in self._busy:
            self._note(self.recorder.run(trial, limits=QUICK_LIMITS))
        return with_faults(trial, level, self._busy.get(trial, []), rng)

    def _try(self, trial: Trial, odds: Odds | None = None, **options: Any) -> tuple[Recording, Violation | None]:
        recording = self.recorder.run(trial, odds, **options)
        self._note(recording)
        return recording, judge(self.recorder, recording)

    def _note(self, recording: Recording) -> None:
        self._effort += recording.effort
        if recording.trial.is_perfect:
            self._busy[recording.trial] = recording.busy_moments

    def _counter_example(
        self, recording: Recording, violation: Violation, level: str, rng: random.Random
    ) -> CounterExample:
        self._effort = 0.0

        def fails(trial: Trial, odds: Odds | None = None) -> Trial | None:
            if self._effort > MOST_EFFORT:
                return None
            again, found = self._try(
                trial, odds, limits=QUICK_LIMITS if violation.property == "termination" else Limits()
            )
            return again.trial if found and found.property == violation.property else None

        def fails_with_other_faults(trial: Trial) -> Trial | None:
            redraws = range(0 if trial.is_perfect else REDRAWS)
            return next(filter(None, (fails(*self._with_faults(trial, level, rng)) for _ in redraws)), None)

        smallest = shrink(recording.trial, fails, fails_with_other_faults)
        for network in (self._networks[0], *[smallest.network] * RESTARTS):  # the first is the plainest
            start = replace(smallest, network=network)
            if start == smallest and len(start.faults) <= 1:
                continue
            if other := (start != smallest and fails(start)) or fails_with_other_faults(start):
                smallest = min(shrink(other, fails, fails_with_other_faults), smallest, key=size_of)
        if smallest != recording.trial or violation.property == "isolation":
            limits = QUICK_LIMITS if recording.is_stuck else Limits()
            again, found = self._try(smallest, limits=limits, watch_bodies=violation.property == "isolation")
            if found and found.property == violation.property:
                return _told(again, found)
        return _told(recording, violation)

    def _score(self, outcomes: Sequence[_Outcome]) -> Score:
        own = self.recorder.settings["satellite_class"]
        for scenario in {outcome.scenario for outcome in outcomes} - self._optima.keys():
            self._optima[scenario] = form_team(scenario, "optimal", satellite_class=own)
        pairs = [(outcome.plan, self._optima[outcome.scenario]) for outcome in outcomes]
        most = sum(best.served_priority for _, best in pairs)
        gaps = [
            plan.cost / best.cost - 1
            for plan, best in pairs
            if best.cost and plan.served_priority == best.served_priority
        ]
        return Score(
            served=sum(plan.served_priority for plan, _ in pairs) / most if most else 1.0,
            cost_gap=fmean(gaps) if gaps else None,
            worst_cost_gap=max(gaps, default=None),
            rounds=fmean(outcome.rounds for outcome in outcomes),
            messages=fmean(outcome.messages for outcome in outcomes),
        )


class _Nowhere(io.StringIO):
    """For what a protocol prints in a thousand trials."""

    def write(self, text: str) -> int:
        return len(text)


def _chosen(given: Sequence[str], known: Sequence[str], noun: str) -> list[str]:
    names = [given] if isinstance(given, str) else list(given)
    if not names:
        raise InputError(f"grade: name at least one {noun} of {', '.join(known)}")
    for name in names:
        check_known(name, known, noun, "grade")
    return [name for name in known if name in names]


def _told(recording: Recording, violation: Violation) -> CounterExample:
    return CounterExample(violation.property, violation.sentence, recording.trial, tell(recording, violation))


def _outcome(recording: Recording) -> _Outcome:
    """A dead satellite's claims are counted, unless a living one has taken them over."""
    assert recording.formation
    flights, claims = recording.flights, claims_of(recording)
    work = {
        claim.task: claim for flight in sorted(flights, key=lambda f: not f.is_down) for claim in claims[flight.name]
    }
    scenario, network = recording.trial.scenario, recording.formation.network
    return _Outcome(scenario, priced_by_agents(scenario, flights, work.values(), {}), network.round, network.messages)
