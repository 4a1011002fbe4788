"""Every constant that was chosen by simulation, with what it does and the trial that chose it.

docs/errors.md has the formulas in which they stand, and docs/validation.md the three trials:

- validation: 18 set-ups of the schools and the papers' populations (tests/benchmarks/validation.py).
- outcomes: two incomes, three shares and an amount that is mostly 0, each under four designs.
- structure: nine outcomes whose domains are crossed, in regions, neighbours, or surveyed before.

To change one is to change released figures.
"""

import numpy as np

# The smoothed variance of a direct estimate. Trial: validation.
# The degrees of freedom that the generalised variance function counts for beside a domain's own.
PRIOR_DEGREES = 4.0
# What it adds to the degrees of freedom of Student's t.
POOLED_DEGREES = 12.0
# Heavy tails lower those degrees by 2/(kurtosis − 1) to this power.
KURTOSIS_POWER = 0.8
# The unit variance may grow with the domain's size to one of these powers, with this normal prior.
SIZE_POWERS, SIZE_POWER_MEAN, SIZE_POWER_SD = np.linspace(-0.3, 0.6, 19), 0.05, 0.15
# An amount's unit variance is (expected size + floor)^power, for the likeliest of these pairs.
SHAPE_POWERS, SHAPE_FLOORS = np.arange(0, 2.01, 0.25), np.array([0.001, 0.03, 0.15, 0.5])
# Added to a size, as a multiple of the mean, so that its logarithm exists.
LEAST_LEVEL = 0.05

# The same. Trial: outcomes.
# Heavy tails do not lower the degrees of t below this.
LEAST_DEGREES = 5.0
# No domain counts for more than this in the variance function, however large its sample.
MOST_DEGREES = 20.0
# A domain's supposed share keeps the overall share, over this, away from 0 and from 1.
SHARE_MARGIN_DIVISOR = 3

# The allowance for bias. Trial: validation.
# The squared bias may fall with the domain's size to one of these powers.
BIAS_SIZE_POWERS = (0, 0.25, 0.5)
# Where it grows with the squared distance from the middle, the mean of that over this is added.
BIAS_DISTANCE_DIVISOR = 5
# With fewer spare domains than this, no variance is fitted and the whole gap counts as bias.
LEAST_SPARE_DOMAINS = 3
# Added to the allowance's degrees of freedom, since it errs high. Trial: outcomes.
BIAS_EXTRA_DEGREES = 4

# The two-level model. Trial: outcomes.
# The variances of the domain effects and of the contextual effect that are averaged, as multiples
# of the gaps' typical variance.
AREA_VARIANCES, CONTEXT_VARIANCES = np.logspace(-4, 1.25, 36), np.logspace(-5, 1, 10)
# The domain effects' variance falls with the domain's size to this power.
EFFECT_SIZE_POWER = 0.25
# A domain's size is a covariate only between these quantiles of the sampled domains' sizes.
SIZE_QUANTILES = (0.05, 0.9)
# With fewer unevenly weighted domains than this, the weights are kept as they are.
LEAST_UNEVEN_DOMAINS = 4

# The flags. Trial: outcomes.
# Above this synthetic share, an estimate stands or falls with what it borrows.
MOSTLY_BORROWED = 0.5
# From this share up, an extrapolation earns a caution.
PARTLY_BORROWED = 0.2
# A domain is an extrapolation if it lies this many times as far out as every other sampled one,
# which is judged only with this many sampled domains to each auxiliary.
FAR_OUT, DOMAINS_PER_AUXILIARY = 1.5, 5

# The warnings on an outcome whose errors may mislead. Trial: validation.
# It is skewed beyond this skewness.
SKEWED = 1.5
# It has many values near 0 if its CV is above the first, and if more than the third of its values
# are below its mean over the second.
SPREAD_OUT, NEAR_ZERO_DIVISOR, MANY_NEAR_ZERO = 0.8, 20, 0.05

# The advice. Trial: validation.
# An estimator that borrows must have at most this share of the design estimator's error.
CLEARLY_SMALLER = 0.9
# With fewer domains that have a variance of their own, the evidence is called thin.
LEAST_EVIDENCE = 8
# A ratio to an auxiliary is a candidate above this correlation with the outcome. Trial: outcomes.
RATIO_CORRELATION = 0.7

# The multilevel model. Trial: structure, and then outcomes.
# The typical standard deviation of an effect, about which its prior is centred: on the logit
# scale, and for an amount as a multiple of the units' standard deviation.
LOGIT_EFFECT_SD, AMOUNT_EFFECT_SD = 0.35, 0.15
# Those of the contextual effect, and of a pair of columns, as multiples of the others'. The second
# was chosen on the wages and part-time work of the 1988 Current Population Survey.
CONTEXT_EFFECT_SD, PAIR_EFFECT_SD = 0.5, 0.4
# The sample that a published estimate is taken to have, for that prior, if the table gives none.
USUAL_SAMPLE = 20
# The correlation of a domain's drift from one period to the next.
DRIFT_CORRELATION = 0.8
# An amount is modelled on the log scale if its variance grows with its level to this power or more.
LOG_SCALE_POWER = 0.75
# On that scale, what the line predicts is kept above the overall mean over this.
LOG_MARGIN_DIVISOR = 10
# The part of a share's posterior variance that its interval takes to follow the share.
BINOMIAL_PART = 0.4
# Student's t has at least these degrees of freedom for what is borrowed.
LEAST_MODEL_DEGREES = 5.0

# The warnings on an estimator as a whole. Trial: structure.
# It cannot tell the domains apart if its estimates show less than this part of their variance.
LEAST_RELIABILITY = 0.3
# It ignores a column if what it misses spans more than the first of these times the overall level
# (or times four standard deviations of its gaps), and more than the second in standard errors.
STRONG_EFFECT, CLEAR_MISS = 0.25, 4.5
