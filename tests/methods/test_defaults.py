"""The resolver of defaults, and its refusal of settings that would have no effect."""

import functools
import math
from typing import Literal

import every_method
import pytest
from support import command, refusal

from sparring import FINISHED, InputError, PythonGame, load_game
from sparring.base.settings import Settings, flatten
from sparring.games import game_names
from sparring.learning.defaults import resolver
from sparring.learning.defaults.resolver import Defaults, Need
from sparring.learning.defaults.sizing import SHAPES, profile
from sparring.learning.method import resolve_settings
from sparring.methods.registry import method_class, method_names
from sparring.nets.kinds import KINDS

loaded = functools.cache(load_game)


def resolved(method, game, changes=None, seconds=None, **options):
    return resolve_settings(method_class(method), loaded(game), changes or {}, seconds, **options)


class Toy(Settings):
    a: int = 0
    b: int = 0
    c: int = 0
    d: int = 0
    e: int = 0
    f: int = 0
    g: int = 0
    double: int = 0
    preset: Literal["none", "paper"] = "none"


class ToyDefaults(Defaults[Toy]):
    tuned_as = ("toy",)

    def shape(self):
        return dict.fromkeys("bcdefg", 1) | {"double": 2 * self.settings.d}

    def budget(self):
        return dict.fromkeys("cdefg", 2)

    def preset(self):
        return dict.fromkeys("efg", 4)

    def needs(self):
        yield Need("a", self.settings.b, "b above 0")


@pytest.fixture
def toy(monkeypatch):
    def resolve(changes, inherited=None, **conditions):
        entry = {"why": "a test", "methods": ["toy"], "set": dict.fromkeys("defg", 3)} | conditions
        monkeypatch.setattr(resolver, "tuned_entries", lambda: {"tuned": [entry], "preset": []})
        return ToyDefaults(Toy(), loaded("tictactoe")).resolve(changes, inherited)

    return resolve


def test_each_stage_overrides_those_before_it_and_may_follow_any(toy):
    found = toy({"preset": "paper", "g": 6}, {"f": 5, "g": 5})
    assert [getattr(found.settings, name) for name in "abcdefg"] == [0, 1, 2, 3, 4, 5, 6]
    stages = [found.origins[name].stage for name in "abcdefg"]
    assert stages == ["base", "shape", "budget", "tuned", "preset", "init", "user"]
    assert found.settings.double == 6
    assert toy({"d": 10}).settings.double == 20


@pytest.mark.parametrize(
    ("key", "holds", "fails"),
    [
        ("methods", ["other", "toy"], ["other"]),
        ("games", ["hex", "tictactoe"], ["hex"]),
        ("except_games", ["hex"], ["tictactoe"]),
        ("shape", ["short", "compiled duel"], ["short", "chance"]),
        ("given", {"c": 2}, {"c": 0}),
        ("unless_set", ["c"], ["a"]),
        ("on_gpu", False, True),
        ("network", [], ["pattern"]),
    ],
)
def test_a_tuned_entry_applies_only_if_its_conditions_hold(toy, key, holds, fails):
    assert toy({"a": 1}, **{key: holds}).settings.d == 3
    assert toy({"a": 1}, **{key: fails}).settings.d == 2


def test_only_a_change_that_the_user_asks_for_is_refused(toy):
    with pytest.raises(InputError, match="a would have no effect: it needs b above 0"):
        toy({"a": 1, "b": 0})
    assert toy({"a": "0", "b": 0}).idle == {"a": "b above 0"}
    assert toy({"b": 0}, {"a": 1}).settings.a == 1


def test_every_name_in_the_tuned_file_means_something():
    methods = [method_class(name) for name in method_names()]
    methods += filter(None, [method.for_records() for method in methods])
    keys = {"why", "set", "methods", "games", "except_games", "network", "on_gpu", "shape"}
    asks = "if_set", "unless_set"
    for entry in (entry for stage in resolver.tuned_entries().values() for entry in stage):
        assert entry.keys() <= keys | {"given", "core_seconds", "below_core_seconds", *asks}
        assert {*entry.get("games", []), *entry.get("except_games", [])} <= set(game_names())
        assert set(entry.get("network", [])) <= {
            *KINDS,
            "dense",
            "sparse",
            "any-size",
            "reads cells",
        }
        assert set(entry.get("shape", [])) <= SHAPES.keys()
        named = {*flatten(entry["set"]), *flatten(entry.get("given", {}))}
        for family in entry["methods"]:
            members = [method for method in methods if family in method.defaults.tuned_as]
            assert members
            for method in members:
                assert named.union(*(entry.get(key, []) for key in asks)) <= set(
                    method.settings_type().flat()
                )


@pytest.mark.parametrize("name", method_names())
def test_resolved_settings_load_again_and_every_need_names_a_setting(name):
    game, known = every_method.game_for(name), method_class(name).settings_type().flat()
    presets = [{"preset": "paper"}] if "preset" in known else []
    for changes in [{}, *presets, *[{"network.kind": "mlp"}] * ("network.kind" in known)]:
        found = resolved(name, game, changes, 60.0)
        assert resolved(name, game, found.settings.flat(), None).settings == found.settings
        assert found.idle.keys() <= known.keys()


def test_the_settings_of_a_run_from_records_load_again():
    method, game = method_class("pczero").for_records(), loaded("tictactoe")
    chosen = method.choose_settings(game, {}, None)
    assert method.choose_settings(game, chosen.flat(), None) == chosen


CRITIC = "adversarial-actor-critic"
IDLE = [
    ("alphazero", "tictactoe", {"network.blocks": 8}, {"network.kind": "resnet"}),
    ("alphazero", "tictactoe", {"kind": "resnet", "stakes": True}, {"network.kind": "pattern"}),
    ("alphazero", "tictactoe", {"lookahead": False, "replies": True}, {"search.lookahead": "true"}),
    ("alphazero", "tictactoe", {"candidates": 4}, {"search.algorithm": "gumbel"}),
    ("alphazero", "tictactoe", {"algorithm": "gumbel", "temperature": 1}, {"algorithm": "puct"}),
    ("alphazero", "tictactoe", {"improved": False, "c_visit": 9}, {"search.improved": "true"}),
    ("alphazero", "tictactoe", {"noise_weight": 0, "noise_alpha": 1}, {"noise_weight": 0.5}),
    ("alphazero", "tictactoe", {"exploring_temperature": 9}, {"exploring_moves": 3}),
    ("alphazero", "tictactoe", {"final_temperature": 1}, {"tempered_moves": 3}),
    ("alphazero", "tictactoe", {"rule": "sgd", "momentum": 0.5}, {"optimizer.rule": "adamw"}),
    ("alphazero", "tictactoe", {"kind": "mlp", "pattern_rate": 1}, {"network.kind": "pattern"}),
    ("muzero", "tictactoe", {"consistency_weight": 0, "projection": 8}, {"consistency_weight": 1}),
    ("pczero", "tictactoe", {"lambda": 0, "later": 9}, {"value_consistency": 1}),
    ("pczero", "tictactoe", {"draws": 4}, {"path": "played"}),
    ("supervised", "tictactoe", {"held_out": 0, "checked": 9}, {"held_out": 0.1}),
    ("aflownet", "tictactoe", {"objective": "edb", "decay": 0.1}, {"objective": "tb"}),
    ("eflownet", "tictactoe", {"expectation": "sum", "trace": 0.1}, {"expectation": "ratio"}),
    ("eflownet", "tictactoe", {"model_width": 8}, {"transitions": "learned"}),
    ("sac", "sequence", {"alpha_rate": 0, "target_entropy": 0.1}, {"alpha_rate": 0.1}),
    (CRITIC, "tictactoe", {"minimum": "hard", "softness": 1}, {"minimum": "soft"}),
    ("forel", "kuhn", {"eta": 0, "period": 5}, {"eta": 0.1}),
]  # fmt: skip


@pytest.mark.parametrize(("method", "game", "changes", "cure"), IDLE)
def test_an_idle_setting_is_refused_and_the_cure_works(method, game, changes, cure):
    *_, name = method_class(method).settings_type().by_full_name(changes)
    with pytest.raises(InputError, match=f"{name} would have no effect: .*{next(iter(cure))}"):
        resolved(method, game, changes)
    assert name not in resolved(method, game, changes | cure).idle


@pytest.mark.parametrize(
    ("method", "change", "cure"),
    [
        ("alphazero", "horizon=3", "--method muzero"),
        ("alphazero", "value_centre=1", "not zero-sum"),
        ("alphazero", "held_out=0.1", "Unknown setting"),
        ("dqn", "stakes=true", "--method alphazero"),
        ("reinforce-v", "k=3", "amcpg-a"),
        ("amcpg-a", "pool=3", "reinforce-a"),
    ],
)
def test_the_command_refuses_before_it_makes_a_folder(method, change, cure, tmp_path):
    line = "train", "tictactoe", "--method", method, "--out", tmp_path / "run"
    (config := tmp_path / "a.toml").write_text(change)
    assert cure in refusal(*line, "--set", change)
    assert cure in refusal(*line, "--config", config)
    assert not (tmp_path / "run").exists()


def chosen(game, seconds=None, device="cpu", **changes):
    return resolved("alphazero", game, changes, seconds, device=device).settings


def test_the_default_network_fits_the_game_and_the_device():
    assert chosen("connect4").network.architecture.sparse
    assert not chosen("pig").network.architecture.needs_board
    on_gpu = chosen("connect4", device="cuda")
    assert on_gpu.network == chosen("connect4", kind="resnet").network
    assert on_gpu.optimizer.precision == "float32"


def test_defaults_leave_room_for_what_the_user_asks():
    assert (
        chosen("connect4").search.noise_weight
        == 0
        < chosen("connect4", noise_alpha=1).search.noise_weight
    )
    assert chosen("connect4", line=0).network.window_height > 0
    assert chosen("connect4", shared=True).network.mirrored < chosen("connect4").network.mirrored


def test_more_time_or_a_cheaper_network_buys_more_games_side_by_side():
    assert chosen("connect4", 5.0).games < chosen("connect4", 600.0).games
    assert chosen("connect4", 100.0, kind="resnet").games < chosen("connect4", 100.0).games


class Corridor(PythonGame):
    """One player walks to its end, or gives up."""

    players, actions, zero_sum, min_return, longest = 1, 2, False, 0, 200
    steps = 0

    def start(self):
        return 0

    def player(self, place):
        return 0 if 0 <= place < 3 else FINISHED

    def legal(self, place):
        return [0, 1]

    def step(self, place, action):
        Corridor.steps += 1
        return place + 1 if action else -1, [float(action and place == 2)]

    def observe(self, place, seat):
        return [place]


def test_random_play_is_profiled_once_and_within_the_time_allowed():
    game = load_game(Corridor())
    hurried, taken = profile(game, seconds=0), Corridor.steps
    assert (hurried.is_whole, hurried.decisions) == (False, 1)
    assert profile(game) is hurried
    assert Corridor.steps == taken
    assert profile(game, seconds=math.inf).decisions > 1


def test_a_puzzle_that_is_just_won_or_lost_is_discounted_so_that_the_agent_hurries():
    assert resolved("alphazero", Corridor()).settings.search.discount == 1 - 1 / 200
    assert resolved("alphazero", "sequence").settings.search.discount == 1


def test_methods_says_where_each_value_came_from():
    described = {m["name"]: m for m in command("methods", "--game", "tictactoe", "--json").json}
    settings = {setting["name"]: setting for setting in described["alphazero"]["settings"]}
    names = "window", "opening_moves", "games", "network.kind", "optimizer.precision"
    sources = [settings[name]["source"] for name in names]
    assert sources == ["base", "shape", "budget", "tuned", "machine"]
    assert "board" in settings["network.kind"]["reason"]
    assert "network.kind=deep or resnet" in settings["network.blocks"]["needs"]
    assert "  network.kind=pattern  [tuned]\n" in command("methods", "--game", "tictactoe").out


def test_search_passes_through_the_forced_captures_of_draughts_unless_it_cannot_look_ahead():
    settings = resolved("alphazero", "draughts", seconds=1200).settings
    assert settings.search.replies
    assert settings.playing_search(loaded("draughts"), 200).replies
    blind = resolved("alphazero", "draughts", {"search.lookahead": False}, 1200).settings
    assert not blind.search.replies
