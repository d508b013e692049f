import gc
from itertools import count

import pytest

from jitter_py.cli import main
from tests.books import wood_cells, write_book


def pytest_collection_finish():
    gc.freeze()  # or each collection would walk every test and library again
    gc.set_threshold(50_000)


@pytest.fixture
def book(tmp_path):
    """Writes a new workbook: see `write_book`."""
    numbers = count(1)
    return lambda *contents, **more: write_book(tmp_path / f"book{next(numbers)}.xlsx", *contents, **more)


@pytest.fixture
def wood(book):
    return book(wood_cells())


@pytest.fixture
def jitter(capsys):
    """Runs the command, and gives its exit status, standard output and standard error."""

    def run(*arguments):
        try:
            status = main([str(each) for each in arguments])
        except SystemExit as stop:
            status = stop.code
        return status, *capsys.readouterr()

    return run
