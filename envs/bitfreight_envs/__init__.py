"""Gymnasium environments for bitfreight's problems. Importing this registers them."""

from bitfreight.plugins.registry import watch_environments
from bitfreight_envs.base import Observation, Pilot, PlanningEnv, Policy
from bitfreight_envs.catalog import follow, hush_out_of_date
from bitfreight_envs.graph import Graph
from bitfreight_envs.graph_observation import GraphObservation
from bitfreight_envs.policies.policy import TrainedPolicy
from bitfreight_envs.policies.train import train
from bitfreight_envs.policy_solver import PolicyController, PolicySolver

__all__ = [
    "Graph",
    "GraphObservation",
    "Observation",
    "Pilot",
    "PlanningEnv",
    "Policy",
    "PolicyController",
    "PolicySolver",
    "TrainedPolicy",
    "train",
]

hush_out_of_date()
follow(())
watch_environments(follow)
