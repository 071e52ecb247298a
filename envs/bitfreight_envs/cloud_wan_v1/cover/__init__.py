"""A way to play without the planner, for periods in which free slots can carry most traffic."""
