"""The linear relaxation over all trees, solved by column generation."""
