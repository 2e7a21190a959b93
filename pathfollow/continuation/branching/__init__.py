"""Finding and following the branches that leave bifurcations."""
