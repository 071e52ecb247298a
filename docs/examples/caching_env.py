"""An environment for the problem of caching.py."""

import numpy as np

from bitfreight_envs import PlanningEnv


def largest_saving(env):
    """A rule: take the file that saves the most."""
    return lambda _: int(np.where(env.action_masks(), env.savings, -1).argmax())


class CachingEnv(PlanningEnv):
    """Put one file after another on the disk, until none fits."""

    id = "example/Caching-v0"
    problem = "caching"
    action_features = ("downloads", "share_of_room")
    context_features = ("room",)
    rules = {"largest-saving": largest_saving}

    def _shape_of(self, instance):
        return (len(instance.files),)

    def _begin(self, instance):
        self.cached = []
        self.room = instance.disk
        self.savings = np.zeros(self.action_shape)
        self.savings[: len(instance.files)] = instance.files.size * instance.files.downloads
        self.scale = self.savings.sum() or 1.0
        self._show()

    def _act(self, action):
        size = self.instance.files.size
        if size[action] > self.room:  # nothing fitted from the start
            return 0.0, True
        self.cached.append(action)
        self.room -= size[action]
        return self.savings[action], not self._show()

    def _plan(self):
        return {"cached": {"file": self.cached}}

    def _show(self):
        """Fill the observation, and return whether any file still fits."""
        files = self.instance.files
        fits = files.size <= self.room
        fits[self.cached] = False
        rows = np.flatnonzero(fits)
        self._features[:] = 0
        self._features[rows, 0] = files.downloads[rows] / (files.downloads.max() or 1)
        self._features[rows, 1] = files.size[rows] / (self.room or 1)
        self._context[0] = self.room / (self.instance.disk or 1)
        self._mask[:] = False
        self._mask[rows if fits.any() else 0] = True  # some action must always be allowed
        return fits.any()
