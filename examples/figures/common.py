"""What the figure scripts share. Each has `make(quick)`, which returns a figure and its data."""

import argparse
from pathlib import Path

from matplotlib.figure import Figure


def new_figure(width, height):
    return Figure(figsize=(width, height), layout="constrained")


def save(figures):
    """Run each `make` of this dict, and save its figure under its key."""
    parser = argparse.ArgumentParser(description="Draw figures from proved brackets.")
    parser.add_argument("--output", type=Path, default=Path("figures"), help="a folder")
    parser.add_argument("--quick", action="store_true", help="a few points only")
    arguments = parser.parse_args()
    arguments.output.mkdir(parents=True, exist_ok=True)
    for name, make in figures.items():
        path = arguments.output / f"{name}.png"
        make(arguments.quick)[0].savefig(path, dpi=110)
        print(path)
