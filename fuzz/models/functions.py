"""Random terms with functions of one variable. A factor names its function in place of a power."""

from fuzz.models.algebra import factor

_POWERS = [-1.3, -0.5, 0.3, 0.6, 1.7, 2.5, 6]
_ALWAYS_CONVEX = ["exp", "exp", "softplus", "logsumexp"]


def any_shape(rng, variables, a, b):
    """The factors of a term that is defined, and of moderate size, within the bounds."""
    low, high = variables[b]["bounds"]
    reach = max(-low, high)
    positive = {b: 1}, rng.choice([0.1, 1, 3]) - low
    mixed = {a: 1} | {b: rng.choice([-1, 0.5, 2])}, rng.randint(-3, 3)
    power = rng.choice(_POWERS)
    unit = (high - low) / 2 if power > 2 else 1
    one = rng.choice(
        [
            [{b: rng.choice([-3, -1, 1, 3]) / reach}, 0, rng.choice(["exp", "2^x", "0.5^x"])],
            [*positive, rng.choice(["log", "log", "log10", "xlogx", "relative"])],
            [{b: 3 / reach}, 0, rng.choice(["softplus", "logsumexp", "norm"])],
            [{b: 1 / unit}, positive[1] / unit, power],
            [{b: 1}, -low, rng.choice([0.3, 0.6])],
            [*mixed, rng.choice(["abs", "max", "min"])],
            [*mixed, rng.choice(["sin", "cos"])],
        ]
    )
    return rng.choice([[one], [one], [one], [factor(a), one]])


def convex_shape(rng, variables, a, b):
    """The coefficient's sign that makes a term convex, and its one factor."""
    low, high = variables[b]["bounds"]
    positive = {b: 1}, rng.choice([0.1, 1, 3]) - low
    mixed = {a: 1} | {b: rng.choice([-1, 0.5, 2])}, rng.randint(-3, 3)
    return rng.choice(
        [
            (1, [{b: rng.choice([-3, 1, 3]) / max(-low, high)}, 0, rng.choice(_ALWAYS_CONVEX)]),
            (-1, [*positive, rng.choice(["log", 0.6])]),
            (1, [*positive, rng.choice(["xlogx", -1, 1.7])]),
            (1, [*mixed, rng.choice(["abs", "max", 2])]),
            (rng.choice([-1, 1]), factor(a)),
        ]
    )


def shape_with_a_pole(rng, point, a, b):
    """A term that is defined at the point, but perhaps not everywhere within the bounds."""
    shift = rng.choice([0.5, 1, 2]) - point[b]
    one = factor(b, rng.choice(["log", "xlogx", "relative", -1, -1, -0.5, 0.6]), shift)
    return [factor(a), one] if one[2] == -1 else [one]
