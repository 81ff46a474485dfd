"""A doubt never becomes a number: the rules, as seeded properties of every kind of table."""

import csv
import io
import random
from datetime import date, timedelta

import pytest

from loaders.errors import LoadError
from loaders.kinds import all_kinds
from loaders.labels import label_key
from loaders.roles import labels_of
from loaders.spec import DOUBTED_TABLE, KEPT_TABLE

N_ROWS = 12
# Maps have no rows to sum, and a correction is no record.
KINDS = sorted(set(all_kinds()) - {"bathymetry", "polygons", "corrections"})


def sample(name, rng):
    """Rows of a kind, each of another record. The last column is an amount."""

    def row(i):
        day, year, amount = date(2022, 7, 13) + timedelta(i), 2001 + i, rng.randrange(100, 400, 2)
        place, swept = ("Étang nord", "Baie sud")[i % 2], rng.randrange(2000, 3000)
        tow = {"date": day, "tow_number": i + 1}
        season = {"year": year, "season": 2}
        stages = {f"r{n}_{x}": 50 + i for n in "432" for x in ("millions", "sd")}
        return {
            "tows": tow | {"stratum": place, "swept_area_m2": swept},
            "crabs": tow | {"species": place, "sex": 1, "carapace_width_mm": amount // 4},
            "catches": tow | {"stratum": place, "category": "Mâles", "weight_kg": amount},
            "grid": {"polygon": place, "longitude": -60 - i, "latitude": 47, "cell_km2": amount},
            "strata": {"stratum": f"s{i}", "area": place, "area_km2": amount},
            "set-strata": {"stratum": f"s{i}", "area_km2": amount},
            "haul-strata": {"area": place, "depth_class": f"c{i}", "area_km2": amount},
            "hauls": {"date": day, "station": f"h{i}", "area": place, "depth_m": 80}
            | {"swept_area_m2": swept, "count": amount},
            "sets": {"date": day, "site": f"h{i}", "stratum": place, "vessel": "Teleost"}
            | {"swept_area_m2": swept, "count": amount},
            "ziff": {
                "nbpc": "012345",
                "date_deb": day,
                "engin": 68,
                "cod_esp": 705,
                "pds_vif": amount,
            },
            "logbooks": {"vessel": "V1", "date": day, "species": place, "traps": 50}
            | {"catch_kg": amount},
            "landings": {"stock": place, "year": year, "landings_t": amount},
            "quotas": {"year": year, "area": place, "quota_t": amount},
            "stage-series": {"year": year, **stages, "r1_sd": 5, "r1_kt": amount},
            "recruitment-forecast": {"year": year, "se_t": 30, "r1_t": amount},
            "production-series": {"stock": place, "year": year, "index": 9, "catch_t": amount},
            "indices": {"series": place, "year": year, "estimate": amount},
            "shrimp-catch": season | {"stage": "male", "length_mm": 12.5, "number": amount},
            "shrimp-survey": season | {"stage": "male", "length_mm": 12.5, "number": amount},
            "shrimp-effort": season | {"effort": amount},
            "shrimp-catch-samples": season | {"n_measured": amount},
            "shrimp-survey-samples": season | {"n_measured": amount},
        }[name]

    return [row(i) for i in range(N_ROWS)]


def text(rows):
    buffer = io.StringIO()
    writer = csv.DictWriter(buffer, list({key: 0 for row in rows for key in row}))
    writer.writeheader()
    writer.writerows(rows)
    return buffer.getvalue()


def values(reading):
    return [{**row, "line": None} for row in reading.kept]


def amount_of(rows):
    return list(rows[0])[-1]


@pytest.fixture
def rng(request):
    return random.Random(request.node.name)


@pytest.fixture
def doubted(connection):
    query = f"select line, column_name, value::double from {DOUBTED_TABLE} order by all"
    return lambda: connection.execute(query).fetchall()


@pytest.mark.parametrize("name", KINDS)
def test_a_block_pasted_twice_adds_nothing(read, name, rng):
    rows, start = sample(name, rng), rng.randrange(N_ROWS - 4)
    assert values(read(name, text(rows + rows[start : start + 4]))) == values(
        read(name, text(rows))
    )


@pytest.mark.parametrize("name", [name for name in KINDS if all_kinds()[name].one_row])
def test_rows_split_by_a_column_that_the_kind_does_not_know_are_refused(read, name, rng):
    rows = sample(name, rng)
    amount = amount_of(rows)
    halves = [
        row | {amount: row[amount] // 2 + step, "colour": colour}
        for row in rows
        for colour, step in (("red", 3), ("blue", -3))
    ]
    with pytest.raises(LoadError, match=r'column "colour" tells them apart.* --query'):
        read(name, text(halves))


@pytest.mark.parametrize(
    ("name", "part"),
    [
        (name, part)
        for name in KINDS
        if (rule := all_kinds()[name].one_row) and not rule.may_repeat
        for part in rule.parts
    ],
)
def test_known_parts_change_no_total(read, connection, name, part, rng):
    def totals(rows):
        read(name, text(rows))
        sums = ", ".join(all_kinds()[name].totals.values())
        return connection.execute(f"select {sums} from {KEPT_TABLE}").fetchall()

    rows = sample(name, rng)
    amount, split = amount_of(rows), []
    for row in rows:
        cut = rng.randrange(1, row[amount])
        split += [row | {part: "a", amount: cut}, row | {part: "b", amount: row[amount] - cut}]
    wholes = [row | {part: "All"} for row in rows]
    assert totals(split) == totals(rng.sample(split + wholes, 3 * N_ROWS)) == totals(rows)
    with pytest.raises(LoadError, match="is not the sum"):
        read(name, text([*split, wholes[0] | {amount: 1.5 * rows[0][amount]}]))
    unnamed = [row | {part: None, amount: 1} for row in rows]
    assert totals(split + unnamed) == totals([row | {amount: row[amount] + 1} for row in rows])
    with pytest.raises(LoadError, match="may be the whole, repeated"):
        read(name, text([row | {part: each} for row in rows for each in "ab"]))


@pytest.mark.parametrize("name", KINDS)
def test_a_spoilt_cell_is_never_used_and_never_unsaid(read, name, rng):
    rows = sample(name, rng)
    clean, amount = values(read(name, text(rows))), amount_of(rows)
    spoils = [(column, "2x") for column, value in rows[0].items() if not isinstance(value, str)]
    spoils = [*rng.sample(spoils, min(3, len(spoils))), (amount, "#REF!"), (amount, -99)]
    spoils += [] if name.endswith("strata") or name == "grid" else [(amount, 99999)]
    for column, spoilt in spoils:
        place = rng.randrange(N_ROWS)
        changed = [row | {column: spoilt} if i == place else row for i, row in enumerate(rows)]
        try:
            reading = read(name, text(changed))
        except LoadError as refusal:
            assert f"line {place + 2}" in str(refusal)
            continue
        assert place + 2 in reading.reasons or f"line {place + 2}" in str(reading.staged.warnings)
        for row in reading.kept:
            own = clean[row["line"] - 2]
            assert all(row[key] in (None, own[key]) for key in own if key != "line")


@pytest.mark.parametrize("name", [name for name in KINDS if labels_of(all_kinds()[name])])
def test_the_spelling_of_a_label_changes_no_row(read, name, rng):
    rows, labels = sample(name, rng), labels_of(all_kinds()[name])
    changed = [dict(row) for row in rows]
    for label in (label for label in labels if label in rows[0]):
        for row in rng.sample(changed, 2):
            if sum(each[label] == row[label] for each in rows) > 1:
                row[label] = rng.choice([str.upper, lambda x: x.replace("É", "E") + "."])(
                    row[label]
                )
    assert values(read(name, text(changed))) == values(read(name, text(rows)))


def test_labels_that_differ_in_a_sign_or_between_digits_stay_apart(connection):
    def n_keys(*labels):
        query = f"select count(distinct {label_key('label')}) from unnest(?) as labels (label)"
        return connection.execute(query, [labels]).fetchall()[0][0]

    assert n_keys("Spring", "spring.", "ＳＰＲＩＮＧ", " sprïng ") == n_keys("0-55", "0 – 55") == 1
    assert n_keys("Île d'Œuf", "ile d oeuf") == n_keys("0705", "705") == 1
    assert n_keys("<95", ">95", "95+", "95", "9.5") == 5


def test_a_choice_matches_in_full_width_and_with_a_full_stop(read):
    rows = "year,season,stage,length,number\n2001,Spring.,Male.,12,5\n2001,1,ｍａｌｅ,13,5"
    assert read("shrimp-catch", rows)["stage"] == ["male", "male"]


CATCHES = "year,tow,stratum,swept_area_m2,weight_kg"


def catches(weights, header=CATCHES):
    return header + "".join(f"\n2023,{i},A,{each}" for i, each in enumerate(weights, 1))


def test_a_heavy_tail_is_kept(read, doubted):
    weights = [0, 0.02, 0.3, 1, 2, 2, 5, 30, 99, 41250]
    assert read("catches", catches(f"9000,{w}" for w in weights))["weight_kg"] == weights
    landings = "year,landings_t\n2001,9000\n2002,7000\n2003,8000\n2004,2\n2005,0"
    assert read("landings", landings)["landings_t"] == [9000, 7000, 8000, 2, 0]
    assert doubted() == []


@pytest.mark.parametrize(
    ("kind", "contents", "expected"),
    [
        ("catches", catches(["9000,6", "9000,999.9", "9000,30"]), (3, "weight_kg", 999.9)),
        ("catches", catches(["9000,6", "9,7", "9500,30"]), (3, "swept_area_m2", 9)),
        ("catches", catches(["9000,6,2", "9000,0,50"], f"{CATCHES},count"), (3, "weight_kg", 0)),
        ("landings", "year,landings_t\n2001,900\n2002,8e5\n2003,700", (3, "landings_t", 8e5)),
        ("landings", "year,landings_kg\n2001,9e5\n2002,800\n2003,7e5", (3, "landings_kg", 800)),
        (
            "landings",
            "year,landings_t\n2001,900\n2002,8001\n2003,700\n1 Preliminary,",
            (3, "landings_t", 8001),
        ),
    ],
)
def test_a_doubted_value_is_emptied_and_recorded(read, doubted, kind, contents, expected):
    reading = read(kind, contents)
    assert doubted() == [expected]
    assert [value is None for value in reading[expected[1]]][:2] == [False, True]
    assert "vouch" in reading.staged.warnings[-1]


def test_a_density_at_odds_with_its_weight_leaves_neither(read, doubted):
    read("catches", catches(["10000,6,600", "10000,7,70"], f"{CATCHES},density_kg_per_km2"))
    assert doubted() == [(3, "density_kg_per_km2", 70), (3, "weight_kg", 7)]


@pytest.mark.parametrize(
    ("kind", "contents", "cause"),
    [
        ("catches", catches(["1.8,6", "2,7"], CATCHES.replace("_m2", "")), "gives no unit"),
        (
            "catches",
            "Swept area in hectares\n" + catches(["80,6", "90,7"], CATCHES.replace("_m2", "")),
            "speaks of ha",
        ),
        ("catches", catches(["9000,6,0"] * 6, f"{CATCHES},count"), "--ignore-column"),
        (
            "catches",
            catches(["9000,6,a", "9000,7,b", "9000,8,"], f"{CATCHES},species"),
            "names none",
        ),
        ("production-series", "year,catch,index\n2008,5,1\n2008.25,6,", "a part of a year"),
        ("landings", "year,month,catch_t\n2001,5,9\n2001,6,8\n2002,5,7", "2002 has no row for"),
        ("strata", "stratum,area_km2\nA,100\nB,#REF!", "pass for the whole"),
        ("strata", "stratum,area_km2\nA,100\nB,Err:502", "pass for the whole"),
        ("strata", "stratum,area_km2,note\nA,100,\nB,3OO,map: 1998", "pass for the whole"),
    ],
)
def test_a_doubt_about_a_column_refuses_a_new_file_but_not_a_rebuild(read, kind, contents, cause):
    with pytest.raises(LoadError, match=cause):
        read(kind, contents)
    assert read(kind, contents, was_accepted=True).kept


def test_codes_are_emptied_before_a_mapping_computes(read):
    file = catches(["625,16,6", "-9,-9,7", "600,15,8"], "year,tow,stratum,km,wing,weight_kg")
    reading = read("catches", file, columns={"swept_area_m2": "km * wing"})
    assert reading["swept_area_m2"] == [10000, None, 9000]
    own = {"swept_area_m2": "if(km = -9, 9500, km * wing)"}
    assert read("catches", file, columns=own)["swept_area_m2"] == [10000, 9500, 9000]
    with pytest.raises(LoadError, match="its sum is unknown"):
        read("landings", file, query="select year, sum(km) as landings_t from file group by 1")


def test_a_mapping_lifts_only_the_guard_on_a_column_that_it_uses(read):
    file = catches(["9000,6,1", "9000,7,5"], f"{CATCHES},raising factor")
    with pytest.raises(LoadError, match="raising factor"):
        read("catches", file, columns={"category": "'crab'"})
    raised = {"weight_kg": 'weight_kg * "raising factor"'}
    assert read("catches", file, columns=raised)["weight_kg"] == [6, 35]


def test_a_note_under_the_strata_is_no_lost_stratum(read):
    reading = read("strata", "stratum,area_km2\nA,100\nSource: DFO, Gulf Region")
    assert (reading["area_km2"], list(reading.reasons)) == ([100], [3])
