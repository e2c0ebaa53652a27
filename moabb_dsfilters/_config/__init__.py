"""The commands' options. Nothing heavy is imported here, so that ``--help`` answers at once."""
