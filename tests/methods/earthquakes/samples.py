"""One event at 47.5 N 8.25 W and 6 km depth, with four picks, in every text format."""

from support import field_file, written

from parinv.job.jobfile import load_job
from parinv.job.reading import read_survey

_PICKS = "AB12P0  1.50AB12S1  2.60CD  P0  2.00EF  P2  2.50"
_LIST = "AB12 47.55 -8.25 400\nCD 47.45 -8.15 500\nEF 47.5 -8.4 0\n"
_VELEST = (
    "(a4,f7.4,a1,1x,f8.4,a1,1x,i4,1x,i1,1x,i3,1x,f5.2,2x,f5.2)\n"
    "AB1247.5500N   8.2500W  400 1   1  0.00   0.00\n"
    "CD  47.4500N   8.1500W  500 1   2  0.00   0.00\n"
    "EF  47.5000N   8.4000W    0 1   3  0.00   0.00\n"
)
_EVENT = "20 2 4  3 5  7.25 47.5000N   8.2500W   6.00   1.40\n"
_ROWS = [("AB12", "P", 1.5, 1), ("AB12", "S", 2.6, 0.5), ("CD", "P", 2, 1), ("EF", "P", 2.5, 0.25)]
SAMPLES = {
    "hypodd": [
        "# 2020 2 4 3 5 7.25 47.5 -8.25 6.0 1.4 0 0 0 77\n"
        + "".join(f"{s} {t} {-w} {p}\n" for s, p, t, w in _ROWS),
        _LIST,
    ],
    "velest": [
        f"{_EVENT}{_PICKS}\n\n",
        _VELEST,
        "Title\n 2  vel,depth\n 5.0 -1.0 1.0\n 6.0 4.0 1.0 remark\n 1\n 3.0 -1.0 1.0\n",
    ],
    "velest lines": [
        f"\n{_EVENT}  AB12  P   0     1.50\n  AB12  S   1     2.60\n  CD    P   0     2.00\n"
        "  EF    P   2     2.50\n",
        _VELEST,
    ],
    "simulps": [
        "200204 0305  7.25 47N30.00   8W15.00   6.00   1.40\n"
        "AB12IP-0  1.50AB12IS-1  2.60CD  IP-0  2.00EF  EP-2  2.50\n0\n",
        " 47 30.00   8 15.00 0\n  3\n  AB1247N33.00 008W15.00  400 0.00 0.00  1\n"
        "  CD  47N27.00 008W09.00  500 0.00 0.00  1\n  EF  47N30.00 008W24.00    0 0.00 0.00  1\n",
    ],
    "hypoinverse": [
        "2020 2 4 3 5 72547 3000  8 1500  600" + " " * 100 + "        77D140\n"
        "AB12 XX  HHZ IPU02020 2 4 3 5  875   0100  985ES 1\n$ a shadow\n"
        "CD   XX  HHZ  P  202002040305 9.25\nEF   XX  HHZ EPD2202002040305  975          0   0\n"
        + " " * 70
        + "77\n",
        "AB12  XX  HHZ  47 33.0000N  8 15.0000W 4000.2\n"
        "CD    XX  HHZ  47 27.0000   8  9.0000  500\n"
        "EF    XX  HHZ  47 30.0000N  8 24.0000W   0\n",
    ],
    "nonlinloc": [
        'NLLOC "./loc/a" "LOCATED" "Location completed."\n'
        "GEOGRAPHIC  OT 2020 02 04  03 05 7.25  Lat 47.5 Long -8.25 Depth 6\n"
        "TRANSFORM  SIMPLE LatOrig 47 LongOrig -8 RotCW 0\nPHASE ID Ins Cmp On Pha\n"
        + "".join(
            f"{s} ? HHZ i {p} U 20200204 0305 {7.25 + t} GAU -1 -1 -1 -1 {w} > 1.5 0.0 0.9\n"
            for s, p, t, w in _ROWS
        )
        + "END_PHASE\nEND_NLLOC\n",
        "CONTROL 1 54321\nGTSRCE AB12 LATLON 47.55 -8.25 0 0.4\n"
        "GTSRCE CD LATLONDM 47 27.0 N 8 9.0 W 0.0 0.5\nGTSRCE EF LATLONDS 47 30 0 N 8 24 0 W 0 0\n",
    ],
    "csv": [
        "event,origin_time,lat,lon,depth (km),station,phase,traveltime,weight\n"
        + "".join(
            f"e,2020-02-04T03:05:07.25,47.5,-8.25,6,{s},{p},{t},{w * w}\n" for s, p, t, w in _ROWS
        ),
        "station,latitude,longitude,elevation\n" + _LIST.replace(" ", ","),
    ],
}
PHASES, STATIONS = SAMPLES["hypodd"]


def catalogue(folder, *texts, weights="auto"):
    return catalogue_in(*written(folder, *texts), weights=weights)


def catalogue_in(*paths, weights="auto"):
    job = load_job([], {"data": {"files": paths}, "earthquakes": {"weights": weights}})
    return read_survey(job)[1]


def case(folder, *names, weights="auto"):
    """From the invented files that lie beside the field data."""
    return catalogue_in(*(field_file(f"../cases/{folder}/{n}") for n in names), weights=weights)
