"""Text as people save it and read it: files, names, spreadsheets and terminals."""
