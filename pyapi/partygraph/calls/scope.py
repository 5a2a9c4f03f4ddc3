"""The arguments that limit a user to some projects or privileges."""

from collections.abc import Iterable
from typing import NamedTuple, Self

from partygraph.calls.declare import DEFAULT


class Scope(NamedTuple):
    within: list[int]
    at_most: list[str]

    @classmethod
    def of(cls, within: Iterable[int], at_most: Iterable[str]) -> Self | None:
        """None if neither is given. A None, as from a missing column, must not mean "no limit"."""
        if within is DEFAULT and at_most is DEFAULT:
            return None
        if any(given is None or isinstance(given, str | int) for given in (within, at_most)):
            raise TypeError("within and at_most are lists: leave one out to set no such limit")
        return cls(
            WHOLE.within if within is DEFAULT else list(within),
            WHOLE.at_most if at_most is DEFAULT else list(at_most),
        )


WHOLE = Scope([0], ["*"])
"""The defaults of acs.act_as, which set no limit."""
