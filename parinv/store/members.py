"""The stores inside the store of a series or a joint run: one for each frame or data set.

The root's `members` lists them as `parts` lists parts. An entry's `store` is the member's folder
inside the run's; that of a series' first frame is the run's own, and so is empty.
"""

from collections.abc import Mapping
from typing import Any

FOLDER = "members"
ENDED = ("converged", "stalled", "max_iterations")


def with_stores(attributes: Mapping[str, Any]) -> list[dict[str, Any]]:
    """The entries whose stores count. Any other may be left from an earlier run."""
    listed = attributes.get("members", ())
    return [each for each in listed if each["status"] not in ("waiting", "failed")]
