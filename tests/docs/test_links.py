from pathlib import Path
from urllib.parse import unquote, urlsplit

import pytest

from tests.docs.pages import PAGES, anchors, links, page_id
from tests.support.tools import ROOT


def local_links(page: Path) -> list[tuple[Path, str]]:
    """The file and the fragment of each link that stays within the repository."""
    targets = [urlsplit(unquote(link)) for link in links(page)]
    return [((page.parent / to.path).resolve() if to.path else page, to.fragment) for to in targets if not to.scheme]


@pytest.mark.parametrize("page", PAGES, ids=page_id)
def test_links_resolve(page: Path) -> None:
    broken = [
        f"{path}#{fragment}"
        for path, fragment in local_links(page)
        if not path.exists() or (fragment and path.suffix == ".md" and fragment not in anchors(path))
    ]
    assert broken == []


def test_the_readme_leads_to_every_page() -> None:
    assert set(ROOT.glob("docs/*.md")) - {path for path, _ in local_links(ROOT / "README.md")} == set()
