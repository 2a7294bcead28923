"""The same run on a Dask cluster: a task a file, with a shuffle by account when meters are rebuilt."""

import copy
import logging
from collections.abc import Callable, Iterable, Sequence
from typing import TYPE_CHECKING, Generic

from attrs import evolve, frozen

from feesmith.batch.history import Observer
from feesmith.batch.job import Job
from feesmith.batch.meters import Segment, fills_by_day, meter_readings
from feesmith.batch.output import Output
from feesmith.batch.readers.chunk import FillFile
from feesmith.batch.runner import AnyTally, has_meters, tally_file
from feesmith.batch.spool import Spool, pack, unpack
from feesmith.errors import FeesmithError, InputError
from feesmith.extras import require_extra

if TYPE_CHECKING:
    from distributed import Client

CONNECT_SECONDS = 10
WORKER_SECONDS = 30


@frozen
class _Result(Generic[AnyTally]):
    tally: AnyTally
    rows: list[bytes]
    notices: list[str]


def run_on_cluster(job: Job, tally: AnyTally, output: Output | None) -> None:
    require_extra("cluster", "dask", "distributed")
    from distributed import Client

    logging.getLogger("distributed").setLevel(logging.ERROR)
    address = job.history.cluster
    try:
        client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)  # type: ignore[no-untyped-call]
    except (OSError, ValueError, TypeError) as error:
        raise InputError(f"--cluster: cannot reach a Dask scheduler at {address}: {error}") from None
    with client:
        try:
            client.wait_for_workers(1, timeout=WORKER_SECONDS)
            _distribute(client, job, tally, output)
        except FeesmithError:
            raise
        except Exception as error:  # Dask passes on whatever a worker, or the loss of one, raises.
            raise InputError(
                f"--cluster: the run failed with {error!r}; each worker needs this version of Feesmith"
            ) from None


def _distribute(client: "Client", job: Job, tally: AnyTally, output: Output | None) -> None:
    def submit(task: Callable[..., object], *arguments: object) -> object:
        return client.submit(task, *arguments, pure=False)

    observer = job.history.observer
    files = tuple(FillFile(file.path.resolve(), file.name) for file in job.history.files)
    job = evolve(job, history=evolve(job.history, files=files, observer=Observer()))
    numbers = range(len(files))
    readings: list[list[object]] = [[] for _ in numbers]
    if has_meters(job):
        parts = max(sum(client.nthreads().values()), 1)  # type: ignore[no-untyped-call]
        by_part = [submit(_split_by_account, job, number, parts) for number in numbers]
        for part in range(parts):
            by_file = submit(_rebuild, job, [submit(_pick, split, part) for split in by_part])
            for number in numbers:
                readings[number].append(submit(_pick, by_file, number))
        del by_part, by_file
    empty = copy.deepcopy(tally)
    pending = [submit(_tally, job, number, empty, readings.pop(0)) for number in numbers]
    # Results are taken in the order of the files, and let go at once, as they hold the rows to write.
    for number in numbers:
        result: _Result[AnyTally] = client.gather(pending.pop(0))  # type: ignore[no-untyped-call]
        tally.merge(result.tally)
        for notice in result.notices:
            observer.notice(notice)
        for packed in result.rows:
            if output:
                output.add(unpack(packed))
        observer.progress("pricing", (number + 1) / len(files))


def _pick(lists: Sequence[list[Segment]], index: int) -> list[Segment]:
    return lists[index]


def _split_by_account(job: Job, number: int, parts: int) -> list[list[Segment]]:
    by_part: list[list[Segment]] = [[] for _ in range(parts)]
    for part, segment in fills_by_day(job, number, parts):
        by_part[part].append(segment)
    return by_part


def _rebuild(job: Job, from_files: Iterable[list[Segment]]) -> list[list[Segment]]:
    by_file: list[list[Segment]] = [[] for _ in job.history.files]
    for key, packed in meter_readings(job, (segment for segments in from_files for segment in segments)):
        by_file[key[0]].append((key, packed))
    return by_file


def _tally(job: Job, number: int, empty: AnyTally, from_parts: Iterable[list[Segment]]) -> _Result[AnyTally]:
    tally = copy.deepcopy(empty)
    with Spool() as readings:
        for segments in from_parts:
            for key, packed in segments:
                readings.add(key, packed)
        rows = [pack(frame) for frame in tally_file(job, number, tally, readings.read)]
    return _Result(tally, rows, list(job.history.observer.notices))
