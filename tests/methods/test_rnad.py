"""R-NaD as users meet it: learning, resuming, playing and being graded."""

import io
import os
import signal

import numpy as np
import pytest
from support import ROOT, command, refusal

import sparring
from sparring.agents.policy import PolicyAgent
from sparring.learning.episodes.batches import ViewBatch, Views
from sparring.learning.regularised.method import Lesson
from sparring.methods.rnad.method import Rnad
from sparring.methods.rnad.settings import RnadSettings, Schedule
from sparring.store.checkpoints import load_checkpoint
from sparring.store.metrics import read_metrics

LARGE = "pursuit:board=large"


def train(game, out, steps, watch=None, **settings):
    settings = {"network.width": 32, "games": 512} | settings
    options = {"steps": steps, "threads": 1, "out": out, "settings": settings, "watch": watch}
    return sparring.train(game, method="rnad", **options)


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    return train("kuhn", tmp_path_factory.mktemp("kuhn"), 300).run


def test_it_learns_kuhn_poker(run):
    first, *_, last = (row["grade"]["nash_conv"] for row in read_metrics(run) if "grade" in row)
    assert first > 0.9
    assert last < 0.15
    assert command("eval", run, "--json").json["nash_conv"] == pytest.approx(last)


def test_one_period_finds_the_regularised_fixed_point_of_rps(tmp_path):
    settings = {"periods": 1, "short_periods": 0, "eta": 0.2, "averaging": 0.1, "games": 2048}
    train("rps", tmp_path, 400, learning_rate=0.001, smoothing=0.3, **settings)
    for moves in ("-", "rock"):
        policy = [*sparring.analyze(tmp_path, moves)[0].policy.values()]
        assert policy == pytest.approx([0.4237, 0.3710, 0.2053], abs=0.008)


def test_all_three_players_learn(tmp_path):
    gains = train("pursuit:board=small3", tmp_path, 150, variant="delta").grade["gains"]
    assert min(read_metrics(tmp_path)[0]["grade"]["gains"]) > 0.1 > max(gains)


def test_an_interrupted_run_resumes_to_the_same_weights(tmp_path):
    def interrupt_at(step):
        return lambda status: status.steps == step and os.kill(os.getpid(), signal.SIGINT)

    whole = train("leduc", tmp_path / "whole", 70, games=32, periods=3)
    with pytest.raises(KeyboardInterrupt):
        train("leduc", tmp_path / "parts", 70, interrupt_at(0), games=32, periods=3)
    with pytest.raises(KeyboardInterrupt):
        sparring.resume(tmp_path / "parts", threads=1, watch=interrupt_at(45))
    parts = sparring.resume(tmp_path / "parts", threads=2)
    assert parts.games == whole.games == 70 * 32
    one, other = (load_checkpoint(s.run, "state").parts["state"] for s in (whole, parts))
    assert all(np.array_equal(one[name], other[name]) for name in one)


def test_the_schedule_at_the_thesiss_size_is_the_thesiss():
    settings = RnadSettings(variant="entropy", eta=0.2, periods=100, short_periods=10, averaging=1)
    schedule, ends, alphas, etas = Schedule(settings), [], [], []
    for step in range(1, 4501):
        schedule.begin_step(step / 100_000)
        alphas.append(schedule.alpha)
        etas.append(schedule.eta)
        ends += [step] * schedule.end_step()
    assert np.diff([0, *ends]).tolist() == [250] * 10 + [1000] * 2
    assert [alphas[step] for step in (2500, 2750, 3000, 3499)] == [0, 0.5, 1, 1]
    assert [etas[step] for step in (249, 250, 500)] == pytest.approx([0.2, 0.2885, 0.182], abs=1e-4)
    assert schedule.target_rate == 0.001


def test_the_agent_works_in_every_command(run, monkeypatch):
    one, other = (command("analyze", run, "--moves", f"{c} 1 bet", "--json").json for c in (0, 2))
    assert one["policy"] == other["policy"]
    assert 0.1 < one["policy"]["bet"] < 0.7
    assert len(command("sample", run, "--count", 5, "--json").json_lines) == 5
    assert command("arena", run, "random", "--games", 20).status == 0
    monkeypatch.setattr("sys.stdin", io.StringIO("bet\n"))
    assert command("play", run, "--terminal").status == 0


def test_the_threshold_drops_rare_moves_but_never_the_likeliest(run):
    raw = sparring.load_agent(run)
    for threshold, moves in ((0.1, "0 2 bet"), (1, "0 1 bet")):
        assert min(sparring.analyze(raw, moves)[0].policy.values()) > 0
        agent = PolicyAgent(raw.game, "cut", raw.network, threshold)
        assert sorted(sparring.analyze(agent, moves)[0].policy.values()) == [0, 1]


def test_huge_logits_on_illegal_moves_leave_a_finite_policy(tmp_path):
    agent = sparring.load_agent(train("leduc", tmp_path, 1).run)
    agent.network.head.bias.data[:3] = agent.network.head.bias.new_tensor([1000, -1000, -1000])
    assert sparring.analyze(agent, "0 1")[0].policy == pytest.approx(
        {"call": 0.5, "raise": 0.5}, abs=1e-3
    )


def test_init_starts_from_a_runs_network(run, tmp_path):
    status = sparring.train("kuhn", method="rnad", steps=2, init=run, out=tmp_path)
    assert status.grade["nash_conv"] < 0.15


@pytest.mark.parametrize(
    ("game", "settings"),
    [
        (str(ROOT / "examples/shut_the_box.py"), {"variant": "entropy", "precision": "bfloat16"}),
        ("openspiel:kuhn_poker", {"variant": "rewards"}),
        ("tictactoe", {"kind": "resnet"}),
    ],
)
def test_it_trains_on_any_game(game, settings, tmp_path):
    if game.startswith("openspiel"):
        pytest.importorskip("pyspiel")
    assert train(game, tmp_path, 3, games=8, **settings).games == 24


def test_a_low_logit_limit_leaves_room_to_learn(tmp_path):
    """exp(-2 * limit) is more than any of the three moves has at the start."""
    train("rps", tmp_path, 60, logit_limit=0.5)
    assert sparring.analyze(tmp_path, "-")[0].policy["scissors"] < 0.3


def test_a_long_memory_is_counted_even_without_a_critic():
    game, settings = sparring.load_game("leduc"), RnadSettings(games=65_536, memory=256)
    pasts = 4 * 65_536 * 2 * 256 * 33  # Bytes, games, seats, moments, and the numbers in each.
    assert sum(part.size for part in Rnad.allocations(game, settings)) > pasts


def test_a_setting_of_its_own_chooses_it_for_a_large_game(tmp_path):
    args = "--steps", 1, "--set", "variant=delta", "--set", "games=8", "--out", tmp_path, "--json"
    assert command("train", LARGE, *args).json["method"] == "rnad"


def test_the_preset_is_the_thesiss_whatever_the_game_and_the_variant():
    game = sparring.load_game("pursuit:board=small3")
    for variant in ("kl", "delta", "entropy"):
        paper = Rnad.choose_settings(game, {"preset": "paper", "variant": variant}, 600)
        assert (paper.eta, paper.games, paper.critic_width, paper.memory) == (0.2, 256, 0, 0)
        assert paper.literal_entropy == (variant == "entropy")
    assert len({Rnad.choose_settings(game, {"variant": v}, None).eta for v in ("kl", "mp")}) == 1


@pytest.mark.parametrize(("literal", "pull"), [(True, 0), (False, 0.2 * np.log(0.6 / 0.1))])
def test_the_thesiss_entropy_costs_every_move_the_same(literal, pull):
    settings = RnadSettings(variant="entropy", literal_entropy=literal, eta=0.2)
    method = Rnad(sparring.load_game("rps"), settings, np.random.default_rng(0))
    policy, views = np.float32([[0.6, 0.3, 0.1]]), Views(None, None, None, np.ones((1, 3), bool))
    penalty = method._kl_penalty(Lesson(ViewBatch(views, None), None, np.log(policy), policy, None))
    assert np.ptp(penalty) == pytest.approx(pull, abs=1e-6)
    assert (policy * penalty).sum() == pytest.approx(-0.2 * 0.897946, abs=1e-6)  # Its entropy.


def test_without_a_critic_it_learns_by_v_trace_and_gives_no_values(tmp_path):
    assert train("kuhn", tmp_path, 200, critic_width=0).grade["nash_conv"] < 0.2
    assert sparring.analyze(tmp_path, "0 1")[0].value is None


@pytest.mark.parametrize(
    ("args", "words"),
    [
        ("--set variant=theta", "'delta'"),
        ("--set literal_entropy=true", "needs variant=entropy"),
        ("--set kind=pattern", "network.kind=mlp or resnet"),
        ("--set kind=resnet", "needs a board"),
        ("--set games=65536 --set width=512 --set blocks=64", "Lower games"),
    ],
)
def test_bad_settings(args, words, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert words in refusal("train", "leduc", "--method", "rnad", *args.split())
    assert not list(tmp_path.iterdir())
