"""NMEA sentences made for the tests."""

import functools
import operator
from types import SimpleNamespace


def sentences(*bodies):
    return "".join(f"${body}*{functools.reduce(operator.xor, body.encode()):02X}\r\n" for body in bodies)


def gga(clock, count=7):
    return f"GPGGA,{clock},4530.000,S,00715.000,W,1,{count:02d},1.0,100,M,50,M,,"


EPOCH = sentences(
    gga("235959.00"),
    "GNGSA,A,3,05,07,,,,,,,,,,,1.9,1.0,1.6,1",
    "GNGSA,A,3,05,,,,,,,,,,,,1.9,1.0,1.6,3",
    "GPGSV,1,1,03,05,40,083,46,07,10,200,,48,30,190,40",
    "GLGSV,1,1,01,66,20,100,33,1",
)


def fixes_of(log):
    """A log's epochs with a position, each with the ids that it used and the angles of those that it tracked."""
    fixes = []
    for epoch in log.epochs[log.located]:
        signals = log.signals[int(epoch["first"]) : int(epoch["first"] + epoch["signals"])]
        used = {log.sats[each["sat"]] for each in signals if each["used"]}
        tracked = {
            log.sats[each["sat"]]: (each["azimuth_deg"], each["elevation_deg"]) for each in signals if each["cn0_db"]
        }
        figures = dict(zip(epoch.dtype.names, epoch))
        fixes.append(SimpleNamespace(**figures, used=used, tracked=tracked if epoch["lists_signals"] else None))
    return fixes
