"""Learning methods, a folder each. What two of them share lives beside those folders."""
