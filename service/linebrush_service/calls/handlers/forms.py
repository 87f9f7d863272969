"""Describing a form of a dataset."""

from linebrush.v1.form_pb2 import DescribeFormRequest, DescribeFormResponse
from linebrush_service.calls.context import Context
from linebrush_service.calls.operation import handles
from linebrush_service.core.bulk import axis_bulks, y_bulk


@handles("DescribeForm")
def describe_form(context: Context, request: DescribeFormRequest) -> DescribeFormResponse:
    form = context.form(request)
    return DescribeFormResponse(
        dataset=form.info,
        undefined_count=form.undefined_count,
        bulk=y_bulk(form),
        axis_bulks=axis_bulks(form),
    )
