from pathlib import Path

import pytest

import geo
from geo.errors import InputError
from geo.formats.sides import read_horizon, with_horizon


def told(reading):
    return " ".join(reading.warnings)


NOTICES = """<HEAD>\nt_char_set = ISO-8859-1\n</HEAD>
<NOTICE>\nt_action=ADD\nt_site_name=PEAK\nt_freq_assgn=746\nt_long=-0031500\nt_lat=+403000\nt_polar=M
t_erp_h_dbw=40\nt_erp_v_dbw=38\nt_hgt_agl=90\nt_remarks=one\nt_remarks=two
<ANT_HGT>\nt_eff_hgt@azm0=300\nt_eff_hgt@azm120=-40\nt_eff_hgt@azm240=150\n</ANT_HGT>
<ANT_DIAGR_H>\nt_attn@azm0=0\nt_attn@azm120=20\nt_attn@azm240=6\n</ANT_DIAGR_H>
<ANT_DIAGR_V>\nt_attn@azm0=9\nt_attn@azm120=12\nt_attn@azm240=9\n</ANT_DIAGR_V>
<COORD>\nt_adm=XAA\nt_adm=XBB\n</COORD>\n</NOTICE>
<NOTICE>\nt_action=SUPPRESS\nt_trg_adm_ref_id=1\n</NOTICE>
<TAIL>\nt_num_notices=2\n</TAIL>"""


def test_itu_notices(read):
    reading = read(NOTICES.replace("\n", "\r\n"), kind="dvbt")
    (row,) = reading.accept(False).stations.records()
    assert (row["name"], row["lat"], row["lon"], row["frequency_mhz"]) == ("PEAK", 40.5, -3.25, 746)
    assert (row["height_m"], row["height_by_azimuth_m"]) == (300, [[0, 300], [120, -40], [240, 150]])
    assert (row["erp_dbw"], row.get("polarization")) == ([[0, 40], [120, 28], [240, 34]], None)
    assert (row["t_remarks"], row["COORD t_adm"]) == ("one; two", "XAA; XBB")
    assert "withdraw" in told(reading)
    assert "counts “3”" in told(read(NOTICES.replace("notices=2", "notices=3"), kind="dvbt"))
    for text, cause in (
        (NOTICES[:300], "cut short|neither"),
        (NOTICES.replace("</ANT_HGT>", ""), "line 35.*</ANT_HGT>"),
    ):
        with pytest.raises(InputError, match=cause):
            read(text)


def test_a_notice_of_links_gives_one_for_each_receiver(stations):
    far = "<RX_STATION>\nt_lat={}\nt_long={}\n</RX_STATION>\n"
    rows = stations(
        "<NOTICE>\nt_lat=+100000\nt_long=+0200000\nt_bdwdth_cde=10M0\n<ANTENNA>\nt_pwr_dbw=40\nt_pwr_eiv=I\n"
        f"{far.format('+101000', '+0200000')}{far.format('+095000', '+0200000')}</ANTENNA>\n</NOTICE>",
        kind="fixed_tx",
    )
    assert [(row["kind"], row["azimuth_deg"], row.get("eirp_dbw_mhz")) for row in rows] == [
        ("fixed_tx", 0, 30), ("fixed_tx", 180, 30), ("fixed_rx", 180, None), ("fixed_rx", 0, None),
    ]  # fmt: skip


def test_an_stk_mask_is_a_horizon(run, tmp_path):
    mask = "stk.v.11.0\nBEGIN AzElMask\nNumberOfPoints 3\n"
    mask += "BEGIN AzElMaskData\n0 2\n200 0.5\n360 2\nEND AzElMaskData\nEND AzElMask"
    (tmp_path / "h.aem").write_text(mask)
    (tmp_path / "a.csv").write_text("name,kind,lat,lon\nA,srs_es,1,2\nB,feeder_es,3,4")
    run("import", tmp_path / "a.csv", "-o", tmp_path / "s.geojson", "--horizon", f"B={tmp_path / 'h.aem'}")
    study = geo.read(tmp_path / "s.geojson")
    assert [row.get("horizon_deg") for row in study.stations.records()] == [None, [[0, 2], [200, 0.5]]]
    with pytest.raises(InputError, match="2 earth stations"):
        with_horizon(study, "", read_horizon(mask.encode(), "h.aem"))
    for text, cause in ((mask[:75], "cut short"), ("0 1\n90 95", "outside"), ("hello", "neither"), ("", "empty")):
        with pytest.raises(InputError, match=cause):
            read_horizon(text.encode(), "h.aem")


def ods(zipped, rows):
    spaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"' for name in ("office", "table", "text")
    )
    body = f'<office:spreadsheet><table:table table:name="North">{rows}</table:table></office:spreadsheet>'
    content = f"<office:document-content {spaces}><office:body>{body}</office:body></office:document-content>"
    kind = "application/vnd.oasis.opendocument.spreadsheet"
    return zipped({"mimetype": kind, "META-INF/manifest.xml": "<manifest/>", "content.xml": content})


def ods_row(*cells, more=""):
    def cell(value):
        if isinstance(value, str):
            return f'<table:table-cell office:value-type="string"><text:p>{value}</text:p></table:table-cell>'
        return f'<table:table-cell office:value-type="float" office:value="{value}"/>'

    return f"<table:table-row {more}>{''.join(map(cell, cells))}</table:table-row>"


def test_xls_and_ods(read, stations, zipped):
    rows = ods_row("Name", "Lat", "Lon", "Height (ft)", "Code") + ods_row("Biržai", 54.5, "25°15'E", 100, 7)
    rows = rows.replace('office:value="100"', 'office:value="100" table:number-rows-spanned="2"') + ods_row(
        "B", -33.75, -70.5
    )
    padding = '<table:table-row table:number-rows-repeated="1048000">'
    padding += '<table:table-cell table:number-columns-repeated="1024"/></table:table-row>'
    xls = (Path(__file__).parents[1] / "fixtures" / "sites.xls").read_bytes()
    for content in (xls, ods(zipped, rows + padding)):
        found = [(row["name"], row["lat"], row["lon"], row["height_m"], row.get("Code")) for row in stations(content)]
        assert found == [("Biržai", 54.5, 25.25, 30.48, 7), ("B", -33.75, -70.5, 30.48, None)]
    assert "hidden sheets" in told(read(xls))
    assert stations(xls, sheet="old")[0]["name"] == "C"
    with pytest.raises(InputError, match="damaged"):
        read(xls[:2000])
    with pytest.raises(InputError, match="limit"):
        read(ods(zipped, ods_row(1, 2, more='table:number-rows-repeated="900000000"')))


@pytest.mark.parametrize(
    ("content", "advice"),
    [
        (b"AXYZ123\r\nHFDTE020326\r\nB1200005100000N00900000EA0050000520\r\n", "IGC.*GPX"),
        (b"$GPGGA,120000,5100.0,N,00900.0,E,1,08,0.9,545.4,M,46.9,M,,*47\n", "NMEA.*GPX"),
        (b"\0\1\0\0Standard Jet DB\0", "Access.*CSV"), (b"PAR1\x15\4", "Parquet.*CSV"), (b"fgb\3fgb\0", "FlatGeobuf"),
        (b"  0\r\nSECTION\r\n  2\r\nHEADER", "CAD.*GeoPackage"), (b'Version 300\nCharset "Neutral"', "MapInfo"),
        (b'<?xml version="1.0"?>\n<wfs:FeatureCollection xmlns:wfs="x">', "GML.*GeoPackage"),
        (b"\3\x7e\1\2\5\0\0\0\x41\0", "dBASE"), (b"stk.v.11.0\nBEGIN AzElMask\n", "horizon mask"),
        (b'<?xml version="1.0"?><Workbook xmlns="urn:schemas-microsoft-com:office:spreadsheet">', "Excel 2003.*XLSX"),
    ],
)  # fmt: skip
def test_a_format_that_is_not_read_is_named(read, content, advice):
    with pytest.raises(InputError, match=advice):
        read(content)
