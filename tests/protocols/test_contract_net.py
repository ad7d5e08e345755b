from hypothesis import given, settings
from hypothesis import strategies as st

from agentteam import form_team
from agentteam.record.events import Kind
from tests.protocols.watching import Watch, assigned
from tests.support import random_scenario, satellite, scenario, task


def test_announce_bid_award_confirm():
    fleet = [satellite("S1", cost_coef=2.0), satellite("S2")]
    watch = Watch(scenario(fleet, [task()], [("S1", "A", 0, 9), ("S2", "A", 0, 9)]), "contract-net", logged_messages=99)
    watch.finish()
    events = watch.model.record().events
    assert [(e.detail, e.satellite or e.peer, e.value) for e in events if e.event == Kind.MESSAGE and e.task] == [
        ("announce", "S1", None),
        ("announce", "S2", None),
        ("bid", "S1", 21.0),
        ("bid", "S2", 11.0),
        ("award", "S2", 11.0),
        ("confirm", "S2", None),
    ]


@settings(max_examples=40)
@given(st.integers(0, 10_000), st.booleans())
def test_one_task_at_a_time_is_the_greedy_algorithm(seed, agile):
    case = random_scenario(seed, 4, 10, 4, agile)
    assert assigned(form_team(case, "contract-net")) == assigned(form_team(case, "greedy"))


def test_a_lot_takes_fewer_rounds_and_no_outdated_bid_wins():
    """S1 bids lowest for both tasks, but would be too tired for the second."""
    fleet = [satellite("S1", theta=2.0), satellite("S2", theta=3.0), satellite("S3")]
    tasks = [task("T1", "A"), task("T2", "B"), task("T3", "C")]
    windows = [(name, target, at, at + 9) for name in ("S1", "S2") for target, at in (("A", 0), ("B", 99))]
    case = scenario(fleet, tasks, [*windows, ("S3", "C", 0, 9)])
    singly, together = (form_team(case, "contract-net", params={"lot": lot}) for lot in (1, 3))
    assert [a[:2] for a in assigned(together)] == [("T1", "S1"), ("T2", "S2"), ("T3", "S3")]
    assert together.stats["rounds"] < singly.stats["rounds"]
