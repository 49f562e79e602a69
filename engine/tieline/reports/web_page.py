"""A report as one HTML file that needs no network."""

from base64 import b64encode
from pathlib import Path

from jinja2 import Environment, StrictUndefined

from tieline.reports.description import Chart, Diagram, Report
from tieline.reports.drawing import picture


def written(report: Report) -> bytes:
    environment = Environment(autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True)
    environment.globals |= {"image": _image, "kind": lambda block: type(block).__name__}
    template = environment.from_string(Path(__file__).with_name("page.html").read_text(encoding="utf-8"))
    return template.render(report=report).encode()


def _image(block: Chart | Diagram) -> str:
    return f"data:image/svg+xml;base64,{b64encode(picture(block, 'svg')).decode()}"
