import pytest

from tests.support.manual import PAGES, blocks, run_page, uses_data

WITH_DATA = [page for page in PAGES if any(uses_data(text) for _, _, text in blocks(page))]


@pytest.mark.filterwarnings("ignore::lotka.LotkaWarning")
@pytest.mark.parametrize("page", WITH_DATA, ids=lambda page: page.stem)
def test_the_examples_on_real_data_print_what_the_page_shows(page, cli, data, tmp_path):
    (tmp_path / "data").symlink_to(data)
    assert run_page(page, cli, with_data=True) == len(blocks(page))
