"""Learning from compiled episodes. Environments import this, so it imports no PyTorch."""
