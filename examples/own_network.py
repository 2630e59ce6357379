"""A network of your own, for any board game: convolutions with batch normalisation.

sparring train tictactoe --set network.kind=examples/own_network.py:Net --minutes 1
"""

from torch import nn

CHANNELS, HIDDEN = 32, 128


def convolution(inputs):
    layer = nn.Conv2d(inputs, CHANNELS, 3, padding=1, bias=False)
    return nn.Sequential(layer, nn.BatchNorm2d(CHANNELS), nn.ReLU())


class Net(nn.Module):
    def __init__(self, observation_shape, actions, players):
        super().__init__()
        planes, rows, columns = observation_shape
        self.body = nn.Sequential(
            convolution(planes),
            convolution(CHANNELS),
            nn.Flatten(),
            nn.Linear(CHANNELS * rows * columns, HIDDEN),
            nn.ReLU(),
            nn.Dropout(0.05),
        )
        self.policy = nn.Linear(HIDDEN, actions)
        self.value = nn.Linear(HIDDEN, players)

    def forward(self, observations):
        """A logit for each action, and a value from -1 to 1 for each player, the mover's first."""
        features = self.body(observations)
        return self.policy(features), self.value(features)
