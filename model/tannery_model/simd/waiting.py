"""The wait for a kernel's machine code: the user is told, and a timed run can leave it out."""

import logging
import math
import os
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

_SAME_WAIT_SECONDS = 5  # Kernels that are compiled with less time between them are told of once.


class _Waits:
    """Several threads may wait at once. That is one wait, until the last of them goes on."""

    def __init__(self) -> None:
        self._lock, self._waiting = threading.Lock(), 0
        self._began = self._total = 0.0
        self._has_compiled, self._last_compiled = False, -math.inf

    @contextmanager
    def for_kernel(self) -> Iterator[None]:
        """Put this round the loading or compiling of a kernel that Python has called."""
        with self._lock:
            if not self._waiting:
                self._began = time.perf_counter()
            self._waiting += 1
        try:
            yield
        finally:
            with self._lock:
                self._waiting -= 1
                if not self._waiting:
                    now = time.perf_counter()
                    self._total += now - self._began
                    if self._has_compiled:
                        self._has_compiled, self._last_compiled = False, now

    def clock(self) -> float:
        """Like `time.perf_counter`, but it stands still during these waits."""
        with self._lock:
            return (self._began if self._waiting else time.perf_counter()) - self._total

    def announce_compiling(self, is_kept: bool) -> None:
        """As a log record this reaches standard error, but no filter can make it an error."""
        with self._lock:
            is_told = time.perf_counter() < self._last_compiled + _SAME_WAIT_SECONDS
            is_told, self._has_compiled = is_told or self._has_compiled, True
        if not is_told and os.environ.get("TANNERY_QUIET", "") in ("", "0"):
            later = "; later runs load them from disk" * is_kept
            logging.getLogger("tannery").warning(
                "Tannery is compiling kernels for this processor, which takes some seconds%s ...",
                later,
            )


WAITS = _Waits()
