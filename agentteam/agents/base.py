"""What the two agents share."""

import weakref
from dataclasses import dataclass, field
from typing import Any

import mesa


class ClusterAgent(mesa.Agent):
    def __init__(self, model: mesa.Model) -> None:
        super().__init__(_WeakModel(weakref.ref(model)))
        self.model = model


@dataclass(frozen=True)
class _WeakModel:
    """Mesa 3.3 keeps, for good, each model that an agent is made with. It gets this instead, and all are equal."""

    reference: weakref.ref[mesa.Model] = field(compare=False)

    def __getattr__(self, name: str) -> Any:
        return getattr(self.reference(), name)
