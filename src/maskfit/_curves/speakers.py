"""The names of the loudspeakers in a channel mask."""

BITS = {"L": 0, "R": 1, "C": 2, "LFE": 3, "RL": 4, "RR": 5, "RC": 8, "SL": 9, "SR": 10}  # as Equalizer APO names them
_NAMES = {bit: name for name, bit in BITS.items()}
_MASK_BITS = 32
_USUAL_MASKS = {4: 0x33, 6: 0x60F, 8: 0x63F}  # by the number of channels: quadraphonic, 5.1 and 7.1
_IN_ORDER = 2**_MASK_BITS - 1  # the mask that gives any other number the loudspeakers in the order of their bits

SPEAKERS = tuple(BITS)
SURROUND = 8  # the channels for which a configuration is read where there is no audio


def speakers_of(count: int, mask: int = 0) -> tuple[str, ...]:
    """A name for each channel, or an empty one."""
    mask = mask or _USUAL_MASKS.get(count, _IN_ORDER)
    names = [_NAMES.get(bit, "") for bit in range(_MASK_BITS) if mask & (1 << bit)]
    return tuple(names[channel] if channel < len(names) else "" for channel in range(count))
