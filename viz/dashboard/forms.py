"""The dashboard's inputs, as Mesa's `UserInputs` describes them."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import msgspec.inspect
import solara
from mesa.visualization import Slider
from mesa.visualization.solara_viz import UserInputs
from mesa.visualization.utils import update_counter

from agentteam.engine.disruptions import THE_COORDINATOR
from agentteam.model.lookup import ALGORITHMS, find_algorithm
from agentteam.model.settings import ABOUT, DEFAULTS, PROBABILITY
from agentteam.network.topology import NETWORKS
from agentteam.problem.scenario import Scenario
from viz.dashboard.scenario_menu import ScenarioMenu
from viz.dashboard.session import PageSession
from viz.dashboard.setup import FORM_SETTINGS, USUAL, Entrant, PartitionChoice, Setup

NO_RIVAL = "nothing"


def _select(label: str, value: object, values: Sequence[object]) -> dict[str, Any]:
    return {"type": "Select", "label": label, "value": value, "values": list(values)}


def _text(label: str, value: object) -> dict[str, Any]:
    return {"type": "InputText", "label": label, "value": "" if value is None else str(value)}


@solara.component
def Field(described: Any, help: str, on_value: Callable[[Any], None]) -> None:
    """One input, with a line under it that says what it is for."""
    UserInputs({"value": described}, lambda _, value: on_value(value))
    solara.Text(help.replace("`", ""), classes=["help"])


@solara.component
def SetupForm(menu: ScenarioMenu, session: PageSession, setup: Setup, on_setup: Callable[[Setup], None]) -> None:
    def change(**changes: Any) -> None:
        on_setup(replace(setup, **changes))

    def enter(*entrants: Entrant) -> None:
        change(entrants=tuple(entrant for entrant in entrants if entrant.algorithm != NO_RIVAL))

    def type_in(name: str, value: object) -> None:
        change(typed={**setup.typed, name: value})

    first, rival, *_ = *setup.entrants, Entrant(NO_RIVAL)
    scenarios = _select("Scenario", setup.scenario, menu.scenarios)
    Field(scenarios, "The satellites, and the day's tasks.", lambda name: change(scenario=name, cut=PartitionChoice()))
    EntrantForm("Algorithm", menu.algorithms, first, lambda entrant: enter(entrant, rival))
    EntrantForm("Compare with", [NO_RIVAL, *menu.algorithms], rival, lambda entrant: enter(first, entrant))
    for name, given in menu.agent_classes.items():
        classes = _select(_label(name), setup.typed.get(name, USUAL), [*given, USUAL])
        Field(classes, ABOUT[name].help, partial(type_in, name))
    Field(_text("Seed", setup.seed), "The same seed gives the same run.", lambda seed: change(seed=seed))
    for name in FORM_SETTINGS:
        value = setup.typed.get(name, DEFAULTS[name])
        Field(_setting_input(name, value), _help(name, value), partial(type_in, name))
        if name == "network":
            CutForm(session, setup.cut, lambda cut: change(cut=cut))


@solara.component
def CutForm(session: PageSession, cut: PartitionChoice, on_cut: Callable[[PartitionChoice], None]) -> None:
    update_counter.get()
    lanes = session.view.lanes
    names = [satellite.id for satellite in lanes[0].record.scenario.satellites] if lanes else list(cut.satellites)
    solara.SelectMultiple(
        "Partition",
        list(cut.satellites),
        names,
        on_value=lambda cut_off: on_cut(replace(cut, satellites=tuple(cut_off))),
    )
    with solara.Div(classes=["params"]):
        rounds = {
            "from_round": _text("From round", cut.from_round),
            "until_round": _text("Until round", cut.until_round),
        }
        UserInputs(rounds, lambda name, text: on_cut(replace(cut, **{name: text})))
    solara.Text(ABOUT["partitions"].help, classes=["help"])


def _label(name: str) -> str:
    return name.removesuffix("_s").replace("_", " ").capitalize() + " (s)" * name.endswith("_s")


def _help(name: str, value: object) -> str:
    about = ABOUT[name]
    if name == "network":
        return _sentence(NETWORKS.get(str(value), ""))
    return f"{about.help} Write {about.metavar}, with ; between several." if about.repeatable else about.help


def _sentence(phrase: str) -> str:
    return f"{phrase[:1].upper()}{phrase[1:]}."


def _setting_input(name: str, value: Any) -> Any:
    about, label = ABOUT[name], _label(name)
    if name == "network":
        return _select(label, value, list(NETWORKS))
    if about.kind is bool:
        return {"type": "Checkbox", "label": label, "value": value}
    if about.range == PROBABILITY:
        return Slider(f"{label} {value:.0%}", value, 0.0, 0.9, 0.05, dtype=float)
    return _text(label, "" if value == () else value)


@solara.component
def EntrantForm(label: str, names: list[str], entrant: Entrant, on_entrant: Callable[[Entrant], None]) -> None:
    def change(name: str, value: object) -> None:
        typed = {**entrant.params, name: value}
        on_entrant(replace(entrant, params={key: each for key, each in typed.items() if each != ""}))

    about = ALGORITHMS | {NO_RIVAL: "choose a second algorithm to see the two side by side"}
    help = _sentence(about.get(entrant.algorithm, "your own"))
    Field(_select(label, entrant.algorithm, names), help, lambda name: on_entrant(Entrant(name)))
    if entrant.algorithm != NO_RIVAL and entrant.algorithm in names:
        with solara.Div(classes=["params"]).key(entrant.algorithm):
            UserInputs(parameter_inputs(entrant), change)


def parameter_inputs(entrant: Entrant) -> dict[str, dict[str, Any]]:
    """An input for each of the algorithm's parameters, of the kind that its type calls for."""
    described = msgspec.inspect.type_info(find_algorithm(entrant.algorithm).params)
    assert isinstance(described, msgspec.inspect.StructType)
    inputs = {}
    for each in described.fields:
        name, kind = each.encode_name, each.type.type if isinstance(each.type, msgspec.inspect.Metadata) else each.type
        value = entrant.params.get(name, each.default)
        if isinstance(kind, msgspec.inspect.BoolType):
            inputs[name] = {"type": "Checkbox", "label": name, "value": value}
        elif isinstance(kind, msgspec.inspect.LiteralType):
            inputs[name] = _select(name, value, kind.values)
        else:
            inputs[name] = _text(name, value)
    return inputs


@solara.component
def Disruptions(session: PageSession, scenario: Scenario, enabled: bool) -> None:
    satellites, targets = [each.id for each in scenario.satellites], [each.id for each in scenario.targets]
    with solara.Div(classes=["disruptions"]):
        _Disruption("Satellite", [*satellites, THE_COORDINATOR], "For (h)", "Fail it", session.fail, enabled)
        _Disruption("Target", targets, "Within (h)", "Add urgent task", session.add_task, enabled)


@solara.component
def _Disruption(
    label: str, names: list[str], hours_label: str, action: str, act: Callable[[str, str], None], enabled: bool
) -> None:
    picked, pick = solara.use_state("")
    hours = solara.use_reactive("")
    name = picked if picked in names else next(iter(names), "")
    with solara.Div(classes=["disruption"]):
        solara.Select(label, value=name, values=names, on_value=pick)
        solara.InputText(hours_label, value=hours, continuous_update=True)
        solara.Button(action, on_click=lambda: act(name, hours.value), disabled=not (enabled and name), outlined=True)
