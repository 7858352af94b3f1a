"""Idempotency keys: a repeated call gets the first call's answer and does nothing."""

from typing import Any

from resolver.errors import Invalid
from resolver.gateway import Gateway, Transaction
from resolver.text import checked_text


async def claim(tx: Transaction, key: str, fingerprint: str) -> Any:
    """The earlier answer, or None if this call is the first.

    A concurrent twin waits on the unique index until the first has committed or failed.
    """
    [row] = await tx.connection.fetch(
        """
        INSERT INTO idempotency_keys AS k (user_id, key, fingerprint) VALUES ($1, $2, $3)
        ON CONFLICT (user_id, key) DO UPDATE SET fingerprint = k.fingerprint
        RETURNING fingerprint, response
        """,
        tx.actor.id,
        checked_text(key, "Idempotency-Key", 255),
        fingerprint,
    )
    if row["fingerprint"] != fingerprint:
        raise Invalid(
            "This key was already used for a different request.",
            code="idempotency_key_reused",
            field="Idempotency-Key",
        )
    return row["response"]


async def remember(tx: Transaction, key: str, response: Any) -> None:
    await tx.connection.execute(
        "UPDATE idempotency_keys SET response = $3 WHERE user_id = $1 AND key = $2",
        tx.actor.id,
        key,
        response,
    )


async def forget_old_keys(gateway: Gateway) -> None:
    await gateway.pool.execute(
        "DELETE FROM idempotency_keys WHERE created_at < now() - interval '7 days'"
    )
