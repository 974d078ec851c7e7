"""What the report says of a design with a stated delay, beyond its figures."""

from maskfit._base.wording import if_offered, key
from maskfit._model.mask import Mask, MaskBand


def why_not_convex(mask: Mask) -> str:
    limit = "group delay" if any(band.max_delay_error for band in mask.bands) else "magnitude from below"
    rival = "better" if mask.sized else "shorter"
    convex_way = if_offered("max_error", f"; a limit on the complex error ({key('max_error')}) comes with a proof")
    return f"with free phase a limit on the {limit} is not convex, so a {rival} filter may exist{convex_way}"


def unheld_delays(mask: Mask) -> tuple[str, ...]:
    """A remark on each passband whose delay may be anything."""
    if mask.spec.delay is None:
        return ()
    return tuple(
        f"Nothing holds {band.name} to the delay, which was only the start of the search; add {key('max_delay_error')}."
        for band in mask.bands
        if band.passes and not band.is_point and not _holds_the_delay(band)
    )


def _holds_the_delay(band: MaskBand) -> bool:
    return bool(band.max_error or band.max_delay_error) or band.goal in ("error", "energy")
