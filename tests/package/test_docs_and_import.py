"""The package as a whole: its import, its extras, and the code in its documentation."""

import re
import shutil
import subprocess
import sys
from importlib import metadata
from pathlib import Path

import matplotlib as mpl
import matplotlib.pyplot as plt
import pytest
from doctests import run_examples
from test_promises import PUBLIC

import energy_py

ROOT = Path(__file__).resolve().parents[2]
PAGES = [
    page
    for page in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
    if re.search("```py", page.read_text("utf-8"))
]


@pytest.fixture(autouse=True)
def no_windows():
    mpl.use("Agg")
    yield
    plt.close("all")


def python(*arguments, cwd):
    return subprocess.run(
        [sys.executable, *map(str, arguments)], cwd=cwd, capture_output=True, text=True, timeout=120
    )


@pytest.mark.parametrize("name", PUBLIC)
def test_docstring_examples(name):
    run_examples(PUBLIC[name].__doc__, name, {})


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_code_in_the_manual(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {"__name__": "manual"}
    for kind, code in re.findall(
        r"```(python|pycon)\n(.*?)```", page.read_text("utf-8"), re.DOTALL
    ):
        if kind == "pycon":
            run_examples(code, page.name, names)
        else:
            exec(code, names)


def test_the_first_example():
    assert "3  groups of size" in python("examples/iris.py", cwd=ROOT).stdout


@pytest.mark.parametrize(
    ("name", "printed"),
    [
        ("dermatology", "k-groups: 96% right\nk-means: 75% right"),
        ("network", "Karate club: 2 communities"),
        ("mixed_table", "are with their own disease"),
        ("digits", "path distance: 9"),
    ],
)
def test_the_examples_end_in_a_picture(name, printed, tmp_path):
    done = python(ROOT / f"examples/{name}.py", cwd=tmp_path)
    assert printed in done.stdout, done.stderr
    assert (tmp_path / f"{name}.png").stat().st_size > 10_000


def test_the_unbuilt_source_folder_says_what_to_do(tmp_path):
    shutil.copytree(ROOT / "energy_py", tmp_path / "energy_py")
    error = python("-S", "-c", "import energy_py", cwd=tmp_path).stderr
    assert ("not built" in error, "pip install" in error) == (True, True)


def test_importing_loads_nothing_heavy(tmp_path):
    code = "import sys, energy_py; print(*{name.partition('.')[0] for name in sys.modules})"
    loaded = set(python("-c", code, cwd=tmp_path).stdout.split())
    assert loaded & {"numpy", "scipy", "pandas", "sklearn", "matplotlib", "dask", "tqdm"} == {
        "numpy"
    }


@pytest.mark.parametrize(
    ("missing", "code", "advice"),
    [
        ("sklearn", "ep.estimator", "pip install scikit-learn"),
        ("matplotlib", "ep.plot.clusters([1, 2], [1, 2])", "pip install matplotlib"),
        ("tqdm", "ep.kgroups([1, 2], 2, progress=True)", "pip install tqdm"),
    ],
)
def test_a_missing_extra_names_what_to_install(missing, code, advice, tmp_path):
    hidden = f"import sys; sys.modules['{missing}'] = None; import energy_py as ep; {code}"
    assert advice in python("-c", hidden, cwd=tmp_path).stderr


def test_the_version_is_the_same_everywhere():
    cited = re.search(r"^version: (.*)$", (ROOT / "CITATION.cff").read_text("utf-8"), re.MULTILINE)[
        1
    ]
    assert energy_py.__version__ == metadata.version("energy-py") == cited
