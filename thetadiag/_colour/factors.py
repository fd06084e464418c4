"""Tensors as factors of the engine, and back."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from thetadiag._support.wording import fresh_names
from thetadiag_rewrite.language.signature import Signature
from thetadiag_rewrite.terms.factors import Atom, Factor, Node, head_of

from .rulebook import sort_of
from .tensors import ADJOINT, TRACE, Kinds, Tensor, open_indices, slots_of


def nodes_of(product: Sequence[Tensor], kinds: Kinds, signature: Signature) -> list[Node]:
    opened = open_indices(product, kinds)
    nodes = []
    for tensor in product:
        atoms = [
            signature.sorts["open" if slot == ADJOINT and index in opened else sort_of(slot)][0] + index
            for index, slot in zip(tensor.indices, slots_of(tensor, kinds), strict=True)
        ]
        nodes.append(node_of(tensor.head, atoms))
    return nodes


def node_of(head: str, atoms: Sequence[Atom]) -> Node:
    """One generator is a string of length 1, and δ^i_j is one of length 0."""
    if head in ("T", "deltaR"):
        *generators, upper, lower = atoms
        return Node("T", (upper, tuple(generators), lower))
    return Node(head, (tuple(atoms),) if head == TRACE else tuple(atoms))


def tensors_of(factors: Sequence[Factor]) -> list[Tensor]:
    """A string of generators becomes single ones, with summed indices between them."""
    links = fresh_names("i", {atom[1:] for factor in factors for atom in factor[1:]})
    tensors = []
    for factor in factors:
        head, indices = head_of(factor), tuple([atom[1:] for atom in factor[1:]])
        if head == "T":
            upper, *generators, lower = indices
            tensors += string_of(upper, generators, lower, links)
        else:
            tensors.append(Tensor(head, indices))
    return tensors


def without_traces(product: Sequence[Tensor]) -> list[Tensor]:
    """Each trace written out as generators, which is how the rules take it."""
    links = fresh_names("i", {index for tensor in product for index in tensor.indices})
    tensors = []
    for tensor in product:
        if tensor.head == TRACE:
            end = next(links)
            tensors += string_of(end, tensor.indices, end, links)
        else:
            tensors.append(tensor)
    return tensors


def string_of(upper: str, generators: Sequence[str], lower: str, links: Iterator[str]) -> list[Tensor]:
    if not generators:
        return [Tensor("deltaR", (upper, lower))]
    ends = [upper, *(next(links) for _ in generators[1:]), lower]
    return [Tensor("T", (a, ends[k], ends[k + 1])) for k, a in enumerate(generators)]
