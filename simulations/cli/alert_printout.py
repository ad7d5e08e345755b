"""The alerts of a day that did not wait, in the terminal."""

from agentteam.record.hindsight import Hindsight
from agentteam.record.summary import Summary
from agentteam.words import counted
from simulations.cli.printout import row


def print_alerts(summary: Summary, measured: Hindsight) -> None:
    h = measured
    row("Traffic", f"{counted(summary.bytes_sent or 0, 'byte')} sent; {counted(summary.duplicates, 'duplicate')} flown")
    if not h.alerts:
        return
    row("Alerts", f"{h.alerts_served:,} of {h.alerts:,} served, priority {h.alert_priority:,}")
    row(
        "Hindsight",
        f"at most {h.any_route_priority:,} with news by any route, {h.by_ground_priority:,} by way of the ground, "
        f"{h.instant_priority:,} with instant news",
    )
    if h.median_response_s is not None and h.worst_response_s is not None:
        waits = f"{h.median_response_s / 60:.0f} min in the median, {h.worst_response_s / 60:.0f} min at worst"
        row("Response", f"from release to observation, {waits}")
