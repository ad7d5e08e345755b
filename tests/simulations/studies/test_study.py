import subprocess
import sys

import numpy as np
import pytest

from agentteam import InputError
from simulations.studies.study import Run, load_study, make_study


def test_a_grid_is_spelled_out_seed_by_seed_and_parameters_go_to_their_own_algorithm():
    study = make_study(
        {
            "scenario": "demo",
            "algorithm": ("greedy", "stfbhp"),
            "params": {"stfbhp": {"omega": np.array([0.1, 0.2])}},
            "seeds": range(3, 5),
        }
    )
    assert study.runs == tuple(
        Run("demo", algorithm, seed, params)
        for seed in (3, 4)
        for algorithm, params in [("greedy", ()), ("stfbhp", (("omega", 0.1),)), ("stfbhp", (("omega", 0.2),))]
    )


def test_a_list_inherits_overrides_and_holds_no_run_twice(tmp_path):
    (tmp_path / "study.toml").write_text(
        """
        scenario = "demo"
        algorithm = "stfbhp"
        loss = 0.1
        params.stfbhp = {epsilon = 0.5, omega = 0.1}
        [[runs]]
        loss = [0, 0.0]
        [[runs]]
        params.stfbhp.omega = 0.2
        [[runs]]
        algorithm = "greedy"
        """,
        encoding="utf-8-sig",
    )
    assert load_study(tmp_path / "study.toml").runs == (
        Run("demo", "stfbhp", params=(("epsilon", 0.5), ("omega", 0.1))),
        Run("demo", "stfbhp", params=(("epsilon", 0.5), ("omega", 0.2)), changed=(("loss", 0.1),)),
        Run("demo", "greedy", changed=(("loss", 0.1),)),
    )


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        ("algorithms = ['greedy']", "unknown key 'algorithms'; did you mean 'algorithm'"),
        ("loss = [0, 30]", "loss is a probability from 0 to 1, not 30"),
        ("loss = 'high'", "loss: cannot be 'high'"),
        ("loss = []", "loss: the list is empty"),
        ("outages_per_day = inf", "must be a finite number"),
        ("seeds = 0", "seeds: cannot be 0"),
        ("seeds = [1, -1]", "seeds: cannot be -1"),
        ("seeds = 600_000\nparams.optimal.gap = [0, 1]", "more than 1,000,000 runs"),
        ("fly = false\nclouds_per_day = 1", "need the day to be flown"),
        ("params.omega = 0.1", "a table for each algorithm"),
        ("params.optiml.gap = 0.1", "'optiml' is not among the algorithms; did you mean 'optimal'"),
        ("[[runs]]\n[[runs]]\ntimeout_s = 1", "number 2: timeout_s .* belongs at the top of the file"),
        ("runs = 5", "one or more"),
        ("version = 2", "has version 2"),
        ("loss =", "not a TOML file"),
    ],
)
def test_a_mistake_is_named_with_its_file_and_place(tmp_path, lines, message):
    (tmp_path / "study.toml").write_text(f"scenario = 'demo'\n{lines}")
    with pytest.raises(InputError, match=rf"study\.toml.*{message}"):
        load_study(tmp_path / "study.toml")


def test_importing_the_package_and_its_commands_loads_nothing_heavy():
    program = "import sys, simulations.cli; print(*{'pandas', 'mesa', 'matplotlib', 'numba'} & {*sys.modules})"
    assert subprocess.check_output([sys.executable, "-c", program]).strip() == b""
