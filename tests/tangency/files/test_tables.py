import zipfile

import openpyxl
import pytest

from tangency import InputError
from tangency._files.tables import read_table
from tangency._limits import TABLE_ROWS, UNPACKED_BYTES

COLUMNS = {"x": ["age"], "lx": ["survival"], "mx": []}
CLEAN = {"x": ("0", "1"), "lx": ("1.000", "0.970"), "mx": ("0", "2.5")}

SAVED = {
    "clean": "x,lx,mx\n0,1.000,0\n1,0.970,2.5",
    "semicolons": "sep=;\nÂge;l(x);m(x);\n0;1,000;0;\n;;;\n1;0,970;2,5;\n",
    "quoted commas": '"Age (days)", "l_x", "m_x"\n0,"1,000",0\n1,"0,970","2,5"\n',
    "spaces": "# x lx mx\n0  1.000  0\n1  0.970  2.5\n",
    "markdown": "| Age | $l_{x}$ | **mx** |\n|--:|---|:-:|\n| 0 | 1.000 | 0 |\n| 1 | 0.970 | 2.5 |",
    "percentages": "X,LX,MX\n0,100.0%,0\n1,97.0 %,2.5\n",
    "capitals": "Age,Lx,Mx\n0,1.000,0\n1,0.970,2.5\n",
    "other columns": "Lx,mx,lxmx,lx,x\n0.9,0,0,1.000,0\n0.8,2.5,2.4,0.970,1\n1.7,2.5,,,Total\n",
    "notes": "x,lx,mx\n0,1.000,0\n# checked\n1,0.970,2.5\nSource: Smith, 1985\nmeans of ten\n",
    "pasted from a paper": (
        "TABLE 2\n\nA cohort. x : age in days, l_x : survival, m_x : daughters born each day\n\n"
        "x\tl_x\tm_x\t$l_x m_x$\t$e^{-r_m x} l_x$\t$C_x \\%$\n0\t1,000\t0\t0\t1,0\t\n\n"
        "TABLE 2 (continued)\n\nx\tl_x\tm_x\t$l_x m_x$\n1\t0,970\t2,5\t2,425\t0,6\t89,50 %\n"
        "TOTAL\t\t2,5\t2,425\n"
    ),
    "pages that differ": "x,lx,mx\n0,1.000,0\nx,mx,lx\n1,2.5,0.970\n",
}


@pytest.fixture
def read(tmp_path):
    def saved(text, columns=COLUMNS, **options):
        (path := tmp_path / "table.csv").write_text(text, encoding="utf-8")
        return read_table(path, columns, **options)

    return saved


@pytest.mark.parametrize("text", SAVED.values(), ids=SAVED)
def test_tables_as_people_save_them(read, text):
    assert read(text).columns == CLEAN


def test_rows_keep_their_numbers_and_odd_cells_are_passed_on(read):
    table = read("Title\nx,lx,mx\n\n0,NA\n#N/A,1,2\nlost in transit\n3,1,2\n")
    assert table.rows == (4, 5, 6, 7)
    assert table.columns["x"] == ("0", "#N/A", "lost in transit", "3")
    assert table.columns["mx"][0] == ""


def test_counts_with_thousands_and_an_optional_column(read):
    columns = {"class": [], "count": [], "weight": []}
    table = read("class\tcount\nv v\t1 200\nvm\t1,234,567\npp\n", columns, optional=["weight"])
    assert table.columns == {"class": ("v v", "vm", "pp"), "count": ("1200", "1234567", "")}


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "empty"),
        ("x,lx,mx\n", "nothing under the header"),
        ("x,lx\n0,1\n", r"no column mx \(row 1 has: x, lx\)"),
        ("x,Lx,mx\n0,1,0\n", "Lx but no lx"),
        ("x,lx,l_x,mx\n0,1,1,0\n", "'lx' and 'l_x' can both"),
        ("x,lx,mx\n0,1,000,0\n", "row 2 has 4 cells .* decimal comma"),
        ("x;lx;mx\n0;1,000;0\n1;970;2\n", "row 2, column lx: '1,000' can be 1000 or a decimal"),
        ("x;lx;mx\n0;1.000;0,5\n", "'1.000' can be 1000"),
        ("dx x lx mx\n0 1 2\n", "one may be empty"),
        ('x,lx,mx\n0,"1,0\n' + "1,1,1\n" * 20, "row 2: .* never closed"),
        ("x,lx,mx\n" + "\n" * (TABLE_ROWS + 1), "past the limit"),
    ],
    ids=lambda value: value[:20],
)
def test_doubt_is_named(read, text, cause):
    with pytest.raises(InputError, match=cause):
        read(text)


def test_a_workbook(tmp_path):
    book, path = openpyxl.Workbook(), tmp_path / "table.xlsx"
    book.active.append(["Notes on the cohort"])
    sheet = book.create_sheet("Data")
    for row in [["Table 1"], [], ["Age", "lx", "mx"], [0, 1, 0], [1, 0.97, "2,5"], ["Sum", 1.97]]:
        sheet.append(row)
    sheet["B4"].number_format = sheet["B5"].number_format = "0.000"
    book.save(path)
    table = read_table(path, COLUMNS)
    assert (table.columns, table.rows) == (CLEAN, (4, 5))
    book.copy_worksheet(sheet)
    book.save(path)
    with pytest.raises(InputError, match="'Data' and 'Data Copy'"):
        read_table(path, COLUMNS)


@pytest.mark.parametrize(("size", "cause"), [(1, "not an .xlsx"), (UNPACKED_BYTES + 1, "limit")])
def test_an_archive_that_is_no_workbook_or_unpacks_too_far(tmp_path, size, cause):
    with zipfile.ZipFile(path := tmp_path / "a.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/worksheets/sheet1.xml", bytes(size), compresslevel=1)
    with pytest.raises(InputError, match=cause):
        read_table(path, COLUMNS)
