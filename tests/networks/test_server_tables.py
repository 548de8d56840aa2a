"""The table of server types, as people save and type it, and the sites' built servers."""

import openpyxl
import pandas as pd
import pytest

import edgeplace as ep
from edgeplace import ServerType

TYPES = (ServerType("small", 10, 3.5, stock=2), ServerType("very large", 1200, 8, min_load=5))
PLAIN = "name,capacity,price,min_load,stock\nsmall,10,3.5,,2\nvery large,1200,8,5,\n"


def types_in(tmp_path, text, encoding="utf-8", network="lattice:2x2"):
    (tmp_path / "types.csv").write_bytes(text.encode(encoding))
    return ep.read(network, servers=tmp_path / "types.csv")


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (PLAIN, "utf-8-sig"),
        (PLAIN.replace(",", "\t").replace("\n", "\r\n"), "utf-16"),
        (
            "Offer of May;;;;\n\nServer type;Max. load (Gbps);Cost (€);Minimum load;In stock\n"
            "small;10;3,50 €;0;2\nvery large;1.200;8 €;5;unlimited\n",
            "cp1252",
        ),
        ('Qty,Floor,Price,Capacity,SKU\n2,,$3.50,10,small\n,5,$8,"1,200",very large\n', "ascii"),
    ],
)
def test_the_forms_of_a_table_give_the_same_types(tmp_path, text, encoding):
    assert types_in(tmp_path, text, encoding).servers == TYPES


def test_a_frame_a_list_and_a_workbook_do_too(tmp_path):
    from_file = types_in(tmp_path, PLAIN)
    frame, book = pd.read_csv(tmp_path / "types.csv"), openpyxl.Workbook()
    book.active.append(["notes", "on the offer"])
    sheet = book.create_sheet("Server types")
    for line in PLAIN.splitlines():
        sheet.append(line.split(","))
    book.save(tmp_path / "offer.xlsx")
    records = frame.to_dict("records")
    for given in (frame, frame.set_index("name"), records, list(TYPES), tmp_path / "offer.xlsx"):
        assert ep.read("lattice:2x2", servers=given).fingerprint == from_file.fingerprint
        assert ep.read("lattice:2x2").with_limits(servers=given).servers == TYPES
    assert types_in(tmp_path, PLAIN.replace("3.5", "3.6")).fingerprint != from_file.fingerprint


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("name,capacity,min_load\na,5,1\nb,5,6\n", "row 3: .* min_load of 6, above its capacity"),
        ("name,price\n\na,-1\n", "row 3: The server type 'a' has -1 as its price"),
        ("name,price\na,1\nb,2\na,3\n", "row 4: The name 'a' is repeated"),
        ("name,price\na,1\n,2\n", "row 3, column 1 .*: the name is missing"),
        ("name,price\na,1\nPrices without VAT\n", "row 3: 'Prices without VAT' has no numbers"),
        ("name,stock\na,1.5\n", "row 2: .* a whole number"),
        ("name,cores\na,0\n", "row 2: .* 0 as its processors"),
        ("name,price\na,cheap\n", "row 2, column 2 .*'cheap' is not a number"),
        ("name,price\na,$1\nb,€2\n", "row 2, column 2 .* is not a number"),
        ("name,capcity,price\na,1,2\n", "'capcity' is not known.* to 'capacity'"),
        ("name,Users,price\na,1,2\n", "'Users' is not known.* to 'capacity'"),
        ("name,capacity,price,min lod\na,1,2,1\n", "change its heading to 'min_load'"),
        ("name,price,cost\na,1,2\n", "which of 'price', 'cost' is the price"),
        ("capacity,price\n1,2\n", "no column of names"),
        ("small,10,3\nlarge,20,5\n", "no header"),
        ("name,capacity\n", "no rows"),
        ("name,service time (ms)\na,1\n", "is in ms, but .* in hops"),
    ],
)
def test_a_bad_table_is_refused_with_its_place(tmp_path, text, words):
    with pytest.raises(ep.InputError, match=words):
        types_in(tmp_path, text)


def test_a_number_of_servers_is_sent_to_n():
    with pytest.raises(ep.InputError, match="give -n"):
        ep.read("lattice:2x2", servers="5")


def test_headings_are_read_with_their_units(tmp_path):
    (tmp_path / "links.csv").write_text("from,to,latency (ms)\na,b,3\n")
    text = "type,capacity,Price,Price (per user),Service time (s),RAM\na,1,2,3,0.5,64\n"
    instance = types_in(tmp_path, text, network=tmp_path / "links.csv")
    assert instance.servers == (ServerType("a", 1, 2, load_price=3, service_time=500),)
    assert "unused: 'RAM'" in instance.warnings[0]


def test_the_sites_field_counts_only_beside_types(tmp_path):
    (tmp_path / "with.csv").write_text("id,x,y,fixed,Server Type\na,0,0,yes,small\nb,1,0,no,\n")
    (tmp_path / "without.csv").write_text("id,x,y,fixed\na,0,0,yes\nb,1,0,no\n")
    plain, later = ep.read(tmp_path / "without.csv"), ep.read(tmp_path / "with.csv")
    assert later.fingerprint == plain.fingerprint
    at_once = ep.read(tmp_path / "with.csv", servers=TYPES)
    assert "unused" not in at_once.source
    assert later.with_limits(servers=TYPES).fingerprint == at_once.fingerprint
    assert ep.check(at_once, ["a", "b"]).opening_cost == 3.5
    assert ep.check(plain, ["a", "b"], servers=TYPES).opening_cost == 7
    with pytest.raises(ep.InputError, match="no effect without --servers"):
        ep.check(plain, ["a"], server_type={"a": "small"})
