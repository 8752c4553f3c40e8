* flowbackend 1: numbers are as written, and names are escaped with %
NAME          MODEL
ROWS
 N  obj
 E  r0
 E  r1
 E  r2
 E  r3
 N  r4
COLUMNS
    x0        r0        1
    x0        r1        -1
    x0        r4        -1.0000000000003
    x1        r3        1
    x2        obj       -1
    x2        r1        1
    x2        r2        -1e-13
    x3        obj       -2
    x3        r2        1
    x3        r4        -3e-13
    x4        r1        -1
    x5        obj       2
    x5        r2        -1
    x5        r4        1e-13
    x6        obj       -3
    x6        r0        1
    x7        obj       4
    x8        obj       3
    x8        r0        -1
    x8        r3        -1
RHS
    RHS       r0        3
    RHS       r1        -2
    RHS       r2        -2
    RHS       r3        3
BOUNDS
 LO BOUND     x0        -6
 LO BOUND     x1        -3
 UP BOUND     x1        9
 UP BOUND     x3        7
 LO BOUND     x4        -7
 UP BOUND     x5        5
 UP BOUND     x7        16
 UP BOUND     x8        12
ENDATA
