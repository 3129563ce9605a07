"""What a reader must know before trusting a figure."""

from enum import Enum


class Remark(str, Enum):
    NO_FINGERS = "no fingers"
    TOO_LONG = "longer than its reference"
    OTHER_LENGTH = "not as long as its signer"
    FROM_OUTSIDE = "not built from a signer"


EXPLANATIONS = {
    Remark.NO_FINGERS: "relaxed hands stand in, so handshape and penetration are not measured ones",
    Remark.TOO_LONG: "the rest is not scored; check its frame rate",
    Remark.OTHER_LENGTH: "it is cut short, retimed or read at a wrong frame rate",
    Remark.FROM_OUTSIDE: "it was imported, chained or stored by hand, whatever its row is called",
}
