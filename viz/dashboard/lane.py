"""One model on the page, with the lines of Python that take a new model the same way."""

import copy
from collections.abc import Callable

import msgspec

from agentteam.algorithms.observer import Progress, Trace
from agentteam.algorithms.optimality_gap import Distance
from agentteam.errors import InputError
from agentteam.model.cluster import ClusterModel
from agentteam.model.form_team import distance_from_optimum
from agentteam.model.settings import YARDSTICK_S
from agentteam.problem.plan_check import check_plan
from agentteam.problem.scenario import Scenario, Task
from agentteam.record.hindsight import Hindsight, hindsight
from agentteam.words import clock_time
from viz.dashboard.setup import FieldError, Recipe

WHAT_IF = "the what-if"
SESSION_WAIT_S = 60.0  # between tries to copy a model whose satellites are in a session


class Lane:
    """Change the model only through these methods, or its script will not repeat it."""

    def __init__(self, name: str, recipe: Recipe, scenario: Scenario, on_progress: Callable[[Progress], None]) -> None:
        self.name, self.recipe, self.end_s = name, recipe, scenario.duration_s
        self.model = recipe.new_model(scenario, _Watcher(on_progress))
        self.steps = 0  # Mesa 4 keeps no count
        self.script: list[str] = []  # up to the last change by hand; plain steps since then need no line
        self.forked_at_s: float | None = None
        self.was_interrupted = False
        self.faults: list[str] = []  # of the first plan; a user's algorithm may break the rules
        self.distance: Distance | None = None
        self.hindsight: Hindsight | None = None
        self._steps_in_script = 0
        self._at_rest = (-1.0, 0)  # the latest time at which no team was forming, and the first such step

    @property
    def is_forming(self) -> bool:
        return self.model.phase == "formation"

    def step(self) -> None:
        had_plan = self.model.plan is not None
        self.model.step()
        self.steps += 1
        if self.model.plan and not had_plan:
            self.faults = check_plan(self.model.record().scenario, self.model.plan)
        self._note_rest()

    def run_to(self, time_s: float) -> None:
        """To exactly this time, and through any formation that is due by then."""
        while self.is_forming:
            self.step()
        if self.model.time_s < time_s:
            self.script.append(_run_to(time_s))  # it takes the plain steps so far as well
            self.model.run_to(time_s)
            self.steps = self._steps_in_script = self.steps + 1
            self._note_rest()

    def fail(self, satellite: str, until_s: float | None) -> None:
        self.model.fail(satellite, until_s)
        self._write(f"model.fail({satellite!r}{'' if until_s is None else f', until_s={until_s!r}'})")

    def add_task(self, task: Task) -> None:
        self.model.add_task(task)
        given = [each.name for each in msgspec.structs.fields(task) if getattr(task, each.name) is not each.default]
        arguments = [f"    {name}={getattr(task, name)!r}," for name in given]
        self._write("task = agentteam.Task(", *arguments, ")", "model.add_task(task)")

    def measure(self) -> bool:
        """Look for the best possible, as `agentteam run` does. Return whether there is anything to show."""
        record, own_class = self.model.record(), self.recipe.settings.get("satellite_class")
        if not self.faults and not self.distance:
            self.distance = distance_from_optimum(record.scenario, record.plan, YARDSTICK_S, own_class)
        if record.traffic and not self.model.running:
            self.hindsight = hindsight(record)
        return bool(self.distance or self.hindsight)

    def interrupt(self) -> None:
        """It may be called from another thread."""
        self.was_interrupted |= self.is_forming
        self.model.interrupt()

    def fork(self) -> "Lane":
        """As soon as the model can be copied, which it cannot in mid-formation."""
        model = self._copy_of_model()
        other = copy.copy(self)
        other.name, other.model, other.script, other.forked_at_s = WHAT_IF, model, self.script.copy(), model.time_s
        return other

    def _copy_of_model(self) -> ClusterModel:
        self.run_to(self.model.time_s)
        while True:
            try:
                return self.model.fork()
            except TypeError as error:  # the run itself can go on
                raise FieldError("What if?", f"something that your code holds cannot be copied: {error}") from None
            except InputError:  # over contacts, the satellites may be in a session
                if self.model.time_s >= self.end_s:
                    raise
                self.run_to(min(self.model.time_s + SESSION_WAIT_S, self.end_s))

    def _note_rest(self) -> None:
        if not self.is_forming and self.model.time_s > self._at_rest[0]:
            self._at_rest = self.model.time_s, self.steps

    def _write(self, *lines: str) -> None:
        """`run_to` reads best, and survives an edit of the protocol. Only a count of steps can reach every moment."""
        now_s, steps = self.model.time_s, self.steps - self._steps_in_script
        if steps and self._at_rest == (now_s, self.steps):
            self.script.append(_run_to(now_s))
        elif steps:
            moment = clock_time(now_s) + ", while the team forms" * self.is_forming
            self.script += [f"for _ in range({steps}):  # to {moment}", "    model.step()"]
        self.script += lines
        self._steps_in_script = self.steps


def _run_to(time_s: float) -> str:
    return f"model.run_to({time_s!r})  # {clock_time(time_s)}"


class _Watcher(Trace):
    def __init__(self, report: Callable[[Progress], None]) -> None:
        super().__init__()
        self._report = report

    def progress(self, progress: Progress) -> None:
        super().progress(progress)
        self._report(progress)

    def __deepcopy__(self, memo: object) -> "_Watcher":
        """It is of the first formation, which is over before any fork."""
        return self
