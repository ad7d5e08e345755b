"""Gossip: no leader. News and claims spread at each contact, and each satellite decides on board. It is our own.

A satellite takes a task that nobody has claimed, dropping other work if it must, and says what it took and dropped.
A claim bears a price: what the task adds to the team's cost, and the price of its duty. A satellite that is clearly
cheaper may take the task over. Of two claims the cheaper stands. Where they cannot meet in time, both are flown.
"""

import math
from collections import Counter
from collections.abc import Iterable
from functools import cache
from typing import Annotated

from msgspec import Meta
from msgspec.structs import replace

from agentteam.network.contact_plan import GROUND
from agentteam.problem.call import Call
from agentteam.problem.groups import Parts, partners_period
from agentteam.problem.plan import Assignment
from agentteam.problem.scenario import Task
from agentteam.protocols.all_day.claims import HELD, OBSERVED, RELEASED, Claim, Claims, Opening, State
from agentteam.protocols.all_day.expectations import Expectations
from agentteam.protocols.all_day.on_board import OnBoard, OnBoardParams
from agentteam.protocols.all_day.on_board_driver import OnBoardDriver
from agentteam.protocols.all_day.taking_on import Choice

NOTICE_S = 30.0  # a claim is overtaken only if its holder can be told this long before it begins
CATCH_UP_S = 3.0  # for the claims that a new contact brings
STAGGER_S = 20.0  # the longest wait before it takes a task over, or drops one for it
COSTS_A_PRIORITY = 10.0  # an expected loss of one priority weighs as much as this many usual observations
DUTY_SHARE = 0.5  # of the priority that a full satellite is expected to miss: the rest finds another
HANDOVER = 0.07  # in priority: what a dearer satellite adds to an observation that it has to take over
UNDERCUT = 0.92  # a task changes hands, or moves to another window, for this share of its price
RETELL = 0.87  # a price is told again once the one last told is only this share of it
AT_RISK = 0.5  # of a task's priority, if it is left to another satellite that seems to have room
UPHEAVAL = 0.2  # of the priority that is dropped for a task, added to its price
AHEAD_S = 3 * 3600.0  # later work keeps its price: until it is flown, an alert can still push it aside
MOST_RELEASES = 2  # of one task, after which it takes it over no more, or two could pass it to and fro for ever


class GossipParams(OnBoardParams, frozen=True):
    reserve: Annotated[float, Meta(ge=0, le=1)] = 1.0  # the most of a day's duty that is kept free for alerts


class Gossip(OnBoard):
    Params = GossipParams

    def begin(self) -> None:
        self.driver = OnBoardDriver.of(self)
        self.briefing, self.admission = self.driver.briefing, self.driver.briefing.admission
        self.held = self.driver.spacecraft.assignments if self.driver.spacecraft else {}  # and not begun
        self.claims = Claims(self.first_team, self.briefing.cycle_s)
        self.expect = Expectations(self.driver, self.claims)
        self.told_price = {task: self.added_cost(held) for task, held in self.held.items()}
        self.told_s: dict[str, float] = {}
        self.to_review: dict[str, None] = {}  # the tasks about which something has changed, in order
        # Those that have no taker, and that it might take once it has more room, or in a later cycle.
        self.blocked = dict.fromkeys(task for task in self.tasks if task not in self.first_team)
        self.offers: dict[str, str] = {}  # first tasks on offer that it has yet to consider, with their holders
        self.releases: Counter[str] = Counter()  # how often it has let go of each task
        self.backing_off: dict[str, float] = {}  # tasks that it will not claim again before these times
        self.waiting: set[str] = set()  # tasks for which it may yet drop others
        self.counting_on: set[Assignment] = set()
        self.last_opening = self.admission.first_cycle
        self.prices_have_changed = False
        if self.now_s > self.briefing.time_s:  # it was out of action while the first team was formed
            self.unblock(self.now_s, math.inf)

    def beliefs(self) -> dict[str, tuple[str, float]]:
        """For the inspector."""
        return self.claims.beliefs

    # News

    def on_task(self, task: Task) -> None:
        self.spread(task)
        self.look_again(task.id)
        self.prices_have_changed = True

    def on_claim(self, sender: str, claim: Claim) -> None:
        if self.claims.enter(claim):
            self.claims.note_belief(claim.task, self.down, self.now_s)
            self.expect.hear_of(claim.holder)
            self.offers.pop(claim.task, None)
            self.look_again(claim.task)

    def on_contact(self, neighbour: str) -> None:
        for task in [task for task, holder in self.offers.items() if neighbour in (holder, GROUND)]:
            del self.offers[task]
            self.later(CATCH_UP_S, self.look_again, task)

    def on_result(self, assignment: Assignment, outcome: str) -> None:
        self.tell(OBSERVED if outcome == "observed" else RELEASED, assignment)
        if outcome not in ("observed", "clouded"):
            self.use_room(assignment)

    def on_failure(self, satellite: str) -> None:
        for assignment in self.claims.work_of[satellite].in_order:
            self.look_again(assignment.task)
            self.claims.note_belief(assignment.task, self.down, self.now_s)
        for expected in [a for a in self.counting_on if a.satellite == satellite]:
            self.later(0.0, self.stop_counting_on, expected)

    def on_recovery(self, satellite: str) -> None:
        self.on_failure(satellite)

    def on_change(self, reason: str) -> None:
        self.unblock(self.now_s, math.inf)
        self.reprice()

    def on_cycle(self, cycle: int) -> None:
        if self.address == GROUND:
            self.spread(Opening(cycle))
        self.later(max(0.0, self.admission.terms(cycle).from_s - self.now_s), self.begin_cycle, cycle)

    def on_opening(self, sender: str, opening: Opening) -> None:
        if opening.cycle > self.last_opening:
            self.begin_cycle(opening.cycle)

    def begin_cycle(self, cycle: int) -> None:
        """When word of it comes, and again when it does begin: others may then be recruited."""
        self.last_opening, terms = max(cycle, self.last_opening), self.admission.terms(cycle)
        self.expect.hear_of(*self.briefing.satellites)
        self.unblock(terms.from_s, terms.until_s)

    def look_again(self, task: str) -> None:
        """At the task, and at the rest of its group."""
        group = self.group_of(self.tasks[task]) if task in self.tasks else None
        self.to_review |= dict.fromkeys(group.tasks if group else [task])

    def use_room(self, gone: Assignment) -> None:
        """For the tasks that now fit as they are."""
        almanac = self.briefing.almanacs[self.address]
        if near := self.blocked_between(*almanac.reach(gone.start_s, gone.end_s)):
            near = [task for task in near if almanac.might_fit(task, self.now_s, self.driver.schedule, ())]
            offer = almanac.offer(Call(near, self.briefing.horizon_s, self.now_s), self.driver.schedule, self.tasks)
            self.to_review |= dict.fromkeys(option.task for option in offer.observations())

    def unblock(self, from_s: float, until_s: float) -> None:
        self.to_review |= dict.fromkeys(task.id for task in self.blocked_between(from_s, until_s))

    def blocked_between(self, from_s: float, until_s: float) -> list[Task]:
        """Those that it passes over then. It forgets those that are past, or have a taker."""
        if not self.satellite:
            return []
        passes_over, tasks = self.briefing.passes_over, map(self.tasks.__getitem__, self.blocked)
        left = [task for task in tasks if passes_over(self.address, task, self.now_s) and not self.best_claim(task.id)]
        self.blocked = dict.fromkeys(task.id for task in left)
        return [task for task in left if passes_over(self.address, task, max(from_s, self.now_s), until_s)]

    # Deciding

    def after_inbox(self) -> None:
        if not self.satellite:
            self.to_review = {}
        while self.to_review:
            tasks, self.to_review = [self.tasks[task] for task in self.to_review if task in self.tasks], {}
            for task in sorted(tasks, key=lambda task: -task.priority):
                self.review(task)
            if self.prices_have_changed and not self.to_review:
                self.prices_have_changed = False
                self.reprice()

    def review(self, task: Task) -> None:
        own = self.held.get(task.id)
        if not own and not self.briefing.almanacs[self.address].could_see(task, self.now_s):
            return
        best = self.best_claim(task.id)
        if best is None:
            self.take_unclaimed(task)
        elif own:
            if best.holder != self.address or not self.keeps_group(task, own):
                self.drop(task.id)
                self.tell(RELEASED, own)
                self.use_room(own)
        elif self.is_on_offer(best):
            self.consider_taking_over(task, best)

    def take_unclaimed(self, task: Task, has_waited: bool = False) -> None:
        """In the way that loses least, now and later; unless it is better left to another.

        For a task that another has let go, it drops nothing until it has waited for a random time. Otherwise all its
        neighbours would drop something at once, and each of those tasks would set off the same again.
        """
        if self.now_s < self.backing_off.get(task.id, 0.0) or task.id in self.waiting:
            return
        must_wait = not has_waited and bool(self.claims.by_task[task.id])
        self.blocked[task.id] = None
        at_stake = cache(self.at_stake)

        def loss(choice: Choice) -> float:
            lost = sum(map(at_stake, choice.dropped))
            return self.price(Choice(choice.assignment, ())) + self.cost_a_priority(task) * lost

        def is_worth_it(choice: Choice) -> bool:
            return not choice.dropped or sum(map(at_stake, choice.dropped)) < at_stake(task.id, False)

        # So that chains of drops end.
        worth = self.priority_with_group(task) if self.claims.times_let_go(task.id) else math.inf
        choices = self.choices_with_group(task, worth=1 if must_wait else worth)
        if not (choice := next(filter(is_worth_it, sorted(choices, key=loss)), None)):
            if must_wait:
                self.waiting.add(task.id)
                self.later(self.rng.uniform(0.0, STAGGER_S), self.end_wait, task)
            return
        if self.would_join(choice.assignment) and (hope := self.member_with_room(task)):
            self.count_on([hope])
            if self.address not in self.claims.by_task[task.id]:
                self.tell(RELEASED, choice.assignment)  # so that nobody leaves it to this satellite in turn
        else:
            del self.blocked[task.id]
            self.adopt(choice)

    def end_wait(self, task: Task) -> None:
        self.waiting.remove(task.id)
        if not self.best_claim(task.id):
            self.take_unclaimed(task, has_waited=True)

    def at_stake(self, task_id: str, may_drop: bool = True) -> float:
        """The priority that is lost if it does not serve a task: less, if another seems able to."""
        task = self.tasks[task_id]
        if task.group or (may_drop and self.claims.times_let_go(task_id) >= MOST_RELEASES):  # pushed about enough
            return self.priority_with_group(task)
        has_room = any(self.expect.options(name, task, may_drop) for name in self.expect.others(task))
        return task.priority * (AT_RISK if has_room else 1.0)

    def priority_with_group(self, task: Task) -> int:
        group = self.group_of(task)
        return sum(self.tasks[part].priority for part in group.tasks if part in self.tasks) if group else task.priority

    def is_on_offer(self, best: Claim) -> bool:
        """To this satellite. A part of a group stays where it is: a duplicate could put the group out of step."""
        if best.state != HELD or not best.price or best.start_s < self.now_s + NOTICE_S or self.tasks[best.task].group:
            return False
        is_rested = self.now_s >= self.backing_off.get(best.task, 0.0)
        return best.task not in self.held and is_rested and self.releases[best.task] < MOST_RELEASES

    def consider_taking_over(self, task: Task, best: Claim) -> None:
        """The cheaper it is, the sooner it speaks, so that a dozen neighbours do not all take the task at once.

        Work that all know is taken over only in contact with its holder or the ground, for the same reason.
        """
        if (share := self.driver.least_cost(task) / best.price) >= UNDERCUT:
            return
        if task.id in self.briefing.tasks and {best.holder, GROUND}.isdisjoint(self.neighbours):
            self.offers[task.id] = best.holder
        else:
            self.later(share * STAGGER_S, self.take_over, task, best)

    def take_over(self, task: Task, best: Claim) -> None:
        """If it can serve the task for clearly less. Nobody joins a team for that, once its cycle has begun."""
        if best != self.best_claim(task.id) or not self.is_on_offer(best):
            return
        choices = (c for c in self.choices_for(task, task.priority) if not self.would_join(c.assignment, late=True))
        choice = min((c for c in choices if not self.breaks_a_group(c)), key=self.price, default=None)
        if not choice or self.price(choice) >= UNDERCUT * best.price:
            return
        if self.arrival_s(best.holder, best.start_s - NOTICE_S, best) < math.inf:
            self.adopt(choice)

    def reprice(self) -> None:
        """Offer the next hours' work, if its price has risen or was told long ago. Or move it to a cheaper window."""
        for held in self.driver.schedule.between(self.now_s, self.now_s + AHEAD_S):
            if held != self.held.get(held.task) or (task := self.tasks[held.task]).group:
                continue
            price, told_s = self.price(Choice(held, ())), self.told_s.get(task.id, math.inf)
            if RETELL * price > self.told_price[task.id] or told_s < held.start_s - 2 * AHEAD_S:
                choice = min(self.choices_for(task, worth=1), key=self.price, default=None)
                if choice and self.price(choice) < UNDERCUT * price:
                    self.adopt(choice)
                else:
                    self.tell(HELD, held, price)

    def price(self, choice: Choice) -> float:
        """What it adds to the team's cost by the end of the day, and the priority that it puts at risk."""
        new, driver = choice.assignment, self.driver
        day = driver.forecast.outlook(new, driver.schedule, self.now_s, self.params.reserve, choice.dropped, self.tasks)
        lost = DUTY_SHARE * day.lost_priority + HANDOVER * day.displaced
        lost += UPHEAVAL * sum(self.tasks[task].priority for task in choice.dropped)
        return driver.added_cost(new, round(day.alerts)) + self.cost_a_priority(self.tasks[new.task]) * lost

    def cost_a_priority(self, task: Task) -> float:
        """The same at every node, so that their prices compare."""
        return COSTS_A_PRIORITY * (self.briefing.usual_cost or task.cost or 1.0)

    # The team

    def would_join(self, new: Assignment, late: bool = False) -> bool:
        """Whether this brings an outsider into a team. With `late`, only into one whose cycle has begun."""
        cycle = self.admission.cycle_of(new.start_s)
        if late and self.now_s < self.admission.terms(cycle).from_s:
            return False
        work = self.driver.schedule if new.satellite == self.address else self.claims.work_of[new.satellite]
        return self.admission.is_outsider(new.satellite, cycle, work)

    def member_with_room(self, task: Task) -> Assignment | None:
        from_s, until_s = self.period_by_group(task)
        others = (name for name in self.expect.others(task) if name not in self.claims.by_task[task.id])
        options = (option for name in others for option in self.expect.options(name, task, False))
        return next((a for a in options if from_s <= a.start_s <= until_s and not self.would_join(a)), None)

    def count_on(self, expected: Iterable[Assignment]) -> None:
        for a in (a for a in expected if a not in self.counting_on):
            self.counting_on.add(a)
            self.later(self.expect.answer_s(a.satellite, self.tasks[a.task]) - self.now_s, self.stop_counting_on, a)

    def stop_counting_on(self, expected: Assignment) -> None:
        self.counting_on.discard(expected)
        if not self.best_claim(expected.task):
            self.expect.untaken.add(expected)
            self.look_again(expected.task)

    # Groups

    def group_of(self, task: Task) -> Parts | None:
        return self.driver.groups[task.group] if task.group else None

    def placed(self, group: Parts) -> dict[str, Claim]:
        return self.claims.placed(group, self.down, self.now_s)

    def period_by_group(self, task: Task) -> tuple[float, float]:
        """When it may start, beside the parts that are placed."""
        group = self.group_of(task)
        starts_s = [claim.start_s for claim in self.placed(group).values() if claim.task != task.id] if group else []
        return partners_period(starts_s, group.within_s) if group and starts_s else (-math.inf, math.inf)

    def choices_with_group(self, task: Task, worth: float) -> list[Choice]:
        """For a part of a group: those near the placed parts, for which every other part seems to have a taker."""
        if not (group := self.group_of(task)):
            return self.choices_for(task, worth)
        if any(part not in self.tasks for part in group.tasks):
            return []
        near, placed = replace(task, earliest_s=max(task.earliest_s, self.period_by_group(task)[0])), self.placed(group)
        choices = (c for c in self.choices_for(near, worth) if set(c.dropped).isdisjoint(group.tasks))
        return [c for c in choices if self.expect.partners(c.assignment, group, placed) is not None]

    def keeps_group(self, task: Task, own: Assignment) -> bool:
        """Whether its part can still count. If so it counts on those who would make the group whole."""
        if not (group := self.group_of(task)):
            return True
        placed = self.placed(group)
        partners = self.expect.partners(own, group, placed) if task.id in placed else None
        self.count_on(partners or ())
        return partners is not None

    def breaks_a_group(self, choice: Choice) -> bool:
        return any(self.tasks[task].group for task in choice.dropped)

    # Claiming

    def adopt(self, choice: Choice) -> None:
        dropped, moved = [self.held[task] for task in choice.dropped], self.held.get(choice.assignment.task)
        self.commit(choice)
        self.tell(HELD, choice.assignment, self.price(Choice(choice.assignment, ())))
        for assignment in dropped:
            self.tell(RELEASED, assignment)
        for gone in [*dropped, moved] if moved else dropped:
            self.use_room(gone)
        self.prices_have_changed = True

    def best_claim(self, task: str) -> Claim | None:
        return self.claims.best(task, self.down)

    def tell(self, state: State, own: Assignment, price: float = 0.0) -> None:
        self.told_price[own.task], self.told_s[own.task] = price, self.now_s
        claim = self.claims.make(state, own, price)
        self.on_claim(self.address, claim)
        self.spread(claim)
        if state == RELEASED:
            self.back_off(own.task)

    def back_off(self, task: str) -> None:
        """Wait for a random time that doubles, or neighbours could take and drop a few tasks in step for ever."""
        self.releases[task] += 1
        wait_s = self.rng.uniform(0.5, 1.0) * 2.0 ** self.releases[task]
        self.backing_off[task] = self.now_s + wait_s
        self.later(wait_s, self.look_again, task)
