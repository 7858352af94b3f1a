"""Streaming entries into the database, many to a transaction."""

import asyncio
from collections.abc import Iterable, Iterator, Sequence
from contextlib import AsyncExitStack, suppress
from dataclasses import replace

import asyncpg
import orjson

from resolver.errors import Refusal, StorageFull, Unavailable
from resolver.exchange.entry import Entry, Problem
from resolver.exchange.importing.arriving.arrivals import Arrival, Receiver, origin_of
from resolver.exchange.importing.arriving.shown_handles import mint_above, shown_handles
from resolver.exchange.importing.deciding.admission import Admission
from resolver.exchange.importing.deciding.empty_records import harmless
from resolver.exchange.importing.deciding.lost_items import past_tombstones
from resolver.exchange.importing.deciding.unlisted_files import close_covered
from resolver.exchange.importing.gate.checks import Gate
from resolver.exchange.importing.options import ImportOptions
from resolver.exchange.importing.storing.primary_files import mark_primary_files
from resolver.exchange.importing.telling.closures import Closures, not_refused
from resolver.exchange.importing.telling.mapfile import MapWriter
from resolver.exchange.importing.telling.report import Report, Tally
from resolver.exchange.importing.telling.unread import Unread
from resolver.exchange.importing.transactions import Session

MOST_RECORDS = 500
_MOST_CHARACTERS = 8_000_000
_MOST_FILES = 200
_MOST_BYTES = 1 << 30
_FIRST_ANALYSIS = 1000  # records; then at each tenfold
_ATTEMPTS = 3
_BAD_RECORD = (
    asyncpg.DataError,
    asyncpg.IntegrityConstraintViolationError,
    asyncpg.ProgramLimitExceededError,
    orjson.JSONEncodeError,
)

Batch = list[Arrival | Problem]


class Loader:
    def __init__(
        self, session: Session, options: ImportOptions, report: Report, mapped: MapWriter | None
    ) -> None:
        self._session, self._options, self._report = session, options, report
        self._mapped = mapped
        self._receiver = Receiver(session.gateway.settings, options)
        self._closures = Closures(options)
        self._unread = Unread(session.gateway.settings.vocabulary)
        self._next_analysis = _FIRST_ANALYSIS

    async def load(self, entries: Iterable[Entry | Problem]) -> None:
        """The next batch is read while the database works on this one."""
        stream = iter(entries)
        reading = asyncio.create_task(asyncio.to_thread(self._read_batch, stream))
        try:
            while batch := await reading:
                reading = asyncio.create_task(asyncio.to_thread(self._read_batch, stream))
                await self._write(batch)
        finally:
            reading.cancel()

    def sum_up(self) -> None:
        self._report.add(self._closures.summary())
        self._report.add(self._unread.summary())

    def refuse(self, problem: Problem) -> None:
        tally = Tally()
        tally.refuse(origin_of(problem), problem.cause)
        self._report.unusable += problem.unusable
        self._report.add(tally)

    def _read_batch(self, stream: Iterator[Entry | Problem]) -> Batch:
        batch: Batch = []
        characters = files = size = 0
        for entry in stream:
            batch.append(read := self._prepared(entry) if isinstance(entry, Entry) else entry)
            if isinstance(read, Arrival):
                characters += len(read.entry.source)
                files += len(read.payload)
                size += sum(blob.size for blob, _ in read.payload)
            full = characters > _MOST_CHARACTERS or files > _MOST_FILES or size > _MOST_BYTES
            if full or len(batch) >= MOST_RECORDS:
                break
        return batch

    def _prepared(self, entry: Entry) -> Arrival | Problem:
        try:
            return self._receiver.arrival(entry)
        except (Refusal, OSError, orjson.JSONEncodeError) as error:
            return Problem(entry.file, entry.position, str(error), handles=shown_handles(entry))

    async def _write(self, batch: Batch) -> None:
        await self._pass_over_handles(batch)
        async with AsyncExitStack() as holds:
            arrivals = []
            for read in batch:
                if isinstance(read, Problem):
                    self.refuse(read)
                elif await self._hold(read, holds):
                    arrivals.append(read)
            await self._commit(arrivals)
        if self._mapped:
            self._mapped.add(arrivals)
        if self._report.counts["imported"] >= self._next_analysis:
            self._next_analysis *= 10
            await self._session.analyze()

    async def _pass_over_handles(self, batch: Batch) -> None:
        reads = (read.entry if isinstance(read, Arrival) else read for read in batch)
        handles = {handle for read in reads for handle in shown_handles(read)}
        if handles and not self._options.dry_run:
            async with self._session.transaction() as tx:
                await mint_above(tx.connection, handles)

    async def _hold(self, arrival: Arrival, holds: AsyncExitStack) -> bool:
        try:
            if arrival.payload:
                await self._session.hold(arrival.payload, holds)
        except (StorageFull, Unavailable):
            raise
        except Refusal as refusal:
            self.refuse(Problem(arrival.origin, "", refusal.message))
            return False
        return True

    async def _commit(self, arrivals: Sequence[Arrival]) -> None:
        """If the database refuses the batch, halve it until the bad record stands alone."""
        if not arrivals:
            return
        try:
            tally = await self._attempt(arrivals)
        except _BAD_RECORD as error:
            if len(arrivals) == 1:
                cause = f"It cannot be stored: {str(error).splitlines()[0][:300]}"
                self.refuse(Problem(arrivals[0].origin, "", cause))
                return
            await self._commit(arrivals[: len(arrivals) // 2])
            await self._commit(arrivals[len(arrivals) // 2 :])
        else:
            self._closures.note(arrivals, tally)
            self._unread.note(each.content.metadata for each in not_refused(arrivals, tally))
            self._report.add(tally)

    async def _attempt(self, arrivals: Sequence[Arrival]) -> Tally:
        for _ in range(_ATTEMPTS - 1):
            with suppress(asyncpg.DeadlockDetectedError):
                return await self._admit(arrivals)
        return await self._admit(arrivals)

    async def _admit(self, arrivals: Sequence[Arrival]) -> Tally:
        tally = Tally()
        async with self._session.transaction() as tx:
            # Copies, since admission may take names off them, and may be rolled back.
            copies = [replace(arrival) for arrival in arrivals]
            admission = Admission(tx, self._options, self._receiver, tally)
            async with past_tombstones(Gate(tx, tally), copies) as rest:
                await admission.admit([copy for copy in rest if not copy.entry.empty])
            # Last, so that they also meet the records of their own batch.
            if empties := [copy for copy in rest if copy.entry.empty]:
                await admission.admit(await harmless(tx.connection, empties, tally))
            admitted = not_refused(copies, tally)
            await close_covered(tx, admitted, tally)
            await mark_primary_files(tx, admitted, tally)
        return tally
