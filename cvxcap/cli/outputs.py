"""The files that a command writes, checked before the work so that none of it is lost."""

import io
import os
from argparse import Namespace
from pathlib import Path

from ..base.files import write_atomically
from ..results.result import Result
from ..sweep import Sweep

_DOTS_PER_INCH = 150


def check_outputs(arguments: Namespace) -> None:
    given = vars(arguments)
    taken = {os.path.realpath(given["file"]): "the input file"} if "file" in given else {}
    for name in ("save", "output", "checkpoint", "plot"):
        if given.get(name) is None or (name, given[name]) == ("save", "-"):
            continue
        path, real = Path(given[name]), os.path.realpath(given[name])
        if path.is_dir():
            raise ValueError(f"--{name} {path} is a folder: name a file")
        if not path.parent.is_dir():
            raise ValueError(f"--{name} {path}: the folder {path.parent} does not exist")
        if not os.access(path if path.exists() else path.parent, os.W_OK):
            raise ValueError(f"--{name} {path} cannot be written: permission denied")
        if real in taken:
            raise ValueError(f"--{name} {path} would overwrite {taken[real]}")
        taken[real] = f"the file of --{name}"
    if given.get("plot") is not None:
        from .. import plot  # noqa: F401, I001 (says how to install matplotlib if it is missing)
        from matplotlib.backend_bases import FigureCanvasBase

        if (
            Path(arguments.plot).suffix[1:].lower()
            not in FigureCanvasBase.get_supported_filetypes()
        ):
            raise ValueError(f"--plot {arguments.plot}: end the name in .png, .pdf or .svg")


def draw(subject: Result | Sweep, path: str, against: str | None = None) -> None:
    from matplotlib.figure import Figure

    from .. import plot

    if isinstance(subject, Sweep):
        figure = Figure(layout="constrained")
        plot.capacity_curves(subject, figure.add_subplot(), against=against)
    else:
        figure = Figure(figsize=(10, 4), layout="constrained")
        plot.input_law(subject, figure.add_subplot(1, 2, 1))
        plot.dual_function(subject, figure.add_subplot(1, 2, 2))
    picture = io.BytesIO()
    try:
        figure.savefig(picture, format=Path(path).suffix[1:].lower(), dpi=_DOTS_PER_INCH)
    except (RuntimeError, ValueError, OSError) as error:  # a format that needs LaTeX, say
        raise ValueError(f"--plot {path} could not be drawn: {error}") from None
    write_atomically(path, picture.getvalue())
