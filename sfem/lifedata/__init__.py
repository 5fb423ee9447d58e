"""Statistics of test data, on plain arrays: life distributions, regressions and growth rates."""
