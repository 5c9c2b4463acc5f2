import shutil

from sandbox import ROOT, Sandbox
from stereopsis.book import records
from stereopsis.book.baselines import accept
from stereopsis.book.execution import execute

PAGE = "book/beyond/real-neurons.ipynb"


def test_a_page_without_its_data_shows_accepted_figures_and_skips(tmp_path, monkeypatch):
    book = Sandbox(tmp_path)
    shutil.copytree(ROOT / "figures" / "beyond", tmp_path / "figures" / "beyond")
    shutil.copy(ROOT / "figures" / "claims.json", tmp_path / "figures")
    (tmp_path / PAGE).parent.mkdir()
    shutil.copy(ROOT / PAGE, tmp_path / PAGE)
    monkeypatch.setenv("STEREOPSIS_DATA", str(tmp_path / "nothing"))
    monkeypatch.delenv("CI", raising=False)

    (shown,) = execute(tmp_path, [tmp_path / PAGE]).values()
    assert "stereopsis data" in shown.cells[1].source
    figures = records.figures_in(records.outputs_of(shown))
    assert figures["beyond/v1-examples"] == (ROOT / "figures/beyond/v1-examples.png").read_bytes()

    accept(tmp_path, [tmp_path / PAGE])
    assert (tmp_path / PAGE).read_bytes() == (ROOT / PAGE).read_bytes()
    assert (tmp_path / "figures/beyond/v1-examples.png").exists()

    run = book.python("-m", "pytest", "--nbval", PAGE)
    assert run.returncode == 0
    assert "needs the public recordings" in run.stdout
    assert "passed" not in run.stdout
