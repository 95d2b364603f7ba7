"""The tests run on the installed wheel, with its programs on the path."""

import subprocess

import pytest


@pytest.fixture(scope="session")
def demo(tmp_path_factory):
    folder = tmp_path_factory.mktemp("demo")
    subprocess.run(["enspost", "demo", "."], cwd=folder, check=True, capture_output=True)
    return folder
