"""Which patterns repeat each other, and how many selected lines each holds.

A GPU or a cluster is asked for many counts at once, since each question costs a round trip.
"""

from collections.abc import Sequence
from itertools import combinations, compress, product
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from linebrush_kernels.arrays import Doubles, Integers
from linebrush_kernels.lines import Lines, Mask
from linebrush_service.core.selection import Selection
from linebrush_service.prediction.patterns import Pattern, Proposal
from linebrush_service.prediction.scores import completion_scores

ALIKE = 0.95  # The Jaccard index from which two patterns of a kind are variants of each other

Pair = tuple[int, int]  # Two places in a list of patterns, ascending


class Kinship(NamedTuple):
    """Many algorithms and parameters find one cluster, give or take a few lines."""

    repeats: frozenset[int]  # The places of patterns with the same lines as an earlier one
    variants: frozenset[Pair]


class Candidates(NamedTuple):
    """Patterns to rank, no two with the same lines."""

    patterns: dict[int, Pattern]  # By their places, to which `variants` refers
    matched: Integers  # How many selected lines each of them holds
    variants: frozenset[Pair]

    @property
    def counts(self) -> Integers:
        return np.array([pattern.count for pattern in self.patterns.values()], np.int64)

    @property
    def simplicities(self) -> Doubles:
        return np.array([pattern.proposal.simplicity for pattern in self.patterns.values()])

    def completions(self, selected: int) -> Doubles:
        """Each one's completion score, for a selection of so many lines."""
        return self.simplicities * completion_scores(selected, self.counts, self.matched)

    def where(self, kept: NDArray[np.bool_]) -> "Candidates":
        patterns = dict(compress(self.patterns.items(), kept))
        return Candidates(patterns, self.matched[kept], self.variants)


def distinct(lines: Lines, patterns: Sequence[Pattern]) -> list[Pattern]:
    """Of those with the same lines, the first."""
    counts = np.array([pattern.count for pattern in patterns])
    repeats = _kinship(lines, patterns, _pairs_where(counts[:, None] == counts)).repeats
    return [pattern for at, pattern in enumerate(patterns) if at not in repeats]


def kinship_of(lines: Lines, patterns: Sequence[Pattern]) -> Kinship:
    """Only patterns whose counts allow them to be kin are compared."""
    counts = np.array([pattern.count for pattern in patterns])
    kinds = np.array([_kind(pattern) for pattern in patterns])
    is_close = np.minimum.outer(counts, counts) >= ALIKE * np.maximum.outer(counts, counts)
    may_be_kin = (counts[:, None] == counts) | (is_close & (kinds[:, None] == kinds))
    return _kinship(lines, patterns, _pairs_where(may_be_kin))


def with_rules(
    selection: Selection,
    known: Candidates,
    rules: dict[int, tuple[Proposal, Mask]],
    matched_rules: Sequence[int],
    counted: dict[Pair, int],
) -> Candidates:
    """The known patterns and then the selection's own rules, but for those that repeat another.

    `counted` has the lines shared by each rule with itself and each later one, and maybe more.
    """
    matched = dict(zip([*known.patterns, *rules], [*known.matched, *matched_rules], strict=True))
    patterns = known.patterns | {at: Pattern(*rule, counted[at, at]) for at, rule in rules.items()}
    shared = {pair: counted[pair] for pair in combinations(rules, 2)}

    # A rule can repeat a known pattern only if both their counts agree, which is rare.
    doubtful = []
    for at, rule in product(known.patterns, rules):
        if matched[at] == matched[rule] and patterns[at].count == patterns[rule].count:
            if matched[at] == selection.count == patterns[at].count:
                shared[at, rule] = selection.count
            elif (at, rule) in counted:
                shared[at, rule] = counted[at, rule]
            else:
                doubtful.append((at, rule))
    if doubtful:
        masks = [(patterns[at].mask, patterns[rule].mask) for at, rule in doubtful]
        both = selection.dataset.lines.count_shared(masks)
        shared.update(zip(doubtful, both.tolist(), strict=True))

    own = _judged(patterns, shared)
    kept = {at: pattern for at, pattern in patterns.items() if at not in own.repeats}
    counts = np.array([matched[at] for at in kept], np.int64)
    return Candidates(kept, counts, known.variants | own.variants)


def _pairs_where(table: NDArray[np.bool_]) -> list[Pair]:
    firsts, seconds = np.triu(table, 1).nonzero()
    return list(zip(firsts.tolist(), seconds.tolist(), strict=True))


def _kinship(lines: Lines, patterns: Sequence[Pattern], pairs: list[Pair]) -> Kinship:
    shared = lines.count_shared(
        [(patterns[one].mask, patterns[other].mask) for one, other in pairs]
    )
    return _judged(dict(enumerate(patterns)), dict(zip(pairs, shared.tolist(), strict=True)))


def _judged(patterns: dict[int, Pattern], shared: dict[Pair, int]) -> Kinship:
    """The kinship of the patterns, given how many lines some pairs of them share."""
    repeats = set()
    variants = set()
    for (first, second), both in shared.items():
        one, other = patterns[first], patterns[second]
        if both == one.count == other.count:
            repeats.add(second)
        elif _kind(one) == _kind(other) and both >= ALIKE * (one.count + other.count - both):
            variants.add((first, second))
    return Kinship(frozenset(repeats), frozenset(variants))


def _kind(pattern: Pattern) -> str:
    """Each category is a kind of its own, since its name is worth knowing."""
    kind = pattern.proposal.pattern
    return {"shape": "cluster", "category": pattern.proposal.description}.get(kind, kind)
