"""Running a study's tasks through joblib, here or on a Dask cluster, and keeping those that finish."""

import hashlib
import json
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from importlib.metadata import version
from pathlib import Path
from typing import Any

import joblib
from threadpoolctl import threadpool_limits

import graspband_codegen

from ..errors import GraspbandError
from ..files import write_text

_CONNECT_S, _WORKERS_S = 15, 60
_SOURCE_FOLDERS = (Path(__file__).parents[1], Path(graspband_codegen.__file__).parent)
_LIBRARIES = ("scikit-learn", "imbalanced-learn", "numpy", "scipy", "PyWavelets")


def _code_version() -> str:
    """Changes with any of our Python files, since a task may call into any, and with the libraries."""
    digest = hashlib.sha256(" ".join(map(version, _LIBRARIES)).encode())
    for folder in _SOURCE_FOLDERS:
        for path in sorted(folder.rglob("*.py")):
            digest.update(path.read_bytes())
    return digest.hexdigest()


def _run_task(index: int, function: Callable[..., Any], arguments: Sequence[Any]) -> tuple[int, str]:
    # Sums round differently when split between threads, so one thread makes every machine agree.
    with threadpool_limits(1):
        return index, json.dumps(function(*arguments), allow_nan=False)


@contextmanager
def _backend(jobs: int, cluster: str | None) -> Iterator[None]:
    if cluster is None:
        with joblib.parallel_config(n_jobs=jobs):
            yield
        return
    try:
        from distributed import Client
    except ImportError:
        raise GraspbandError("--cluster needs Dask. Run `pip install 'graspband[cluster]'`.") from None
    try:
        client = Client(cluster, timeout=_CONNECT_S)  # type: ignore[no-untyped-call]
    except (OSError, ValueError):
        raise GraspbandError(
            f"no Dask scheduler answers at {cluster}. Start one with `dask scheduler`, and give its address."
        ) from None
    with client:
        try:
            client.wait_for_workers(1, timeout=_WORKERS_S)
        except TimeoutError:
            raise GraspbandError(
                f"the cluster has no workers. Start some: `dask worker {cluster}`."
            ) from None
        with joblib.parallel_config(backend="dask", n_jobs=-1) as config:
            # joblib would keep the work in this process if the cluster had a single thread.
            threads = config["backend"].effective_n_jobs(-1)
            config["backend"].effective_n_jobs = lambda n_jobs: max(threads, 2)
            yield


@dataclass
class Runner:
    """A task is one call of a function that returns JSON values. Only this process touches the cache."""

    jobs: int = 1
    cluster: str | None = None
    cache: Path | None = None
    on_progress: Callable[[int, int], None] | None = None
    on_note: Callable[[str], None] | None = None
    notes: list[str] = field(default_factory=list)
    done: int = 0

    def note(self, text: str) -> None:
        """Something that a reader of the results needs to know."""
        if text not in self.notes:
            self.notes.append(text)
            if self.on_note:
                self.on_note(text)

    def _paths(self, function: Callable[..., Any], tasks: Sequence[Sequence[Any]]) -> list[Path]:
        if self.cache is None:
            return []
        code = (function.__module__, function.__name__, _code_version())
        # Many tasks share one large subject.
        distinct = {id(argument): argument for task in tasks for argument in task}
        hashes = {key: joblib.hash(argument) for key, argument in distinct.items()}
        keys = (joblib.hash((code, " ".join(hashes[id(argument)] for argument in task))) for task in tasks)
        return [self.cache / f"{key}.json" for key in keys]

    def map(self, function: Callable[..., Any], tasks: Sequence[Sequence[Any]], later: int = 0) -> list[Any]:
        """`function(*task)` for each. `later` is how many tasks are still to come, for the progress bar."""
        paths, results = self._paths(function, tasks), {}
        for index, path in enumerate(paths):
            with suppress(OSError, ValueError):
                results[index] = json.loads(path.read_bytes())
        total = self.done + len(tasks) + later

        def advance(count: int) -> None:
            self.done += count
            if self.on_progress:
                self.on_progress(self.done, total)

        advance(len(results))
        call = joblib.delayed(_run_task)
        waiting = [call(index, function, task) for index, task in enumerate(tasks) if index not in results]
        if waiting:
            with _backend(self.jobs if len(waiting) > 1 else 1, self.cluster):
                parallel = joblib.Parallel(return_as="generator_unordered", batch_size=1, max_nbytes=None)
                for index, text in parallel(waiting):
                    results[index] = json.loads(text)
                    if paths:
                        write_text(paths[index], text)
                    advance(1)
        return [results[index] for index in range(len(tasks))]
