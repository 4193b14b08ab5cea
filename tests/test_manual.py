import re

import pytest

from tests.support.manual import PAGES, blocks, run_page, uses_data

RUNNABLE = [page for page in PAGES if blocks(page) and not uses_data(blocks(page)[0][2])]


@pytest.mark.filterwarnings("ignore::lotka.LotkaWarning")
@pytest.mark.parametrize("page", RUNNABLE, ids=lambda page: page.stem)
def test_the_examples_run_and_print_what_the_page_shows(page, cli):
    assert run_page(page, cli) > 0


def test_links_between_pages_lead_somewhere():
    for page in PAGES:
        for target in re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text(encoding="utf-8")):
            assert (page.parent / target).exists(), f"{page.name} links to {target}"
