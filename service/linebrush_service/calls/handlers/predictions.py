"""Guessing what a selection meant."""

from linebrush.v1.prediction_pb2 import PredictRequest, PredictResponse
from linebrush_service.calls.context import Context
from linebrush_service.calls.operation import handles
from linebrush_service.prediction import ranking
from linebrush_service.recipes.interpreter import evaluate

DEFAULT_LIMIT = 10


@handles("Predict")
def predict(context: Context, request: PredictRequest) -> PredictResponse:
    selection = evaluate(context.form(request), request.steps)
    return ranking.predict(
        selection, request.steps, request.limit or DEFAULT_LIMIT, not request.no_wait
    )
