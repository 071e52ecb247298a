"""From stored runs to standings."""
