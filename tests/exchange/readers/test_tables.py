import csv
import datetime
import io

import openpyxl
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from resolver.errors import Invalid
from resolver.exchange.cells import read_cell, write_cell
from resolver.exchange.readers import ReadOptions
from resolver.exchange.readers.formats.delimited import read_csv
from resolver.model.dates import respell
from tests.exchange.readers.samples import one, read, titles, values

CLEAN = 'id,dc.title[en_US],dc.date.issued\n7,"Müller’s café, ""two""\nlines",2020-04-23\n'
EXPECTED = {
    "dc.title": [{"value": 'Müller’s café, "two"\nlines', "language": "en_US"}],
    "dc.date.issued": [{"value": "2020-04-23"}],
}
SEMICOLONS = CLEAN.replace(",d", ";d").replace("7,", "7;").replace('",2', '";2')
SAVED = {
    **{
        name: CLEAN.encode(name)
        for name in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252")
    },
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "semicolons": SEMICOLONS,
    "tabs": SEMICOLONS.replace(";", "\t"),
    "sep line": "sep=^\n" + SEMICOLONS.replace(";", "^"),
    "title above": "Export of 2020, draft\n,,\n" + CLEAN + "\n,,\n",
    "header case": CLEAN.replace("id,dc.title[en_US]", " ID , DC.Title [EN_us]"),
    "empty columns": CLEAN.replace("issued\n", "issued,,\n").replace("23\n", "23,,\n"),
    "date": CLEAN.replace("2020-04-23", "23/04/2020"),
}
TRICKY = (
    st.lists(
        st.sampled_from(
            [*"|:_' =+-@\r\n\t\"x,\ufeff\x1a", "::600", "_x007C", "_x005F_", "03/04/2020", "a"]
        )
        | st.characters(min_codepoint=1, exclude_categories=["Cs"]),
        min_size=1,
        max_size=6,
    )
    .map("".join)
    .filter(str.strip)
)
VALUES = st.lists(
    st.fixed_dictionaries(
        {"value": TRICKY}, optional={"authority": st.just("https://ror.org/04wxnsj81")}
    ),
    min_size=1,
    max_size=3,
)


@pytest.mark.parametrize("way", SAVED)
def test_a_table_reads_the_same_however_it_was_saved(tmp_path, way):
    entry = one(tmp_path / "a", SAVED[way])
    assert (entry.row.id, entry.metadata) == ("7", EXPECTED)


def test_a_workbook_reads_like_its_csv(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Cover sheet"])
    sheet = book.create_sheet()
    sheet.append(["id", "dc.title[en_US]", "dc.date.issued", "dc.subject"])
    sheet.append([7, EXPECTED["dc.title"][0]["value"], datetime.date(2020, 4, 23)])
    sheet.append([8, "Month", datetime.date(2020, 5, 1)])
    sheet.append([9, "#REF!"])
    sheet["C3"].number_format = "mmm-yy"
    book.save(tmp_path / "a.xlsx")
    (full, month), (problem,) = read(tmp_path / "a.xlsx")
    assert (full.row.id, full.metadata) == ("7", EXPECTED)
    assert ("dc.subject", None) in full.row.columns
    assert values(month, "dc.date.issued") == ["2020-05"]
    assert "#REF!" in problem.cause


def test_a_formula_without_its_result_clears_nothing(tmp_path):
    book = openpyxl.Workbook()
    for row in (["id", "dc.title"], [7, '=UPPER("a")'], [], [8, None], ["=A4+1"]):
        book.active.append(row)
    book.active["B4"].number_format = "0"
    book.save(tmp_path / "a.xlsx")
    (cleared,), problems = read(tmp_path / "a.xlsx")
    assert (cleared.row.id, cleared.row.columns) == ("8", {("dc.title", None)})
    assert [problem.cause[:23] for problem in problems] == [
        f"Cell {cell} holds a formula" for cell in ("B2", "A5")
    ]


def test_a_row_says_which_columns_were_there(tmp_path):
    content = "id,collection,action,dc.title[],dc.subject[en]\n5,1/2||1/3,Withdraw,T,\n6,,,T\n"
    (full, short), _ = read(tmp_path / "a", content)
    assert (full.row.action, full.collections) == ("withdraw", ["1/2", "1/3"])
    assert full.row.columns == {("dc.title", None), ("dc.subject", "en")}
    assert short.row.columns == {("dc.title", None)}


@pytest.mark.parametrize("bad", ['2,"open,', "2,a,b,surplus", "Total,,2", ",,kg", "2,T,03/04/2020"])
def test_a_bad_row_stops_no_other(tmp_path, bad):
    content = f'id,dc.title,dc.date\n1,A,\n{bad}\n3,"C",\n4,D,\n'
    entries, (problem,) = read(tmp_path / "a", content)
    assert (titles(entries), problem.position) == (["A", "C", "D"], "line 3")


def test_a_row_marked_as_new_needs_no_title(tmp_path):
    assert values(one(tmp_path / "a", "id,dc.subject\n+,Finches\n"), "dc.subject") == ["Finches"]


def test_a_column_of_notes_is_reported_but_a_misnamed_field_stops_the_file(tmp_path):
    entries, (problem,) = read(tmp_path / "a", "dc.title,Remarks\nA,ask Ann\n")
    assert titles(entries) == ["A"] and "Remarks" in problem.cause
    entries, (problem,) = read(tmp_path / "a", "dc.title,Author\nA,Roe\n")
    assert entries == [] and problem.unusable


@pytest.mark.parametrize("handles", ["1234/9||1234/10", "1234/10||1234/9", "99/50||1234/10"])
def test_of_several_handles_the_newest_is_the_rows_own(tmp_path, handles):
    entry = one(tmp_path / "a", f"dc.identifier.uri\n{handles}\n")
    assert (list(map(str, entry.names)), len(entry.other_names)) == (["hdl:1234/10"], 1)


@pytest.mark.parametrize(
    ("typed", "iso"),
    [
        ("23 April 2020", "2020-04-23"),
        ("Thursday, April 23rd, 2020", "2020-04-23"),
        ("4/23/2020 0:00", "2020-04-23"),
        ("2020/4/3", "2020-04-03"),
        ("20200403", "2020-04-03"),
        ("3. März 2020", "2020-03-03"),
        ("2020年4月3日", "2020-04-03"),
        ("May 2020", "2020-05"),
        ("2020-04-03 14:05", "2020-04-03T14:05:00"),
        *(
            (same, same)
            for same in ("1920-1940", "2010/11", "1998-99", "Spring 2020", "31/02/2020")
        ),
    ],
)
def test_other_spellings_of_a_date_become_iso(typed, iso):
    assert respell(typed, None) == iso


@pytest.mark.parametrize("typed", ["03/04/2020", "03.04.2020", "5/24/15"])
def test_an_ambiguous_date_names_the_value_and_the_option(typed):
    with pytest.raises(Invalid, match=f"{typed}.*--date-order"):
        respell(typed, None)


@given(st.dates(datetime.date(1000, 1, 1)))
def test_the_date_order_settles_any_date(day):
    assert respell(f"{day:%d/%m/%Y}", "dmy") == respell(f"{day:%m/%d/%Y}", "mdy") == day.isoformat()


@given(VALUES, VALUES)
@example([{"value": "a|"}, {"value": "|b::c::600"}], [{"value": "03/04/2020"}])
@example([{"value": "'=1+1"}, {"value": "_x007C|"}], [{"value": "-500"}])
def test_any_text_survives_a_file_and_never_starts_a_formula(subjects, dates):
    cells = [write_cell("dc.subject", subjects), write_cell("dc.date", dates)]
    assert not any(cell.startswith((*"=+-@", "\t", "\r")) for cell in cells)
    file = io.StringIO()
    csv.writer(file, lineterminator="\n").writerows(
        [["id", "dc.subject", "dc.date"], ["1", *cells]]
    )
    (entry,) = read_csv([file.getvalue()], "f", ReadOptions())
    assert entry.metadata == {"dc.subject": subjects, "dc.date": dates}


@pytest.mark.parametrize("text", ["'Tis true", r"$\alpha$", "std::vector", "a|b", "file_x0041_"])
def test_plain_dspace_cells_are_read_as_typed(text):
    assert read_cell("dc.title", text) == [{"value": text}]
