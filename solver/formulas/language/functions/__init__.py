"""What the library's functions do, in terms of the elementary operations. Each takes the Arithmetic first."""
