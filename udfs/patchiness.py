"""Whether a few tows hold so much of a total that it is only roughly known."""

import numpy as np

from udfs.checks import Check
from udfs.types import FloatArray

_RICHEST_TOWS = 5
# Their share of the catch, beyond their share of the tows. From here on the tail is heavy.
_PATCHY_SHARE = 0.25


def judge_patchiness(amounts: FloatArray) -> Check:
    """`amounts` are in proportion to what each tow adds to the total."""
    share = float(np.sort(amounts)[-_RICHEST_TOWS:].sum() / amounts.sum())
    message = f"The {_RICHEST_TOWS} richest of {len(amounts)} tows hold {share:.0%} of the catch."
    if share - _RICHEST_TOWS / len(amounts) <= _PATCHY_SHARE:
        return Check("patchy_stock", "pass", message, value=share)
    message += " Other such patches may have been missed, so the total is only roughly known."
    return Check("patchy_stock", "warn", message, value=share)
