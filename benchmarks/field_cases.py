"""The resistivity files that are inverted, each with the flags that it needs."""

THREE = ["--error", "3%"]
RIVER = ["--set", "dc.water_level=92.25", "--set", "dc.water_resistivity=32"]
LAKE = [
    "--set",
    "dc.water_level=0",
    "--set",
    "dc.water_resistivity=25",
    "--set",
    "dc.water_fixed=false",
]
# name: files, flags
CASES = {
    "2d bedrock": (["ert/unified/bedrock.dat"], THREE),
    "2d slagdump": (["ert/unified/slagdump.ohm"], THREE),
    "2d lake": (["ert/unified/lake.ohm"], THREE),
    "2d lake with water": (["ert/unified/lake.ohm"], THREE + LAKE),
    "2d mulda May": (["ert/unified/mulda_2008-05-09.data"], THREE),
    "2d mulda June": (["ert/unified/mulda_2008-06-24.data"], []),
    "2d alert crosshole": (["ert/unified/alert_crosshole.dat"], []),
    "2d e01": (["ert/unified/e01_large_line.txt"], THREE),
    "2d wenner_flat": (["ert/res2dinv/wenner_flat.dat"], []),
    "2d dipole_dipole_topo": (["ert/res2dinv/dipole_dipole_topo.dat"], []),
    "2d general_array_topo": (["ert/res2dinv/general_array_topo.dat"], []),
    "2d line_2d": (["ert/agi_stg/line_2d.stg"], []),
    "2d pole_dipole": (["ert/syscal/pole_dipole.csv"], []),
    "2d prosys3_ip": (["ert/syscal/prosys3_ip.csv"], []),
    "2d tdip_tab": (["ert/syscal/tdip_tab.txt"], []),
    "2d luneplate": (["ert/abem/luneplate_gradient.txt"], []),
    "2d century": (["ert/ubc/century_46800E_dc.obs"], []),
    "2d river": (["ert/r2/river_protocol.dat", "ert/r2/river_elec.csv"], []),
    "2d river with water": (["ert/r2/river_protocol.dat", "ert/r2/river_elec.csv"], RIVER),
    "3d century": (["ert/ubc/century_3d_dc.dat"], []),
    "3d grid": (["ert/agi_stg/grid_3d.stg"], []),
    "3d hatfield": (["ert/r2/hatfield_protocol.dat", "ert/r2/hatfield_elec.csv"], []),
    "3d rcp": (["ert/unified/rcp_3d.ohm"], []),
}

# The frames of time-lapse series, and the resistances of IP surveys: a pattern, and other files.
FURTHER = {
    "timelapse/alert/*": [],
    "timelapse/mulda/*": [],
    "timelapse/samos/*": [],
    "timelapse/syscal_small/*": [],
    "timelapse/hatfield/*": ["ert/r2/hatfield_elec.csv"],
    "ip/*.csv": [],
    "ip/*.dat*": [],
    "ip/campemoor/*.rhoa": ["ip/campemoor/campemoorC.shm"],
    "ert_formats/syscal_bin/*": [],
}

PICKS = {
    "picks koenigsee": (["traveltime/koenigsee.sgt"], []),
    "picks mulda": (["traveltime/mulda.sgt"], []),
    "picks field02": (["traveltime/refrapy_field02.sgt"], []),
    "picks arrenaes radar": (
        ["traveltime/arrenaes_am13_crosshole.eas"],
        ["--set", "data.columns=sx,sdepth,rx,rdepth,t,err", "--set", "data.time_unit=ns"],
    ),
}
