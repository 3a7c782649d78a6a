import numpy as np
import pytest

from sphere_nav.sensing.cadence import Cadence
from sphere_nav.status import Fault


def after(gaps):
    cadence = Cadence()
    for time in np.cumsum([0.0, *gaps]):
        cadence.heard = time
        cadence.beat(time)
    return cadence


@pytest.mark.parametrize(
    'gaps, limit', [([0.2] * 3, 1.0), ([0.002] * 400, 1.0), ([1.0] * 3, 2.5), ([1, 2, 1], 5.0)]
)
def test_a_steady_source_may_be_silent_for_the_timeout_or_a_few_periods(gaps, limit):
    cadence = after(gaps)
    cadence.check('it', cadence.heard + limit - 0.1, timeout=1.0)
    with pytest.raises(Fault, match='it was streaming'):
        cadence.check('it', cadence.heard + limit + 0.1, timeout=1.0)


@pytest.mark.parametrize('gaps', [[], [1, 1], [0.02] * 10, [5] * 10, [0.3, 2, 0.1, 1.5]])
def test_a_map_with_a_few_edits_may_be_silent_for_ever(gaps):
    cadence = after(gaps)
    cadence.check('it', 1e6, timeout=1.0)
    assert not cadence.streams
