"""A base for objects that can be handed to code which must not change them."""

from typing import Any


class Sealed:
    """An object whose public attributes are set only once, and whose methods cannot be replaced.

    Whatever changes in it is private.
    """

    def __setattr__(self, name: str, value: Any) -> None:
        """Set an attribute, but refuse to replace a public one or a method."""
        if name[0] != "_" and (name in vars(self) or callable(getattr(type(self), name, None))):
            raise AttributeError(f"{type(self).__name__}.{name} is read-only.")
        object.__setattr__(self, name, value)

    def __delattr__(self, name: str) -> None:
        """Refuse to delete an attribute."""
        raise AttributeError(f"{type(self).__name__}.{name} is read-only.")
