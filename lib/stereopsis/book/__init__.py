"""Support for the book: figures, claims, sliders, and the commands that build and check it.

A notebook needs only `Page`. No science imports this package, which needs the ``book`` extra.
"""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from stereopsis.book.page import Page

__all__ = ["Page"]


def __getattr__(name: str) -> object:
    # Loaded on demand, so that the command line can explain a missing extra.
    if name == "Page":
        from stereopsis.book.page import Page

        return Page
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
