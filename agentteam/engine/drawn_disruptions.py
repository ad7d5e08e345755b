"""What goes wrong during the day, drawn from rates."""

from collections.abc import Iterator

import numpy as np

from agentteam.engine.random_streams import Stream
from agentteam.problem.scenario import Cloud, Outage, Scenario
from agentteam.problem.timeline import DAY_S

MEAN_OUTAGE_S = 2 * 3600
LASTING_SHARE = 0.2  # of outages, which never end
MEAN_CLOUD_S = 3 * 3600


def draw_disruptions(
    scenario: Scenario, outages_per_day: float, clouds_per_day: float, seed: int, from_s: float = 0.0
) -> list[Outage | Cloud]:
    """Poisson arrivals for each satellite and each target, with exponential lengths."""
    outages = _outages(scenario, outages_per_day, seed, from_s) if outages_per_day else ()
    clouds = [c for c in _clouds(scenario, clouds_per_day, seed) if c.at_s >= from_s] if clouds_per_day else ()
    return [*outages, *clouds]


def _outages(scenario: Scenario, per_day: float, seed: int, from_s: float) -> Iterator[Outage]:
    rng = np.random.default_rng([seed, Stream.OUTAGES])
    for satellite in scenario.satellites:
        for at_s in _arrivals_s(per_day, scenario.duration_s, rng):
            lasting = rng.random() < LASTING_SHARE
            until_s = None if lasting else at_s + rng.exponential(MEAN_OUTAGE_S)
            if at_s >= from_s:
                yield Outage(satellite.id, at_s, until_s)
                if lasting:
                    break


def _clouds(scenario: Scenario, per_day: float, seed: int) -> Iterator[Cloud]:
    rng = np.random.default_rng([seed, Stream.CLOUDS])
    for target in scenario.targets:
        for at_s in _arrivals_s(per_day, scenario.duration_s, rng):
            yield Cloud(target.id, at_s, at_s + rng.exponential(MEAN_CLOUD_S))


def _arrivals_s(per_day: float, duration_s: float, rng: np.random.Generator) -> list[float]:
    return sorted(rng.uniform(0, duration_s, rng.poisson(per_day * duration_s / DAY_S)).tolist())
