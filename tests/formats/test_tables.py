import csv
import io
import re
import shutil
from math import inf

import numpy as np
import openpyxl
import pandas as pd
import pytest

import flowbackend as fb
from flowbackend.formats import from_tables
from support.files import SAMPLES, contents, read_text, sample

pytestmark = pytest.mark.filterwarnings("error")

ROLES = "arcs", "nodes", "relations"
NETWORK = contents(
    fb.network(
        tail=[0, 1, 1, 0, 3],
        head=[1, 2, 3, -1, -1],
        cost=[1.5, 2, -0.5, 0, 3],
        supply=[1500, 0, -200.5, -50],
        lower=[0, 0, 10, 0, 0],
        upper=[1200, inf, 400, inf, inf],
        gain=[0.75, 1, 1, 1, 1],
        relations=[fb.Relation(2, 1, 0.5, 4)],
    ).replace(
        row_names=["Spring", "Depot", "Zürich", "Farm", "road~pipe"],
        column_names=["canal", "pipe", "road", "spill", "waste"],
    )
)


def rewritten(text, cell=str, **dialect):
    out = io.StringIO()
    csv.writer(out, **dialect).writerows(map(cell, row) for row in csv.reader(io.StringIO(text)))
    return out.getvalue()


def numbers_as(style):
    return lambda cell: style(float(cell)) if re.fullmatch(r"-?[\d.]+", cell) else cell


def german(number):
    return f"{number:,.2f}".translate(str.maketrans(",.", ".,"))


def costs(folder, cells, separator=",", **options):
    rows = "".join(f'SOURCE{separator}a{separator}"{cell}"\n' for cell in cells)
    text = f"from{separator}to{separator}cost\n{rows}"
    return read_text(folder, "a.csv", text, **options).cost.tolist()


def test_a_link_delivers_its_flow_and_draws_that_over_its_amplitude():
    model = contents(fb.read(SAMPLES / "links.csv"))
    assert model["rows"] == ["Río.2001-08-31", "Lake.2001-08-31", "Town.2001-08-31"]
    assert model["columns"][3] == "Lake.2001-08-31->Town.2001-08-31#1"
    assert model["matrix"] == [
        [-1, 1 / 0.95, 0, 0, 0, 0],
        [0, -1, 1, 1, 1, 0],
        [0, 0, -1, -1, 0, 1],
    ]
    assert model["row_lower"] == model["row_upper"] == [0, 0, 0]
    assert model["cost"] == [0, 0.25, -1500.5, -40, 0, 0]
    assert model["lower"] == [1200, 0, 0, 12.5, 0, 0]
    assert model["upper"] == [1200, inf, 300, 2500, 1e6, inf]


@pytest.mark.parametrize(
    "restyle",
    [
        str,
        lambda text: rewritten(text, delimiter="\t"),
        lambda text: rewritten(text, delimiter="|", quoting=csv.QUOTE_ALL),
        lambda text: text.replace(",", "   "),
        lambda text: text.replace(",", " , "),
        lambda text: "sep=;\n" + rewritten(text, numbers_as(german), delimiter=";"),
        lambda text: rewritten(text, numbers_as(german)),
        lambda text: rewritten(text, numbers_as("{:,.2f}".format)),
        lambda text: rewritten(text, numbers_as("{:.6E}".format)),
        lambda text: text.replace("inf", ""),
        lambda text: text.replace("inf", "No limit"),
        str.upper,
        lambda text: 'Cost from farm to town, "draft\n,,\n' + text + ",,,\n# the end\n",
        lambda text: text.replace("\n", ",,\n\n"),
        lambda text: re.sub("(?m)^(?=.)", ",note,", text).replace(",note,", ',"a ""b"",\nc",'),
        lambda text: re.sub("cost|supply", '"\\g<0>\n($/m³)"', text).replace("upper_b", "Upper B"),
        lambda text: "\n".join(",".join(line.split(",")[::-1]) for line in text.splitlines()),
    ],
)
def test_tables_as_people_save_them(tmp_path, restyle):
    for role in ROLES:
        (tmp_path / f"{role}.csv").write_bytes(restyle(sample(f"{role}.csv")).encode())
    numbers = {key: value for key, value in NETWORK.items() if key not in ("rows", "columns")}
    assert contents(fb.read(tmp_path), names=False) == numbers
    links = read_text(tmp_path, "calvin.csv", restyle(sample("links.csv")))
    assert contents(links, names=False) == contents(fb.read(SAMPLES / "links.csv"), names=False)


def test_the_other_tables_are_found_beside_the_arcs_or_named(tmp_path):
    assert contents(fb.read(SAMPLES / "arcs.csv")) == NETWORK
    for role in ROLES:
        shutil.copy(SAMPLES / f"{role}.csv", tmp_path / f"Dry_{role.title()}_2030.csv")
    assert contents(fb.read(tmp_path / "Dry_Arcs_2030.csv")) == NETWORK
    others = {role: SAMPLES / f"{role}.csv" for role in ROLES[1:]}
    assert contents(read_text(tmp_path, "pipes.csv", sample("arcs.csv"), **others)) == NETWORK
    with pytest.raises(fb.FormatError, match=r"arcs\.csv and links\.csv, expected one"):
        fb.read(SAMPLES)


@pytest.mark.parametrize(
    ("cell", "value"),
    [
        ("1 234,5", 1234.5),
        ("1\u2019234.5", 1234.5),
        ("12,34,567", 1234567),
        ("0,125", 0.125),
        ("1,5E-3", 0.0015),
        ("(1,234.50)", -1234.5),
        ("-$3", -3),
        ("3,5 €", 3.5),
        ("7.3%", 0.073),
        ("\uff11\uff0e\uff15", 1.5),
        ("\u06f1\u066b\u06f5", 1.5),
    ],
)
def test_numbers_as_spreadsheets_show_them(tmp_path, cell, value):
    assert costs(tmp_path, [cell]) == [value]


@pytest.mark.parametrize(
    "cell", ["1,2,3", "1 2", "1.5.2001", "10²", "--1", "(-1)", "1-2", "$", "1e"]
)
def test_what_is_no_number(tmp_path, cell):
    with pytest.raises(fb.FormatError, match=r"line 2, column 'cost': found .*a finite number"):
        costs(tmp_path, [cell])


def test_the_table_decides_what_a_doubtful_mark_means(tmp_path):
    assert costs(tmp_path, ["1.234"]) == costs(tmp_path, ["1,234"], ";") == [1.234]
    assert costs(tmp_path, ["1,234", "0.5"]) == costs(tmp_path, ["1.234", "0,5"]) == [1234, 0.5]
    assert costs(tmp_path, ["1.234", "0.5"], ";") == [1.234, 0.5]
    assert costs(tmp_path, ["1.234"], ";", decimal=",") == [1234]
    for cells, separator in (["1,234"], ","), (["1.234"], ";"), (["1.234", "0.5", "0,5"], ","):
        with pytest.raises(fb.FormatError, match=r"line 2.*decimal or groups thousands"):
            costs(tmp_path, cells, separator)


def test_spellings_of_one_node_are_joined_aloud_unless_both_are_listed():
    arcs = {"from": ["source", "Lake", "7"], "to": ["lake", "7.0", "Sink"], "cost": [1, 1, 1]}
    with pytest.warns(fb.FlowbackendWarning, match="'lake' and 'Lake' are read as one node"):
        assert from_tables(arcs).row_names == ("Lake", "7")
    problem = from_tables(arcs, {"node": ["lake", "Lake", 7, "SINK"], "demand": [0, 0, 0, 2]})
    assert problem.matrix.toarray().tolist() == [[-1, 0, 0], [0, 1, 0], [0, -1, 1], [0, 0, -1]]
    assert problem.row_lower.tolist() == [0, 0, 0, -2]


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        ("from,to,cost,capcity\nSOURCE,a,1,5", "'capcity' is ignored; is it meant as 'capacity'"),
        ("from,to,cost,Max release\nSOURCE,a,1,5", "'Max release' is ignored; .* as 'upper'"),
        ("from,to,cost,min_m3s\nSOURCE,a,1,5", "'min_m3s' is ignored; .* as 'lower'"),
        ("from,to,cost,Loss (%)\nSOURCE,a,1,5", "as 'gain', the share that arrives"),
        ("from,to,cost\na,b,1", "there is no table of nodes"),
        ("i,j,k,cost,amplitude,lower_bound,upper_bound\n", "no row below the header"),
    ],
)
def test_what_may_be_a_slip_is_warned_of(tmp_path, text, warning):
    with pytest.warns(fb.FlowbackendWarning, match=warning):
        read_text(tmp_path, "a.csv", text)


def test_an_ignored_column_is_warned_of_only_if_its_field_is_missing():
    arcs = {"from": ["a"], "to": ["b"], "cost": [1], "owner name": ["x"], "terminal": ["y"]}
    nodes = {"node": ["a", "b"], "inflow": [1, 0], "demand": [0, 1]}
    with pytest.warns(fb.FlowbackendWarning, match="'inflow' is ignored; is it meant as 'supply'"):
        from_tables(arcs, nodes)
    assert from_tables(arcs, nodes | {"supply": [2, 0]}).row_lower.tolist() == [2, -1]


@pytest.mark.parametrize("suffix", [".csv", ".xlsx", None])
def test_a_bare_90_under_a_header_in_percent_is_no_gain_of_90(tmp_path, suffix):
    def gains(header, cells):
        arcs = pd.DataFrame({"from": "SOURCE", "to": "a", "cost": 1, header: cells})
        if suffix is None:
            return (-from_tables(arcs).matrix.data).tolist()
        path = tmp_path / f"a{suffix}"
        (arcs.to_csv if suffix == ".csv" else arcs.to_excel)(path, index=False)
        return (-fb.read(path).matrix.data).tolist()

    assert gains("Efficiency (%)", [0.9, "90%", "120%", None]) == [0.9, 0.9, 1.2, 1]
    assert gains("Efficiency", [90]) == [90]
    for header in "Efficiency (%)", "gain %", "gain [percent]":
        with pytest.raises(fb.FormatError, match=r"found '?90'?, expected a fraction"):
            gains(header, [1, 90])


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        ("links", "amplitude", "loss", "line 1: found the headers .*missing: amplitude"),
        ("links", "0.95", "0", "line 3, column 'amplitude': found '0', expected an amplitude"),
        ("links", "0.25", "", "line 3, column 'cost': found an empty cell"),
        ("links", "0.25", "0,25", "line 3: found 8 cells in .*expected 7"),
        ("links", ",0,inf\nLake", "\nLake", "line 3: found 5 cells in .*expected 7"),
        ("links", "0.25", "NaN", "line 3, column 'cost': found 'NaN', expected a finite number"),
        ("links", "2500", "-inf", "line 5, column 'upper_bound': found '-inf', expected a number"),
        ("links", "SOURCE", "", "line 2, column 'i': found an empty cell, expected a node's name"),
        ("links", "SOURCE", '"SOURCE', "line 2: found a quotation mark that is never closed"),
        ("arcs", "gain", "upper", "line 1: found the headers 'upper' and 'upper'"),
        ("arcs", "Depot,Farm", "Depot,Barn", "line 4, column 'to': found 'Barn', expected a node"),
        ("nodes", "Farm", "Depot", "line 5, column 'node': found 'Depot', expected a node that is"),
        ("nodes", "-50\n", "-50\nTotal,1249.5", "line 6, .*no row of totals"),
        (
            "relations",
            "pipe",
            "tube",
            "line 2, column 'reference': found 'tube', expected the name",
        ),
    ],
)
def test_bad_input_names_the_cell(tmp_path, name, old, new, message):
    shutil.copytree(SAMPLES, tmp_path, dirs_exist_ok=True)
    (tmp_path / f"{name}.csv").write_bytes(sample(f"{name}.csv").replace(old, new, 1).encode())
    with pytest.raises(fb.FormatError, match=f"{name}.csv, {message}"):
        fb.read(tmp_path / ("links.csv" if name == "links" else "arcs.csv"))


def frames():
    return {role: pd.read_csv(SAMPLES / f"{role}.csv") for role in ROLES}


@pytest.mark.parametrize(
    "convert",
    [
        lambda frame: frame,
        lambda frame: frame.to_dict("list"),
        lambda frame: frame.astype(str),
        lambda frame: frame.set_index(frame.columns[0]),
        lambda frame: frame.replace(inf, np.nan).convert_dtypes(),
        lambda frame: frame.reindex([-1, *frame.index]),
        lambda frame: frame.astype("category"),
    ],
)
def test_tables_in_memory(convert):
    assert contents(from_tables(**{r: convert(frame) for r, frame in frames().items()})) == NETWORK


def test_unnamed_arcs_go_by_their_ends():
    arcs = {"from": [1, 1, 2], "to": [2.0, 2.0, 3.0], "cost": [1, 2, None]}
    nodes = {"node": range(1, 4), "supply": np.array([1, 0, -1])}
    problem = from_tables(arcs, nodes, {"arc": ["1->2#2"], "reference": ["2 -> 3"]})
    assert problem.column_names == ("1->2", "1->2#2", "2->3")
    assert problem.matrix.toarray()[3].tolist() == [0, 1, -1]
    with pytest.raises(fb.FormatError, match=r"relations, row 0, .*a name that only one arc has"):
        from_tables(arcs | {"name": ["a", "a", None]}, nodes, {"arc": ["a"], "reference": ["2->3"]})


@pytest.mark.parametrize(
    ("arcs", "message"),
    [
        ([("a", "b", 1)], "arcs: found a list, expected a mapping"),
        ({"from": ["a"], "to": "b", "cost": [1]}, "column 'to': found a str, expected a list"),
        ({"from": ["a"], "to": ["b"], "cost": [1, 2]}, "column 'cost': found 2 cells, expected 1"),
        ({"from": ["a"], "to": ["sink"], "cost": [True]}, "row 0, column 'cost': found 'True'"),
        ({"from": ["a"], "to": ["sink"], "cost": np.array([inf])}, "found inf, expected a finite"),
    ],
)
def test_bad_tables_in_memory(arcs, message):
    with pytest.raises(fb.FormatError, match=message):
        from_tables(arcs)


def workbook(titles):
    """With a sheet of notes first, and each table at B3 below a title."""
    book = openpyxl.Workbook()
    book.active.append(["Name", "Notes on the cost"])
    for title, frame in zip(titles, frames().values(), strict=True):
        sheet = book.create_sheet(title)
        for row in [title], [], [None, *frame.columns]:
            sheet.append(row)
        for row in frame.itertuples(index=False):
            sheet.append([None, *(None if cell == inf else cell for cell in row)])
    return book


@pytest.mark.parametrize("titles", [("Arcs", " nodes", "RELATIONS"), ("Pipes", "Places", "Rules")])
def test_sheets_are_found_by_title_or_by_header(tmp_path, titles):
    book = workbook(titles)
    book[titles[0]]["E4"] = " 1,5"
    book.save(tmp_path / "model.xlsx")
    assert contents(fb.read(tmp_path / "model.xlsx")) == NETWORK


@pytest.mark.parametrize(
    ("cell", "value", "message"),
    [
        ("E5", "#DIV/0!", "sheet 'arcs', cell E5: found '#DIV/0!', expected a finite number"),
        ("G6", "=2*200", "sheet 'arcs', cell G6: found a formula with no stored result"),
        ("E4", pd.Timestamp("2001-05-01"), "cell E4: found '2001-05-01', expected a finite number"),
        ("E3", "price", "sheet 'arcs', row 3: found the headers .*missing: cost"),
    ],
)
def test_a_bad_workbook_names_the_cell(tmp_path, cell, value, message):
    book = workbook(ROLES)
    book["arcs"][cell] = value
    book.save(tmp_path / "model.xlsx")
    with pytest.raises(fb.FormatError, match=message):
        fb.read(tmp_path / "model.xlsx")


def test_two_sheets_of_arcs_are_ambiguous(tmp_path):
    book = workbook(["wet", "nodes", "relations"])
    book.copy_worksheet(book["wet"]).title = "dry"
    book.save(tmp_path / "model.xlsx")
    with pytest.raises(fb.FormatError, match="arcs in the sheets 'wet' and 'dry'"):
        fb.read(tmp_path / "model.xlsx")
