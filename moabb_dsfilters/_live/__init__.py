"""The parts of the live decoder: what a model expects of a stream, and faults in it."""
