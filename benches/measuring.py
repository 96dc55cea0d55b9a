"""What the benchmarks share: how they name designs, show times and measure memory."""

import subprocess
import sys


def shown(time):
    unit, scale = next(pair for pair in [("s", 1), ("ms", 1e3), ("us", 1e6)] if time * pair[1] >= 1)
    return f"{time * scale:6.3g} {unit:2}"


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
