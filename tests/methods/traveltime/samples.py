"""Two picks with errors of 0.5 ms, in every format."""

SAMPLES = {
    "sgt": [
        "3 # points\n#x y\n20 -2.5\n0 -1\n10 -2\n"
        "2 # picks\n#g s err t\n3 2 .0005 .0125\n1 2 .0005 .021\n"
    ],
    "sgt ms": ["3\n#x z\n0 -1\n10 -2\n20 -2.5\n2\n#s g t/ms err\n1 2 12.5 0.5\n1 3 21 0.5\n"],
    "csv": [
        "time (ms);rec_x;rec_z;shot_x;shot_z;sd (us)\n12,5;10;-2;0;-1;500\n21;20;-2,5;0;-1;500\n"
    ],
    "geo-eas": [
        "Title\n6\nSx\nSdepth\nRx\nRdepth\nt [ns]\nerr\n0 1 10 2 1.25e7 5e5\n0 1 20 2.5 2.1e7 5e5\n"
    ],
}
