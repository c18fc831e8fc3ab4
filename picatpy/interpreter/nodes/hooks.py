"""Lets code that is not compiled, such as the debugger, stand around a node."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, Final, final

from picatpy.interpreter.runtime.sites import Frame
from picatpy.interpreter.runtime.states import Executable


@final
class Switch:
    def __init__(self) -> None:
        self.is_on = False


@final
class Hook(Executable):
    """While the switch is on, the function runs in the node's place. It is given the node and the frame."""

    def __init__(self, switch: Switch, function: Callable[[Executable, Frame], Any], node: Executable) -> None:
        self.switch: Final = switch
        self.function: Final = function
        self.node: Final = node

    def run(self, frame: Frame) -> Any:
        return self.function(self.node, frame) if self.switch.is_on else self.node.run(frame)
