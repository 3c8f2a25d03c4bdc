"""Every tuned constant of the search, the folds, the grades and the choice of a rank.

`python -m benchmarks.constants` halves and doubles each, and docs/study.md has the outcome.
"""

# The primary method is CP-APR if the typical cell is empty or a count of at most this.
SMALL_COUNT = 10

# The search. Starts race to this tolerance, and only the winner goes on.
RACE_TOLERANCE = 1e-3
# A fold's fit stops at this tolerance: its last digits are far below the scatter among folds.
FOLD_TOLERANCE = 3e-5
# The winner swaps components until that has failed so many times in a row; a fold, a quarter.
PATIENCE = 4
# It does so only if its loss is lower than that of the rank below by this share.
SWAP_GAIN = 0.01
# So many cells are looked at to see where a model fits worst.
PROBED_CELLS = 2000
# An added component starts with this share of the mean weight.
ADDED_WEIGHT = 0.1
# A split starts by moving each loading by up to this share, up in one half and down in the other.
SPLIT_SPREAD = 0.8
# A swap also tries to drop a second component: each in turn, most redundant first, by this chance.
DROP_CHANCE = 0.4
# Two components cancel if their congruence is below minus this.
CANCELLING = 0.5
# They are then restrained by a ridge of this size, times the share that is unexplained.
RIDGE = 0.1

# The folds. Each holds out one in so many fibres.
CLASSES = 4
# There are about this many, but no more than together hold `FOLD_CELLS` cells.
MOST_FOLDS = 12
FOLD_CELLS = 600_000
# Large data is searched in a sample, which keeps at least this many non-zeros for each entry.
SAMPLE_PER_ENTRY = 30
# Held-out cells count as zeros with this weight, times the share of the data that is unexplained.
# Without it, a fit is free to run away in them.
HELD_OUT_WEIGHT = 0.1
# A fold's fit is finished exactly if it lowers the loss of the rank below by this share.
CLEAR_GAIN = 0.05
# A fold is scored on about so many held-out cells, in so many parts, which give a standard error.
HELD_OUT_CELLS = 20_000
PARTS = 8
# Under the Poisson loss this share of a prediction is rank 1's, so that no event is ruled out.
BACKGROUND = 0.02
# There, each entry of a component also gives up this part of an event to those that it has not met.
DISCOUNT = 0.75
# There, what a component adds to the prediction is found in so many steps on so many cells.
REMIX_STEPS = 10
REMIXED_CELLS = 4000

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
