"""The adjacency matrix of a network, its eigenvectors, and the places that they give its nodes."""
