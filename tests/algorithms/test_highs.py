import numpy as np
import pytest

from agentteam.algorithms.optimal.highs import add_rows, new_solver


@pytest.mark.parametrize(("name", "value"), [("no_such_option", True), ("time_limit", -1.0)])
def test_a_refused_option_is_an_error(name, value):
    with pytest.raises(RuntimeError, match=f"refused setOptionValue for {name}"):
        new_solver(**{name: value})


def test_a_refused_row_is_an_error():
    in_a_missing_column = np.array([0]), np.array([5]), np.ones(1)
    with pytest.raises(RuntimeError, match="refused addRows"):
        add_rows(new_solver(), np.zeros(1), np.ones(1), in_a_missing_column)


def test_the_solver_prints_nothing(capfd):
    solver = new_solver()
    solver.addVars(1, np.zeros(1), np.ones(1))
    solver.run()
    assert capfd.readouterr() == ("", "")
