import json

import pytest

import decomp
from benchmarks.networks import small_network
from tests.support import planted_seeds, run_decomp, saved, solved, two_streams

AMOUNTS = {"initial", "inventory", "available", "arrivals", "initial_mix", "flow"}
AMOUNTS |= {"min_cumulative", "max_total", "withdrawals"}


def times(value, factor):
    if isinstance(value, dict):
        return {key: times(inner, factor) for key, inner in value.items()}
    return (
        [times(x, factor) for x in value] if isinstance(value, list) else value and value * factor
    )


def rescaled(data, amount, price, quality):
    data = json.loads(json.dumps(data))
    first = data["qualities"][0]
    factors = dict.fromkeys(AMOUNTS, amount) | dict.fromkeys(("cost", "price", "unit_cost"), price)
    factors["fixed_cost"] = amount * price
    nodes = [node for kind in ("supplies", "tanks", "products") for node in data[kind].values()]
    for part in nodes + data["arcs"]:
        part |= {key: times(value, factors[key]) for key, value in part.items() if key in factors}
        for key in {"quality", "initial_quality", "spec"} & part.keys():
            part[key] |= {q: times(x, quality) for q, x in part[key].items() if q == first}
    return data


FACTORS = [
    (1e-4, 1, 1),
    (1e6, 1, 1),
    (1, 1e-4, 1),
    (1, 1e6, 1),
    (1, 1, 1e-4),
    (1, 1, 1e6),
    (1e6, 1e-4, 1e-4),
    (1e-4, 1e-4, 1e6),
]


def test_other_units_change_neither_the_status_nor_the_optimum(tmp_path):
    impossible = two_streams()
    impossible["products"]["p1"]["spec"]["q1"] = [0.1, 0.199]
    plants = [two_streams(), impossible, *(small_network(n)[0] for n in planted_seeds(6)[:3])]
    factors = {
        f"{n}-{k}": own for n in range(len(plants)) for k, own in enumerate([(1, 1, 1), *FACTORS])
    }
    for name, own in factors.items():
        (tmp_path / f"{name}.json").write_text(json.dumps(rescaled(plants[int(name[0])], *own)))
    out = tmp_path / "out"
    run_decomp("batch", tmp_path, "--out", out, "--workers", 1, "--explain", 0, "--time-limit", 20)
    for name, (amount, price, _) in factors.items():
        result, tidy = (decomp.Result.read(out / f"{n}.json") for n in (name, f"{name[0]}-0"))
        assert (result.status, result.warnings) == (
            "infeasible" if name[0] == "1" else "optimal",
            [],
        ), name
        if result.objective is not None:
            assert result.objective / amount / price == pytest.approx(tidy.objective, rel=2e-4), (
                name
            )
            assert decomp.check(tmp_path / f"{name}.json", result) == []


def test_a_checkpoint_keeps_its_bound_in_the_units_of_the_instance(tmp_path):
    plant, path = saved(tmp_path, rescaled(two_streams(), 1e6, 1, 1)), tmp_path / "checkpoint"
    first = solved(plant, checkpoint=path)
    again = solved(plant, checkpoint=path, resume=True, time_limit=0)
    assert (again.status, again.objective, again.bound) == ("optimal", first.objective, first.bound)
