"""The counter that handles take their numbers from. It never goes back."""

import re
from collections.abc import Iterable

from providers.syntax import fold
from resolver.db.pool import Connection

# A longer number is no count, and is far beyond where counting could get to.
_NUMBERED = re.compile(r"(?:hdl:)?(?!10\.)([0-9][^/]{0,200})/([0-9]{1,15})(?:\.[0-9]+)?")
_HIGHEST = "(SELECT highest FROM handle_marks WHERE prefix = $1)"


async def next_number(connection: Connection, prefix: str) -> int:
    query = f"SELECT nextval('handle_numbers'), coalesce({_HIGHEST}, 0)"
    while True:
        [(number, highest)] = await connection.fetch(query, fold(prefix))
        if number > highest:
            return int(number)
        await leave_gap(connection, prefix, 0)


async def pass_over(connection: Connection, handles: Iterable[str]) -> None:
    """Have minting go on above these, such as `4321/7`, now or once their prefix becomes ours.

    Their repository gave out the numbers below too, to things that no export holds. Whatever is
    no numbered handle is ignored.
    """
    highest: dict[str, int] = {}
    for found in filter(None, map(_NUMBERED.fullmatch, map(fold, handles))):
        highest[found[1]] = max(highest.get(found[1], 0), int(found[2]))
    if highest:
        await connection.execute(
            """
            INSERT INTO handle_marks SELECT * FROM unnest($1::text[], $2::bigint[]) ORDER BY 1
            ON CONFLICT (prefix) DO UPDATE SET highest = EXCLUDED.highest
            WHERE handle_marks.highest < EXCLUDED.highest
            """,
            highest.keys(),
            highest.values(),
        )


async def leave_gap(connection: Connection, prefix: str, width: int) -> int:
    """Skip so many numbers past all that are known, and return the last that is skipped."""
    skipped = await connection.fetchval(
        f"SELECT setval('handle_numbers', greatest(last_value, {_HIGHEST}) + $2)"
        " FROM handle_numbers",
        fold(prefix),
        width,
    )
    return int(skipped)


async def skip_to(connection: Connection, number: int) -> None:
    await connection.execute(
        "SELECT setval('handle_numbers', $1) FROM handle_numbers WHERE last_value <= $1", number
    )


async def jump_run(connection: Connection, prefix: str) -> None:
    """Skip the taken numbers that lie just ahead, as given names may leave them."""
    await connection.execute(
        """
        WITH RECURSIVE run(number) AS (
            SELECT last_value FROM handle_numbers
            UNION ALL SELECT number + 1 FROM run
            WHERE (SELECT true FROM names WHERE key = $1 || '/' || (number + 1))
        )
        SELECT setval('handle_numbers', greatest(max(number), max(last_value)))
        FROM run, handle_numbers
        """,
        fold(prefix),
    )
