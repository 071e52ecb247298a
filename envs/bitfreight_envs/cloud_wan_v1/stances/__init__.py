"""The setting in which the policy steers the planner of the controller `auto`."""
