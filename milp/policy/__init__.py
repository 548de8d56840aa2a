"""Which step runs next, and for how much work. A mistake here makes an answer slow, never false."""
