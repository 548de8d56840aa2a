"""Total the Shanghai Telecom log by station, and keep the city.

Usage: python stations.py LOG... [-o stations.csv]
"""

import argparse
import sys
from pathlib import Path

import pandas as pd

# The log has a few stations elsewhere in China, which would stretch D from 100 km to thousands.
LATITUDES, LONGITUDES = (30.6, 31.9), (120.8, 122.2)


def read_log(path):
    """Return each connection's latitude, longitude and minutes; NaN where the log has none."""
    if path.suffix.lower() == ".xlsx":
        log = pd.read_excel(path)
    else:
        log = pd.read_csv(path, encoding_errors="replace", low_memory=False)

    def column(word):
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
    start, end = (pd.to_datetime(each, format="mixed", errors="coerce") for each in (start, end))
    return pd.DataFrame(
        {
            "latitude": pd.to_numeric(latitude, errors="coerce"),
            "longitude": pd.to_numeric(longitude, errors="coerce"),
            "minutes": (end - start).dt.total_seconds() / 60,
        }
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("logs", nargs="+", type=Path, help="the log's files, .xlsx or .csv")
    parser.add_argument("-o", "--output", default=Path(__file__).with_name("stations.csv"))
    given = parser.parse_args()
    logs = []
    for path in given.logs:
        try:
            logs.append(read_log(path))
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
