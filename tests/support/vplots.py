"""Comparisons in the test's own process."""

from linebrush.shared.json_form import from_json
from linebrush.v1.vplot_pb2 import Comparison, VPlotStyle
from linebrush_service.core.limits import Limits
from linebrush_service.vplots.distributions import Distributions
from linebrush_service.vplots.pictures import fitted
from linebrush_service.vplots.sides import sides_of


def axes(*names):
    return [{"quantity": {"name": str(name)}} for name in names]


def distributions(dataset, **comparison):
    message = from_json(comparison, Comparison())
    return Distributions(sides_of(dataset, message, Limits()), message)


def numbers(dataset, **comparison):
    found = distributions(dataset, **comparison)
    return found.binned(found.bin_choices()[0])


def picture(found, **style):
    return fitted(found, from_json(style, VPlotStyle()))
