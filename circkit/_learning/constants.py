"""Every constant of the detector, with its reason.

`python benchmarks/sensitivity.py` halves and doubles each one. So that it can, the stages read
them as `constants.NAME` when they run.
"""

# Evidence
SIGNIFICANCE = 0.002  # to learn anything: clean data then keep the textbook verdict 99 times in 100
EVENT_SHARE = 0.05  # of alpha, for each kind of period: most of alpha is left for single rows
TAIL_SHARE = 0.2  # of a column's flat runs: the strongest, which show what chance can do
SAFETY = 1.75  # a period's evidence is divided by this: weather is less tame than any model of it
DOMINANCE = 3.0  # a sensor is blamed if it is off by this many times as much as any other

# Sizes, in scales. A scale is the standard deviation of a row's ordinary error.
HUBER = 2.0  # the most that a row may pull on a level or a curve: 99% efficient for normal errors
ORDINARY = 3.5  # a row further off has no say in what is learned; one normal error in 2,000 is
CEILING = 12.0  # a row further off is flagged, whatever the tails; at 8, a wind farm loses 0.6%
GROSS_ANGLE = 1.48  # radians (85°): gross in a strong wind however rough the moment; else twice it
STUDENT_DF = 6.0  # of the loss by which changes are dated, which one wild row must not decide

# Numbers of rows
FEWEST_ROWS = 24  # to learn anything
FEWEST_FOR_TAILS = 200  # below this, heavy tails cannot be told from a few outliers
MOST_ROWS = 8000  # to which a curve is fitted, evenly spaced; more would add only time
ROWS_PER_TERM = 6  # of a curve, so that it cannot pass through a few outliers
SHORTEST = 5  # a shorter fault is a run of spikes
NEIGHBOURS = 10  # on each side, whose errors foretell the size of a row's own

# Stuck readings and calm
FLAT_TOLERANCE = 0.4  # of a usual step: a dead vane still trembles
LIVELY_STEP = 0.09  # radians (5°): the largest usual step that a dead vane borrows from another
CALM_SPEED = 0.3  # of the median speed, which needs no units: about 2 m/s at a windy site
LONGEST_CALM = 5  # blocks: three days in a year of 10-minute rows
STRONG_SPEED = 0.7  # of the median speed: about 4 m/s, from which vanes and turbines are trusted

# Levels
TRACKING = 0.5  # two sensors follow one direction if their difference moves less than this share
BLOCK = 0.6  # times √n rows to a block: two hours in a day of 10-minute rows, a day in a year
SMOOTHING = 2  # blocks on each side of a running median; briefer changes are left to the episodes
PENALTY = 8.0  # times log(blocks) for a change point: BIC's 2 would take weather for changes
FIRST_LEVEL = 2.0  # the first level is right unless another has this many times its rows

# Curves, episodes and noisy periods
HARMONICS = 12  # the most in a curve: enough for a mast's shadow, which is about 20° wide
CANDIDATE = 3.0  # standard deviations at which a running median is worth a closer look
NOISY_SHARE = 0.2  # of the rows of a noisy period are far off, beyond the share that always is
BEYOND_SWING = 5.0  # mean steps of the quieter sensor: in a lull, two vanes differ by up to this
