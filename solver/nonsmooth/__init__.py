"""Kinks, jumps, poles and the ends of domains, which are searched along as constraints."""
