"""The story on the report's first screen and in the terminal, against summary.json and the event log."""

import html
import json
import re
from collections import Counter
from pathlib import Path

import numba
import pytest
from msgspec.structs import replace

from agentteam import Cloud, ClusterModel, Outage, Progress, SatelliteAgent, load_plan, save_scenario
from agentteam.explanation.story import tell_story
from agentteam.problem.scenario import Payload
from simulations.cli import main, output_folder, progress
from simulations.scenarios.builtin import open_scenario
from tests.model.test_levels import DAY
from tests.support import random_scenario, satellite, scenario, task
from tests.viz.drawn import eventful_day, run
from tests.viz.test_timed_day import RELAY

# Each phrase that holds a number, with that number's key in summary.json or among those that `derived` adds.
PHRASES = [
    "seed {seed}",
    "Team as planned {team} of {satellites}",
    "Team as flown {executed_team}",
    "Tasks observed {observed} of {tasks}",
    "Cost as flown {executed_cost}",
    "Asked {first_tasks} tasks?",
    "and {alerts} alerts? later",
    "for {satellites} satellites? in {duration_s}",
    "Picked (?:at the start|for the first cycle): (?:all|{team} of) {satellites} satellites?",
    r"and {unnamed_members} more\)",
    "{no_cheaper} that would have been no cheaper",
    "{no_task} that could serve no task",
    "{passed_over} that the algorithm passed over",
    "{not_a_member} not among the named",
    "{not_worth} not worth the join cost",
    "{team_full} as the team was full",
    "{recruits} more joined later",
    "At work by the end: {executed_team}",
    "Planned (?:at the start|for the first cycle): {served}. Observed by the end: {observed}",
    "{assignments_moved} assignments? changed (?:on board|in {reformations} re-formation)",
    "{images_on_ground} of {images} images reached the ground, after {median_delivery_s} in",
    "Still on board: {on_board}",
    "Observed: {alerts_observed} of {alerts_raised}, of priority {alert_priority} in all, after {median_response_s}",
    "and {worst_response_s} at worst",
    "failed at {failed_at}, (?:for good|until {back_at}). That interrupted (?:no task|{interrupted} task)",
    "(?:X|work), at {setback_at}",
    "watch on {watches} targets and {events} hidden events",
    r"\({cycles} cycles",
    "First team {team} of {satellites} At work in all {executed_team} Freshness {freshness}%",
    "in a cycle: (?:{smallest_team} to )?{largest_team} satellites; in all, {executed_team}",
    "Fairness of the loads: {fairness}%",
    "fresh for {freshness}% of the time; the orbits allow {most_freshness}%",
    "Found: {events_found} of {events}. Follow-ups served: {follow_ups_served} of {follow_ups}",
    "{median_discovery_s} to discovery",
    "{median_follow_up_s} to the last follow-up",
    "{median_ground_s} to the ground",
    "{tasks_lost} interrupted, {tasks_recovered} flown later",
    "only because {planned_not_observed} w",
    r"Planned[a-z ]*: {cost} = tasks {task_cost} \+ fatigue {fatigue_cost}(?: \+ joining {join_cost})?",
    r"Flown: {executed_cost} = tasks {executed_task_cost} \+ fatigue {executed_fatigue_cost}",
    r"\+ joining {executed_join_cost}",
    "priority of {served_priority}, or",
    "(?:Priority|At the start, priority) {served_priority}",
    "the optimum serves {best_priority}, for {reference_cost}",
    "costs {gap}% more than the optimum of {reference_cost}",
    "priority: {any_route_priority} over all links, {by_ground_priority} through the ground, {instant_priority} with",
]
NUMBER = r"\d(?:[\d,.:]*\d)?(?: (?:s|min|h)\b)?"


def derived(facts):
    reasons = Counter(each["reason"] for each in facts["left_out"].values())
    outage = next((each for each in facts["incidents"] if each["kind"] == "outage"), {})
    more = {name: reasons[name] for name in ("no_cheaper", "no_task", "passed_over", "not_a_member", "team_full")}
    more |= {"not_worth": reasons["join_cost"], "unnamed_members": facts["team"] - 3}
    more |= {"first_tasks": facts["tasks"] - facts["alerts"], "on_board": facts["images"] - facts["images_on_ground"]}
    more |= {"failed_at": outage.get("time_s"), "back_at": outage.get("until_s")}
    more["setback_at"] = next((each["time_s"] for each in facts["incidents"] if each["kind"] != "outage"), None)
    more |= {"interrupted": len(outage.get("interruptions", ())), **facts["distance"]}
    shares = {name: (facts | more)[name] for name in ("gap", "freshness", "most_freshness", "fairness")}
    return (facts["hindsight"] or {}) | facts | more | {name: 100 * (share or 0) for name, share in shares.items()}


def shows(text, value):
    """Whether the text is this value, to the last digit that it has."""
    if ":" in text:
        return sum(int(part) * unit for part, unit in zip(text.split(":"), (3600, 60, 1), strict=False)) == round(value)
    digits, _, unit = text.replace(",", "").partition(" ")
    exact = value / {"": 1, "s": 1, "min": 60, "h": 3600}[unit]
    return abs(float(digits) - exact) <= 0.5001 * 10 ** -len(digits.partition(".")[2])


def crowded():
    case = random_scenario(5, satellites=9, tasks=14, windows_per_target=5)
    return replace(case, tasks=(*case.tasks[:10], *(replace(each, release_s=20.0) for each in case.tasks[10:])))


def tight():
    """Greedy gives the one pass over B to the task that could also have had another."""
    windows = [("S1", "A", 0, 50), ("S1", "B", 0, 50), ("S2", "A", 0, 50)]
    fleet = [satellite("S1"), satellite("S2", cost_coef=2.0), satellite("S3"), satellite("S4")]
    return scenario(fleet, [task("T1", "A", priority=2), task("T2", "B")], windows)


RUNS = [
    (eventful_day, "--algorithm greedy"),
    (crowded, "--algorithm contract-net --fail S1@100-900"),
    (crowded, "--algorithm greedy --join-cost 15"),
    (crowded, "--algorithm greedy --max-team 2 --members S0,S1,S2,S3"),
    (tight, "--algorithm contract-net"),
    (lambda: RELAY, "--algorithm gossip --network contacts"),
    (lambda: DAY, ""),
    (lambda: open_scenario("volcanoes-8x10-3d"), "--algorithm greedy"),
]


@pytest.fixture
def no_figures(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(output_folder, "save_figures", lambda *_: {})


def test_each_number_on_the_first_screen_is_in_summary_json(no_figures, capsys):
    used = set()
    for make, flags in RUNS:
        save_scenario(case := make(), "day.json")
        assert main(["run", "day.json", *flags.split()]) == 0
        printed, facts = capsys.readouterr().out, derived(json.loads(Path("out/summary.json").read_bytes()))
        header = re.search("<header>(.*)</header>", Path("out/report.html").read_text(), re.S)[1]
        lines = [
            html.unescape(line).replace("\xa0", " ") for _, line in re.findall(r"<(a|span)\b[^>]*>(.*?)</\1>", header)
        ]
        assert len(lines) > 5 and all(line in printed for line in lines)

        text = " ".join(html.unescape(re.sub("<h1>.*</h1>|<[^>]*>", " ", header)).split())
        names = [each.id for each in (*case.satellites, *case.tasks, *load_plan("out/executed.json").tasks)]
        text = re.sub(rf"\b(?:{'|'.join(map(re.escape, names))})\b", "X", text)
        for phrase in PHRASES:
            pattern = re.sub(r"\{(\w+)\}", lambda key: f"(?P<{key[1]}>{NUMBER})", phrase)
            for found in re.finditer(pattern, text):
                used.add(phrase)
                for key, shown in found.groupdict().items():
                    assert shown is None or shows(shown, facts[key]), (flags, found[0], key, facts[key])
            text = re.sub(pattern, "", text)
        assert not re.search(r"\d", text), (flags, text)
    assert set(PHRASES) - used == set()


def told(record):
    return [line.text for line in tell_story(record).lines()]


def test_the_story_of_a_day_worked_out_on_paper():
    assert told(run(eventful_day())) == [
        "4 tasks, for 3 satellites in 50 min.",
        "Picked at the start: 2 of 3 satellites (S1 and S2).",
        "Left out: 1 that would have been no cheaper for any task.",
        "Planned at the start: 4. Observed by the end: 3.",
        "S1 failed at 00:08:20, for good. That interrupted 1 task; S2 took over.",
        "Cloud spoiled T4.",
        "2 interrupted, 1 flown later; cheaper only because 1 was never flown.",
        "Cloud spoiled T4; no pass remained.",
        "Planned: 64.00 = tasks 50.00 + fatigue 14.00.",
        "Flown: 49.00 = tasks 40.00 + fatigue 9.00.",
    ]


def test_a_day_that_is_cheaper_for_another_reason_too_does_not_blame_the_misses():
    fleet = [satellite("cheap"), satellite("dear", cost_coef=5.0)]
    windows = [("cheap", "A", 1000, 1050), ("cheap", "B", 1000, 1050), ("dear", "B", 2000, 2050), ("dear", "C", 0, 50)]
    tasks = [task("T1", "A", priority=2), task("T2", "B")]

    class Fussy(SatelliteAgent):
        def refusal(self, observation, others):
            return "too late" if self.model.time_s and observation.task == "T1" else None

    case = scenario(fleet, tasks, [*windows, ("cheap", "B", 3000, 3050)])
    plan = run(replace(case, windows=case.windows[:-1])).plan
    record = run(case, plan=plan, satellite_class=Fussy)
    assert [a.satellite for a in record.executed.assignments] == ["cheap"]
    assert "1 interrupted, 0 flown later." in told(record)


def test_cloud_and_then_night_is_said_so_although_a_satellite_has_failed():
    fleet = [satellite("S1", payloads=(Payload("optical", 1.0, True),)), satellite("S2")]
    windows = [("S1", "A", 1000, 1050), ("S1", "A", 5000, 5050, False)]
    case = scenario(fleet, [task()], windows, disruptions=(Cloud("A", 900.0, 1100.0), Outage("S2", 10.0)))
    lines = told(run(case))
    assert "Cloud spoiled T1; the remaining passes were at night." in lines
    assert "S2 failed at 00:00:10, for good. That interrupted no task." in lines


def test_in_mid_day_a_failure_already_names_the_work_that_it_dooms():
    model = ClusterModel(RELAY, "gossip", network="contacts", outages=["S1@50"])
    assert told(model.record())[-1] == "The team is not yet formed."
    model.run_to(60)
    (outage,) = tell_story(model.record()).incidents
    assert [(lost.task, lost.taken_by) for lost in outage.interruptions] == [("T1", None)]


def test_the_summary_is_printed_before_anything_is_drawn(no_figures, monkeypatch, capsys):
    printed = []
    monkeypatch.setattr(output_folder, "save_figures", lambda *_: printed.append(capsys.readouterr().out) or {})
    save_scenario(eventful_day(), "day.json")
    assert main(["run", "day.json", "--algorithm", "greedy"]) == 0
    assert all(f"\n{topic} " in printed[0] for topic in ("Asked", "Team", "Went wrong", "Cost", "Best"))


def test_compiling_is_announced_once_and_only_when_it_happens(capsys):
    status, loop = progress.StatusLine(), numba.njit(lambda number: number + 1)
    with status.showing("Forming the team"):
        assert not capsys.readouterr().err
        loop(1), loop(1.0)
    assert capsys.readouterr().err.count("Compiling the search loops") == 1
    with progress.StatusLine().showing("Forming the team"):
        loop(2)
    assert not capsys.readouterr().err


def test_progress_is_told_in_priority_while_that_is_what_is_unproven(capsys):
    status = progress.StatusLine()
    status.progress(Progress(1, 6.0, 50.0, 12_267, 40.0, 12_358))
    status.progress(Progress(2, 12.0, 50.0, 12_358, 40.0, 12_358))
    first, second = capsys.readouterr().err.splitlines()
    assert "priority 12,267 of at most 12,358" in first and "bound" not in first
    assert "priority 12,358, cost 50.00, bound 40.00" in second
