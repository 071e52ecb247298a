"""Evolution strategies. Environments import `compiled_network`, so this imports no PyTorch."""
