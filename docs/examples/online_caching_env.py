"""An environment for the problem of online_caching.py, with a pilot that makes controllers."""

import numpy as np

from bitfreight_envs import PlanningEnv

LET_GO, KEEP = 0, 1


def observe(size, downloads, room, disk):
    """Both the environment and the pilot use this, so a policy sees the same in each."""
    return {
        "actions": np.array([[0, 0, 0], [1, downloads / 100, min(size / disk, 1)]], np.float32),
        "context": np.array([room / disk], np.float32),
        "action_mask": np.array([1, size <= room], np.int8),
    }


class KeepingPilot:
    action_shape = (2,)

    def __init__(self, disk):
        self.disk = disk

    def decide(self, seen, policy):
        return policy(observe(seen.size, seen.downloads, seen.room, self.disk)) == KEEP


class KeepingEnv(PlanningEnv):
    """Keep each file or let it go, as it is published."""

    id = "example/Keeping-v0"
    problem = "caching"
    action_features = ("keeps", "downloads", "size")
    context_features = ("room",)

    @classmethod
    def pilot(cls, network, history, run):
        return KeepingPilot(disk=network)

    def _shape_of(self, instance):
        return (2,)

    def _begin(self, instance):
        self.cached = []
        self.scale = instance.files.size @ instance.files.downloads
        self._show()

    def _act(self, action):
        files, file = self.instance.files, self.stage
        if action == KEEP:
            self.cached.append(file)
        self.stage += 1
        if self.stage < len(files):
            self._show()
        return action * files.size[file] * files.downloads[file], self.stage == len(files)

    def _plan(self):
        return {"cached": {"file": self.cached}}

    def _show(self):
        files, disk = self.instance.files, self.instance.disk
        room = disk - files.size[self.cached].sum()
        seen = observe(files.size[self.stage], files.downloads[self.stage], room, disk)
        self._features[:] = seen["actions"]
        self._context[:] = seen["context"]
        self._mask[:] = seen["action_mask"]
