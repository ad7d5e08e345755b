"""What a study's columns are called in a figure or a printed table, with their units."""

import pandas as pd

from agentteam.study_tables.columns import ARGUMENT, PARAM, STAT
from agentteam.words import capitalized

# Those that summary.csv and paired.csv have.
MEASURES = {
    "cost": "Team cost",
    "gap_percent": "Above the optimum (%)",
    "unserved": "Unserved tasks",
    "seconds": "Formation time (s)",
    "messages": "Messages",
    "violations": "Violations",
    "executed_priority": "Priority observed",
    "executed_cost": "Cost as flown",
    "tasks_lost": "Tasks lost",
    "day_messages": "Messages, all day",
    "tasks_lost_for_good": "Tasks lost for good",
    "alert_priority": "Alert priority served",
    "median_response_s": "Response to an alert (s)",
    "duplicates": "Duplicates",
    "bytes_sent": "Bytes sent",
    "team_size": "Team as planned",
    "executed_team": "Team as flown",
    "freshness": "Freshness (share of the time)",
    "follow_ups_served": "Follow-ups served",
    "median_follow_up_s": "Event to follow-up (s)",
    "largest_team": "Largest team of a cycle",
    "fairness": "Fairness of the loads",
    "served_priority": "Priority planned",
    "alerts_served": "Alerts served",
    "rounds": "Rounds",
}
_LABELS = MEASURES | {
    "search_cpu_seconds": "Processor time of the search (s)",
    "cpu_seconds": "Processor time of the run (s)",
    "loss": "Share of messages lost",
    "latency": "Latency (rounds a hop)",
    "jitter": "Jitter (rounds)",
    "duplication": "Share of messages doubled",
    "outages_per_day": "Outages a day, for each satellite",
    "clouds_per_day": "Clouds a day, for each target",
    "max_team": "Most members",
    "stations": "Ground stations",
    "crosslink_km": "Crosslink range (km)",
    "alert_share": "Share of tasks that are alerts",
    "origin_share": "Share of alerts raised on board",
    "off_nadir_deg": "Largest angle off nadir (°)",
    "deadlines_s": "Deadline of an alert (s)",
}
_UNITS = {
    "s": "s",
    "min": "min",
    "h": "h",
    "km": "km",
    "m": "m",
    "deg": "°",
    "percent": "%",
    "bits": "bits",
    "wh": "Wh",
}


def label_of(column: str, table: pd.DataFrame) -> str:
    """A name that ends in a unit, such as wait_s, needs no entry here."""
    if column == "gap_percent" and "optimum_proven" in table and not table["optimum_proven"].dropna().all():
        return "Above the bound (%)"
    if column in _LABELS:
        return _LABELS[column]
    name = column.removeprefix(PARAM).removeprefix(STAT).removeprefix(ARGUMENT)
    stem, _, ending = name.rpartition("_")
    words = (f"{stem} ({_UNITS[ending]})" if stem and ending in _UNITS else name).replace("_", " ")
    return capitalized(words)
