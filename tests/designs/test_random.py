"""A sample of the stress run."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from runs.every_key import stress_spec
from runs.random_specs import KINDS, random_spec
from runs.stress import GOOD, judge


@pytest.mark.parametrize("kind", KINDS)
@settings(max_examples=20)
@given(seed=st.integers(0, 10**6))
def test_every_answer_is_verified_or_rightly_refused(tmp_path_factory, kind, seed):
    verdict, words = judge(stress_spec(seed, tmp_path_factory.getbasetemp(), longest=80, deepest=180, kind=kind))
    assert verdict in (*GOOD, "unproven", "refused"), words


@pytest.mark.long
def test_a_sample_of_the_stress_run_is_all_settled():
    verdicts = {seed: judge(random_spec(seed, longest=300)) for seed in range(40)}
    assert {seed: found for seed, found in verdicts.items() if found[0] not in GOOD} == {}
