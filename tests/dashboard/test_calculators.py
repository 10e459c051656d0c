import pytest
from streamlit.testing.v1 import AppTest

from dashboard.views.calculators import m1827, m1830, s1341, sa1626, sa2078

OPENING = {
    (s1341, "Distance"): ["155 km", "150 km"],
    (s1341, "Pfd limit (eq. 1)"): ["-145.5", "-146"],
    (s1341, "Dish size (eq. 2)"): ["1.7 m"],
    (s1341, "Systems"): ["86 dBW", "0.04 µs", "43 dBi"],  # Annex 1's surface radar, in a table.
    (sa2078, "Distance"): ["880 km", "880 km"],
    (sa1626, "Link (Table 3)"): ["183.5 dB", "-146", "18.9 dB", "7.4 dB"],
    (sa1626, "Fixed receivers (4)"): ["-149"],
    (sa1626, "24 satellites (§5)"): ["0.2 %", "2.1 %", "13 dB"],
    (sa1626, "Separation (5)"): ["-39.7 dBW", "196.3 dB", "200 km"],
    (sa1626, "Relays (6)"): ["0 dB"],
    (m1827, "Allowance"): ["2 %", "-157.3", "-145.72", "-12.6"],
    (m1830, "Protection ratio"): ["0 dB", "42"],
}


def calculator(module, part):
    """The part is left out of a run while `away` is set, as on a visit to another page."""
    script = f"""import streamlit as st
from {module.__name__} import PARTS, Inputs
if not st.session_state.get("away"):
    PARTS[{part!r}](Inputs(st.container(), "part"), st.container())"""
    return AppTest.from_string(script, default_timeout=60).run()


def test_inputs_outlive_a_visit_and_another_example_refills_them_all():
    page = calculator(sa2078, "Distance")
    typed_km = page.number_input[0].set_value(4000).run().metric[0].value
    assert typed_km != "880 km"
    for away in (True, False):
        page.session_state.away = away
        page.run()
    assert (page.number_input[0].value, page.metric[0].value) == (4000, typed_km)
    assert page.selectbox[0].set_value("Goldstone").run().metric[0].value == "817 km"  # Table 1
    assert page.radio[0].set_value("uncrewed").run().metric[0].value == "763 km"  # Table 2
    assert "crewed mission" not in str([item.proto.body for item in page.get("html")])
    assert page.selectbox[0].set_value("Perth").run().metric[0].value == "698 km"
    assert "the figure for a crewed mission" in str([item.proto.body for item in page.get("html")])


def test_a_typed_satellite_stays_when_the_mask_changes():
    page = AppTest.from_string("from dashboard.views import pfd\npfd.show(None)", default_timeout=60).run()
    page.number_input[0].set_value(500.0)
    page.number_input[1].set_value(40.0).run()
    page.selectbox(key="pfd-mask").set_value("own").run()
    assert [field.value for field in page.number_input] == [500, 40]
    assert page.metric[0].value.startswith("-")
    assert [field.value for field in page.button[0].click().run().number_input] == [800, 15]


def test_every_part_is_listed():
    assert set(OPENING) == {(module, part) for module in (s1341, sa2078, sa1626, m1827, m1830) for part in module.PARTS}


@pytest.mark.parametrize(("module", "part"), OPENING, ids=lambda value: getattr(value, "__name__", value)[-12:])
def test_opens_on_the_printed_example_and_survives_every_choice_and_limit(module, part):
    page = calculator(module, part)
    if page.metric:
        assert [metric.value for metric in page.metric][: len(OPENING[module, part])] == OPENING[module, part]
    else:
        shown = " ".join(item.proto.body for item in page.get("html"))
        assert [text for text in OPENING[module, part] if text in shown] == OPENING[module, part] != []
    assert page.get("plotly_chart")
    for end in ("min", "max"):
        for field in page.number_input:
            field.set_value(getattr(field, end))
        assert not page.run().exception
        assert "nan" not in " ".join(metric.value for metric in page.metric)


def test_the_pfd_page():
    page = AppTest.from_string("from dashboard.views import pfd\npfd.show(None)", default_timeout=60).run()
    assert [metric.value for metric in page.metric] == ["-1.44 dB", "90°", "15.05 dBW"]
    page.button_group[0].set_value("4 kHz").run()
    assert [metric.value for metric in page.metric] == ["-1.44 dB", "90°", "-8.93 dBW"]
    page.number_input[1].set_value(-10.0).run()
    assert page.metric[0].value == "1.07 dB"
    page.selectbox[1].set_value("Constant pfd").run()
    assert page.metric[0].value == "-2 dB"
    assert not page.selectbox[1].set_value("Table of pfd").run().exception


def test_the_pfd_page_with_other_masks_and_more_satellites():
    page = AppTest.from_string("from dashboard.views import pfd\npfd.show(None)", default_timeout=60).run()
    # Half the height is 6.02 dB worse at the zenith.
    page.text_area(key="pfd-more").set_value("Low, 400, 16.49\nno numbers").run()
    assert page.metric[0].value == "-7.46 dB"
    page.text_area(key="pfd-more").set_value("")
    page.selectbox(key="pfd-mask").set_value("rr21-8025").run()
    assert page.metric[2].label.endswith("4 kHz")
    page.selectbox(key="pfd-mask").set_value("own").run()
    page.text_area(key="pfd-own-mask").set_value("0:-114").run()
    assert page.metric[0].value == "-1.44 dB"  # 16.49 dBW at 800 km, overhead
    assert not page.text_area(key="pfd-own-mask").set_value("0:x").run().metric
