"""The policy: a graph network over the allowed actions, so it takes any number in any order.

Each action is a vertex. It hears from all others through attention, and from those that share its
request or its resource through their mean.
"""

import warnings

import torch
from torch import Tensor, nn

from bitfreight_envs.learn.batch import Batch


class Network(nn.Module):
    centre: Tensor
    spread: Tensor

    def __init__(self, action_features: int, context_features: int, axes: int, width: int) -> None:
        super().__init__()
        self.width = width
        self._split = [action_features, context_features]
        self.register_buffer("centre", torch.zeros(action_features + context_features))
        self.register_buffer("spread", torch.ones(action_features + context_features))
        self.from_action = nn.Linear(action_features, width)
        with warnings.catch_warnings(action="ignore"):  # that there may be no context
            self.from_context = nn.Linear(context_features, width, bias=False)
        self.embed = nn.Linear(width, width)
        self.attend = nn.Linear(width, 1, bias=False)
        self.from_self = nn.Linear(width, width)
        self.from_all = nn.Linear(width, width, bias=False)
        self.from_line = nn.ModuleList(
            nn.Linear(width, width, bias=False) for _ in range(axes * (axes > 1))
        )
        self.score = nn.Linear(width, 1, bias=False)
        self.shortcut = nn.Linear(action_features, 1, bias=False)
        for layer in (self.score, self.shortcut):  # so that at first all actions are alike
            layer.weight.data *= 0.01

    @property
    def device(self) -> torch.device:
        return self.centre.device

    def calibrate(self, batch: Batch) -> None:
        """Centre and scale the features by a typical batch, once, before training."""
        self.centre.copy_(torch.cat([batch.rows.mean(0), batch.context.mean(0)]))
        parts = [one for one in (batch.rows, batch.context) if one.numel()]
        spread = torch.cat([one.std(0, correction=0) for one in parts])
        self.spread.copy_(torch.where(spread > 1e-6, spread.clamp(min=0.05), 1.0))

    def forward(self, batch: Batch) -> Tensor:
        """The log of each row's probability within its decision."""
        centres, spreads = (torch.split(one, self._split) for one in (self.centre, self.spread))
        # Bounded, so that a far larger instance does not take the network far from what it knows.
        rows = ((batch.rows - centres[0]) / spreads[0]).clamp(-8, 8)
        context = ((batch.context - centres[1]) / spreads[1]).clamp(-8, 8)
        owner = batch.owner
        count = len(batch.first)
        state = self.from_action(rows) + self.from_context(context).index_select(0, owner)
        state = self.embed(state.relu()).relu()
        attention = _log_shares(self.attend(state)[:, 0], owner, count).exp()
        heard = self.from_all(add_up(attention[:, None] * state, owner, count))
        mixed = self.from_self(state) + heard.index_select(0, owner)
        for layer, line in zip(self.from_line, batch.lines, strict=True):
            sizes = torch.bincount(line)
            mixed = mixed + layer(add_up(state, line, len(sizes)) / sizes[:, None]).index_select(
                0, line
            )
        scores = self.score(state + mixed.relu()) + self.shortcut(rows)
        return _log_shares(scores[:, 0], owner, count)


def add_up(values: Tensor, group: Tensor, count: int) -> Tensor:
    return values.new_zeros((count, *values.shape[1:])).index_add(0, group, values)


def _log_shares(scores: Tensor, group: Tensor, count: int) -> Tensor:
    highest = scores.new_full((count,), -torch.inf).scatter_reduce(
        0, group, scores.detach(), "amax"
    )
    scores = scores - highest.index_select(0, group)
    return scores - add_up(scores.exp(), group, count).log().index_select(0, group)
