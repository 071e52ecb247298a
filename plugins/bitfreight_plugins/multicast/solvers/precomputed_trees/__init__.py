"""What `pmdx` and `amoeba` share: a few fixed trees a transfer, and a linear program on them."""
