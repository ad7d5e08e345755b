"""Run a formation a round at a time, and look at the satellites' own claims, which the closing of the books hides."""

from collections import Counter

from agentteam import ClusterModel
from agentteam.engine.engine import Engine

PROTOCOLS = ("contract-net", "cbba", "trade")
SHAPES = ("complete", "star", "ring", "line")
ENDLESS = 100_000  # rounds; far below the limit at which a negotiation is cut short


class Watch:
    def __init__(self, case, algorithm, **settings):
        self.model = ClusterModel(case, algorithm, logged_messages=settings.pop("logged_messages", 0), **settings)
        self.attach()

    def attach(self):
        self.formation = Engine.of(self.model).open_formation()
        self.chair, self.members = self.formation.chair, self.formation.members

    def rounds(self):
        """Yield each round's number before it is played."""
        for number in range(1, ENDLESS):
            if self.model.phase != "formation":
                return
            yield number
            self.model.step()
        raise AssertionError("the formation does not end")

    def finish(self):
        for _ in self.rounds():
            pass
        return self.model.plan

    def claims(self):
        """(task, satellite, start, end) for every claim of every satellite that has been called."""
        return sorted(
            (member.work.tasks[task].id, name, *span)
            for name, member in self.members.items()
            if hasattr(member, "work")
            for task, span in member.work.claims.items()
        )

    def claimed_twice(self):
        return repeated(task for task, *_ in self.claims())

    def held_twice(self):
        return repeated(task for member in self.members.values() for task in member.assignments)


def repeated(names):
    return [name for name, count in Counter(names).items() if count > 1]


def assigned(plan):
    return sorted((a.task, a.satellite, a.start_s, a.end_s) for a in plan.assignments)


def standing(plan):
    """Lower is better."""
    return -plan.served_priority, round(plan.cost, 6)
