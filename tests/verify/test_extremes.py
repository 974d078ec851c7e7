"""The compiled search for a response's extremes."""

import threading

import numpy as np
import pytest

from maskfit._model.filters import Taps
from maskfit._verify.probe import Probe


@pytest.mark.parametrize("gain", [0.9953886209770338, 0.3, 1.7])
def test_the_search_of_a_flat_response_ends_even_with_no_allowance_for_noise(gain):
    """An array with one element switched on is such a response, and its directivity is sought so."""
    taps = gain * np.eye(1, 81, 40, dtype=complex)[0]
    probe = Probe(Taps(taps).response(), -3.0, 3.0, noise=0.0)
    peaks = []
    # Nothing can interrupt a compiled loop, so it runs on a thread that can be left behind.
    search = threading.Thread(target=lambda: peaks.append(probe.worst(lambda level, _: level, 1).value), daemon=True)
    search.start()
    search.join(60)
    assert peaks == [pytest.approx(gain, rel=1e-14)]
