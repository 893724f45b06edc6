"""A limit that all keys share, and that one of them cannot use up against the others."""

from typing import NamedTuple


class Quota(NamedTuple):
    """Anyone may take what is free of `limit`. A key that holds no more than `reserved` is served even when none is."""

    limit: int
    reserved: int = 0

    def admits(self, total: int, own: int) -> bool:
        """Both amounts include what is asked for."""
        return total <= self.limit or own <= self.reserved
