"""Networks in 8-bit integers, against NumPy's arithmetic and against themselves in float32."""

import ctypes

import numpy as np
import pytest
import torch
from llvmlite import binding, ir

from sparring import InputError, Positions, load_agent, load_game
from sparring.methods.alphazero.method import AlphaZero
from sparring.native import instructions, kernel, lanes
from sparring.nets.int8 import calibration, products
from sparring.nets.int8.calibration import Coding
from sparring.nets.network import build_network
from sparring.nets.settings import NetworkSettings
from sparring.search import Search, SearchSettings

binding.initialize_all_targets()
binding.initialize_all_asmprinters()


def module_for(features):
    """`run(unsigned, signed, sums, words)`, by the instructions that `features` allow."""
    module, byte = ir.Module(), ir.VectorType(ir.IntType(8), 128)
    vectors = byte, byte, ir.VectorType(ir.IntType(32), 32), ir.VectorType(ir.IntType(16), 32)
    prototype = ir.FunctionType(ir.VoidType(), [vector.as_pointer() for vector in vectors])
    function = ir.Function(module, prototype, "run")
    builder = ir.IRBuilder(function.append_basic_block())
    unsigned, signed, sums, words = function.args

    def load(pointer, n):
        return builder.load(builder.gep(pointer, [ir.IntType(32)(n)]), align=1)

    pairs = [(load(unsigned, n), load(signed, n)) for n in range(4)]
    builder.store(instructions.byte_dots(builder, features, pairs), sums, align=1)
    three = (load(words, n) for n in range(3))
    builder.store(instructions.add_fraction(builder, features, *three), words, align=1)
    builder.ret_void()
    return binding.parse_assembly(str(module))


@pytest.mark.parametrize("features", ["", "avx2", "avx2 avxvnni", "avx512bw avx512vnni"])
def test_every_set_of_instructions_gives_numpys_sums(features):

    host = binding.get_host_cpu_features()
    if not all(host.get(name) for name in features.split()):
        pytest.skip(f"This processor lacks {features}.")
    machine = binding.Target.from_default_triple().create_target_machine(features=host.flatten())
    engine = binding.create_mcjit_compiler(module_for(set(features.split())), machine)
    run = ctypes.CFUNCTYPE(None, *[ctypes.c_void_p] * 4)(engine.get_function_address("run"))
    for rng in map(np.random.default_rng, range(20)):
        unsigned = rng.integers(0, 256, (4, 32, 4), np.uint8)
        signed, sums = rng.integers(-16, 17, (4, 32, 4), np.int8), np.zeros(32, np.int32)
        words = rng.integers(-32767, 32768, (3, 32), np.int16)
        total, first, second = words.astype(float)
        run(*(array.ctypes.data for array in (unsigned, signed, sums, words)))
        assert np.array_equal(sums, (unsigned.astype(int) * signed).sum(axis=(0, 2)))
        expected = (total + np.floor(first * second / 32768 + 0.5)).clip(-32768, 32767)
        assert np.array_equal(words[0], expected)


@pytest.mark.parametrize(
    ("processor", "features", "register"),
    [("cascadelake", "avx512bw avx512vnni", "zmm"), ("alderlake", "avx2 avxvnni", "ymm")],
)
def test_processors_with_vnni_are_given_it(processor, features, register):
    if "x86-64" not in binding.Target.from_default_triple().name:
        pytest.skip("It is an instruction of x86.")
    machine = binding.Target.from_default_triple().create_target_machine(cpu=processor)
    lines = machine.emit_assembly(module_for(set(features.split()))).splitlines()
    assert sum("vpdpbusd" in line and register in line for line in lines) in (8, 16)


@kernel
def multiply(matrices, inputs, out):
    for lane in range(0, len(out), lanes.LANES):
        weights = matrices.weights[0, lane // lanes.LANES]
        total = products.add_dots(products.nothing(), weights, 0, inputs, 0, len(inputs))
        lanes.store(out, lane, products.outputs(matrices, 0, lane, total))


@pytest.mark.parametrize("seed", range(6))
def test_no_bytes_can_overflow_a_sum(seed):
    rng, out = np.random.default_rng(seed), np.zeros(64, np.float32)
    weights = rng.standard_t(2 + seed, (96, 64)).astype(np.float32) + seed % 3 - 1
    coding = Coding(*np.float32([0, 1, 128])[:, None, None].repeat(96, axis=2))
    matrices = products.Matrices.of(weights[None], np.zeros((1, 64), np.float32), coding)
    for unit in range(64):
        for is_high in (weights[:, unit] > 0, weights[:, unit] < 0):
            inputs = np.uint8(255) * is_high
            multiply(matrices, inputs, out)
            most_rounding = 96 * 64 * matrices.scale[0]
            assert (np.abs(out - inputs @ weights) <= most_rounding).all()


def searched_both_ways(spec, **changes):
    game, rng = load_game(spec), np.random.default_rng(0)
    network = build_network(game, NetworkSettings(**{"width": 32, "blocks": 3} | changes))
    noise = torch.Generator().manual_seed(1)
    for weight in network.parameters():
        weight.data += 0.04 * torch.randn(weight.shape, generator=noise)
    positions = Positions.start(game, 80)
    positions.play_random(rng, rng.integers(0, min(30, game.longest // 2), 80))
    positions = positions[~positions.finished]
    both = network.evaluator(), calibration.quantised(network.evaluator(), positions)
    return [Search(game, SearchSettings(simulations=0)).run(positions, each, rng) for each in both]


@pytest.mark.parametrize(
    ("spec", "changes"),
    [
        ("hex:size=5", {"kind": "deep"}),
        ("gomoku:size=7", {"kind": "deep", "width": 64, "reach": 2}),
        ("draughts", {"kind": "deep", "move_cells": True}),
        ("connect4", {"kind": "resnet"}),
        ("othello", {"kind": "resnet", "width": 40, "blocks": 1}),
    ],
)
def test_int8_is_near_float32_on_positions_that_it_was_not_calibrated_on(spec, changes):
    exact, rounded = searched_both_ways(spec, **changes)
    legal = exact.policy > 0
    logs = [np.log((each.policy * legal.sum(axis=1)[:, None])[legal]) for each in (exact, rounded)]
    assert 0 < (logs[0] - logs[1]).std() < 0.15 * logs[0].std()
    assert np.abs(exact.estimates - rounded.estimates).mean() < 0.03


@pytest.mark.parametrize("kind", ["deep", "resnet"])
def test_a_network_that_rounding_changes_too_much_stays_in_float32(kind, monkeypatch):
    monkeypatch.setattr(calibration, "ROOM", 0.05)
    exact, rounded = searched_both_ways("connect4", kind=kind)
    assert np.array_equal(exact.policy, rounded.policy)


def test_games_that_are_all_alike_are_not_calibrated_on():
    positions = Positions.start(load_game("connect4"), 64)
    exact = build_network(positions.game, NetworkSettings(kind="deep", width=32)).evaluator()
    assert calibration.quantised(exact, positions) is exact
    positions.play_random(np.random.default_rng(0), 4)
    assert calibration.quantised(exact, positions) is not exact


@pytest.mark.skipif(not instructions.has_byte_products(), reason="int8 is no quicker here")
def test_an_agent_plays_in_int8_on_a_clock_and_only_there(monkeypatch):
    in_int8, run = [], Search.run

    def watched(search, positions, evaluator, rng, **options):
        in_int8.append(len(evaluator.make_data().blocks.mix) > 0)
        return run(search, positions, evaluator, rng, **options)

    counted = load_agent("pretrained:sims=20", "hex:size=5")
    timed = counted.limited(seconds=0.01)
    monkeypatch.setattr(Search, "run", watched)
    for agent in (counted, timed, timed.limited(sims=20)):
        agent.think(Positions.start(agent.game), np.random.default_rng(0))
    assert in_int8 == [False, True, False]


def test_int8_is_the_default_only_where_it_pays_and_is_refused_where_it_is_idle():
    def chosen(spec, **changes):
        return AlphaZero.choose_settings(load_game(spec), changes, 600).search_precision

    fastest = "int8" if instructions.has_byte_products() else "float32"
    assert chosen("hex:size=9", kind="deep") == fastest
    assert chosen("hex:size=9", kind="deep", games=2) == chosen("connect4") == "float32"
    with pytest.raises(InputError, match="needs a search by deep, or"):
        chosen("connect4", search_precision="int8")
