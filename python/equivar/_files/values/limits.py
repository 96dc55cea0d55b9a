"""Cells that say a value was too small or too large to measure, such as "<0.5" or "BLQ".

Such a value is not missing. It lies in a tail, which is where the spread shows.
"""

import re
import unicodedata

# A sign of comparison says so in any language. The rest are what laboratories write.
_BEYOND = re.compile(
    r"""[<>≤≥≦≧](?!na>)|^[\d.,]+\s*(\+|u)$|^(below|above|under|over|less|more|greater|lt|gt)\b
    |\b([lu]?lo[dq]|[ab][dqr]l|[ab]l[dq]|mdl|nwg|n\.?\s?[dnq]|tr(aces?)?|tntc|ovr?flw|oor)\b
    |dete[ck]t|détect|undeterm|nachweis|quantif|limit|overflow|of\ range|saturat
    |未満|以下|以上|検出|检出|검출|обнаруж|менее|более""",
    re.VERBOSE,
)
DANGER = (
    "leaving such values out cuts off a tail, and one number in their place piles it up, so either "
    "makes that group look less spread than it is"
)


def is_beyond_limit(text: str) -> bool:
    return _BEYOND.search(unicodedata.normalize("NFKC", text).casefold().strip()) is not None
