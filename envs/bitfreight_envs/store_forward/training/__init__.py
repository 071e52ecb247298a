"""What only a training needs: instances to learn on, and what other orders would have cost."""
