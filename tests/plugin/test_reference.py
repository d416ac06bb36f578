"""The algorithms against the brute-force reference, at the tolerances that come with it."""

import numpy as np
import pytest
from support import TEMPORARY, layer_of, read_csv, seconds

SITES = [f"{place}{n}" for place in ("sierra", "davos", "andorra", "columbia", "gothenburg") for n in (1, 2)]
ORBITS = ["omm/gps-ops_2024-04-01.csv", "sp3/COD0MGXFIN_20250010000_01D_05M_ORB.SP3"]


def inputs(shared, name):
    site = next(row for row in read_csv(shared / "reference/sites.csv") if row["site"] == name)
    return {
        "INPUT": layer_of("Point", [(f"POINT({site['lon']} {site['lat']})", name)], "EPSG:4326"),
        "DEM": shared / "data" / site["dem"],
        "SURFACE": shared / "data" / site["surface"] if site["surface"] else None,
        "RADIUS": float(site["radius_m"]),
    }


@pytest.mark.parametrize("name", SITES)
def test_horizon(run, shared, name):
    expected = np.array(
        [float(r["elevation"]) for r in read_csv(shared / "reference/horizons.csv") if r["site"] == name]
    )
    errors = np.abs(run("horizon", **inputs(shared, name)).column("elevation") - expected)[expected > 5]
    most, every = (1, 3) if "gothenburg" in name else (0.25, 1)
    assert (errors <= most).mean() >= 0.95
    assert errors.max() <= every


@pytest.mark.parametrize("orbits", ORBITS)
@pytest.mark.parametrize("name", SITES)
def test_satellite_count_and_dop(run, shared, name, orbits):
    rows = [r for r in read_csv(shared / "reference/dop.csv") if r["site"] == name and orbits.endswith(r["orbits"])]
    period = {"START": rows[0]["time"], "DURATION": (len(rows) - 1) / 2, "STEP": 1800, "SERIES": TEMPORARY}
    one, several = (
        run("doppoints", **inputs(shared, name), **period, ORBITS=[str(shared / "data/orbits" / orbits)], CLOCKS=c)
        for c in (0, 1)
    )
    assert list(one.column("time", "SERIES")) == [seconds(row["time"]) for row in rows]
    difference = one.column("nsat", "SERIES") - [int(row["nsat"]) for row in rows]
    equal = difference == 0
    assert equal.mean() >= (0.8 if "gothenburg" in name else 0.9)
    assert np.abs(difference).max() <= 2
    compared = [(one, dop, dop) for dop in ("gdop", "pdop", "hdop", "vdop")]
    for result, ours, theirs in [*compared, (one, "wgdop", "wgdop_uere"), (several, "pdop", "pdop_clock_per_system")]:
        expected = np.array([float(row[theirs] or "nan") for row in rows])
        assert np.isclose(result.column(ours, "SERIES"), expected, rtol=0.005, equal_nan=True)[equal].mean() >= 0.99
