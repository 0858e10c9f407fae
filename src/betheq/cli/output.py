"""The flags ``--format``, ``-o`` and ``--force``: the one way out for a command's result."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, Any, ClassVar, Literal

from typer import Option

from betheq.cli.options import Group

if TYPE_CHECKING:
    from betheq.results import Result

_WRITE = "Write a .json, .csv, .tex, .m or .txt file"
Format = Annotated[
    Literal["table", "json", "csv", "latex", "mathematica"], Option("--format", help="What to print.")
]
Force = Annotated[bool, Option("--force", help="Overwrite the output file if it exists.")]
AsText = Annotated[
    bool,
    Option("--as-text", help="Write exact numbers as text, which a spreadsheet or JSON reader cannot alter."),
]


@dataclass(frozen=True)
class Output(Group):
    """A bad name for the file is refused when this is made, which is before any work."""

    format: Format = "table"
    file: Annotated[str | None, Option("-o", "--output", metavar="FILE", help=f"{_WRITE}.")] = None
    force: Force = False
    can_draw: ClassVar[bool] = False

    def __post_init__(self) -> None:
        from betheq.files import FORMATS, ending, file_format

        file, format = None if self.file == "-" else self.file, self.format
        vars(self)["picture"] = None
        if file is not None and self.can_draw and FORMATS.get(ending(file)) == "picture":
            from betheq.plots.saving import PictureFile

            vars(self)["picture"], file = PictureFile(file, self.force).headless(), None
        elif file is not None:
            format = file_format(file, None if format in ("table", "text") else format, self.force)  # type: ignore
        vars(self).update(file=file, format=format)

    @property
    def draws(self) -> bool:
        return vars(self)["picture"] is not None

    def write(self, result: Result) -> None:
        result.write(self.file, self.format, force=self.force)

    def draw(self, picture: Any) -> None:
        vars(self)["picture"].save(picture)

    def show(self, result: Any, picture: Callable[[], Any]) -> None:
        """If the ``picture`` is drawn, the result is printed too only if a format was asked for."""
        if self.draws:
            self.draw(picture())
        if not self.draws or self.format != "table":
            self.write(result)


@dataclass(frozen=True)
class OutputOrPicture(Output):
    file: Annotated[
        str | None, Option("-o", "--output", metavar="FILE", help=f"{_WRITE}, or draw a .png, .pdf or .svg.")
    ] = None
    can_draw: ClassVar[bool] = True


@dataclass(frozen=True)
class OutputOrSearch(OutputOrPicture):
    file: Annotated[
        str | None,
        Option("-o", "--output", metavar="FILE", help=f"{_WRITE}; draw a .png, .pdf or .svg; or save a .h5."),
    ] = None

    def __post_init__(self) -> None:
        from betheq.files import FORMATS, ending

        saves = self.file is not None and FORMATS.get(ending(self.file)) == "hdf5"
        vars(self).update(saved=self.file if saves else None, file=None if saves else self.file)
        super().__post_init__()

    @property
    def search(self) -> Any:
        return vars(self)["saved"]
