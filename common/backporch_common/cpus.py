"""How much work the machine can do at once."""

import os

__all__ = ["usable_cpus"]


def usable_cpus() -> int:
    """The CPUs that this process may run on, which in a container may be fewer than it sees."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1
