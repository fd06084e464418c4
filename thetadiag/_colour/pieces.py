"""A product falls into pieces that share no index: one for each factor of the group, and one for the flavours."""

from __future__ import annotations

from collections import Counter
from collections.abc import Hashable, Sequence

from thetadiag._support.wording import fresh_names

from .notation import Notation
from .tensors import Product, Tensor, renamed

FLAVOURS, WHOLE = -1, -2
"""In place of the number of a factor. A tensor of the theory with an index of the group keeps a product whole."""


class Splitter:
    def __init__(self, names: Notation) -> None:
        self._names = names
        self.owners = dict.fromkeys(names.kinds, FLAVOURS) | {name: head.factor for name, head in names.heads.items()}
        self.owners |= {kind.name: WHOLE for kind in names.tensors if not names.factor_of.keys().isdisjoint(kind.slots)}

    def pieces(self, product: Sequence[Tensor]) -> list[Sequence[Tensor]]:
        owned: dict[int, list[Tensor]] = {}
        for tensor in product:
            if tensor.head not in self.owners:
                self._names.slots_of(tensor)
            owned.setdefault(self.owners[tensor.head], []).append(tensor)
        return [product] if WHOLE in owned else [owned[k] for k in sorted(owned)]

    def owner(self, piece: Sequence[Tensor]) -> int:
        return min(self.owners[tensor.head] for tensor in piece)


def outline(piece: Sequence[Tensor]) -> Hashable:
    """All that is written but the names of the summed indices. It is much quicker to find than a canonical form.

    >>> outline([Tensor("f", ("a", "x", "y")), Tensor("f", ("y", "x", "b"))])
    ('f', 'a', 6, 5, 'f', None, None, 'b')
    """
    words: list[str | int | None] = []
    places: dict[str, int] = {}
    for head, indices in piece:
        words.append(head)
        for index in indices:
            if index in places:
                words[places.pop(index)] = len(words)
                words.append(None)
            else:
                places[index] = len(words)
                words.append(index)
    return tuple(words)


def joined(pieces: Sequence[Product]) -> Product:
    """The product of canonical pieces. A summed index gets a new name if its own is open or summed in another."""
    if len(pieces) == 1:
        return pieces[0]
    counts = [Counter([index for tensor in piece for index in tensor.indices]) for piece in pieces]
    met = {index for count in counts for index, times in count.items() if times == 1}
    taken = {index for count in counts for index in count}
    tensors: list[Tensor] = []
    for piece, count in zip(pieces, counts, strict=True):
        names = {}
        for index in [index for index, times in count.items() if times == 2 and index in met]:
            names[index] = next(fresh_names(index[0], taken))
            taken.add(names[index])
        met.update(count)
        tensors += renamed(piece, names) if names else piece
    return tuple(sorted(tensors))
