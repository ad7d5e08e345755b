"""Pay the owners for a run: what they bid, or by the rule of Vickrey, Clarke and Groves (VCG)."""

import math
from collections import defaultdict
from collections.abc import Collection, Iterator
from typing import Any, Literal, NamedTuple

from msgspec import Struct
from msgspec.structs import replace

from agentteam.agents.satellite import SatelliteAgent
from agentteam.algorithms.optimal.groups import usable_options
from agentteam.algorithms.stop import Stop
from agentteam.model.cluster import ClusterModel
from agentteam.model.form_team import without_data
from agentteam.problem.notebook_tables import html_table
from agentteam.problem.objective import fatigue_paid, loads_by_cycle
from agentteam.problem.option_table import Problem
from agentteam.problem.plan import Assignment
from agentteam.problem.scenario import Scenario
from agentteam.problem.validate import check_known
from agentteam.record.run_record import RunRecord
from agentteam.teams.pacing import OnProgress
from agentteam.teams.unserved_price import unserved_price as price_or_default
from agentteam.words import in_prose

RULES = {"pay-as-bid": "pay-as-bid", "vcg": "VCG"}  # each with its name in a sentence


class Account(Struct, frozen=True):
    owner: str  # a satellite that has none is its own
    satellites: tuple[str, ...]
    observations: int
    true_cost: float  # of those, with the fatigue and the join costs that they added
    bid: float  # the same, with the bids in place of the observations' costs
    payment: float
    profit: float


class Settlement(Struct, frozen=True, kw_only=True):
    format: Literal["agentteam-settlement"] = "agentteam-settlement"
    version: int = 1
    scenario: str
    rule: str
    unserved_price: float | None  # of a unit of priority; None where the rule needs none
    served_priority: int
    true_cost: float
    payments: float
    accounts: tuple[Account, ...]
    proven: bool  # each run that it rests on was the best possible for the bids
    notes: tuple[str, ...]

    @property
    def profits(self) -> dict[str, float]:
        return {account.owner: account.profit for account in self.accounts}

    def __repr__(self) -> str:
        return f"<Settlement by {RULES[self.rule]}: {self.payments:.2f} paid for work that cost {self.true_cost:.2f}>"

    def _repr_html_(self) -> str:
        rows = [
            (a.owner, a.observations, *(round(figure, 2) for figure in (a.true_cost, a.bid, a.payment, a.profit)))
            for a in self.accounts
        ]
        return html_table(repr(self)[1:-1], ("owner", "observations", "true cost", "bid", "payment", "profit"), rows)


class Work(NamedTuple):
    """One satellite's part in a run."""

    observations: int
    true_cost: float
    bid: float


class Outcome(NamedTuple):
    priority: int
    work: dict[str, Work]  # by satellite
    proven: bool

    @property
    def bids(self) -> float:
        return math.fsum(work.bid for work in self.work.values())


def settle(
    scenario: Scenario,
    rule: str = "vcg",
    *,
    unserved_price: float | None = None,
    seed: int = 0,
    on_progress: OnProgress | None = None,
    **settings: Any,
) -> Settlement:
    """Run the day, and pay each owner for its good observations. Other keywords are fields of `Settings`.

    By "pay-as-bid" an owner gets its bids. By "vcg" it also gets what the run would lose without it: the day is run
    again with its satellites barred, and each unit of priority that is then lost counts `unserved_price`.
    """
    check_known(rule, RULES, "rule (it is pay-as-bid or vcg)", "rule")
    settings, report = {"logged_messages": 0} | settings, on_progress or (lambda *_: None)
    model = ClusterModel(scenario, rng=seed, **settings)
    price, fleets = price_or_default(model.record().scenario, unserved_price), _fleets(scenario)
    with Stop().catching_ctrl_c():
        report("The run", 0, 1)
        outcome, without = _fly(model), {}
        working = [owner for owner, names in fleets.items() if any(outcome.work[name].observations for name in names)]
        for done, owner in enumerate(working if rule == "vcg" else ()):
            report("The run without each owner", done, len(working))
            without[owner] = _fly(ClusterModel(_barring(scenario, fleets[owner]), rng=seed, **settings))

    accounts = []
    for owner, names in fleets.items():
        count, true_cost, bid = map(math.fsum, zip(*(outcome.work[name] for name in names), strict=True))
        other = without.get(owner, outcome)
        payment = bid + (other.bids - outcome.bids) + price * (outcome.priority - other.priority)
        accounts.append(Account(owner, tuple(names), int(count), true_cost, bid, payment, payment - true_cost))
    proven = all(each.proven for each in (outcome, *without.values()))
    return Settlement(
        scenario=scenario.name,
        rule=rule,
        unserved_price=price if rule == "vcg" else None,
        served_priority=outcome.priority,
        true_cost=math.fsum(account.true_cost for account in accounts),
        payments=math.fsum(account.payment for account in accounts),
        accounts=tuple(accounts),
        proven=proven,
        notes=tuple(_vcg_notes(accounts, proven)) if rule == "vcg" else (),
    )


def _fleets(scenario: Scenario) -> dict[str, list[str]]:
    """By account. A satellite without an owner has one to itself, even if an owner bears its name."""
    owners, fleets = {satellite.owner for satellite in scenario.satellites}, defaultdict[str, list[str]](list)
    for satellite in scenario.satellites:
        account = satellite.owner or satellite.id
        while not satellite.owner and (account in owners or account in fleets):
            account += " (no owner)"
        fleets[account].append(satellite.id)
    return fleets


def _barring(scenario: Scenario, satellites: Collection[str]) -> Scenario:
    """With no windows they cannot work, in any cycle or under any protocol, and they still relay."""
    return replace(scenario, windows=tuple(w for w in scenario.windows if w.satellite not in satellites))


def _fly(model: ClusterModel) -> Outcome:
    bids: dict[Assignment, float] = {}
    bidders = {name for name, agent in model.satellites.items() if type(agent).bid_for is not SatelliteAgent.bid_for}
    for name in bidders:
        _note_bids(model.satellites[name], bids)
    without_data(model).run_model()
    record, work = model.record(), {}
    for name, agent in model.satellites.items():
        load_cost, asked = _load_cost(agent, record.scenario.cycle_s), agent.task_cost
        if name in bidders:
            asked = math.fsum(bids[a] if a in bids else agent.bid_for(a) for a in agent.observed)
        work[name] = Work(len(agent.observed), agent.task_cost + load_cost, asked + load_cost)
    markup = math.fsum(each.bid - each.true_cost for each in work.values())
    return Outcome(record.executed.served_priority, work, _is_best(record, record.executed.cost + markup))


def _note_bids(agent: SatelliteAgent, bids: dict[Assignment, float]) -> None:
    """A bid may change during the day. The one that binds is the last before the observation begins."""
    bid_for = agent.bid_for

    def noting(observation: Assignment) -> float:
        bid = bid_for(observation)
        if observation not in agent.flown:
            bids[observation] = bid
        return bid

    agent.bid_for = noting  # type: ignore[method-assign]


def _load_cost(agent: SatelliteAgent, cycle_s: float | None) -> float:
    added = loads_by_cycle(agent.observed, cycle_s)[agent.name]
    fatigue = fatigue_paid(agent.satellite, added, lambda _, load: agent.fatigue_at(load)) - agent.fatigue_at(0)
    return fatigue + agent.satellite.join_cost * len(added)


def _is_best(record: RunRecord, bid_cost: float) -> bool:
    """Whether one formation saw the whole day, and the day as flown meets that formation's bounds."""
    scenario, last = record.scenario, record.trace.history[-1] if record.trace.history else None
    has_sequel = any(task.release_s for task in scenario.tasks) or (scenario.cycle_s or math.inf) < scenario.duration_s
    has_grid = not scenario.start_step_s and any(task.duration_s for task in scenario.tasks)
    if has_sequel or has_grid or len(record.formations) > 1 or record.executed.assignments != record.plan.assignments:
        return False
    if last is None:  # no search reports on a table without options
        return record.plan.status == "optimal" or not len(usable_options(Problem.from_scenario(scenario)))
    meets_cost = last.lower_bound is not None and math.isclose(last.lower_bound, bid_cost, rel_tol=1e-7)
    return meets_cost and last.priority_bound == record.executed.served_priority


def _vcg_notes(accounts: Collection[Account], proven: bool) -> Iterator[str]:
    if not proven:
        yield (
            "VCG makes the truth each owner's best bid only if the day is the best possible for the bids. "
            "That is not proven here, so a lie may pay."
        )
    if short := [a.owner for a in accounts if a.payment < a.bid - 1e-9 * abs(a.bid)]:
        cause = "a unit of priority costs more to serve than its price" if proven else "the day went better without"
        yield f"Paid less than the bid, as {cause}: {in_prose(short)}."
