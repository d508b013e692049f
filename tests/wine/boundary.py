"""The rig of tests/excel with its boundary made real: xlwings' DLL, COM, WScript.Shell and other processes.

This is the only file here that knows the rig's inside.
"""

import atexit
import ctypes
from functools import cache
from types import SimpleNamespace

import pythoncom
import win32com.client
from pyopenvba.interpreter._values import VBAInt, error
from xlwings import _xlwindows, com_server, udfs

from jitter_py.excel.setup import install
from tests.excel import boundary, built
from tests.excel.object_model import Bag
from tests.excel.rig import Excel
from tests.wine.com import ExcelWindow, answering_calls, start_server

_loaded = []


class _ComError(pythoncom.com_error):
    """The rig's error, as one that xlwings knows."""

    hresult = boundary.ComError.hresult
    __init__ = Exception.__init__


def use_real_pywin32():
    """For every test, whichever boundary it has. The add-in is built with the real folder of xlwings' DLL."""
    atexit.unregister(_xlwindows.cleanup)
    boundary.ComError = _ComError
    boundary.windows = lambda: SimpleNamespace(engine=_xlwindows, udfs=udfs, com_server=com_server)
    built.built = cache(lambda: install.addin_bytes(install.places()))


def make_real(patch, add_finalizer):
    """Each Excel that this test starts has a window, and reaches Python only as the real one would."""
    stand_in = Excel._stand_in

    def with_a_window(excel):
        stand_in(excel)
        window = ExcelWindow(excel.application)
        add_finalizer(window.close)
        excel.application.vba_set("Hwnd", VBAInt(window.handle, "Long"))

    patch.setattr(Excel, "_stand_in", with_a_window)
    for method in (load_library, activate, shell_run):
        patch.setattr(Excel, method.__name__, method)


def load_library(excel, path):
    if handle := _load(path.encode("mbcs", "replace")):
        _loaded[:] = [ctypes.WinDLL(path, handle=handle)]
    return int(bool(handle))


def _load(path):
    return ctypes.WINFUNCTYPE(ctypes.c_void_p, ctypes.c_char_p)(("LoadLibraryA", ctypes.windll.kernel32))(path)


def activate(excel, command):
    excel.calls["formula"] += 1
    if command not in excel.commands:
        excel.commands.append(command)
    try:
        python = start_server(_loaded[0], command)
    except OSError as failure:
        raise error(1000, str(failure)) from failure

    def call_udf(module, function, arguments):
        excel.calls["exchange"] += 1
        excel.on_call("exchange")
        try:
            return python.CallUDF(module, function, boundary.to_python(arguments))
        except pythoncom.com_error as failure:
            raise error(failure.hresult, str(failure)) from failure

    return Bag(CallUDF=call_udf)


def shell_run(excel, command, style, wait):
    excel.commands.append(command)
    return answering_calls(lambda: win32com.client.Dispatch("WScript.Shell").Run(command, int(style), wait))
