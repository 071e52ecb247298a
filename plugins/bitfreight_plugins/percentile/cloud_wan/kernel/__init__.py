"""What cloud-wan's solvers and its environment share: arrays, one slot's flow, and routing."""
