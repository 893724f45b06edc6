"""One local solve: searches, their certificates, and the restarts between them. Start reading at `solving.py`."""
