"""A report as one HTML file that needs no network."""

from base64 import b64encode
from pathlib import Path

from jinja2 import Environment, StrictUndefined

from tieline.reports.description import Picture, Report, ReportBlock
from tieline.reports.drawing import picture


def written(report: Report) -> bytes:
    """Return the page. Its template escapes every string."""
    environment = Environment(autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True)
    source = Path(__file__).with_name("page.html").read_text(encoding="utf-8")
    return environment.from_string(source).render(report=report, image=_image, kind=_kind).encode()


def _kind(block: ReportBlock) -> str:
    return type(block).__name__


def _image(block: Picture) -> str:
    encoded = b64encode(picture(block, "svg")).decode()
    return f"data:image/svg+xml;base64,{encoded}"
