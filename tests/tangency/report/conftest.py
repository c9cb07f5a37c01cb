import json

import pytest

import tangency

MARKUP = "<script>x</script><img src=x> **b** [a](b) $x$ `c` | &amp; --> # 1."
CLAIMS = f"""format = 1
title = {json.dumps(MARKUP)}
source = {json.dumps(MARKUP)}

[models.{json.dumps(MARKUP)}]
equations = ["x' = p - x^2"]

[[claims]]
id = {json.dumps(MARKUP)}
where = {json.dumps(MARKUP)}
kind = "identity"
printed = '$(a + b)^2 = a^2 - 2ab + b^2$'

[[claims]]
id = "long"
kind = "identity"
printed = "(a + b)^24 = {" + ".join(f"binomial(24, {k})*a^{k}*b^{24 - k}" for k in range(25))}"

[[claims]]
id = "root"
kind = "equilibrium"
at = {{ p = "0.5" }}
printed = {{ x = "0.7071" }}

[[claims]]
id = "squares"
kind = "table"
printed = {{ n = ["1", "2"], square = ["1", "5"] }}
columns = {{ square = "n^2" }}

[[figures]]
id = "broken"
kind = "fit"
law = "poisson"
counts = "absent.csv"

[[figures]]
id = {json.dumps(MARKUP)}
kind = "tangency"
at = {{ p = "0.5" }}
"""


@pytest.fixture(scope="session")
def markup():
    return MARKUP


@pytest.fixture(scope="session")
def written(tmp_path_factory):
    """A folder with the report on `CLAIMS`, as out.html and out.md."""
    folder = tmp_path_factory.mktemp("report")
    (folder / "claims.toml").write_text(CLAIMS, encoding="utf-8")
    for name in ("out.html", "out.md"):
        report = tangency.write_report(folder / "claims.toml", folder / name)
        assert report.summary() == "4 claims: 1 proved, 1 agrees, 2 refuted"
    return folder
