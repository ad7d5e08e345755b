"""The shapes of observations and actions. They are the same for every scenario."""

from typing import Any

import numpy as np
from gymnasium import spaces

from agentteam.learning.observation import ACTIONS, FEATURES, LARGEST, WINDOWS


class Actions(spaces.Discrete):  # type: ignore[type-arg, unused-ignore]  # generic only in later releases
    """Without a mask, `sample` draws from the two actions that every decision allows: decline, and the first window.

    Gymnasium's own tools sample with no mask, even before `reset`, and expect `step` to take what they drew.
    """

    def __init__(self) -> None:
        super().__init__(ACTIONS)

    def sample(self, mask: Any = None, probability: Any = None) -> Any:
        if probability is not None:
            return super().sample(mask, probability)
        return super().sample((np.arange(ACTIONS) < 2).astype(np.int8) if mask is None else mask)


def observation_space() -> spaces.Space[Any]:
    rows = spaces.Box(0.0, LARGEST, (WINDOWS, len(FEATURES)), np.float32)
    return spaces.Dict({"observation": rows, "action_mask": spaces.Box(0, 1, (ACTIONS,), np.int8)})
