"""Small random models around a planted point."""

from math import ceil, floor

from fuzz.models.algebra import factor, total
from fuzz.models.functions import any_shape, convex_shape, shape_with_a_pole

# The types of the variables beyond the first, and whether there are nonlinear terms.
KINDS = {
    "lp": (["real"], False),
    "milp": (["real", "integer", "binary"], False),
    "nlp": (["real"], True),
    "minlp": (["real", "real", "integer", "binary"], True),
    "gdp": (["real", "real", "real", "integer"], True),
    "binaries": (["real", "real", "integer"], True),
}
# The kinds with functions of one variable, each with the kind that it is otherwise.
WITH_FUNCTIONS = {
    "functions": "minlp",
    "functions_gdp": "gdp",
    "functions_binaries": "binaries",
    "convex": "minlp",
}
_COEFFICIENTS = [-7, -3, -2, -1, -1, -0.5, -0.3, 0.2, 0.5, 1, 1, 2, 3, 7]
_MANY = 17  # binaries; from here on the engine branches in a MILP, and not in space


def draw(rng, kind):
    """A model, and a point that solves it unless a limit has been moved past it."""
    return _Draft(rng, kind).finished()


class _Draft:
    def __init__(self, rng, kind):
        self.is_convex = kind == "convex"
        self.has_functions = kind in WITH_FUNCTIONS and not self.is_convex
        kind = WITH_FUNCTIONS.get(kind, kind)
        self.rng, self.kind = rng, kind
        types, is_nonlinear = KINDS[kind]
        self.is_nonlinear = is_nonlinear and not (kind == "gdp" and rng.random() < 0.25)
        self.variables, self.point, self.rows, self.choices = {}, {}, {}, {}
        for n in range(rng.randint(2, 4) if self.is_nonlinear else rng.randint(3, 7)):
            self._add_variable(f"x{n}", rng.choice(types) if n else "real")
        if rng.random() < 0.2:
            self._add_variable("given", rng.choice(types))
            self.variables["given"]["fixed"] = self.point["given"]
        self.main = list(self.variables)

    def finished(self):
        rng = self.rng
        for _ in range(rng.randint(1, 3) if self.is_nonlinear else rng.randint(2, 6)):
            self._add_row(self._terms(rng.randint(1, 3) + (not self.is_nonlinear)))
        objective = [*self._terms(rng.randint(2, 4)), [round(rng.uniform(-20, 20), 2)]]
        if self.kind in ("milp", "minlp"):
            objective += [self._add_switch(f"b{n}") for n in range(rng.randint(1, 2))]
        if self.kind == "binaries" or (self.kind == "milp" and rng.random() < 0.3):
            objective += self._add_many_binaries()
        if self.kind == "gdp":
            for n in range(rng.randint(1, 2)):
                self._add_choice(f"d{n}")
        if rng.random() < 0.12:
            self._add_contradiction()
        parts = {"variables": self.variables, "rows": self.rows, "choices": self.choices}
        sense = "min" if self.is_convex else rng.choice(["min", "max"])
        return parts | {"objective": objective, "sense": sense}, self.point

    def _add_variable(self, name, kind):
        rng = self.rng
        low = 0 if kind == "binary" else rng.choice([-10, -4, -3, -1, 0, 0, 0, 1, 2])
        high = 1 if kind == "binary" else low + rng.choice([2, 3, 5, 10, 10, 20])
        self.variables[name] = {"type": kind, "bounds": [low, high]}
        is_whole = kind != "real" or rng.random() < 0.2
        self.point[name] = rng.randint(low, high) if is_whole else round(rng.uniform(low, high), 2)

    def _terms(self, count):
        return [self._term() for _ in range(count)]

    def _term(self):
        rng = self.rng
        a, b, c = (rng.choice(self.main) for _ in range(3))
        if self.is_convex:
            sign, one = convex_shape(rng, self.variables, a, b)
            return [sign * abs(rng.choice(_COEFFICIENTS)), one]
        if self.has_functions and rng.random() < 0.6:
            return [rng.choice(_COEFFICIENTS), *any_shape(rng, self.variables, a, b)]
        shapes = [[factor(a)]]
        if self.is_nonlinear:
            lowest = self.variables[b]["bounds"][0]
            divisor = factor(b, rng.choice([-1, -1, -1, -2]), rng.choice([0.5, 1, 3]) - lowest)
            root = factor(b, rng.choice([0.5, 0.5, 0.25, 1.5]), rng.choice([0, 1]) - lowest)
            mixed = [{a: 1} | {b: rng.choice([-1, 1, 2])}, rng.randint(-3, 3)]
            shapes = 5 * shapes + 4 * [[factor(a), factor(b)]] + 2 * [[factor(a, 2)]]
            shapes += [[[*mixed, 2]], [[*mixed, 1], factor(c, 1, -1)], [factor(a, 3)]]
            shapes += [[factor(a), factor(b), factor(c)], [factor(a, 2), factor(b)]]
            shapes += [[factor(a, rng.choice([3, 4, 5]))], [factor(a), divisor], [root]]
        shape = rng.choice(shapes)
        degree = sum(power for _, _, power in shape)
        return [rng.choice(_COEFFICIENTS) / 10 ** max(int(degree) - 2, 0), *shape]

    def _add_row(self, terms, point=None, may_be_equal=True, **keys):
        rng, point = self.rng, point or self.point
        if self.has_functions and "big_m" not in keys and rng.random() < 0.25:
            shape = shape_with_a_pole(rng, point, rng.choice(self.main), rng.choice(self.main))
            terms = [*terms, [rng.choice(_COEFFICIENTS), *shape]]
        level = total(terms, point)
        low = floor(100 * (level - rng.choice([0, 0.5, 2, 5]))) / 100 - 0.01
        high = ceil(100 * (level + rng.choice([0, 0.5, 2, 5]))) / 100 + 0.01
        limits = 3 * [[None, high], [low, None]] + [[low, high]] + may_be_equal * [[level, level]]
        row = {
            "terms": terms,
            "limits": limits[0] if self.is_convex else rng.choice(limits),
            **keys,
        }
        self.rows[f"r{len(self.rows)}"] = row
        return row

    def _add_switch(self, binary):
        """A variable that may pass a threshold only at a price, which is the term returned."""
        rng = self.rng
        self._add_variable(binary, "binary")
        name = rng.choice(self.main)
        low, high = self.variables[name]["bounds"]
        threshold = rng.choice([low, (low + high) / 2])
        self.point[binary] = int(self.point[name] > threshold)
        row = self._add_row([[1, factor(name)]], big_m=[binary, high - threshold])
        row["limits"] = [None, threshold]
        return [rng.choice([-9, -4, -1, 1, 4, 9]), factor(binary)]

    def _add_many_binaries(self):
        rng = self.rng
        names = [f"z{n}" for n in range(_MANY + rng.randint(0, 3))]
        costs = [self._add_switch(names[0])]
        for name in names[1:]:
            self._add_variable(name, "binary")
            costs.append([rng.choice(_COEFFICIENTS), factor(name)])
        for chosen in (names, rng.sample(names, 4)):
            terms = [[rng.randint(1, 5), factor(name)] for name in chosen]
            self._add_row(terms + self._terms(1), may_be_equal=False)
        return costs

    def _add_choice(self, choice):
        rng = self.rng
        count = self.choices[choice] = rng.choice([2, 2, 3])
        planted = rng.randrange(count)
        for n in range(count):
            elsewhere = {name: rng.randint(*v["bounds"]) for name, v in self.variables.items()}
            if self.has_functions and "given" in elsewhere:  # a constant must have a value
                elsewhere["given"] = self.point["given"]
            for _ in range(rng.randint(1, 2)):
                point = self.point if n == planted else elsewhere
                self._add_row(self._terms(rng.randint(1, 2)), point, within=[choice, n])

    def _add_contradiction(self):
        """A row against one that is there. The term that they do not share may reconcile them."""
        rng = self.rng
        other = rng.choice([row for row in self.rows.values() if set(row) == {"terms", "limits"}])
        (low, high), step = other["limits"], rng.choice([0.5, 3, 20])
        row = self._add_row(other["terms"] + self._terms(rng.randint(0, 1)))
        row["limits"] = [None, low - step] if high is None else [high + step, None]
