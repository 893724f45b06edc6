"""Singularities: kinks, jumps, poles, tips of cones and ends of domains. Start reading at `sliding.py`."""
