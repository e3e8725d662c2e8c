import gzip

import numpy as np
import pandas as pd
import pytest

import graphshift as gs

pytestmark = pytest.mark.filterwarnings("ignore::graphshift.DataWarning")
CLEAN = pd.DataFrame(
    {"Température": [1.5, -2.25, np.nan, 4.0, 0.125] * 3, "sales": np.arange(15) ** 2 * 1000 + 1234.5},
    index=pd.date_range("2024-01-25", periods=15, name="date"),
)
TEXT = CLEAN.to_csv(lineterminator="\n")
HEADER, *LINES = TEXT.splitlines()


def with_dates(pattern):
    return CLEAN.set_axis(CLEAN.index.strftime(pattern).rename("date")).to_csv()


def with_numbers(write, sep):
    return CLEAN.map(write, na_action="ignore").to_csv(sep=sep)


VARIANTS = {
    "clean": TEXT,
    "utf-8 mark": TEXT.encode("utf-8-sig"),
    "utf-16": TEXT.encode("utf-16"),
    "utf-16 with no mark": TEXT.encode("utf-16-le"),
    "code page": TEXT.encode("cp1252"),
    "gzip": gzip.compress(TEXT.encode()),
    "carriage returns": TEXT.replace("\n", "\r"),
    "tabs": CLEAN.to_csv(sep="\t"),
    "spaces": CLEAN.to_csv(sep=" ", na_rep="NA").replace(" ", "   "),
    "decimal commas": CLEAN.to_csv(sep=";", decimal=","),
    "declared separator": "sep=;\n" + CLEAN.to_csv(sep=";"),
    "thousands": with_numbers("{:,}".format, ","),
    "continental thousands": with_numbers(lambda x: f"{x:_}".replace(".", ",").replace("_", "."), ";"),
    "spaced thousands": with_numbers(lambda x: f"{x:_}".replace("_", "\u202f").replace("-", "\u2212"), ";"),
    "title and footer": f"Sales, by day\nExported 2024,,\n\n{TEXT}\nSource: the shop\n",
    "total": f"{TEXT}Total,1,2\n",
    "units": "\n".join([HEADER, ",°C,EUR", *LINES]),
    "dashes for units": "\n".join([HEADER, ",-,-", *LINES]),
    "full-width digits": TEXT.replace("1.5", "\uff11\uff0e\uff15"),
    "repeated header": "\n".join([HEADER, *LINES[:7], HEADER, *LINES[7:]]),
    "empty rows and columns": "\n".join(
        f",{line},," for line in ["", HEADER, *LINES[:5], ",,", *LINES[5:], ",,"]
    ),
    "other spellings of missing": CLEAN.to_csv(na_rep="n/a").replace("n/a", "#N/A", 1).replace("n/a", "-", 1),
    "day first": with_dates("%d/%m/%Y"),
    "month first": with_dates("%m/%d/%y"),
    "dotted dates": with_dates("%d.%m.%Y"),
    "month names": with_dates("%b %d, %Y"),
    "compact dates": with_dates("%Y%m%d"),
    "newest first": CLEAN[::-1].to_csv(),
    "shuffled": CLEAN.sample(frac=1, random_state=0).to_csv(),
    "a column of text": CLEAN.assign(note="fine").to_csv(),
}


def read(tmp_path, content, **options):
    path = tmp_path / "table.csv"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return gs.read_table(path, **options)


def assert_clean(table):
    assert table.columns.tolist() == CLEAN.columns.tolist()
    assert table.index.tolist() == CLEAN.index.tolist()
    np.testing.assert_array_equal(table, CLEAN)


@pytest.mark.parametrize("name", VARIANTS)
def test_variants_read_as_the_clean_file(tmp_path, name):
    assert_clean(read(tmp_path, VARIANTS[name]))


def test_workbooks_parquet_and_arrays(tmp_path):
    CLEAN.to_excel(tmp_path / "a.xlsx", startrow=2, startcol=1)
    CLEAN.to_parquet(tmp_path / "a.parquet")
    np.save(tmp_path / "a.npy", CLEAN.to_numpy().T)
    assert_clean(gs.read_table(tmp_path / "a.xlsx"))
    assert_clean(gs.read_table(tmp_path / "a.parquet"))
    np.testing.assert_array_equal(gs.read_table(tmp_path / "a.npy", transpose=True), CLEAN)


def test_no_header_a_counting_header_and_transposed(tmp_path):
    for header in (False, True):
        text = pd.DataFrame(CLEAN.to_numpy()).to_csv(index=header, header=header)
        np.testing.assert_array_equal(read(tmp_path, text), CLEAN)
    assert_clean(read(tmp_path, CLEAN.T.to_csv(), transpose=True))


def test_separate_date_and_time_columns(tmp_path):
    table = read(tmp_path, "Date;Time;x\n13/03/2004;23.00.00;1,5\n14/03/2004;00.30.00;2\n")
    assert table.index.tolist() == [pd.Timestamp("2004-03-13 23:00"), pd.Timestamp("2004-03-14 00:30")]
    assert table["x"].tolist() == [1.5, 2]


@pytest.mark.parametrize(
    ("text", "message", "options", "first"),
    [
        ("a;b\n1,234;7\n2,500;3\n1,100;5\n", "'1,234'.*decimal", {"decimal": ","}, 1.234),
        ("d,a\n01/02/2024,8\n01/03/2024,2\n", "'01/02/2024'.*dayfirst", {"dayfirst": True}, 8),
        ("a,b\n5,2\n3,4\nfault,1\n6,0\n1,1\n", "line 4, column 'a': 'fault'", {"na_values": "fault"}, 5),
        ("x\n1,5\n2,25\n0,5\n", "decimal comma", {"sep": ";"}, 1.5),
    ],
)
def test_an_ambiguous_file_names_the_cause_and_the_option(tmp_path, text, message, options, first):
    with pytest.raises(ValueError, match=message):
        read(tmp_path, text)
    assert read(tmp_path, text, **options).iloc[0, 0] == first


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "empty"),
        (b"a,b\n", "no row of numbers"),
        (bytes(range(256)), "not text"),
        (b"PK\x03\x04rest", "damaged"),
    ],
)
def test_what_is_no_table_is_refused(tmp_path, content, message):
    with pytest.raises(ValueError, match=message):
        read(tmp_path, content)


def test_left_out_columns_and_likely_codes_are_reported(tmp_path):
    values = np.random.default_rng(0).normal(20, 3, 50)
    values[[4, 9]] = -200
    text = pd.DataFrame({"x": values, "site": "north"}).to_csv(index=False)
    with pytest.warns(gs.DataWarning) as caught:
        table = read(tmp_path, text)
    assert [str(w.message)[:17] for w in caught] == ["columns left out:", "-200 looks like a"]
    assert table.attrs["left_out"] == {"site": "text"}
    assert read(tmp_path, text, na_values=[-200], columns=["x"])["x"].isna().sum() == 2


def test_the_real_files(data):
    text, book = (gs.read_table(data / f"AirQualityUCI.{kind}", na_values=-200) for kind in ("csv", "xlsx"))
    assert text.shape == book.shape == (9357, 13)
    assert text.index.equals(book.index)
    assert len(text.drop(columns="NMHC(GT)").dropna()) == 6941
    np.testing.assert_allclose(text, book, atol=0.51)  # The text is rounded.
    genes = data / "drosophila_immune_genes.csv"
    np.testing.assert_array_equal(gs.read_table(genes, transpose=True), np.loadtxt(genes, delimiter=",").T)
    for path in [*data.glob("[fmps]*.csv"), *data.glob("*/*.csv")]:
        expected = pd.read_csv(path, sep=";" if path.parent.name == "pump" else ",").select_dtypes("number")
        np.testing.assert_allclose(gs.read_table(path), expected)
