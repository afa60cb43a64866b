"""An edited method is refused, an unchanged one never is, and `--redo` gets past the refusal."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import sdpclust
from helpers import PREAMBLE, ROOT, contents, run, sweep, verdicts, with_method

NOISY = "--set", "p=[0.2, 0.3, 0.4]", "--set", "r_hat=8"
USE = "\n@sdpclust.method\ndef mine(W, k, rng): return "

# Each is the files of a plugin, in which one "single" will become "ward".
EDITS = {
    "estimator": {
        "plugin.py": "from sklearn.cluster import AgglomerativeClustering as A\n"
        f"MODEL = A(3, linkage='single'){USE}MODEL.fit_predict(W)"
    },
    "bound method": {
        "plugin.py": "class T:\n    def fit(self, W, k, rng): return tree(W, k, 'single')\n"
        "sdpclust.method(T().fit, name='mine')"
    },
    "helper module": {
        "plugin.py": f"import near{USE}tree(W, k, near.rule())",
        "near.py": "def rule(): return 'single'",
    },
    "module imported late": {
        "plugin.py": f"def rule():\n    import late\n    return late.RULE{USE}tree(W, k, rule())",
        "late.py": "RULE = 'single'",
    },
    "base class": {
        "plugin.py": "class A:\n    def rule(self): return 'single'\n"
        f"class B(A): pass{USE}tree(W, k, B().rule())"
    },
    "property": {
        "plugin.py": "class A:\n    @property\n    def rule(self): return 'single'\n"
        f"a = A(){USE}tree(W, k, a.rule)"
    },
    "decorator": {
        "plugin.py": "import functools\ndef ruled(f):\n    @functools.wraps(f)\n"
        "    def g(W, k, rng): return f(W, k, 'single')\n    return g\n"
        "@sdpclust.method\n@ruled\ndef mine(W, k, rule): return tree(W, k, rule)"
    },
    "dict given to partial": {
        "plugin.py": "from functools import partial\n"
        "def f(W, k, rng, options): return tree(W, k, **options)\n"
        "sdpclust.method(partial(f, options=dict(rule='single')), name='mine')"
    },
    "array": {"plugin.py": f"RULES = np.array(['single']){USE}tree(W, k, str(RULES[0]))"},
    "entry set later": {"plugin.py": f"O = {{}}\nO['rule'] = 'single'{USE}tree(W, k, **O)"},
    "object of a library": {
        "plugin.py": f"import string\nT = string.Template('single'){USE}tree(W, k, T.template)"
    },
    "closure": {
        "plugin.py": "def make(rule): return lambda W, k: tree(W, k, rule)\n"
        "sdpclust.method(make('single'), name='mine')"
    },
    "table that the method adds to": {
        "plugin.py": "O = {'rule': 'single'}\n@sdpclust.method\ndef mine(W, k):\n"
        "    O[len(W)] = k\n    return tree(W, k, O['rule'])"
    },
    "module passed on whole": {
        "plugin.py": f"import near{USE}tree(W, k, getattr(near, 'RU' + 'LE'))",
        "near.py": "RULE = 'single'",
    },
    "file behind an object of a library": {
        "plugin.py": "import string\nwith open(__file__[:-9] + 'rule.txt') as file:\n"
        f"    T = string.Template(file.read()){USE}tree(W, k, T.template)",
        "rule.txt": "single",
    },
    "private attribute of a class": {
        "plugin.py": f"RULE = 'single'\nclass A:\n    _rule = RULE{USE}tree(W, k, A._rule)"
    },
    "order of a table": {
        "plugin.py": "T = dict.fromkeys(sorted(['war' + 'd', 'sin' + 'gle'], key='single'.__ne__))"
        f"{USE}tree(W, k, [*T][0])"
    },
    "variable of the environment": {
        "plugin.py": f"os.environ['MY_RULE'] = 'single'{USE}tree(W, k, os.environ['MY_RULE'])"
    },
    "object of a library in a function": {
        "plugin.py": "def main():\n    import string\n"
        "    with open(__file__[:-9] + 'rule.txt') as f:\n"
        "        T = string.Template(f.read())\n"
        "    sdpclust.method(lambda W, k: tree(W, k, T.template), name='mine')\nmain()",
        "rule.txt": "single",
    },
    "another program's file": {
        "plugin.py": "import subprocess\nCAT = ['cat', __file__[:-9] + 'rule.txt']"
        f"{USE}tree(W, k, subprocess.check_output(CAT, text=True))",
        "rule.txt": "single",
    },
    "data file": {
        "plugin.py": "from pathlib import Path\n"
        f"RULE = Path(__file__).with_name('rule.txt'){USE}tree(W, k, RULE.read_text())",
        "rule.txt": "single",
    },
}


def write(folder, files, rule):
    for name, text in files.items():
        start = PREAMBLE if name == "plugin.py" else ""
        (folder / name).write_text(start + text.replace("single", rule))
    return "--plugin", folder / "plugin.py", "--solver", "mine", *NOISY


@pytest.mark.parametrize("files", EDITS.values(), ids=EDITS)
def test_an_edit_changes_the_fingerprint(config, tmp_path, files):
    flags, folder = (*write(tmp_path, files, "single"), "--trials=1"), tmp_path / "small"
    sweep(config, tmp_path, *flags)
    assert "Warning" not in sweep(config, tmp_path, *flags).stderr
    write(tmp_path, files, "ward")
    sweep(config, tmp_path, *flags, "--name=edited")
    merge = "merge", folder, tmp_path / "edited", "--out", tmp_path / "both"
    assert "has changed" in run(*merge, status=2).stderr  # which reruns nothing


@pytest.mark.parametrize("kind", ["helper module", "data file"])
def test_an_edit_is_refused_even_with_nothing_to_run(config, tmp_path, kind):
    flags, folder = write(tmp_path, EDITS[kind], "single"), tmp_path / "small"
    sweep(config, tmp_path, *flags)
    before = contents(folder)
    write(tmp_path, EDITS[kind], "ward")
    for more in ([], ["--trials", 5]):
        assert "--redo mine" in sweep(config, tmp_path, *flags, *more, status=2).stderr
    assert contents(folder) == before

    sweep(config, tmp_path, *flags, "--redo", "mine")
    assert contents(folder / ".set-aside" / "1") == before
    sweep(config, tmp_path, *flags, "--name", "fresh")
    assert verdicts(folder) == verdicts(tmp_path / "fresh") != verdicts(folder / ".set-aside/1")


def test_redo_reruns_one_solver_and_overwrites_nothing(config, plugin, tmp_path):
    flags, folder = ("--plugin", plugin, "--solver", "oracle,mine"), tmp_path / "small"
    sweep(config, tmp_path, *flags)
    rows = {name: (folder / name / "trials.csv").read_bytes() for name in ("oracle", "mine")}
    for _ in range(2):
        said = sweep(config, tmp_path, *flags, "--redo", "mine").stderr
        assert "nothing to run for oracle" in said
    assert (folder / "oracle/trials.csv").read_bytes() == rows["oracle"]
    assert (folder / "mine/.set-aside/1/trials.csv").read_bytes() == rows["mine"]
    assert verdicts(folder / "mine/.set-aside/2") == verdicts(folder / "mine")
    assert len(sdpclust.load_trials(folder)) == 48
    assert "`mine`" in sweep(config, tmp_path, *flags, "--redo", "mien", status=2).stderr


def test_a_method_that_ignores_rng_is_warned_about_and_goes_on(config, plugin, tmp_path):
    flags = with_method(plugin, "return np.random.default_rng().integers(k, size=len(W))")
    sweep(config, tmp_path, *flags)
    assert "from its `rng`" in sweep(config, tmp_path, *flags, "--trials", 5).stderr
    assert len(verdicts(tmp_path / "small")) == 30


@pytest.mark.parametrize(
    ("above", "body"),
    [
        ("calls = 0", "global calls\ncalls += 1\nreturn tree(W, k)"),
        ("seen = {}", "seen[len(seen)] = k\nreturn tree(W, k)"),
        (
            "import json\nF = os.path.dirname(__file__) + '/c'\n"
            "C = json.load(open(F)) if os.path.exists(F) else {}",
            "C[str(rng.random())] = k\nopen(F, 'w').write(json.dumps(C))\nreturn W[0]",
        ),
        ("STARTED = time.time()", "assert STARTED\nreturn tree(W, k)"),
        ("HERE = __file__", "assert HERE\nreturn tree(W, k)"),
        (
            "LOG = os.path.dirname(__file__) + '/log'",
            "open(LOG, 'a').write('x')\nopen(LOG).read()\nreturn W[0]",
        ),
        ("LOG = open(os.path.dirname(__file__) + '/log', 'a')", "print(k, file=LOG)\nreturn W[0]"),
        (
            "OUT = os.path.dirname(__file__) + '/out'",
            "os.system(f'echo $$ > {OUT}')\nopen(OUT).read()\nreturn W[0]",
        ),
    ],
    ids=[
        "counter",
        "cache",
        "cache on disk",
        "clock",
        "path",
        "log that is read",
        "open log",
        "another program's output",
    ],
)
def test_values_that_vary_with_no_edit_are_no_edit(config, plugin, tmp_path, above, body):
    sweep(config, tmp_path, *with_method(plugin, body, above))
    sweep(config, tmp_path, *with_method(tmp_path / "moved.py", body, above), "--trials", 5)
    assert len(verdicts(tmp_path / "small")) == 30


@pytest.mark.slow
def test_going_from_one_solver_to_several_and_back_uses_each_row_once(config, plugin, tmp_path):
    folder = tmp_path / "small"
    sweep(config, tmp_path, "--plugin", plugin, "--solver", "mine")
    rows = (folder / "trials.csv").read_bytes()
    for solvers in ("mine,exact", "mine"):
        said = sweep(config, tmp_path, "--plugin", plugin, "--solver", solvers).stderr
        assert "nothing to run for mine" in said
        assert (folder / "mine/trials.csv").read_bytes() == rows
        counts = sdpclust.load_trials(folder)["solver"].value_counts()
        assert counts.to_dict() == {"mine": 24, "exact": 24}
    run("plot", folder, "--format", "png")
    assert "mine,exact" in (folder / "plots/small-solvers-paired.csv").read_text()


DATACLASS = """
from dataclasses import dataclass
@dataclass(frozen=True)
class Rule:
    name: str = "ward"
    def spelt(self): return f"{self.name!s}{''.join([c for c in ''])}"
RULE = Rule()
def mine(W, k, rng): return RULE.spelt()
"""
# Our dependencies are not installed there, and this needs nothing of NumPy but a few names.
PRINT_PARTS = """
import sys, types
sys.path.insert(0, sys.argv[1])
numpy = sys.modules["numpy"] = types.ModuleType("numpy")
numpy.random = numpy
numpy.generic = numpy.ufunc = numpy.Generator = numpy.RandomState = type("Absent", (), {})
from sdpclust.plugins.registry import Home
from sdpclust.plugins.survey import survey
import user
print(sorted(survey(user.mine, Home(vars(user), "", 0, "")).parts.items()))
"""


def other_pythons():
    """Those on the PATH, or installed beside this one."""
    places = [*map(str, Path(sys.base_prefix).parent.glob("*/bin")), os.environ["PATH"]]
    names = [f"python3.{minor}" for minor in range(11, 20) if minor != sys.version_info.minor]
    found = filter(None, (shutil.which(name, path=os.pathsep.join(places)) for name in names))
    return [path for path in found if not subprocess.run([path, "-V"], check=False).returncode]


def test_fingerprints_are_the_same_under_other_pythons(tmp_path):
    (tmp_path / "user.py").write_text(DATACLASS)
    others = other_pythons() or pytest.skip("only one version of Python is installed")
    printed = {
        subprocess.check_output([python, "-c", PRINT_PARTS, ROOT / "cli"], cwd=tmp_path)
        for python in (sys.executable, *others)
    }
    assert len(printed) == 1
    assert b"'RULE'" in printed.pop()
