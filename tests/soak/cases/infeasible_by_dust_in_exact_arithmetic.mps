* flowbackend 1: numbers are as written, and names are escaped with %
NAME          MODEL
ROWS
 N  obj
 E  r0
 E  r1
 E  r2
 E  r3
 E  r4
 E  r5
COLUMNS
    x0        obj       -1
    x0        r0        -1
    x0        r1        1
    x1        obj       -3
    x1        r3        1
    x2        obj       3
    x2        r2        1
    x2        r5        1e-13
    x3        obj       5
    x3        r2        1
    x3        r3        1
    x3        r4        3
    x4        obj       2
    x4        r0        -1
    x4        r4        2
    x5        obj       3
    x5        r5        2.0000000000001
RHS
    RHS       r0        -4
    RHS       r1        1e-15
    RHS       r2        -8
    RHS       r3        -8
    RHS       r4        -16
    RHS       r5        1e-15
BOUNDS
 UP BOUND     x0        5
 UP BOUND     x1        1e-15
 LO BOUND     x2        -9
 UP BOUND     x2        0
 LO BOUND     x3        -8
 UP BOUND     x3        8
 UP BOUND     x4        9
 FX BOUND     x5        0
ENDATA
