"""The kinds of limit: how a value is read, hashed and shown, and which solvers keep to it.

`edgeplace --help` imports this module, so it loads numpy only inside functions.
"""

import json
from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from dataclasses import astuple, dataclass
from enum import Enum
from typing import TYPE_CHECKING, Any, ClassVar

from edgeplace.problem.display import finite
from edgeplace.problem.equipment.server_type import ServerType, are_types
from edgeplace.problem.errors import InputError, name_some, respelt_number
from edgeplace.problem.keywords import Keyword
from edgeplace.problem.units import in_unit

if TYPE_CHECKING:
    from edgeplace.problem.checker import Measures
    from edgeplace.problem.instance import Instance
    from edgeplace.problem.placement import Placement


class Part(Enum):
    """A component that supports only some limits: the built-in solver, the MILP or certificates.

    Each needs code of its own for a limit, and refuses any other. A member's value is the template
    of that error message.
    """

    ENGINE = (
        "The methods exact, search and +assign cannot keep to {}. Leave that out, or give solve "
        "a heuristic, whose placement is checked against it."
    )
    WHOLE_MODEL = (
        "The whole model cannot state {}, so export, the engines other than auto, and a model of "
        "your own cannot take it. Leave it out."
    )
    CERTIFICATE = (
        "A certificate cannot hold {}, which its verifier cannot follow. Leave out that, or the "
        "certificate."
    )


@dataclass(frozen=True, kw_only=True)
class Limit(Keyword):
    """A limit or a price that is one number of 0 or more. Subclasses take other values."""

    typed: Any = float
    noun: str  # its name in a message, such as "maximum distance"
    unset: Any = None  # the value that limits nothing, which an instance has unless it is given
    span: tuple[float, float] | None = None  # the range of a value other than 0
    stored_as: str = ""  # the instance's attribute, if that is not the keyword
    # Yields a sentence for each way in which a placement breaks it. A price has no such function.
    violations: "Callable[[Instance, Placement, Measures], Iterable[str]] | None" = None
    # Says why a request with this limit makes no sense, if so.
    conflict: "Callable[[Instance], str | None] | None" = None
    needs: str = ""  # another limit's attribute, without which this one counts as not set
    known_to: tuple[Part, ...] = ()

    forms: ClassVar[tuple[str, str]] = ("", "")  # of its value, as an option and in Python

    @property
    def attribute(self) -> str:
        """The attribute of an instance that holds its value, and its key in a certificate."""
        return self.stored_as or self.name

    def help(self, in_python: bool) -> str:
        return f"{super().help(in_python)} {self.forms[in_python]}".strip()

    def read(self, instance: "Instance", given: Any) -> Any:
        """Validate what a user gave for this limit, and return the value for the instance to store.

        Raise an InputError if it is not valid.
        """
        number = _amount(self.noun, given)
        if number and self.span and not self.span[0] <= number <= self.span[1]:
            low, high = self.span
            raise InputError(
                f"The {self.noun} is {number:g}. Give 0, or a number from {low:g} to {high:g}."
            )
        return number

    def is_set(self, value: Any) -> bool:
        """Whether `value` imposes this limit or price, and is not the default that means none."""
        return value is not None and value != self.unset

    def hashed(self, value: Any) -> bytes:
        """Return a limit's value as the bytes that go into the hash `Instance.fingerprint`.

        Studies store their results under that hash, so these bytes must not change.
        """
        import numpy as np

        return np.ascontiguousarray(value, dtype="<f8").tobytes()

    def as_json(self, value: Any) -> Any:
        """Return this limit's value as JSON data for a certificate, with None for no limit."""
        return None if value is None else finite(value)

    def in_words(self, value: Any) -> str:
        """Return a value as a phrase for a list of limits, such as "a budget of 20"."""
        return f"a {self.noun} of {value:.15g}"


@dataclass(frozen=True, kw_only=True)
class Distance(Limit):
    """A limit that is one distance, which may come with a unit."""

    typed: Any = str
    forms = ("As in 5, or 500m.", 'It can have a unit, as in "500m", if the distances have one.')

    def read(self, instance: "Instance", given: Any) -> Any:
        return super().read(instance, in_unit(self.noun, given, instance.distance_unit))


@dataclass(frozen=True, kw_only=True)
class Duration(Distance):
    """A time that is added to distances, and so is in their unit."""

    forms = ("As in 5, or 2ms.", 'It can have a unit, as in "2ms", if the distances are times.')


@dataclass(frozen=True, kw_only=True)
class BySite(Limit):
    """A limit whose stored value is an array with an entry for each site."""

    dtype: ClassVar[type] = bool  # of that array

    def _each(self, instance: "Instance", given: Any) -> list[Any] | None:
        """Return a value for each site from a mapping or a sequence, or None if it is neither.

        The sites that a mapping leaves out keep what the instance has.
        """
        lookup, before = instance.site_lookup, getattr(instance, self.attribute)
        if _is_labelled(given) and all(str(site) in lookup for site in given.index):
            given = dict(given.items())
        if isinstance(given, Mapping):
            values = [None] * len(instance.sites) if before is None else before.tolist()
            for site, value in given.items():
                values[_position(instance, str(site))] = value
            return values
        return list(given) if isinstance(given, Iterable) and not isinstance(given, str) else None

    def is_set(self, value: Any) -> bool:
        """Return whether a limit's array differs, at any site, from having no such limit."""
        return value is not None and bool((value != self.unset).any())


@dataclass(frozen=True, kw_only=True)
class SiteAmounts(BySite):
    """A number for each site, which may come from a field of the sites."""

    typed: Any = str
    forms = (
        "A number, or a field of the sites.",
        "One number, one for each site, or a mapping from some sites to theirs. `read` and "
        "`from_*` also take a field's name.",
    )

    def read(self, instance: "Instance", given: Any) -> Any:
        if (values := self._each(instance, given)) is not None:
            return values
        hint = " A field's name goes to `read` or `from_*`, with the sites."
        return [_amount(self.noun, given, hint * isinstance(given, str))] * len(instance.sites)

    def as_json(self, value: Any) -> Any:
        return None if value is None else list(map(finite, value.tolist()))

    def in_words(self, value: Any) -> str:
        is_even = (value == value[0]).all()
        return super().in_words(value[0]) if is_even else f"each site's {self.noun}"


@dataclass(frozen=True, kw_only=True)
class SiteIds(BySite):
    """A limit whose value is a list of site ids, which are added to any that the instance has."""

    typed: Any = list[str]
    unset: Any = False
    forms = (
        "Each is a,b or a column.",
        'A list of ids, or "a,b". `read` and `from_*` also take a field\'s name.',
    )

    def read(self, instance: "Instance", given: Any) -> Any:
        import numpy as np

        if isinstance(given, str):
            is_one = given in instance.site_lookup
            given = [given] if is_one else filter(None, map(str.strip, given.split(",")))
        flags = np.zeros(len(instance.sites), bool)
        flags[[_position(instance, str(site)) for site in given]] = True
        return flags | getattr(instance, self.attribute)

    def as_json(self, value: Any) -> Any:
        return value.nonzero()[0].tolist()


@dataclass(frozen=True, kw_only=True)
class SiteTexts(BySite):
    """A name for some of the sites, which may come from a field of the sites."""

    typed: Any = str
    unset: Any = ""
    dtype = str
    forms = (
        "A field of the sites, if not server_type.",
        "A mapping from sites to names, or a name or None for each site. `read` and `from_*` also "
        "take a field's name.",
    )

    def read(self, instance: "Instance", given: Any) -> Any:
        values = self._each(instance, given)
        if values is None or len(values) != len(instance.sites):
            raise InputError(
                f"The {self.noun} is {given!r:.60}. Give one of these: {self.forms[1]}"
            )
        return list(map(_name, values))

    def hashed(self, value: Any) -> bytes:
        return json.dumps(value.tolist()).encode()

    def as_json(self, value: Any) -> Any:
        return value.tolist()


@dataclass(frozen=True, kw_only=True)
class ServerTypes(Limit):
    """A table of server types, which is stored as a tuple of `ServerType`."""

    typed: Any = str
    names_file: bool = True
    unset: Any = ()
    forms = ("", "A file, a data frame, or a list of `ServerType`.")

    def read(self, instance: "Instance", given: Any) -> Any:
        if not are_types(given):
            return instance.read_server_types(given)
        given = [given] if isinstance(given, ServerType) else given
        uses = Counter(each.name.casefold() for each in given)
        if twice := [*dict.fromkeys(t.name for t in given if uses[t.name.casefold()] > 1)]:
            raise InputError(f"Each server type needs its own name; repeated: {name_some(twice)}.")
        return tuple(given)

    def hashed(self, value: Any) -> bytes:
        return json.dumps(list(map(astuple, value))).encode()

    def as_json(self, value: Any) -> Any:
        return [vars(each) | {"capacity": finite(each.capacity)} for each in value]

    def in_words(self, value: Any) -> str:
        return f"the limits of the server type{'s' * (len(value) > 1)}"


def _amount(noun: str, given: Any, hint: str = "") -> float:
    """Return what was given as a number of 0 or more, or raise an InputError."""
    try:
        if float(given) >= 0:
            return float(given) + 0.0  # turns -0 into 0
    except (TypeError, ValueError):
        pass
    advice = respelt_number(given) or f"Give a number of 0 or more.{hint}"
    raise InputError(f"The {noun} is {given!r}. {advice}")


def _name(given: Any) -> str:
    """Return a cell as a name: "" if it is missing, and "2" for the 2.0 that a frame makes of 2."""
    if isinstance(given, str):
        return given.strip()
    return "" if str(given) in ("None", "nan", "<NA>") else str(given).removesuffix(".0")


def _position(instance: "Instance", site: str) -> int:
    """Return the index of the site with this id or label, or raise an InputError."""
    if site not in instance.site_lookup:
        raise instance.site_names.unknown("site", site, instance.sites)
    return instance.site_lookup[site]


def _is_labelled(given: Any) -> bool:
    """Whether this is a pandas Series whose index does more than count its rows."""
    if isinstance(given, Mapping) or not (hasattr(given, "index") and hasattr(given, "items")):
        return False
    return list(given.index) != list(range(len(given)))
