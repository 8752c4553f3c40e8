* flowbackend 1: numbers are as written, and names are escaped with %
NAME          MODEL
ROWS
 N  obj
 E  r0
 E  r1
 E  r2
 E  r3
COLUMNS
    x0        obj       -5
    x0        r0        -1
    x0        r2        1
    x1        obj       -4
    x1        r2        -1
    x1        r3        1
    x2        obj       3
    x2        r0        -1
    x2        r2        1
    x3        obj       -1
    x3        r2        -1
    x3        r3        1
    x4        obj       8
    x4        r1        1
    x4        r2        -1
    x5        r1        1
    x5        r3        -1
    x6        r2        -1
    x6        r3        1
    x7        obj       4
    x7        r0        1
    x7        r1        -1
    x8        obj       -2
    x8        r0        -1
    x8        r3        1
RHS
    RHS       r0        -9
    RHS       r1        3
    RHS       r2        -6
    RHS       r3        8
BOUNDS
 UP BOUND     x0        1e+30
 UP BOUND     x1        1e+30
 LO BOUND     x2        -1e+30
 UP BOUND     x2        1e+30
 UP BOUND     x3        1e+30
 UP BOUND     x4        8
 UP BOUND     x5        1e+30
 UP BOUND     x6        12
 UP BOUND     x7        1e+30
 UP BOUND     x8        1e+30
ENDATA
