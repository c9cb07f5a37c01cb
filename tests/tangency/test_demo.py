import json

import pytest

import tangency


def test_the_demo_agrees_with_the_record_and_its_kernels_with_the_certified_values(cli):
    status, out, _ = cli("demo", "--json")
    demo = json.loads(out)
    assert status == 0
    assert all(claim["verdict"] != "undecided" for claim in demo["claims"])
    verdicts = {row["printed"]: row["verdict"] for row in demo["table"]}
    assert [verdicts[number] for number in ("0.3840", "0.5595")] == ["agrees"] * 2
    assert [verdicts[number] for number in ("7.7242", "2.679")] == ["rounding"] * 2
    for row in demo["table"]:
        assert row["kernel"] == pytest.approx(float(row["certified"]), rel=1e-14)


def test_examples_are_copied_whole_and_never_over_a_changed_file(cli, tmp_path):
    folder = tmp_path / "papers"
    assert cli("examples", folder)[0] == cli("examples", folder)[0] == 0
    assert len([tangency.load(path) for path in folder.glob("*.toml")]) == 5
    (folder / "budworm-ulb.toml").write_text("my notes")
    (folder / "aphid-hance.toml").unlink()
    status, _, err = cli("examples", folder)
    assert (status, "exists already" in err) == (2, True)
    assert (folder / "budworm-ulb.toml").read_text() == "my notes"
    assert not (folder / "aphid-hance.toml").exists()
