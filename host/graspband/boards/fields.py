"""The types that the tables of a board file share."""

import re
from typing import Annotated, Any, Literal, NamedTuple

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field

from .chips import FIRST_ANALOGUE_PIN


def _pin_number(value: Any) -> Any:
    if not isinstance(value, str):
        return value
    if not (match := re.fullmatch(r"(A|D|GPIO)(\d{1,2})", value.upper())):
        raise ValueError('a pin is a number, or a name such as "A0", "D2" or "GPIO4"')
    return int(match[2]) + (FIRST_ANALOGUE_PIN if match[1] == "A" else 0)


Pin = Annotated[int, Field(strict=True, ge=0), BeforeValidator(_pin_number)]
Rate = Annotated[float, Field(ge=1, le=4000)]
Ohms = Annotated[int, Field(gt=0, le=10_000_000)]


class BoardTable(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)


class PinUse(NamedTuple):
    key: str
    pin: int
    role: Literal["analogue", "input", "pulled-up", "output"]
