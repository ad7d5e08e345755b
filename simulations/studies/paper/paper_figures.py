"""The paper's Figures 6 to 26, with a panel for each scenario or family."""

from collections.abc import Callable, Iterator

from matplotlib.figure import Figure

from agentteam.study_tables.intervals import interval
from simulations.scenarios.paper_families import FAMILIES
from simulations.studies.paper.design import (
    EPSILONS,
    FWA,
    LARGE,
    LOCAL,
    MEDIUM,
    OMEGAS,
    OPTIMAL,
    SMALL,
    STCFDB,
    STFBHP,
    STFFA,
    TUNING,
    Contender,
    tuned,
)
from simulations.studies.paper.evidence import Evidence
from viz.figures.estimates import Estimate, Panel, plot_trends

SEEDS_NOTE = "means over seeds, with 95% confidence intervals"


def paper_figures(evidence: Evidence) -> Iterator[tuple[str, Figure]]:
    def ratio(contender: Contender, scenario: str) -> Estimate:
        return Estimate(*interval(evidence.runs(contender, scenario)["cost"] / evidence.cost(STFBHP, scenario)))

    def seconds(contender: Contender, scenario: str) -> Estimate:
        return Estimate(evidence.seconds(contender, scenario))

    panels = _pruning(lambda contender, scenario: 1000 * evidence.seconds(contender, scenario), log=True)
    subtitle = "As Figures 6 to 9, (c) and (d)"
    yield "pruning-time", plot_trends(panels, "ε", "STFBHP's time, by ε and ω", subtitle, "Search time (ms)", 4)

    panels = _pruning(lambda contender, scenario: evidence.gaps(contender, scenario).mean(), log=False)
    subtitle = "As Figures 6 to 9, (a) and (b)"
    yield "pruning-cost", plot_trends(panels, "ε", "STFBHP's cost, by ε and ω", subtitle, "Above the optimum (%)", 4)

    yield "layers", _layers(evidence)

    subtitle = f"As Figures 11, 13, 15, 16, 19 and 20; {SEEDS_NOTE}"
    panels = _families(evidence, ratio, log=False)
    yield "ratio", plot_trends(panels, "Tasks", "Team cost against STFBHP's", subtitle, "Ratio, equation (32)")

    subtitle = (
        f"As Figures 12, 14, 17, 18, 21 and 22; medians. STCFDB is stopped at {evidence.design.exact_limit_s:g} s"
    )
    panels = _families(evidence, seconds, log=True)
    yield "time", plot_trends(panels, "Tasks", "Running time", subtitle, "Search time (s)")

    panels = _convergence(evidence, {"FWA": "fwa_to_common", "STFFA": "stffa_to_common"})
    subtitle = f"Until each reaches the worse of their two results; {SEEDS_NOTE}"
    yield "convergence", plot_trends(panels, "Tasks", "Convergence, measured alike", subtitle, "Generations", 4)

    panels = _convergence(evidence, {"FWA, to its end": "fwa_total", "STFFA, until it matches FWA": "stffa_to_match"})
    title, subtitle = "Convergence, by the paper's measure", f"As Figures 23 to 26; {SEEDS_NOTE}"
    yield "convergence-paper", plot_trends(panels, "Tasks", title, subtitle, "Generations", 4)


def _pruning(measure: Callable[[Contender, str], float], log: bool) -> list[Panel]:
    def line(omega: float, scenario: str) -> dict[float, Estimate]:
        return {epsilon: Estimate(measure(tuned(epsilon, omega), scenario)) for epsilon in EPSILONS}

    return [Panel(name, {f"ω = {omega:g}": line(omega, name) for omega in OMEGAS}, log) for name in TUNING]


def _layers(evidence: Evidence) -> Figure:
    series: dict[str, dict[float, Estimate]] = {}
    for contender in (tuned(0.1, 0.01), tuned(0.3, 0.03), tuned(0.9, 0.09)):
        sizes = evidence.outcome(contender, "sc4").stats["layer_sizes"]
        assert isinstance(sizes, list)
        series[contender.label] = {layer: Estimate(size) for layer, size in enumerate(sizes, 1)}
    return plot_trends([Panel("sc4", series)], "Layer", "The teams that STFBHP keeps", "As Figure 10", "Teams kept")


def _families(evidence: Evidence, measure: Callable[[Contender, str], Estimate], log: bool) -> list[Panel]:
    panels = []
    for family in (*SMALL, *MEDIUM, *LARGE):
        scenarios = evidence.design.scenarios(family)
        series = {
            contender.label: {_tasks(name): measure(contender, name) for name in scenarios}
            for contender in (FWA, STFFA, STFBHP, LOCAL, OPTIMAL, STCFDB)
            if evidence.has(contender, scenarios[-1])
        }
        stranded = any(evidence.serves_less(STFBHP, name) for name in scenarios)
        panels.append(Panel(f"sc{family}: STFBHP serves less" if stranded else _title(family), series, log))
    return panels


def _convergence(evidence: Evidence, columns: dict[str, str]) -> list[Panel]:
    def line(column: str, family: int) -> dict[float, Estimate]:
        scenarios = evidence.design.scenarios(family)
        return {_tasks(name): Estimate(*interval(evidence.races(name)[column])) for name in scenarios}

    return [
        Panel(_title(family), {label: line(column, family) for label, column in columns.items()})
        for family in (*MEDIUM, *LARGE)
    ]


def _title(family: int) -> str:
    return f"sc{family}: {FAMILIES[family].satellites} satellites"


def _tasks(scenario: str) -> float:
    family, member = map(int, scenario.removeprefix("sc").split("-"))
    return FAMILIES[family].sizes[member - 1][1]
