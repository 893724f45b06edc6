"""Whole numbers, by branch and bound. The engine below stays continuous, and solves the relaxations."""
