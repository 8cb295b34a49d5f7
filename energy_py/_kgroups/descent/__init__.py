"""From starts to local minima of W, on whatever rows it is given."""
