"""Making a form of a test's dataset, and reading it."""

import numpy as np

from linebrush.shared.json_form import from_json
from linebrush.v1.form_pb2 import DescribeFormRequest
from linebrush_service.core.forms import form_of


def form_after(dataset, *transforms):
    return form_of(dataset, from_json({"transforms": transforms}, DescribeFormRequest()))


def y_of(form):
    """All its resident values, in y units."""
    return form.units.to_y(form.lines.gather(np.arange(form.lines.line_count)))
