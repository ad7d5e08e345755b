"""Data that cannot be changed, in forms that a copy of a model can hold."""

from typing import Any, NoReturn, Self, TypeVar

K = TypeVar("K")
V = TypeVar("V")


class ReadOnlyDict(dict[K, V]):
    """Unlike a MappingProxyType it can be copied and pickled, and a DataCollector's row keeps what it held then."""

    def _refuse(self, *given: Any, **named: Any) -> NoReturn:
        raise TypeError("this mapping is read-only")

    __setitem__ = __delitem__ = __ior__ = clear = pop = popitem = setdefault = update = _refuse

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (dict(self),)


class Immutable:
    """It is large and never changes, so a model's copies share it."""

    def __deepcopy__(self, memo: object) -> Self:
        return self
