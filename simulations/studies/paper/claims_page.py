"""claims.md, with the verdicts, and for each setting a page with the evidence and the paper's tables made again."""

import platform
import textwrap
from collections.abc import Iterable, Iterator, Sequence

import pandas as pd

from agentteam.words import counted
from simulations.scenarios.paper_families import FAMILIES, FITS, member_names
from simulations.studies.paper.claims import ALPHA, Finding, Table, findings
from simulations.studies.paper.design import (
    AS_DRAWN,
    AS_FITTED,
    FWA,
    LARGE,
    LOCAL,
    LOOK_AHEAD,
    MEDIUM,
    OPTIMAL,
    SETTINGS,
    STCFDB,
    STFBHP,
    STFFA,
    Contender,
    Design,
    Setting,
)
from simulations.studies.paper.evidence import SERVES_LESS_PERCENT, Evidence
from simulations.studies.paper.fit import PUBLISHED_COSTS
from simulations.studies.paper.paper_figures import paper_figures
from simulations.studies.results import Results
from viz.theme.style import figure_bytes

Findings = dict[Setting, list[Finding]]


def paper_report(design: Design, results: Results) -> tuple[Findings, dict[str, bytes | str]]:
    """The findings in each setting, and their files. There are none if a run failed or an optimum is unproven."""
    if (results.table["error"] != "").any() or not results.table["optimum_proven"].all():
        return {}, {}
    evidence = {setting: Evidence(design, results, setting) for setting in SETTINGS}
    found = {setting: findings(own) for setting, own in evidence.items()}
    files: dict[str, bytes | str] = {"claims.md": _page(_verdicts(design, results.table, found))}
    for setting, own in evidence.items():
        fit = _how_fitted(evidence[AS_DRAWN], own) if setting == AS_FITTED else ()
        files[f"claims/{setting.name}.md"] = _page([*_evidence(own, found[setting]), *fit])
        for name, figure in paper_figures(own):
            files[f"claims/{setting.name}-{name}.png"] = figure_bytes(figure)
    return found, files


def dependence(found: Findings) -> str:
    """Which verdicts depend on the setting."""
    pairs = enumerate(zip(found[AS_DRAWN], found[AS_FITTED], strict=True), 1)
    changes = [
        f"claim {number} goes from “{drawn.verdict}” to “{fitted.verdict}”"
        for number, (drawn, fitted) in pairs
        if drawn.verdict != fitted.verdict
    ]
    if not changes:
        return "No verdict depends on the setting."
    head = "One verdict depends" if len(changes) == 1 else f"{len(changes)} verdicts depend"
    return f"{head} on the setting. With fitted costs, {'; '.join(changes)}."


def _verdicts(design: Design, runs: pd.DataFrame, found: Findings) -> Iterator[str]:
    claims = list(enumerate(zip(found[AS_DRAWN], found[AS_FITTED], strict=True), 1))
    yield "# The paper's claims, tested"
    yield _prose(
        "This page repeats the experiments in section 6 of Chen, Yang, Li and Jing (2018), “Exact and Heuristic "
        "Methods for Observing Task-Oriented Satellite Cluster Agent Team Formation”. It compares the paper's four "
        "algorithms with the *optimum*, the plan that is proven best. STCFDB is an exact search, STFBHP is a quicker "
        "search that may miss the optimum, and FWA and STFFA, the *swarms*, are random searches."
    )
    yield (
        f"This command wrote the page from {len(runs):,} runs, with **{counted(design.seeds, 'seed')}** where the "
        "paper has 50:"
    )
    yield f"```sh\n{design.command}\n```"
    yield _markdown(
        [
            ("", "Claim", "Drawn costs", "Fitted costs"),
            *((n, pair[0].claim, *(f"**{f.verdict}**. {f.headline}" for f in pair)) for n, pair in claims),
        ]
    )
    yield _prose(dependence(found))
    yield _prose(
        "The paper's scenarios and code are unpublished, so we ran its algorithms, as we read them, on random "
        "scenarios of the same sizes. Our verdicts do not show that the paper's own figures are wrong."
    )
    yield "## The two settings"
    yield _prose(
        "The paper says that costs are random, but gives no ranges. So each claim is judged in two settings, and each "
        "setting has a page of evidence. The [drawn](claims/drawn.md) costs, in `sc1` to `sc10`, come from ranges that "
        "we chose. The [fitted](claims/fitted.md) costs, in `sc1-fitted` to `sc10-fitted`, are scaled so that the "
        "optimum is close to the costs in the paper's tables."
    )
    yield "## Method"
    yield "\n".join(_prose(f"- {line}", indent="  ") for line in _method(design, runs))


def _how_fitted(drawn: Evidence, fitted: Evidence) -> Iterator[str]:
    yield "## How the costs were fitted"
    yield _prose(
        "In the paper's tables, the cost per task mostly grows faster with the number of tasks than it does with our "
        "drawn costs. That suggests that fatigue, the penalty for a heavy workload, weighs more in the paper."
    )
    yield _prose(
        "A fitted scenario has the same orbits, windows and tasks as its drawn twin, but earlier commitments add no "
        "fatigue. Each family of scenarios has one factor on its task costs and one on θ, the weight of fatigue. The "
        "factors make the optimum of the family's smallest and largest scenario equal the paper's lowest cost for "
        "each. sc1 to sc4 take the factors of sc7 to sc10, which have as many satellites. Other ranges could give the "
        "same totals, so the fit does not recover the paper's own. `python -m simulations.studies.paper.fit` repeats "
        "the fit."
    )
    yield _markdown(_fit(drawn, fitted))
    yield _prose(
        "Growth is the cost per task in the family's largest scenario, divided by that in its smallest. The scenarios "
        "in between are not fitted, and the last column shows how far they are from the paper's costs."
    )


def _fit(drawn: Evidence, fitted: Evidence) -> Table:
    table: list[Sequence[object]] = [
        ("Family", "Growth: the paper", "drawn", "fitted", "Factor on task costs", "on θ", "Worst misfit")
    ]
    for family, costs in PUBLISHED_COSTS.items():
        published, names = dict(zip(member_names(family), costs, strict=True)), fitted.design.scenarios(family)
        (_, fewest), *_, (_, most) = FAMILIES[family].sizes
        columns = [[published[name] for name in names]]
        columns += [[own.cost(OPTIMAL, name) for name in names] for own in (drawn, fitted)]
        growths = (f"{column[-1] / most / (column[0] / fewest):.2f}" for column in columns)
        misfit = max((fitted.cost(OPTIMAL, name) / published[name] - 1 for name in names), key=abs)
        table.append((f"sc{family}", *growths, *FITS[FAMILIES[family].satellites], f"{misfit:+.0%}"))
    return table


def _evidence(evidence: Evidence, found: list[Finding]) -> Iterator[str]:
    design, setting = evidence.design, evidence.setting
    yield f"# The paper's claims, with {setting.name} costs"
    yield _prose(
        f"The evidence for [the verdicts](../claims.md) on the built-in scenarios `sc1{setting.ending}` to "
        f"`sc10{setting.ending}`. That page has the method."
    )
    for number, finding in enumerate(found, 1):
        yield f"## {number}. {finding.claim}: {finding.verdict}"
        yield _prose(f"Rule: {finding.rule}")
        yield _markdown(finding.table)
        if finding.remark:
            yield _prose(finding.remark)
        yield from (f"![{name.replace('-', ' ').capitalize()}]({setting.name}-{name}.png)" for name in finding.pictures)
    yield "## The tables"
    yield _prose(
        "Mean team cost, and in brackets how far it is above the optimum. Bold: every run ended at the optimum. "
        "†: a run was stopped by its time limit. ‡: a run served less than the optimum does."
    )
    for table, families in {3: (5,), 4: (6,), 6: MEDIUM, 8: LARGE}.items():
        yield f"### Table {table}: {' and '.join(f'sc{family}' for family in families)}"
        yield _markdown(_costs(evidence, design.scenarios(*families)))
    yield "### Exact searches"
    yield _prose("Search time to a proof. The paper's STCFDB took over 2.8 hours on sc6-6, and over 8 on sc7-1.")
    yield _markdown(_proofs(evidence))


def _method(design: Design, runs: pd.DataFrame) -> list[str]:
    return [
        "A claim about several cases **holds** if all of them pass, **holds in part** if at least half do, and "
        "otherwise **fails**. The evidence pages give each claim's rule.",
        "Two algorithms are compared by Wilcoxon's one-sided signed-rank test, usually on each scenario's mean over "
        "the seeds. The value p is the chance of so large an advantage if neither algorithm were better. At "
        f"p < {ALPHA} a claim **holds**. If its opposite holds, the claim **fails**, and otherwise it is "
        "**not shown**. The scenarios of a family share satellites and tasks, so they are not wholly independent.",
        "In the evidence, ± marks a 95% confidence interval, and a point is one percent of the optimum. Whatever is "
        "marked “ours” is not in the paper, and plays no part in a verdict.",
        f"A plan that serves less priority than the optimum counts as {SERVES_LESS_PERCENT:g}% above it.",
        "FWA and STFFA use the parameters of the paper's Table 2, and STFBHP uses ε = 0.3 and ω = 0.03. Each runs once "
        f"for each seed. STCFDB runs once with `bound=paper`, for at most {design.exact_limit_s:g} s.",
        "Times are medians of the processor time of the search alone. All runs "
        f"together took {runs['cpu_seconds'].sum():,.0f} s (Python "
        f"{platform.python_version()}, {platform.system()} on {platform.machine()}).",
    ]


def _costs(evidence: Evidence, scenarios: list[str]) -> Table:
    contenders = [c for c in (STCFDB, STFBHP, FWA, STFFA, LOCAL) if evidence.has(c, scenarios[-1])]
    return [
        ("Scenario", "Proven optimum", *(contender.label for contender in contenders)),
        *(
            (name, f"{evidence.cost(OPTIMAL, name):.2f}", *(_cost(evidence, c, name) for c in contenders))
            for name in scenarios
        ),
    ]


def _cost(evidence: Evidence, contender: Contender, scenario: str) -> str:
    runs = evidence.runs(contender, scenario)
    cost, gaps = f"{runs['cost'].mean():.2f}", runs["gap_percent"]
    text = f"{cost} ({gaps.mean():.2f}%)" if gaps.any() else f"**{cost}**"
    text = f"{cost} ‡" if evidence.serves_less(contender, scenario) else text
    return f"{text} †" if (runs["seconds"] >= runs["time_limit_s"]).any() else text


def _proofs(evidence: Evidence) -> Table:
    searches = {STCFDB.label: STCFDB, LOOK_AHEAD.label: LOOK_AHEAD, "`optimal` (ours)": OPTIMAL}
    table: list[tuple[str, ...]] = [("Scenario", *searches)]
    for name in evidence.design.exact_scenarios:
        cells = [
            f"{1000 * evidence.seconds(search, name):,.1f} ms"
            if (evidence.runs(search, name)["status"] == "optimal").all()
            else f"none in {evidence.design.exact_limit_s:g} s"
            for search in searches.values()
        ]
        table.append((name, *cells))
    return table


def _page(blocks: Iterable[str]) -> str:
    return "\n\n".join(blocks) + "\n"


def _prose(text: str, indent: str = "") -> str:
    return textwrap.fill(text, 120, subsequent_indent=indent, break_on_hyphens=False)


def _markdown(table: Table) -> str:
    header, *rows = table
    return "\n".join(f"| {' | '.join(map(str, row))} |" for row in (header, ["---"] * len(header), *rows))
