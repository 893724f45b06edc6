"""Where the `grg` command begins, under a name that no module of a user's is likely to have."""

import os
import sys


def main() -> int:
    # An `app.py` or `solver.py` on PYTHONPATH, or a `random.py`, would be imported in place of the real one. Those
    # directories go last rather than away, since someone may keep the dependencies there.
    given = os.environ.get("PYTHONPATH")
    theirs = {os.path.abspath(entry) for entry in (sys.path[0], *(given.split(os.pathsep) if given else ()))}
    theirs -= {os.path.dirname(os.path.abspath(__file__)), os.path.dirname(os.__file__)}
    sys.path.sort(key=lambda entry: os.path.abspath(entry) in theirs)

    from app import cli

    return cli.main()
