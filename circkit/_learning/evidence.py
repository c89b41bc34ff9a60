"""How much evidence it takes to learn something, in one place."""

CLEAR = 0.002  # the chance of learning a thing that is not there
FURTHER = 1.0  # once a thing is there, a further shape need only beat its rivals
EVIDENT = 3.3  # standard errors, of a lag-1 correlation
EVENT_SHARE = 0.05  # of alpha, for each kind of episode: their chances are divided by this
MOST_ROWS = 12_000  # that a function is fitted to; it is then applied to them all
FEWEST_ROWS = 24  # to learn anything
FEWEST_FOR_TAILS = 200  # below this, heavy tails cannot be told from a few outliers
