"""Drawing."""

from linebrush.v1.render_pb2 import RenderRequest, RenderResponse
from linebrush_service.calls.context import Context
from linebrush_service.render.picture import image_size, picture


def render(context: Context, request: RenderRequest) -> RenderResponse:
    width, height = image_size(request)
    context.settings.check("max_pixels", width * height, "pixels", "width")
    return picture(context.catalog.resident(request.dataset), request)
