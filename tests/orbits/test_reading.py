import json

import pytest
from sgp4.exporter import export_tle

import geo
from geo.formats.read.orbits import together
from geo.formats.reading import Options, read_bytes
from geo.orbits import elements
from tests.orbits.support import omm, satellite
from tests.support import assessed, messages, station, study_of

RECORDS = [
    {"OBJECT_NAME": f"DEMO {at}", "NORAD_CAT_ID": 90_000 + at} | omm(12.6, 0.0002, 52, 120 * at, 30, 45 * at)
    for at in (1, 2)
]


def tle(record):
    model = elements.parse.__wrapped__(json.dumps(record))
    model.satnum_str, model.intldesg = str(record["NORAD_CAT_ID"]), "26001A"
    return export_tle(model)


def as_csv(records, mark=","):
    return "\n".join(mark.join(map(str, row)) for row in [records[0], *(item.values() for item in records)])


def as_xml(record):
    items = "".join(f"<{name}>{value}</{name}>" for name, value in record.items())
    return f"<omm><body><segment><data>{items}</data></segment></body></omm>"


THREE_LINES = "\r\n".join(line for item in RECORDS for line in (item["OBJECT_NAME"] + "   ", *tle(item)))
FORMS = {
    "three lines": THREE_LINES,
    "numbered names": THREE_LINES.replace("DEMO", "0 DEMO"),
    "csv": as_csv(RECORDS),
    "csv from a European Excel": as_csv(RECORDS, ";").replace(".", ","),
    "csv under a title": "Fleet\n\n" + as_csv(RECORDS).replace("MEAN_MOTION", "Mean Motion"),
    "json": json.dumps(RECORDS, indent=1),
    "json of text": json.dumps([{name: str(value) for name, value in item.items()} for item in RECORDS]),
    "xml": f'<?xml version="1.0"?><ndm>{"".join(map(as_xml, RECORDS))}</ndm>',
    "keywords": "".join("CCSDS_OMM_VERS = 2.0\n" + "".join(f"{k} = {v}\n" for k, v in r.items()) for r in RECORDS),
}


def read(text, system="mss_feeder"):
    return read_bytes(text.encode(), "demo.txt", Options(system=system))


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_satellites(form):
    reading, expected = read(FORMS[form]), study_of(*(satellite("drs", elements=item) for item in RECORDS)).stations
    stations = reading.accept().stations
    assert reading.warnings == []
    assert [(row["name"], row["system"], row["network"]) for row in stations.records()] == [
        (f"DEMO {at}", "mss_feeder", "demo") for at in (1, 2)
    ]
    assert (*stations.lat, *stations.lon) == pytest.approx((*expected.lat, *expected.lon), abs=1e-3)
    assert stations.columns["altitude_km"] == pytest.approx([1430, 1430], abs=15)


def test_the_user_must_say_what_they_are():
    with pytest.raises(geo.InputError, match=r"demo.txt: which system\?"):
        read(THREE_LINES, system=None).accept()


def test_further_columns_are_fields():
    text = as_csv([item | {"system": "drs_user", "EIRP density (dBW/MHz)": 7} for item in RECORDS])
    row = read(text, system=None).accept().stations.record(0)
    assert (row["system"], row["eirp_dbw_mhz"]) == ("drs_user", 7)


LINES = THREE_LINES.splitlines()


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("\n".join([*LINES[:5], LINES[5].replace(" 52.", " 53.")]), "checksum"),
        ("\n".join([*LINES[:5], LINES[5][:60]]), "60 characters"),
        ("\n".join(LINES[:5]), "two lines"),
        ("\n".join([*LINES[:5], LINES[2]]), "different satellites"),
        (as_csv([RECORDS[0], RECORDS[1] | {"MEAN_MOTION": 16.9}]), "decayed"),
        (as_csv([RECORDS[0], RECORDS[1] | {"INCLINATION": "52°"}]), "INCLINATION '52°'"),
        (as_csv([RECORDS[0], RECORDS[1] | {"EPOCH": "1/3/2026"}]), "EPOCH"),
        (as_csv([RECORDS[0], RECORDS[1] | {"ECCENTRICITY": "0,0002"}]), "10 cells"),
        (json.dumps([RECORDS[0], RECORDS[1] | {"DECAY_DATE": "2026-04-01"}]), "decayed on 2026-04-01"),
        (json.dumps([RECORDS[0], RECORDS[1] | {"MEAN_ELEMENT_THEORY": "DSST"}]), "DSST"),
    ],
    ids=lambda value: value[-20:],
)
def test_a_bad_satellite_is_named_and_the_rest_are_kept(text, cause):
    with pytest.raises(geo.InputError, match=rf"demo.txt, \w+ \d \(DEMO 2\): .*{cause}"):
        read(text).accept()
    assert read(text).accept(skip_invalid=True).stations.names.tolist() == ["DEMO 1"]


def test_a_satellite_listed_twice_is_not_counted_twice():
    reading = read(json.dumps([RECORDS[0] | {"EPOCH": "2026-03-05T00:00:00"}, *RECORDS]))
    assert ["03-05" in text for text in reading.accept().stations.columns["elements"]] == [True, False]
    assert "DEMO 1" in reading.warnings[0]


@pytest.mark.parametrize("suffix", ["geojson", "kml"])
def test_elements_survive_an_export(tmp_path, suffix):
    study, path = read(THREE_LINES).accept(), tmp_path / f"out.{suffix}"
    geo.export(study, path)
    assert geo.read(path).stations == study.stations


def test_damaged_elements_in_a_study_are_refused_by_name():
    with pytest.raises(geo.InputError, match="Broken: orbital elements"):
        study_of(station("satellite", name="Broken", elements="1 2 3"))


def test_stale_and_falling_elements_are_told():
    old = satellite("srs_ngso", elements=omm(14, EPOCH="2026-01-01T00:00:00"), name="Old")
    result = assessed(old, satellite("srs_ngso", elements=omm(16.1, BSTAR=0.001), name="Falling"))
    assert [item.names for item in result.findings("warning")] == [("Old",)]
    assert [item.names for item in result.findings("not_assessed")] == [("Falling",)]
    assert "30 days older" in messages(result, "warning")


def test_files_imported_together_are_one_system():
    texts = {"a.tle": THREE_LINES, "b.tle": THREE_LINES, "c.csv": as_csv([RECORDS[0] | {"Network": "Own"}])}
    studies = [read_bytes(text.encode(), name, Options(system="drs")).accept() for name, text in texts.items()]
    assert [study.stations.record(0)["network"] for study in together(studies, list(texts))] == ["a", "a", "Own"]


def test_prose_round_the_elements_is_left_out():
    reading = read(f"Weekly elements\nIssued on Monday\n\nBy the secretary\n{THREE_LINES}\nEND OF LIST")
    assert reading.accept().stations.names.tolist() == ["DEMO 1", "DEMO 2"]
    assert "“END OF LIST”" in reading.warnings[0]


def test_a_drag_term_may_be_padded_with_spaces():
    first, second = tle(RECORDS[0] | {"BSTAR": 1.2345e-4})
    padded = first[:53] + "   123-1" + first[61:68]
    padded += str(sum(int(mark) if mark.isdigit() else mark == "-" for mark in padded) % 10)
    assert elements.parse(f"{padded}\n{second}").bstar == pytest.approx(0.00123e-1)
