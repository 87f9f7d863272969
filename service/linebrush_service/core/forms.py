"""One set of lines, seen in many forms: a variable, then transforms, then a layout of axes.

A form is a `ResidentDataset` with values, x and units of its own. Its lines are the dataset's, in
the same order, so one mask serves every form, and no method has to know which one it was given.
Each stage is a function from a form to a `Plan`, which `ResidentDataset.derived` carries out once.
"""

from collections.abc import Sequence
from functools import partial
from typing import Protocol

from linebrush.v1.transform_pb2 import Transform
from linebrush_service.core.errors import alternatives, invalid, quoted
from linebrush_service.core.form_store import Form, Plan
from linebrush_service.core.resident import ResidentDataset
from linebrush_service.core.transforms.form import plan_transformed
from linebrush_service.core.units import Units


class NamesForm(Protocol):
    """A brush, a refinement, a request, or a form itself."""

    @property
    def variable(self) -> str: ...

    @property
    def transforms(self) -> Sequence[Transform]: ...


def form_of(dataset: ResidentDataset, named: NamesForm) -> ResidentDataset:
    """The form that a message names, made resident if it is not. `dataset` may be in any form."""
    form = dataset.base
    if named.variable:
        form = _variable(form, named.variable)
    if named.transforms:
        form = _transformed(form, tuple(named.transforms))
    return form


def is_in_form(dataset: ResidentDataset, named: NamesForm) -> bool:
    """Whether a message names this very form. It makes nothing resident."""
    own_name = dataset.base.info.y_axis.name
    same_variable = (named.variable or own_name) == (dataset.variable or own_name)
    return same_variable and tuple(named.transforms) == dataset.transforms


def _variable(dataset: ResidentDataset, name: str) -> ResidentDataset:
    if name == dataset.info.y_axis.name:
        return dataset
    names = [variable.name for variable in dataset.info.variables or [dataset.info.y_axis]]
    if name not in names:
        problem = f"There is no variable {quoted(name)}. {alternatives(name, filter(None, names))}"
        raise invalid("variable", problem, "VARIABLE_NOT_FOUND")

    def make() -> Form:
        table = dataset.table.of_variable(names.index(name))
        units = Units(table)
        lines = dataset.lines.beside(dataset.source_of(table, units))
        return Form(lines, table, table.info, dataset.x, units)

    form = dataset.derived(("variable", name), lambda: Plan(len(dataset.x), make))
    form.variable = name
    return form


def _transformed(dataset: ResidentDataset, transforms: tuple[Transform, ...]) -> ResidentDataset:
    plan = partial(plan_transformed, dataset, transforms)
    form = dataset.derived(tuple(one.SerializeToString() for one in transforms), plan)
    form.transforms = transforms
    return form
