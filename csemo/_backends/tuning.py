"""The numbers of the adaptive algorithm, for both backends.

They were set on the tuning problems of docs/quality.md. They are part of stream 2, so none may
change.
"""

# Choosing a move

ATTEMPTS = 3
"""Moves from one parent. More would mostly find known points again."""
WALK = 32
"""Steps away from used-up surroundings, before the first point that is left is taken."""
SMALL_N = 10
"""Up to so many variables, the models have one allowance of work."""
LARGE_N = 50
"""From there to here it grows with n**2, as a fit does. Beyond, time matters more."""
ADVANCE = 2e7
"""Operations that the models get for the first evaluations, when they gain most."""
ADVANCE_HALF_AT = 400
"""Evaluations, by which half of that is paid out."""
INCOME = 300
"""Operations for each evaluation, so that a long run stays at about a microsecond."""
ROAMING = 0.5
"""The share of steps and jumps that a long run tends to. They find other basins."""
ROAMING_HALF_AT = 400
"""Evaluations for each variable, by which half of that is reached."""
ANY_MOVE = 0.2
"""The chance of a uniform choice, so that no move starves."""
MODEL_BONUS = 3
"""A factor on the shares of the modelled moves, which are fewer than the plain ones."""
FEW_MEMBERS = 3
"""With fewer, mates are recent points: the members have too few differences."""

# Rewarding it

FOR_WINNING = 0.1
"""For dominating a member. It is small beside a gain in score, which earns up to 1."""
FOR_ENTERING = 0.05
"""Less again, since filling in a front is easy."""
GAIN_RATE = 0.05
"""Of the running mean that gains are measured against. They shrink as a run goes on."""
FADING = 0.99
"""Of the counts at each try, so that about the last hundred tries decide."""
IDLE_WINS = 1e-06
IDLE_TRIALS = 0.0001
"""With these, the rate of an unused move drifts to 1%, and it is tried again."""

# Choosing a parent

WINDOW = 16
"""Members that compete. A sample keeps the choice quick in a large front."""
BY_SUM = 0.25
"""The chance of a weighted sum. The worst objective also reaches concave parts."""
BY_SUM_IN_MODELS = 0.1
"""Less, since a model would push a sum to the ends of a flat front."""
LEAST_WEIGHT = 0.001
"""Weights are inverted, so none may be 0."""
AT_AN_END = 0.15
"""The chance to aim at one objective. Random weights would seldom extend the front."""
TIE_BREAK = 0.02
"""The weight of what only parts near ties, so that no objective is ignored."""
BEYOND_IDEAL = 0.02
"""Of the width. Rays start outside the front, so that its ends can still gain."""

# The plain moves. A size is log-uniform over so many octaves

OPEN_REACH = 8
"""Added to |v| on an open axis, so that steps from 0 are not all tiny."""
LONG_STEP = 0.25
"""The chance of a long step. In a wide range, log-uniform ones are mostly short."""
LONG_OCTAVES = 5
DIFFERENCE_OCTAVES = 4
NUDGE_OCTAVES = 6
"""The nearer a move stays to its parent, the more scales it tries."""
STEP_AGAIN = 0.3
JUMP_AGAIN = 0.2
NUDGE_AGAIN = 0.4
"""The chances to move one more variable. Short moves can afford more."""
TO_A_BOUND = 0.4
"""Of jumps, since optima often lie there."""
TRANSFER_TRIES = 8
"""For a pair of variables that both have room."""
WHOLE_DIFFERENCE = 0.25
"""The chance of the factor 1, which keeps linear equations."""
BACKWARDS = 0.5
"""How far a move along a line may lead away from the other point, to extend a front."""

# The modelled moves

SAMPLES_FOR_TWO_TERMS = 5
"""Enough to smooth a fit, and few enough to keep it local."""
SOFTENING = 0.1
"""Added to a sample's relative distance, so that the nearest does not take all weight."""
RIDGE = 1e-09
"""Keeps the equations solvable where the samples do not vary."""
SLACK = 1e-05
"""Of a constraint's slope. Rounding must not rule out points that lie exactly on it."""
TRUST = 8
"""The most that a search goes, in units of the samples' spread. A fit fails beyond."""
TRUST_OCTAVES = 5
SEARCH_OCTAVES = 7
"""Of the region, and of a step in it. No scale is known to be right."""
KICK = 0.2
"""The chance to begin far away, which leaves traps."""
ROUNDS_PER_VARIABLE = 25
ROUNDS = 20
"""Of the search on a model, which gives each variable a few tries at each scale."""
