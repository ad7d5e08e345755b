"""Learn how satellites should decide on board. See docs/learning.md.

policy           the public `Policy`: an all-day role with one method to write
agenda           when a satellite must decide, and what it tells the others
observation      what it sees then, as arrays
episode          one day, from decision to decision; `score` turns its event log into rewards
gymnasium_env    that day for Gymnasium, and `pettingzoo_env` for PettingZoo. Only these and `spaces` need the extra
"""

from importlib.util import find_spec
from typing import TYPE_CHECKING, Any

from agentteam.learning.episode import Days, Scenarios
from agentteam.learning.observation import FEATURES
from agentteam.learning.policy import Policy

if TYPE_CHECKING:
    from agentteam.learning.gymnasium_env import GymEnv
    from agentteam.learning.pettingzoo_env import AecEnv

__all__ = ["FEATURES", "Policy", "aec_env", "gym_env"]


def gym_env(scenario: Scenarios, *, bound: bool = True, render_mode: str | None = None, **settings: Any) -> "GymEnv":
    """A Gymnasium environment, in which one policy decides for every satellite and earns the whole fleet's reward.

    `scenario` is a Scenario, or a function from a seed to one. `bound=False` saves working out the hindsight bound.
    Any other keyword is one of `ClusterModel`, such as `network="contacts"`.
    """
    _require("gym_env", "gymnasium")
    from agentteam.learning.gymnasium_env import GymEnv

    return GymEnv(Days(scenario, bound, settings), render_mode)


def aec_env(scenario: Scenarios, *, bound: bool = True, render_mode: str | None = None, **settings: Any) -> "AecEnv":
    """A PettingZoo environment with an agent for each satellite, which earns what that satellite observes.

    The arguments are those of `gym_env`.
    """
    _require("aec_env", "gymnasium", "pettingzoo")
    from agentteam.learning.pettingzoo_env import AecEnv

    return AecEnv(Days(scenario, bound, settings), render_mode)


def _require(user: str, *packages: str) -> None:
    for package in packages:
        try:
            is_installed = find_spec(package) is not None
        except ImportError:
            is_installed = False
        if not is_installed:
            advice = "install the extra with: pip install 'agentteam[learning]'"
            raise ModuleNotFoundError(f"{user} needs {package}, which is not installed; {advice}", name=package)
