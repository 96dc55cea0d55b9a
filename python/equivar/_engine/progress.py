"""A progress bar that appears only when work turns out to be long."""

import sys
import time
from typing import Any, Self

PATIENCE_SECONDS = 2.0


class Progress:
    """Receives the share done of the current part of the work."""

    __slots__ = ("_bar", "_label", "_part", "_setting", "_stage", "_started")

    def __init__(self, setting: bool | None, label: str) -> None:
        self._setting = setting
        self._label = label
        self._started = time.monotonic()
        self._stage = self._part = (0.0, 1.0)
        self._bar: Any = None

    def __enter__(self) -> Self:
        if self._setting:
            self(0.0)
        return self

    def __exit__(self, kind: object, error: object, traceback: object) -> None:
        if self._bar is not None:
            if error is None:
                self._bar.n = 1.0
            self._bar.close()

    def stage(self, start: int, stop: int, total: int) -> None:
        """Announce that the next parts make up units `start` to `stop` of `total`."""
        self._stage = (start / total, (stop - start) / total)

    def part(self, start: int, stop: int, total: int) -> Self:
        """Announce that the next shares are of units `start` to `stop` of the stage's `total`."""
        before, unit = self._stage[0], self._stage[1] / max(total, 1)
        self._part = (before + start * unit, (stop - start) * unit)
        if self._part[0]:
            self(0.0)
        return self

    def __call__(self, share: float) -> None:
        if self._bar is None:
            if not self._wanted():
                return
            from tqdm import tqdm

            layout = "{desc} {percentage:3.0f}%|{bar}| {elapsed}<{remaining}"
            self._bar = tqdm(total=1.0, desc=self._label, bar_format=layout, miniters=0)
        start, width = self._part
        self._bar.update(max(0.0, min(start + width * share, 0.999) - self._bar.n))

    def _wanted(self) -> bool:
        if self._setting is not None:
            return self._setting
        waited = time.monotonic() - self._started
        return waited > PATIENCE_SECONDS and sys.stderr is not None and sys.stderr.isatty()
