"""A sample of the everyday run."""

import pytest
from runs.everyday import judge
from runs.everyday_masks import KINDS


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("seed", range(4))
def test_a_mask_round_one_of_scipys_filters_needs_no_larger_filter(kind, seed):
    _, verdict, words, _ = judge(seed, kind, time_limit=None)
    assert verdict == "settled", words
