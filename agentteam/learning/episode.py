"""One day, played from decision to decision. Both environments are thin covers over it."""

import inspect
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from agentteam.engine.clock import Clock
from agentteam.engine.engine import Engine
from agentteam.engine.random_streams import NOT_GIVEN, choose_seed, with_seed
from agentteam.errors import InputError
from agentteam.learning.agenda import Agenda
from agentteam.learning.bound import score_bound
from agentteam.learning.observation import ACTIONS, DECLINE, Decision, Observation, action_number, blank
from agentteam.learning.policy import Policy
from agentteam.learning.score import Score
from agentteam.model.cluster import ClusterModel
from agentteam.model.form_team import without_data
from agentteam.model.settings import Settings
from agentteam.problem.scenario import Scenario
from agentteam.protocols.all_day.on_board_driver import OnBoardDriver
from agentteam.protocols.role import Cue
from agentteam.record.run_record import RunRecord

Scenarios = Scenario | Callable[..., Scenario]  # one, or a function from a seed to one
SEEDS = 2**31  # a day that is given no seed draws one below this
_NOT_SETTINGS = {
    "algorithm": "you are the algorithm; params={'first_team': ...} chooses the one that forms the first team",
    **dict.fromkeys(("seed", "rng"), "give the seed to reset(seed=...)"),
}


class _Question(NamedTuple):
    decision: Decision
    agenda: Agenda
    driver: OnBoardDriver


class _WaitingAgenda(Agenda):
    def ask(self, decision: Decision) -> None:
        """The clock stops as this turn ends. So the answer comes next, just as if the role had given it."""
        clock = self._driver.network.timer
        assert isinstance(clock, Clock)
        clock.waiting_for = _Question(decision, self, self._driver)


class Learner(Policy):
    """The role that the satellites run in an environment."""

    _agenda_class = _WaitingAgenda


@dataclass(frozen=True)
class Days:
    """What an environment was given: the days that it plays, one for each seed."""

    scenarios: Scenarios
    with_bound: bool
    settings: dict[str, Any]

    def __post_init__(self) -> None:
        if not isinstance(self.scenarios, Scenario) and not callable(self.scenarios):
            kind = type(self.scenarios).__name__
            raise InputError(f"expected a Scenario, as load_scenario returns, or a function of a seed, not {kind}")
        if callable(self.scenarios) and not _takes_seed_alone(self.scenarios):
            raise InputError("the function must take the seed alone: `lambda seed: alert_scenario(8, 80, seed=seed)`")
        for name in filter(self.settings.__contains__, _NOT_SETTINGS):
            raise InputError(f"an environment takes no {name}: {_NOT_SETTINGS[name]}")
        if not Settings.of(**{name: value for name, value in self.settings.items() if name != "plan"}).replan:
            raise InputError("with replan=False no satellite ever decides, so there is nothing to learn")

    def scenario(self, seed: int) -> Scenario:
        if isinstance(draw := self.scenarios, Scenario):
            return draw
        drawn = with_seed(draw, seed)()
        if not isinstance(drawn, Scenario):
            raise InputError(f"for the seed {seed} the function returned {type(drawn).__name__}, not a Scenario")
        return drawn

    def begin(self, seed: int | None, rng: np.random.Generator) -> "Episode":
        seed = int(rng.integers(SEEDS)) if seed is None else choose_seed(seed, NOT_GIVEN)
        model = ClusterModel(self.scenario(seed), Learner, rng=seed, **self.settings)
        return Episode(without_data(model), self.with_bound)


def _takes_seed_alone(function: Callable[..., object]) -> bool:
    try:
        inspect.signature(with_seed(function, 0)).bind()
    except (TypeError, ValueError):  # it needs more, or takes no seed
        return False
    return True


class Episode:
    """A day in which nobody has to decide still takes one step, whose action does nothing."""

    def __init__(self, model: ClusterModel, with_bound: bool) -> None:
        self.model, self._engine, self._with_bound = model, Engine.of(model), with_bound
        self._score = Score(self._engine.environment)
        self.is_over = False
        self._result: dict[str, Any] = {}
        self._run_to_decision()

    @property
    def decision(self) -> Decision | None:
        question: _Question | None = self._engine.clock.waiting_for
        return question.decision if question else None

    def observation(self) -> Observation:
        if decision := self.decision:
            return decision.observation()
        return blank([DECLINE] if self.is_over else range(ACTIONS))

    def info(self) -> dict[str, Any]:
        """For whoever trains or measures. It is no part of what a satellite knows."""
        about = {"satellite": decision.satellite, "task": decision.task.id} if (decision := self.decision) else {}
        return {"seed": self._engine.environment.seed, "time_s": self.model.time_s, **about, **self._result}

    def step(self, action: Any) -> Counter[str]:
        """Return what each satellite earns until the next decision. An action that is refused changes nothing."""
        if self.is_over:
            raise InputError("the day is over: call reset() to begin another")
        if question := self._engine.clock.waiting_for:
            decision, agenda, driver = question
            driver.take_turn([Cue(agenda.answer, (decision, decision.choice_of(action)))])
            self._engine.fly_on()
            self._run_to_decision()
        else:
            action_number(action)
        earned, self.is_over = self._score.collect(), not self.decision
        if self.is_over:
            self._result = {"score": self._score.total}
            if self._with_bound:
                self._result["bound"] = score_bound(self.model.record())
        return earned

    def _run_to_decision(self) -> None:
        while self.model.running and not self._engine.clock.waiting_for:
            self.model.step()

    def __str__(self) -> str:
        if self.is_over:
            return f"The day is over, with a score of {self._score.total:,}."
        return str(self.decision or "No satellite has anything to decide today.")


class PlaysDays:
    """What the two environments share."""

    def __init__(self, days: Days, render_mode: str | None) -> None:
        if render_mode not in (None, "ansi"):
            raise InputError(f"render_mode is 'ansi' or None, not {render_mode!r}; viz draws env.record()")
        self._days, self.render_mode = days, render_mode
        self._playing: Episode | None = None

    @property
    def _episode(self) -> Episode:
        if self._playing is None:
            raise InputError("no day has begun: call reset() first")
        return self._playing

    def record(self) -> RunRecord:
        """The day so far, for `summarize`, `hindsight`, the figures and the report."""
        return self._episode.model.record()

    def render(self) -> Any:
        """The decision at hand, in words."""
        return str(self._episode)

    def close(self) -> None:
        """It holds nothing that needs closing."""
