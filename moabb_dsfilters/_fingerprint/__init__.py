"""When two things are the same: for shared work, stored scores and reports alike."""
