"""A study: the (data set, task, evaluation) that flags, a file or a suite ask for."""
