"""FoReL's settings."""

from pydantic import Field

from sparring.base.settings import Settings


class ForelSettings(Settings):
    eta: float = Field(0.2, ge=0, le=1000)
    """The weight of the reward transformation, which pulls the policy toward the regularisation
    policy. With 0 there is none, and the policy circles the equilibrium for ever."""

    period: int = Field(250, ge=1, le=10**12)
    """Steps after which the policy becomes the regularisation policy. It needs a few times
    1 / (eta * learning_rate) steps to settle."""

    learning_rate: float = Field(0.1, gt=0, le=1000)
    """The step in time. Lower it if the returns are large and the policy does not settle."""
