"""`NAME[:key=value,...]`."""

from typing import Annotated

import pytest
from pydantic import Field

from sparring.base.errors import InputError
from sparring.base.specs import Parameter, checked_options, join_spec, parameters_of, split_spec


def factory(game, size: Annotated[int, Field(ge=3, description="Cells.")] = 5, swap=False, k=0.5):
    pass


def checked(spec):
    return checked_options(factory, split_spec(spec)[1], "toy")


def test_values_take_their_declared_type_or_their_defaults():
    assert checked("toy: SIZE = 7 , swap=True,") == {"size": 7, "swap": True, "k": 0.5}


def test_a_joined_spec_reads_back():
    options = {"size": 4, "swap": True, "k": 1e-9}
    assert checked(join_spec("toy", options)) == options
    assert join_spec("toy", {}) == "toy"


def test_parameters_are_the_arguments_with_defaults():
    assert parameters_of(factory)[:2] == [Parameter("size", 5, "Cells."), Parameter("swap", 0, "")]


@pytest.mark.parametrize(
    ("spec", "message"),
    [
        ("toy:7", "Write NAME:key=value"),
        ("toy:size=4,size=5", "twice"),
        ("toy:sise=4", "Did you mean 'size'"),
        ("toy:game=4", "Unknown toy parameter"),
        ("toy:size=2", "size cannot be '2'. It should be greater than or equal to 3"),
        ("toy:size=4.5", "valid integer"),
        ("toy:swap=maybe", "valid boolean"),
        ("toy:k=nan", "finite"),
    ],
)
def test_a_bad_spec_is_refused(spec, message):
    with pytest.raises(InputError, match=message):
        checked(spec)
