"""How pytest runs under Wine: which tests cross the real boundary, and which make the core. See docs/wine.md."""

import inspect

import pytest

from tests.wine import boundary

REAL = (
    "tests/wine/",
    "tests/excel/test_formulas",
    "tests/excel/test_ribbon",
    "tests/excel/ribbon/",
    "tests/excel/test_udf_arguments",
)
"""The tests whose `excel` reaches Python through the real boundary."""
IN_PROCESS = ("monkeypatch", "excel.patch", "endless")
"""But not those whose code has one of these words: they patch Jitter, which another process wouldn't see."""

CORE_OF_THE_ADD_IN = (
    "test_every_formula",
    "test_the_forms_of_an_argument",
    "test_sharing_never_gives_a_stale_number",
    "test_a_failure_is_an_error_value_with_a_reason",
    "test_the_doors_agree_on_wood_density",
    "test_it_asks_before_it_overwrites",
    "test_monte_carlo_runs_on_a_copy_of_the_unsaved_workbook",
    "test_bad_input_is_one_plain_message",
)
NOT_IN_THE_CORE = (
    "test_a_hang_or_a_crash_costs_only_its_row",
    "test_any_executor",
    "test_dask_on_a_local_cluster",
    "test_named_cells_and_a_summary_that_is_passed_over_next_time",
)
"""They start many processes, which is slow here."""


def pytest_addoption(parser):
    parser.addoption("--core", action="store_true", help="leave out the slow tests, as CI does")


def pytest_configure(config):
    boundary.use_real_pywin32()


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(config, items):
    if config.getoption("core"):
        if missing := set(CORE_OF_THE_ADD_IN) - {item.originalname for item in items}:
            pytest.exit(f"There is no longer a {min(missing)}. Name another in tests/wine/plugin.py.", 1)
        items[:] = filter(_is_core, items)
    for item in filter(_is_real, items):
        item.add_marker(pytest.mark.xdist_group("real"))  # one at a time, or a program might find another's Excel


@pytest.fixture(autouse=True)
def real_boundary(request, monkeypatch):
    if _is_real(request.node):
        boundary.make_real(monkeypatch, request.addfinalizer)


def _is_core(item):
    if item.nodeid.startswith("tests/excel/"):
        return item.originalname in CORE_OF_THE_ADD_IN
    return item.originalname not in NOT_IN_THE_CORE


def _is_real(item):
    if not item.nodeid.startswith(REAL) or "excel" not in item.fixturenames:
        return False
    return not any(word in inspect.getsource(item.function) for word in IN_PROCESS)
