import numpy as np


def farthest(instance, n):
    """Open the best single site, then each time the site nearest the worst-served demand."""
    distances, demands = instance.distances, instance.weights
    opened = [np.argmin(demands @ distances)]
    while len(opened) < n:
        worst = np.argmax(demands * distances[:, opened].min(axis=1))
        opened.append(next(k for k in np.argsort(distances[worst]) if k not in opened))
    return [instance.sites[k] for k in opened]
