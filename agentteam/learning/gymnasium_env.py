"""The day for Gymnasium: one policy decides for whichever satellite is next."""

from typing import Any

import gymnasium
from gymnasium.envs.registration import EnvSpec

from agentteam.arrays import Bools
from agentteam.learning.episode import Days, PlaysDays
from agentteam.learning.observation import Observation
from agentteam.learning.spaces import Actions, observation_space


class GymEnv(PlaysDays, gymnasium.Env[Observation, Any]):
    metadata = {"render_modes": ["ansi"], "render_fps": 1}  # noqa: RUF012  # as Gymnasium declares it

    def __init__(self, days: Days, render_mode: str | None = None) -> None:
        super().__init__(days, render_mode)
        self.observation_space, self.action_space = observation_space(), Actions()
        self.spec = EnvSpec("agentteam/OnBoard-v0", f"{__name__}:GymEnv", kwargs={"days": days})

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Observation, dict[str, Any]]:
        """Begin the day of this seed, or of one that follows from the last seed given."""
        self._playing = self._days.begin(seed, self.np_random)
        super().reset(seed=None if seed is None else int(seed))
        return self._episode.observation(), self._episode.info()

    def step(self, action: Any) -> tuple[Observation, float, bool, bool, dict[str, Any]]:
        episode = self._episode
        reward = float(episode.step(action).total())
        return episode.observation(), reward, episode.is_over, False, episode.info()

    def action_masks(self) -> Bools:
        """The observation's mask, where sb3-contrib looks for it."""
        return self._episode.observation()["action_mask"].astype(bool)
