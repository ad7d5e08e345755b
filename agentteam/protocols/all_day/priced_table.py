"""A coordinator's table of options in which duty has its price, so that any algorithm keeps room for later alerts."""

import dataclasses
from collections.abc import Sequence
from statistics import fmean, mode

import numpy as np

from agentteam.problem.offers import Call, Offer
from agentteam.problem.option_table import Problem
from agentteam.problem.timeline import Timeline
from agentteam.protocols.all_day.forecast import Forecast

COSTS_A_PRIORITY = 25.0  # an expected loss of one priority weighs as much as this many usual observations


def priced_table(call: Call, offers: Sequence[Offer], forecast: Forecast, now_s: float) -> Problem:
    """The price has two parts: one for each second, and one that grows with the load and is added to the fatigue."""
    costs = [cost for offer in offers if len(offer.task) and (cost := _usual_cost(call, offer)) > 0]
    weight = COSTS_A_PRIORITY * (fmean(costs) if costs else 1.0)
    priced, cost_per_s = list(offers), np.zeros(len(offers))
    for number, offer in enumerate(offers):
        if not len(offer.task):
            continue
        day = mode(offer.day.tolist())  # an offer seldom spans two
        today = offer.day == day
        loss = forecast.loss_curve(offer.satellite.id, Timeline.day_of(offer.start_s[today][0]), now_s)
        length_s = float((offer.end_s - offer.start_s)[today].mean())
        spent_s = length_s * np.arange(len(offer.fatigue))
        curve = weight * np.array([loss(left_s) for left_s in (offer.duty_left_s[day] - spent_s).tolist()])
        cost_per_s[number] = (curve[1] - curve[0]) / length_s
        rest = curve - curve[0] - cost_per_s[number] * spent_s
        priced[number] = dataclasses.replace(offer, fatigue=offer.fatigue + rest)
    return Problem(call, priced, cost_per_s)


def _usual_cost(call: Call, offer: Offer) -> float:
    task_cost = fmean(call.tasks[task].cost for task in offer.task.tolist()) * offer.satellite.cost_coef
    return task_cost + float(offer.fatigue[1] - offer.fatigue[0])
