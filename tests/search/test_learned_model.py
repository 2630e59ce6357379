"""Search in a learned model."""

import json
from pathlib import Path

import numpy as np
import pytest
from toys import Code, Picks, picks_value

from sparring import InputError, Positions, load_game
from sparring.nets.evaluators import LearnedModel, Transition
from sparring.search import Observed, Search, SearchSettings, Time
from sparring.search.task import Task

MCTX = json.loads(Path(__file__).with_name("mctx_reference.json").read_text())


def table_model(after, turns, rewards, logits, values, calls=None):
    """Its hidden state is a row number, which is also the first entry of an observation."""

    def judged(states):
        return states[:, None].astype(np.float32), logits[states], values[states]

    def imagine(hidden, moves):
        at = hidden[:, 0].astype(int), moves
        if calls is not None:
            calls.append(len(moves))
        return Transition(*judged(after[at]), rewards[at], turns[at])

    def represent(observations):
        return judged(observations[:, 0].astype(int))

    return LearnedModel(
        None, state_size=1, initial_inference=represent, recurrent_inference=imagine
    )


@pytest.mark.parametrize("case", MCTX["cases"], ids=lambda case: case["settings"]["simulations"])
def test_the_same_noise_gives_the_visits_policy_and_move_of_mctx(case, monkeypatch):
    tables = {name: np.array(table) for name, table in MCTX["model"].items()}
    for name in ("rewards", "values"):
        tables[name] = np.stack([tables[name], -tables[name]], axis=-1)
    monkeypatch.setattr(Task, "draw_noise", lambda t: np.copyto(t.batch.gumbel, case["noise"]))
    plain = {"algorithm": "gumbel", "prior_scale": 1, "noise_weight": 0, "horizon": 1000}
    settings = SearchSettings(**plain | case["settings"])
    rows = np.arange(len(MCTX["legal"]))
    roots = Observed(np.float32(rows[:, None]), np.bool_(MCTX["legal"]), rows % 2)
    found = Search(load_game("tictactoe"), settings).run(
        roots, table_model(**tables), np.random.default_rng(0), explore=True
    )
    assert found.visits.tolist() == case["visits"]
    assert found.best.tolist() == case["best"]
    assert found.policy == pytest.approx(np.array(case["policy"]), abs=1e-4)


@pytest.mark.parametrize("algorithm", ["gumbel", "puct"])
def test_planning_calls_no_rules_below_the_root_and_the_model_once_a_simulation(algorithm):
    asked = []

    class Watched(Code):
        def __getattribute__(self, name):
            rule = super().__getattribute__(name)
            if name not in ("player", "legal", "step", "observe"):
                return rule
            return lambda state, *rest: asked.append((name, state)) or rule(state, *rest)

    game, calls, zeros = load_game(Watched()), [], np.zeros((2, 3), int)
    model = table_model(zeros, zeros, zeros[..., None], zeros, zeros[:, :1], calls)
    roots = Positions.start(game, 5)
    search = Search(game, SearchSettings(algorithm=algorithm, simulations=300))
    asked.clear()
    found = search.run(roots, model, np.random.default_rng(0), explore=True)
    assert set(asked) == {("observe", ()), ("legal", ())}
    assert len(asked) <= 2 * 5
    assert calls == [5] * 300  # The game itself has only 120 positions below its start.
    assert found.visits.sum(axis=1).tolist() == [300] * 5
    assert not found.proven.any()


def test_an_exact_model_gives_exact_values_with_three_players_rewards_and_repeated_turns():
    game, row = load_game(Picks()), np.array(Picks.row)
    after = np.minimum(np.arange(8)[:, None] + [1, 2], 7)
    rewards = np.zeros((8, 2, 3))
    rewards[..., 0] = [[row[n:end].sum() for end in ends] for n, ends in enumerate(after)]
    values = np.array([picks_value(taken, 0) for taken in range(8)])
    model = table_model(after, 1 * (row[after - 1] != 7), rewards, np.zeros((8, 2)), values)
    taken, seats = np.divmod(np.arange(18), 3)
    roots = Observed(np.float32(taken[:, None]), np.ones((18, 2), bool), seats)
    found = Search(game, SearchSettings(algorithm="gumbel", simulations=2)).run(
        roots, model, np.random.default_rng(0)
    )
    assert found.values.tolist() == [
        list(picks_value(*at)) for at in zip(taken, seats, strict=True)
    ]


def test_a_learned_model_plans_on_a_clock_and_within_memory():
    game, zeros = load_game(Code()), np.zeros((2, 3), int)
    rewards = np.tile([0, 0, 1], (2, 1))[..., None]
    model, roots = table_model(zeros, zeros, rewards, zeros, zeros[:, :1]), Positions.start(game, 2)
    search = Search(game, SearchSettings(algorithm="gumbel", discount=0.5))
    search.prepare(roots[0], model, 2)
    found = search.run(roots, model, np.random.default_rng(0), limit=Time(0.2), variations=1)
    assert found.variations[:, 0, :2].tolist() == [[2, -1]] * 2
    with pytest.raises(InputError, match="Use at most"):
        Search(game, SearchSettings(simulations=10**8)).refuse_too_large(model)
