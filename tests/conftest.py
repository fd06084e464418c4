import gc

import pytest

from thetadiag._cli import main

# A worker keeps many theories in its caches, and by default the collector would search them again and again.
gc.set_threshold(50_000, 20, 100)


@pytest.fixture
def command(capsys):
    """Run the command line in this process, and give its status, output and errors."""

    def run(*arguments):
        status = main([str(argument) for argument in arguments])
        return status, *capsys.readouterr()

    return run


@pytest.fixture
def write(tmp_path):
    def file(name, text):
        (tmp_path / name).write_text(text, encoding="utf-8")
        return tmp_path / name

    return file
