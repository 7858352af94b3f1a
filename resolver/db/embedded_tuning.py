"""The embedded PostgreSQL's settings, sized for the memory that it may use."""

import logging
from contextlib import suppress
from pathlib import Path

import psutil

from resolver import address_space
from resolver.db.embedded_programs import Programs
from resolver.errors import SetupError

log = logging.getLogger(__name__)

_MB = 2**20


def first_settings() -> dict[str, str]:
    """Written once to postgresql.conf, where the operator may change it."""
    return {
        **_sizes(),
        "work_mem": "16MB",
        "max_connections": "300",
        "max_wal_size": "2GB",
        "wal_level": "replica",
        "random_page_cost": "1.1",
        "jit": "off",
        "unix_socket_permissions": "0700",
        "log_checkpoints": "off",
        # An error's details quote the row, which may hold a secret.
        "log_error_verbosity": "terse",
    }


def settings_that_fit(programs: Programs, data: Path) -> dict[str, str]:
    """What one start must override, where postgresql.conf was sized without today's `ulimit -v`.

    Every process of PostgreSQL maps all the shared memory, and needs room of its own beside it.
    """
    limit = address_space.limit_mb()
    if limit is None:
        return {}
    try:
        wanted = int(programs.run("postgres", "-C", "shared_memory_size", "-D", data).split()[-1])
    except (SetupError, ValueError):
        return {}  # The start that follows says what is wrong.
    if wanted <= limit // 2:
        return {}
    sizes = _sizes()
    log.warning(
        "postgresql.conf asks for %s MB of shared memory, and ulimit -v allows %s MB in all. "
        "PostgreSQL is started with shared_buffers = %s.",
        wanted,
        limit,
        sizes["shared_buffers"],
    )
    return sizes


def _sizes() -> dict[str, str]:
    memory = psutil.virtual_memory().total // _MB
    with suppress(OSError, ValueError):
        memory = min(memory, int(Path("/sys/fs/cgroup/memory.max").read_text()) // _MB)
    # The kernel's cache takes no address space.
    own = min(memory, address_space.limit_mb() or memory)
    return {
        "shared_buffers": f"{min(max(own // 8, 32), 2048)}MB",
        "effective_cache_size": f"{memory // 2}MB",
        "maintenance_work_mem": f"{min(max(own // 32, 16), 256)}MB",
        # Parallel queries would otherwise outgrow a container's 64 MB of /dev/shm.
        "min_dynamic_shared_memory": f"{min(own // 64, 128)}MB",
    }
