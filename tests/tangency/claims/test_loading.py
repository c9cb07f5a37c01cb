import pytest

import tangency

PASTED = """```toml
format =\u00a01
[[claims]]
id = "root"
kind = "value"
printed = { "sqrt(2)" = 1.414 }
```
"""


def test_a_file_pasted_from_a_web_page_keeps_its_line_numbers(tmp_path):
    (path := tmp_path / "pasted.toml").write_text(PASTED, encoding="utf-8")
    assert tangency.check(path, timeout=None)["root"].verdict == "agrees"
    path.write_text(PASTED.replace("value", "valeu"), encoding="utf-8")
    with pytest.raises(tangency.InputError, match=r"pasted\.toml:3: .* did you mean 'value'"):
        tangency.load(path)
