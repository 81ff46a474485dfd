"""Reads the inbox's files in a child process, so that one that crashes it costs only itself."""

import multiprocessing
import os
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor, wait
from concurrent.futures.process import BrokenProcessPool
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar

import psutil

from loaders.errors import LoadError
from warehouse.child import start_child
from warehouse.errors import OpilioError, PassingError, is_passing, long_path_remedy
from warehouse.store.lock import borrow_lock
from warehouse.store.workspace import Workspace

ResultT = TypeVar("ResultT")


class Reader:
    """Hold the workspace's lock, and `close` when done."""

    def __init__(self, workspace: Workspace, timeout_s: float) -> None:
        self._state_folder = workspace.state
        self._timeout_s = timeout_s
        self._pool: ProcessPoolExecutor | None = None
        self._process: psutil.Process | None = None

    def call(self, work: Callable[..., ResultT], *arguments: Any) -> ResultT:
        """Raises PassingError for a temporary fault, and OpilioError for one of the file."""
        future = self._started().submit(_explained, work, *arguments)
        if not wait([future], self._timeout_s).done:
            self.close()
            raise OpilioError(
                f"Reading it had not finished after {self._timeout_s:g} s. If it is just very "
                "large, raise schedule.load_timeout_s."
            )
        try:
            return future.result()
        except BrokenProcessPool:
            self.close()
            raise OpilioError(
                "The process that read it crashed or ran out of memory. Check the file, or save "
                "its table as CSV."
            ) from None

    def close(self) -> None:
        if self._process:
            # It ignores Ctrl-C, and a load that is cut short changes nothing.
            with suppress(psutil.NoSuchProcess):
                self._process.kill()
        if self._pool:
            self._pool.shutdown()
        self._pool = self._process = None

    def _started(self) -> ProcessPoolExecutor:
        if self._pool is None:
            spawn = multiprocessing.get_context("spawn")
            self._pool = ProcessPoolExecutor(1, spawn, _start, (self._state_folder, os.getpid()))
            try:
                self._process = psutil.Process(self._pool.submit(os.getpid).result())
            except BrokenProcessPool:
                raise PassingError(
                    "The process that reads the inbox could not start. Check that there is room "
                    "in memory; the next pass tries again."
                ) from None
        return self._pool


def _start(state_folder: Path, parent_id: int) -> None:
    start_child(parent_id)
    borrow_lock(state_folder)


def _explained(work: Callable[..., ResultT], *arguments: Any) -> ResultT:
    """Not every library's error can be sent to another process."""
    try:
        return work(*arguments)
    except PassingError:
        raise
    except (LoadError, OpilioError) as error:
        raise OpilioError(str(error)) from None
    except BaseException as error:  # A panic in a Rust library is not an Exception.
        if is_passing(error):
            raise PassingError(long_path_remedy(error) or str(error)) from None
        raise OpilioError(f"Unexpected {type(error).__name__}: {error}") from None
