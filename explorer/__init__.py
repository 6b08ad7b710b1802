"""The browser explorer, and its plots for use elsewhere.

In a notebook: ``from explorer.app import Explorer`` or ``from explorer import plot``.
"""

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from explorer.plotting import plot

__all__ = ["plot"]


def __getattr__(name: str) -> Any:
    """HoloViews takes a second to import, which a worker or ``--version`` need not wait for."""
    if name != "plot":
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from explorer.plotting import plot

    return plot
