"""csemo's sampler, by Optuna's own tests of samplers and by ours."""

import pickle
from collections import Counter
from functools import partial

import numpy as np
import pytest

optuna = pytest.importorskip("optuna")

from optuna.testing import pytest_samplers  # noqa: E402

from csemo.integrations.optuna import Sampler  # noqa: E402

pytestmark = [pytest.mark.extras, pytest.mark.filterwarnings("ignore:.*(constraints|experimental)")]


@pytest.mark.filterwarnings("ignore")
class TestByOptuna(
    pytest_samplers.BasicSamplerTestCase,
    pytest_samplers.RelativeSamplerTestCase,
    pytest_samplers.MultiObjectiveSamplerTestCase,
):
    @pytest.fixture(params=["adaptive", "bayesian"])
    def sampler(self, request):
        return partial(Sampler, algorithm=request.param, seed=1)


def objective(trial):
    rate = trial.suggest_float("rate", 1e-4, 1, log=True)
    share = trial.suggest_float("share", 0, 1, step=0.1)
    width = trial.suggest_int("width", 1, 1000, log=True)
    depth = trial.suggest_int("depth", 2, 20, step=3)
    kind = trial.suggest_categorical("kind", [None, "deep", 2.5])
    trial.set_user_attr("excess", [0.5 - share])
    if depth == 20:
        raise optuna.TrialPruned
    if depth == 17:
        raise ArithmeticError
    return width * depth + share, -abs(np.log10(rate) + 2) - 9 / width - (kind != "deep")


def study_of(algorithm="adaptive", **options):
    sampler = Sampler(
        algorithm=algorithm, seed=1, constraints_func=lambda t: t.user_attrs["excess"]
    )
    return optuna.create_study(directions=["minimize", "maximize"], sampler=sampler, **options)


def distinct(study):
    return len({repr(trial.params) for trial in study.trials})


@pytest.mark.parametrize(("algorithm", "budget"), [("adaptive", 200), ("bayesian", 40)])
def test_it_finds_the_feasible_front(algorithm, budget):
    study = study_of(algorithm)
    study.enqueue_trial({"rate": 0.123456789123, "depth": 20})
    study.optimize(objective, n_trials=budget, catch=ArithmeticError)
    assert distinct(study) == budget
    best = [trial.params for trial in study.best_trials]
    assert min(p["share"] for p in best) == 0.5
    assert np.mean([p["kind"] == "deep" and p["depth"] == 2 for p in best]) > 0.6


def test_threads_and_a_new_process_go_on_without_repeats():
    place = {"storage": "sqlite:///study.db", "study_name": "mine", "load_if_exists": True}
    for _ in range(2):
        study = study_of(**place)
        study.optimize(objective, n_trials=20, n_jobs=2, catch=ArithmeticError)
    assert distinct(study) == 40
    assert len(study.sampler._search.told) >= 38
    study._storage._backend.engine.dispose()


def test_a_parameter_of_some_trials_is_drawn_with_a_warning():
    def branching(trial):
        x = trial.suggest_int("x", 0, 99)
        return x + (trial.suggest_float("y", 0, 1) if x % 2 else 0)

    study = optuna.create_study(sampler=Sampler(seed=1))
    with pytest.warns(UserWarning, match="'y' is drawn at random"):
        study.optimize(branching, n_trials=110)  # more than there are points
    assert study.best_value == 0
    assert pickle.loads(pickle.dumps(study.sampler))._seed == 1


def test_a_trial_that_is_pruned_before_its_last_suggestion_is_avoided():
    def early(trial):
        if (a := trial.suggest_float("a", 0, 1)) < 0.5:
            raise optuna.TrialPruned
        return a + trial.suggest_float("b", 0, 1) ** 2

    for seed in range(3):
        study = optuna.create_study(sampler=Sampler(seed=seed, algorithm="bayesian"))
        study.optimize(early, n_trials=40)
        assert max(Counter(trial.params["a"] for trial in study.trials).values()) < 40 / 3
