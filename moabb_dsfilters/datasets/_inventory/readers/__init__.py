"""A reader for each format: a function from a path to MNE's Raw or Epochs, as a user's own is.

A reader finds samples, names, a rate and markers, and leaves every other judgement to the
inventory. It is given ``sfreq`` and ``stream`` if it has such arguments.
"""
