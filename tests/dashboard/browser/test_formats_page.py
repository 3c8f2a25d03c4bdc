"""Files of the rarer formats, uploaded on the Data page."""

import numpy as np
import pandas as pd
from playwright.sync_api import expect

from tests.dashboard.browser.test_data_page import enter, shows, upload
from tests.reading.arrays.test_statistics_files import save_biom
from tests.reading.arrays.writers import ARRAY


def test_a_matrix_is_folded_and_a_biom_table_is_proposed(page, server, tmp_path):
    np.save(tmp_path / "flat.npy", ARRAY.reshape(3, 20, order="F"))
    upload(page, server, tmp_path / "flat.npy")
    expect(page.get_by_text("“Fold a matrix into” under File options")).to_be_visible()
    page.get_by_role("button", name="File options").click()
    enter(page, "Fold a matrix into", "4, 5")
    shows(page, "51 non-zeros")
    expect(page.get_by_text("--fold 4,5")).to_be_attached()

    visits = pd.MultiIndex.from_product([list("abc"), [0, 7, 14, 28]], names=["who", "day"])
    save_biom(tmp_path / "gut.biom", "hdf5", ARRAY.reshape(12, 5).T, visits.to_frame(index=False))
    upload(page, server, tmp_path / "gut.biom")
    shows(page, "taxon")
    expect(page.get_by_text("--value count --absent missing")).to_be_attached()
