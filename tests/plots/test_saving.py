"""Pictures are saved whole, with TrueType fonts, and replace nothing unasked."""

import pytest

from betheq import InputError
from betheq.plots.saving import PictureFile, save

figure = pytest.importorskip("matplotlib.figure")


@pytest.fixture
def ax():
    ax = figure.Figure().add_subplot()
    ax.set(xlabel="Re $u$", title="Δ = −1/2")
    return ax


def test_a_pdf_embeds_truetype_fonts_and_leaves_the_settings_alone(ax, tmp_path):
    import matplotlib

    before = matplotlib.rcParams["pdf.fonttype"]
    save(ax, tmp_path / "a.pdf")
    content = (tmp_path / "a.pdf").read_bytes()
    assert b"/FontFile2" in content and b"/Type3" not in content
    assert matplotlib.rcParams["pdf.fonttype"] == before


def test_a_file_that_appears_while_solving_is_kept(ax, tmp_path):
    file = PictureFile(path := tmp_path / "a.png")
    path.write_text("mine")
    with pytest.raises(InputError, match="--force"):
        file.save(ax)
    assert [found.read_text() for found in tmp_path.iterdir()] == ["mine"]
    save(ax.figure, path, force=True)
    assert path.read_bytes().startswith(b"\x89PNG")
