"""Many instances on one pool of workers, and the comparison of such runs."""
