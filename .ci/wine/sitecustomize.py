"""Where Wine 8 differs from Windows in what Python sees."""

import os
import time

_fine_time = time.time


def _refuse(source, link, *more, **options):
    """Wine claims to have made a symbolic link, and makes none. Windows refuses an ordinary account."""
    raise OSError(None, "A required privilege is not held by the client", link, 1314)


def _coarse_time():
    """Windows' clock ticks 64 times a second. Dask doesn't start until it has read the same time five times."""
    return int(_fine_time() * 64) / 64


os.symlink = _refuse
time.time = _coarse_time
