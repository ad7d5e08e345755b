"""Which moments of the replay a GIF shows, and for how long."""

import numpy as np

from viz.report.link_activity import AlertSpread
from viz.report.replay import Replay

FRAME_MS, PAUSE_MS, LAST_FRAME_MS = 200, 1_500, 2_500
ALERT_SHARE = 0.35  # of the frames, for the alert that is followed


def featured_alert(replay: Replay) -> AlertSpread | None:
    return replay.link_activity.spreads[0] if replay.link_activity and replay.link_activity.spreads else None


def follows_alert(replay: Replay, tick: int) -> bool:
    scene, alert = replay.scene_at(tick), featured_alert(replay)
    return alert is not None and scene.formation is None and alert.from_s <= scene.time_s(tick) <= alert.until_s


def shot_list(replay: Replay, frames: int) -> dict[int, int]:
    """Milliseconds on show, by tick. The film slows down while an alert spreads, and pauses where there is news."""
    ticks = np.arange(replay.scenes[-1].end + 1)
    slow, weights = np.array([follows_alert(replay, tick) for tick in ticks.tolist()]), np.ones(len(ticks))
    if slow.any():
        weights[slow] = max(1, ALERT_SHARE / (1 - ALERT_SHARE) * (~slow).sum() / slow.sum())
    elapsed = weights.cumsum()
    first, *between, last = np.interp(np.linspace(elapsed[0], elapsed[-1], frames), elapsed, ticks).round().tolist()
    pauses = _pauses(replay)[: len(between) // 4]
    for pause in pauses:
        between.remove(min(between, key=lambda tick: abs(tick - pause)))
    shots = dict.fromkeys(map(int, [first, *between]), FRAME_MS) | dict.fromkeys(pauses, PAUSE_MS)
    return dict(sorted((shots | {int(last): LAST_FRAME_MS}).items()))


def _pauses(replay: Replay) -> list[int]:
    """The first team, the first outage, and the image of the alert that is followed."""
    alert = featured_alert(replay)
    formed = [scene.end for scene in replay.scenes if scene.formation == 0]
    images = [each.end for each in replay.bookings if alert and each.task == alert.task and each.outcome == "observed"]
    return [*formed[-1:], *(outage.begin for outage in replay.outages[:1]), *sorted(images)[:1]]
