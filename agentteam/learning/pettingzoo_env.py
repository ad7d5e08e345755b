"""The day for PettingZoo: the satellites take turns, in the order in which their decisions come up."""

from typing import Any

import numpy as np
from gymnasium import spaces
from pettingzoo import AECEnv

from agentteam.errors import InputError
from agentteam.learning.episode import Days, PlaysDays
from agentteam.learning.observation import DECLINE, Observation, blank
from agentteam.learning.spaces import Actions, observation_space


class AecEnv(PlaysDays, AECEnv[str, Observation, Any]):
    """The agents are `satellite_0` and so on, in the scenario's order, since a drawn fleet's names change each day."""

    metadata = {"name": "agentteam_on_board_v0", "render_modes": ["ansi"], "is_parallelizable": False}  # noqa: RUF012

    def __init__(self, days: Days, render_mode: str | None = None) -> None:
        super().__init__(days, render_mode)
        self.possible_agents = [f"satellite_{number}" for number in range(len(days.scenario(0).satellites))]
        self.observation_spaces = {agent: observation_space() for agent in self.possible_agents}
        self.action_spaces = {agent: Actions() for agent in self.possible_agents}
        self._rng = np.random.default_rng()
        self.agent_selection = self.possible_agents[0]  # so that `last` too asks for a reset first

    def observation_space(self, agent: str) -> spaces.Space[Any]:
        return self.observation_spaces[agent]

    def action_space(self, agent: str) -> spaces.Space[Any]:
        return self.action_spaces[agent]

    def reset(self, seed: int | None = None, options: dict[str, Any] | None = None) -> None:
        """Begin the day of this seed, or of one that follows from the last seed given."""
        episode = self._days.begin(seed, self._rng)
        if len(fleet := episode.model.satellites) > len(self.possible_agents):
            raise InputError(
                f"the seed {episode.info()['seed']} draws {len(fleet)} satellites, and the seed 0 only "
                f"{len(self.possible_agents)}. PettingZoo fixes the agents beforehand, so let the seed 0 draw the "
                "largest fleet, or use gym_env"
            )
        self._playing, self._rng = episode, self._rng if seed is None else np.random.default_rng(seed)
        self._agent_of = dict(zip(fleet, self.possible_agents, strict=False))
        self.agents = list(self._agent_of.values())
        self.rewards, self._cumulative_rewards = dict.fromkeys(self.agents, 0.0), dict.fromkeys(self.agents, 0.0)
        self.truncations = dict.fromkeys(self.agents, False)
        self._pass_turn()

    def observe(self, agent: str) -> Observation:
        """A satellite that has nothing to decide sees nothing."""
        episode = self._episode
        return episode.observation() if agent == self.agent_selection else blank([DECLINE])

    def step(self, action: Any) -> None:
        if self._episode.is_over and self.agents:
            self._was_dead_step(action)
            return
        earned = self._episode.step(action)
        self._cumulative_rewards[self.agent_selection] = 0.0
        self.rewards = {agent: float(earned[satellite]) for satellite, agent in self._agent_of.items()}
        self._accumulate_rewards()
        self._pass_turn()

    def _pass_turn(self) -> None:
        episode = self._episode
        self.agent_selection = self._agent_of[episode.decision.satellite] if episode.decision else self.agents[0]
        self.terminations = dict.fromkeys(self.agents, episode.is_over)
        self.infos = {
            agent: (episode.info() if episode.is_over or agent == self.agent_selection else {}) | {"satellite": name}
            for name, agent in self._agent_of.items()
        }
