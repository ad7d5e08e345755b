import pytest

from viz.theme.text import bind_units, wrap


@pytest.mark.parametrize("letters", range(8, 30))
def test_no_line_breaks_between_a_number_and_its_unit(letters):
    text = "It took 2.8 h, or 168 min, to send 12 Gbit over 3 hops"
    lines = wrap(text, letters)
    assert " ".join(lines) == text and max(map(len, lines)) <= letters
    assert all(any(amount in line for line in lines) for amount in ("2.8 h", "168 min", "12 Gbit"))


def test_other_words_after_a_number_are_left_alone():
    assert bind_units("3 satellites, 2 hops, 5 s.") == "3 satellites, 2 hops, 5\N{NO-BREAK SPACE}s."
