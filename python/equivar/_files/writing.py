"""Writing output whole or not at all."""

import contextlib
import errno
import os
import secrets
import shutil
import sys
from pathlib import Path
from typing import TextIO


def check_targets(source: str, targets: list[str]) -> None:
    """Refuse, before any work, to write over the input or where no file can be put."""
    files = [path for path in targets if path != "-"]
    if len({os.path.realpath(path) for path in files}) < len(files):
        raise ValueError("--output and --plot name the same file")
    for path in files:
        if os.path.isfile(path) and _is_same(path, sys.stdin if source == "-" else source):
            raise ValueError(f"{path} is the input, and will not be overwritten")
        if os.path.isdir(path) or not os.path.basename(path):
            raise ValueError(f"{path!r} is a folder; name a file")
        if os.path.exists(path):
            if not os.access(path, os.W_OK):
                raise ValueError(f"{path} is read-only")
        elif not Path(os.path.realpath(path)).parent.is_dir():
            raise ValueError(f"the folder of {path} does not exist")


def write(path: str, content: str | bytes) -> None:
    """Write to a file, or to standard output for "-". Text for a file is encoded as UTF-8."""
    if path == "-" or _is_same(path, sys.stdout):
        _print(content)
        return
    data = content.encode() if isinstance(content, str) else content
    try:
        if _is_stream(path):
            with open(path, "ab") as stream:
                stream.write(data)
        else:
            _replace(Path(os.path.realpath(path)), data)
    except OSError as error:
        error.filename = path  # Not the temporary file's name.
        raise


def _is_same(path: str, other: str | TextIO | None) -> bool:
    try:
        return other is not None and os.path.samestat(
            os.stat(path), os.stat(other) if isinstance(other, str) else os.fstat(other.fileno())
        )
    except (OSError, ValueError):
        return False


def _is_stream(path: str) -> bool:
    """Whether this is a device, pipe or open descriptor, which renaming would not reach."""
    if os.path.abspath(path).startswith(("/dev/fd/", "/dev/stderr", "/proc/self/fd/")):
        return True
    return os.path.exists(path) and not os.path.isfile(path)


def _print(content: str | bytes) -> None:
    if sys.stdout is None:
        raise OSError(errno.EBADF, "standard output is closed")
    if isinstance(content, str):
        content = content.encode(sys.stdout.encoding, "backslashreplace")
    rest = memoryview(content)
    while rest:  # An unbuffered stream may take only a part.
        rest = rest[sys.stdout.buffer.write(rest) :]
    sys.stdout.buffer.flush()


def _replace(target: Path, data: bytes) -> None:
    # Not from `tempfile`, whose files only their owner may read, whatever the umask.
    temporary = target.with_name(f".equivar-{secrets.token_hex(8)}.tmp")
    try:
        with open(temporary, "xb") as stream:
            with contextlib.suppress(OSError):
                shutil.copymode(target, temporary)
            stream.write(data)
            stream.flush()
            os.fsync(stream.fileno())
        os.replace(temporary, target)
    finally:
        temporary.unlink(missing_ok=True)
