from typing import NamedTuple

import pytest

from agentteam import InputError, Member, form_team
from agentteam.network.delivery import ATTEMPTS, RoundTrip
from agentteam.protocols.rounds import QUICK_ATTEMPTS, Link, Negotiator, RoundDriver
from tests.support import random_scenario


class HowMany(NamedTuple):
    pass


class Count(NamedTuple):
    value: int


class Counter(Negotiator):
    def __init__(self, address, neighbours=()):
        self.driver = RoundDriver(self, Link(address, neighbours, RoundTrip(near=3, far=10)))
        self.story = []

    def on_how_many(self, sender, question):
        self.story.append("asked")
        return Count(len(self.story))

    def on_count(self, sender, count):
        self.story.append(count)

    def on_silence(self, receiver, question):
        self.story.append((self.round, receiver, question))

    def on_alarm(self):
        self.story.append(self.round)


def test_a_question_and_its_answer_are_each_handled_once():
    asker, answerer = Counter("A"), Counter("B")
    asker.ask("B", HowMany())
    question = asker.driver.act(0, [])
    answers = answerer.driver.act(1, question * 2) + answerer.driver.act(2, question)
    assert [answer.body for answer in answers] == [Count(1)] * 3
    assert asker.is_waiting
    assert asker.driver.act(3, answers) == []
    assert (asker.story, answerer.story) == ([Count(1)], ["asked"])
    assert (asker.is_waiting, asker.driver.wake_round, asker.driver.gave_up) == (False, None, False)


@pytest.mark.parametrize(("neighbours", "quick"), [((), 0), (("B",), QUICK_ATTEMPTS)])
def test_a_question_is_repeated_and_then_given_up(neighbours, quick):
    asker = Counter("A", neighbours)
    asker.ask("B", HowMany())
    sent = asker.driver.act(0, [])
    while asker.driver.wake_round is not None:
        sent += asker.driver.act(asker.driver.wake_round, [])
    assert sent == sent[:1] * ATTEMPTS
    assert asker.story == [(3 * quick + 10 * (ATTEMPTS - quick), "B", HowMany())]
    assert asker.driver.gave_up


def test_what_is_sent_is_sent_once_and_gets_no_answer():
    sender, receiver = Counter("A"), Counter("B")
    sender.send("B", HowMany())
    assert receiver.driver.act(1, sender.driver.act(0, [])) == []
    assert (receiver.story, sender.driver.wake_round) == (["asked"], None)


def test_the_last_alarm_set_rings_once():
    node = Counter("A")
    node.set_alarm(2)
    node.set_alarm(5)
    assert node.driver.wake_round == 5
    for round_ in range(9):
        node.driver.act(round_, [])
    assert node.story == [5]


def test_a_message_with_no_method_names_the_missing_one():
    sender = Counter("A")
    sender.send("B", HowMany())
    with pytest.raises(InputError, match="on_how_many"):
        RoundDriver(Negotiator(), Link("B", (), RoundTrip(3, 3))).act(1, sender.driver.act(0, []))


def test_no_message_overtakes_a_members_begin():
    heard = []

    class Greeter(Member):
        def begin(self, roster, open_tasks):
            self.greeted = []
            heard.append(self.greeted)
            for other in roster:
                self.send(other, HowMany())

        def on_how_many(self, sender, question):
            self.greeted.append(sender)

    form_team(random_scenario(1, satellites=4), Greeter, jitter=9)
    assert [sorted(senders) for senders in heard] == [["S0", "S1", "S2", "S3"]] * 4


def test_the_books_close_on_a_protocol_in_which_everyone_claims_everything():
    class Grabber(Member):
        def begin(self, roster, open_tasks):
            for task in open_tasks:
                self.work.claim(task)

    plan = form_team(random_scenario(1, windows_per_target=9), Grabber)
    assert len({a.task for a in plan.assignments}) == len(plan.assignments) > 0
    assert not plan.stats["converged"]


class Ack(NamedTuple):
    task: int


@pytest.mark.parametrize("name", ["Call", "Begin", "Report", "Withdraw", "Assign", "Ready", "Claims", "Offer", "Ack"])
def test_a_protocols_message_may_share_a_name_with_one_of_ours(name):
    kind = Ack if name == "Ack" else NamedTuple(name, [("task", int)])

    def begin(self, roster, open_tasks):
        for task in open_tasks if self.address == roster[0] else ():
            self.ask(roster[1], kind(task))

    def take(self, sender, body):
        self.work.claim(body.task)

    case = random_scenario(1)
    plan = form_team(case, type("Namesake", (Member,), {"begin": begin, f"on_{name.lower()}": take}))
    assert (plan.team, plan.stats["converged"]) == (("S1",), True)
    with pytest.raises(InputError, match=f"has no method on_{name.lower()}"):
        form_team(case, type("Deaf", (Member,), {"begin": begin}))


def test_an_override_that_hands_on_still_gets_the_frameworks_message():
    class LastMinute(Member):
        def on_report(self, sender, report):
            for task in self.work.options if self.address == "S1" else ():
                self.work.claim(task)
            return super().on_report(sender, report)

    assert form_team(random_scenario(1), LastMinute).team == ("S1",)


@pytest.mark.parametrize("name", ["Alarm", "Silence"])
def test_a_message_cannot_be_named_for_a_hook(name):
    sender = Counter("A")
    sender.send("B", NamedTuple(name, [])())
    with pytest.raises(InputError, match=f"cannot be named {name}"):
        Counter("B").driver.act(1, sender.driver.act(0, []))
