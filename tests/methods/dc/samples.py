"""Two Wenner readings, of 1.5 and 2.25 ohm at 2.5 m, in every format: the files' texts by name."""


def _stg(unit, scale):
    rows = [(1, 1.5, (0, 7.5, 2.5, 5)), (2, 2.25, (2.5, 10, 5, 7.5))]
    return (
        "Advanced Geosciences, Inc. SuperSting R8 Resistivity meter. Type: 3D\n"
        f"Firmware version: 01.03 Survey period: 20200101 Records: 2\nUnit: {unit}\n"
    ) + "".join(
        f"{n},USER   ,20200101,09:00:00, {r:.5E},   0,200, 1.0E+02,CMD ,"
        + ",".join(f" {x / scale:.5E}, 0.0E+00, 0.0E+00" for x in places)
        + ",Cmd=1\n"
        for n, r, places in rows
    )


_TABLE = "x,y,z\n0,0,0\n2.5,0,0\n5,0,0\n7.5,0,0\n10,0,0\n"
SAMPLES = {
    "unified": [
        "# a line\n5# electrodes\n#x z\n0 0\n2.5 0\n5 0\n7.5 0\n10 0\n2\n#a b m n r\n"
        "1 4 2 3 1.5\n2 5 3 4 2.25\n0\n"
    ],
    "res2dinv index": ["Line\n2.5\n1\n2\n1\n0\n3.75 2.5 23.562\n6.25 2.5 35.343\n0\n0\n"],
    "res2dinv general": [
        "7\n2.5\n11\n1\nType of measurement (0=app. resistivity,1=resistance)\n1\n2\n1\n0\n"
        "4 0 0 7.5 0 2.5 0 5 0 1.5\n4 2.5 0 10 0 5 0 7.5 0 2.25\n0\n"
    ],
    "agi-stg": [_stg("meter", 1)],
    "agi-stg feet": [_stg("feet", 0.3048)],
    "syscal old": [
        ",El-array,Spa.1,Spa.2,Spa.3,Spa.4,Rho ,Dev., M  ,Vp  ,In  \n"
        ",Wenner,0,7.5,2.5,5,-9.4,0.1,1.2,150.0,100.0\n"
        ",Wenner,2.5,10,5,7.5,14.1,0.1,1.3,225.0,100.0\n"
    ],
    "syscal blanks": [
        "El-array Spa.1 Spa.2 Spa.3 Spa.4 Vp In Date\n"
        "Wenner VES 0 7.5 2.5 5 150.0 100.0 1/2/2020 9:00 AM\n"
        "Wenner VES 2.5 10 5 7.5 225.0 100.0 1/2/2020 9:01 AM\n"
    ],
    "syscal prosys3": [
        "El-array,xA (m),xB (m),xM (m),xN (m),Rho (Ohm.m),M (mV/V),VMN (mV),IAB (mA),T (°C)\n"
        "Wenner,0,7.5,2.5,5,9.4,1.2,150.0,100.0,20\nWenner,2.5,10,5,7.5,14.1,1.3,225.0,100.0,20\n"
    ],
    "abem-ls": [
        "Filename: x\n\t- AutoStack: 1\n\n"
        "Time\tMeasID\tA(x)\tA(adr)\tB(x)\tM(x)\tN(x)\tNote\t"
        "I(mA)\tR(Ohm)\n09:00\t1\t0\t9\t7.5\t2.5\t5\t\t100\t1.5\t\n"
        "2020-01-01 09:01\t2\t2.5\t8\t10\t5\t7.5\t\t100\t2.25\t\n\n-------\nMeasurement log:\n"
        "2020-01-01 09:00\tStarted\n"
    ],
    "abem-lund": [
        "Line\n5.0\n1998-05-06 10:15 ERIC 2.1\n2.5\n1\nLUND4X21 1\nWENNER_L.ORG\n"
        "2\nfirst\nstation\n"
        "-5 2.5 -2.5 0 1.5 0.1 2 2\n-2.5 5 0 2.5 2.25 0.1 2 2\n"
    ],
    "ubc old": ["Line\n2 1 1\n0 7.5 1\n2.5 5 1.5 .05\n2.5 10 1\n5 7.5 2.25 .05\n"],
    "ubc surface": ["COMMON_CURRENT\n! c\n2\n0 7.5 1\n2.5 5 1.5\n\n2.5 10 1\n5 7.5 2.25\n"],
    "ubc simple": ["! c\n0 7.5 2.5 5 1.5 0.05\n2.5 10 5 7.5 2.25 0.05\n"],
    "r2": ["2\n1 1 4 2 3 1.5 0.05\n3 2 5 3 4 2.25 0.05\n", _TABLE],
    "csv positions": [
        "C1_x,C2_x,P1_x,P2_x,App. res (ohm-m)\n0,7.5,2.5,5,23.562\n2.5,10,5,7.5,35.343\n"
    ],
    "csv numbers": ["A,B,M,N,U (mV),I (A)\n1,4,2,3,150,0.1\n2,5,3,4,225,0.1\n", _TABLE],
}
