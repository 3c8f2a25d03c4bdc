"""Every tuned constant of the search, the evidence and the grades.

`python -m benchmarks.constants` halves and doubles each, and docs/study.md has the outcome.
"""

# The search. Starts race to this tolerance, and only the winner goes on.
RACE_TOLERANCE = 1e-3
# A fold's fit stops at this tolerance: its last digits are far below the scatter among folds.
FOLD_TOLERANCE = 3e-5
# The winner swaps components until that has failed so many times in a row; a fold, a quarter.
PATIENCE = 4
# It does so only if its loss is lower than that of the rank below by this share.
SWAP_GAIN = 0.01
# Two components cancel if their congruence is below minus this; `PRIOR` then restrains them.
CANCELLING = 0.5

# The folds. Together they hold about this many cells, and so large data has fewer.
FOLD_CELLS = 600_000
# Large data is searched in a sample, which keeps at least this many non-zeros for each entry.
SAMPLE_PER_ENTRY = 30
# Held-out cells count as zeros with this weight, times the share of the data that is unexplained.
# Without it, a fit is free to run away in them.
PRIOR = 0.1
# Under the Poisson loss this share of a prediction is rank 1's, so that no event is ruled out.
BACKGROUND = 0.02
# There, each entry of a component also gives up this part of an event to those that it has not met.
DISCOUNT = 0.75

# The grades. Two patterns match if their congruence is within this of 1 in each mode, on average.
MISMATCH = 0.05
# A pattern is tentative if more than this share of the folds lack it.
MISSED = 0.4
# A solid one adds to the prediction in its worst direction this share of what it adds in its best.
REACH = 0.1
# A local pattern has at least this share of one mode's loadings in one entry, beyond an even share.
CONCENTRATED = 0.25

# The rank. A gain on held-out data counts from this many standard errors.
STANDARD_ERRORS = 2
# The least gain, as a share of what rank 1 leaves, at a CORCONDIA of 0. At 100, any gain will do.
OVERLAP_GAIN = 0.01
# A smaller gain in the share explained is the rounding of an exact fit, not a component.
NEGLIGIBLE = 1e-8
