"""Where batches run: on local threads, since the kernels release the GIL, or on a Dask cluster."""

import dataclasses
import json
import os
import pickle
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, ThreadPoolExecutor
from contextlib import contextmanager
from functools import lru_cache
from typing import NamedTuple, Protocol

from tannery_model import InputError, TanneryError

from .batches import Batch, run_batch
from .experiment import Experiment
from .trial import Trial


class Pending(Protocol):
    """A batch that has been handed out."""

    def result(self) -> Batch:
        """Wait for it."""

    def cancel(self) -> object:
        """Give it up."""


class Workers(NamedTuple):
    """How to hand out a batch (noise level, first frame, count), and how many can run at once."""

    submit: Callable[[float, int, int], Pending]
    capacity: Callable[[], int]


def thread_count(count: int | None) -> int:
    """By default, one for each core that this process may use."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    threads = (cores or 1) if count is None else count
    if not 1 <= threads <= 1024:
        raise InputError(f"the number of workers must be from 1 to 1024, not {count}")
    return threads


@contextmanager
def local_workers(trial: Trial, count: int | None) -> Iterator[Workers]:
    """Threads, as many as `thread_count` says."""
    threads = thread_count(count)
    pool = ThreadPoolExecutor(threads)
    try:
        yield Workers(lambda *batch: pool.submit(run_batch, trial, *batch), lambda: threads)
    finally:
        pool.shutdown(cancel_futures=True)


@lru_cache(maxsize=2)
def _trial_of(description: str, channel: bytes) -> Trial:
    experiment = Experiment.from_json(json.loads(description))
    return Trial(dataclasses.replace(experiment, channel=pickle.loads(channel)))


def _run_remotely(description: str, channel: bytes, at: float, first: int, count: int) -> Batch:
    return run_batch(_trial_of(description, channel), at, first, count)


@contextmanager
def dask_workers(experiment: Experiment, address: str) -> Iterator[Workers]:
    """The workers of a scheduler, which may come and go. Dask runs a lost batch again."""
    try:
        from distributed import Client, KilledWorker
        from distributed.protocol.pickle import dumps
    except ImportError:
        raise TanneryError("--scheduler needs Dask; install Tannery with its dask extra") from None
    try:
        client = Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"no Dask scheduler answers at {address} ({error})") from None
    with client:
        # As the result of a task, not as scattered data, it outlives the worker that holds it.
        description = client.submit(str, json.dumps(experiment.to_json()))
        channel = dumps(experiment.channel)  # A user's own is code, which JSON cannot carry.
        try:
            yield Workers(
                lambda *batch: client.submit(
                    _run_remotely, description, channel, *batch, pure=False
                ),
                lambda: max(sum(client.nthreads().values()), 1),
            )
        except (KilledWorker, CancelledError, ImportError, ConnectionError) as error:
            raise TanneryError(
                f"the cluster gave up ({type(error).__name__}); check that its workers are "
                "running, with this version of Tannery"
            ) from None
