"""Speed and memory, as ratios measured in one run. Start it with `make benchmark`."""
