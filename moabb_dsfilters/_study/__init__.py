"""From the options that a user gives to the tasks that they ask for, and to their outcomes."""
