"""Ways to wait. A test waits for a condition, or for a time that the product promises."""

import asyncio
import inspect


async def eventually(check, seconds=90):
    """The first true result of a function, plain or asynchronous."""
    clock = asyncio.get_running_loop().time
    started = clock()
    async with asyncio.timeout(seconds):
        while True:
            result = check()
            if result := await result if inspect.isawaitable(result) else result:
                return result
            # Ever less often, so that asking does not take the processor from what is waited for.
            await asyncio.sleep(min(0.005 + (clock() - started) / 10, 0.2))


async def promised_delay():
    """The 250 ms after which no process may answer from its cache as if nothing had changed.

    Only for tests of that promise, which holds under any load. It does not say that a process has
    heard of the change: one that has not stops using its cache.
    """
    await asyncio.sleep(0.25)
