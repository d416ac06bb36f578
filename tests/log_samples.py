"""Logs of two epochs in RINEX and as a phone saves them, written here from the formats' definitions."""

from support import seconds

NOON_S = seconds("2026-04-27T12:00:00")


def header(*rows):
    return "".join(f"{text:60}{label}\n" for text, label in (*rows, ("", "END OF HEADER")))


def values(*numbers):
    return "".join(" " * 16 if number is None else f"{number:14.3f} 7" for number in numbers)


def rinex_3(version="3.04"):
    text = header(
        (f"     {version}           OBSERVATION DATA    M", "RINEX VERSION / TYPE"),
        ("G    4 C2W S2W C1C S1C", "SYS / # / OBS TYPES"),
        ("C    3 C7I C2I S2I", "SYS / # / OBS TYPES"),
    )
    for second in (18, 19):
        text += f"> 2026 04 27 12 00 {second:10.7f}  0  2\n"
        text += f"G05{values(2.1e7, 30, 2.2e7, 44)}\nC21{values(2.3e7, 2.4e7, 39)}\n"
        text += f">{'4':>31}  1\n{'an event':60}COMMENT\n"
    return text


def rinex_2():
    text = header(
        ("     2.11           OBSERVATION DATA    M (MIXED)", "RINEX VERSION / TYPE"),
        ("     6    L1    L2    P2    S2    C1    S1", "# / TYPES OF OBSERV"),
    )
    for second in (18, 19):
        text += f" 26  4 27 12  0{second:11.7f}  0  2 05C21\n"
        text += "".join(
            f"{values(1, None, 2e7, 20, range_m)}\n{values(cn0)}\n" for range_m, cn0 in ((2.2e7, 44), (2.4e7, 39))
        )
    return text


def android(status=True):
    text = "# Raw,utcTimeMillis,TimeNanos,FullBiasNanos,Svid,TimeOffsetNanos,State,ReceivedSvTimeNanos,Cn0DbHz,"
    text += "CarrierFrequencyHz,ConstellationType\n"
    for second in (0, 1):
        ms, gps_ns = int(NOON_S + second) * 1000, int(NOON_S + second + 18 - 315_964_800) * 10**9
        text += f"Fix,NLP,48,10,0,0,20,,{ms}\nFix,GPS,47,9,500,0,4,,{ms}\n"
        for svid, system, behind_s, range_m, cn0 in ((5, 1, 0, 2.2e7, 44), (21, 5, 14, 2.4e7, 39)):
            sent_ns = (gps_ns - behind_s * 10**9 - round(range_m / 0.299792458)) % (604_800 * 10**9)
            text += f"Raw,{ms},5000,{5000 - gps_ns},{svid},0.0,16431,{sent_ns},{cn0},1575420030,{system}\n"
            text += f"Raw,{ms},5000,{5000 - gps_ns},{svid},0.0,16431,{sent_ns},22,1176450050,{system}\n"
            text += f"Status,{ms},2,0,{system},{svid},1575420030,{cn0},120,40,1,1,1\n" * status
    return text


SAMPLES = {"2": rinex_2(), "3": rinex_3(), "4": rinex_3("4.01"), "raw": android(False), "status": android()}
