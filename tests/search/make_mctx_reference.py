"""Write what mctx finds in a random model: pip install mctx && python make_mctx_reference.py

The model is a table with nine moves in each state. It has rewards, and players who move twice.
"""

import functools
import json
from pathlib import Path

import jax
import jax.numpy as jnp
import mctx
import numpy as np

STATES, MOVES, ROOTS = 24, 9, 12

CASES = [
    {"simulations": 20, "candidates": 4, "c_visit": 20, "c_scale": 1, "rescale": False},
    {"simulations": 50, "candidates": 16, "c_visit": 50, "c_scale": 0.1, "rescale": True},
    {"simulations": 7, "candidates": 3, "c_visit": 50, "c_scale": 0.1, "rescale": True},
    {
        "simulations": 30,
        "candidates": 9,
        "c_visit": 20,
        "c_scale": 0.5,
        "rescale": False,
        "horizon": 2,
    },
]
"""The paper's settings, mctx's defaults, a budget that does not divide, and a limit on depth."""

DISCOUNT = 0.95

rng = np.random.default_rng(0)
model = {
    "after": rng.integers(0, STATES, (STATES, MOVES)),
    "turns": (rng.random((STATES, MOVES)) < 0.8).astype(int),
    "rewards": rng.uniform(-0.2, 0.2, (STATES, MOVES)).round(3),
    "logits": rng.normal(0, 1.5, (STATES, MOVES)).round(3),
    "values": rng.uniform(-0.7, 0.7, STATES).round(3),
}
legal = np.argsort(rng.random((ROOTS, MOVES))) <= np.arange(ROOTS)[:, None]  # From one to all.
after, turns, rewards, logits, values = map(jnp.asarray, model.values())


def imagine(_, key, moves, states):
    later, discount = after[states, moves], DISCOUNT * (1 - 2 * turns[states, moves])
    said = {"prior_logits": logits[later], "value": values[later]}
    return mctx.RecurrentFnOutput(reward=rewards[states, moves], discount=discount, **said), later


def search(seed, settings):
    roots = jnp.arange(ROOTS)
    found = mctx.gumbel_muzero_policy(
        params=(),
        rng_key=jax.random.PRNGKey(seed),
        root=mctx.RootFnOutput(prior_logits=logits[roots], value=values[roots], embedding=roots),
        recurrent_fn=imagine,
        num_simulations=settings["simulations"],
        max_depth=settings.get("horizon"),
        invalid_actions=jnp.asarray(~legal),
        max_num_considered_actions=settings["candidates"],
        qtransform=functools.partial(
            mctx.qtransform_completed_by_mix_value,
            # The paper's norm(q) = (q + 1) / 2 is part of the scale here.
            value_scale=settings["c_scale"] / (1 if settings["rescale"] else 2),
            maxvisit_init=settings["c_visit"],
            rescale_values=settings["rescale"],
        ),
    )
    return {
        "settings": settings | {"discount": DISCOUNT},
        "noise": np.float64(found.search_tree.extra_data.root_gumbel).round(6).tolist(),
        "visits": found.search_tree.children_visits[:, 0].tolist(),
        "policy": np.float64(found.action_weights).round(6).tolist(),
        "best": found.action.tolist(),
    }


reference = {
    "mctx": mctx.__version__,
    "model": {name: table.tolist() for name, table in model.items()},
    "legal": legal.astype(int).tolist(),
    "cases": [search(seed, settings) for seed, settings in enumerate(CASES)],
}
text = json.dumps(reference, separators=(",", ":"))
Path(__file__).with_name("mctx_reference.json").write_text(text + "\n")
