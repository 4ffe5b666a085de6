"""Where tasks run: on local threads, since the kernels release the GIL, or on a Dask cluster."""

import dataclasses
import json
import os
import pickle
import uuid
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, ThreadPoolExecutor
from contextlib import AbstractContextManager, contextmanager, suppress
from functools import lru_cache
from typing import Any, NamedTuple, Protocol

from tannery_model import InputError, TanneryError

from .chain_trial import ChainTrial, trial_of
from .experiment import Experiment
from .trial import Trial


class Pending(Protocol):
    """A task that has been handed out."""

    def result(self) -> Any:
        """Wait for it."""

    def done(self) -> bool:
        """Whether there is no need to wait."""

    def cancel(self) -> object:
        """Give it up."""


class Workers(NamedTuple):
    """How to hand out a task, and how many can run at once.

    ``submit(function, *arguments)`` runs ``function(trial, *arguments)`` with the worker's trial.
    """

    submit: Callable[..., Pending]
    capacity: Callable[[], int]


def thread_count(count: int | None) -> int:
    """By default, one for each core that this process may use."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    threads = (cores or 1) if count is None else count
    if not 1 <= threads <= 1024:
        raise InputError(f"the number of workers must be from 1 to 1024, not {count}")
    return threads


@contextmanager
def local_workers(trial: Trial | ChainTrial, count: int | None) -> Iterator[Workers]:
    """Threads, as many as `thread_count` says."""
    threads = thread_count(count)
    pool = ThreadPoolExecutor(threads)
    try:
        yield Workers(lambda task, *rest: pool.submit(task, trial, *rest), lambda: threads)
    finally:
        pool.shutdown(cancel_futures=True)


@lru_cache(maxsize=2)
def _trial_of(description: str, channel: bytes) -> Trial | ChainTrial:
    experiment = Experiment.from_json(json.loads(description))
    return trial_of(dataclasses.replace(experiment, channel=pickle.loads(channel)))


def _run_remotely(plugin_name: str, task: Callable[..., Any], *arguments: Any) -> Any:
    from distributed import get_worker

    held: Any = get_worker().plugins[plugin_name]
    return task(_trial_of(held.description, held.channel), *arguments)


@contextmanager
def dask_workers(experiment: Experiment, address: str) -> Iterator[Workers]:
    """The workers of a scheduler, which may come and go. Dask runs a lost batch again."""
    try:
        from distributed import Client, KilledWorker, WorkerPlugin
        from distributed.protocol.pickle import dumps
    except ImportError:
        raise TanneryError("--scheduler needs Dask; install Tannery with its dask extra") from None

    class HeldExperiment(WorkerPlugin):
        """The scheduler gives a plugin to each worker once, and to those that join later.

        The experiment may be megabytes, too much to send with each batch. As the result of a task
        that batches depend on, it can leave Dask waiting for ever when its worker is lost.
        """

        def __init__(self, description: str, channel: bytes) -> None:
            self.description, self.channel = description, channel

    # A user's own channel is code, which JSON cannot carry.
    held = HeldExperiment(json.dumps(experiment.to_json()), dumps(experiment.channel))
    name = f"tannery-{uuid.uuid4()}"
    try:
        client = Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"no Dask scheduler answers at {address} ({error})") from None
    with client:
        try:
            client.register_plugin(held, name=name)
            yield Workers(
                lambda *task: client.submit(_run_remotely, name, *task, pure=False),
                lambda: max(sum(client.nthreads().values()), 1),
            )
        except (KilledWorker, CancelledError, ImportError, ConnectionError) as error:
            raise TanneryError(
                f"the cluster gave up ({type(error).__name__}); check that its workers are "
                "running, with this version of Tannery"
            ) from None
        finally:
            if client.status == "running":
                with suppress(OSError, KeyError, ValueError):  # A worker has just come or gone.
                    client.unregister_worker_plugin(name)


def open_workers(
    trial: Trial | ChainTrial, count: int | None, scheduler: str | None
) -> AbstractContextManager[Workers]:
    """Those of a Dask scheduler, if there is one, and otherwise local threads."""
    if scheduler and count is not None:
        raise InputError("--workers counts local threads; give it or --scheduler, not both")
    return dask_workers(trial.experiment, scheduler) if scheduler else local_workers(trial, count)
