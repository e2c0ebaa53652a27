"""The public functions behind the commands. Only these print."""
