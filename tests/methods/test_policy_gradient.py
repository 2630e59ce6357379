"""The policy gradient methods: their estimates against exact expectations, and their runs."""

import os
import signal

import numpy as np
import pytest
import torch
from support import command, refusal

import sparring
from sparring import CHANCE, FINISHED, Positions, load_game
from sparring.games.notation import Notation
from sparring.learning.episodes.playing import Behaviour
from sparring.learning.episodes.trajectories import Episodes, Trajectories, unroll
from sparring.learning.method import training_step
from sparring.methods.policy_gradient import estimators
from sparring.methods.policy_gradient.estimators import Pool
from sparring.methods.policy_gradient.losses import advantages, policy_gradient_loss
from sparring.methods.policy_gradient.method import Player
from sparring.methods.policy_gradient.returns import (
    NO_REPLY,
    best_reply,
    critic_returns,
    drawn_moves,
    playout_returns,
    replies,
    results,
)
from sparring.methods.registry import method_class
from sparring.nets.evaluators import BatchEvaluator
from sparring.store.checkpoints import load_checkpoint
from sparring.store.manifest import read_manifest

ESTIMATORS = ["reinforce-v", "reinforce-a", "reinforce-b", "amcpg-a", "amcpg-b"]
METHODS = [*ESTIMATORS, "adversarial-actor-critic"]

HEX = "hex:size=5,swap=true"

THREAT = ["a1", "b2", "a2", "b1", "c3", "a3", "b3"]
"""Tic-tac-toe with O to move at c1, which wins, or at c2, after which X's c1 draws."""


def learner(name, game="tictactoe", **changes):
    game, kind = load_game(game), method_class(name)
    settings = kind.choose_settings(game, {"kind": "mlp", "precision": "float32"} | changes, None)
    return kind(game, settings, np.random.default_rng(0))


def estimates(name, k, odds_of_c2, count=10_000):
    """R for X's b3, when O then lets X off with the given probability."""
    method, logits = (
        learner(name, **{} if name == "reinforce-v" else {"k": k}),
        np.zeros(9, np.float32),
    )
    logits[[2, 5]] = np.log([1 - odds_of_c2, odds_of_c2])
    method.network.head.bias.data[:9] = torch.from_numpy(logits)
    evaluator = BatchEvaluator(lambda seen: (np.tile(logits, (len(seen), 1)), seen[:, :2]))
    player = Player(evaluator, Behaviour(), np.random.default_rng(1))
    games = Notation(method.game).positions([" ".join(THREAT)])[np.zeros(count, int)]
    player.finish(games)
    steps = unroll(method.game, Episodes.of(games, len(THREAT) - 1))
    lessons = method.estimate(steps, player)
    return lessons.returns[steps.plies[lessons.rows] == len(THREAT) - 1]


@pytest.mark.parametrize(("p", "k"), [(0.7, 0), (0.7, 1), (0.7, 3), (0.3, 1), (0.7, 2)])
def test_the_estimators_expectations(p, k, monkeypatch):
    """Results are 0 with probability p and otherwise -1, so 2R + 1 is the paper's +1 or -1."""
    # Every game teaches b3. A drawn move would more often be b3 in the short games, the lost ones.
    monkeypatch.setattr(estimators, "drawn_moves", lambda s, *_: (np.flatnonzero(s.plies == 6), 1))
    # amcpg-b meets the reply that loses for X once k reaches its rank.
    after_likeliest = p if k < 1 + (p > 0.5) else 0
    expected = {"reinforce-b": p, "amcpg-a": p ** (k + 1), "amcpg-b": after_likeliest}
    for name, chance in (expected | {"reinforce-v": p}).items():
        assert (2 * estimates(name, k, p) + 1).mean() == pytest.approx(2 * chance - 1, abs=0.035)


def test_the_baseline_of_a_minimum_is_its_mean():
    values = torch.tensor([-1.0, 0.0, 0.6, 1.0])  # Wins with probability 0, 0.5, 0.8 and 1.
    found = learner("amcpg-a", k=3).expected_estimates(values)
    assert found.tolist() == pytest.approx([-1, 2 / 16 - 1, 2 * 0.4096 - 1, 1], abs=1e-6)
    assert learner("reinforce-b", k=3).expected_estimates(values).equal(values)


def test_the_presets_critic_learns():
    method = learner("adversarial-actor-critic", preset="paper", games=8)
    training_step(method, 0.0)
    assert method.critic.gains.weight.any()


def test_without_playouts_the_three_one_move_methods_are_one():
    first, *others = (estimates(name, 0, 0.6, 200) for name in ESTIMATORS[2:])
    assert all(np.array_equal(first, other) for other in others)


def test_playouts_are_one_batch_and_stop_at_the_legal_replies():
    game, batches = load_game("tictactoe"), []
    games = Notation(game).positions([" ".join([*THREAT, "c1"])])
    steps = unroll(game, Episodes.of(games, len(THREAT) - 1))

    def finish(playouts):
        batches.append(len(playouts))
        playouts.play_random(np.random.default_rng(0), 9)

    def logits(observations):  # Illegal moves are the likeliest.
        return np.tile(np.float32([9, 9, 1, 9, 9, 2, 9, 9, 9]), (len(observations), 1))

    found = playout_returns(game, steps, np.arange(2), 3, finish, logits)
    np.testing.assert_array_equal(found, [[-1, 0, -1, np.nan], [1, np.nan, np.nan, np.nan]])
    assert batches == [2]


def two_games():
    """In the first, seat 0 moves twice around a throw of dice, and there are early rewards."""
    first_seats = np.float32([1, 0, 2, -4, 8, 5])
    known = {
        "games": np.array([0, 0, 0, 0, 0, 1]),
        "movers": np.array([0, CHANCE, 0, 1, 0, 1]),
        "rewards": np.column_stack([first_seats, -first_seats]),
        "ends": np.array([0, 0, 0, 0, 1, 1], bool),
    }
    return Trajectories(**dict.fromkeys(Trajectories._fields) | known)


def test_returns_follow_the_mover_through_dice_and_extra_turns():
    steps, decisions = two_games(), np.array([0, 2, 3, 4, 5])
    assert results(steps)[decisions].tolist() == [7, 6, -4, 8, -5]
    assert replies(steps, decisions).tolist() == [3, 3, 4, NO_REPLY, NO_REPLY]
    outlook = np.float32([10, 20, 30, 40, 50]), np.float32([11, 21, 31, 41, 51])
    assert critic_returns(steps, *outlook, 0.0).tolist() == [1 + 20, 2 - 31, 4 - 41, 8, -5]
    assert critic_returns(steps, *outlook, 1.0).tolist() == [7, 6, -4, 8, -5]
    assert critic_returns(steps, *outlook, 0.5)[2] == 4 - (41 + 8) / 2


@pytest.mark.parametrize("each", [1, 3])
def test_each_game_teaches_decisions_drawn_evenly(each):
    rng = np.random.default_rng(0)
    drawn = np.array([drawn_moves(two_games(), each, rng)[0] for _ in range(800)])
    assert np.bincount(drawn.ravel()) / each == pytest.approx([200, 0, 200, 200, 200, 800], abs=40)


def test_moves_of_more_interest_are_drawn_more_and_weigh_less():
    rng, interest = np.random.default_rng(0), np.float32([1, 5, 2, 2, 7])
    drawn = [drawn_moves(two_games(), 2, rng, interest) for _ in range(2000)]
    rows, weights = map(np.concatenate, zip(*drawn, strict=True))
    assert np.bincount(rows) / 4000 == pytest.approx([0.1, 0, 0.5, 0.2, 0.2, 1], abs=0.03)
    assert np.bincount(rows, weights) / 4000 == pytest.approx(
        [0.25, 0, 0.25, 0.25, 0.25, 1], abs=0.04
    )


def test_playouts_in_pig_have_the_results_expectation():
    game, rng = load_game("pig:target=6"), np.random.default_rng(0)
    games = Positions.start(game, 4000)
    games.play_random(rng, game.longest)
    steps = unroll(game, Episodes.of(games))
    assert (games.players == FINISHED).all()
    for seat in range(2):
        rows = np.flatnonzero(steps.movers == seat)
        found = playout_returns(game, steps, rows, 1, lambda g: g.play_random(rng, game.longest))
        z, again = found[~np.isnan(found[:, 1])].T
        assert z.mean() < -0.05
        assert again.mean() == pytest.approx(z.mean(), abs=0.04)


def test_the_soft_minimum_lies_between_the_mean_and_the_worst():
    q, legal = torch.tensor([[1.0, -1.0, 9.0]]), torch.tensor([[True, True, False]])
    logits = torch.tensor([[1.0, 3.0, 5.0]]).log()
    found = [best_reply(q, logits, legal, t).item() for t in (0, 1e-4, 1, 1e4)]
    assert found == pytest.approx([1, 1, np.log(np.e / 4 + 3 / 4 / np.e), -0.5], abs=1e-3)


def test_the_loss_has_the_gradient_of_reinforce_and_a_bonus_for_entropy():
    logits, played = torch.tensor([[0.25, 0.75, 0.0]]).log().requires_grad_(), torch.tensor([0])
    gains = advantages(torch.tensor([1.0]), torch.tensor([-0.5]), offset=-0.5)
    policy_gradient_loss(logits.log_softmax(dim=1), played, gains, bonus=0).backward()
    assert logits.grad[0].tolist() == pytest.approx([-1.5, 1.5, 0])  # -2 * (played - pi)
    loss = policy_gradient_loss(logits.detach(), played, gains, bonus=0.1)
    assert loss.item() == pytest.approx(2.77259 - 0.05623, abs=1e-4)  # 2 ln 4, and 0.5623 nats.


def test_the_papers_update_on_any_number_of_threads():
    """theta += alpha / n * sum of z * grad log pi, from the policy that played."""
    for threads in (1, 3):
        method, seen = learner("reinforce-v", preset="paper", games=50), []
        before = learner("reinforce-v", preset="paper").network
        estimate = method.estimate
        method.estimate = lambda steps, w, s=seen, e=estimate: s.append(steps) or e(steps, w)
        training_step(method, 0.0, threads)
        assert sum(steps.ends.sum() for steps in seen) == 50
        for steps in seen:
            assert steps.plies.min() == 1
            logits = before(torch.from_numpy(steps.observations))[0]
            logs = torch.where(torch.from_numpy(steps.legal > 0), logits, -1e9).log_softmax(dim=1)
            played = logs[np.arange(len(logs)), steps.actions]
            (played * torch.from_numpy(results(steps))).sum().backward()
        wanted = 0.001 / 50 * before.head.weight.grad
        assert wanted.abs().max() > 1e-6
        torch.testing.assert_close(method.network.head.weight.data, wanted, atol=1e-8, rtol=1e-4)


def test_reinforce_a_learns_only_from_its_own_moves():
    method, rng = learner("reinforce-a", opening_moves=0), np.random.default_rng(0)
    method.split(1)
    player = Player(method.network.evaluator(), Behaviour(), rng)
    episodes = method.play(Positions.start(method.game, 50), player)
    steps = unroll(method.game, episodes)
    rows = method.estimate(steps, player).rows
    assert set(episodes.seats) == {0, 1}
    assert np.array_equal(rows, np.flatnonzero(steps.movers == episodes.seats[steps.games]))


def test_the_pool_stays_small_and_draws_evenly_from_all_earlier_selves():
    rng, drawn = np.random.default_rng(0), []
    for _ in range(600):
        pool = Pool(3)
        for number in range(10):
            pool.add_and_draw({"n": np.array(number)}, rng)
        drawn.append(pool.drawn["n"].item())
    assert len(pool.state()) == 3 + 1
    assert np.bincount(drawn) == pytest.approx([60] * 10, abs=25)


def train(game, method, out, steps, watch=None, threads=1, init=None, **settings):
    options = {"steps": steps, "threads": threads, "out": out, "settings": settings, "init": init}
    return sparring.train(game, method=method, watch=watch, **options)


@pytest.mark.parametrize("method", METHODS)
def test_it_learns_tictactoe(method, tmp_path):
    grades, settings = [], {"games": 512} if method in ESTIMATORS[2:] else {}
    run = train("tictactoe", method, tmp_path, 120, lambda s: grades.append(s.grade), **settings)
    assert grades[0]["blunder"] > 0.25
    assert run.grade["blunder"] < 0.1


@pytest.mark.parametrize(
    ("game", "method"),
    [("tictactoe", "reinforce-a"), ("pig:target=6", "amcpg-b"), (HEX, "adversarial-actor-critic")],
)
def test_an_interrupted_run_resumes_to_the_same_weights(game, method, tmp_path):
    def interrupt(status):
        if status.steps == 5:
            os.kill(os.getpid(), signal.SIGINT)

    settings = {"games": 16} | ({"pool": 2, "pool_every": 2} if method == "reinforce-a" else {})
    whole = train(game, method, tmp_path / "whole", 8, **settings)
    with pytest.raises(KeyboardInterrupt):
        train(game, method, tmp_path / "parts", 8, interrupt, **settings)
    parts = sparring.resume(tmp_path / "parts", threads=1)
    for part in ("weights", "state"):
        one, other = (load_checkpoint(s.run, part).parts[part] for s in (whole, parts))
        assert one.keys() == other.keys()
        assert all(np.array_equal(one[name], other[name]) for name in one)


@pytest.fixture(scope="module")
def taught(tmp_path_factory):
    """A supervised run on 5x5, from the heuristic's games."""
    folder, rng = tmp_path_factory.mktemp("hex"), np.random.default_rng(0)
    teacher = sparring.load_agent("heuristic", HEX)
    games = Positions.start(teacher.game, 300)
    games.play_random(rng, 3)
    while len(rows := np.flatnonzero(~games.finished)):
        actions = np.full(len(games), -1)
        actions[rows] = teacher.think(games[rows], rng).best
        games.play(actions)
    lines = [" ".join(moves) for moves in Notation(teacher.game).histories(games)]
    (folder / "games.txt").write_text("\n".join(lines))
    options = {"steps": 10, "threads": 1, "settings": {"batch": 64, "blocks": 1}}
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("sparring.training.loop.leave_report", lambda folder: None)
        records = folder / "games.txt"
        return sparring.train(
            HEX, method="supervised", records=records, out=folder / "run", **options
        ).run


def test_a_run_plays_and_trains_on_other_boards(taught, tmp_path):
    larger = "hex:size=7,swap=false"
    played = command("arena", f"{taught}:sims=0", "random", "--game", larger, "--json").json
    assert played["players"][0]["score"] > 0.85
    run = train(larger, "amcpg-a", tmp_path, 2, threads=2, init=taught, games=32).run
    assert read_manifest(run).game.spec == larger
    before, after = (load_checkpoint(r, "weights").parts["weights"] for r in (taught, run))
    assert 0 < max(abs(before[name] - after[name]).max() for name in before) < 0.01
    assert len(command("analyze", f"{run}:sims=20", "--game", HEX, "--json").json["policy"]) == 25
    assert f"Make {larger} the game" in refusal("resume", run, "--game", HEX, "--steps", 1)


def test_the_export_plays_the_board_that_is_named(taught, tmp_path):
    onnxruntime = pytest.importorskip("onnxruntime")
    file = sparring.export_onnx(taught, tmp_path / "net.onnx", game="hex:size=7")
    agent, rng = sparring.load_agent(f"{taught}:sims=0", "hex:size=7"), np.random.default_rng(0)
    positions = Positions.start(agent.game, 100)
    positions.play_random(rng, rng.integers(13, size=100))
    logits, _ = onnxruntime.InferenceSession(file).run(None, {"observations": positions.observe()})
    policy = np.exp(logits) * positions.legal()
    wanted = agent.think(positions, rng).policy
    np.testing.assert_allclose(policy / policy.sum(axis=1, keepdims=True), wanted, atol=1e-4)


def test_other_games_and_tied_networks_are_refused_with_what_would_work(taught, tmp_path):
    start = "--method", "amcpg-a", "--out", tmp_path / "new", "--init"
    assert f"Make {HEX} the game" in refusal("train", "tictactoe", *start, taught)
    tied = train(HEX, "amcpg-a", tmp_path / "tied", 1, kind="pattern").run
    for args in (("train", "hex:size=7", *start, tied), ("analyze", tied, "--game", "hex:size=7")):
        message = refusal(*args)
        assert "pattern network is tied to that board" in message
        assert "network.kind=deep" in message
    assert not (tmp_path / "new").exists()


@pytest.mark.parametrize(
    ("args", "words"),
    [
        ("kuhn --method amcpg-a", "hides information"),
        ("pig:target=6,players=3 --method reinforce-v", "needs two players"),
        ("tictactoe --method amcpg-b --set k=-1", "k cannot be"),
        ("tictactoe --method amcpg-a --set k=10000 --set games=1000000", "Lower games or k"),
        ("tictactoe --method reinforce-a --set pool=1000 --set patterns=8000000", "Lower pool"),
    ],
)
def test_what_cannot_work_is_refused(args, words, tmp_path):
    assert words in refusal("train", *args.split(), "--out", tmp_path / "run")


class Procession(sparring.PythonGame):
    """Two players, 800 moves, and nothing at stake."""

    actions, longest = 2, 800

    def start(self):
        return 0

    def player(self, state):
        return sparring.FINISHED if state == self.longest else state % 2

    def legal(self, state):
        return [0]

    def step(self, state, action):
        return state + 1, None

    def observe(self, state, seat):
        return [state / self.longest, seat]


def test_a_step_of_slow_games_fits_many_times_into_a_short_budget():
    method, game = method_class("amcpg-a"), sparring.load_game(Procession())
    assert method.choose_settings(game, {}, 5.0).games <= 8
    assert method.choose_settings(game, {}, 1e6).games == 128
    assert method.choose_settings(game, {"games": 64}, 5.0).games == 64
