"""The module whose weights the checkpoints beside this file hold."""

from torch import nn


class Rows(nn.Module):
    def __init__(self, env):
        super().__init__()
        features = len(env.unwrapped.action_features)
        self.layers = nn.Sequential(nn.Linear(features, 4), nn.ReLU(), nn.Linear(4, 1))

    def forward(self, observation):
        return self.layers(observation["actions"])
