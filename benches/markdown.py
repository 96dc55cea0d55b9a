"""What the studies share: where they write, and Markdown tables."""

import re
from pathlib import Path

STUDIES = Path(__file__).parent.parent / "docs" / "studies"


def table(header, rows):
    lines = [header, ["---"] * len(header), *rows]
    return "".join(f"| {' | '.join(line)} |\n" for line in lines)


def share(value):
    """A probability to three places, without its leading zero."""
    return f"{value:.3f}".removeprefix("0")


def marked(size):
    """A rate of false alarms at .05, in bold where it is clearly too high."""
    return share(size) if size <= 0.065 else f"**{share(size)}**"


def rounded(power):
    return f"{power:.2f}".removeprefix("0")


def publish(name, text):
    """Print a page and write it among the docs."""
    STUDIES.mkdir(exist_ok=True)
    (STUDIES / name).write_text(text, encoding="utf-8")
    print(text)


def refresh(name, heading, text):
    """Print a table, and put it in the place of the first one under a heading of a page."""
    before, marker, after = (STUDIES / name).read_text(encoding="utf-8").partition(f"# {heading}\n")
    after = re.sub(r"(^\|.*\n)+", lambda _: text, after, count=1, flags=re.MULTILINE)
    (STUDIES / name).write_text(before + marker + after, encoding="utf-8")
    print(text, flush=True)
