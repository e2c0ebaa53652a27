"""The input layer: Epochs, units, channels and labels are handled here, once."""
