"""Training from Python, and what it returns. Only using them needs PyTorch."""
