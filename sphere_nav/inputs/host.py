"""What the inputs need of whoever feeds them: a node, or the replay of a bag."""

from collections.abc import Callable
from typing import Protocol, TypeVar

V_co = TypeVar('V_co', covariant=True)


class Host(Protocol):
    on_rewind: list[Callable[[], None]]  # called when the clock has gone back
    on_restart: list[Callable[[], None]]  # and when it has started again

    def now(self) -> float: ...

    def complain(self, text: str, topic: str = '', period: float = 10.0) -> None: ...


class Live(Protocol[V_co]):
    """Settings that may change at any time."""

    @property
    def value(self) -> V_co: ...
