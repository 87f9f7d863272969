"""The script that refits the parameters of `auto`."""

from dataclasses import replace

import pytest

from benchmarks import families, fit_auto
from linebrush_kernels.cpu.backend import CpuBackend
from linebrush_service.refinements.auto.parameters import AutoParameters, Share


def test_a_spoilt_parameter_is_mended_for_data_that_the_fit_did_not_see():
    seen, unseen = (
        [fit_auto.trials_of(CpuBackend(), *families.cylinder_bell_funnel(seed))] for seed in (0, 1)
    )
    spoilt = replace(AutoParameters(), keep_above=0.02)
    fitted = fit_auto.search(
        lambda one: fit_auto.score(seen, one), spoilt, ["keep_above"], rounds=1
    )
    assert fitted.keep_above > spoilt.keep_above
    assert replace(fitted, keep_above=spoilt.keep_above) == spoilt
    assert fit_auto.score(unseen, fitted) > fit_auto.score(unseen, spoilt)


@pytest.mark.parametrize("name", fit_auto.FITTED)
def test_every_parameter_moves_both_ways_and_stays_in_its_range(name):
    shipped = AutoParameters()
    extremes = [fit_auto.moved(shipped, name, stride) for stride in (-9, 9)]
    assert all(one.keep_above <= one.add_above for one in extremes)
    lower, higher = (getattr(one, name) for one in extremes)
    assert 0 < lower < getattr(shipped, name) < higher
    assert higher < 1 or fit_auto.FITTED[name] is not Share
