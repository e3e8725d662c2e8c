"""Files in the layouts of real exports. Each is made here from one table, and must give it back."""

import bz2
import io
import tarfile
import zipfile

import numpy as np
import pandas as pd
import pytest
import scipy.io

import graphshift as gs
from graphshift.reading import bulk

pytestmark = pytest.mark.filterwarnings("ignore::graphshift.DataWarning")
N = 60
VALUES = np.random.default_rng(0).standard_normal((N, 4)).round(4)
NAMES = list("abcd")
DAYS = pd.date_range("2021-01-01", periods=N, name="date")
HOURS = pd.date_range("2021-03-27", periods=N, freq="60min")
MONTHS = pd.date_range("2001-01-01", periods=N, freq="MS")
TABLE = pd.DataFrame(VALUES, DAYS, NAMES)
BODY = TABLE.to_csv(header=False, lineterminator="\n")


def read(text, **options):
    return gs.read_table(io.BytesIO(text) if isinstance(text, bytes) else io.StringIO(text), **options)


def bare(sep):
    return TABLE.to_csv(sep=sep, header=False, index=False)


def beside(**columns):
    return pd.concat([pd.DataFrame(columns), TABLE.reset_index(drop=True)], axis=1).to_csv(index=False)


def assert_table(found, names=NAMES, times=None, values=VALUES):
    assert found.columns.tolist() == names
    np.testing.assert_array_equal(found, values)
    assert found.index.tolist() == list(range(len(values)) if times is None else times)


TWO_LEVELS = ["Close X", "Close Y", "Open X", "Open Y"]
HEADERS = {
    "savetxt": ("# a b c d\n" + bare(" "), NAMES),
    "savetxt with commas": ("# a,b,c,d\n" + bare(","), NAMES),
    "savetxt with spaces over commas": ("# a b c d\n" + bare(","), NAMES),
    "savetxt with tabs": ("# a\tb\tc\td\n" + bare("\t"), NAMES),
    "comments, then names": ("# made on the 3rd\n# rate: 2 Hz\n# a b c d\n" + bare(" "), NAMES),
    "each name marked": ("#11\t#12\t#21\t#22\n" + bare("\t"), ["11", "12", "21", "22"]),
    "a sentence of four words": ("# output of the pipeline\n" + bare(" "), [0, 1, 2, 3]),
    "a shorter comment": ("% motion estimates\n" + bare(" "), [0, 1, 2, 3]),
    "a line of dimensions": ("60 4\n" + bare(" "), [0, 1, 2, 3]),
    "numbers for names": ("3,5,8,11\n" + bare(","), ["3", "5", "8", "11"]),
    "merged cells": ("Close,,Open,\nX,Y,X,Y\n" + bare(","), TWO_LEVELS),
}
DATED_HEADERS = {
    "numbers about the place": ("lat,lon,height,offset,zone\n52.5,13.4,38,0,GMT\n\ndate,a,b,c,d\n", NAMES),
    "a logger's four lines": (
        "TOA5,Stn,CR6,17,Std\nTIMESTAMP,a,b,c,d\nTS,V,mV,K,Pa\n,Avg,Avg,Smp,Avg\n",
        NAMES,
    ),
    "words about the place": ("Station,North,Upper,Old,Mill\ndate,a,b,c,d\n", NAMES),
    "a long preamble": ("".join(f"setting {i},{i}\n" for i in range(250)) + "date,a,b,c,d\n", NAMES),
    "a date in the title": ("2024-05-01,Monthly report\ndate,a,b,c,d\n", NAMES),
    "levels": ("Price,Close,Close,Open,Open\nTicker,X,Y,X,Y\nDate,,,,\n", TWO_LEVELS),
    "levels of one ticker": ("Price,a,b,c,d\nTicker,X,X,X,X\nDate,,,,\n", [f"{name} X" for name in NAMES]),
    "years for names": ("date,2001,2002,2003,2004\n", ["2001", "2002", "2003", "2004"]),
}


@pytest.mark.parametrize("name", HEADERS)
def test_the_line_that_names_the_columns(name):
    assert_table(read(HEADERS[name][0]), HEADERS[name][1])


@pytest.mark.parametrize("name", DATED_HEADERS)
def test_the_line_that_names_dated_columns(name):
    assert_table(read(DATED_HEADERS[name][0] + BODY), DATED_HEADERS[name][1], DAYS)


def test_a_doubtful_first_line_draws_a_note_and_can_be_overridden():
    doubtful = "8,5,3,11\n" + bare(",")
    assert "--header" in read(doubtful).attrs["notes"][0]
    assert_table(read(doubtful, header=True), ["8", "5", "3", "11"])
    assert len(read("3,5,8,11\n" + bare(","), header=False)) == N + 1
    assert_table(read("t,w,x,y,z\nt,a,b,c,d\n" + BODY, header_line=2), NAMES, DAYS)


def written(times, pattern):
    return beside(date=times.strftime(pattern)), times


def in_berlin(times):
    return times.tz_localize("UTC").tz_convert("Europe/Berlin")


SIXTIES = pd.date_range("1966-01-01", periods=N, freq="MS")
SPRING = pd.date_range("2021-03-01", periods=N)
MINUTES = pd.date_range("2021-01-01", periods=N, freq="10min")
SECONDS = (MINUTES - pd.Timestamp("1970")).total_seconds().astype(int)
ENDING = pd.date_range("2021-01-01", periods=N, freq="60min")
TIMES = {
    "yy-mm-dd": written(DAYS, "%y-%m-%d"),
    "yy/mm/dd": written(DAYS, "%y/%m/%d"),
    "dd-mm-yy": written(DAYS, "%d-%m-%y"),
    "yymmdd": written(DAYS, "%y%m%d"),
    "across 1968": written(SIXTIES, "%m/%d/%y"),
    "monthly, day first": written(MONTHS, "%d/%m/%Y"),
    "monthly, month first": written(MONTHS, "%m/%d/%Y"),
    "hours of three days": written(ENDING, "%d/%m/%Y %H:%M"),
    "Jan-01": written(MONTHS, "%b-%y"),
    "2001M01": written(MONTHS, "%YM%m"),
    "200101": written(MONTHS, "%Y%m"),
    "01/2001": written(MONTHS, "%m/%Y"),
    "01JAN2021": written(DAYS, "%d%b%Y"),
    "1-Jan-21": written(DAYS, "%d-%b-%y"),
    "weeks": written(pd.date_range("2020-11-02", periods=N, freq="7D"), "%G-W%V"),
    "ctime": written(HOURS, "%a %b %d %H:%M:%S %Y"),
    "am and pm": written(HOURS, "%m/%d/%Y %I:%M:%S %p"),
    "yyyymmddhhmm": written(HOURS, "%Y%m%d%H%M"),
    "yyyymmddhh": written(HOURS, "%Y%m%d%H"),
    "GMT+0100": written(in_berlin(HOURS), "%a %b %d %Y %H:%M:%S GMT%z (Central European Time)"),
    "CET and CEST": written(in_berlin(HOURS), "%Y-%m-%d %H:%M:%S %Z"),
    "+01": (beside(time=[str(time)[:-3] for time in in_berlin(HOURS)]), in_berlin(HOURS)),
    "local midnights": (beside(date=SPRING.tz_localize("Europe/Berlin").map(str)), SPRING),
    "24:00": (
        beside(date=ENDING.strftime("%d/%m/%Y"), time=[f"{hour + 1:02}:00" for hour in ENDING.hour]),
        ENDING + pd.Timedelta(hours=1),
    ),
    "seconds since 1970": (beside(timestamp=SECONDS), MINUTES),
    "milliseconds since 1970": (beside(time_ms=SECONDS.astype("int64") * 1000), MINUTES),
    "a spreadsheet's days": (beside(Date=np.arange(N) + 44197), DAYS),
    "a spreadsheet's times": (beside(time=(np.arange(N) / 144 + 44197).round(8)), MINUTES),
    "parts": (beside(Year=HOURS.year, Month=HOURS.month, Day=HOURS.day, Hour=HOURS.hour), HOURS),
    "short parts": (beside(YY=21, MM=MINUTES.month, DD=1, hh=MINUTES.hour, mm=MINUTES.minute), MINUTES),
    "day of the year": (beside(year=2021, doy=DAYS.dayofyear), DAYS),
    "named months": (beside(year=MONTHS.year, month=MONTHS.strftime("%B")), MONTHS),
    "date and hour": (beside(date=HOURS.date, hour=HOURS.hour), HOURS),
    "parts and a clock": (beside(year=2021, month=3, day=HOURS.day, time=HOURS.strftime("%H:%M")), HOURS),
    "a date and its parts": (beside(date=DAYS, month=DAYS.month, weekday=DAYS.dayofweek), DAYS),
    "version numbers": (beside(v=["1.2.30", "1.45.77"] * 30), range(N)),
    "a counter": (beside(**{"": range(N), "date": DAYS}), DAYS),
    "a counter that skips": (beside(date=DAYS, n=np.arange(N) + 7 * (np.arange(N) > 30)), DAYS),
    "elapsed time too": (beside(time=MINUTES, elapsed_s=np.arange(N) * 600), MINUTES),
    "rounded seconds": (beside(time_s=(np.arange(N) / 256).round(3)), (np.arange(N) / 256).round(3)),
    "unnamed rounded seconds": (beside(x=(np.arange(N) / 256).round(3)), (np.arange(N) / 256).round(3)),
    "a frame, then time": (beside(frame=range(N), t=np.arange(N) ** 1.5 // 1), np.arange(N) ** 1.5 // 1),
    "mm:ss": (beside(time=(labels := [f"{i // 12:02}:{i % 12 * 5:02}" for i in range(N)])), labels),
    "days with no year": (beside(date=DAYS.strftime("%b-%d")), DAYS.strftime("%b-%d")),
    "a clock past midnight": (beside(time=HOURS.strftime("%H:%M")), HOURS - HOURS[0]),
}


@pytest.mark.parametrize("name", TIMES)
def test_the_columns_that_are_the_time(name):
    text, times = TIMES[name]
    assert_table(read(text), NAMES, times)
    top, *lines = text.splitlines()
    if name not in ("days with no year", "version numbers"):  # Nothing tells their order.
        assert_table(read("\n".join([top, *lines[::-1]])), NAMES, times)


def test_options_override_the_time():
    assert read(beside(n=range(N), date=DAYS), columns=["n", "a"]).columns.tolist() == ["n", "a"]
    assert_table(
        read(beside(when=DAYS.strftime("%j of %Y")), time="when", date_format="%j of %Y"), NAMES, DAYS
    )
    text = beside(second=DAYS[::-1], first=DAYS)
    assert_table(read(text, time="first"), NAMES, DAYS)
    assert_table(read(beside(d=HOURS.date, h=HOURS.time).replace("d,h", "D1,H1"), time="D1,H1"), NAMES, HOURS)
    assert read(beside(t=range(N)), time=None).shape == (N, 5)


def test_recordings_end_to_end_are_not_shuffled_together():
    table = read(TABLE.to_csv() + BODY)
    np.testing.assert_array_equal(table, np.vstack([VALUES, VALUES]))
    assert "starts again" in table.attrs["notes"][0]


LONG = TABLE.reset_index().melt("date", var_name="sensor")


@pytest.mark.parametrize(
    "long",
    [
        LONG,
        LONG.sort_values("date", kind="stable"),
        LONG.sample(frac=1, random_state=0),
        LONG.assign(unit="V"),
    ],
)
def test_a_long_table_is_pivoted(long):
    table = read(long.to_csv())
    assert_table(table[NAMES], NAMES, DAYS)
    assert any("pivoted" in note for note in table.attrs["notes"])
    assert_table(read(long.to_csv(), columns=["b", "a"]), ["b", "a"], DAYS, VALUES[:, [1, 0]])
    assert len(read(long.to_csv(), long=False)) == 4 * N


def test_a_panel_with_gaps_and_numbered_series():
    panel = pd.concat(
        [TABLE[["a", "b"]].assign(station=7), TABLE[5:][["c", "d"]].rename(columns={"c": "a", "d": "b"})]
    )
    table = read(panel.fillna({"station": 9}).to_csv())
    assert table.columns.tolist() == ["a 7", "a 9", "b 7", "b 9"]
    np.testing.assert_array_equal(table["b 9"], np.r_[[np.nan] * 5, VALUES[5:, 3]])


def test_long_tables_that_cannot_be_lined_up_are_refused():
    with pytest.raises(ValueError, match=r"line 242.*second value for 'a'"):
        read(pd.concat([LONG, LONG[:1].assign(value=9)]).to_csv(index=False))
    apart = LONG.sort_values("date", kind="stable").assign(date=pd.date_range("2021", periods=4 * N))
    with pytest.raises(ValueError, match="--long sensor"):
        read(apart.to_csv(index=False))
    assert_table(read(LONG.drop(columns="date").to_csv(index=False), long="sensor"))


def test_the_first_of_several_tables_is_read_and_pages_are_joined():
    monthly = beside(**{"": MONTHS.strftime("%Y%m")})
    text = f"Factors\n\n{monthly}\n Annual\n" + "\n".join(beside(**{"": range(2001, 2061)}).split("\n")[:9])
    assert_table(first := read(text), NAMES, MONTHS)
    assert "--table" in first.attrs["notes"][0]
    assert_table(read(text, table=2), NAMES, range(2001, 2009), VALUES[:8])
    assert_table(read(f"{TABLE[:20].to_csv()}\nContinued\n{TABLE[20:].to_csv()}"), NAMES, DAYS)
    assert_table(read(f"{TABLE.to_csv()}\nstatistic,value\nrows,60\nmean,0.1\nsd,1.0\n"), NAMES, DAYS)


def test_tables_with_a_variable_in_each_row():
    samples = [f"GSM{i}" for i in range(N)]
    matrix = TABLE.set_axis(samples).T.rename_axis("ID_REF").to_csv(sep="\t")
    text = f"!Series_title\tx\n!Sample_taxid{chr(9).join([''] + ['4932'] * N)}\n!series_matrix_table_begin\n{matrix}"
    assert_table(read(text + "!series_matrix_table_end\n"), NAMES, samples)
    assert_table(read(TABLE.T.rename_axis("name").to_csv()), NAMES, DAYS)
    years = TABLE.set_axis(range(1960, 1960 + N)).T.rename_axis("Country").to_csv()
    assert_table(read(f"Source,Bank\n\n{years}"), NAMES, range(1960, 1960 + N))
    assert read(years, transpose=False).shape == (4, N)


def packed(write):
    write(buffer := io.BytesIO())
    return buffer.getvalue()


def zipped(**members):
    def write(buffer):
        with zipfile.ZipFile(buffer, "w") as archive:
            for name, text in members.items():
                archive.writestr(f"data/{name}.csv", text)

    return packed(write)


def tarred(buffer):
    with tarfile.open(fileobj=buffer, mode="w:gz") as archive:
        (member := tarfile.TarInfo("x.csv")).size = len(content := TABLE.to_csv().encode())
        archive.addfile(member, io.BytesIO(content))


def test_containers():
    text = TABLE.to_csv()
    for data in (zipped(x=text, README="hello"), bz2.compress(text.encode()), packed(tarred)):
        assert_table(read(data), NAMES, DAYS)
    assert_table(read(packed(lambda file: np.savez(file, X=VALUES, names=NAMES))))
    assert_table(read(packed(lambda file: np.savez(file, **dict(zip(NAMES, VALUES.T, strict=True))))))
    assert_table(
        read(packed(lambda file: scipy.io.savemat(file, {"s": {"X": VALUES, "fs": 2}}))), [0, 1, 2, 3]
    )


@pytest.mark.parametrize(
    "data",
    [
        zipped(x="1,2\n3,4\n", y=bare(",")),
        packed(lambda file: np.savez(file, x=VALUES.T, y=VALUES)),
        packed(lambda file: scipy.io.savemat(file, {"x": VALUES.T, "y": VALUES})),
    ],
    ids=["zip", "npz", "mat"],
)
def test_a_container_of_several_tables_asks_which_and_a_damaged_one_says_so(data):
    with pytest.raises(ValueError, match=r"several tables: .*x.*y.*--table"):
        read(data)
    assert_table(read(data, table="y"), [0, 1, 2, 3])
    with pytest.raises(ValueError, match="damaged"):
        read(data[:-300], table="y")


def test_booleans_codes_patterns_and_ranges():
    text = TABLE.assign(on=VALUES[:, 0] > 0, temp_1=[0, -9] * 30, temp_2=[0, "off", 1] * 20).to_csv()
    table = read(text, na_values={"temp_*": -9, "temp_2": ["off"], "*": 77})
    np.testing.assert_array_equal(table["on"], VALUES[:, 0] > 0)
    assert table.isna().sum().tolist() == [0] * 5 + [30, 20]
    assert_table(read(text, exclude=["TEMP_?", "on"]), NAMES, DAYS)
    assert_table(read(text, columns="[a-d]", rows=(5, 20)), NAMES, DAYS[5:20], VALUES[5:20])
    assert_table(
        read(text, columns=NAMES, since="2021-02", until="2021-02"), NAMES, DAYS[31:59], VALUES[31:59]
    )
    for options, message in (
        ({"na_values": {"nope": 0}}, "no column 'nope'"),
        ({"since": "2030"}, "no row is in the range"),
        ({"until": "soon"}, "must be like the times"),
        ({"rows": ("2021", "2022")}, "since and until"),
    ):
        with pytest.raises(ValueError, match=message):
            read(TABLE.to_csv(), **options)


def test_one_line_tells_each_decision_with_its_option():
    reading = read("Title\n" + TIMES["yy-mm-dd"][0]).attrs["reading"]
    assert "\n" not in reading
    for part in (
        "60 rows",
        "lines 3-62 (--table)",
        "line 2 (--header-line",
        "year/month/day (--time",
        "--long",
    ):
        assert part in reading


BIG = pd.DataFrame(
    np.random.default_rng(1).standard_normal((3000, 3)) * [1, 1e-5, 1e5],
    pd.date_range("2020", periods=3000, freq="min", name="time"),
    list("xyz"),
)
MIDDLES = ["", ",,,", "time,x,y,z", "# paused", "\nAnother table\ntime,u,v,w"]
MIDDLES += [
    f"2020-01-02 00:59:30,{cells}"
    for cells in ("1", "1,2,3,4", "-,NA,", '"1,234.5",5%,3', "1,fault,3", "1,2,3")
]


@pytest.mark.parametrize("middle", MIDDLES)
def test_a_long_file_reads_as_it_would_cell_by_cell(middle, monkeypatch):
    text = f"Title\n{BIG[:1500].to_csv()}{middle}\n{BIG[1500:].to_csv(header=False)}End\n"

    def outcome():
        try:
            table = read(text)
        except ValueError as error:
            return str(error)
        return table.to_csv(), table.attrs

    quick = outcome()
    monkeypatch.setattr(bulk, "quick_sheet", lambda *_: None)
    assert quick == outcome()


@pytest.mark.parametrize("style", [{}, {"sep": ";", "decimal": ","}, {"sep": "\t"}, {"sep": " "}])
def test_a_long_plain_file_is_read_in_bulk_to_the_last_digit(style, monkeypatch):
    monkeypatch.setattr("graphshift.reading.orientation.sheet_in", None)
    assert_table(read(BIG.to_csv(**style)), list("xyz"), BIG.index, BIG.to_numpy())
