* flowbackend 1: numbers are as written, and names are escaped with %
NAME          MODEL
ROWS
 N  obj
 E  r0
 E  r1
 E  r2
 E  r3
 E  r4
COLUMNS
    x0        obj       -20.94395102393195
    x1        obj       314159265.3589793
    x1        r0        1
    x1        r1        -1
    x1        r4        1
    x2        obj       1e-06
    x2        r0        -1
    x2        r1        1
    x2        r4        -0.5
    x3        obj       1e+09
    x3        r0        -1
    x3        r2        1
RHS
BOUNDS
 UP BOUND     x0        7.330382858376184
 FR BOUND     x2
 UP BOUND     x3        5.235987755982988
ENDATA
