import pytest
from command_line import saved

import submax as sm
from submax._readers.places import find_coordinates
from submax._readers.source import Source
from submax._readers.tables import read_table


def coordinates(folder, header):
    text = f"{header}\n" + ",".join("1" * len(header.split(","))) + "\n"
    found = find_coordinates(read_table(Source(saved(folder, text))))
    return found and [column.name for column in found]


@pytest.mark.parametrize(
    ("header", "expected"),
    [
        ("lng,population,lat", ["lat", "lng"]),
        ("LATITUDE,LONG", ["LATITUDE", "LONG"]),
        ("pickup_lon,pickup_lat,long_name", ["pickup_lat", "pickup_lon"]),
        ("Latitude (°N),Longitude (°E)", ["Latitude (°N)", "Longitude (°E)"]),
        ("decimalLatitude,decimalLongitude", ["decimalLatitude", "decimalLongitude"]),
        ("depot_lat,depot_lon,lat,lon", ["lat", "lon"]),
        ("latency,longevity", None),
        ("lat,long_name", None),
    ],
)
def test_coordinates_are_found_by_name(tmp_path, header, expected):
    assert coordinates(tmp_path, header) == expected


def test_two_pairs_of_coordinates_are_not_guessed_between(tmp_path):
    with pytest.raises(sm.InputError, match="'a_lat' and 'a_lon' or 'b_lat' and 'b_lon'"):
        coordinates(tmp_path, "a_lat,a_lon,b_lat,b_lon")
