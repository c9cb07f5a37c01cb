import pytest

from tangency import InputError
from tangency._files.text import read_text
from tangency._limits import FILE_BYTES

TEXT = 'title = "Fécondité – œufs"\nformat = 1\n'


@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_any_encoding_and_line_end(tmp_path, encoding, end):
    (path := tmp_path / "a").write_bytes(TEXT.replace("\n", end).encode(encoding))
    assert read_text(path) == TEXT


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"\x89PNG\0\0\x81", "not text"),
        ("ρ ε\n".encode() + "é".encode("cp1252"), "a:2: this line is not UTF-8"),
        (b" " * (FILE_BYTES + 1), "past the limit"),
    ],
    ids=["binary", "mixed", "large"],
)
def test_what_cannot_be_read(tmp_path, data, cause):
    (path := tmp_path / "a").write_bytes(data)
    with pytest.raises(InputError, match=cause):
        read_text(path)


def test_a_missing_file_and_a_folder(tmp_path):
    with pytest.raises(InputError, match="no such file"):
        read_text(tmp_path / "a")
    with pytest.raises(InputError, match="is a folder"):
        read_text(tmp_path)
