"""The steps that hand HiGHS a model."""
