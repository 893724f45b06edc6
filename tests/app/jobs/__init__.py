"""A package, so that the servers that these tests share stop when the last of them ends."""
