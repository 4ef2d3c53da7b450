import os
from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient

FOLDER = Path(__file__).resolve().parents[2] / "notebooks"
NOTEBOOKS = sorted(FOLDER.glob("*.ipynb"))


def test_the_readme_lists_all_eight():
    readme = (FOLDER / "README.md").read_text(encoding="utf-8")
    assert [path.name[0] for path in NOTEBOOKS if f"({path.name})" in readme] == list("abcdefgh")


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_a_notebook_runs_with_no_licence_and_draws(path, tmp_path):
    notebook = nbformat.read(path, as_version=4)
    assert not any(cell.get("outputs") for cell in notebook.cells)
    assert ("### Solution" in str(notebook.cells)) == (path.name[0] in "bcde")

    licence = tmp_path / "gurobi.lic"
    licence.write_text("no licence")
    environment = os.environ | {"GRB_LICENSE_FILE": str(licence), "IPYTHONDIR": str(tmp_path)}
    environment.pop("MPLBACKEND", None)
    client = NotebookClient(notebook, timeout=300, resources={"metadata": {"path": tmp_path}})
    client.execute(env=environment)

    outputs = [output for cell in notebook.cells for output in cell.get("outputs", ())]
    assert any("image/png" in output.get("data", ()) for output in outputs)
    assert not [output.text for output in outputs if "Warning" in output.get("text", "")]
