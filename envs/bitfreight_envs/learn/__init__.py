"""Training and running policies. This is the only part that needs PyTorch."""
