import os
import subprocess
import sys

CLAIMS = """\
format = 1
[models.logistic]
equations = ["x' = x*(1 - x/3)"]
""" + "".join(
    f'[[claims]]\nid = "{name}"\nkind = "equilibrium"\nprinted = {{ x = "{value}" }}\n{expect}\n'
    for name, value, expect in [
        ("true", 3, ""),
        ("false", 4, ""),
        ("erratum", 4, 'expect = "refuted"'),
        ("mended", 3, 'expect = "refuted"'),
    ]
)


def run_pytest(folder):
    command = [sys.executable, "-m", "pytest", "-v", "-p", "tangency._pytest_plugin"]
    environment = os.environ | {"PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1", "COLUMNS": "200"}
    return subprocess.run(
        [*command, "--continue-on-collection-errors"],
        cwd=folder,
        env=environment,
        capture_output=True,
        text=True,
        timeout=300,
    ).stdout


def test_each_claim_is_a_test_and_a_broken_file_is_an_error(tmp_path):
    (tmp_path / "paper.toml").write_text(CLAIMS, encoding="utf-16")
    (tmp_path / "broken.toml").write_text(CLAIMS.replace("kind", "knid"))
    out = run_pytest(tmp_path)
    for line in ("true PASSED", "false FAILED", "erratum PASSED", "mended FAILED"):
        assert f"paper.toml::{line}" in out
    assert "proved, and 'refuted' is on record" in out
    assert "ERROR collecting broken.toml" in out
    assert "Traceback" not in out


def test_other_files_are_passed_over_and_nothing_heavy_loads(tmp_path):
    (tmp_path / "pyproject.toml").write_text('[tool.other]\nformat = "wide"\n')
    (tmp_path / "tokens.toml").write_text('[[claims]]\nname = "email"\n')
    (tmp_path / "test_light.py").write_text(
        "import sys\n"
        "def test_light():\n"
        "    assert 'tangency._pytest_plugin' in sys.modules\n"
        "    assert not {'sympy', 'numpy', 'flint', 'hypothesis'} & sys.modules.keys()\n"
    )
    out = run_pytest(tmp_path)
    assert "collected 1 item" in out
    assert "1 passed" in out
