"""Singularities: kinks, jumps, poles, tips of cones and ends of domains. Start reading at `sliding.py`.

A switch is a kink or a jump, and its surface is where it changes branch. The other singularities are called boundaries.
The spread of a singularity is how far its argument moves when every variable moves by its size.
"""
