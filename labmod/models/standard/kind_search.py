"""The least odd choice of a kind for every account, and how close the next best comes."""

from itertools import combinations

import numpy as np
from scipy.special import softmax

from labmod.models.standard.flow_patterns import KINDS, Oddness

_LAYOUTS = (("sector",), ("activity", "commodity"))  # the kinds that each of the two layouts lacks
_FEW = [KINDS.index(kind) for kind in ("household", "enterprise", "government", "savings", "world", "factor")]
_SEEDED = ("factor", "household", "government")
_LARGE = 300  # accounts; the flows of a larger SAM leave little doubt, and each trial costs more


class Search:
    """`best` holds the kinds. `excess` is, over (account, kind), the least extra oddness that was found."""

    def __init__(self, oddness: Oddness) -> None:
        self.oddness = oddness
        self._least = np.full(oddness.labels.shape, np.inf)
        self._seen: set[bytes] = set()
        self.best, self._lowest = np.zeros(len(oddness.size), int), np.inf

    @property
    def excess(self) -> np.ndarray:
        return self._least - self._lowest

    def run(self) -> None:
        is_large = len(self.best) > _LARGE
        starts = sorted(self._spread_from_seeds(4 if is_large else 24), key=self.oddness.of)
        for start in starts[: 3 if is_large else 16]:
            self.descend(start)
        for start in [self.best, *starts[: 0 if is_large else 4]]:
            self._try_governments(start)
        for _ in range(4):
            lowest = self._lowest
            self._try_others(self.best, 0 if is_large else 30)
            if self._lowest == lowest:
                break

    def note(self, kinds: np.ndarray) -> np.ndarray:
        """Record a choice and all that differ from it in one account. Returns their extra oddness."""
        value, changes = self.oddness.of(kinds), self.oddness.changes(kinds)
        np.minimum(self._least, value + changes, out=self._least)
        if value < self._lowest - 1e-9:
            self.best, self._lowest = kinds, value
        return changes

    def descend(self, kinds: np.ndarray, held: np.ndarray | None = None) -> None:
        """Change kinds while that makes them less odd, at first leaving the `held` accounts alone."""
        while (key := kinds.tobytes() + (b"" if held is None else held.tobytes())) not in self._seen:
            self._seen.add(key)
            changes = self.note(kinds)
            if held is not None:
                changes[held] = 0
            better, gains = changes.argmin(1), changes.min(1)
            first = gains.argmin()
            if gains[first] > -1e-9:
                if held is None:
                    return
                held = None
                continue
            # Accounts that would make the same change make it together, if that gains more.
            alike = np.where((gains < 0) & (kinds == kinds[first]) & (better == better[first]), better, kinds)
            single = np.where(np.arange(len(kinds)) == first, better, kinds)
            kinds = single if (alike == single).all() else min(single, alike, key=self.oddness.of)

    def _try_governments(self, kinds: np.ndarray) -> None:
        """An account to which others hand all that they get may be the government, and they its taxes."""
        paid, _, _, _ = self.oddness.sides[0]
        hands_over = (paid > 0) & (paid.sum(1, keepdims=True) == 1)
        for account in np.argsort(-hands_over.sum(0), kind="stable")[:3]:
            held = hands_over[:, account].copy()
            trial = np.where(held, KINDS.index("tax"), kinds)
            trial[account], held[account] = KINDS.index("government"), True
            self.descend(trial, held)

    def _try_others(self, kinds: np.ndarray, most: int) -> None:
        """Readings that differ in several accounts at once, such as government and savings exchanged."""
        for one, other in combinations(_FEW, 2):
            swapped = np.where(kinds == one, other, np.where(kinds == other, one, kinds))
            self.descend(swapped, held=swapped != kinds)
        changes = self.oddness.changes(kinds)
        changes[np.arange(len(kinds)), kinds] = np.inf
        for place in np.argsort(changes, axis=None, kind="stable")[:most]:
            account, kind = divmod(int(place), len(KINDS))
            held = np.arange(len(kinds)) == account
            self.descend(np.where(held, kind, kinds), held)

    def _spread_from_seeds(self, most: int) -> list[np.ndarray]:
        """Let kinds spread from the labels, and from each large account as an institution or factor."""
        labels, count = self.oddness.labels, len(self.best)
        largest = np.argsort(-self.oddness.size, kind="stable")[:most]
        seeds = [(account, KINDS.index(kind)) for account in largest for kind in _SEEDED]
        start = np.zeros((len(seeds) + 1, count, len(KINDS)))
        start[-1] = (labels < 0) / np.maximum((labels < 0).sum(1, keepdims=True), 1)
        for trial, (account, kind) in enumerate(seeds):
            start[trial, account, kind] = 1
        found = []
        for unused in _LAYOUTS:
            prior, belief = np.where(np.isin(KINDS, unused), np.inf, labels), start
            for step in range(24):
                odd, known = self.oddness.of_shares(belief)
                fresh = softmax(-(1 + step / 6) * (prior + odd), axis=2)
                if step < 10:
                    # An account is believed only as far as its partners are known.
                    fresh *= np.minimum(1, known)
                    fresh = np.where(start.any(2, keepdims=True), start, fresh)
                belief = (belief + fresh) / 2
            found += list(np.unique(belief.argmax(2), axis=0))
        return found
