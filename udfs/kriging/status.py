"""What happened at a node."""

from enum import IntEnum


class NodeStatus(IntEnum):
    OK = 0
    DRIFT_DROPPED = 1  # too few neighbours, or all at one depth: ordinary kriging was used
    NO_NEIGHBOURS = 2  # the estimate and variance are NaN
    SINGULAR = 3  # too ill-conditioned to trust: the estimate and variance are NaN
