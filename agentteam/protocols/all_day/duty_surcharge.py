"""The price of duty as a surcharge on a coordinator's table of options, so that any algorithm keeps room for alerts."""

from collections.abc import Sequence
from statistics import fmean, mode

import numpy as np

from agentteam.problem.objective import Surcharge
from agentteam.problem.offers import Offer
from agentteam.problem.timeline import Timeline
from agentteam.protocols.all_day.forecast import Forecast

COSTS_A_PRIORITY = 25.0  # an expected loss of one priority weighs as much as this many usual observations


def duty_surcharges(offers: Sequence[Offer], forecast: Forecast, now_s: float) -> list[Surcharge]:
    usual = [fmean(o.cost.tolist()) + float(o.fatigue[1] - o.fatigue[0]) for o in offers if len(o.task)]
    weight = COSTS_A_PRIORITY * fmean([cost for cost in usual if cost > 0] or [1.0])
    return [_surcharge(offer, weight, forecast, now_s) for offer in offers]


def _surcharge(offer: Offer, weight: float, forecast: Forecast, now_s: float) -> Surcharge:
    """The first observation sets the price of a second. What later ones add to that goes by the load."""
    if not len(offer.task):
        return Surcharge(0.0, np.zeros(2))
    day = mode(offer.day.tolist())  # an offer seldom spans two
    today = offer.day == day
    loss = forecast.loss_curve(offer.satellite.id, Timeline.day_of(offer.start_s[today][0]), now_s)
    length_s = float((offer.end_s - offer.start_s)[today].mean())
    spent_s = length_s * np.arange(len(offer.fatigue))
    curve = weight * np.array([loss(left_s) for left_s in (offer.duty_left_s[day] - spent_s).tolist()])
    per_s = (curve[1] - curve[0]) / length_s
    return Surcharge(per_s, curve - curve[0] - per_s * spent_s)
