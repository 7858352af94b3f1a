import asyncio

import pytest

from resolver.accounts import passwords, sessions, throttle
from resolver.db.pool import open_pool
from resolver.errors import Invalid, LoginRequired, TooMany
from tests.support.forms import PASSWORD, give_password

HOME, STRANGER = "192.0.2.10", "198.51.100.7"


@pytest.fixture
async def user(site):
    user = await site.user("submitter")
    await give_password(site, user)
    return user


async def guess(pool, email, address, times=throttle.PER_CLIENT_AND_ACCOUNT):
    for _ in range(times):
        with pytest.raises(LoginRequired):
            await passwords.authenticate(pool, email, "a wrong guess", address)


async def test_only_the_right_password_of_an_active_user_passes(site, user):
    assert (await passwords.authenticate(site.pool, user.email.upper(), PASSWORD)).id == user.id
    await guess(site.pool, user.email, None, 1)
    with pytest.raises(Invalid, match="at least 10"):
        await give_password(site, user, "short")
    await site.pool.execute("UPDATE users SET active = false")
    with pytest.raises(LoginRequired):
        await passwords.authenticate(site.pool, user.email, PASSWORD)


async def test_a_guesser_is_stopped_in_every_process_and_the_user_is_not(site, user):
    await guess(site.pool, user.email, STRANGER)
    other_process = await open_pool(site.gateway.database_url, 1)
    try:
        with pytest.raises(TooMany, match="5 minutes"):
            await passwords.authenticate(other_process, user.email, PASSWORD, STRANGER)
    finally:
        await other_process.close()
    assert (await passwords.authenticate(site.pool, user.email, PASSWORD, HOME)).id == user.id


async def test_an_unknown_address_is_throttled_like_a_known_one_and_not_stored(site):
    await guess(site.pool, "nobody@example.org", STRANGER)
    with pytest.raises(TooMany):
        await passwords.authenticate(site.pool, "NOBODY@example.org", "x", STRANGER)
    kept = await site.pool.fetchval("SELECT string_agg(c::text, '') FROM sign_in_counts c")
    assert STRANGER not in kept and "nobody" not in kept


async def test_many_guessers_cannot_lock_out_a_client_the_user_has_used(site, user, monkeypatch):
    monkeypatch.setattr(throttle, "PER_ACCOUNT", 3)
    await passwords.authenticate(site.pool, user.email, PASSWORD, HOME)
    for host in range(3):
        await guess(site.pool, user.email, f"198.51.100.{host}", 1)
    with pytest.raises(TooMany):
        await passwords.authenticate(site.pool, user.email, PASSWORD, "198.51.100.99")
    assert (await passwords.authenticate(site.pool, user.email, PASSWORD, HOME)).id == user.id


async def test_one_ipv6_network_is_one_client_over_all_accounts(site, monkeypatch):
    monkeypatch.setattr(throttle, "PER_CLIENT", 2)
    for host in (1, 2):
        await guess(site.pool, f"user{host}@example.org", f"2001:db8::{host}", 1)
    with pytest.raises(TooMany):
        await passwords.authenticate(site.pool, "user3@example.org", "x", "2001:db8::3")
    await guess(site.pool, "user3@example.org", "2001:db8:1::3", 1)


async def test_a_lock_ends_with_time_or_a_new_password(site, user):
    await guess(site.pool, user.email, HOME)
    await site.pool.execute("UPDATE sign_in_counts SET expires_at = now()")
    await guess(site.pool, user.email, HOME)
    await give_password(site, user)
    assert (await passwords.authenticate(site.pool, user.email, PASSWORD, HOME)).id == user.id


async def test_guesses_sent_at_once_do_not_all_get_a_verdict(site, user):
    tries = [passwords.authenticate(site.pool, user.email, str(n), STRANGER) for n in range(16)]
    outcomes = await asyncio.gather(*tries, return_exceptions=True)
    assert {type(outcome) for outcome in outcomes} == {LoginRequired, TooMany}


@pytest.mark.parametrize(
    "ending",
    [
        "UPDATE sessions SET expires_at = now()",
        "UPDATE users SET password_hash = 'another'",
        "UPDATE users SET active = false; UPDATE users SET active = true",
    ],
)
async def test_a_session_ends_with_time_a_new_password_or_deactivation(site, user, ending):
    secret = await sessions.sign_in(site.pool, user.email, PASSWORD)
    await site.pool.execute("UPDATE users SET name = 'Ann', active = true")
    assert (await sessions.owner(site.pool, secret)).id == user.id
    await site.pool.execute(ending)
    assert not (await sessions.owner(site.pool, secret)).signed_in


async def test_sessions_are_stored_hashed_and_deleted_once_expired(site, user):
    await sessions.sign_in(site.pool, user.email, PASSWORD)
    await site.pool.execute("UPDATE sessions SET expires_at = now()")
    secret = await sessions.sign_in(site.pool, user.email, PASSWORD)
    [row] = await site.pool.fetch("SELECT s::text FROM sessions s")
    assert secret not in row[0]
