"""The tolerances that several packages must agree on. Those that follow from the optimality gap are derived from it."""

# "Optimal" means an objective at most this share above a proven bound.
OPTIMAL_GAP = 1e-3
# Solvers stop at this gap, which leaves the rest for forming the coefficients and for checking the proof.
SOLVER_GAP = 0.6 * OPTIMAL_GAP
# The widest gap that is still safely optimal: what a second aim, or a last try at a proof, may spend.
SAFE_GAP = 0.9 * OPTIMAL_GAP
# Solvers tighten each limit by this share of its scale, so that it still holds after rounding.
BACKOFF = 0.03 * OPTIMAL_GAP
# Where that costs too much of the objective they go lower, but not under what locating an extremum can tell.
LEAST_BACKOFF = BACKOFF / 1000

# A hard limit holds if it is passed by at most this share of itself, plus this share of the peak gain.
LIMIT_ROUNDING = 1e-9
PEAK_ROUNDING = 1e-14
# A null in sections holds to what the rounding of their coefficients allows, but at least to this share of the peak.
NULL_ROUNDING = 1e-7
# In rounded coefficients a null or an exact value holds to what the word can express, but at least to this share.
WORD_ROUNDING = 0.01
# The cap on the gaps can depend on the objective, which is itself measured, so it holds less closely.
CAP_ROUNDING = 1e-6
STEADY = 1e-11  # of a constant: a rate changer that makes no more of a tone of it than this has only rounded
FURTHEST_EDGE = 1e-4  # of the whole axis: an edge this near one that is ruled out counts as the furthest
TABLE_ERROR = 2e-7  # of a level, by which its saved table may miss a function; in dB, about ten times that
