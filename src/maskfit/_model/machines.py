"""The arithmetic in which a target runs a filter, and what that does to the signal."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Machine:
    """Direct form I, with products summed exactly and each section's output cut to the samples' word."""

    words: str  # for the report
    bits: int | None  # of a sample; None for float32
    truncates: bool = True  # or else it rounds
    fine_feedback: bool = False  # whether a section feeds back its output before that is cut
    accumulator_bits: int = 64
    precision: str = ""  # its short name, if a format holds coefficients for it


Q15 = Machine("CMSIS's q15", 16, precision="q15")
Q31 = Machine("CMSIS's q31", 32, precision="q31")
Q31_FINE = Machine("CMSIS's 32x64 q31", 32, fine_feedback=True, precision="q31, 32x64")
FLOAT32 = Machine("float32", None, precision="float32")


def sample_bits_for(bits: int) -> int:
    """The width of the samples that the c-source format runs through coefficients of so many bits."""
    return 16 if bits <= 16 else 32


def plain_machine(bits: int) -> Machine:
    """That of the c-source format, which also stands for any core that rounds each output once."""
    sample = sample_bits_for(bits)
    return Machine(f"{sample}-bit samples with rounding", sample, truncates=False)


@dataclass(frozen=True)
class Arithmetic:
    machine: str
    noise_dbfs: float  # rms, where 0 dB is a constant at full scale
    safe_input: float | None = None  # the greatest input peak that can overflow nothing, as a share of full scale
    offset_lsb: float | None = None  # the mean error of the output

    def __str__(self) -> str:
        noise = f"noise {self.noise_dbfs:.1f} dBFS"
        if self.safe_input is None or self.offset_lsb is None:
            return f"in {self.machine}: {noise} under a full-scale tone"
        safe = f"safe input {self.safe_input:.3g} of full scale"
        return f"in {self.machine}: {safe}, {noise}, offset {self.offset_lsb:.4g} LSB"
