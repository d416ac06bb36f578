"""NMEA sentences made for the tests."""

import functools
import operator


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
