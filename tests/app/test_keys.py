import pytest

from app.errors import ApiError
from app.keys import KeyRing


def test_each_key_is_its_own_owner_whatever_the_other_keys():
    ring = KeyRing(["first", "second"])
    assert ring.owner("Bearer first") != ring.owner("Bearer second")
    assert ring.owner("bearer  second") == KeyRing(["second"]).owner("Bearer second")


def test_an_owner_never_changes_since_jobs_are_stored_under_it():
    assert KeyRing(["first"]).owner("Bearer first") == "c334f2c478db3359082fc7987b285dbf"
    assert KeyRing([]).owner(None) == "anonymous"


def test_a_key_beyond_ascii_matches_its_bytes_on_the_wire():
    assert KeyRing(["clé"]).owner("Bearer clé".encode().decode("latin-1")) != "anonymous"


@pytest.mark.parametrize(
    "header", [None, "", "Bearer", "Bearer ", "Bearer firs", "Bearer first2", "Basic first", "first"]
)
def test_anything_else_is_refused(header):
    with pytest.raises(ApiError) as refusal:
        KeyRing(["first"]).owner(header)
    assert (refusal.value.status, refusal.value.headers) == (401, {"WWW-Authenticate": "Bearer"})
