"""The manual's snippets run, and its links lead somewhere."""

import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import cvxcap
from cvxcap.cli import main

ROOT = Path(__file__).parents[1]
PAGES = {
    path: path.read_text(encoding="utf-8")
    for path in [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]
}


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", PAGES[page], re.MULTILINE | re.DOTALL)


@pytest.fixture(autouse=True)
def checkout(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize(
    "page", [page for page in PAGES if blocks(page, "python")], ids=lambda page: page.name
)
def test_python_snippets(page):
    command = [
        sys.executable,
        "-W",
        "error::UserWarning:__main__",
        "-c",
        "\n".join(blocks(page, "python")),
    ]
    done = subprocess.run(
        command, capture_output=True, text=True, env=os.environ | {"MPLBACKEND": "agg"}
    )
    assert done.returncode == 0, done.stderr


@pytest.mark.parametrize(
    "page", [page for page in PAGES if blocks(page, "sh")], ids=lambda page: page.name
)
def test_commands(page):
    commands = re.findall(r"(?:^|&& )cvxcap (.*)", "\n".join(blocks(page, "sh")), re.MULTILINE)
    assert {main(shlex.split(command)) for command in commands} == {0}


def test_the_table_of_channels():
    calls = re.findall(r"\| `(\w+\(.*\))` \|", PAGES[ROOT / "README.md"])
    brackets = [
        eval(call, {name: getattr(cvxcap, name) for name in cvxcap.__all__}) for call in calls
    ]
    assert len(brackets) >= 10 and all(0 < each.lower < each.upper for each in brackets)


def test_links():
    def anchors(page):
        headings = re.findall(r"^#+ (.*)", PAGES[page], re.MULTILINE)
        return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}

    links = [(page, link) for page in PAGES for link in re.findall(r"\]\(([^)]+)\)", PAGES[page])]
    assert len(links) > 20
    for page, link in links:
        name, _, anchor = link.partition("#")
        target = (page.parent / name).resolve() if name else page
        assert target.exists() and (not anchor or anchor in anchors(target)), (page.name, link)
