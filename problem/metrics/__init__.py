"""Distances from clients to sites: a matrix, points, or the shortest paths of a graph."""
