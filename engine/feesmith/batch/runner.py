"""Runs a job: reads each file, prices its fills and hands them to a tally."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Protocol, Self, TypeVar

import polars as pl

from feesmith.batch.fills import Fills, read_fills
from feesmith.batch.history import Census
from feesmith.batch.job import Job
from feesmith.batch.meters import fills_by_day, meter_readings, with_readings
from feesmith.batch.output import Output
from feesmith.batch.pricing import Priced, price_group
from feesmith.batch.spool import Key, Spool


class Tally(Protocol):
    """What a command adds up. Tallies of successive files merge, so files can be run apart."""

    @property
    def census(self) -> Census: ...

    def add(self, fills: Fills, sides: Sequence[Sequence[Priced]]) -> pl.DataFrame | None:
        """Count one chunk under each pricing. Returns columns to write beside its kept rows, if any."""

    def merge(self, other: Self) -> None: ...


AnyTally = TypeVar("AnyTally", bound=Tally)


def run(job: Job, tally: AnyTally, output: Output | None = None) -> AnyTally:
    """Fill the tally, which must be empty."""
    if job.history.cluster:
        from feesmith.batch.cluster import run_on_cluster

        run_on_cluster(job, tally, output)
    else:
        _run_here(job, tally, output)
    job.history.observer.finished(tally.census)
    return tally


def _run_here(job: Job, tally: Tally, output: Output | None) -> None:
    files = range(len(job.history.files))
    with Spool() as readings:
        if has_meters(job):
            segments = (segment for number in files for _, segment in fills_by_day(job, number, parts=1))
            for key, packed in meter_readings(job, segments):
                readings.add(key, packed)
        for number in files:
            for rows in tally_file(job, number, tally, readings.read):
                if output:
                    output.add(rows)


def has_meters(job: Job) -> bool:
    return any(map(job.open_meters, job.pricings))


def tally_file(
    job: Job, number: int, tally: Tally, readings: Callable[[Key], Iterable[bytes]]
) -> Iterator[pl.DataFrame]:
    """Add one file to the tally, and yield its rows with their results."""
    history = job.history
    for chunk_number, fills in enumerate(read_fills(job, history.files[number])):
        sides = []
        for side, (pricing, frame) in enumerate(zip(job.pricings, fills.frames, strict=True)):
            frame = with_readings(frame, readings((number, chunk_number, side)))
            sides.append([price_group(group) for group in pricing.groups(frame, job.now)])
        if (results := tally.add(fills, sides)) is not None:
            yield _beside(fills.chunk.cells[fills.kept], results)
        history.observer.progress("pricing", (number + fills.chunk.progress) / len(history.files))


def _beside(cells: pl.DataFrame, results: pl.DataFrame) -> pl.DataFrame:
    """The file's own column gives way, by a suffix, to a result of the same name."""
    for name in results.columns:
        if name in cells.schema:
            other = f"{name}_in_file"
            while other in cells.schema or other in results.schema:
                other += "_"
            cells = cells.rename({name: other})
    return cells.hstack(results)
