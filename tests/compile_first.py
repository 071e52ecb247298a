"""Fill Numba's cache on two cores. Left to themselves, both test workers would compile it all."""

from concurrent.futures import ProcessPoolExecutor

import gymnasium

import bitfreight as bf
from bitfreight_envs.catalog import ENVIRONMENTS
from bitfreight_envs.policy_solver import warm_up

# Problems that share compiled code go to the same process, and the slowest come first.
GROUPS = (
    ("multicast",),
    ("provisioning",),
    ("cloud-wan", "cdn"),
    ("store-forward",),
    ("nba", "live-video", "rtc"),
)
CONTROLLERS = {"cloud-wan": ["auto"], "cdn": ["auto"], "multicast": ["auto"]}


def compile_group(problems):
    for problem in problems:
        bf.find_solver(problem, "auto")().prepare()
        if problem == "cloud-wan":
            for controller in ("auto", "cascara"):
                bf.find_controller(problem, controller)().prepare()
        for entry in ENVIRONMENTS:
            if entry.problem == problem:
                warm_up(entry.id)
                gymnasium.make_vec(entry.id, seeds=1).reset()
        for controller in CONTROLLERS.get(problem, ()):
            bf.find_controller(problem, controller)().prepare()


if __name__ == "__main__":
    with ProcessPoolExecutor(2) as pool:
        list(pool.map(compile_group, GROUPS))
