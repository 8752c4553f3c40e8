"""The parts of `sweep`: what travels, what a worker does, and where the workers run."""
