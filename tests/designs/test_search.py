"""The search for the least size, on made-up trials whose answer is known."""

import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from maskfit._engine.search import Search, Sizes, Trial


def searched(sizes, share):
    def trial(count, near):
        t = share(count)
        return Trial(t is not None and t <= 1, t=t)

    search = Search(sizes, trial)
    return search.least(), search


@given(st.integers(1, 3000), st.integers(-40, 40), st.floats(1, 3000), st.floats(0.002, 0.2), st.floats(0.002, 0.2))
def test_it_finds_the_least_of_either_parity_from_any_guess(least_odd, even_later, guess, fall, fall_expected):
    crossings = {1: least_odd, 0: least_odd + even_later}

    def share(count):
        return math.exp(fall * (crossings[count % 2] - count))

    found, search = searched(Sizes((1, 2), 4000, stride=2, guess=guess, fall=fall_expected), share)
    assert found == next(count for count in range(1, 4000) if share(count) <= 1)
    assert len(search.trials) <= 40


@given(st.integers(1, 500))
def test_it_needs_no_figure_from_the_trials(least):
    found, search = searched(Sizes((1,), 500), lambda count: 0.0 if count >= least else None)
    assert found == least
    assert len(search.trials) <= 2 * math.log2(500) + 2


def test_it_ends_at_the_last_size():
    found, search = searched(Sizes((1,), 99, stride=2, guess=5, fall=0.1), lambda count: 1 + 1 / count)
    assert (found, max(search.trials)) == (None, 99)


def test_it_gives_up_early_where_the_share_falls_only_as_a_power():
    found, search = searched(Sizes((1,), 100_000, guess=60, fall=0.01), lambda count: (1e7 / count) ** 0.5)
    assert found is None
    assert search.estimate == pytest.approx(1e7)
    assert max(search.trials) < 1000


def test_sizes_that_build_on_each_other_are_climbed_one_by_one():
    starts = []

    def trial(count, near):
        starts.append(near and near.start)
        return Trial(count >= 5, start=count)

    assert Search(Sizes((2,), 40, stepwise=True), trial).least() == 5
    assert starts == [None, 2, 3, 4]


def test_it_goes_on_from_a_size_that_is_rejected():
    found, search = searched(Sizes((1,), 100, guess=10, fall=0.1), lambda count: math.exp(0.1 * (20 - count)))
    search.reject(found, ())
    assert (found, search.least()) == (20, 21)
