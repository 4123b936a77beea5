"""One made-up ascent, written in every format. It crosses 0 °C at 350 m and at 1,600 m."""

import json

import netCDF4

# Pressure (hPa), height (m), temperature (°C). The pressures are hydrostatic.
LEVELS = [
    (1000.0, 100, -2.0),
    (939.4, 600, 2.0),
    (882.8, 1100, 3.0),
    (778.9, 2100, -3.0),
    (685.5, 3100, -10.0),
    (525.4, 5100, -24.0),
    (396.5, 7100, -38.0),
]


def igra(header="2024 02 04 00 2310", blank=()):
    rows = [
        f"20 -9999 {p * 100:6.0f}B{-9999 if z in blank else z:5d}B{t * 10:5.0f}B-9999    22   300    50 "
        for p, z, t in LEVELS
    ]
    return "\n".join([f"#USM00099999 {header} {len(rows):4d} ncdc-gts           400000 -1200000", *rows, ""])


def wyoming(day=4):
    rule = "-" * 35
    rows = [f"{p:7.1f}{z:7d}{t:7.1f}  -40.0     10" for p, z, t in LEVELS]
    head = [f"<H2>99999 XYZ Nowhere Observations at 00Z {day:02} Feb 2024</H2>", "<PRE>", rule]
    head += ["   PRES   HGHT   TEMP   DWPT   RELH", "    hPa     m      C      C      %", rule]
    return "\n".join([*head, " 1010.0     20", *rows, "</PRE><H3>Station information</H3>", ""])


def wyoming_csv():
    rows = [f"2024-02-03 23:10:00,{p},{z},{t},-40.0" for p, z, t in LEVELS]
    return "\n".join(
        ["time,pressure_hPa,geopotential height_m,temperature_C,dew point temperature_C", *rows, ""]
    )


def spc(stamp="240204/0000"):
    rows = [f"{p:8.2f},{z:10.2f},{t:10.2f},    -40.00,  -9999.00,  -9999.00" for p, z, t in LEVELS]
    return "\n".join(
        ["%TITLE%", f" XYZ   {stamp}", "", "%RAW%", "1010,20,-9999,-9999,0,0", *rows, "%END%", ""]
    )


def iowa():
    levels = [{"pres": p, "hght": z, "tmpc": t} for p, z, t in [(1010, 20, None), *LEVELS]]
    return json.dumps({"profiles": [{"profile": levels, "station": "KXYZ", "valid": "2024-02-04T00:00:00Z"}]})


def plain():
    return "time,height_msl_m,temp_c\n" + "".join(f"2024-02-04T00:00Z,{z},{t}\n" for _, z, t in LEVELS)


def arm():
    levels = [*LEVELS, (700, 3000, 9.0)]  # the sonde goes on reporting as it falls
    file = netCDF4.Dataset("sonde", "w", format="NETCDF3_CLASSIC", memory=1)
    file.createDimension("time", len(levels))
    file.createVariable("base_time", "i4")[...] = 1707001800
    file.createVariable("time_offset", "f8", "time")[:] = range(len(levels))
    for name, unit, place in (("alt", "m", 1), ("tdry", "C", 2)):
        variable = file.createVariable(name, "f4", "time")
        variable.units, variable[:] = unit, [level[place] for level in levels]
    return bytes(file.close())


def wyoming_new():
    title = "<H1>Observations for Station 99999 at 00 UTC 04 Feb 2024</H1>\n<H3>NOWHERE</H3>\n"
    return title + wyoming().partition("\n")[2]


def gsd(title="RAOB sounding valid at:"):
    head = [title, "   RAOB      0      4    FEB   2024", "      1  99999  99999 40.00N120.00W    100   2310"]
    head += [
        "      2  99999  99999  99999  99999  99999  99999",
        "      3           XYZ                99999     kt",
    ]
    levels = [(4, 1010.0, 20, 5.0), (9, *LEVELS[0]), *((5, *level) for level in LEVELS[1:])]
    rows = [f"{kind:7d}{10 * p:7.0f}{z:7d}{10 * t:7.0f}  99999  99999  99999" for kind, p, z, t in levels]
    return "\n".join([*head, *rows, ""])


def vaisala():
    head = [
        "Balloon release date and time\t2024-02-04T00:00:00",
        "Release point height from sea level\t100 m",
        "",
    ]
    head += ["   n Elapsed time HeightGnd  Temp      P", "                s         m     K    hPa"]
    rows = [f"{n:4d}{n:13d}{z - 100:10d} {t + 273.15:.2f}{p:7.1f}" for n, (p, z, t) in enumerate(LEVELS)]
    return "\n".join([*head, *rows, "   7            7      7500 /////  380.0", ""])


def bufkit(warming_c=(0,), precip_mm=2.0):
    """Write a run from 00Z, with a sounding each hour that is so much warmer."""
    lines = ["", "SNPARM = PRES;TMPC;DWPC;HGHT", "STNPRM = SHOW", ""]
    for hour, warmer in enumerate(warming_c):
        lines += [f"STID = XYZ STNM = 999990 TIME = 240204/{hour:02}00", "SELV = 90", f"STIM = {hour}", ""]
        lines += ["SHOW = 1.00", "", "PRES TMPC DWPC", "HGHT"]
        lines += [f"{p:.2f} {t + warmer:.2f} -9999.00\n{z:.2f}" for p, z, t in LEVELS]
    lines += ["STN YYMMDD/HHMM PMSL", "P01M T2MS"]
    for hour in range(len(warming_c)):
        lines += [f"999990 240204/{hour:02}00 1014.50", f"{precip_mm if hour else -9999:.2f} 1.00"]
    return "\n".join([*lines, ""])


def cf(hours=(0,)):
    """Write a row for each launch; the second is a dropsonde's."""
    file = netCDF4.Dataset("sonde", "w", format="NETCDF3_CLASSIC", memory=1)
    file.createDimension("sounding", len(hours))
    file.createDimension("level", len(LEVELS))
    launch = file.createVariable("launch_time", "f8", "sounding")
    launch.units, launch[:] = "hours since 2024-02-04", hours
    for name, unit, values in (
        ("geopotential_height", "m", [z for _, z, _ in LEVELS]),
        ("air_temperature", "K", [t + 273.15 for _, _, t in LEVELS]),
    ):
        variable = file.createVariable(name[:3], "f8", ("sounding", "level"))
        variable.standard_name, variable.units, variable[:] = name, unit, [values, values[::-1]][: len(hours)]
    return bytes(file.close())


TEXTS = {writer.__name__: writer() for writer in (igra, wyoming, wyoming_csv, spc, iowa, plain)}
TEXTS |= {writer.__name__: writer() for writer in (wyoming_new, gsd, vaisala, bufkit)}
FILES = {name: text.encode() for name, text in TEXTS.items()} | {"arm": arm(), "cf": cf()}
