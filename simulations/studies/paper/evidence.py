"""The figures that the claims, the tables and the pictures are all read from."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.stats import wilcoxon

from agentteam.study_tables.intervals import TIE, Interval, interval
from simulations.studies.job import Improvement, Outcome
from simulations.studies.paper.design import FWA, STFFA, Contender, Design, Setting
from simulations.studies.results import Results, params_text

SERVES_LESS_PERCENT = 100.0  # the distance from the optimum at which a plan that serves less priority is counted


class PairedTest(NamedTuple):
    """Wilcoxon's signed-rank test, one-sided each way. Ties are left out."""

    lower: int
    higher: int
    tied: int
    p_lower: float
    p_higher: float
    difference: Interval


def paired_test(first: Sequence[float], second: Sequence[float]) -> PairedTest:
    """Is `first` lower than `second`?"""
    differences = np.subtract(first, second)
    untied = differences[~np.isclose(first, second, rtol=TIE, atol=TIE)]
    p_lower, p_higher = (
        float(wilcoxon(untied, alternative=side).pvalue) if len(untied) else 1.0 for side in ("less", "greater")
    )
    counts = int((untied < 0).sum()), int((untied > 0).sum()), len(differences) - len(untied)
    return PairedTest(*counts, p_lower, p_higher, interval(pd.Series(differences)))


class Race(NamedTuple):
    """The generations of one FWA run and one STFFA run."""

    fwa_total: int
    stffa_total: int
    fwa_to_match: int  # until it is as good as the other's result; its total if it never is
    stffa_to_match: int
    fwa_to_common: int  # until it is as good as the worse of the two results, which both reach
    stffa_to_common: int


def race(fwa: Outcome, stffa: Outcome) -> Race:
    def until(runner: Outcome, goal: Improvement) -> int:
        near_enough = -goal.served_priority, goal.cost * (1 + TIE)
        return next((found.step for found in runner.improvements if found.rank <= near_enough), total(runner))

    def total(runner: Outcome) -> int:
        generations = runner.stats["generations"]
        assert isinstance(generations, int)
        return generations

    fwa_end, stffa_end = fwa.improvements[-1], stffa.improvements[-1]
    common = max(fwa_end, stffa_end, key=lambda end: end.rank)
    matches = until(fwa, stffa_end), until(stffa, fwa_end)
    return Race(total(fwa), total(stffa), *matches, until(fwa, common), until(stffa, common))


class Evidence:
    """Of one setting, in which a scenario goes by the paper's name for it."""

    def __init__(self, design: Design, results: Results, setting: Setting) -> None:
        self.design, self.setting, self._outcome_of = design, setting, results.outcome_of
        self._runs = dict(iter(results.table.groupby(["algorithm", "params", "scenario"])))
        self._races: dict[str, pd.DataFrame] = {}

    def has(self, contender: Contender, scenario: str) -> bool:
        return (contender.algorithm, params_text(contender.params), scenario + self.setting.ending) in self._runs

    def runs(self, contender: Contender, scenario: str) -> pd.DataFrame:
        return self._runs[contender.algorithm, params_text(contender.params), scenario + self.setting.ending]

    def cost(self, contender: Contender, scenario: str) -> float:
        return float(self.runs(contender, scenario)["cost"].mean())

    def gaps(self, contender: Contender, scenario: str) -> pd.Series:
        return self.runs(contender, scenario)["gap_percent"].fillna(SERVES_LESS_PERCENT)

    def serves_less(self, contender: Contender, scenario: str) -> bool:
        return bool(self.runs(contender, scenario)["gap_percent"].isna().any())

    def mean_gaps(self, contender: Contender, scenarios: Sequence[str]) -> list[float]:
        return [float(self.gaps(contender, scenario).mean()) for scenario in scenarios]

    def seconds(self, contender: Contender, scenario: str) -> float:
        return float(self.runs(contender, scenario)["search_cpu_seconds"].median())

    def outcome(self, contender: Contender, scenario: str, seed: int = 0) -> Outcome:
        outcome = self._outcome_of(self.design.run(contender, scenario + self.setting.ending, seed))
        assert outcome
        return outcome

    def races(self, scenario: str) -> pd.DataFrame:
        """A row a seed, with the fields of Race."""
        if scenario not in self._races:
            pairs = (
                [self.outcome(swarm, scenario, seed) for swarm in (FWA, STFFA)] for seed in range(self.design.seeds)
            )
            self._races[scenario] = pd.DataFrame([race(*pair) for pair in pairs])
        return self._races[scenario]
