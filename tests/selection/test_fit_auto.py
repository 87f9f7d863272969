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
    spoilt = replace(AutoParameters(), add_above=0.02)
    fitted = fit_auto.search(lambda one: fit_auto.score(seen, one), spoilt, ["add_above"], rounds=1)
    assert fitted.add_above > spoilt.add_above
    assert replace(fitted, add_above=spoilt.add_above) == spoilt
    assert fit_auto.score(unseen, fitted) > fit_auto.score(unseen, spoilt)


@pytest.mark.parametrize("name", fit_auto.FITTED)
def test_every_parameter_moves_both_ways_and_stays_in_its_range(name):
    shipped = AutoParameters()
    lower, higher = (getattr(fit_auto.moved(shipped, name, stride), name) for stride in (-9, 9))
    assert 0 < lower < getattr(shipped, name) < higher
    assert higher < 1 or fit_auto.FITTED[name] is not Share
