"""Numbers typed into the dock's boxes, key by key."""

import pytest
from qgis.PyQt.QtCore import QLocale, Qt
from qgis.PyQt.QtTest import QTest

from gnss_planner.ui.obstruction_panel import ObstructionPanel
from gnss_planner.ui.setup_panel import SetupPanel
from gnss_planner.ui.state import DockState


@pytest.fixture(params=["en_US", "de_DE"])
def locale(request):
    before = QLocale()
    QLocale.setDefault(QLocale(request.param))
    yield
    QLocale.setDefault(before)


def typed(panel, box, text):
    """What the panel then reports: its edits, and its refusals."""
    edits, refusals = [], []
    panel.show_state(DockState(start_s=0))
    panel.edited.connect(edits.append)
    panel.refused.connect(refusals.append)
    box.selectAll()
    QTest.keyClicks(box, text)
    QTest.keyClick(box, Qt.Key.Key_Return)
    return edits, refusals


@pytest.mark.parametrize(
    ("form", "name", "text", "meant"),
    [
        (ObstructionPanel, "antenna_m", "1,85", 1.85),
        (ObstructionPanel, "antenna_m", "1.850", 1.85),
        (ObstructionPanel, "antenna_m", "180 cm", 1.8),
        (ObstructionPanel, "antenna_m", "1+2", 3),
        (ObstructionPanel, "radius_m", "5 km", 5000),
        (ObstructionPanel, "radius_m", "12 000", 12_000),
        (ObstructionPanel, "z_factor", "0.3048", 0.3048),
        (SetupPanel, "duration_h", "90 min", 1.5),
        (SetupPanel, "cutoff_deg", "12,5", 12.5),
        (SetupPanel, "min_sats", "6", 6),
    ],
)
def test_a_box_reads_what_a_parameter_reads(locale, form, name, text, meant):
    panel = form()
    assert typed(panel, panel.widgets[name], text) == ([{name: pytest.approx(meant)}], [])


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("20,000", "20 or 20000"),
        ("20.000", "20 or 20000"),
        ("5 kg", "unit"),
        ("900 km", "300000"),
        ("250 cm", "step of 1 m"),
    ],
)
def test_a_refused_number_is_named_and_the_last_one_stays(locale, text, cause):
    panel = ObstructionPanel()
    edits, (refusal,) = typed(panel, box := panel.widgets["radius_m"], text)
    assert (edits, cause in refusal, box.text()) == ([], True, "30000 m")


def test_hours_in_doubt_are_said_once():
    panel, doubts = SetupPanel(), []
    panel.doubted.connect(doubts.append)
    assert typed(panel, panel.hours, "1-5") == ([{"work_hours": "01:00-05:00"}], [])
    QTest.keyClick(panel.hours, Qt.Key.Key_Return)
    assert ["13:00-17:00" in doubt for doubt in doubts] == [True]
