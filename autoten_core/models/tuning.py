"""Every tuned constant of the search, the folds, the grades and the choice of a rank.

`python -m benchmarks.constants` halves and doubles each, and docs/study.md has the outcome.
"""

# The primary method is CP-APR if the typical cell is empty or a count of at most this.
SMALL_COUNT = 10

# The search. Starts race to this tolerance, and only the winner goes on.
RACE_TOLERANCE = 1e-3
# A start gives up if at its present pace it would need more steps than this to catch the leader.
CATCH_UP = 16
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
# A split starts by scaling each loading at random: by this at least, and by 2 in both halves.
SPLIT_LEAST = 0.2
# In sparse counts, each component is split on its own cells in so many steps, and so many of the
# best splits are then tried in the whole model.
SPLIT_STEPS = 20
SPLITS_TRIED = 2
# Each half starts with this share of its parent's loadings mixed in.
SPLIT_BLEND = 0.05
# Those splits do better than random starts and most swaps from this rank on, and replace them.
SPLITS_SUFFICE = 11
# A swap also tries to drop a second component: each in turn, most redundant first, by this chance.
DROP_CHANCE = 0.4
# Two components cancel if their congruence is below minus this.
CANCELLING = 0.5
# They are then restrained by a ridge of this size, times the share that is unexplained.
RIDGE = 0.1
# Cells that a fit cannot see, missing or held out, count as zeros with this weight, times the share
# of the data that is unexplained. Without it, a component is free to run away in them.
UNSEEN_WEIGHT = 0.1
# A model is finished without that weight, unless it then grows by this share in the missing cells.
RUNAWAY = 0.5

# The folds. Each holds out one in so many fibres.
CLASSES = 4
# There are about this many, but no more than together hold `FOLD_CELLS` cells.
MOST_FOLDS = 12
FOLD_CELLS = 600_000
# Large data is searched in a sample, which keeps at least this many non-zeros for each entry.
SAMPLE_PER_ENTRY = 30
# A fold's fit is finished exactly if it lowers the loss of the rank below by this share.
CLEAR_GAIN = 0.05
# Models are scored and compared on about so many cells. Held-out cells are scored in so many
# parts, which give a standard error.
SCORED_CELLS = 20_000
PARTS = 8
# Under the Poisson loss this share of a prediction is rank 1's, so that no event is ruled out.
BACKGROUND = 0.02
# There, each entry of a component also gives up this part of an event to those that it has not met.
DISCOUNT = 0.75

# The grades. Under the Poisson loss, a fold holds a pattern if their likeness is within this of 1.
EVENT_MISMATCH = 0.3
# Under least squares, where any two components are somewhat alike: within this in each mode.
SHAPE_MISMATCH = 0.08
# A pattern lasts from rank to rank while its likeness to its first form stays within this of 1.
# At a level of detail, its mean likeness to a single component of each fold does so too.
DRIFT = 0.2
# A fold is asked to find a pattern if it saw this share of what the median fold saw of it.
SEEN_ENOUGH = 0.5
# A pattern is tentative if more than this share of the folds lack it.
MISSED = 0.4
# A solid one adds to the prediction in every direction this share of the most that it adds.
REACH = 0.1
# There, the most counts as no more than this share of the held-out loss.
AMPLE_GAIN = 0.05
# A local pattern has at least this share of one mode's loadings in one entry, beyond an even share.
CONCENTRATED = 0.25
# Two components share a profile if their cosine in a mode is within this of 1.
SAME_PROFILE = 0.005
# With few events, twice what chance takes off that cosine is allowed as well, up to this.
CHANCE_PROFILE = 0.05
# The lighter is then a tile, unless its rank gained this share as much in its worst direction as in
# its best.
EVEN_GAIN = 0.4
# They overlap if their cosine in every mode is at least this.
OVERLAP = 0.2

# The rank. A gain on held-out data counts from this many standard errors.
STANDARD_ERRORS = 2
# The least gain, at a CORCONDIA of 0, as a share of one component's part of what rank 1 leaves.
OVERLAP_GAIN = 0.04
# A smaller gain in the share explained is the rounding of an exact fit, not a component.
NEGLIGIBLE = 1e-8
# A sweep goes on if this last share of its ranks brought an improvement.
RECENT = 0.25

# The levels. A model of so many patterns gets a broader level above it, if there is one.
MANY_PATTERNS = 8
# It gets none if more than this share of the data goes to others than its cell's leading pattern.
MIXED = 0.35
# Prediction improves more steeply up to a level than after it, by this share at least.
ELBOW = 0.2
