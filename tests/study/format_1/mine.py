def first(instance, n):
    return instance.sites[:n]
