"""Total the Shanghai Telecom log by station, and keep the city.

Usage: python stations.py LOG... [-o stations.csv] [--dates day-first|month-first]
"""

import argparse
import sys
from pathlib import Path

import pandas as pd

# The log has a few stations elsewhere in China, which would stretch D from 100 km to thousands.
LATITUDES, LONGITUDES = (30.6, 31.9), (120.8, 122.2)
YEAR_LAST = r"^\s*(\d{1,2})[/.-](\d{1,2})[/.-](\d{4}|\d{2})\b"
AS_MONTH_FIRST = {"day-first": r"\2/\1/\3", "month-first": r"\1/\2/\3"}


def minutes_between(start: pd.Series, end: pd.Series, order: str | None) -> pd.Series:
    """Return the minutes from start to end, with one order of day and month for the whole log."""
    texts = [each.astype(str) for each in (start, end)]
    numbers = pd.concat(texts).drop_duplicates().str.extract(YEAR_LAST).astype(float)
    months = {"day-first": numbers[1], "month-first": numbers[0]}
    orders = [each for each in months if order in (None, each) and not (months[each] > 12).any()]
    if not orders:
        raise ValueError(
            f"its dates are not all {order or 'in one order'}. Write them as 2014-06-30"
        )
    readings = []
    for each in orders if numbers[0].notna().any() else orders[:1]:
        dates = (text.str.replace(YEAR_LAST, AS_MONTH_FIRST[each], regex=True) for text in texts)
        first, last = (pd.to_datetime(date, format="mixed", errors="coerce") for date in dates)
        readings.append((last - first).dt.total_seconds() / 60)
    if not readings[0].equals(readings[-1]):
        raise ValueError(
            "does the day or the month come first in its dates? "
            "Give --dates day-first or --dates month-first"
        )
    return readings[0]


def read_log(path: Path, order: str | None = None) -> pd.DataFrame:
    """Return each connection's latitude, longitude and minutes; NaN where the log has none."""
    if path.suffix.lower() == ".xlsx":
        log = pd.read_excel(path)
    else:
        log = pd.read_csv(path, encoding_errors="replace", low_memory=False)

    def column(word):
        """Return the first column whose name starts with this word, or None."""
        return next((log[name] for name in log if str(name).strip().lower().startswith(word)), None)

    start, end, place = column("start"), column("end"), column("location")
    latitude, longitude = column("lat"), column("lon")
    if place is not None:
        latitude, longitude = (place.astype(str).str.split("/").str[part] for part in (0, 1))
    if any(each is None for each in (start, end, latitude, longitude)):
        raise ValueError(
            "it needs the columns 'start time', 'end time', and 'latitude' and 'longitude' or "
            f"'location'. It has {', '.join(map(str, log.columns))}"
        )
    return pd.DataFrame(
        {
            "latitude": pd.to_numeric(latitude, errors="coerce"),
            "longitude": pd.to_numeric(longitude, errors="coerce"),
            "minutes": minutes_between(start, end, order),
        }
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("logs", nargs="+", type=Path, help="the log's files, .xlsx or .csv")
    parser.add_argument("-o", "--output", default=Path(__file__).with_name("stations.csv"))
    parser.add_argument(
        "--dates", choices=AS_MONTH_FIRST, help="the order in a date like 01/06/2014"
    )
    given = parser.parse_args()
    logs = []
    for path in given.logs:
        try:
            logs.append(read_log(path, given.dates))
        except (ImportError, OSError, ValueError) as error:
            sys.exit(f"Cannot read {path}: {error}")
    log = pd.concat(logs)
    whole = log[log["minutes"] >= 0].dropna()
    by_station = whole.groupby(["latitude", "longitude"], sort=False, as_index=False)
    stations = by_station["minutes"].agg(connections="size", workload="sum")
    city = stations[
        stations["latitude"].between(*LATITUDES) & stations["longitude"].between(*LONGITUDES)
    ]
    if city.empty:
        sys.exit("No connection lies in Shanghai. Is this the Shanghai Telecom log?")
    city.to_csv(given.output, index_label="id")
    print(
        f"Wrote {len(city):,} stations to {given.output}. Left out: stations outside the city, "
        f"{len(stations) - len(city):,}; rows with no position or time, {len(log) - len(whole):,}."
    )


if __name__ == "__main__":
    main()
