"""Arrays in, arrays out: the likelihood, its maximum, profiles and simulation.

Everything works on a batch of *problems* at once, along each array's first axis. A bootstrap replicate, a point of a
profile and a simulated sample are the same problem with other row weights, another constraint or other rows.

The engine's few words of its own:

coordinate   A parameter on a scale with no ends and no time unit, such as log shape. `v` holds the free ones, and `w`
             those of each component in turn. A `Link` turns one into the user's parameter.
step scale   The change in a coordinate that alters the distribution appreciably. Steps and curvatures are measured in
             step scales, so that one set of thresholds serves every family.
bound        The size of a coordinate beyond which rounding would take over. The solver goes no further.
infinite_at  The size beyond which a coordinate stands for the end of its parameter's range.
divergence   The sign of the infinity that a coordinate runs to as the likelihood keeps rising, or 0.
plateau      Where the likelihood has levelled off at its upper limit in several directions at once.
target       A parameter or a quantity, such as B10, that can be estimated or held fixed by a constraint.
position     A target's value on its own scale with no ends, such as log time.
drop         How far a log-likelihood lies below the maximum: log k at the end of a 1/k interval.
idle         Of a component: estimated never to fail.
spike        A component that puts all its failures at one instant, where the likelihood is infinite.
"""
