"""What the benchmarks share: how they name designs, and measure and show times and memory."""

import subprocess
import sys
import time

import numpy as np

ONE = {"seed": 1, "workers": 1, "progress": False}


def in_turn(calls, rounds, clock=time.process_time):
    """The least time of each call. They alternate, so that a slow spell of the machine hits all."""
    times = np.empty((rounds, len(calls)))
    for at in np.ndindex(times.shape):
        start = clock()
        calls[at[1]]()
        times[at] = clock() - start
    return times.min(axis=0)


def shown(seconds):
    units = [("s", 1), ("ms", 1e3), ("us", 1e6)]
    unit, scale = next((pair for pair in units if seconds * pair[1] >= 1), units[-1])
    return f"{seconds * scale:6.3g} {unit:2}"


def named(sizes):
    if len(sizes) > 2 and len(set(sizes)) == 1:
        return f"{len(sizes)}x{sizes[0]}"
    return "+".join(map(str, sizes))


def peak_megabytes(code):
    """The peak memory of a new process, which Linux records as VmHWM."""
    source = f"import numpy as np, equivar as ev\n{code}\nprint(open('/proc/self/status').read())"
    status = subprocess.run(
        [sys.executable, "-c", source], capture_output=True, text=True, check=True
    )
    return int(status.stdout.partition("VmHWM:")[2].split()[0]) / 1000
