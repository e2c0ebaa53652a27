"""The atlas: what other people's classes look like, brought to any cap."""
