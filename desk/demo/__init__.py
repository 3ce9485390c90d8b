"""A made-up town, for the demo and the benchmarks. Its people, addresses, readings and prices are all invented."""
