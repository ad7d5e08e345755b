"""The roles (`Member`, `Chair` and `OnBoard`), their drivers, and one file or folder for each protocol."""
