"""Vector pictures in a PDF. ReportLab leaves room for each, Matplotlib draws it, and pypdf lays it on its page."""

import io
from typing import NamedTuple

from pypdf import PdfReader, PdfWriter, Transformation
from reportlab import platypus

from tieline.reports.description import Picture
from tieline.reports.drawing import height, pdf_pages
from tieline.reports.style import PICTURE_WIDTH, POINTS_PER_INCH

SMALLEST_SCALE = 0.8  # of a picture at the foot of a page


class Placed(NamedTuple):
    """A picture's page, counted from 0, and its lower left corner and width there, in points."""

    picture: Picture
    page: int
    left: float
    bottom: float
    width: float


class PictureRoom(platypus.Flowable):
    """Blank room for a picture. When it is laid out, it adds its place to a list."""

    def __init__(self, picture: Picture, width: float, places: list[Placed]) -> None:
        super().__init__()
        self.hAlign = "CENTER"
        self._full_width = width
        self._full_height = width * height(picture) / PICTURE_WIDTH
        self.least_height = SMALLEST_SCALE * self._full_height
        self._picture = picture
        self._places = places

    def wrap(self, _width: float, height_left: float) -> tuple[float, float]:
        """Take a little less than the full size, if the picture then fits on this page."""
        self.height = min(self._full_height, max(height_left, self.least_height))
        self.width = self._full_width * self.height / self._full_height
        return self.width, self.height

    def draw(self) -> None:
        """Note the place on the page, whose contents may have been scaled down to fit."""
        left, bottom = self.canv.absolutePosition(0, 0)
        right, _ = self.canv.absolutePosition(self.width, 0)
        self._places.append(Placed(self._picture, self.canv.getPageNumber() - 1, left, bottom, right - left))


def with_pictures(document: bytes, places: list[Placed]) -> bytes:
    """Return a PDF with each picture drawn in the room that was left for it."""
    if not places:
        return document
    writer = PdfWriter(clone_from=io.BytesIO(document))
    drawings = PdfReader(io.BytesIO(pdf_pages([place.picture for place in places])))
    for place, drawing in zip(places, drawings.pages, strict=True):
        scale = place.width / (PICTURE_WIDTH * POINTS_PER_INCH)
        into_place = Transformation().scale(scale).translate(place.left, place.bottom)
        writer.pages[place.page].merge_transformed_page(drawing, into_place)
    for page in writer.pages:
        page.compress_content_streams()
    writer.compress_identical_objects()  # this also drops the pages' contents from before the merge
    buffer = io.BytesIO()
    writer.write(buffer)
    return buffer.getvalue()
