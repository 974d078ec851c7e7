"""The exceptions and the warning that maskfit raises. `InfeasibleError` stands beside its certificate."""


class MaskfitError(Exception):
    """The base of every error that maskfit raises on purpose.

    Its message gives the value at fault, the cause and the remedy.
    """


class SpecError(MaskfitError, ValueError):
    """Bad input: a spec, an argument or a file.

    The command line ends with exit code 2.
    """


class CapError(SpecError):
    """The gaps must rise over a cap that follows the minimised bands."""


class SolverError(MaskfitError):
    """No verified answer was reached, and nothing proves that none exists.

    The command line ends with exit code 4.
    """


class TimeLimitError(SolverError):
    """The time limit passed before the design was done."""


class MaskfitWarning(UserWarning):
    """The input is valid, but it or its result is probably not what was meant."""
