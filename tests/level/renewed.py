"""Synthetic renewals with known truth, for the tests of the level."""

from functools import cache

from benchmarks import level, renewals


@cache
def world(seed=1, fleets=30, **changes):
    return renewals.generate(seed, fleets=fleets, **changes)


@cache
def book(seed=1, fleets=30, files="listing", **changes):
    return level.read(world(seed, fleets, **changes), files)
