"""Saving a picture: in a format that its name gives, with fonts that journals take, and losing nothing."""

from __future__ import annotations

import io
import os
from typing import TYPE_CHECKING

from betheq.errors import InputError
from betheq.expressions.evaluation import whole_number
from betheq.files import FORMATS, as_path, ending, replacing, require_writable
from betheq.plots import canvas

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

DPI = 150


class PictureFile:
    """Where a command's picture will go. Make it before solving, so that a bad name costs no time.

    ``texts`` are further endings that the command can ``write``, which need no Matplotlib.
    """

    def __init__(
        self, name: str | os.PathLike[str], force: bool = False, dpi: int = DPI, texts: tuple[str, ...] = ()
    ) -> None:
        self.path, self.suffix = as_path(name), ending(name)
        self._force, self._dpi = force, whole_number(dpi, "dpi", 20, 1200)
        self.is_picture = FORMATS.get(self.suffix) == "picture"
        if not (self.is_picture or self.suffix in texts):
            known = ", ".join((".png", ".pdf", ".svg", *texts))
            raise InputError(f"The ending of {name} names no format for this picture. Use {known}.")
        require_writable(self.path, force)
        if self.is_picture:
            canvas.require_matplotlib()

    def headless(self) -> PictureFile:
        """For a command: draw without a display, whatever Matplotlib's settings say."""
        if self.is_picture:
            canvas.require_matplotlib().use("agg")
        return self

    def save(self, picture: Axes | Figure) -> None:
        from matplotlib import rc_context
        from matplotlib.axes import Axes
        from matplotlib.figure import Figure

        canvas.require(picture, Axes | Figure, "the Axes that a function of betheq.plots returns")
        content = io.BytesIO()
        # Type 42 is TrueType. The default, Type 3, is refused by many journals.
        with rc_context({"pdf.fonttype": 42}):
            picture.figure.figure.savefig(content, format=self.suffix[1:], dpi=self._dpi)
        self.write(content.getvalue())

    def write(self, content: bytes) -> None:
        """All or nothing, so that a full disk does not cost the old picture."""
        with replacing(self.path, self._force) as draft:
            draft.write_bytes(content)


def save(
    picture: Axes | Figure, path: str | os.PathLike[str], *, force: bool = False, dpi: int = DPI
) -> None:
    """Write a .png, a .svg, or a .pdf with TrueType fonts. A file is overwritten only with ``force``."""
    PictureFile(path, force, dpi).save(picture)
