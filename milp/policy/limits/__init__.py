"""Finding any placement, the least load and the least N, or saying why there is none."""
