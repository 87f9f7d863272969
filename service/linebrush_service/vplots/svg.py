"""A drawing as SVG. Each mark's class is the name of its layer."""

from xml.etree.ElementTree import Element, SubElement, tostring

from linebrush_service.vplots.marks import Drawing, Shape

_FONTS = "Inter, 'Segoe UI', Roboto, 'Liberation Sans', 'DejaVu Sans', sans-serif"


def svg(drawing: Drawing, title: str, warning: str) -> bytes:
    size = {"width": str(drawing.width), "height": str(drawing.height)}
    root = Element("svg", size, xmlns="http://www.w3.org/2000/svg", role="img")
    root.set("viewBox", f"0 0 {drawing.width} {drawing.height}")
    root.set("font-family", _FONTS)
    root.set("stroke-linejoin", "round")
    SubElement(root, "title").text = title
    if warning:
        SubElement(root, "desc").text = warning
    SubElement(root, "rect", size, fill=drawing.page)
    for shape in drawing.shapes:
        SubElement(root, "path", _path(shape))
    for text in drawing.texts:
        style = {"class": "labels", "font-size": f"{text.size:g}", "text-anchor": text.anchor}
        place = {"x": f"{text.x:g}", "y": f"{text.baseline:g}"}
        SubElement(root, "text", style | place, fill=text.colour).text = text.text
    return tostring(root, encoding="unicode").encode()


def _path(shape: Shape) -> dict[str, str]:
    outline = "M" + " ".join(["%g,%g"] * shape.outlines.shape[1]) + ("Z" if shape.fill else "")
    course = outline * len(shape.outlines) % tuple(shape.outlines.round(2).ravel().tolist())
    attributes = {"class": shape.layer, "d": course, "fill": shape.fill or "none"}
    if shape.opacity < 1:
        attributes["fill-opacity"] = f"{shape.opacity:g}"
    if shape.stroke:
        attributes |= {"stroke": shape.stroke, "stroke-width": f"{shape.width:g}"}
    return attributes
