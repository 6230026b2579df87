"""Targets and samplers that are Python functions."""

import itertools
import traceback

import numpy as np
import pytest

import spinscope as sp


def wells(s):
    return -np.sum((0.3 * s**2 - 1) ** 2) + 0.2 * s[0] * s[1]


def slopes(s):
    return -1.2 * s * (0.3 * s**2 - 1) + 0.2 * s[::-1]


def enumerated_energy(log_density, values):
    logs = np.array([log_density(np.array(state, float)) for state in itertools.product(values, repeat=2)])
    logs = logs[np.isfinite(logs)]
    return -np.average(logs, weights=np.exp(logs)) / 2


def assert_meets(report, exact):
    assert np.all(np.abs(report["energy"] - exact) < 4 * report["energy_error"]), report


def wrong_slopes(s):
    return np.where(s == 2, np.nan, -s)


@pytest.mark.filterwarnings("ignore::spinscope.SpinscopeWarning")
@pytest.mark.parametrize(
    ("gradient", "draws", "flagged"),
    # The true slope at an end is so steep that GWG proposes only the other end, and a wrong one slows V-PDHAMS.
    [(slopes, 3000, ["gwg"]), (None, 3000, []), (wrong_slopes, 20_000, [])],
)
def test_a_target_meets_its_enumeration_or_is_flagged_whatever_its_gradient(gradient, draws, flagged):
    target = sp.Target(wells, dim=2, values=(-3, 3), gradient=gradient)
    report = sp.run(target, ["heat-bath", "v-pdhams", "gwg"], burn_in=500, draws=draws)
    is_flagged = np.isnan(report["energy_error"])
    assert report["sampler"][is_flagged].tolist() == flagged
    misses = np.abs(report["energy"] - enumerated_energy(wells, range(-3, 4))) / report["energy_error"]
    assert np.all(misses[~is_flagged] < 4), report


def test_a_target_may_rule_states_out_and_change_its_argument():
    def fenced(s):
        s -= 40_000
        return -np.inf if s[0] == s[1] == 3 else wells(s)

    report = sp.run(sp.Target(fenced, 2, range(39_997, 40_004)), "heat-bath", draws=3000, keep_draws=True)
    assert_meets(report, enumerated_energy(fenced, range(39_997, 40_004)))
    assert report.draws().min() == 39_997 and not (report.draws() == 40_003).all(axis=2).any()


def test_anneal_finds_a_targets_peak():
    lowest = sp.anneal(sp.Target(lambda s: -np.abs(s - [1, -4, 2]).sum(), dim=3, values=(-5, 5)), seconds=0.3)
    assert lowest.values.tolist() == [1, -4, 2]


def gibbs(values, rng, model, greed=1.0):
    """Heat-bath for Ising spins on a square torus, half of them at a time."""
    side = int(np.sqrt(model.dim))
    spins = (1 - 2 * values).reshape(side, side)
    is_black = np.add.outer(np.arange(side), np.arange(side)) % 2 == 0
    for half in (is_black, ~is_black):
        pull = sum(np.roll(spins, shift, axis) for shift in (1, -1) for axis in (0, 1))
        chance = 1 / (1 + np.exp(-2 * greed * pull / model.parameter("T")))
        spins[half] = np.where(rng.random(spins.shape) < chance, 1, -1)[half]
    return (1 - spins.ravel()) // 2


GIBBS = sp.Sampler("gibbs", gibbs, {"greed": sp.Slider(1, 0.5, 2)})
SMALL = sp.Ising(size=4, temperature=3.0)


def test_a_right_sampler_is_ranked_and_a_wrong_one_caught():
    with pytest.warns(sp.SpinscopeWarning, match="do not keep the model's law"):
        report = sp.run(SMALL, [GIBBS, GIBBS.replace(greed=1.15), "heat-bath"], burn_in=100, draws=3000)
    assert report["verdict"].tolist() == ["sound", "inexact", "sound"]
    assert report.ranking == ["heat-bath", "gibbs"]


def test_on_a_target_the_witness_catches_a_wrong_sampler():
    def offer(values, rng, greed):
        offered = rng.integers(-3, 4, size=2)
        return offered if np.log(rng.random()) < greed * (wells(offered) - wells(values)) else values

    right = sp.Sampler("offer", offer, {"greed": sp.Slider(1, 0, 9)})
    with pytest.warns(sp.SpinscopeWarning, match="the witness"):
        report = sp.run(sp.Target(wells, 2, (-3, 3)), [right, right.replace(greed=1.5)], burn_in=100, draws=4000)
    assert report["verdict"].tolist() == ["sound", "disputed"]


def test_a_sampler_follows_the_model_through_a_sweep():
    swept = sp.sweep(SMALL, [2.5, 5.0], samplers=GIBBS, burn_in=100, draws=2000, out="swept")
    assert_meets(swept, swept["exact_energy"])


@pytest.mark.filterwarnings("ignore::spinscope.SpinscopeWarning")
def test_each_chain_has_its_own_generator_and_memory_on_any_threads():
    def count(values, rng, memory, stride):
        memory["steps"] = memory.get("steps", 0) + stride
        return [memory["steps"] % 100, rng.integers(100)]

    sampler = sp.Sampler("count", count, {"stride": sp.Slider(2, 1, 5, "whole")})
    model = sp.Quadratic(precision=np.eye(2), values=(0, 99))

    def draws(**options):
        return sp.run(model, sampler, chains=3, burn_in=0, draws=40, keep_draws=True, **options).draws()

    first = draws(seed=1)
    assert (first[:, :, 0] == np.arange(2, 82, 2)).all()
    assert len({chain.tobytes() for chain in first}) == 3
    assert np.array_equal(first, draws(seed=1, threads=2)) and not np.array_equal(first, draws(seed=2))


class Mishap(Exception):
    pass


def failing_after(calls, error, function):
    counter = itertools.count()

    def fail(*arguments):
        if next(counter) >= calls:
            raise error
        return function(*arguments)

    return fail


@pytest.mark.parametrize("calls", [0, 700])
@pytest.mark.parametrize("threads", [1, 2])
@pytest.mark.parametrize("error", [Mishap("mine"), SystemExit(3)])
def test_an_exception_comes_back_as_itself(calls, threads, error):
    def target():
        return sp.Target(failing_after(calls, error, wells), 2, (-3, 3))

    attempts = [
        lambda: sp.run(target(), threads=threads),
        lambda: sp.run(sp.Target(wells, 2, (-3, 3), failing_after(calls, error, slopes)), threads=threads),
        lambda: sp.run(SMALL, sp.Sampler("mine", failing_after(calls, error, lambda s, rng: s)), threads=threads),
        lambda: sp.anneal(target(), threads=threads),
        lambda: sp.tune(target(), threads=threads),
    ]
    for attempt in attempts:
        with pytest.raises(type(error)) as caught:
            attempt()
        assert caught.value is error
        assert "fail" in [frame.name for frame in traceback.extract_tb(error.__traceback__)]


def run_with_step(step):
    return sp.run(SMALL, sp.Sampler("mine", step))


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: sp.run(sp.Target(lambda s: np.nan, 2, (0, 1))), r"is NaN at \["),
        (lambda: sp.run(sp.Target(lambda s: None, 2, (0, 1))), "what log_density returns"),
        (lambda: sp.run(sp.Target(lambda s: s, 2, (0, 1))), "one number"),
        (lambda: sp.run(sp.Target(sum, 2, (0, 1), gradient=lambda s: [0.0])), "a vector of 2"),
        (lambda: sp.run(sp.Target(sum, 2, (0, 1)), save_state="a.state"), "no text form"),
        (lambda: run_with_step(lambda s, rng: None), "what the step of mine returns"),
        (lambda: run_with_step(lambda s, rng: s[1:]), "a vector of 16"),
        (lambda: run_with_step(lambda s, rng: s + 0.5), "whole numbers"),
        (lambda: run_with_step(lambda s, rng: s + 2**32), "whole numbers"),
        (lambda: run_with_step(lambda s, rng: 1 - 2 * s), "the value -1; keep to the model's, from 0 to 1"),
        (lambda: sp.Sampler("wolff", gibbs), "built-in"),
        (lambda: sp.Sampler("mine", gibbs, {"greed": 1.0}), "Slider"),
        (lambda: GIBBS.replace(greed=3), "within its range"),
    ],
)
def test_a_faulty_function_is_a_value_error_that_names_its_fault(call, words):
    with pytest.raises(ValueError, match=words):
        call()
