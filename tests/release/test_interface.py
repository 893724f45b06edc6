"""The first promise: a program written against a release keeps working."""

from pathlib import Path

import pytest

from tests.release.interface import facts

RELEASES = sorted(Path(__file__).parent.glob("*.txt"))


@pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.stem)
def test_everything_that_a_release_offered_is_still_there(release):
    promised = set(release.read_text().splitlines())
    assert len(promised) > 500
    assert sorted(promised - facts()) == []
