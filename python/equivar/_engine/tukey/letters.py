"""Letters for groups, such that two groups differ exactly when they share none.

A letter stands for a set of groups of which no two differ. Sets are the bits of integers.
"""

import itertools
import string
from collections.abc import Iterable, Iterator

import numpy as np

from ..._typing import Mask


def letters(differing: Iterable[Mask]) -> tuple[str, ...]:
    """Return each group's letters, given for each in turn which groups differ from it."""
    alike = [int.from_bytes(np.packbits(~row, bitorder="little"), "little") for row in differing]
    # For each group, those alike with which it shares no letter yet.
    unjoined, alphabet = alike.copy(), _alphabet()
    found: list[list[str]] = [[] for _ in alike]
    for group in range(len(alike)):
        while unjoined[group]:
            members, bits = _widest_set(group, alike, unjoined[group])
            letter, others = next(alphabet), ~bits
            for member in members:
                unjoined[member] &= others
                found[member].append(letter)
    return tuple(map("".join, found))


def _widest_set(group: int, alike: list[int], wanted: int) -> tuple[list[int], int]:
    """Add groups to this one while any can join, and those that are `wanted` first."""
    members, bits = [group], 1 << group
    open_to = alike[group] ^ bits
    while open_to:
        choice = open_to & wanted or open_to
        first = choice & -choice
        members.append(first.bit_length() - 1)
        bits |= first
        open_to = (open_to & alike[members[-1]]) ^ first
    return members, bits


def _alphabet() -> Iterator[str]:
    """Each letter is one character, so after Z come accented letters, and then Chinese ones."""
    codes = itertools.chain(range(0x100, 0x250), range(0x4E00, 0xA000), range(0x20000, 0x110000))
    return itertools.chain(string.ascii_letters, map(chr, codes))
