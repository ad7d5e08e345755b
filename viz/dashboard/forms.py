"""The dashboard's inputs, as Mesa's `UserInputs` describes them."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import solara
from mesa.visualization import Slider
from mesa.visualization.solara_viz import UserInputs

from agentteam.engine.disruptions import THE_COORDINATOR
from agentteam.model.lookup import ALGORITHMS
from agentteam.model.settings import ABOUT, PROBABILITY
from agentteam.network.topology import NETWORKS
from agentteam.problem.limits import MAX_FILE_BYTES
from agentteam.words import capitalized
from viz.dashboard import transfers
from viz.dashboard.by_hand import END, OUTAGE, RUN_TO, URGENT_TASK
from viz.dashboard.setup import FORM_SETTINGS, NO_RIVAL, SATELLITE_LISTS, USUAL, Parameter, Setup, as_text, label_of
from viz.dashboard.workbench import Workbench

ABOUT_ALGORITHMS = ALGORITHMS | {NO_RIVAL: "choose a second algorithm to see which does better"}
SWITCH = ("true", "false")
HIGHEST_CHANCE = 0.9  # on a slider


@solara.component
def SetupForm(
    bench: Workbench,
    setup: Setup,
    marks: Mapping[str, str],
    satellites: Sequence[str],
    parameters: Mapping[str, Sequence[Parameter]],
) -> None:
    menu = setup.menu

    def field(name: str, help: str = "", choices: Sequence[str] = (), default: str = "") -> None:
        Field(bench, name, setup[name] or default, choices, help.replace("`", ""), marks.get(name, "")).key(name)

    source = menu.scenarios.get(setup["scenario"])
    about = "A copy: open it again after an edit." if source and source.is_copy else "The satellites, and their tasks."
    field("scenario", about, list(menu.scenarios))
    FileOpener(address=f"{transfers.ROOT}/{bench.token}", most_bytes=MAX_FILE_BYTES)
    for entrant, names in (("algorithm", menu.algorithms), ("rival", [NO_RIVAL, *menu.algorithms])):
        field(entrant, sentence(ABOUT_ALGORITHMS.get(setup[entrant], "your own")), names)
        with solara.Div(classes=["params"]).key(f"{entrant} {setup[entrant]}"):
            for each in parameters.get(setup[entrant], ()):
                field(f"{entrant}.{each.name}", choices=each.choices, default=each.default)
    for name, given in menu.agent_classes.items():
        field(name, ABOUT[name].help, [*given, USUAL])
    field("seed", "The same seed gives the same run.")
    for group in dict.fromkeys(ABOUT[name].group for name in FORM_SETTINGS):
        solara.Text(group, classes=["group"])
        for name in (name for name in FORM_SETTINGS if ABOUT[name].group == group):
            field(name, _help(name, setup[name]), _choices(name, satellites))
        if group == ABOUT["partitions"].group:
            field("partition", ABOUT["partitions"].help, satellites)
            with solara.Div(classes=["params"]):
                field("partition.from")
                field("partition.until")


@solara.component
def Field(bench: Workbench, name: str, text: str, choices: Sequence[str], help: str, mark: str) -> None:
    """One input, with a line under it that says what it is for, and another if its value is bad."""
    with _marked(mark):
        if name in SATELLITE_LISTS:
            chosen = text.splitlines()
            offered = list(dict.fromkeys([*choices, *chosen]))
            solara.SelectMultiple(label_of(name), chosen, offered, lambda names: bench.choose(name, "\n".join(names)))
        else:
            UserInputs({name: _describe(name, text, choices)}, lambda _, value: bench.choose(name, as_text(value)))
        _lines_below(mark, help)


@solara.component_vue("file_opener.vue")
def FileOpener(address: str, most_bytes: int) -> None:
    """Sends a file of the user's choice to this address."""


@solara.component
def ByHand(bench: Workbench, satellites: list[str], targets: list[str], marks: Mapping[str, str]) -> None:
    """The session is looked up at the click: a setting that was typed just before it has made a new one."""
    with solara.Div(classes=["by-hand"]):
        _Action("Time, as 06:00", "Run to", lambda _, time: bench.session.run_to(time), marks.get(RUN_TO, ""), text=END)
        _Action(
            "For (h)",
            "Fail it",
            lambda *typed: bench.session.fail(*typed),
            marks.get(OUTAGE, ""),
            "Satellite",
            [*satellites, THE_COORDINATOR],
        )
        _Action(
            "Within (h)",
            "Add urgent task",
            lambda *typed: bench.session.add_task(*typed),
            marks.get(URGENT_TASK, ""),
            "Target",
            targets,
        )


@solara.component
def _Action(
    label: str,
    button: str,
    act: Callable[[str, str], None],
    mark: str,
    choice: str = "",
    names: Sequence[str] = (),
    text: str = "",
) -> None:
    picked, typed = solara.use_reactive(""), solara.use_reactive(text)

    def chosen() -> str:
        return picked.value if picked.value in names else next(iter(names), "")

    with _marked(mark, "action", *["with-choice"] * bool(choice)):
        if choice:
            solara.Select(choice, value=chosen(), values=list(names), on_value=picked.set)
        solara.InputText(label, value=typed)
        solara.Button(button, on_click=lambda: act(chosen(), typed.value), outlined=True)
        _lines_below(mark)


def sentence(phrase: str) -> str:
    return f"{capitalized(phrase)}."


def _marked(mark: str, *classes: str) -> Any:
    return solara.Div(classes=["field", *classes, *["bad"] * bool(mark)])


def _lines_below(mark: str, help: str = "") -> None:
    if mark:
        solara.v.Html(tag="span", children=[mark], class_="mark", attributes={"role": "alert"})
    if help:
        solara.Text(help, classes=["help"])


def _help(name: str, text: str) -> str:
    about = ABOUT[name]
    if name == "network":
        return sentence(NETWORKS.get(text, "no network of ours"))
    is_typed_list = about.repeatable and name not in SATELLITE_LISTS
    return f"{about.help} Write {about.metavar}, with ; between several." if is_typed_list else about.help


def _choices(name: str, satellites: Sequence[str]) -> Sequence[str]:
    """A setting that is written as in `ground|SATELLITE` is one of a list."""
    about = ABOUT[name]
    if name == "network":
        return list(NETWORKS)
    if name in SATELLITE_LISTS:
        return satellites
    if about.kind is bool:
        return SWITCH
    words = (about.metavar or "").split("|")
    return [each for word in words for each in (satellites if word == "SATELLITE" else [word])] if words[1:] else ()


def _describe(name: str, text: str, choices: Sequence[str]) -> Any:
    label = label_of(name)
    if choices == SWITCH:
        return {"type": "Checkbox", "label": label, "value": text == "true"}
    if choices:
        return {"type": "Select", "label": label, "value": text, "values": list(dict.fromkeys([*choices, text]))}
    if name in ABOUT and ABOUT[name].range == PROBABILITY and (chance := _on_slider(text)) is not None:
        return Slider(f"{label} {chance:.0%}", chance, 0.0, HIGHEST_CHANCE, 0.05, dtype=float)
    return {"type": "InputText", "label": label, "value": text}


def _on_slider(text: str) -> float | None:
    """The page's address may hold any text."""
    try:
        return float(text) if 0 <= float(text) <= HIGHEST_CHANCE else None
    except ValueError:
        return None
