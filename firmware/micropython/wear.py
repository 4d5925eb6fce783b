"""Whether the band is on an arm: from the strap's pressure, or from movement and muscle activity."""

from micropython import const

_PRESSURE_LASTS_S = const(2)
_MOVEMENT_LASTS_S = const(60)  # an arm can lie still


class Wear:
    """Once a test has passed, `seen` spares the streams the others for the rest of that second.

    `pressed` says whether the strap's pressure passed in the last whole second.
    """

    def __init__(self) -> None:
        self.seen = self.pressed = self._pressure_seen = False
        self._left_s = 0

    @property
    def worn(self) -> bool:
        return self._left_s > 0

    def see_pressure(self) -> None:
        self.seen = self._pressure_seen = True
        self._left_s = max(self._left_s, _PRESSURE_LASTS_S)

    def see_movement(self) -> None:
        self.seen, self._left_s = True, _MOVEMENT_LASTS_S

    def end_second(self) -> bool:
        seen, self.seen = self.seen, False
        self.pressed, self._pressure_seen = self._pressure_seen, False
        if not seen and self._left_s:
            self._left_s -= 1
        return seen
