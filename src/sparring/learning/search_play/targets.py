"""The value targets of self-play."""

from sparring.base.arrays import Bools, Floats, Ints
from sparring.native import kernel


@kernel
def revise_value_targets(
    values: Floats,
    rewards: Floats,
    settled: Bools,
    last_row: int,
    columns: Ints,
    lengths: Ints,
    search_share: float,
    discount: float,
) -> None:
    """Turn the search values of games that have just ended into targets, in place.

        target[t] = share * search[t] + (1 - share) * (reward[t] + discount * target[t + 1])

    The paper uses the result alone, which is share 0. The blend has less variance, and blames a
    position less for a mistake made much later. A `settled` value stays as it is.

    Args:
        values, rewards: [T, G, P] rings, and `settled` [T, G], as in the replay buffer.
        last_row: the row of the games' last decisions.
        columns, lengths: [N] each game's column, and how many decisions it had.
    """
    for n in range(len(columns)):
        for seat in range(values.shape[2]):
            target = 0.0
            for age in range(min(lengths[n], len(values))):
                at = (last_row - age) % len(values), columns[n]
                share = 1.0 if settled[at] else search_share
                played = rewards[at][seat] + discount * target
                target = share * values[at][seat] + (1 - share) * played
                values[at][seat] = target
