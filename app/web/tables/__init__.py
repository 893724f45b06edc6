"""Tables as people paste and save them, read into columns: decoding, splitting, arrangement, then columns."""
