"""The tutorials print what their pages show. `...` stands for anything."""

import doctest
import re
import shutil
import subprocess
from pathlib import Path

import pytest

DOCS = Path(__file__).parents[2] / "docs"
LENIENT = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (DOCS / page).read_text(), re.DOTALL)


def test_the_commands_of_the_tutorial(tmp_path):
    follow("tutorial.md", tmp_path)


@pytest.mark.parametrize("page", ["flood-desk.md", "water-supply.md", "rivers.md"])
def test_the_commands_of_a_guide(page, demo, tmp_path):
    follow(page, shutil.copytree(demo, tmp_path / "enspost-demo"))


def follow(page, folder):
    steps = [step.partition("\n") for step in re.split(r"^\$ ", "".join(blocks(page, "console")), flags=re.MULTILINE)]
    assert len(steps) > 6
    for command, _, shown in steps[1:]:
        if command.startswith("cd "):
            folder /= command.removeprefix("cd ")
            continue
        printed = subprocess.run(command, shell=True, cwd=folder, check=True, capture_output=True, text=True).stdout
        assert doctest.OutputChecker().check_output(shown, printed, LENIENT), f"{command}\n{printed}"


def test_the_python_tutorial(demo, monkeypatch):
    monkeypatch.chdir(demo)
    monkeypatch.setenv("MPLBACKEND", "agg")
    test = doctest.DocTestParser().get_doctest("\n".join(blocks("python.md", "pycon")), {}, "python.md", None, 0)
    failed, attempted = doctest.DocTestRunner(optionflags=LENIENT).run(test)
    assert (failed, attempted > 6) == (0, True)
