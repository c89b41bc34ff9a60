"""The detector's constants, each with its reason. One set serves every site.

`python benchmarks/sensitivity.py` halves and doubles each one. So that it can, the stages read
them as `constants.NAME` when they run. Numbers in the stages are those of a formula or a grid.
"""

# Evidence
SIGNIFICANCE = 0.002  # of each test for something to learn: clean data should keep the textbook's
EXPECTED = 10.0  # times that, for scatter that depends on a column which the user has named
EVENT_SHARE = 0.05  # of alpha, for each kind of period: most of alpha is left for single rows
SAFETY = 1.75  # a period's evidence is divided by this: weather is less tame than any model of it
MARGIN = 2.0  # one scatter or count clearly exceeds another when it is this many times as large
DOMINANCE = 3.0  # a sensor is blamed if it is off by this many times as much as any other
PERSISTENT = 0.5  # the autocorrelation from which a lone series keeps to no mean

# Sizes of errors, in scales. A scale is the standard deviation of a row's ordinary error.
HUBER = 2.0  # the most that a row may pull on a level or a curve: 99% efficient for normal errors
ORDINARY = 3.5  # a row further off is far: one normal error in 2,000 is
SUSPECT = 6.0  # a row further off says nothing of its neighbours
CEILING = 12.0  # a row further off is flagged, whatever the tails. It costs a wind farm 0.2%
GROSS_ANGLE = 1.48  # radians (85°): flagged in a strong wind, however rough the moment
STUDENT_DF = 6.0  # of the loss by which changes are dated, which one wild row must not decide
THINNING = 0.75  # of the rows in one band of sizes, the most that true tails have in the next

# Numbers of rows
FEWEST_ROWS = 24  # to learn anything
FEWEST_FOR_TAILS = 200  # below this, heavy tails cannot be told from a few outliers
MOST_ROWS = 8000  # to which a curve is fitted, evenly spaced; more would add only time
ROWS_PER_TERM = 6  # of a curve, so that it cannot pass through a few outliers
SHORTEST = 5  # a shorter fault is a run of spikes
NEIGHBOURS = 10  # on each side, whose errors foretell the size of a row's own
GAP = 6  # usual waits: rows that are further apart in time are no neighbours

# Stuck readings and calm. Speeds are shares of the median speed, and so need no units.
FLAT_TOLERANCE = 0.4  # of a usual step: a dead vane still trembles
LIVELY_STEP = 0.09  # radians (5°): the largest usual step that a dead vane borrows from another
TAIL_SHARE = 0.2  # of a column's flat runs: the strongest, which show what chance can do
LULL = 3.5  # the log likelihood ratio from which a flat run is unusual: 1 in 30
CALM_SPEED = 0.3  # about 2 m/s at a windy site, below which a healthy vane may rest
STRONG_SPEED = 0.7  # about 4 m/s, from which vanes and turbines are trusted
LONGEST_CALM = 5  # blocks, or five days in a year of 10-minute rows: a longer one is a dead sensor

# Levels
TRACKING = 0.5  # two sensors follow one direction if their difference moves less than this share
BLOCK = 0.6  # times √n rows make a block: an hour in a day of 10-minute rows, a day in a year
SMOOTHING = 2  # blocks on each side of a running median; briefer changes are left to the episodes
PENALTY = 8.0  # times log(blocks) for a change point: BIC's 2 would take weather for changes
FIRST_LEVEL = 2.0  # the first level is right unless another has this many times its rows

# Curves, episodes and noisy periods
HARMONICS = 12  # the most in a curve: enough for a mast's shadow, which is about 20° wide
CANDIDATE = 3.0  # standard deviations at which a running median is worth a closer look
NOISY_SHARE = 0.2  # of the rows of a noisy period are far off, beyond the share that always is
BEYOND_SWING = 5.0  # mean steps of the quieter sensor: in a lull, two vanes differ by up to this
