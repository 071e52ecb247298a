"""Gymnasium environments for bitfreight's problems. Importing this registers them."""

import gymnasium

from bitfreight_envs.base import Observation, PlanningEnv, Policy
from bitfreight_envs.catalog import ENVIRONMENTS
from bitfreight_envs.graph import Graph
from bitfreight_envs.graph_observation import GraphObservation
from bitfreight_envs.policy_solver import PolicySolver

__all__ = ["Graph", "GraphObservation", "Observation", "PlanningEnv", "Policy", "PolicySolver"]

for _entry in ENVIRONMENTS:
    gymnasium.register(_entry.id, _entry.entry_point, vector_entry_point=_entry.vector_entry_point)
