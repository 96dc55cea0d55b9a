"""The ``equivar`` command.

One way through: `arguments`, a file's observations (`_files`), the library's result (`commands`),
and text (`formats`, `readable`).
"""

import os
import sys
from collections.abc import Sequence

from .._files.messages import require, say
from .arguments import parse

# What a shell reports for a program that SIGINT or SIGPIPE ended.
_INTERRUPTED, _BROKEN_PIPE = 130, 141


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command and return its exit status."""
    try:
        arguments = parse(argv)
        # Imported late, so that --help and --version work without the extra.
        require("polars", "cli")
        from .commands import run

        run(arguments)
        return 0
    except SystemExit as stop:  # From argparse, which has printed the help or the mistake.
        return int(stop.code or 0)
    except KeyboardInterrupt:
        return _INTERRUPTED
    except BrokenPipeError:
        # Python flushes standard output once more at exit, and would report that failure.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return _BROKEN_PIPE
    except OSError as error:
        place = "" if error.filename is None else f"{error.filename}: "
        say("error", f"{place}{error.strerror or error}")
    except MemoryError:
        say("error", "there is not enough memory")
    except (ValueError, TypeError, ImportError) as error:
        say("error", str(error))
    return 1
