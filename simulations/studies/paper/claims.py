"""The paper's claims, each with the rule that decides it. No rule depends on what the runs turn out to show."""

from collections.abc import Sequence
from statistics import fmean, median
from typing import NamedTuple

from simulations.studies.paper.design import (
    EPSILONS,
    FWA,
    LARGE,
    LOCAL,
    MEDIUM,
    OMEGAS,
    SMALL,
    STCFDB,
    STFBHP,
    STFFA,
    TUNING,
    tuned,
)
from simulations.studies.paper.evidence import Evidence, PairedTest, paired_test

ALPHA = 0.05
LITTLE_PERCENT = 1.0
HOLDS, IN_PART, FAILS, NOT_SHOWN = "holds", "holds in part", "fails", "not shown"
TEST_HEADER = ("Comparison", "Lower", "Higher", "Tied", "Mean difference", "p, lower", "p, higher")

Table = Sequence[Sequence[object]]  # the first row is the header


class Finding(NamedTuple):
    claim: str
    rule: str
    verdict: str
    headline: str
    table: Table
    pictures: tuple[str, ...] = ()
    remark: str = ""


def by_count(cases: Sequence[bool]) -> str:
    return HOLDS if all(cases) else IN_PART if 2 * sum(cases) >= len(cases) else FAILS


def by_test(test: PairedTest) -> str:
    return HOLDS if test.p_lower < ALPHA else FAILS if test.p_higher < ALPHA else NOT_SHOWN


def findings(evidence: Evidence) -> list[Finding]:
    claims = (all_optimal, stfbhp_optimal, stfbhp_fastest, time_falls, cost_stays, swarms_ahead, stffa_better)
    return [claim(evidence) for claim in (*claims, stffa_quicker)]


def all_optimal(evidence: Evidence) -> Finding:
    scenarios, cases, optimal_on = evidence.design.scenarios(5), [], []
    table: list[Sequence[object]] = [("Algorithm", "Runs at the optimum", "Worst run, above the optimum")]
    for contender in (STCFDB, STFBHP, FWA, STFFA):
        gaps = [evidence.gaps(contender, scenario) for scenario in scenarios]
        own = [bool((runs == 0).all()) for runs in gaps]
        cases += own
        optimal_on.append(f"{contender.label} on {sum(own)}")
        hits = f"{sum((runs == 0).sum() for runs in gaps)} of {sum(map(len, gaps))}"
        table.append((contender.label, hits, f"{max(map(max, gaps)):.2f}%"))
    return Finding(
        "All four algorithms find the optimum on sc5",
        "A case is an algorithm on a scenario. It passes if every run ends at the optimum.",
        by_count(cases),
        f"Of {len(scenarios)} scenarios, always optimal: {', '.join(optimal_on)}",
        table,
    )


def stfbhp_optimal(evidence: Evidence) -> Finding:
    scenarios = evidence.design.scenarios(6)
    gaps = evidence.mean_gaps(STFBHP, scenarios)
    return Finding(
        "STFBHP finds the optimum on sc6",
        "A case is a scenario. It passes if STFBHP ends at the optimum.",
        by_count([gap == 0 for gap in gaps]),
        f"Optimal on {gaps.count(0)} of {len(gaps)} scenarios; at worst {max(gaps):.2f}% above",
        [("", *scenarios), ("Above the optimum", *(f"{gap:.2f}%" for gap in gaps))],
    )


def stfbhp_fastest(evidence: Evidence) -> Finding:
    rivals, cases = (STCFDB, FWA, STFFA), []
    table: list[Sequence[object]] = [("Family", "STFBHP fastest on", "STFBHP", *(rival.label for rival in rivals))]
    for family in (6, *MEDIUM, *LARGE):
        scenarios = evidence.design.scenarios(family)
        own = [
            all(evidence.seconds(STFBHP, name) < evidence.seconds(r, name) for r in rivals if evidence.has(r, name))
            for name in scenarios
        ]
        cases += own
        times = [
            f"{1000 * median(evidence.seconds(contender, name) for name in scenarios):,.1f} ms"
            if evidence.has(contender, scenarios[-1])
            else ""
            for contender in (STFBHP, *rivals)
        ]
        table.append((f"sc{family}", f"{sum(own)} of {len(own)}", *times))
    return Finding(
        "STFBHP is the fastest",
        "A case is a scenario of sc6 to sc10. It passes if STFBHP's time is below that of each other algorithm of the "
        "paper. The table gives each family's median.",
        by_count(cases),
        f"Fastest on {sum(cases)} of {len(cases)} scenarios",
        table,
        ("time",),
    )


def time_falls(evidence: Evidence) -> Finding:
    ends = {
        "ε": [(tuned(EPSILONS[-1], omega), tuned(EPSILONS[0], omega)) for omega in OMEGAS],
        "ω": [(tuned(epsilon, OMEGAS[-1]), tuned(epsilon, OMEGAS[0])) for epsilon in EPSILONS],
    }
    table: list[Sequence[object]] = [("Scenario", "Parameter", "Time left at its largest value", "Nodes left", "p")]
    cases, shares = [], {parameter: list[float]() for parameter in ends}
    for scenario in TUNING:
        for parameter, pairs in ends.items():
            high, low = ([evidence.seconds(pair[end], scenario) for pair in pairs] for end in (0, 1))
            few, many = (sum(evidence.runs(p[end], scenario)["stat_nodes"].mean() for p in pairs) for end in (0, 1))
            test, share = paired_test(high, low), sum(high) / sum(low)
            cases.append(by_test(test) == HOLDS)
            shares[parameter].append(share)
            table.append((scenario, parameter, f"{share:.0%}", f"{few / many:.0%}", f"{test.p_lower:.2g}"))
    left = " and ".join(f"{min(own):.0%}–{max(own):.0%} with {parameter}" for parameter, own in shares.items())
    return Finding(
        "STFBHP's time falls as ε and ω grow",
        f"A case is ε ({EPSILONS[0]} against {EPSILONS[-1]}) or ω ({OMEGAS[0]} against {OMEGAS[-1]}) on one of sc1 to "
        "sc4. It passes if the larger value is quicker by the paired test, over the values of the other parameter.",
        by_count(cases),
        f"Quicker in {sum(cases)} of {len(cases)} cases; the time falls to {left}",
        table,
        ("pruning-time", "layers"),
    )


def cost_stays(evidence: Evidence) -> Finding:
    fine, coarse = tuned(0.1, 0.01), tuned(0.3, 0.02)
    table: list[Sequence[object]] = [("Scenario", "Best above the optimum", "Worst", "Example: time", "Example: cost")]
    spreads = []
    for scenario in TUNING:
        gaps = [evidence.gaps(tuned(epsilon, omega), scenario).mean() for epsilon in EPSILONS for omega in OMEGAS]
        spreads.append(max(gaps) - min(gaps))
        time_left = evidence.seconds(coarse, scenario) / evidence.seconds(fine, scenario)
        added = evidence.cost(coarse, scenario) / evidence.cost(fine, scenario) - 1
        table.append((scenario, f"{min(gaps):.2f}%", f"{max(gaps):.2f}%", f"{time_left:.0%}", f"{added:+.2%}"))
    return Finding(
        "Larger ε and ω cost little",
        "A case is one of sc1 to sc4. It passes if, over the whole grid of ε and ω, the cost varies by less than "
        f"{LITTLE_PERCENT:g}% of the optimum.",
        by_count([spread < LITTLE_PERCENT for spread in spreads]),
        f"Over the grid, the cost varies by {min(spreads):.2f}% to {max(spreads):.2f}%",
        table,
        ("pruning-cost",),
        f"The example is the paper's own: {coarse.label} against {fine.label}. On its sc3 that left 27% of the time "
        "and added 0.1% to the cost.",
    )


def swarms_ahead(evidence: Evidence) -> Finding:
    scenarios = evidence.design.scenarios(*LARGE)
    gaps = {contender: evidence.mean_gaps(contender, scenarios) for contender in (STFBHP, FWA, STFFA, LOCAL)}
    tests = {swarm: paired_test(gaps[swarm], gaps[STFBHP]) for swarm in (FWA, STFFA, LOCAL)}
    verdicts = [by_test(tests[swarm]) for swarm in (FWA, STFFA)]
    return Finding(
        "The swarms beat STFBHP at large scale",
        "FWA and STFFA are each set against STFBHP by the paired test, on their distance from the optimum over the "
        "scenarios of sc9 and sc10. If only one of them is lower, the claim holds in part.",
        by_count([verdict == HOLDS for verdict in verdicts]) if {HOLDS, FAILS} & {*verdicts} else NOT_SHOWN,
        "Above the optimum: " + ", ".join(f"{c.label} {fmean(gaps[c]):.2f}%" for c in (STFBHP, FWA, STFFA)),
        [TEST_HEADER, *(_test_row(f"{swarm.label} less STFBHP", test, "points") for swarm, test in tests.items())],
        ("ratio",),
        f"With our local sparks, which are no part of the verdict, STFFA ends {fmean(gaps[LOCAL]):.2f}% above the "
        "optimum on these scenarios." + _stranded(evidence),
    )


def _stranded(evidence: Evidence) -> str:
    names = [name for name in evidence.design.scenarios(*SMALL, *MEDIUM, *LARGE) if evidence.serves_less(STFBHP, name)]
    return (
        f" On {', '.join(names)}, STFBHP serves less than the optimum does: no team that it kept had room for some "
        "task. Its cost there is that of a smaller job, so a ratio above 1 is no win for it."
    ) * bool(names)


def stffa_better(evidence: Evidence) -> Finding:
    tests = {}
    for name, families in {"sc7 to sc10": (*MEDIUM, *LARGE), "sc7, sc8": MEDIUM, "sc9, sc10": LARGE}.items():
        scenarios = evidence.design.scenarios(*families)
        tests[name] = paired_test(evidence.mean_gaps(STFFA, scenarios), evidence.mean_gaps(FWA, scenarios))
    test = tests["sc7 to sc10"]
    return Finding(
        "STFFA finds cheaper teams than FWA",
        "The paired test on their distance from the optimum, over the scenarios of sc7 to sc10.",
        by_test(test),
        f"Cheaper on {test.lower} scenarios, dearer on {test.higher}; p = {test.p_lower:.2g}",
        [TEST_HEADER, *(_test_row(f"STFFA less FWA, {name}", test, "points") for name, test in tests.items())],
    )


def stffa_quicker(evidence: Evidence) -> Finding:
    means = [evidence.races(scenario).mean() for scenario in evidence.design.scenarios(*MEDIUM, *LARGE)]
    even, printed, swapped = (
        paired_test([mean[first] for mean in means], [mean[second] for mean in means])
        for first, second in (
            ("stffa_to_common", "fwa_to_common"),
            ("stffa_to_match", "fwa_total"),
            ("fwa_to_match", "stffa_total"),
        )
    )
    return Finding(
        "STFFA converges sooner than FWA",
        "For each seed, count the generations that each takes to reach the worse of their two results. Then the "
        "paired test on the means, over the scenarios of sc7 to sc10.",
        by_test(even),
        f"Sooner on {even.lower} scenarios, later on {even.higher}; p = {even.p_lower:.2g}",
        [
            TEST_HEADER,
            _test_row("STFFA less FWA, to the same result", even, "generations"),
            _test_row("The paper's measure: STFFA less FWA", printed, "generations"),
            _test_row("The same with the roles swapped: FWA less STFFA", swapped, "generations"),
        ],
        ("convergence", "convergence-paper"),
        "The paper sets all of FWA's generations, the last 100 idle ones too, against those that STFFA needs to match "
        "FWA's result. That favours whichever algorithm does the matching, so it does not decide the verdict. By that "
        f"measure, “STFFA is sooner” {_in_words(printed)}. With the roles swapped, "
        f"“FWA is sooner” {_in_words(swapped)}.",
    )


def _in_words(test: PairedTest) -> str:
    return f"is {NOT_SHOWN}" if by_test(test) == NOT_SHOWN else by_test(test)


def _test_row(name: str, test: PairedTest, unit: str) -> tuple[object, ...]:
    digits = 2 if unit == "points" else 0
    difference = f"{test.difference.mean:+.{digits}f} ± {test.difference.half_width:.{digits}f} {unit}"
    return name, test.lower, test.higher, test.tied, difference, f"{test.p_lower:.2g}", f"{test.p_higher:.2g}"
