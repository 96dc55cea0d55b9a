"""The order in time of labels that are dates or times, as people write them."""

import datetime
from collections.abc import Sequence

_DAYS = (
    *("%m/%d/%Y", "%d/%m/%Y", "%m/%d/%y", "%d/%m/%y", "%Y/%m/%d", "%m/%d", "%d/%m"),
    *("%d.%m.%Y", "%d.%m.%y", "%Y.%m.%d", "%m-%d-%Y", "%d-%m-%Y", "%Y-%m-%d", "%Y年%m月%d日"),
    *("%d-%b-%Y", "%d-%b-%y", "%d %b %Y", "%d %B %Y", "%b %d, %Y", "%B %d, %Y", "%b %d %Y"),
    *("%d-%b", "%d %b", "%b %d"),
)
_MONTHS = ("%m/%Y", "%m.%Y", "%Y-%m", "%Y/%m", "%b %Y", "%B %Y", "%b-%y", "%b-%Y", "%b", "%B")
_TIMES = ("%H:%M", "%H:%M:%S", "%I:%M %p", "%I:%M:%S %p", "%I %p")
_FORMATS = (*_DAYS, *_MONTHS, *_TIMES, *(f"{day} {time}" for day in _DAYS[:-3] for time in _TIMES))
_WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_MOST_LABELS = 20_000


def in_time_order(labels: Sequence[str]) -> list[str]:
    """Return the labels by date, or as they are unless every reading of them gives one order."""
    if len(labels) < 2:
        return list(labels)
    days = {name[:length]: i for i, name in enumerate(_WEEKDAYS) for length in (3, None)}
    if all(label.lower() in days for label in labels):
        return sorted(labels, key=lambda label: days[label.lower()])
    orders = {_sorted(labels, form) for form in _FORMATS if len(labels) <= _MOST_LABELS} - {()}
    return list(orders.pop() if len(orders) == 1 else labels)


def _sorted(labels: Sequence[str], form: str) -> tuple[str, ...]:
    # A date with no year is put in one that has a 29 February.
    year, prefix = ("", "") if "%y" in form.lower() else ("%Y ", "2000 ")
    if any(c not in labels[0] for c in "/.-:," if c in form):
        return ()
    try:
        return tuple(
            sorted(labels, key=lambda s: datetime.datetime.strptime(prefix + s, year + form))
        )
    except ValueError:
        return ()
