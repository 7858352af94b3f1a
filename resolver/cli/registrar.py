"""`resolver registrar`."""

import json
from collections import Counter
from collections.abc import Awaitable, Callable, Iterator
from typing import Annotated, TypeVar

import typer

from resolver.cli.running import on_gateway
from resolver.files.custody import Intent
from resolver.gateway import Gateway
from resolver.registration import backlog
from resolver.registration.status import RegistrarStatus, registrar_status
from resolver.settings import Settings

T = TypeVar("T")

commands = typer.Typer(help="Watch and repair work for the registrars.", no_args_is_help=True)

Only = Annotated[str | None, typer.Option("--registrar", help="Only the registrar of this name.")]


@commands.command()
def status(
    registrar: Only = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print what the API gives.")] = False,
) -> None:
    """Count each registrar's names, and show those that are parked or failing."""
    found = _run(lambda gateway: registrar_status(gateway, registrar))
    if as_json:
        results = [one.model_dump(mode="json") for one in found]
        print(json.dumps({"results": results, "next": None}, indent=2))
    else:
        for one in found:
            _show(one)


@commands.command()
def retry(
    identifiers: Annotated[list[str] | None, typer.Argument()] = None, registrar: Only = None
) -> None:
    """End a pause, and queue the given names again, or else all that are parked or stalled."""
    count = _run(lambda gateway: backlog.retry(gateway, registrar, identifiers or ()))
    print(f"Queued {_names(count)}. resolver serve or resolver worker sends what is queued.")


@commands.command()
def adopt(
    prefixes_or_identifiers: Annotated[list[str] | None, typer.Argument()] = None,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Only count them.")] = False,
    taken: Annotated[
        bool,
        typer.Option("--taken", help="In place of imported names, those parked as already public."),
    ] = False,
) -> None:
    """Take over imported names: their targets and metadata at the registrar are replaced."""
    what = prefixes_or_identifiers or ()
    count = _run(lambda gateway: backlog.adopt(gateway, what, dry_run=dry_run, taken=taken))
    if dry_run:
        print(f"Would adopt {_names(count)}.")
    else:
        print(f"Adopted {_names(count)}. resolver serve or resolver worker sends what is queued.")


@commands.command()
def reconcile(
    fix: Annotated[bool, typer.Option("--fix", help="Send drifted names again.")] = False,
    registrar: Only = None,
) -> None:
    """Read each name back from its registrar and report drift. Exits 1 if any remains."""

    async def work(gateway: Gateway) -> int:
        names = backlog.chosen(gateway.settings, registrar)
        return sum([await _reconcile(gateway, name, fix) for name in names])

    if _run(work):
        raise typer.Exit(1)


async def _reconcile(gateway: Gateway, registrar: str, fix: bool) -> int:
    # Imported here, since it brings httpx, which no other command should wait for.
    from resolver.registration.reconcile import findings

    tally: Counter[str] = Counter()
    async for finding in findings(gateway, registrar, fix=fix):
        tally.update(checked=1, drifted=bool(finding.drift), repaired=finding.repaired)
        tally.update(unread=not finding.read_back)
        if finding.drift:
            outcome = f" ({finding.outcome})" if finding.outcome else ""
            print(f"{finding.name}: {'; '.join(finding.drift)}{outcome}", flush=True)
    summary = f"{tally['drifted']:,} drifted" if tally["drifted"] else "no drift"
    if fix and tally["drifted"]:
        summary += f", {tally['repaired']:,} repaired"
    print(f"{registrar}: {_names(tally['checked'])} checked, {summary}.")
    if tally["unread"]:
        print(f"{_names(tally['unread'])} could only be compared with what it last confirmed.")
    return tally["drifted"] - tally["repaired"]


def _run(work: Callable[[Gateway], Awaitable[T]]) -> T:
    async def with_notes(gateway: Gateway) -> T:
        for note in _notes(gateway.settings):
            typer.echo(note, err=True)
        return await work(gateway)

    return on_gateway(with_notes, intent=Intent.LOOK)


def _notes(settings: Settings) -> Iterator[str]:
    if not settings.registrars:
        yield "No registrar is configured, so names resolve here only."
    elif not any(map(settings.registrar_for, (settings.doi_prefix, settings.handle_prefix))):
        yield (
            f"New names are not registered: no registrar lists doi_prefix ({settings.doi_prefix}) "
            f"or handle_prefix ({settings.handle_prefix})."
        )
    for name, account in settings.registrars.items():
        if account.kind == "crossref" and not account.lookup_url:
            yield f"{name} has no lookup_url, so a DOI that Crossref already has is overwritten."


def _show(status: RegistrarStatus) -> None:
    print(f"{status.name}: {status.kind} at {status.url}, for {', '.join(status.prefixes)}")
    print(f"  {status.blocked or f'Names lead to {status.base_url}'}")
    if status.paused:
        print(f"  Paused. {status.paused}")
        print("  Correct the settings and restart, or run: resolver registrar retry")
    counts = [f"{count:,} {standing}" for standing, count in status.counts if count]
    print(f"  {', '.join(counts) or 'No names yet.'}")
    for problem in status.problems:
        print(f"  {problem.identifier} {problem.status}: {problem.message}")


def _names(count: int) -> str:
    return f"{count:,} name{'' if count == 1 else 's'}"
